"""A converter writes a few layouts of spectrum again and again. A known one is read with a single match."""

import re
from collections.abc import Callable
from html import unescape
from itertools import pairwise

from sugarbase.io.mzml_terms import BinaryArray, RawSpectrum

# Learning a layout takes as long as reading this many spectra.
LEARN_EVERY = 64
_MAX_LAYOUTS, _MAX_MARKUP_BYTES = 8, 30_000

_VARYING = re.compile(
    rb'(?:(?<= value=")|(?<= id=")|(?<= index=")|(?<=Length=")|(?<= spectrumRef="))[^"<>]+(?=")'
    rb"|(?<=<binary>)[^<]+"
)
_MARK = b"\x01"


class _Layout:
    """Parsing a spectrum with numbered marks for its values shows which value goes where."""

    def __init__(self, markup: list[bytes], parse: Callable[[bytes], RawSpectrum]) -> None:
        pattern, marked = re.escape(markup[0]), markup[0]
        for number, (before, text) in enumerate(pairwise(markup)):
            pattern += (rb"([^<]++)" if before.endswith(b">") else rb'([^"<>]++)') + re.escape(text)
            marked += b"%b%d%b" % (_MARK, number, text)
        self.match, raw = re.compile(pattern).match, parse(marked)
        constants: list[bytes] = []

        def place(value: bytes) -> int:
            if value.startswith(_MARK):
                return int(value[1:])
            constants.append(value)
            return len(markup) - 2 + len(constants)

        self._title, self._parent = place(raw.title.encode()), place(raw.parent_title.encode())
        self._terms = [(term, place(value)) for term, value in raw.terms.items()]
        self._arrays = [(array.terms, place(array.text), place(array.length)) for array in raw.arrays]
        self._time_unit, self._constants = raw.time_unit, tuple(constants)

    def spectrum(self, found: re.Match[bytes]) -> RawSpectrum:
        values = found.groups() + self._constants
        return RawSpectrum(
            unescape(values[self._title].decode("utf-8", "replace")),
            {term: values[place] for term, place in self._terms},
            self._time_unit,
            unescape(values[self._parent].decode("utf-8", "replace")),
            [BinaryArray(terms, values[text], values[length]) for terms, text, length in self._arrays],
        )


class Layouts:
    def __init__(self, parse: Callable[[bytes], RawSpectrum]) -> None:
        self._parse = parse
        self._known: list[_Layout] = []
        self._misses = 0

    def read(self, block: bytes, position: int) -> tuple[RawSpectrum, int] | None:
        """The next spectrum and where it ends, if there is one."""
        for rank, layout in enumerate(self._known):
            if found := layout.match(block, position):
                if rank:
                    self._known.insert(0, self._known.pop(rank))
                return layout.spectrum(found), found.end()
        end = block.find(b"</spectrum>", position)
        if end < 0:
            return None
        text = block[position : end + len(b"</spectrum>")]
        spectrum = self._parse(text)
        self._misses += 1
        if self._misses % LEARN_EVERY == 0 and len(self._known) < _MAX_LAYOUTS and self._is_plain(text):
            markup = _VARYING.split(text)
            if sum(map(len, markup)) < _MAX_MARKUP_BYTES:
                self._known.append(_Layout(markup, self._parse))
        return spectrum, position + len(text)

    @staticmethod
    def _is_plain(text: bytes) -> bool:
        return text.lstrip().startswith(b"<spectrum ") and _MARK not in text and b"&" not in text
