"""What the set-up, Home and a job's page carry over, and what they say, mostly without a browser."""

import json
import shutil

import pytest
from playwright.sync_api import expect

from callbacks.home import opened
from callbacks.services import Services
from callbacks.wiring import page_at
from pages import ids
from pages.home import recent_list
from pages.settings_form import default_shown, given_in_form
from pages.setup import Draft
from sugarbase.analyses.reviewing import judge
from sugarbase.analyses.viewing import View
from sugarbase.jobs import previews
from sugarbase.jobs.job_queue import JobQueue, State
from sugarbase.jobs.runner import Request
from sugarbase.jobs.workspace import Workspace
from sugarbase.workflows.registry import WORKFLOWS
from tests.support.browser import run, start_long_job, start_setup
from tests.support.server import serving

OF_SAMPLE = {
    "search": {"monosaccharides": "Hex,diNAcBac", "glyco_type": "O", "enzyme": "GluC", "label": "TMT6"},
    "quant": {"fasta": "old.fasta", "reporter_ion": "TMT10", "groups": "a,b", "digestion": "unspecific"},
    "discover": {"extra_sugars": "Hep", "sites": "Y", "missed_cleavages": 5, "sugars": "old.tsv"},
    "oxonium": {"enzyme": "GluC", "fixed_modifications": "none", "design": "old.tsv"},
    "iscid": {"monosaccharides": "Hep", "offset_ppm": 8.0, "max_tree_length": 3},
    "nucleotide": {"library": "Mine", "mode": "Targeted", "targets": "old.tsv", "internal_standard": "X"},
}


@pytest.fixture
def services(tmp_path):
    """A workspace as earlier releases left it, with every setting of the last analyses."""
    settings = {name: {**own, WORKFLOWS[name].q_limit_setting: 0.03} for name, own in OF_SAMPLE.items()}
    stored = {"format_version": 1, "settings": settings}
    (tmp_path / "workspace.json").write_text(json.dumps(stored), encoding="utf-8")
    services = Services(Workspace(tmp_path))
    yield services
    services.jobs.close()


def form_of(page):
    fields = [one for one in page._traverse() if isinstance(getattr(one, "id", None), dict)]
    return {one.id["key"]: one.value for one in fields if one.id == ids.setting(one.id["key"])}


@pytest.mark.parametrize("name", OF_SAMPLE)
def test_only_preferences_are_remembered_and_the_form_says_so(services, name):
    workflow = WORKFLOWS[name]
    page = page_at(f"/new/{name}", services)
    assert given_in_form(workflow.settings, form_of(page)) == {workflow.q_limit_setting: 0.03}
    assert "Kept from your last analysis" in str(page[ids.REMEMBERED])


@pytest.mark.parametrize(
    ("name", "typed", "given"),
    [
        ("search", {"max_o_glycans": "3", "min_peptide_length": "6"}, {"max_o_glycans": 3}),
        ("quant", {"missed_cleavages": "2"}, {"missed_cleavages": 2}),
        ("discover", {"fragment_tolerance_ppm": "20"}, {"fragment_tolerance_ppm": 20}),
        ("nucleotide", {"dia_scan_cycle": "30"}, {"dia_scan_cycle": 30}),
    ],
)
def test_a_typed_default_wins(name, typed, given):
    model = WORKFLOWS[name].settings
    untouched = {info.key: default_shown(info) for info in model.describe()}
    assert given_in_form(model, untouched | typed) == given
    assert given_in_form(model, untouched | dict.fromkeys(given, "auto")) == {}


def test_files_that_are_chosen_again_are_all_set_up(services, tmp_path):
    paths = [tmp_path / "a.mzML", tmp_path / "b.mzML"]
    address = ids.setup_address("search", services.drafts.token_for(paths))
    services.drafts.keep(address, Draft(paths[:1], {"enzyme": "LysC"}, tmp_path))
    services.drafts.token_for(paths)
    page = page_at(address, services)
    assert (page[ids.INPUTS].data, form_of(page)["enzyme"]) == (list(map(str, paths)), "LysC")


def test_home_shows_the_current_headline(services, demo_study, tmp_path):
    folder = shutil.copytree(demo_study / "analyses/nucleotide", tmp_path / "copy")
    view = View(folder)
    judge(view, view.confident_table.index[:2].tolist(), "rejected")
    (entry,) = recent_list([(folder, opened(folder))])
    assert f": {len(view.confident_table) - 2} " in entry.children[1].children


def test_a_large_file_is_seen_to_be_cut_short(small_extract, tmp_path, monkeypatch):
    content = (small_extract / "extract.mzXML").read_bytes()
    monkeypatch.setattr(previews, "PREVIEW_BYTES", len(content) // 4)
    paths = [tmp_path / "whole.mzXML", tmp_path / "cut.mzXML"]
    paths[0].write_bytes(content)
    paths[1].write_bytes(content[: len(content) // 2])
    assert previews.unreadable_files(WORKFLOWS["nucleotide"], paths) == paths[1:]


def test_a_cancelled_job_is_not_taken_for_an_interrupted_one(services, tmp_path):
    queue = services.jobs
    first, second = (
        queue.submit_once(Request(name, tmp_path / name, demo=True)) for name in ("search", "iscid")
    )
    assert queue.submit_once(Request("iscid", tmp_path / "iscid 2", demo=True)) is second
    queue.cancel(second)
    assert first.is_active and second.state is State.CANCELLED
    assert [path.stem.rpartition("-")[2] for path in tmp_path.glob("logs/*.unfinished")] == [first.id]
    assert JobQueue(services.workspace).jobs == []


def test_the_set_up_names_what_it_cannot_use(page, small_extract, tmp_path):
    runs = tmp_path / "runs"
    runs.mkdir()
    for name in "abcdef":
        shutil.copy(small_extract / "extract.mzXML", runs / f"{name}.mzXML")
    (runs / "f.mzXML").write_bytes((runs / "a.mzXML").read_bytes()[:20_000])
    (runs / "mutant.raw").write_bytes(b"")
    page.locator("#home-path").fill(str(runs))
    page.keyboard.press("Enter")
    expect(page.locator("#home-chosen")).to_contain_text("mutant.raw: left out")
    start_setup(page, "Nucleotide sugars", runs)
    expect(page.locator("#input-notes")).to_contain_text("mutant.raw: left out")
    expect(page.locator("#input-notes").get_by_text("f.mzXML")).to_be_in_viewport()
    run(page)
    expect(page.locator("#input-error")).to_contain_text("f.mzXML cannot be read")
    page.locator(".field", has_text="Target").get_by_text("Browse…").first.click()
    expect(page.locator("#browser-path")).to_have_value(str(runs))


def test_home_lists_everything_and_a_job_notices_that_the_server_has_gone(profile, tmp_path):
    workspace = Workspace(tmp_path)
    for number in range(17):
        workspace.remember_analysis(tmp_path / f"gone {number}")
    interrupted = {"workflow": "search", "out": "interrupted", "inputs": []}
    (workspace.logs / "job-1.unfinished").write_text(json.dumps(interrupted), encoding="utf-8")
    with serving(tmp_path) as server, profile.new_page() as page:
        page.goto(server.url)
        expect(page.locator("#home-recent .entry")).to_have_count(15)
        page.get_by_text("Show all").click()
        expect(page.locator("#home-recent .entry")).to_have_count(17)
        page.get_by_text("Dismiss").click()
        expect(page.locator("#home-jobs")).to_be_empty()
        start_long_job(page)
        server.process.kill()
        expect(page.locator("#job-note")).to_contain_text("does not answer")
