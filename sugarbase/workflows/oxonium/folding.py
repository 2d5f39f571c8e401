"""Which rows the app folds into the sugar whose water losses they are. The tables keep them all."""

import pandas as pd


def water_losses(ions: pd.DataFrame, is_kept: pd.Series) -> pd.Series:
    """By the row of each doubtful ion, that of the nearest kept ion above it in its family and file."""
    rows = ions[["File", "group", "ox_mass1"]].rename_axis("row").reset_index()
    parents = rows[is_kept.to_numpy()]
    children = rows[~(is_kept | ions["Confident"]).to_numpy()]
    related = children.merge(parents, on=["File", "group"], suffixes=("", " of parent"))
    # Two formulas of one nominal mass can share a family.
    lighter = related[related["ox_mass1"] < related["ox_mass1 of parent"] - 1]
    nearest = lighter.sort_values("ox_mass1 of parent").drop_duplicates("row")
    return nearest.set_index("row")["row of parent"].sort_index()


def without_water_losses(by_file: pd.DataFrame, ions: pd.DataFrame, is_kept: pd.Series) -> pd.DataFrame:
    """An ion is left out where it is a water loss in every file that detects it."""
    unfolded = ions.drop(water_losses(ions, is_kept).index)
    return by_file[by_file["ox_mass1"].isin(unfolded["ox_mass1"][unfolded["count"] > 0])]
