"""Quick compression for the workbooks and the archives of curves."""

from typing import IO
from zipfile import ZipFile

from isal import isal_zlib


def new_member(archive: ZipFile, name: str, *, force_zip64: bool = False) -> IO[bytes]:
    """Open a file to write in a deflated archive, with ISA-L: zlib would slow a large quant by a tenth."""
    member = archive.open(name, "w", force_zip64=force_zip64)
    # zipfile offers no way to choose the library. Should it rename this, zlib does the work.
    member._compressor = isal_zlib.compressobj(1, isal_zlib.DEFLATED, -15)  # type: ignore[attr-defined]
    return member
