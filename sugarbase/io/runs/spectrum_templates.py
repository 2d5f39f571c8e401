"""Quick reading of XML spectra that repeat a layout.

A converter writes the same few layouts again and again, with other values. A template is a regular expression
made from one such spectrum, which reads the next with a single match. That nearly halves the reading of short
spectra, and saves over a tenth of a nucleotide analysis.
"""

import re
from collections.abc import Callable
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

from sugarbase.io.runs.spectrum_fields import Fields, Record, as_record

# Making a template takes as long as reading this many spectra without one.
LEARN_EVERY = 16
_MAX_TEMPLATES = 24
_MAX_VALUES = 400
_MARK = b"\x01"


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


class _Template:
    """One layout: the markup that lies before, between and after a spectrum's values."""

    def __init__(self, markup: list[bytes], syntax: Syntax) -> None:
        # Parsing the markup with numbered marks in place of its values shows which value goes to which field.
        marks = [b"%b%d" % (_MARK, number) for number in range(len(markup) - 1)]
        fields = syntax.parse(b"".join(map(bytes.__add__, markup, marks)) + markup[-1])
        self._markup = tuple(markup)
        self._names = tuple(fields)
        self._constants = tuple(value for value in fields.values() if value not in marks)

        # The pattern's groups are markup and values in turn.
        pattern = _skip(markup[0])
        for before, after in pairwise(markup):
            value = rb'([^"]++)' if before.endswith(b'"') else rb"([^<]++)"
            pattern += value + _skip(after)
        self._pattern = re.compile(pattern + syntax.boundary, re.S)
        self._values_of = itemgetter(*map([*marks, *self._constants].index, fields.values()))

    def read(self, block: bytes, position: int) -> tuple[Record, int] | None:
        """The spectrum at a position and its end, if it has this layout."""
        if (found := self._pattern.match(block, position)) is None:
            return None
        groups = found.groups()
        if groups[::2] != self._markup:
            return None
        return (self._names, self._values_of(groups[1::2] + self._constants)), found.end()


def _skip(markup: bytes) -> bytes:
    """A pattern that takes markup by its length, which is far quicker than matching each byte.

    Only the last bytes are matched, so that a spectrum of another layout fails early.
    """
    return b"(.{%d}+%b)" % (len(markup[:-2]), re.escape(markup[-2:]))


class Templates:
    """The layouts that one file has shown so far, with the last used first."""

    def __init__(self, syntax: Syntax) -> None:
        self._syntax = syntax
        self._known: list[_Template] = []
        self._misses = 0

    def records(self, block: bytes, position: int = 0) -> list[Record]:
        records = []
        while found := self._by_template(block, position) or self._by_parsing(block, position):
            record, position = found
            records.append(record)
        return records

    def _by_template(self, block: bytes, position: int) -> tuple[Record, int] | None:
        for rank, template in enumerate(self._known):
            if found := template.read(block, position):
                self._known.insert(0, self._known.pop(rank))
                return found
        return None

    def _by_parsing(self, block: bytes, position: int) -> tuple[Record, int] | None:
        if (end := self._syntax.end_of(block, position)) < 0:
            return None
        text = block[position:end]
        record = as_record(self._syntax.parse(text))
        self._misses += 1
        if self._misses % LEARN_EVERY == 0 and len(self._known) < _MAX_TEMPLATES:
            self._learn(text, record)
        return record, end

    def _learn(self, text: bytes, record: Record) -> None:
        if not text.lstrip().startswith(self._syntax.opening) or _MARK in text:
            return
        markup = self._syntax.varying.split(text)
        if 1 < len(markup) <= _MAX_VALUES:
            template = _Template(markup, self._syntax)
            # A template that misreads its own example, as where one value runs into another, is of no use.
            if template.read(text, 0) == (record, len(text)):
                self._known.append(template)
