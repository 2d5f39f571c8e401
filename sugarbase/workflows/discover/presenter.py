"""The glycans that were read, in reports, with the scans that the review leaves to each."""

from collections.abc import Iterator
from html import escape

import pandas as pd

from sugarbase.analyses.presenting import PAGE_WIDTH_PT, Row
from sugarbase.analyses.review.tables import kept
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.formula import Formula
from sugarbase.figures.drawing import svg_text
from sugarbase.figures.glycan_ladder import LADDER_KEY, LadderStep, pooled_ladder, steps_of
from sugarbase.figures.printing import printed
from sugarbase.figures.standalone import Captions, paragraph
from sugarbase.figures.style import Figure
from sugarbase.workflows.discover.tables import (
    GLYCAN_ID,
    GLYCANS,
    LADDERS,
    RESIDUES,
    candidates_in,
    composition_key,
)
from sugarbase.workflows.search.presenter import SearchPresenter

NOT_KNOWN = (
    "Isomers, linkages and branches are not known. A name is a class of isomers, and the order is that of "
    "the Y ions, which is one of several in a branched glycan."
)
_SAME_MASS_DA = 0.03
_SCAN_COLUMNS = ["Peptide", "Proteins", "Protein Sites", "Glycan Mass"]
_MOST_LADDERS = 6
_LADDER_HEIGHT_PT = 120


class DiscoverPresenter(SearchPresenter):
    """The analyses of earlier releases read no glycans, and are told as a plain search."""

    def opening_sections(self, captions: Captions) -> dict[str, list[str]]:
        return {"Glycans": list(_glycans_markup(self.view, captions))} if has_read_glycans(self.view) else {}

    def further_sheets(self) -> dict[str, pd.DataFrame]:
        names = (GLYCANS, RESIDUES, LADDERS) if self.view.reads_glycans else ()
        return {
            name.replace("_", " ").upper(): self.view.table(name) for name in names
        } | super().further_sheets()


PRESENTER = DiscoverPresenter


def _glycans_markup(view: View, captions: Captions) -> Iterator[str]:
    glycans = glycan_list(view)
    read = glycans[glycans["Confident"]]
    counted = ["Glycan Mass", "Scans", "Peptides", "Proteins"]
    chains = read[["Glycan", "Chain", *counted, "Site", "Flags"]]
    other_masses = glycans.drop(read.index)[[*counted, "Flags"]]
    yield paragraph(NOT_KNOWN)
    yield captions.tables({"Glycans that were read, each from the peptide outwards": chains})
    yield captions.tables({"Recurring masses that were not taken for glycans": other_masses})
    commonest = read[read["Scans"] > 0][:_MOST_LADDERS].to_dict("records")
    if commonest:
        yield paragraph(f"The pooled Y ladders of the commonest glycans. {LADDER_KEY}", "hint")
    for glycan in commonest:
        ladder = printed(ladder_of(view, glycan), PAGE_WIDTH_PT, _LADDER_HEIGHT_PT)
        yield f'<figure class="exhibit"><h3>{escape(glycan["Glycan"])}</h3>{svg_text(ladder)}</figure>'
        residues = residues_of(view, glycan).drop(columns=[GLYCAN_ID, "Mass Uncertainty"])
        yield captions.tables({f"The residues of {glycan['Glycan']}": residues})


def has_read_glycans(view: View) -> bool:
    return view.reads_glycans and view.manifest.tables[GLYCANS].rows > 0


def glycan_list(view: View) -> pd.DataFrame:
    """The glycans, the confident first and then by their scans. The counts are of `scans_with`."""
    glycans = view.with_sugar(view.table(GLYCANS))
    scans = [scans_with(view, glycan) for glycan in glycans.to_dict("records")]
    counts = {
        "Scans": [len(own) for own in scans],
        "Peptides": [own["Peptide"].nunique() for own in scans],
        # A peptide that several proteins share is evidence for only one.
        "Proteins": [len({names.partition(";")[0] for names in own["Proteins"]}) for own in scans],
    }
    counted = glycans.drop(columns=["Confident Scans", "Peptide Sequences"]).assign(**counts)
    return counted.sort_values(["Confident", "Scans"], ascending=False, kind="stable")


def scans_with(view: View, glycan: Row) -> pd.DataFrame:
    """The kept scans of its composition. A doubtful mass has none, and gets the sure peptides of its mass."""
    if not glycan["Confident"]:
        scans = view.scans_by_mass()
        scans = scans[(scans["Glycan Mass"] - glycan["Glycan Mass"]).abs() <= _SAME_MASS_DA]
        return scans.reindex(columns=_SCAN_COLUMNS, fill_value="")
    psms = view.table("psms")
    key = composition_key(glycan["Glycan"])
    spellings = [text for text in psms["Glycan"].unique() if composition_key(text) == key]
    return psms.loc[kept(psms) & psms["Glycan"].isin(spellings), _SCAN_COLUMNS]


def peptides_in(scans: pd.DataFrame) -> pd.DataFrame:
    """The peptides in the scans of `scans_with`, the commonest first."""
    return scans.value_counts(["Peptide", "Proteins", "Protein Sites"]).reset_index(name="Scans")


def residues_of(view: View, glycan: Row) -> pd.DataFrame:
    residues = view.table(RESIDUES)
    return residues[residues[GLYCAN_ID] == glycan[GLYCAN_ID]]


def chain_of(view: View, glycan: Row) -> list[LadderStep]:
    return steps_of(residues_of(view, glycan))


def ladder_of(view: View, glycan: Row) -> Figure:
    ions = view.table(LADDERS)
    own = ions[ions[GLYCAN_ID] == glycan[GLYCAN_ID]]
    return pooled_ladder(own, chain_of(view, glycan), glycan["Glycan Mass"])


def sugars_of(view: View, residue: Row) -> dict[Formula, str]:
    """The free sugar of a row of `glycan_residues`, or else all its candidates, each with a name."""
    sugars = [residue["Sum Formula"]] if residue["Sum Formula"] else candidates_in(residue["Candidates"])
    return {sugar: view.glycan_name(sugar) for sugar in map(Formula.parse, sugars)}
