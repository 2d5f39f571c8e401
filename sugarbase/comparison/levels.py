"""The levels at which features are summed: glycoforms, sites, glycans, and the traits of each site."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from sugarbase.arrays import Floats, Integers
from sugarbase.chemistry.biosynthesis import antenna_type
from sugarbase.chemistry.glycans import parse_glycan
from sugarbase.comparison.amounts import Amounts
from sugarbase.comparison.columns import FEATURE_ID

FEATURES = "features"
SITE = ["Protein", "Site"]
_KEYS = {"glycoforms": [*SITE, "Glycan"], "sites": SITE, "glycans": ["Glycan"]}
TITLES = {
    "glycoforms": "Glycoforms",
    "shares": "Glycoforms' shares of their site",
    "traits": "Traits of each site",
    "sites": "Sites",
    "glycans": "Glycans",
}
_TYPES = {
    "High-mannose": "high-mannose",
    "Initiation": "high-mannose",
    "Paucimannose": "paucimannose",
    "Hybrid/A1": "hybrid or one antenna",
    "A2/A1B": "two antennae",
    "A3/A2B": "three antennae",
    "A4/A3B": "four antennae",
}


class Level(NamedTuple):
    """The rows of a level. Each `feature` adds to the `row` beside it.

    With `site`, each row is a share of that row of the sites.
    """

    rows: pd.DataFrame
    row: Integers
    feature: Integers
    site: Integers | None = None

    def summed(self, values: Floats) -> Floats:
        sums = np.zeros((len(self.rows), values.shape[1]))
        np.add.at(sums, self.row, np.nan_to_num(values)[self.feature])
        return sums


def level_titles(amounts: Amounts) -> dict[str, str]:
    features = amounts.features
    if "Peptide" in features:
        return {FEATURES: "Glycopeptides"} | (TITLES if len(amounts.sites) else {})
    return {FEATURES: "Nucleotide sugars" if "Nucleotide" in features else "Oxonium ions"}


def level_of(amounts: Amounts, name: str) -> Level:
    if name == FEATURES:
        positions = np.arange(len(amounts.features))
        return Level(amounts.features, positions, positions)
    links = amounts.sites
    if name in _KEYS:
        return _grouped(links, _KEYS[name])
    links = links.assign(site=links.groupby(SITE, sort=False).ngroup())
    glycans = links.groupby("site")["Glycan"].nunique()
    key = "Glycan"
    if name == "traits":
        kinds = links[["Glycan", "N-linked"]].drop_duplicates()
        key = "Trait"
        traits = [(*kind, trait) for kind in kinds.to_numpy().tolist() for trait in _traits(*kind)]
        links = links.merge(pd.DataFrame(traits, columns=["Glycan", "N-linked", key]).astype(kinds.dtypes))
    # What every glycoform of a site has is always all of it.
    links = links[links.groupby(["site", key])["Glycan"].transform("nunique") < links["site"].map(glycans)]
    level = _grouped(links, [*SITE, key, "site"])
    return level._replace(rows=level.rows.drop(columns="site"), site=level.rows["site"].to_numpy())


def _grouped(links: pd.DataFrame, keys: list[str]) -> Level:
    links = links.drop_duplicates([FEATURE_ID, *keys])
    row = links.groupby(keys, sort=False).ngroup().to_numpy()
    return Level(links[keys].drop_duplicates(ignore_index=True), row, links[FEATURE_ID].to_numpy(int) - 1)


def _traits(glycan: str, is_n_linked: bool) -> Iterator[str]:
    counts = parse_glycan(glycan) or {}
    if is_n_linked and antenna_type(glycan) in _TYPES:
        yield _TYPES[antenna_type(glycan)]
    if counts.keys() & {"NeuAc", "NeuGc"}:
        yield "sialylated"
    yield from ("fucosylated" if name == "dHex" else f"with {name}" for name in counts)
