from sugarbase.io.lists.pglyco_task import read_task


def test_pglycos_parameter_file(tmp_path):
    (tmp_path / "task").write_text(
        "[flow]\nglyco_type=N-Glyco\nglycandb=pGlyco.gdb\n[protein]\nfasta=C:\\x.fasta\nenzyme=Trypsin_KR-C\ndigestion=semi-specific\n"
        "max_miss_cleave=1\n[modification]\nfix_total=2\nfix1=Carbamidomethyl[C]\nfix2=TMT10plex[AnyN-term]\nfix3=Old[K]\nvar_total=0\n",
        encoding="utf-8",
    )
    assert read_task(tmp_path / "task")[0] == {
        "glyco_type": "N",
        "enzyme": "Trypsin/P",
        "digestion": "semi-specific",
        "missed_cleavages": "1",
        "fixed_modifications": "Carbamidomethyl[C], TMT10plex[AnyN-term]",
        "variable_modifications": "",
    }
