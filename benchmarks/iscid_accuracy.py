"""Glycoforms found in random simulated runs. Run: python -m benchmarks.iscid_accuracy"""

import tempfile
from pathlib import Path

from tests.support.iscid import (
    ALGA,
    CONTROL,
    MAMMAL,
    analyse,
    confident_keys,
    planted_keys,
    random_glycopeptides,
    write_case,
)

# Other draws than those of the tests.
SEEDS = range(100, 108)


def main() -> None:
    for name, monosaccharides in (("mammalian", MAMMAL), ("algal", ALGA)):
        found, false, on_control, predicted = [], [], 0, 0.0
        for seed in SEEDS:
            planted = random_glycopeptides(seed, monosaccharides)
            with tempfile.TemporaryDirectory() as scratch:
                run, given = write_case(Path(scratch), planted, monosaccharides, seed)
                table = analyse(run, {key: given[key] for key in ("idents", "monosaccharides")}).tables[
                    "glycoforms"
                ]
            keys, truth = confident_keys(table), planted_keys(planted)
            found.append(len(keys & truth))
            false.append(len(keys - truth))
            on_control += sum(sequence == CONTROL for sequence, _ in keys)
            predicted += table["q-value"][table["Confident"]].max() * len(keys)
        print(
            f"{name}: found {found} of 24, {sum(found)} in all; false {false}, {sum(false)} in "
            f"all, {on_control} on the control; the q-values predict {predicted:.1f} false"
        )


if __name__ == "__main__":
    main()
