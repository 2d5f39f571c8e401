"""In simulated cohorts of six runs: the in-source fragments that stay confident, and the glycoforms lost.

Run: python -m benchmarks.in_source_accuracy
"""

import tempfile
from pathlib import Path

import numpy as np

from tests.support.in_source import Accuracy, cohort_accuracy

CASES = {
    "usual sample": {},
    "strong sample": {"decades": 1.0},
    "usual sample, no MS1": {"with_ms1": False},
}

if __name__ == "__main__":
    for name, options in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            draws = [cohort_accuracy(Path(folder), seed, **options) for seed in range(1, 11)]
        total = Accuracy(*np.sum(draws, axis=0))
        worst = max(draw.wrong_share for draw in draws)
        print(
            f"{name}: {total.wrong_share:.1%} of {total.confident:,} confident glycopeptides are wrong "
            f"(worst draw {worst:.1%})\n"
            f"  false: {total.false}\n"
            f"  fragments: {total.dropped_fragments} recognised; "
            f"{total.fragments} confident, {total.flagged_fragments} of those flagged\n"
            f"  true: {total.true:,}, of which {total.dropped_true} lost and {total.flagged_true} flagged"
        )
