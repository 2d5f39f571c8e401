"""The manual in docs/ as web pages. They are plain HTML, to open beside the app and to print."""

from html import escape
from itertools import pairwise
from pathlib import Path

from markdown_it import MarkdownIt

from pages import ids
from sugarbase.workflows.registry import WORKFLOWS

DOCS = Path(__file__).resolve().parents[1] / "docs"
FIRST_PAGE = "tutorial"
# Pages that are not named here are listed under the last heading.
_SECTIONS = {
    "Start": ("tutorial", "answers", "app", "input"),
    "Workflows": tuple(WORKFLOWS),
    "Results": ("review", "quality", "compare", "study", "paper", "exports"),
    "Reference": ("settings", "columns", "command-line", "python", "formats", "measurements", "performance"),
}
# No raw HTML: a placeholder like <name> stays text.
_markdown = MarkdownIt("commonmark", {"html": False}).enable("table")


def manual_titles() -> dict[str, str]:
    """The title of each page, by its name."""
    titles = {}
    for path in sorted(DOCS.glob("*.md")):
        with path.open(encoding="utf-8") as file:
            titles[path.stem] = file.readline().lstrip("# ").strip()
    return titles


def manual_page(name: str) -> str:
    titles = manual_titles()
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>{escape(titles[name])} - SugarBase help</title><link rel="icon" href="/assets/favicon.ico">
<link rel="stylesheet" href="/assets/bootstrap.min.css"><link rel="stylesheet" href="/assets/sugarbase.css">
</head><body class="manual"><a class="skip" href="#text">Skip to the text</a>
<nav aria-label="Help pages"><a class="brand" href="/"><img src="/assets/icon.svg" alt="">SugarBase</a>
{_contents(titles, name)}</nav>
<main id="text">{_rendered((DOCS / f"{name}.md").read_text(encoding="utf-8"))}</main></body></html>"""


def _contents(titles: dict[str, str], current: str) -> str:
    listed = {name for names in _SECTIONS.values() for name in names}
    parts = []
    for heading, names in _SECTIONS.items():
        others = [name for name in titles if name not in listed and heading == "Reference"]
        parts.append(f"<b>{heading}</b>")
        parts += [
            f'<a href="{ids.help_address(name)}" aria-current="{"page" if name == current else "false"}">'
            f"{escape(titles[name])}</a>"
            for name in (*names, *others)
            if name in titles
        ]
    return "\n".join(parts)


def _rendered(text: str) -> str:
    # A page's address ends in .md, so the links between the files work as they are written.
    tokens = _markdown.parse(text)
    for token, following in pairwise(tokens):
        if token.type == "heading_open":
            token.attrSet("id", following.content.lower().replace(" ", "-").replace("?", ""))
        elif token.type == "th_open" and not following.content:
            token.tag = "td"
    return _markdown.renderer.render(tokens, _markdown.options, {})
