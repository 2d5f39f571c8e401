"""After any edits, every screen, export, study and script agrees with a slow recomputation.

The data is simulated. SUGARBASE_EDIT_SEQUENCES sets how many seeded sequences each analysis gets.
"""

import io
import os
import random
import shutil

import lxml.html
import numpy as np
import pandas as pd
import pytest

from callbacks.services import Services
from pages.results import results_page
from sugarbase import analyse, open_analysis
from sugarbase.analyses.designs import change_design
from sugarbase.analyses.opening import current_headline
from sugarbase.analyses.own_sugars import name_sugar
from sugarbase.analyses.review.verdicts import read_review
from sugarbase.analyses.reviewing import judge, set_limit, undo
from sugarbase.cli.main import main
from sugarbase.jobs.workspace import Workspace, default_folder
from sugarbase.publishing.formats import export_for, formats_for
from sugarbase.simulation.shotgun import random_proteome
from sugarbase.statistics.design_changes import DesignCell, DesignChange
from tests.support.comparisons import glycopeptide_cohort, write_design
from tests.support.localisation import o_glycopeptides
from tests.support.paper import pdf_text, tsv_table
from tests.support.recomputation import (
    IDENTITIES,
    DesignEdit,
    LimitEdit,
    Recomputation,
    StoredRun,
    VerdictEdit,
    identity,
    records,
)
from tests.support.search import write_run
from tests.support.stored import SECOND_RELEASE

SEQUENCES = int(os.environ.get("SUGARBASE_EDIT_SEQUENCES", "1"))
EDITS = 10
CASES = ("nucleotide", "nucleotide groups", "oxonium", "iscid", "quant", "discover")
CASES += ("search areas", "search pairs", "search counts")
NAMES = ("Leg5,7Ac2", "6-sulfo-Qui", "Mine", "2,4-diNAcBac")
# The sugars that keep their names
MAMMALIAN = {"C6H12O6", "C8H15NO6", "C6H12O5", "C11H19NO9", "C11H19NO10", ""}
ID_COLUMNS = {"glycosites": "SITE_ID", "glycoforms": "GLYCOFORM_ID", "modified_peptides": "PEPTIDE_ID"}


