"""The fast mzML scanner: byte searches, for the layout that converters normally write."""

import re
from functools import partial

from sugarbase.io.runs.analysers import mzml_traps
from sugarbase.io.runs.mzml_terms import (
    FILTER_STRING,
    FLAG_TERMS,
    LOW_RESOLUTION_ANALYSER,
    MZML,
    START_TIME,
    VALUED_TERMS,
    BinaryArray,
    spectrum_fields,
)
from sugarbase.io.runs.spectrum_fields import Fields, add_records
from sugarbase.io.runs.spectrum_templates import Syntax, Templates
from sugarbase.io.streams import Source
from sugarbase.spectra.builder import RunBuilder
from sugarbase.spectra.run import Run

_TERM = re.compile(
    rb'accession="MS:(%b)"(?:(?: \w++="[^"]*+")*? value="([^"]*)")?' % b"|".join(VALUED_TERMS + FLAG_TERMS)
)
_ACCESSION = re.compile(rb'accession="MS:(\d+)"')
_SPECTRUM_TAG = re.compile(rb'<spectrum(?:\s+[\w:]+="[^"]*")+\s*>')
_ID = re.compile(rb'\sid="([^"]*)"')
_DEFAULT_LENGTH = re.compile(rb'\sdefaultArrayLength="([^"]*)"')
_OWN_LENGTH = re.compile(rb'\sarrayLength="([^"]*)"')
_PARENT = re.compile(rb'<precursor\s[^>]*?spectrumRef="([^"]*)"')
_TIME_UNIT = re.compile(rb'unit(?:Accession|Name)="([^"]+)"')
_FILTER = re.compile(rb'<userParam(?=[^>]*\sname="(?i:filter ?(?:string|line))")[^>]*\svalue="([^"]*)"')
_CONFIGURATION = re.compile(rb'instrumentConfigurationRef="([^"]*)"')
_GROUP = re.compile(
    rb'<referenceableParamGroup\s+id="([^"]*)"\s*(?:/>|>(.*?)</referenceableParamGroup>)', re.S
)
_GROUP_REFERENCE = re.compile(rb'<referenceableParamGroupRef\s+ref="([^"]*)"[^>]*>')
_VARYING = re.compile(
    rb'(?<=[">])(?:'
    rb'(?:(?<= value=")|(?<= id=")|(?<= index=")|(?<=Length=")|(?<= spectrumRef="))[^"<>]+(?=")'
    rb"|(?<=<binary>)[^<]+)"
)
_END = b"</spectrum>"


class UnfamiliarLayout(Exception):
    """The file may be good XML, but the scanner cannot be sure of reading it right."""


def scan_mzml(source: Source) -> Run:
    builder = RunBuilder(source.path, "mzML")
    templates: Templates | None = None
    block = b""
    for block in source.blocks(_END):
        if templates is None:
            traps = mzml_traps(block[: block.find(b"<spectrum ")])
            parse = partial(_spectrum, _parameter_groups(block), traps)
            templates = Templates(Syntax(b"<spectrum ", _end_of, parse, _VARYING))
        # One byte is far quicker to search for than a word, and base64 has no "!".
        if b"!" in block and b"<!" in block:
            raise UnfamiliarLayout
        add_records(builder, MZML, templates.records(block))
    if b"</mzML>" not in block or source.ended_early:
        raise builder.cut_off()
    if re.search(rb"spectrum(?<=[<:]spectrum)\s", block):
        raise UnfamiliarLayout
    return builder.finish()


def _end_of(block: bytes, position: int) -> int:
    end = block.find(_END, position)
    return end + len(_END) if end >= 0 else -1


def _parameter_groups(first_block: bytes) -> dict[bytes, bytes]:
    header = first_block[: first_block.find(b"<run ")]
    groups = dict(_GROUP.findall(header))
    if not re.search(rb"<mzML[\s>]", header) or len(groups) != header.count(b"<referenceableParamGroup "):
        raise UnfamiliarLayout
    return groups


def _with_groups(text: bytes, groups: dict[bytes, bytes]) -> bytes:
    if groups and b"<referenceableParamGroupRef" in text:
        try:
            text = _GROUP_REFERENCE.sub(lambda reference: groups[reference[1]], text)
        except KeyError:
            raise UnfamiliarLayout from None
        if b"<referenceableParamGroupRef" in text:
            raise UnfamiliarLayout
    if text.count(b"cvParam ") != text.count(b' accession="'):
        raise UnfamiliarLayout
    return text


def _spectrum(groups: dict[bytes, bytes], traps: frozenset[bytes], block: bytes) -> Fields:
    tag = _SPECTRUM_TAG.search(block)
    end = len(block) - len(_END)
    if tag is None or (title := _ID.search(tag[0])) is None:
        raise UnfamiliarLayout
    arrays_start = block.find(b"<binaryDataArrayList", tag.end(), end)
    head = block[tag.end() : end if arrays_start < 0 else arrays_start]
    if b"<spectrum " in head:
        raise UnfamiliarLayout
    # Later precursors and the products repeat the first precursor's terms.
    head = _with_groups(head.partition(b"</precursor>")[0].partition(b"<productList")[0], groups)
    terms = dict(reversed(_TERM.findall(head)))
    for term, value in terms.items():
        if not value and term in VALUED_TERMS and b'value=""' not in _tag_of(head, term):
            raise UnfamiliarLayout
    if FILTER_STRING not in terms and (written := _FILTER.search(head)):
        terms[FILTER_STRING] = written[1]
    if traps and _first(_CONFIGURATION, head) in traps:
        terms[LOW_RESOLUTION_ANALYSER] = b"yes"
    unit = _first(_TIME_UNIT, _tag_of(head, START_TIME)) if START_TIME in terms else b""
    length = _first(_DEFAULT_LENGTH, tag[0])
    arrays = [] if arrays_start < 0 else _arrays(block, arrays_start, end, length, groups)
    return spectrum_fields(title[1], terms, unit, _first(_PARENT, head), arrays)


def _first(pattern: re.Pattern[bytes], text: bytes, default: bytes = b"") -> bytes:
    return found[1] if (found := pattern.search(text)) else default


def _tag_of(head: bytes, term: bytes) -> bytes:
    at = head.find(b'"MS:' + term)
    return head[head.rfind(b"<", 0, at) : head.find(b">", at)]


def _arrays(
    block: bytes, position: int, end: int, default_length: bytes, groups: dict[bytes, bytes]
) -> list[BinaryArray]:
    arrays = []
    while (start := block.find(b"<binaryDataArray", position + 1, end)) >= 0:
        opening = block.find(b"<binary", start + 1, end)
        if opening < 0 or block[opening + 7 : opening + 8] == b"D":
            raise UnfamiliarLayout
        description = _with_groups(block[start:opening], groups)
        text_start = block.find(b">", opening, end) + 1
        is_empty = block[text_start - 2 : text_start] == b"/>"
        position = text_start if is_empty else block.find(b"<", text_start)
        terms = frozenset(_ACCESSION.findall(description))
        length = _first(_OWN_LENGTH, description, default_length)
        arrays.append(BinaryArray(terms, block[text_start:position], length))
    return arrays
