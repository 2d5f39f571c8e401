"""Takes a localisation back when the review turns down the electron scan that it rested on."""

import pandas as pd

from sugarbase.analyses.review.precedence import TURNED_DOWN
from sugarbase.analyses.review.verdicts import VERDICT
from sugarbase.chemistry.site_notation import (
    LOCALISED,
    LOCALISED_PROBABILITIES,
    PROBABILITIES,
    UNLOCALISED,
    Placed,
    placed_text,
)
from sugarbase.confidence.doubts import Doubt, add_flag

_COLLISIONAL = ("HCD", "CID")


def has_lost_partner(psms: pd.DataFrame) -> pd.Series:
    """Which collisional scans with several sites have an electron scan that was turned down."""
    if not {"Partner Scan", "Activation"} <= set(psms.columns):
        return pd.Series(False, psms.index)
    gone = psms[psms[VERDICT].isin(TURNED_DOWN) & psms["Partner Scan"].notna()]
    paired = psms[psms["Partner Scan"].isin(gone["Scan"]) & psms["Activation"].isin(_COLLISIONAL)]
    partners = pd.MultiIndex.from_frame(paired[["File", "Partner Scan"]])
    is_lost = partners.isin(pd.MultiIndex.from_frame(gone[["File", "Scan"]]))
    has_choice = paired["Peptide Sites"].str.contains("/")
    return pd.Series(psms.index.isin(paired.index[is_lost & has_choice]), psms.index)


def unlocalised(psms: pd.DataFrame, is_lost: pd.Series) -> pd.DataFrame:
    """The scans, where those that are marked have their whole glycan somewhere among their sites.

    The two scans of a pair were localised together, and what the collisional one shows alone is not stored.
    """
    if not is_lost.any():
        return psms
    stretches = []
    for peptide, sites, glycan in psms.loc[is_lost, ["Peptide", "Peptide Sites", "Glycan"]].to_numpy():
        numbers = [int(site) for site in sites.split("/")]
        stretches.append(placed_text(peptide, [Placed(numbers[0], numbers[-1], glycan)]))
    psms = psms.copy()
    psms.loc[is_lost, [LOCALISED, LOCALISED_PROBABILITIES, PROBABILITIES]] = ""
    psms.loc[is_lost, UNLOCALISED] = stretches
    add_flag(psms, is_lost, Doubt.PARTNER_DROPPED)
    return psms
