"""How large an input may be. Each limit is far above real use; docs/input.md lists them."""

MAX_PEAKS_PER_SCAN = 5_000_000
MAX_SPECTRUM_BYTES = 256 << 20
# Real files unpack to at most about twenty times their size. Small ones may unpack to anything up to the
# allowance.
MAX_UNPACKING_RATIO = 200
UNPACKING_ALLOWANCE = 64 << 20
MAX_FASTA_BYTES = 2 << 30
MAX_TABLE_BYTES = 1 << 30
MAX_CELL_CHARACTERS = 1 << 20
MAX_WORKBOOK_CELLS = 20_000_000


def unpacks_too_far(unpacked_bytes: int, packed_bytes: int) -> bool:
    return unpacked_bytes > max(UNPACKING_ALLOWANCE, MAX_UNPACKING_RATIO * packed_bytes)
