from sugarbase.workflows.toy.columns import TALLIES

from sugarbase.chemistry.formula import WATER, Formula
from sugarbase.io.runs.cached import load_run
from sugarbase.progress import Count
from sugarbase.workflows.contract import Result

SUGARS = ("C6H12O6", "C8H15NO6", "C6H12O5")


def preview(run):
    return "Its scans can be counted", []


def check(paths, settings):
    pass


def run(paths, settings, executor, progress):
    rows = [
        (sugar, scans, path.name, None, scans >= settings.fewest_scans, "")
        for path, tally in zip(paths, executor.map_files(_tally, paths, progress), strict=True)
        for sugar, scans in tally.items()
    ]
    table = TALLIES.publish(rows)
    found = int(table["Confident"].sum())
    return Result(settings, {"tallies": table}, {}, f"{found} sugars", [Count("Sugars", found)], [])


def _tally(path, progress):
    peaks_mz = load_run(path).mz
    return {sugar: (abs(peaks_mz - (Formula.parse(sugar) - WATER).mz(1)) < 0.01).sum() for sugar in SUGARS}
