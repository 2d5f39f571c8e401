from sugarbase.io.paths import safe_name, unused_name


def test_names_that_any_file_system_takes():
    assert [safe_name(text) for text in ("../a:b?", "CON", "...", "é 1.")] == [
        "_a_b_",
        "_CON",
        "unnamed",
        "é 1",
    ]
    assert unused_name("Run", ["run", "RUN (2)"]) == "Run (3)"
