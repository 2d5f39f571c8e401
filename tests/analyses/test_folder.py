import hashlib
import json
import shutil

import pandas as pd
import pytest

import sugarbase
from sugarbase import InputError
from sugarbase.jobs.workspace import Workspace, analysis_id


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes()
        for path in folder.rglob("*")
    }


def analyse(inputs, out, **options):
    return sugarbase.analyse("nucleotide", inputs, out, **options)


def test_the_folder_describes_itself_and_reopens_elsewhere(small_extract, tmp_path):
    heard = []
    first = analyse(small_extract, tmp_path / "new/deep/out", progress=lambda *step: heard.append(step))
    manifest = json.loads((first.folder / "analysis.json").read_text(encoding="utf-8"))
    raw = (small_extract / "extract.mzXML").read_bytes()
    assert (manifest["inputs"][0]["size"], manifest["inputs"][0]["sha256"]) == (
        len(raw),
        hashlib.sha256(raw).hexdigest(),
    )
    assert {name for name, data in contents(first.folder).items() if data} == {
        "analysis.json",
        *manifest["files"],
    }
    fractions = [fraction for _, fraction in heard]
    assert fractions == sorted(fractions) and fractions[-1] == 1

    hits = first.table("hits")
    moved = sugarbase.open_analysis(shutil.move(first.folder, tmp_path / "moved"))
    pd.testing.assert_frame_equal(moved.table("hits"), hits)
    assert (moved.counts["Confident hits"], moved.settings["min_rt_min"]) == (3, None)


def test_overwriting_must_be_asked_for_and_spares_the_users_files(small_extract, tmp_path):
    (tmp_path / "notes.txt").write_text("mine", encoding="utf-8")
    analyse(small_extract, tmp_path, settings={"sample_name": "first"})
    before = contents(tmp_path)
    with pytest.raises(InputError, match="already holds a finished analysis"):
        analyse(small_extract, tmp_path)
    assert contents(tmp_path) == before
    analyse(small_extract, tmp_path, settings={"sample_name": "second"}, overwrite=True)
    assert {"notes.txt", "second/second.xlsx"} < set(contents(tmp_path)) and not (tmp_path / "first").exists()


def test_another_programs_file_is_never_replaced(small_extract, tmp_path):
    (tmp_path / "Combined_NT_sugar_matches.xlsx").write_text("theirs", encoding="utf-8")
    with pytest.raises(InputError, match="was left alone"):
        analyse(small_extract, tmp_path, overwrite=True)
    assert contents(tmp_path) == {"Combined_NT_sugar_matches.xlsx": b"theirs"}


def test_a_pool_gives_the_same_tables_and_reports_a_bad_file(small_extract, tmp_path):
    shutil.copy(small_extract / "extract.mzXML", tmp_path / "copy.mzXML")
    inputs = [small_extract, tmp_path / "copy.mzXML"]
    alone, pooled = (analyse(inputs, tmp_path / f"out{workers}", workers=workers) for workers in (1, 2))
    pd.testing.assert_frame_equal(alone.table("hits"), pooled.table("hits"))
    (tmp_path / "copy.mzXML").write_bytes((tmp_path / "copy.mzXML").read_bytes()[:9000])
    with pytest.raises(InputError, match=r"copy\.mzXML is cut off"):
        analyse(inputs, tmp_path / "bad", workers=2)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["copy.mzXML", "out1", "out2"]


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        (
            "analysis.json",
            lambda text: text.replace('"format_version": 1', '"format_version": 2'),
            "newer SugarBase",
        ),
        ("analysis.json", lambda text: text[:200], "is damaged"),
        ("tables/hits.tsv", lambda text: "".join(text.splitlines(keepends=True)[:-1]), "damaged or edited"),
    ],
)
def test_a_damaged_or_newer_analysis_is_named(name, change, message, small_extract, tmp_path):
    path = analyse(small_extract, tmp_path).folder / name
    path.write_text(change(path.read_text(encoding="utf-8")), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        sugarbase.open_analysis(tmp_path).table("hits")


def test_the_workspace_remembers_and_survives_damage(tmp_path):
    Workspace(tmp_path).remember_analysis(tmp_path / "a")
    Workspace(tmp_path).remember_setup("nucleotide", {"min_rt_min": 2}, tmp_path / "in", tmp_path / "out")
    again = Workspace(tmp_path)
    assert again.folder_of(analysis_id(tmp_path / "a")) == tmp_path / "a"
    assert (again.last_settings("nucleotide"), again.output_folder) == ({"min_rt_min": 2}, tmp_path / "out")
    (tmp_path / "workspace.json").write_text("{", encoding="utf-8")
    assert Workspace(tmp_path).recent == [] and len(list(tmp_path.glob("workspace.damaged-*"))) == 1
