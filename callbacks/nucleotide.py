"""The results of a nucleotide sugar analysis."""

import re
from itertools import takewhile
from pathlib import Path
from typing import Any

from dash import Input, Output, Patch, State, set_props

from callbacks import focus
from callbacks.focus import TICKED, EvidenceIds, GridRows, Shown, overlaid, wire_evidence
from callbacks.results import all_shown
from callbacks.web_app import App
from pages import ids
from pages import nucleotide as page
from sugarbase.analyses.viewing import View
from sugarbase.figures.nucleotide import chromatograms, rings, sample_map
from sugarbase.figures.style import message
from sugarbase.io.runs.reading import run_name
from sugarbase.jobs.previews import preview
from sugarbase.spectra.mass_ranges import are_parts, in_words
from sugarbase.workflows.nucleotide.descriptor import WORKFLOW
from sugarbase.workflows.nucleotide.evidence import hit_title
from sugarbase.workflows.nucleotide.presenter import evidence_of_hit, hit_spectra


def _hit(view: View, row: int) -> Shown:
    evidence = evidence_of_hit(view, row)
    title = f"{row + 1}: {hit_title(evidence.hit)}"
    return Shown([title, page.hit_card(evidence)], hit_spectra(view, evidence)[1])


def _shared_name(paths: list[Path]) -> str:
    """The words that begin all the files' names, or else their folder's name."""
    words = zip(*(re.split(r"([\W_]+)", run_name(path)) for path in paths), strict=False)
    shared = "".join(same[0] for same in takewhile(lambda own: len(set(own)) == 1, words))
    return re.sub(r"[\W_]+$", "", shared) or paths[0].parent.name or "Extract"


def _wire_offer(app: App) -> None:
    """On the set-up page, offer to take files of different mass ranges as one sample."""
    sample_name = ids.setting("sample_name")

    @app.callback(
        Output(ids.SETUP_OFFER, "children"),
        Input(ids.INPUTS, "data"),
        Input(sample_name, "value", allow_optional=True),
        State(ids.WORKFLOW, "data"),
    )
    def offer(chosen: list[str], name: str | None, workflow: str) -> Any:
        if workflow != WORKFLOW.name or name or len(chosen) < 2:
            return None
        ranges = [preview(workflow, Path(path)).mass_range for path in chosen]
        return page.offer_to_join(in_words(ranges)) if are_parts(ranges) else None

    @app.click_callback(page.JOIN, State(ids.INPUTS, "data"))
    def join(chosen: list[str]) -> None:
        set_props(sample_name, {"value": _shared_name([Path(path) for path in chosen])})


def wire(app: App) -> None:
    _wire_offer(app)
    evidence = EvidenceIds([page.FOCUS, page.CARD], page.MS2)
    wire_evidence(app, evidence, _hit)

    @app.view_callback(
        Output(page.MAP, "figure"),
        focus.rows_after_spectrum(app, page.FOCUS),
        State(evidence.drawn, "data"),
        State(ids.ticked(ids.GRID), "data"),
        prevent_initial_call=True,
    )
    def show_map(view: View, shown: GridRows, drawn: list[Any] | None, ticked: list[int]) -> Any:
        return sample_map(view.main_table, all_shown(view, shown), overlaid(drawn, ticked))

    @focus.follow_evidence(
        app,
        evidence,
        Output(page.MAP, "figure", allow_duplicate=True),
        Output(page.CHROMATOGRAM, "figure"),
        Output(page.MS1, "figure"),
        TICKED,
        shared=[page.MAP],
    )
    def show_ticked(view: View, drawn: list[Any] | None, ticked: list[int]) -> Any:
        rows = overlaid(drawn, ticked)
        mapped = Patch()
        mapped["layout"]["shapes"] = rings(view.main_table, rows)
        return (
            mapped,
            chromatograms([evidence_of_hit(view, row) for row in rows]) if rows else message(""),
            hit_spectra(view, evidence_of_hit(view, drawn[0]))[0] if drawn else message(""),
        )

    app.browser_callback(
        f"click => {{ sugarbase.cursor('{ids.GRID}').goTo(click.points[0].customdata); }}",
        Input(page.MAP, "clickData"),
    )
