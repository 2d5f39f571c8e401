"""Which of a file's instrument configurations measure at low resolution."""

import re
from collections.abc import Iterable

# Accessions are the digits after "MS:".
LOW_RESOLUTION = frozenset(b"1000078 1000081 1000082 1000083 1000264 1000291".split())
HIGH_RESOLUTION = frozenset(b"1000079 1000080 1000084 1000254 1000284 1000288 1000484 1003379".split())

_CONFIGURATION = re.compile(
    rb'<instrumentConfiguration\s[^>]*?id="([^"]*)"(.*?)</instrumentConfiguration>', re.S
)
_DEFAULT = re.compile(rb'defaultInstrumentConfigurationRef="([^"]*)"')
_INSTRUMENT = re.compile(rb'<msInstrument\s[^>]*?(?:msInstrumentID|id)="([^"]*)"(.*?)</msInstrument>', re.S)
_ANALYSER = re.compile(rb'<msMassAnalyzer\s[^>]*?value="([^"]*)"')


def is_low_resolution(accessions: Iterable[bytes]) -> bool:
    """Whether analysers measure at low resolution. A quadrupole or trap before a better one only selects."""
    terms = set(accessions)
    return bool(terms & LOW_RESOLUTION) and not terms & HIGH_RESOLUTION


def mzml_traps(header: bytes) -> frozenset[bytes]:
    """The ids of the configurations of low resolution, and the empty id if the default is among them."""
    traps = {
        name
        for name, body in _CONFIGURATION.findall(header)
        if is_low_resolution(re.findall(rb'"MS:(\d+)"', body))
    }
    default = _DEFAULT.search(header)
    return frozenset(traps | ({b""} if default and default[1] in traps else set()))


def mzxml_traps(header: bytes) -> frozenset[bytes]:
    """The ids of the ion traps. There is no default, since a file with one instrument often misnames it."""
    return frozenset(
        name
        for name, body in _INSTRUMENT.findall(header)
        if re.search(rb"(?i)ion ?trap|ITMS", analysers := b" ".join(_ANALYSER.findall(body)))
        and not re.search(rb"(?i)orbi|fourier|FT|flight|TOF", analysers)
    )
