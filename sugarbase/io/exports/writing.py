"""What the writers of workbooks, tables and curves share, for speed."""

from typing import IO
from zipfile import ZipFile

import numpy as np
from isal import isal_zlib
from pydantic_core import to_json

from sugarbase.arrays import Floats


def new_member(archive: ZipFile, name: str, *, force_zip64: bool = False) -> IO[bytes]:
    """A file to write in a deflated archive. ISA-L packs about as tightly as zlib's level 1, far sooner."""
    member = archive.open(name, "w", force_zip64=force_zip64)
    # zipfile offers no way to choose the library. Should it rename this, zlib does the work.
    member._compressor = isal_zlib.compressobj(1, isal_zlib.DEFLATED, -15)  # type: ignore[attr-defined]
    return member


def float_texts(values: Floats) -> list[str]:
    """The `repr` of each. A JSON writer finds the same digits much sooner, but has other exponents."""
    numbers = values.tolist()
    sizes = np.abs(values)
    texts = to_json(numbers)[1:-1].decode().split(",") if numbers else []
    for unusual in np.flatnonzero(~((sizes >= 1e-3) & (sizes < 1e15))).tolist():
        texts[unusual] = repr(numbers[unusual])
    return texts
