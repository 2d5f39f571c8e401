"""The true error of `search` at q 0.01, on simulated runs with absent proteins and absent glycans,
and on untidy ones.

Run: python -m benchmarks.search_accuracy
"""

import tempfile
from pathlib import Path

import numpy as np

from tests.support.search import entrapment, untidy_accuracy

CASES = {
    "glycan list": {},
    "glycan list, second pass": {"settings": {"second_pass": True}},
    "glycan list, no MS1": {"with_ms1": False},
    "built-in glycans": {"listed": False},
    "built-in glycans, no MS1": {"listed": False, "with_ms1": False},
    "glycan list, EThcD": {"activation": "EThcD"},
}

if __name__ == "__main__":
    for name, options in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            draws = np.array([entrapment(Path(folder), seed, **options) for seed in range(1, 4)])
        findable, confident, false = draws.sum(axis=0)
        worst = (draws[:, 2] / np.maximum(draws[:, 1], 1)).max()
        print(
            f"{name:26} {(confident - false) / findable:4.0%} of {findable:,} found; "
            f"{false} of {confident:,} false ({false / confident:.2%}; worst draw {worst:.2%})"
        )
    print("Untidy runs, three files a draw: found; false spectra, glycopeptides and sites; worst file")
    for name, options in {"HCD": {}, "HCD, no MS1": {"with_ms1": False}}.items():
        with tempfile.TemporaryDirectory() as folder:
            draws = np.array([untidy_accuracy(Path(folder), seed, **options) for seed in range(1, 4)])
        figures = (*draws.mean(axis=0)[:4], draws[:, 4].max())
        print(
            f"{name:26}", *(f"{figure:.2%}" for figure in figures), f"(least found: {draws[:, 0].min():.2%})"
        )
