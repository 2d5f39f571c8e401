"""The general mzML reader: pymzml parses any well-formed file that the scanner does not recognise."""

import re
from collections.abc import Iterator
from html import escape
from typing import Any
from xml.etree.ElementTree import Element, ParseError
from xml.parsers.expat import errors

import pymzml

from sugarbase.errors import InputError
from sugarbase.io.runs.analysers import is_low_resolution
from sugarbase.io.runs.mzml_terms import (
    FILTER_STRING,
    LOW_RESOLUTION_ANALYSER,
    MZML,
    START_TIME,
    BinaryArray,
    spectrum_fields,
)
from sugarbase.io.runs.spectrum_fields import Fields, Record, add_records, as_record
from sugarbase.io.streams import BLOCK_BYTES, Source
from sugarbase.spectra.builder import RunBuilder
from sugarbase.spectra.run import Run

_ENDED_EARLY = {
    errors.codes[message]
    for message in (
        errors.XML_ERROR_NO_ELEMENTS,
        errors.XML_ERROR_UNCLOSED_TOKEN,
        errors.XML_ERROR_PARTIAL_CHAR,
    )
}


class _Unindexed:
    """A source in the shape of pymzml's file object. Without an index, a wrong one does no harm."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._started = False
        self.unfinished_bytes = 0
        self.offset_dict: dict[str, int] = {}

    def read(self, size: int) -> bytes:
        data = self._source.read(size) if self._started else self._source.read()
        self.unfinished_bytes += len(data)
        self._source.check_record(self.unfinished_bytes)
        if self._started:
            return data
        self._started = True
        # Some writers give the count as "20000.0", on which pymzml fails.
        return re.sub(rb"""(List\s[^>]*count=["']\d+)\.0+""", rb"\1", data)


class _OfflineReader(pymzml.run.Reader):  # type: ignore[misc]
    """pymzml's reader without its vocabulary, which it would download. Terms are read by accession."""

    def _guess_encoding(self, source: Source) -> str:
        return "utf-8"

    def _open_file(self, source: Source, **_: Any) -> _Unindexed:
        return _Unindexed(source)

    def _init_obo_translator(self) -> None:
        return None

    def term_is_a_member(self, *_: str) -> bool:
        return False

    def spectrum_elements(self) -> Iterator[Element]:
        for event, element in self.iter:
            if event == "end" and element.tag.endswith(("}spectrum", "}chromatogram")):
                if element.tag.endswith("}spectrum"):
                    yield element
                element.clear()
                self.info["file_object"].unfinished_bytes = 0


def parse_mzml(source: Source) -> Run:
    builder = RunBuilder(source.path, "mzML")
    try:
        try:
            reader = _OfflineReader(source)
        except (AttributeError, KeyError, ValueError) as error:
            raise InputError(
                f"{source.path.name}: its header is not valid mzML. Convert it again with msconvert."
            ) from error
        listed = reader.info.get("referenceable_param_group_list_element", ())
        groups = {group.get("id", ""): group for group in listed}
        for records in _batches(reader, groups, _traps(reader), builder):
            add_records(builder, MZML, records)
    except ParseError as error:
        if error.code in _ENDED_EARLY:
            raise builder.cut_off() from error
        raise InputError(f"{source.path.name} is damaged XML ({error}). Convert or copy it again.") from error
    if source.ended_early:
        raise builder.cut_off()
    return builder.finish()


def _batches(
    reader: _OfflineReader, groups: dict[str, Element], traps: set[str], builder: RunBuilder
) -> Iterator[list[Record]]:
    records: list[Record] = []
    size = 0
    try:
        for element in reader.spectrum_elements():
            try:
                records.append(as_record(_spectrum(element, groups, traps)))
            except KeyError as error:
                cause = f"the parameter group {error} is missing"
                raise builder.damaged(element.get("id", ""), cause) from None
            size += sum(map(len, records[-1][1]))
            if size > BLOCK_BYTES:
                yield records
                records = []
                size = 0
    except ParseError:
        # What precedes the end of a file that is cut off is still wanted.
        yield records
        raise
    yield records


def _parameters(element: Element, groups: dict[str, Element]) -> Iterator[Element]:
    """The cvParams below an element in order, without its arrays, products and later precursors."""
    for child in element:
        name = child.tag.rpartition("}")[2]
        if name == "cvParam":
            if child.get("accession", "").startswith("MS:"):
                yield child
        elif name == "referenceableParamGroupRef":
            yield from _parameters(groups[child.get("ref", "")], {})
        elif name not in ("binaryDataArrayList", "productList"):
            yield from _parameters(child, groups)
            if name == "precursor":
                return


def _accession(parameter: Element) -> bytes:
    return parameter.attrib["accession"].removeprefix("MS:").encode()


def _traps(reader: _OfflineReader) -> set[str]:
    """The configurations of low resolution, and the empty name if the default is one."""
    traps = {
        one.get("id", "")
        for one in reader.info.get("instrument_configuration_list_element", ())
        if is_low_resolution(_accession(term) for term in one.iterfind(".//{*}cvParam[@accession]"))
    }
    run = reader.info.get("run_element")
    if run is not None and run.get("defaultInstrumentConfigurationRef") in traps:
        traps.add("")
    return traps


def _spectrum(element: Element, groups: dict[str, Element], traps: set[str]) -> Fields:
    first = {_accession(parameter): parameter for parameter in reversed(list(_parameters(element, groups)))}
    time = first[START_TIME].attrib if START_TIME in first else {}
    precursor = element.find(".//{*}precursor")
    arrays = [
        BinaryArray(
            frozenset(map(_accession, _parameters(array, groups))),
            array.findtext("{*}binary", "").strip().encode(),
            array.get("arrayLength", element.get("defaultArrayLength", "")).encode(),
        )
        for array in element.iterfind(".//{*}binaryDataArray")
    ]
    terms = {accession: parameter.get("value", "").encode() for accession, parameter in first.items()}
    for own in element.iterfind(".//{*}userParam"):
        if re.fullmatch("filter ?(string|line)", own.get("name", ""), re.I):
            terms.setdefault(FILTER_STRING, own.get("value", "").encode())
    scan = element.find(".//{*}scan")
    if ("" if scan is None else scan.get("instrumentConfigurationRef", "")) in traps:
        terms[LOW_RESOLUTION_ANALYSER] = b"yes"
    return spectrum_fields(
        escape(element.get("id", "")).encode(),
        terms,
        (time.get("unitAccession") or time.get("unitName", "")).encode(),
        b"" if precursor is None else escape(precursor.get("spectrumRef", "")).encode(),
        arrays,
    )
