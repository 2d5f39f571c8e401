"""A result depends neither on the number of cores nor on the cache."""

import numpy as np
import pytest

from sugarbase import analyse
from sugarbase.engine import scan_search
from sugarbase.engine.step1_space.peptide_index import PeptideIndex
from sugarbase.engine.step1_space.peptidoforms import PeptidoformBuilder
from sugarbase.engine.task import load_proteome
from sugarbase.io import cache
from sugarbase.io.lists.fasta import read_fasta
from sugarbase.simulation.shotgun import random_proteome
from sugarbase.spectra import builder
from sugarbase.workflows.search.settings import SearchSettings
from tests.support.search import small_case

PROTEINS = random_proteome(np.random.default_rng(0), 8)


def test_a_search_gives_the_same_files_on_one_core_and_on_three_from_the_cache(tmp_path, monkeypatch):
    run, fasta, _ = small_case(tmp_path, 60)
    monkeypatch.setattr(scan_search, "_MAX_BATCH", 20)

    def files(threads):
        monkeypatch.setenv("SUGARBASE_THREADS", threads)
        folder = analyse("search", run, tmp_path / threads, settings={"fasta": fasta}).folder
        kept = [path for path in folder.rglob("*") if path.suffix in (".tsv", ".npz", ".json")]
        return {path.name: path.read_bytes() for path in kept if path.name != "analysis.json"}

    first = files("1")
    assert len(list(cache.cache_folder().glob("*.cached"))) == 3
    monkeypatch.setattr(cache, "MAX_BYTES_IN_MEMORY", 0)
    monkeypatch.setattr(builder, "MAX_PEAKS_IN_MEMORY", 5000)
    assert files("3") == first
    assert first["psms.tsv"].count(b"\n") > 50


def fragments(proteins=PROTEINS, is_for_one_search=False, **values):
    index = PeptideIndex(proteins, SearchSettings.from_values(values), is_for_one_search=is_for_one_search)
    return index.fragments(np.arange(len(index)))[0].tolist()


@pytest.mark.parametrize(
    "change",
    [
        {"proteins": PROTEINS | {"new": "AAAGNGTAAK"}},
        {"missed_cleavages": 0},
        {"label": "TMT6"},
        {"max_variable_modifications": 0},
        {"glyco_type": "O"},
        {"digestion": "semi-specific"},
    ],
)
def test_other_peptides_get_another_index(change):
    usual = fragments()
    assert usual != fragments(**change) == fragments(**change) == fragments(**change, is_for_one_search=True)


def test_other_tolerances_and_glycans_reuse_the_index(monkeypatch):
    usual = fragments()
    monkeypatch.setattr(PeptidoformBuilder, "build", None)
    assert fragments(precursor_tolerance_ppm=3, adducts="none", max_q_value=0.05) == usual


def test_proteins_come_back_as_they_were_read_until_their_file_changes(tmp_path):
    for last in "KR":
        (fasta := tmp_path / "é.fasta").write_text(f">é GN=ABC\nMPEPW{last}\n>rev_a\nMK\n>b\nQE*F", "utf-8")
        assert load_proteome(fasta) == load_proteome(fasta) == read_fasta(fasta)
