"""Where a signal peptide may end, by the rule of von Heijne (1983)."""

import re

# Kyte and Doolittle's scale, for the residues without a charge
_VALUES = (4.5, 3.8, 4.2, 2.8, 2.5, 1.9, 1.8, -0.4, -0.7, -0.8, -0.9, -1.3, -1.6)
_HYDROPATHY = dict(zip("ILVFCMAGTSWYP", _VALUES, strict=True))
_CORE_LENGTH = 8
_MIN_CORE_HYDROPATHY = 1.9
_MOST_SITES = 4
_UNCHARGED = re.compile(f"[{''.join(_HYDROPATHY)}]{{{_CORE_LENGTH},}}")
# How well a residue suits the last place of a signal peptide, and the third from last
_LAST = {"A": 3.0, "G": 2.0, "S": 2.0, "C": 1.5, "T": 1.0, "P": 0.5, "Q": 0.5}
_THIRD_LAST = {"A": 2.0, "V": 2.0, "S": 1.5, "T": 1.5, "C": 1.5, "G": 1.0, "I": 1.0, "L": 1.0}


def signal_peptide_lengths(protein: str) -> list[int]:
    """The likeliest few lengths: with small residues at -1 and -3, soon after a hydrophobic core."""
    cores = []
    for stretch in _UNCHARGED.finditer(protein, 0, 36):
        values = [_HYDROPATHY[letter] for letter in stretch[0]]
        first_end = stretch.start() + _CORE_LENGTH
        cores += [
            (sum(values[start : start + _CORE_LENGTH]), first_end + start)
            for start in range(len(values) - _CORE_LENGTH + 1)
        ]
    hydropathy, core_end = max(cores, default=(0.0, 0))
    if hydropathy < _MIN_CORE_HYDROPATHY * _CORE_LENGTH:
        return []
    fits = {}
    for length in range(max(core_end + 1, 13), min(core_end + 17, len(protein))):
        last = protein[length - 1]
        third = protein[length - 3]
        if last in _LAST and third in _THIRD_LAST and protein[length] != "P":
            fits[length] = _LAST[last] + _THIRD_LAST[third] - 0.15 * abs(length - core_end - 6)
    return sorted(fits, key=lambda length: -fits[length])[:_MOST_SITES]
