"""What the reader of any export must be told."""

from sugarbase.analyses.viewing import View


def notes_on(view: View) -> list[str]:
    notes = [
        "These data are simulated." if view.manifest.simulated else "",
        f"Only rows with {view.glycan_name(view.sugar)} are included." if view.sugar else "",
        view.review_note,
    ]
    return [note for note in notes if note]
