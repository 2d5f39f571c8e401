"""The review file: every step that the user took, so that the last can be undone."""

import json
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeAlias

import pandas as pd
from pydantic import BaseModel, Field, model_validator

from sugarbase.analyses.staging import replace_file
from sugarbase.errors import InputError
from sugarbase.io.streams import unreadable
from sugarbase.workflows.registry import reviewable_named

FORMAT_VERSION = 1
REVIEW_FILE = "review.json"
Verdict: TypeAlias = Literal["", "accepted", "rejected", "doubted"]
ACCEPTED = "accepted"
REJECTED = "rejected"
DOUBTED = "doubted"
VERDICT = "Verdict"
NOTE = "Note"
KEPT = "Kept"
# The cells that say what a row claims
Key: TypeAlias = tuple[Any, ...]

# Windows cannot replace a file that another thread is reading.
_LOCK = threading.RLock()


class Judgement(NamedTuple):
    """What the user has said about one row."""

    verdict: Verdict = ""
    note: str = ""


class RowChange(BaseModel):
    row: dict[str, int | float | str | None]
    verdict: Verdict
    note: str


class ReviewStep(BaseModel):
    """Verdicts on rows of `table`, or a new limit for it. A limit holds only in its own analysis."""

    table: str
    changes: list[RowChange] = []
    max_q_value: float | None = Field(None, ge=0, lt=1)
    analysis_created: datetime
    time: datetime = Field(default_factory=lambda: datetime.now().astimezone().replace(microsecond=0))

    @model_validator(mode="after")
    def _names_rows(self) -> "ReviewStep":
        names = set(reviewable_named(self.table).keys)
        if any(change.row.keys() != names for change in self.changes):
            raise ValueError("unknown rows")
        return self

    @property
    def judgements(self) -> dict[Key, Judgement]:
        names = reviewable_named(self.table).keys
        return {
            tuple(change.row[name] for name in names): Judgement(change.verdict, change.note)
            for change in self.changes
        }


class Review(BaseModel):
    format_version: int = FORMAT_VERSION
    steps: list[ReviewStep] = []

    def judgements(self, table: str) -> dict[Key, Judgement]:
        """The latest of each row that has a verdict or a note."""
        latest: dict[Key, Judgement] = {}
        for step in self.steps:
            if step.table == table:
                latest |= step.judgements
        return {key: judgement for key, judgement in latest.items() if any(judgement)}

    def limits(self, analysis_created: datetime) -> dict[str, float]:
        return {
            step.table: step.max_q_value
            for step in self.steps
            if step.max_q_value is not None and step.analysis_created == analysis_created
        }

    def to_bytes(self) -> bytes:
        return self.model_dump_json().encode()


def keys_of(rows: pd.DataFrame, table: str) -> list[Key]:
    cells = rows[list(reviewable_named(table).keys)].astype(object)
    return list(map(tuple, cells.where(cells.notna(), None).to_numpy().tolist()))


def judgements_in(
    rows: pd.DataFrame, table: str, judgements: Mapping[Key, Judgement]
) -> dict[int, Judgement]:
    """The judgements of these rows, by position. Only the few rows that could have one are looked up."""
    first = reviewable_named(table).keys[0]
    likely = rows[rows[first].isin([key[0] for key in judgements])]
    found = zip(likely.index.tolist(), keys_of(likely, table), strict=True)
    return {row: judgements[key] for row, key in found if key in judgements}


def review_bytes(folder: Path) -> bytes | None:
    try:
        with _LOCK:
            return (folder / REVIEW_FILE).read_bytes()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise unreadable(folder / REVIEW_FILE, error) from error


def parse_review(folder: Path, content: bytes | None) -> Review:
    if content is None:
        return Review()
    try:
        stored = json.loads(content)
        if stored["format_version"] <= FORMAT_VERSION:
            return Review.model_validate(stored)
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{folder / REVIEW_FILE}, which holds your verdicts, is damaged. Restore it, or move it away to "
            "open the analysis without them."
        ) from error
    raise InputError(f"{folder / REVIEW_FILE} was written by a newer SugarBase. Update SugarBase to open it.")


def read_review(folder: Path) -> Review:
    return parse_review(folder, review_bytes(folder))


@contextmanager
def editing(folder: Path) -> Iterator[Review]:
    """The folder's review, which is saved when the block ends."""
    with _LOCK:
        review = read_review(folder)
        yield review
        try:
            replace_file(folder / REVIEW_FILE, review.to_bytes())
        except OSError as error:
            raise InputError(
                f"This was not saved, because {folder} cannot be written ({error.strerror}). Copy the "
                "analysis to a folder of your own, and review it there."
            ) from error


def carried_over(earlier: Path) -> dict[str, bytes]:
    """The file that gives a repeated analysis the verdicts of the earlier one, but not its limits."""
    steps = [step for step in read_review(earlier).steps if step.changes]
    return {REVIEW_FILE: Review(steps=steps).to_bytes()} if steps else {}
