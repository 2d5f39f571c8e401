"""A match as rows for site tables: one for each localised glycan, and one for each stretch with the rest."""

import pandas as pd

from sugarbase.chemistry.site_notation import LOCALISED, UNLOCALISED, placed_in

_SPLIT = ("Glycan", "Peptide Sites", "Protein Sites")


def site_rows(psms: pd.DataFrame) -> pd.DataFrame:
    """The rows, with the match's index but their own Glycan, Peptide Sites and Protein Sites."""
    if LOCALISED not in psms:
        return psms
    positions = []
    cells = []
    for position, (glycan, sites, places, localised, others) in enumerate(
        psms[[*_SPLIT, LOCALISED, UNLOCALISED]].to_numpy().tolist()
    ):
        parts = [(glycan, sites, places)]
        if "/" in sites:
            numbers = [int(site) for site in sites.split("/")]
            parts = []
            for one in placed_in(
                {"Glycan": glycan, "Peptide Sites": sites, LOCALISED: localised, UNLOCALISED: others}
            ):
                kept = [i for i, site in enumerate(numbers) if one.first <= site <= one.last]
                parts.append(
                    (
                        one.glycan,
                        _among(sites, kept),
                        ";".join(_among(text, kept) for text in places.split(";")),
                    )
                )
        positions += [position] * len(parts)
        cells += parts
    return psms.iloc[positions].assign(
        **{name: pd.array([row[i] for row in cells], dtype="str") for i, name in enumerate(_SPLIT)}
    )


def _among(sites: str, kept: list[int]) -> str:
    """A protein whose sequence is unknown has no list to choose from."""
    listed = sites.split("/")
    return "/".join(listed[i] for i in kept) if len(listed) > max(kept[-1], 1) else "0"
