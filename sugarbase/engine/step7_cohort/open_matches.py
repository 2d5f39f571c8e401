"""Scans with a sure peptide and no decided glycan, and the table of all glycan masses on sure peptides."""

import numpy as np
import pandas as pd

from sugarbase.confidence.decision import Rating, passes
from sugarbase.confidence.doubts import Doubt, flags_where
from sugarbase.confidence.levels import BY_RULE, PEPTIDE_Q, SCAN_Q
from sugarbase.engine.columns import MASS_ID, MASSES, MAY_BE_LONGER, UNDECIDED
from sugarbase.engine.step4_rescoring.mass_shifts import mass_groups

SPECTRUM_ID = "Spectrum ID"
OPEN_SPECTRUM = "open/"
_NEAREST_RANGE_DA = 330.0


def open_spectrum_ids(matches: pd.DataFrame) -> pd.Series:
    """The name of each open match's spectrum among the evidence."""
    return OPEN_SPECTRUM + matches["File"] + "/" + matches["Scan"].astype("str")


def judge_open_matches(
    matches: pd.DataFrame, rating: Rating, psms: pd.DataFrame, max_q_value: float
) -> pd.DataFrame:
    """The `open_matches` table: with the peptides' rating, and why no composition is believed."""
    table = matches.assign(**{SCAN_Q: rating.q_values, BY_RULE[PEPTIDE_Q]: rating.by_rule})
    keys = ["File", "Scan", "Peptide", "Modifications"]
    closest = table[keys].merge(psms[[*keys, "Glycan", "Adduct", "Flags"]], how="left", on=keys)
    closest = closest[["Glycan", "Adduct", "Flags"]].fillna("").set_axis(table.index)
    composition = (closest["Glycan"] + " + " + closest["Adduct"]).str.removesuffix(" + ")
    flags = closest["Flags"].mask(composition == "", Doubt.NO_COMPOSITION.value)
    table["Closest Composition"] = composition
    table["Confident"] = is_sure_at(table, max_q_value)
    table["Flags"] = flags.mask(table[MAY_BE_LONGER], f"{Doubt.MAY_BE_LONGER.value}; " + flags)
    return UNDECIDED.publish(table)


def is_sure_at(open_matches: pd.DataFrame, max_q_value: float) -> pd.Series:
    is_passing = passes(open_matches[SCAN_Q], open_matches[BY_RULE[PEPTIDE_Q]], max_q_value)
    return is_passing & ~open_matches[MAY_BE_LONGER]


def scans_by_mass(psms: pd.DataFrame, open_matches: pd.DataFrame) -> pd.DataFrame:
    """The confident rows of both tables, the best first, each with the Mass_ID of its glycan mass."""
    decided = psms[psms["Confident"]]
    decided = decided.assign(**{SPECTRUM_ID: decided["PSM_ID"].astype("str")})
    undecided = open_matches[open_matches["Confident"]]
    undecided = undecided.assign(Glycan="", **{SPECTRUM_ID: open_spectrum_ids(undecided)})
    columns = [SPECTRUM_ID, "File", "Scan", "Peptide", "Modifications", "Glycan", "Glycan Mass", "Proteins"]
    columns += ["Charge", "RT (min)", "Peptide Score", SCAN_Q, "Flags"]
    scans = pd.concat([decided[columns], undecided[columns]], ignore_index=True)
    scans[MASS_ID] = mass_groups(scans["Glycan Mass"].to_numpy(float)) + 1
    return scans.sort_values("Peptide Score", ascending=False, kind="stable", ignore_index=True)


def glycan_mass_table(psms: pd.DataFrame, open_matches: pd.DataFrame) -> pd.DataFrame:
    """A row for each glycan mass, the commonest first. It is confident if it recurs, or has a composition."""
    scans = scans_by_mass(psms, open_matches)
    table = scans.groupby(MASS_ID).agg(
        **{"Glycan Mass": ("Glycan Mass", "median")},
        Scans=("Scan", "size"),
        Peptides=("Peptide", "nunique"),
        **{SCAN_Q: (SCAN_Q, "min")},
    )
    decided = scans[scans["Glycan"] != ""]
    compositions = decided.value_counts([MASS_ID, "Glycan", "Glycan Mass"]).reset_index()
    commonest = compositions.drop_duplicates(MASS_ID).set_index(MASS_ID)
    others = compositions[compositions.duplicated(MASS_ID)].groupby(MASS_ID)["Glycan"].agg(", ".join)
    table["Glycan Mass"] = commonest["Glycan Mass"].reindex(table.index).fillna(table["Glycan Mass"]).round(4)
    table["Glycan"] = commonest["Glycan"].reindex(table.index, fill_value="")
    table["Decided Scans"] = decided.groupby(MASS_ID).size().reindex(table.index, fill_value=0)
    table["Nearest Glycan"] = _nearest_glycans(table)
    table["Confident"] = (table["Glycan"] != "") | (table["Scans"] > 1)
    flags = flags_where(
        {Doubt.NO_CONFIDENT_COMPOSITION: table["Glycan"] == "", Doubt.SEEN_ONCE: ~table["Confident"]}
    )
    table["Flags"] = flags.set_axis(table.index)
    table.loc[others.index, "Flags"] = others.map(Doubt.OTHER_COMPOSITIONS.value.format)
    return MASSES.publish(table.sort_values("Scans", ascending=False, kind="stable").reset_index())


def _nearest_glycans(table: pd.DataFrame) -> pd.Series:
    """For each undecided mass, the commonest decided glycan within a sugar of it, and the difference."""
    decided = table[table["Glycan"] != ""].sort_values("Scans", ascending=False, kind="stable")
    masses = decided["Glycan Mass"].to_numpy()
    glycans = decided["Glycan"].tolist()

    def nearest(mass: float) -> str:
        near = np.flatnonzero(np.abs(mass - masses) < _NEAREST_RANGE_DA)
        return f"{glycans[near[0]]} {mass - masses[near[0]]:+.3f}" if len(near) else ""

    texts = table["Glycan Mass"][table["Glycan"] == ""].map(nearest)
    return texts.astype("str").reindex(table.index, fill_value="")
