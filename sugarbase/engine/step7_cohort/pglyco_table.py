"""The matches in pGlyco 2's layout."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd

from sugarbase.chemistry.formula import PROTON_MASS
from sugarbase.chemistry.glycans import parse_glycan
from sugarbase.chemistry.modifications import Peptidoform
from sugarbase.chemistry.site_notation import LOCALISED
from sugarbase.engine.step7_cohort.site_rows import site_rows

PGLYCO_FILE = "pGlycoDB-GP-FDR-Pro.txt"
PGLYCO_GLYCAN = "Glycan(H,N,A,G,F)"
_OUR_COLUMNS = (
    *(
        "Peptide Mass",
        "Y Score",
        "Fragment Score",
        "Core Y Ions Matched",
        "Mass Error (ppm)",
        "Y Ions Matched",
    ),
    *("Y Ions Tried", "Bonds Matched", "Glycan q-value", "Peptide q-value"),
)
_PGLYCO_ORDER = ("Hex", "HexNAc", "NeuAc", "NeuGc", "dHex")


def pglyco_table(psms: pd.DataFrame, marks_sequon: bool) -> pd.DataFrame:
    """pGlyco 2's columns. Of several glycans the first one's site is given, and structures are not known.

    A script that filters on TotalFDR gets what is confident here, so a match that the evidence rule accepted
    has 0, as in pGlyco with few matches, and any other match without a q-value has 1.
    """
    # Another engine's matches lack our scores.
    psms = psms.assign(**{name: np.nan for name in _OUR_COLUMNS if name not in psms})
    sites = psms["Peptide Sites"].tolist()
    parts = site_rows(psms)
    firsts = parts[~parts.index.duplicated()]
    title = (
        psms["File"] + "." + (psms["Scan"].astype("str") + ".") * 2 + psms["Charge"].astype("str") + ".0.dta"
    )
    precursor_mh = (psms["Precursor m/z"] - PROTON_MASS) * psms["Charge"] + PROTON_MASS
    counts = [pglyco_counts(glycan) for glycan in psms["Glycan"].tolist()]
    rates = {
        name: psms[column].fillna(psms["q-value"]).fillna(1.0 - psms["Confident"])
        for name, column in (
            ("GlycanFDR", "Glycan q-value"),
            ("PeptideFDR", "Peptide q-value"),
            ("TotalFDR", "q-value"),
        )
    }
    peptides = psms["Peptide"].tolist()
    return pd.DataFrame(
        {
            "GlySpec": title,
            "PepSpec": title,
            "RawName": psms["File"],
            "Scan": psms["Scan"],
            "RT": (psms["RT (min)"] * 60).round(4),
            "PrecursorMH": precursor_mh.round(5),
            "PrecursorMZ": psms["Precursor m/z"].round(5),
            "Charge": psms["Charge"],
            "Rank": 1,
            "Peptide": pd.array(
                list(map(_with_j, peptides, sites)) if marks_sequon else peptides, dtype="str"
            ),
            "Mod": list(map(_pglyco_modifications, peptides, psms["Modifications"].tolist())),
            "PeptideMH": (psms["Peptide Mass"] + PROTON_MASS).round(5),
            PGLYCO_GLYCAN: counts,
            "PlausibleStruct": "",
            "GlyID": pd.factorize(psms["Glycan"], sort=True)[0] + 1,
            "GlyFrag": "",
            "GlyMass": psms["Glycan Mass"].round(5),
            "GlySite": [int(places.partition("/")[0]) for places in firsts["Peptide Sites"].tolist()],
            "TotalScore": psms.get(
                "Score", (0.35 * psms["Y Score"] + 0.65 * psms["Fragment Score"]).round(3)
            ),
            "PepScore": psms["Fragment Score"],
            "GlyScore": psms["Y Score"],
            "CoreMatched": psms["Core Y Ions Matched"],
            "CoreFuc": "",
            "MassDeviation": (psms["Mass Error (ppm)"] * 1e-6 * precursor_mh).round(5),
            "PPM": psms["Mass Error (ppm)"],
            "GlyIonRatio": (psms["Y Ions Matched"] / psms["Y Ions Tried"].clip(lower=1)).round(5),
            "PepIonRatio": (psms["Bonds Matched"] / (psms["Peptide"].str.len() - 1)).round(5),
            "GlyDecoy": 0,
            "PepDecoy": 0,
            **rates,
            "Proteins": psms["Proteins"].str.replace(";", "/"),
            "ProSite": firsts["Protein Sites"].str.replace(r"/\d+", "", regex=True).str.replace(";", "/"),
            "GlycanComposition": psms["Glycan"],
            **{name: psms[name] for name in ("Adduct", LOCALISED) if name in psms},
        }
    )


@cache
def pglyco_counts(glycan: str) -> str:
    """Other residues follow by name, so that no two compositions look alike."""
    counts = parse_glycan(glycan) or {}
    usual = [str(counts.pop(name, 0)) for name in _PGLYCO_ORDER]
    return " ".join([*usual, *(f"{name}({count})" for name, count in counts.items())]) + " "


def _with_j(peptide: str, sites: str) -> str:
    places: Sequence[int] = [int(place) for place in sites.split("/")]
    return "".join("J" if i in places and letter == "N" else letter for i, letter in enumerate(peptide, 1))


def _pglyco_modifications(peptide: str, modifications: str) -> str:
    if not modifications:
        return ""
    places = ["AnyN-term", *peptide, "AnyC-term"]
    placed = Peptidoform.parse(f"{peptide}#{modifications}").modifications
    return "".join(f"{position},{name}[{places[position]}];" for name, position in placed)
