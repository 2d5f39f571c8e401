"""Amounts without what a review dropped. Rows keep their ids, so that their chromatograms are still found."""

from pathlib import PureWindowsPath

import numpy as np
import pandas as pd

from sugarbase.analyses.folder import Manifest
from sugarbase.analyses.review.verdicts import KEPT
from sugarbase.comparison.amounts import FEATURE_ID
from sugarbase.io.paths import unique_names
from sugarbase.workflows.quant.joining import add_flag
from sugarbase.workflows.quant.levels import precursor_areas

DROPPED = "left out in the review"
PARTLY_DROPPED = "partly left out in the review"
_IDENTITY = ("Peptide", "Modifications", "Glycan", "Nucleotide", "Sum Formula", "Oxonium")


def without_dropped(
    features: pd.DataFrame, measurements: pd.DataFrame, rows: pd.DataFrame, manifest: Manifest
) -> dict[str, pd.DataFrame]:
    """A file loses a feature with its last row there. With its last row of all, its transfers go too."""
    files = manifest.details["amounts"]["files"]
    identity = [name for name in _IDENTITY if name in features]
    rows = rows[rows["Confident"] | rows[KEPT]].rename(columns={"Sequence": "Peptide"})
    if "Peptide" not in features:
        # These tables name a file with its ending. Such a path reads the separators of every system.
        names = unique_names(PureWindowsPath(one.path).name for one in manifest.inputs[: len(files)])
        rows = rows.assign(File=rows["File"].map(dict(zip(names, files, strict=True))))
    peaks = measurements[[FEATURE_ID, "File", "RT (min)"]].merge(features[[FEATURE_ID, *identity]])
    links = rows.filter([*identity, "File", "RT (min)", KEPT]).reset_index(names="row")
    links = links.merge(peaks, on=[*identity, "File"], suffixes=("", " of peak"))
    if "Nucleotide" in features:
        # Isomers are features of their own, told apart by time.
        distance = (links["RT (min)"] - links["RT (min) of peak"]).abs()
        links = links.iloc[np.argsort(distance.to_numpy(), kind="stable")].drop_duplicates("row")
    anywhere, there = (links.groupby(keys)[KEPT].any() for keys in (FEATURE_ID, [FEATURE_ID, "File"]))
    gone = anywhere.index[~anywhere]
    is_dropped = measurements[FEATURE_ID].isin(gone).to_numpy() | pd.MultiIndex.from_frame(
        measurements[[FEATURE_ID, "File"]]
    ).isin(there.index[~there])
    features, is_gone = features.copy(), features[FEATURE_ID].isin(gone).to_numpy()
    is_touched = features[FEATURE_ID].isin(measurements[FEATURE_ID][is_dropped]).to_numpy()
    add_flag(features, is_gone, DROPPED)
    add_flag(features, is_touched & ~is_gone, PARTLY_DROPPED)
    return {"features": features, "measurements": measurements[~is_dropped]}


def summed_again(
    level: pd.DataFrame, id_column: str, links: pd.DataFrame, psms: pd.DataFrame, manifest: Manifest
) -> pd.DataFrame:
    """One of `quant`'s levels, from its kept scans. `links` gives the row that each scan adds to."""
    links = links[["PSM_ID", id_column]].dropna().astype(int)
    is_kept = psms[KEPT].to_numpy()[links["PSM_ID"] - 1]
    touched = pd.Index(links[id_column][~is_kept].unique() - 1)
    links = links[is_kept & (links[id_column] - 1).isin(touched)]
    scans = psms.iloc[links["PSM_ID"] - 1].assign(group=links[id_column].to_numpy() - 1)
    level = level.copy()
    level.loc[touched, "Spectra"] = scans.groupby("group").size().reindex(touched, fill_value=0)
    areas = precursor_areas(scans, manifest.settings["parent_area_fun"])
    level.loc[touched, "Precursor Area"] = areas.reindex(touched)
    for name in level.loc[:, "Precursor Area":].columns[1:]:
        column, _, plex = name.partition(".Group_")
        if column in scans:
            own = scans[scans["File"].isin(manifest.details["plex_runs"][plex])] if plex else scans
            level.loc[touched, name] = own.groupby("group")[column].sum(min_count=1).round(4).reindex(touched)
    has_scans = level["Spectra"].to_numpy(int) > 0
    add_flag(level, ~has_scans, DROPPED)
    add_flag(level, level.index.isin(touched) & has_scans, PARTLY_DROPPED)
    return level.assign(**{KEPT: level["Confident"] & has_scans})
