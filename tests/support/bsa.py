"""Real chromatography: OpenMS's BSA runs, with its identifications and its features."""

from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from sugarbase.chemistry.formula import PROTON_MASS, WATER
from sugarbase.chemistry.isotopes import exact_envelopes
from sugarbase.chemistry.peptides import residue_masses
from sugarbase.comparison.label_free import measure_areas
from sugarbase.io.runs.reading import read_run
from sugarbase.jobs.executors import InProcess
from sugarbase.progress import no_progress
from sugarbase.spectra.ion_traces import Ions, find_elutions, positive_surveys

# Every cysteine counts as alkylated anyway.
MODIFICATIONS = {"(Carbamidomethyl)": 0.0, "(Oxidation)": 15.994915}


def peptide_envelopes(masses):
    atoms = np.outer(masses / 111.125, (4.9384, 7.7583, 1.3577, 1.4773, 0.0417)).round().astype(int)
    return exact_envelopes("CHNOS", atoms)[1][:, :4]


def _mz(sequence, charge):
    mass = WATER.mass + sum(sequence.count(name) * shift for name, shift in MODIFICATIONS.items())
    for name in MODIFICATIONS:
        sequence = sequence.replace(name, "")
    return (mass + residue_masses(sequence).sum()) / charge + PROTON_MASS


def identified_in(path):
    """Sequence, charge, m/z and minutes."""
    found = ElementTree.parse(path.with_name(f"{path.stem}_OMSSA.idXML")).iter("PeptideIdentification")
    return [
        (hit.get("sequence"), int(hit.get("charge")), float(one.get("MZ")), float(one.get("RT")) / 60)
        for one in found
        for hit in one.findall("PeptideHit")[:1]
    ]


def sightings_in(folder):
    """The runs, and each identified peptide ion as `measure_areas` takes it. Each charge is a compound."""
    paths, tables = [folder / f"BSA/BSA{n}.mzML" for n in (1, 2, 3)], []
    for number, path in enumerate(paths):
        hits = identified_in(path)
        table = pd.DataFrame(hits, columns=["sequence", "charge", "measured", "rt_min"])
        table["mz"] = [_mz(*hit[:2]) for hit in hits]
        table["error_ppm"] = 1e6 * (table["measured"] / table["mz"] - 1)
        # The others name an isotope peak, or a peptide of another mass.
        table, run = table[table["error_ppm"].abs() < 10], read_run(path)
        mz, charge, times = (table[name].to_numpy() for name in ("mz", "charge", "rt_min"))
        ions = Ions(np.arange(len(mz)), mz, charge, peptide_envelopes(mz * charge))
        peaks = find_elutions(run, positive_surveys(run), ions, times, np.zeros(len(mz)), 10)
        tables.append(
            table.assign(
                run=number, apex_min=np.where(np.isnan(peaks.apex), times, peaks.apex), width_min=peaks.width
            )
        )
    table = pd.concat(tables, ignore_index=True)
    return paths, table.assign(compound=table.groupby(["sequence", "charge"]).ngroup())


def measured(paths, sightings):
    areas = measure_areas(
        paths, sightings, peptide_envelopes, positive_surveys, 0.01, InProcess(), no_progress
    )
    return areas.measurements.dropna(subset="Amount")


def openms_features(folder, run):
    rows = [
        (
            *(float(place.text) for place in feature.findall("position")),
            float(feature.findtext("intensity")),
            int(feature.findtext("charge")),
        )
        for fraction in (1, 2)
        for feature in ElementTree.parse(folder / f"FRACTIONS/BSA{run + 1}_F{fraction}.featureXML").find(
            "featureList"
        )
    ]
    return pd.DataFrame(rows, columns=["rt_s", "mz", "intensity", "charge"])


class Agreement(NamedTuple):
    areas: int
    correlation: float
    held_out: int
    right: int
    wrong: int


def agreement(folder, folds=5):
    """A transfer is right if its bounds hold the apex of the highest peak that the run itself identified."""
    paths, sightings = sightings_in(folder)
    whole, pairs, verdicts = measured(paths, sightings), [], []
    for run, path in enumerate(paths):
        features, own = openms_features(folder, run), sightings[sightings["run"] == run]
        known = whole[(whole["File"] == path.stem) & (whole["Source"] == "identified")]
        for number, peaks in known.groupby("FEATURE_ID"):
            ion = own[own["compound"] == number - 1].iloc[0]
            same = features[
                (features["charge"] == ion["charge"]) & ((features["mz"] / ion["mz"] - 1).abs() < 1e-5)
            ]
            inside = [
                ((peaks["Start (min)"] <= t / 60) & (t / 60 <= peaks["End (min)"])).any()
                for t in same["rt_s"]
            ]
            if any(inside):
                pairs.append((peaks["Amount"].sum(), same["intensity"][inside].sum()))
        elsewhere = sorted(set(known["FEATURE_ID"] - 1) & set(sightings["compound"][sightings["run"] != run]))
        for held in (elsewhere[fold::folds] for fold in range(folds)):
            found = measured(paths, sightings[(sightings["run"] != run) | ~sightings["compound"].isin(held)])
            for compound in held:
                apex = known[known["FEATURE_ID"] == compound + 1].nlargest(1, "Amount")["RT (min)"].iloc[0]
                peaks = found[(found["File"] == path.stem) & (found["FEATURE_ID"] == compound + 1)]
                is_right = ((peaks["Start (min)"] <= apex) & (apex <= peaks["End (min)"])).any()
                verdicts.append("right" if is_right else "wrong" if len(peaks) else "none")
    return Agreement(
        len(pairs),
        np.corrcoef(np.log(pairs).T)[0, 1],
        len(verdicts),
        verdicts.count("right"),
        verdicts.count("wrong"),
    )
