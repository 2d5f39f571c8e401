"""Scans with a sure peptide and no decided glycan, and the table of all glycan masses on sure peptides."""

from functools import cache

import numpy as np
import pandas as pd

from sugarbase.engine.error_rates import BY_RULE, PEPTIDE_Q, SCAN_Q, rated_as_peptides
from sugarbase.engine.fragment_model import ACTIVATIONS
from sugarbase.engine.instrument import Instrument
from sugarbase.engine.rescoring.mass_shifts import mass_groups
from sugarbase.engine.rescoring.measured_glycans import MeasuredGlycans
from sugarbase.engine.searcher import Searcher
from sugarbase.spectra.run import Run

OPEN_MATCHES = "open_matches"
GLYCAN_MASSES = "glycan_masses"
SPECTRUM_ID = "Spectrum ID"
MASS_ID = "Mass_ID"
OPEN_SPECTRUM = "open/"
MAY_BE_LONGER = "Peptide May Be Longer"
_NEAREST_RANGE_DA = 330.0


def open_spectrum_ids(matches: pd.DataFrame) -> pd.Series:
    """The name of each open match's spectrum among the evidence."""
    return OPEN_SPECTRUM + matches["File"] + "/" + matches["Scan"].astype("str")


def open_match_table(
    run: Run, searcher: Searcher, instrument: Instrument, measured: MeasuredGlycans
) -> pd.DataFrame:
    """Decoys are among the rows. The columns in lower case are for the error rates."""
    glycans = measured.glycans
    scans = run.scans[measured.row]
    n_linked = searcher.glycans.n_linked[glycans.entry].tolist()
    peptides = list(map(cache(searcher.peptides.describe), measured.form.tolist(), n_linked))
    texts = {
        "Peptide": [one.form.sequence for one in peptides],
        "Modifications": [one.form.modifications_text for one in peptides],
        "Proteins": [";".join(place.protein for place in one.occurrences) for one in peptides],
        "Peptide Sites": ["/".join(map(str, one.sites)) for one in peptides],
        "Activation": [ACTIVATIONS[mode] for mode in measured.mode.tolist()],
    }
    table = pd.DataFrame(
        {
            "Scan": scans["number"],
            "RT (min)": scans["rt_min"].round(5),
            "Glycan Mass": glycans.mass.round(4),
            **texts,
            "Charge": glycans.charge,
            "Precursor m/z": glycans.mz.round(6),
            "Peptide Mass": searcher.peptides.mass[measured.form].round(6),
            "Peptide Score": measured.peptide_score.round(3),
            "Bonds Matched": measured.bonds_matched,
            "Core Y Ions Matched": glycans.anchors_matched,
            "Ion Trap": instrument.is_coarse[measured.row],
            "Decoy Peptide": measured.is_decoy,
            MAY_BE_LONGER: glycans.may_be_longer,
            "row": measured.row,
            "peptide": searcher.peptides.pair[measured.form],
        }
    )
    return table.astype(dict.fromkeys(texts, "str"))


def judge_open_matches(matches: pd.DataFrame, psms: pd.DataFrame, max_q_value: float) -> pd.DataFrame:
    """The targets, with their peptides' q-values, and why the composition that fits best is not believed."""
    rated = rated_as_peptides(matches)
    by_rule = BY_RULE[PEPTIDE_Q]
    table = matches.assign(**{SCAN_Q: rated[PEPTIDE_Q], by_rule: rated[by_rule]})
    table = table[~table.pop("Decoy Peptide")].drop(columns=["row", "peptide"])
    keys = ["File", "Scan", "Peptide", "Modifications"]
    closest = table[keys].merge(psms[[*keys, "Glycan", "Adduct", "Flags"]], how="left", on=keys)
    closest = closest.fillna("").set_axis(table.index)
    composition = (closest["Glycan"] + " + " + closest["Adduct"]).str.removesuffix(" + ")
    may_be_longer = table[MAY_BE_LONGER]
    flags = closest["Flags"].mask(composition == "", "no searched composition has this mass")
    table = table.assign(
        Confident=is_sure_at(table, max_q_value),
        Flags=flags.mask(
            may_be_longer, "the peptide may be longer, as its only Y ion may be a y ion; " + flags
        ),
    )
    table.insert(0, "File", table.pop("File"))
    table.insert(list(table).index("Proteins"), "Closest Composition", composition.astype("str"))
    return table.reset_index(drop=True)


def is_sure_at(open_matches: pd.DataFrame, max_q_value: float) -> pd.Series:
    passes = (open_matches[SCAN_Q] <= max_q_value) | open_matches[BY_RULE[PEPTIDE_Q]]
    return passes & ~open_matches[MAY_BE_LONGER]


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
    table.insert(3, "Glycan", commonest["Glycan"].reindex(table.index, fill_value="").astype("str"))
    table.insert(4, "Decided Scans", decided.groupby(MASS_ID).size().reindex(table.index, fill_value=0))
    table.insert(5, "Nearest Glycan", _nearest_glycans(table))
    table["Confident"] = (table["Glycan"] != "") | (table["Scans"] > 1)
    flags = ("also " + others.astype("str")).reindex(table.index, fill_value="")
    flags = flags.mask(table["Glycan"] == "", "no composition is confident")
    table["Flags"] = flags.mask(~table["Confident"], "no composition is confident; seen once").astype("str")
    return table.sort_values("Scans", ascending=False, kind="stable").reset_index()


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
