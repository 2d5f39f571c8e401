"""Builds runs and spectra files by hand."""

import base64
import zlib
from pathlib import Path

import numpy as np

from sugarbase.spectra.builder import RunBuilder
from sugarbase.spectra.run import Peaks


def peaks(pairs):
    table = np.array(list(pairs), dtype=float).reshape(-1, 2)
    return Peaks(table[:, 0], table[:, 1])


def build_run(spectra, file_format="mzXML"):
    builder = RunBuilder(Path("made.mzXML"), file_format)
    for number, (scan, spectrum) in enumerate(spectra, start=1):
        builder.add(str(number), scan, spectrum if isinstance(spectrum, Peaks) else peaks(spectrum))
    return builder.finish()


def mgf_text(*spectra, charge="1-"):
    """Each spectrum is a precursor m/z and (m/z, intensity) pairs."""
    return "".join(
        f"BEGIN IONS\nTITLE=spectrum {number}\nPEPMASS={precursor}\nCHARGE={charge}\n"
        + "".join(f"{mz} {intensity}\n" for mz, intensity in pairs)
        + "END IONS\n"
        for number, (precursor, pairs) in enumerate(spectra, start=1)
    )


def term(accession, value="", unit=""):
    unit = f' unitAccession="{unit}"' if unit else ""
    return f'<cvParam cvRef="MS" accession="MS:{accession}" name="a term" value="{value}"{unit}/>'


def mzml_array(values, kind, dtype="<f8", compress=True):
    data = np.asarray(values, dtype=dtype).tobytes()
    terms = term(1000523 if dtype == "<f8" else 1000521) + term(1000574 if compress else 1000576) + term(kind)
    text = base64.b64encode(zlib.compress(data) if compress else data).decode()
    return f'<binaryDataArray encodedLength="{len(text)}">{terms}<binary>{text}</binary></binaryDataArray>'


def mzml_spectrum(title, level, pairs, extra="", seconds=90, intensity_dtype="<f8", **encoding):
    mz, intensity = pairs if isinstance(pairs, Peaks) else peaks(pairs)
    arrays = mzml_array(mz, 1000514, **encoding) + mzml_array(
        intensity, 1000515, **{"dtype": intensity_dtype} | encoding
    )
    return (
        f'<spectrum index="0" id="{title}" defaultArrayLength="{len(mz)}">'
        f"{term(1000511, level) if level else ''}{term(1000129)}{term(1000127)}"
        f'<scanList count="1"><scan>{term(1000016, seconds, "UO:0000010")}</scan></scanList>{extra}'
        f'<binaryDataArrayList count="2">{arrays}</binaryDataArrayList></spectrum>\n'
    )


def mzml_precursor(parent, target, selected, activation=(1000422,), charge=2):
    window = term(1000827, target) + term(1000828, 1.0) + term(1000829, 3.0)
    ion = term(1000744, selected) + term(1000041, charge)
    return (
        f'<precursor spectrumRef="{parent}"><isolationWindow>{window}</isolationWindow>'
        f'<selectedIonList count="1"><selectedIon>{ion}</selectedIon></selectedIonList>'
        f"<activation>{''.join(map(term, activation))}{term(1000045, 27)}</activation></precursor>"
    )


def mzml_text(*spectra, header=""):
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1.0">'
        f'<cvList count="1"><cv id="MS" version="9.9.999"/></cvList>{header}<run id="made">'
        f'<spectrumList count="{len(spectra)}">\n{"".join(spectra)}</spectrumList></run></mzML>\n'
    )
