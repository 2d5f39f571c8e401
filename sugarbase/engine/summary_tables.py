"""The tables that follow from the confident matches: glycopeptides, sites and proteins."""

from collections.abc import Mapping, Sized

import numpy as np
import pandas as pd

from sugarbase.chemistry.site_notation import LOCALISED
from sugarbase.engine.error_rates import GLYCOPEPTIDE_Q, PROTEIN_Q, SITE_Q, is_confident_at
from sugarbase.engine.localisation.site_rows import site_rows

EVIDENCE_FILE = "evidence/spectra.npz"
IN_SOURCE = "In-source Fragment Of"
MAYBE_IN_SOURCE = "Possible In-source Fragment Of"
MAYBE_IN_SOURCE_FLAG = "may be an in-source fragment"


def summary_tables(
    psms: pd.DataFrame,
    sequences: Mapping[str, Sized],
    max_q_value: float,
    is_vouched: pd.Series | bool = False,
) -> dict[str, pd.DataFrame]:
    """A match that `is_vouched` for passes at every level."""
    levels = {"glycopeptide": GLYCOPEPTIDE_Q, "site": SITE_Q, "protein": PROTEIN_Q}
    matches = psms.assign(
        **{name: is_confident_at(psms, level, max_q_value) | is_vouched for name, level in levels.items()}
    )
    matches = matches[matches["Confident"]].sort_values("Peptide Score", ascending=False, kind="stable")
    matches = matches.assign(intact=matches[IN_SOURCE] == "")
    matches = matches.assign(undoubted=matches["intact"] & matches[MAYBE_IN_SOURCE].eq(""))
    parts = site_rows(matches)
    links = parts.assign(
        Protein=parts["Proteins"].str.split(";"),
        Site=parts["Protein Sites"].str.split(";"),
        shared=parts["Proteins"].str.contains(";"),
    )
    links = links.explode(["Protein", "Site"]).astype({"Protein": "str", "Site": "str"})
    sites = _sites(links)
    return {
        "glycopeptides": _glycopeptides(matches),
        "sites": sites,
        "proteins": _proteins(links, sites, sequences),
    }


def _glycopeptides(matches: pd.DataFrame) -> pd.DataFrame:
    keys = ["Peptide", "Modifications", "Glycan"]
    groups = matches.groupby(keys, as_index=False, sort=False)
    table = groups.agg(
        **{name: (name, "first") for name in ("Proteins", "Protein Sites")},
        Spectra=("Scan", "size"),
        Files=("File", "nunique"),
        **{"RT (min)": ("RT (min)", "first"), "Best PSM_ID": ("PSM_ID", "first")},
        **{name: (name, "max") for name in ("Peptide Score", "Glycan Score")},
        **{IN_SOURCE: (IN_SOURCE, "first"), MAYBE_IN_SOURCE: (MAYBE_IN_SOURCE, "max")},
        **{"q-value": (GLYCOPEPTIDE_Q, "min")},
        Genes=("Genes", "first"),
        passes=("glycopeptide", "any"),
        intact=("intact", "mean"),
        undoubted=("undoubted", "any"),
    )
    seen: list[tuple[set[int], set[str], set[str]]] = [(set(), set(), set()) for _ in range(len(table))]
    for group, charge, adduct, placed in zip(
        groups.ngroup(), matches["Charge"], matches["Adduct"], matches[LOCALISED], strict=True
    ):
        seen[group][2].add(placed)
        seen[group][0].add(charge)
        seen[group][1].add(adduct or "none")
    for position, name in enumerate(("Charges", "Adducts")):
        texts = [", ".join(map(str, sorted(own[position]))) for own in seen]
        table.insert(
            7 + position, name, pd.Series(["" if text == "none" else text for text in texts], dtype="str")
        )
    table.insert(5, LOCALISED, pd.Series([" | ".join(sorted(own[2] - {""})) for own in seen], dtype="str"))
    passes = table.pop("passes")
    is_intact = table.pop("intact") > 0
    table[IN_SOURCE] = table[IN_SOURCE].mask(is_intact, "")
    table[MAYBE_IN_SOURCE] = table[MAYBE_IN_SOURCE].mask(table.pop("undoubted"), "")
    flags = _flags(
        {
            "too little evidence for the glycopeptide": ~passes,
            "seen only as an in-source fragment": ~is_intact,
            MAYBE_IN_SOURCE_FLAG: table[MAYBE_IN_SOURCE].ne(""),
        }
    )
    table = table.assign(Confident=passes & is_intact, Flags=flags)
    first_site = table["Protein Sites"].str.replace("[/;].*", "", regex=True).astype(int)
    table = table.assign(site=first_site).sort_values(["Proteins", "site", *keys], ignore_index=True)
    return table.drop(columns="site")


