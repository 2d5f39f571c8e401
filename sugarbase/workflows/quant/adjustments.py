"""The stages from raw reporter intensities to the values that are compared. Every stage is kept."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from sugarbase.arrays import Booleans, Floats
from sugarbase.chemistry.isotopes import HEAVY_ISOTOPES, ISOTOPE_SPACING
from sugarbase.chemistry.labels import DEUTERIUM_SHIFT
from sugarbase.errors import InputError
from sugarbase.io.lists.impurities import read_impurities
from sugarbase.settings import blaming
from sugarbase.statistics.design import Design
from sugarbase.statistics.normalisation import normalisation_factors
from sugarbase.workflows.quant.columns import STAGES
from sugarbase.workflows.quant.plexes import Plex
from sugarbase.workflows.quant.settings import QuantSettings

RAW = "Intensity"
# What one 13C, 15N and 2H add
_ISOTOPE_MASSES = (ISOTOPE_SPACING, HEAVY_ISOTOPES["N"][0][1], DEUTERIUM_SHIFT)


class Stages(NamedTuple):
    """Intensities by the suffix of their columns, the raw ones first. `notes` describe the later stages."""

    values: dict[str, Floats]
    notes: dict[str, str]
    warnings: list[str]


def impurity_matrix(path: Path, reporters: Mapping[str, float]) -> Floats:
    """A matrix whose row i says where channel i's signal lands."""
    table, _ = read_impurities(path)
    mz = np.array(list(reporters.values()))
    # With N and C channels, a 13C impurity stays in its series. Otherwise it lands on the next channel.
    has_n_and_c = len(set(mz.round())) < len(mz)
    reach = 0.001 if has_n_and_c else 0.1
    matrix = np.zeros((len(mz), len(mz)))
    for row, channel in enumerate(reporters):
        is_plain_name_clear = not has_n_and_c or channel == "131N"
        shares = table.get(channel, table.get(channel[:3]) if is_plain_name_clear else None)
        if shares is None:
            raise InputError(
                f"{path.name} has no row for the channel {channel}. Use the certificate of this reagent."
            )
        matrix[row, row] = 1 - sum(shares.values()) / 100
        for shift, percent in shares.items():
            landing = mz[row] + np.dot(shift, _ISOTOPE_MASSES)
            matrix[row] += percent / 100 * (np.abs(mz - landing) < reach)
    return matrix


def adjust_plexes(
    raw: Floats,
    psms: pd.DataFrame,
    channels: Sequence[str],
    is_repeat: Booleans,
    plexes: Sequence[Plex],
    design: Design,
) -> Stages:
    """Adjusts each plex on its own. A stage that a plex does not need leaves its values as they were."""
    parts = []
    for plex in plexes:
        rows = psms["File"].isin(plex.runs).to_numpy()
        cells = np.ix_(rows, np.array([channels.index(name) for name in plex.channels], dtype=int))
        is_counted = psms["Confident"].to_numpy()[rows]
        impurities = impurities_of(plex.settings)
        is_used = _used_channels(plex, design, len(plexes))
        part = adjust(
            raw[cells], is_counted, is_repeat[rows], impurities, plex.settings.normalisation, is_used
        )
        parts.append((cells, part))
    warnings = list(dict.fromkeys(warning for _, part in parts for warning in part.warnings))
    stages = Stages({}, {}, warnings)
    values = raw
    for suffix in STAGES:
        if having := [(cells, part) for cells, part in parts if suffix in part.values]:
            values = values.copy()
            for cells, part in having:
                values[cells] = part.values[suffix]
            stages.values[suffix] = values
            if suffix != RAW:
                stages.notes[suffix] = "; ".join(dict.fromkeys(part.notes[suffix] for _, part in having))
    return stages


def _used_channels(plex: Plex, design: Design, plex_count: int) -> Booleans:
    """Which channels hold a sample: those with a name or a group, or all if hardly any has."""
    own = [unit for unit in design.units if plex_count == 1 or unit.plex == plex.name]
    named = {unit.name for unit in own if unit.sample or unit.group}
    return np.array([name in named or len(named) < 2 for name in plex.channels], dtype=bool)


def impurities_of(settings: QuantSettings) -> Floats | None:
    if not (settings.impurities and settings.reagent):
        return None
    with blaming("impurities"):
        return impurity_matrix(settings.impurities, settings.reporters)


def adjust(
    raw: Floats,
    is_counted: Booleans,
    is_repeat: Booleans,
    impurities: Floats | None,
    normalisation: str,
    is_used: Booleans | None = None,
) -> Stages:
    """The stages of one plex. Only the counted scans and the used channels enter the normalisation.

    `is_repeat` marks the lesser matches of scans that have several.
    """
    stages = Stages({RAW: raw}, {}, [])
    values = raw
    if is_repeat.any():
        values = np.where(is_repeat[:, None] & ~np.isnan(raw), 0.0, raw)
        stages.values["Unshared"] = values
        stages.notes["Unshared"] = "a scan with several matches counts only for its best"
    if impurities is not None:
        values = np.maximum(values @ np.linalg.inv(impurities), 0) * (values > 0)
        stages.values["Corrected"] = values
        stages.notes["Corrected"] = "corrected for isotope impurities"
    if normalisation != "none" and raw.shape[1]:
        factors = np.ones(raw.shape[1])
        used = slice(None) if is_used is None else is_used
        fitted = normalisation_factors(values[is_counted][:, used], normalisation)
        if fitted is None:
            stages.warnings.append("Too few scans have all channels, so the channels were not normalised.")
            return stages
        factors[used] = fitted
        stages.values["Normalised"] = values * factors
        listed = ", ".join(f"{factor:.3f}" for factor in factors)
        stages.notes["Normalised"] = f"normalised by {normalisation}, with the factors {listed}"
        if factors.max() > 5 * factors.min():
            stages.warnings.append(
                "Normalisation scaled the channels over five-fold apart. An empty channel would be inflated."
            )
    return stages