def searched_pairs(folder, files, **acquisition):
    """O-glycopeptides that each have several pairs of an HCD and an EThcD scan."""
    draw = np.random.default_rng(4)
    proteins = random_proteome(draw, 6)
    planted = o_glycopeptides(draw, proteins, 8)
    runs = []
    for seed, name in enumerate(files):
        own = [planted[i] for i in draw.integers(len(planted), size=32 // len(files) + 4)]
        run, fasta, _ = write_run(folder, own, proteins, seed, name, partner="EThcD", **acquisition)
        runs.append(run)
    settings = {"fasta": fasta, "glyco_type": "O"}
    if len(files) > 1:
        settings["design"] = write_design(folder / "design.tsv", [(name, name[:2]) for name in files])
    return analyse("search", runs, folder / "out", settings=settings).folder


@pytest.fixture(scope="module", params=CASES)
def original(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    if request.param == "search areas":
        cohort = glycopeptide_cohort(folder, 3, count=24, replicates=2, others=60, minutes=3, noise_peaks=20)
        return analyse("search", cohort.paths, folder / "out", settings=cohort.settings).folder
    if request.param == "search pairs":
        return searched_pairs(folder, ["run"])
    if request.param == "search counts":
        return searched_pairs(folder, ["WT_1", "WT_2", "KO_1", "KO_2"], with_ms1=False)
    if request.param in ("nucleotide groups", "oxonium"):
        return SECOND_RELEASE / request.param.split()[0]
    return request.getfixturevalue("demo_study") / "analyses" / request.param


class User:
    """Makes random edits, and remembers them for the recomputation."""

    def __init__(self, folder, seed):
        self.folder = folder
        self.draw = random.Random(seed)
        self.services = Services(Workspace())
        self.run = StoredRun(open_analysis(folder))
        self.tables = list(self.view.workflow.all_reviewable)
        # Each edit, and whether it made a step
        self.history = []
        self.names = {}

    @property
    def view(self):
        return self.services.open(self.folder)

    @property
    def expected(self):
        return Recomputation(self.run, [edit for edit, _ in self.history], self.names)

    def actions(self):
        """Every kind at least once, in a random order."""
        kinds = [self.give_verdict, self.change_limit, self.name, self.write_note, self.give_verdict]
        if "glycopeptides" in self.tables:
            kinds += [self.contradict, self.reject_electron_scans]
        if self.expected.has_design:
            kinds += [self.regroup, self.swap_reference, self.normalise]
        kinds += self.draw.choices([*kinds, self.undo], k=max(EDITS - len(kinds), 2))
        self.draw.shuffle(kinds)
        return kinds

    def _do(self, edit, action):
        before = len(read_review(self.folder).steps)
        action()
        self.history.append((edit, len(read_review(self.folder).steps) > before))

    def _judge(self, table, rows, verdict):
        identities = [identity(row, table) for row in records(self.view.reviewed.table(table).loc[rows])]
        self._do(VerdictEdit(table, identities, verdict), lambda: judge(self.view.at(table), rows, verdict))

    def _some(self, rows):
        return self.draw.sample(list(rows), min(len(rows), self.draw.randint(1, 1 + min(len(rows) // 4, 20))))

    def give_verdict(self):
        table = self.draw.choice(self.tables)
        view = self.view.at(table)
        rows = self._some(view.main_table.index) + self._some(view.confident_table.index)
        self._judge(table, rows, self.draw.choice(["accepted", "rejected", "rejected", "doubted", ""]))

    def contradict(self):
        """Rejects a glycopeptide and accepts one of its scans, in either order."""
        for _ in range(2):
            row = self.draw.choice(range(len(self.run.rows("glycopeptides"))))
            scan = self.draw.choice(self.view.scans_of([row]).index.tolist())
            for verdict in self.draw.sample(
                [("glycopeptides", [row], "rejected"), ("psms", [scan], "accepted")], 2
            ):
                self._judge(*verdict)

    def reject_electron_scans(self):
        scans = self.view.at("psms").confident_table
        self._judge("psms", self._some(scans.index[scans["Activation"] == "EThcD"]), "rejected")

    def write_note(self):
        view = self.view.at(self.draw.choice(self.tables))
        self._do(
            None, lambda: judge(view, self._some(view.main_table.index), note=f"note {self.draw.random()}")
        )

    def change_limit(self):
        table = self.draw.choice([name for name in self.tables if name != "glycopeptides"])
        rows = self.run.rows(table)
        limits = [row["q-value"] for row in rows if row["Confident"] and row["q-value"] is not None]
        # The recomputation reads the codes of doubts, which earlier releases lack.
        looser = [0.05, 0.3] if "Doubts" in rows[0] else []
        limit = self.draw.choice([*self._some(limits)[:2], *looser, self.run.limit(table) / 2])
        self._do(LimitEdit(table, limit), lambda: set_limit(self.view.at(table), limit))

    def name(self):
        rows = self.run.rows(self.view.workflow.main_table)
        sugars = {sugar for row in rows if row["Confident"] for sugar in self.expected.sugars_of(row)}
        free = [name for name in NAMES if name not in self.names.values()]
        if free:
            sugar = self.draw.choice(sorted(sugars - MAMMALIAN) or ["C14H24N2O8"])
            self.names[sugar] = self.draw.choice(free)
            name_sugar(default_folder(), sugar, self.names[sugar])

    def _change_design(self, edit):
        units = self.view.current.design.units
        cells = []
        for column, values in (("group", edit.groups), ("amount", edit.amounts)):
            cells += [
                DesignCell.of(unit, column, new) for unit, new in zip(units, values or (), strict=False)
            ]
        change = DesignChange(cells=tuple(cells), reference=edit.reference, normalisation=edit.normalisation)
        self._do(edit, lambda: change_design(self.view, change))

    def regroup(self):
        two = self.draw.sample(["WT", "KO", "heat shock", "Δpgl"], 2)
        groups = [two[number % 2] for number in range(len(self.expected.units))]
        self.draw.shuffle(groups)
        self._change_design(DesignEdit(groups, reference=two[0]))

    def swap_reference(self):
        self._change_design(DesignEdit(reference=self.expected.compared))

    def normalise(self):
        amounts = [self.draw.choice([0.5, 1.0, 3.0]) for _ in self.expected.units]
        edits = [DesignEdit(amounts=amounts, normalisation="none"), DesignEdit(normalisation="sum")]
        self._change_design(self.draw.choice(edits))

    def undo(self):
        if any(is_step for _, is_step in self.history):
            undo(self.view)
            while not self.history.pop()[1]:
                pass


def kept_rows(table):
    return records(table[table.get("Kept", table["Confident"]).astype(bool)])


def text(cell):
    """A workbook has no empty text, and may have a number in place of one."""
    return "" if cell is None else str(cell).removesuffix(".0")


def assert_close(found, wanted):
    np.testing.assert_allclose(np.asarray(found, dtype=float), wanted, rtol=1e-3, atol=2e-3)


def check_rows(table, name, expected):
    """The rows of a table that can be reviewed."""
    found = kept_rows(table)
    wanted = expected.scans if name == "psms" else expected.kept(name)
    assert [(row["File"], row["q-value"]) for row in found] == [
        (row["File"], pytest.approx(row["q-value"])) for row in wanted
    ]
    for shown, stored in zip(found, wanted, strict=True):
        for column in {"Glycan", "Rival Glycan", "Localised Glycans", "Unlocalised Glycans"} & stored.keys():
            assert text(shown[column]) == expected.renamed(stored[column]), column
        if "Share (%)" in stored:
            keys = ("File", "Sequence", "Modifications")
            whole = sum(row["Area"] for row in wanted if all(row[key] == stored[key] for key in keys))
            assert shown["Share (%)"] == pytest.approx(100 * stored["Area"] / whole, abs=0.01)
        if stored.get("MS1 Intensity"):
            top = max(row["MS1 Intensity"] or 0 for row in wanted if row["Sample"] == stored["Sample"])
            assert shown["Relative abundance"] == pytest.approx(100 * stored["MS1 Intensity"] / top, abs=0.01)
        for column in {"Name", "Oxonium"} & stored.keys():
            name = stored[column] if stored.get("Standard") else expected.names.get(stored["Sum Formula"])
            if name or " minus " not in stored[column]:
                assert text(shown[column]) == (name or stored[column])


def check_glycopeptides(table, expected):
    wanted = {(*key[:2], expected.renamed(key[2])): scans for key, scans in expected.glycopeptides.items()}
    found = {tuple(text(row[name]) for name in IDENTITIES["glycopeptides"]): row for row in kept_rows(table)}
    assert found.keys() == wanted.keys()
    for key, scans in wanted.items():
        row = found[key]
        best = max(scans, key=lambda scan: scan["Peptide Score"])
        charges = ", ".join(map(str, sorted({scan["Charge"] for scan in scans})))
        placings = {expected.renamed(scan["Localised Glycans"]) for scan in scans} - {""}
        assert (row["Spectra"], text(row["Charges"])) == (len(scans), charges)
        assert (row["Best PSM_ID"], row["Files"]) == (best["PSM_ID"], len({scan["File"] for scan in scans}))
        assert set(text(row["Localised Glycans"]).split(" | ")) - {""} == placings
        assert row.get("Verdict") not in ("rejected", "doubted")


def check_sites(table, expected):
    found = {
        (row["Protein"], row["Residue"], row["Glycan"]): (row["Spectra"], row["Site Probability"])
        for row in kept_rows(table)
    }
    assert found == expected.sites


def check_proteins(table, expected):
    found = {row["Protein"]: (row["Spectra"], row["Sites"], row["Glycoforms"]) for row in kept_rows(table)}
    assert found == expected.proteins


def check_comparison(table, expected, names_groups):
    """A table with a row for each feature, in their order."""
    groups = f" ({expected.compared} / {expected.design.reference})" if names_groups else ""
    values = table.filter(regex="^(Area|Spectra|Intensity): ")
    if len(values.columns):
        assert_close(values, expected.values)
    assert_close(table[f"log2 Ratio{groups}"], expected.ratios(expected.values))
    assert_close(table[f"p-value{groups}"], expected.p_values(expected.values))


def check_tables(tables, expected, names_groups=False):
    """Any tables by their names, wherever they came from."""
    is_quant = expected.run.workflow == "quant"
    for name, table in tables.items():
        if name == "glycopeptides":
            check_glycopeptides(table, expected)
            if expected.has_design and not is_quant:
                check_comparison(table[table["Confident"]], expected, names_groups)
        elif name == "sites":
            check_sites(table, expected)
        elif name == "proteins":
            check_proteins(table, expected)
        elif name == "compared_features":
            check_comparison(table, expected, names_groups)
        elif is_quant and name in ID_COLUMNS:
            level = expected.level(name, ID_COLUMNS[name])
            assert table["Spectra"].tolist() == [len(scans) for scans, _ in level]
            assert len(kept_rows(table)) == sum(is_kept for _, is_kept in level)
            if name == "glycosites":
                assert table["Glycoforms"].tolist() == [
                    len({one["Glycan"] for one in own}) for own, _ in level
                ]
            if name == "modified_peptides":
                check_comparison(table, expected, names_groups)
        elif name in IDENTITIES:
            check_rows(table, name, expected)


def checked_names(view):
    known = {*IDENTITIES, *ID_COLUMNS, "sites", "proteins", "compared_features"}
    return [name for name in view.manifest.tables if name in known]


def check_screen(view, expected):
    check_tables({name: view.table(name) for name in checked_names(view)}, expected)
    assert expected.headline in view.headline
    assert expected.counts.items() <= view.counts.items()
    if expected.has_design:
        with_ratio = np.isfinite(expected.ratios(expected.values)).sum()
        steps = {step: count for step, count in view.counts.items() if step.startswith("With a ratio")}
        assert steps == {f"With a ratio of {expected.compared} over {expected.design.reference}": with_ratio}


def sheets_of(view, key):
    book = pd.read_excel(
        io.BytesIO(export_for(view, key)), sheet_name=None, keep_default_na=False, na_values=""
    )
    return {name.lower().replace(" ", "_"): sheet for name, sheet in book.items()}


def check_workbooks(view, expected):
    sheets = sheets_of(view, "excel")
    sheets[view.workflow.main_table] = sheets.pop(view.workflow.main_sheet.lower())
    assert {"sites", "proteins"} <= sheets.keys() or "psms" not in sheets
    check_tables(sheets, expected, names_groups=True)
    assert expected.counts.items() <= dict(sheets["steps"].to_numpy().tolist()).items()
    assert view.headline in sheets["parameters"]["Value"].tolist()
    if "levels" in formats_for(view):
        levels = sheets_of(view, "levels")
        assert len(levels["modified_peptides"].filter(like="Intensity: ").columns) == len(expected.units)
        check_tables({name: levels[name] for name in ID_COLUMNS}, expected, names_groups=True)
    if expected.has_design:
        sheets = sheets_of(view, "comparison")
        check_comparison(next(iter(sheets.values())), expected, names_groups=True)
        assert sheets["samples"]["Group"].tolist() == expected.design.groups


def check_report(view, expected):
    content = export_for(view, "report").decode()
    page = lxml.html.fromstring(content[content.rindex("<body>") :])
    assert view.headline in page.text_content()
    tables = {}
    for caption in page.find_class("caption"):
        heads, *rows = ([cell.text_content() for cell in row] for row in caption.getnext().iter("tr"))
        tables.setdefault(caption.text_content().split(". ")[1].split(" (")[0].rstrip("."), []).append(
            pd.DataFrame(rows, columns=heads)
        )
    if "psms" in view.manifest.tables and expected.sites:
        (sites,) = tables["Site-specific glycans"]
        found = {(row["Protein"], row["Residue"], row["Glycan"]): row for row in records(sites)}
        assert found.keys() == expected.sites.keys()
        for key, (scans, chance) in expected.sites.items():
            assert found[key]["Spectra"] == str(scans)
            assert found[key].get("Site Probability", "") == (f"{chance:.3g}" if chance else "")
    if expected.has_design and np.isfinite(ratios := expected.ratios(expected.values)).any():
        heading = f"log2 Ratio ({expected.compared} / {expected.design.reference})"
        features = next(one for own in tables.values() for one in own if heading in one)
        shown = sorted(float(cell) for cell in features[heading] if cell)
        assert shown == pytest.approx(sorted(ratios[np.isfinite(ratios)]), abs=0.006)


def check_paper(view, expected):
    name = view.workflow.main_table
    wanted = expected.scans if name == "psms" else expected.kept(name)
    if not wanted:
        return
    pdf = pdf_text(export_for(view, "spectra", view.confident_table.index[:1].tolist()))
    assert view.headline in pdf
    if "proforma" in formats_for(view):
        strings = tsv_table(export_for(view, "proforma"))
        assert strings["Glycan"].tolist() == [expected.renamed(row["Glycan"]) for row in wanted]
        assert expected.renamed(wanted[0]["Glycan"]) in pdf
        if name == "psms":
            has_range = (
                strings["ProForma"].str.replace(r"\[[^\]]*\]|\{[^}]*\}", "", regex=True).str.contains("\\(")
            )
            assert has_range.tolist() == [bool(scan["Unlocalised Glycans"]) for scan in wanted]


def check_msstats(view, expected):
    long = pd.read_csv(io.BytesIO(export_for(view, "msstats")), dtype={"Channel": str})
    # Small values are written times one power of ten, since MSstats takes what is at most 1 for missing.
    scale = 10 ** round(np.log10(long["Intensity"].sum() / np.nansum(expected.measured)))
    for position, unit in enumerate(expected.units):
        own = long[long.get("Channel", long["Run"]) == unit]
        assert set(own["Condition"]) == {expected.design.groups[position]}
        assert_close(own["Intensity"] / scale, expected.measured[:, position])


def check_study(study, headline, expected):
    sheets = sheets_of(study, "study")
    assert sheets["analyses"]["Result"].tolist() == [headline]
    assert (
        headline in lxml.html.fromstring(export_for(study, "report").rpartition(b"</head>")[2]).text_content()
    )
    for evidence, sugars in (
        (study.table("evidence"), study.table("sugars")),
        map(sheets.get, ("evidence", "sugars")),
    ):
        seen = evidence[evidence["Level"] != "Change"].groupby(["Level", "Sum Formula"])["Amount"].sum()
        assert seen.to_dict() == pytest.approx(dict(expected.study_amounts()), rel=1e-5)
        by_sugar = sugars.set_index("Sum Formula")
        assert all(by_sugar["Name"].get(sugar, name) == name for sugar, name in expected.names.items())
        if expected.has_design:
            assert by_sugar["log2 Ratio"].dropna().to_dict() == pytest.approx(
                expected.study_ratios(), abs=1e-3
            )


@pytest.mark.parametrize("seed", range(SEQUENCES))
def test_everything_agrees_after_random_edits_and_undoing_restores_it(original, seed, tmp_path):
    edit_files = shutil.ignore_patterns("*.mzXML", "review.json", "design.json")
    folder = shutil.copytree(original, tmp_path / "analysis", ignore=edit_files)
    stored_files = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    assert main(["study", str(folder), "--out", str(tmp_path / "study")]) == 0
    user = User(folder, seed)
    first = user.view
    check_screen(first, user.expected)

    for action in user.actions():
        action()
        check_screen(user.view, user.expected)
    view = user.view
    expected = user.expected
    analysis = open_analysis(folder)
    assert view.headline == current_headline(analysis)
    assert view.headline in str(results_page(view))
    check_tables({name: analysis.table(name, current=True) for name in checked_names(view)}, expected)
    check_workbooks(view, expected)
    check_report(view, expected)
    check_paper(view, expected)
    if expected.has_design:
        check_msstats(view, expected)
    check_study(user.services.open(tmp_path / "study"), view.headline, expected)

    while read_review(folder).steps:
        user.undo()
    for sugar in user.names:
        name_sugar(default_folder(), sugar, "")
    last = user.view
    assert (last.headline, last.counts, last.warnings) == (
        analysis.manifest.headline,
        analysis.counts,
        analysis.warnings,
    )
    for one in (analysis, open_analysis(tmp_path / "study")):
        for name in one.table_names:
            pd.testing.assert_frame_equal(one.table(name, current=True), one.table(name), atol=1e-4)
    assert all(path.read_bytes() == content for path, content in stored_files.items())
