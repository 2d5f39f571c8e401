"""Amounts without what a review dropped. Rows keep their ids, so that their chromatograms are still found."""

from pathlib import PureWindowsPath

import numpy as np
import pandas as pd

from sugarbase.analyses.folder import Manifest
from sugarbase.analyses.review.verdicts import KEPT
from sugarbase.arrays import Booleans
from sugarbase.comparison.amounts import AREA, SPECTRA
from sugarbase.comparison.columns import FEATURE_ID
from sugarbase.confidence.doubts import Doubt, add_flag
from sugarbase.io.paths import unique_names
from sugarbase.workflows.iscid.tables import shares_of
from sugarbase.workflows.nucleotide.tables import relative_abundances
from sugarbase.workflows.quant.levels import precursor_areas
from sugarbase.workflows.search.areas import feature_sites, matches_of, spectral_counts

_IDENTITY = ("Peptide", "Modifications", "Glycan", "Nucleotide", "Sum Formula", "Oxonium")


def without_dropped(
    features: pd.DataFrame, measurements: pd.DataFrame, rows: pd.DataFrame, manifest: Manifest
) -> dict[str, pd.DataFrame]:
    """The features, and the measurements that the kept `rows` still support.

    A feature loses its area in each file where its rows were dropped, and in all files if none is kept.
    """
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
    is_kept_anywhere = links.groupby(FEATURE_ID)[KEPT].any()
    is_kept_there = links.groupby([FEATURE_ID, "File"])[KEPT].any()
    gone = is_kept_anywhere.index[~is_kept_anywhere]
    places = pd.MultiIndex.from_frame(measurements[[FEATURE_ID, "File"]])
    is_dropped = measurements[FEATURE_ID].isin(gone) | places.isin(is_kept_there.index[~is_kept_there])
    is_gone = features[FEATURE_ID].isin(gone)
    is_touched = features[FEATURE_ID].isin(measurements[FEATURE_ID][is_dropped])
    features = features.copy()
    add_flag(features, is_gone, Doubt.DROPPED)
    add_flag(features, is_touched & ~is_gone, Doubt.PARTLY_DROPPED)
    return {"features": features, "measurements": measurements[~is_dropped]}


def rescaled(rows: pd.DataFrame) -> pd.DataFrame:
    """The reviewed rows, where an amount that is relative to other rows is so to the kept ones."""
    if rows[KEPT].equals(rows["Confident"]):
        return rows
    if "Share (%)" in rows:
        return rows.assign(**{"Share (%)": shares_of(rows, rows[KEPT])})
    if "Relative abundance" in rows:
        abundances = relative_abundances(rows, rows[KEPT]).fillna(rows["Relative abundance"])
        return rows.assign(**{"Relative abundance": abundances})
    return rows


def from_kept_scans(
    tables: dict[str, pd.DataFrame], is_touched: Booleans, psms: pd.DataFrame, manifest: Manifest
) -> dict[str, pd.DataFrame]:
    """A search's amounts, with the sites and any spectral counts of the touched features made again.

    The confident scans of `psms` are the kept ones. A feature without any keeps its sites.
    """
    matches = matches_of(tables["features"][is_touched], psms)
    if matches.empty:
        return tables
    fresh = {"feature_sites": feature_sites(matches)}
    if manifest.details["amounts"]["measure"] == SPECTRA:
        fresh["measurements"] = spectral_counts(matches)
    renewed = {}
    for name, rows in fresh.items():
        others = tables[name][~tables[name][FEATURE_ID].isin(rows[FEATURE_ID])]
        renewed[name] = pd.concat([others, rows]).sort_values(FEATURE_ID, kind="stable", ignore_index=True)
    return tables | renewed


def of_single_run(glycopeptides: pd.DataFrame, psms: pd.DataFrame) -> pd.DataFrame:
    """The glycopeptides of a search of one file, which stores its amounts nowhere else."""
    table = glycopeptides.copy()
    for name in table.columns[table.columns.str.startswith(f"{SPECTRA}: ")]:
        counted = spectral_counts(matches_of(table[table["Confident"]], psms))
        table[name] = pd.Series(counted["Amount"].to_numpy(), counted[FEATURE_ID].to_numpy(int) - 1)
    for name in table.columns[table.columns.str.startswith((f"{AREA}: ", f"{SPECTRA}: "))]:
        table[name] = table[name].where(table[KEPT])
    return table


def with_glycans_left(
    sites: pd.DataFrame, links: pd.DataFrame, psms: pd.DataFrame, glycoforms: pd.DataFrame
) -> pd.DataFrame:
    """`quant`'s sites, each with only the glycans that still have a kept scan there."""
    links = links[["PSM_ID", "SITE_ID", "GLYCOFORM_ID"]].dropna().astype(int)
    has_scan = psms[KEPT].iloc[links["PSM_ID"] - 1].groupby(links["GLYCOFORM_ID"].to_numpy()).any()
    lost = links[links["GLYCOFORM_ID"].isin(has_scan.index[~has_scan])].drop_duplicates("GLYCOFORM_ID")
    sites = sites.copy()
    for row, own in lost.groupby(lost["SITE_ID"] - 1):
        gone = set(glycoforms["Glycan"].iloc[own["GLYCOFORM_ID"] - 1])
        left = [glycan for glycan in sites["Glycan"].loc[row].split(";") if glycan not in gone]
        sites.loc[row, "Glycan"] = ";".join(left)
        sites.loc[row, "Glycoforms"] = len(left)
    return sites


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
    add_flag(level, ~has_scans, Doubt.DROPPED)
    add_flag(level, level.index.isin(touched) & has_scans, Doubt.PARTLY_DROPPED)
    return level.assign(**{KEPT: level["Confident"] & has_scans})
