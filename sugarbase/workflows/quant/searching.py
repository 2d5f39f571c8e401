"""Our own search, kept in the working directory so that it need not be repeated."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from sugarbase.chemistry.formula import Formula
from sugarbase.engine.identify import Identified, identify
from sugarbase.engine.open_matches import GLYCAN_MASSES, OPEN_MATCHES, glycan_mass_table
from sugarbase.engine.pglyco_table import pglyco_table
from sugarbase.engine.settings import EngineSettings
from sugarbase.engine.summary_tables import summary_tables
from sugarbase.io.exports.curves import Curves, CurvesFile
from sugarbase.io.exports.tsv import column_types, read_tsv, tsv_bytes
from sugarbase.io.lists.fasta import fasta_text
from sugarbase.io.lists.parameter_groups import GROUPS_FILE, PARAMETERS_FILE
from sugarbase.io.paths import safe_name
from sugarbase.io.text_tables import text_table_bytes
from sugarbase.progress import Count, Executor, Progress, part_of
from sugarbase.workflows.quant.matches import QuantMatches, as_texts, joined_matches
from sugarbase.workflows.quant.parameter_groups import ParameterGroup
from sugarbase.workflows.quant.runs import merged_spectra
from sugarbase.workflows.quant.settings import QuantSettings
from sugarbase.workflows.quant.sources import FIRST_RESULTS, SECOND_RESULTS
from sugarbase.workflows.quant.workdir import RECORDS, Workdir, key_of

_KEPT = [
    f"{RECORDS}/search-{name}"
    for name in ("psms.tsv", "winners.tsv", "open.tsv", "spectra.npz", "summary.json")
]
# A search by an earlier method is not reused.
_METHOD_VERSION = 10


def own_matches(
    groups: Sequence[ParameterGroup],
    proteins: Mapping[str, str],
    workdir: Workdir,
    executor: Executor,
    progress: Progress,
) -> tuple[QuantMatches, bool]:
    """Also whether every search was reused. Groups with the same settings are searched together."""
    alike: dict[QuantSettings, list[ParameterGroup]] = {}
    for group in groups:
        alike.setdefault(group.settings, []).append(group)
    found = [
        _search(
            [path for group in own for path in group.paths],
            settings,
            f".Group_{safe_name(own[0].name)}" if len(alike) > 1 else "",
            proteins,
            workdir,
            executor,
            part_of(progress, number / len(alike), (number + 1) / len(alike)),
        )
        for number, (settings, own) in enumerate(alike.items())
    ]
    matches = joined_matches([one for one, _ in found])
    settings = groups[0].settings
    workdir.write(
        FIRST_RESULTS if settings.no_second_search else SECOND_RESULTS, [text_table_bytes(matches.pglyco)]
    )
    tables = summary_tables(matches.psms, proteins, settings.pglyco_fdr_threshold) | matches.search_tables
    tables[GLYCAN_MASSES] = glycan_mass_table(matches.psms, tables[OPEN_MATCHES])
    return replace(matches, search_tables=tables), all(is_reused for _, is_reused in found)


def _search(
    paths: Sequence[Path],
    settings: QuantSettings,
    suffix: str,
    proteins: Mapping[str, str],
    workdir: Workdir,
    executor: Executor,
    progress: Progress,
) -> tuple[QuantMatches, bool]:
    """`suffix` tells this search's files from those of other groups."""
    own = (
        "reporter_ion",
        "pglyco_fdr_threshold",
        "no_second_search",
        "match_tol",
        "tol_unit",
        "report_intermediate_results",
    )
    key = key_of(
        _METHOD_VERSION,
        *paths,
        *(path for path in workdir.borrowed if not path.name.endswith((GROUPS_FILE, PARAMETERS_FILE))),
        *(getattr(settings, name) for name in (*EngineSettings.model_fields, *own)),
    )
    marks_sequon = "N" in settings.glyco_type
    files = [path for name in _KEPT if (path := workdir.current(name + suffix, key))]
    if len(files) == len(_KEPT):
        summary = json.loads(files[4].read_bytes())
        psms, winners, open_matches = (
            read_tsv(path, types) for path, types in zip(files, summary["types"], strict=False)
        )
        psms = psms.astype(
            {
                name: int
                for name, kind in summary["types"][0].items()
                if kind == "integer" and name not in ("Isotope Shift", "Partner Scan")
            }
        )
        spectra = dict(Curves(files[3]))
    else:
        found = identify(
            paths,
            settings,
            executor,
            progress,
            max_q_value=settings.pglyco_fdr_threshold,
            second_pass=not settings.no_second_search,
            source=partial(merged_spectra, settings),
            may_be_empty=True,
        )
        psms = found.psms
        winners = found.winners
        open_matches = found.open_matches
        spectra = found.spectra
        summary = found.details | {
            "counts": found.counts,
            "warnings": found.warnings,
            "values": found.learned_values,
        }
        summary["not_searched"] = found.not_searched.to_dict("list")
        summary["types"] = [column_types(psms), column_types(winners), column_types(open_matches)]
        contents: tuple[Iterable[bytes], ...] = (
            [tsv_bytes(psms)],
            [tsv_bytes(winners)],
            [tsv_bytes(open_matches)],
            CurvesFile(spectra),
            [json.dumps(summary).encode()],
        )
        for name, parts in zip(_KEPT, contents, strict=True):
            workdir.write(name + suffix, parts, key)
        _write_first_pass(found, settings, suffix, proteins, workdir)
    cells = as_texts(pglyco_table(psms, marks_sequon))
    residues = {name: Formula.parse(text, may_lose_atoms=True) for name, text in summary["residues"].items()}
    counts = [Count(*count) for count in summary["counts"]]
    tables = {
        "winners": winners,
        OPEN_MATCHES: open_matches,
        "not_searched": pd.DataFrame(summary["not_searched"]).astype(
            {"File": "str", "Scan": int, "Reason": "str"}
        ),
    }
    learned = {key: summary[key] for key in ("learned", "learned_settings", "left_to_the_run")}
    return QuantMatches(
        psms,
        cells,
        spectra,
        residues,
        counts,
        summary["warnings"],
        tables,
        summary["files"],
        learned,
        summary["values"],
    ), len(files) == len(_KEPT)


def _write_first_pass(
    found: Identified, settings: QuantSettings, suffix: str, proteins: Mapping[str, str], workdir: Workdir
) -> None:
    if not settings.no_second_search:
        workdir.write(
            FIRST_RESULTS + suffix, [tsv_bytes(pglyco_table(found.first_pass, "N" in settings.glyco_type))]
        )
    if settings.report_intermediate_results and settings.fasta:
        marked = {name: re.sub("N(?=[^P][STC])", "J", sequence) for name, sequence in proteins.items()}
        workdir.write(f"{settings.fasta.name}.N2J", [fasta_text(marked).encode()])
        if found.second_pass_proteins:
            reduced = {
                name: sequence for name, sequence in marked.items() if name in found.second_pass_proteins
            }
            workdir.write(f"{settings.fasta.stem}_sub.fasta.N2J", [fasta_text(reduced).encode()])