def _sites(links: pd.DataFrame) -> pd.DataFrame:
    """A row for each protein, site and glycan. `Site` lists a stretch's residues with a slash."""
    links = links[links["intact"]]
    sites = links.groupby(["Protein", "Site", "Glycan"], as_index=False).agg(
        Spectra=("Scan", "size"),
        **{
            "Best PSM_ID": ("PSM_ID", "first"),
            "q-value": (SITE_Q, "min"),
            GLYCOPEPTIDE_Q: (GLYCOPEPTIDE_Q, "min"),
        },
        shared=("shared", "all"),
        site=("site", "any"),
        glycopeptide=("glycopeptide", "any"),
        undoubted=("undoubted", "any"),
    )
    first = sites["Site"].str.split("/").str[0].astype(int)
    sites = sites.iloc[
        np.lexsort((-sites["Spectra"], first, sites["Protein"].rank(method="dense")))
    ].reset_index(drop=True)
    site = sites.pop("site")
    glycopeptide = sites.pop("glycopeptide")
    flags = _flags(
        {
            "too little evidence for the site": ~site,
            "too little evidence for this glycan there": site & ~glycopeptide,
            "the site is not localised": sites["Site"].str.contains("/"),
            "its peptides also occur elsewhere": sites.pop("shared"),
            MAYBE_IN_SOURCE_FLAG: ~sites.pop("undoubted"),
        }
    )
    return sites.assign(
        Localised=~sites["Site"].str.contains("/"), Confident=site & glycopeptide, Flags=flags
    )


def _proteins(links: pd.DataFrame, sites: pd.DataFrame, sequences: Mapping[str, Sized]) -> pd.DataFrame:
    proteins = links.groupby("Protein", as_index=False).agg(
        Spectra=("PSM_ID", "nunique"),
        **{"q-value": (PROTEIN_Q, "min")},
        Confident=("protein", "any"),
        shared=("shared", "all"),
    )
    confident = sites[sites["Confident"]]
    counts = {
        "Sites": confident[confident["Localised"]].groupby("Protein")["Site"].nunique(),
        "Glycoforms": confident.groupby("Protein").size(),
    }
    for place, (name, counted) in enumerate(counts.items(), 1):
        proteins.insert(place, name, counted.reindex(proteins["Protein"], fill_value=0).to_numpy(int))
    proteins.insert(4, "Length", np.array([len(sequences[name]) for name in proteins["Protein"]], dtype=int))
    proteins["Flags"] = _flags(
        {
            "too little evidence for the protein": ~proteins["Confident"],
            "its peptides also occur elsewhere": proteins.pop("shared"),
        }
    )
    return proteins.sort_values("Spectra", ascending=False, kind="stable", ignore_index=True)


def _flags(reasons: Mapping[str, pd.Series]) -> pd.Series:
    rows = zip(*(marks.tolist() for marks in reasons.values()), strict=True)
    texts = ["; ".join(text for text, applies in zip(reasons, row, strict=True) if applies) for row in rows]
    return pd.Series(texts, dtype="str")
