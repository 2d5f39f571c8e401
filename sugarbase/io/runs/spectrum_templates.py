"""A converter writes a few layouts of spectrum again and again. A known one is read with a single match."""

import re
from collections.abc import Callable
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

from sugarbase.io.runs.spectrum_fields import Fields, Record, as_record

# Learning a layout takes as long as reading this many spectra without one.
LEARN_EVERY = 16
_MAX_LAYOUTS = 24
_MAX_VALUES = 400
_MARK = b"\x01"
_MARKED = re.compile(rb"\x01(\d+)")


class Syntax(NamedTuple):
    """How a format writes its spectra.

    `end_of` gives the end of the one at a position, or -1. `varying` finds the values in one, and `boundary`
    is a pattern that holds where one ends.
    """

    opening: bytes
    end_of: Callable[[bytes, int], int]
    parse: Callable[[bytes], Fields]
    varying: re.Pattern[bytes]
    boundary: bytes = b""


class _Layout:
    """Parsing a spectrum with numbered marks for its values shows which value goes where."""

    def __init__(self, markup: list[bytes], syntax: Syntax) -> None:
        marked = markup[0] + b"".join(b"%b%d%b" % (_MARK, *pair) for pair in enumerate(markup[1:]))
        fields = syntax.parse(marked)
        wanted = {int(found[1]) for value in fields.values() if (found := _MARKED.fullmatch(value))}
        # Markup is skipped by its length and compared afterwards, which is far quicker than matching it.
        pattern = _skip(markup[0])
        groups = 1
        group_of = {}
        markup_groups = [0]
        for number, (before, text) in enumerate(pairwise(markup)):
            value = rb'[^"]++' if before.endswith(b'"') else rb"[^<]++"
            if number in wanted:
                value = b"(%b)" % value
                group_of[b"%b%d" % (_MARK, number)] = groups
                groups = groups + 1
            pattern += value + _skip(text)
            markup_groups.append(groups)
            groups += 1
        self.constants = tuple(value for value in fields.values() if value not in group_of)
        group_of |= {value: groups + place for place, value in enumerate(self.constants)}
        self.match = re.compile(pattern + syntax.boundary, re.S).match
        self.markup = tuple(markup)
        self.markup_of = itemgetter(*markup_groups)
        self.names = tuple(fields)
        self.values_of = itemgetter(*map(group_of.get, fields.values()))


def _skip(markup: bytes) -> bytes:
    """The last bytes are matched, so that a spectrum of another layout fails early."""
    return b"(.{%d}+%b)" % (len(markup[:-2]), re.escape(markup[-2:]))


class Layouts:
    def __init__(self, syntax: Syntax) -> None:
        self._syntax = syntax
        self._known: list[_Layout] = []
        self._misses = 0

    def records(self, block: bytes, position: int = 0) -> list[Record]:
        records = []
        known = self._known
        while True:
            for layout in known:
                if (found := layout.match(block, position)) and layout.markup_of(
                    groups := found.groups()
                ) == layout.markup:
                    records.append((layout.names, layout.values_of(groups + layout.constants)))
                    position = found.end()
                    if layout is not known[0]:
                        known.remove(layout)
                        known.insert(0, layout)
                    break
            else:
                if (end := self._syntax.end_of(block, position)) < 0:
                    return records
                text = block[position:end]
                position = end
                records.append(as_record(self._syntax.parse(text)))
                self._misses += 1
                if self._misses % LEARN_EVERY == 0 and len(known) < _MAX_LAYOUTS:
                    self._learn(text, records[-1])

    def _learn(self, text: bytes, record: Record) -> None:
        if not text.lstrip().startswith(self._syntax.opening) or _MARK in text:
            return
        markup = self._syntax.varying.split(text)
        if not 1 < len(markup) <= _MAX_VALUES:
            return
        layout = _Layout(markup, self._syntax)
        # A layout that misreads its own example, as where one value runs into another, is of no use.
        found = layout.match(text)
        if found and (layout.names, layout.values_of(found.groups() + layout.constants)) == record:
            self._known.append(layout)
