"""Simulated sugars added to real runs, whose noise no simulator flatters."""

import numpy as np

from sugarbase import analyse
from sugarbase.chemistry.formula import WATER, Formula
from sugarbase.chemistry.glycans import parse_monosaccharides
from sugarbase.io.runs.reading import read_run
from sugarbase.simulation import in_source_cid
from sugarbase.simulation.metabolite_extract import nucleotide_sugar
from sugarbase.simulation.mzxml_writer import write_mzxml
from sugarbase.spectra.run import Peaks, Scan
from tests.support import iscid
from tests.support.bsa import identified_in
from tests.support.extracts import compare, random_sugars


def with_peaks(peaks, mz, heights):
    mz, heights = np.append(peaks.mz, mz), np.append(peaks.intensity, heights)
    return Peaks(np.sort(mz), heights[np.argsort(mz)])


def scans_of(run, rows):
    return [(Scan(*run.scans[row].tolist())._replace(number=0), run.peaks(row)) for row in rows]


def bsa_peptides(path):
    """The run's own identifications, as a table for `iscid`."""
    rows = []
    for sequence, *_, rt_min in identified_in(path):
        if (plain := sequence.replace("(Carbamidomethyl)", "")).isalpha():
            alkylated = ";".join(f"Carbamidomethyl:{i}" for i, letter in enumerate(plain, 1) if letter == "C")
            rows.append(f"{plain},{alkylated},{60 * rt_min:.1f},BSA")
    return "\n".join(["Sequence,Modifications,Retention Time (s),Protein ID", *rows, ""])


def glycoforms_in_bsa(path, folder, height, seed=1):
    """24 glycoforms of about that height. Returns the true and the false confident rows."""
    run, random = read_run(path), np.random.default_rng(seed)
    planted = [
        in_source_cid.Glycopeptide(
            g.peptidoform, g.tree, g.rt_min + 8, height * random.lognormal(0, 0.3), g.sigma_min
        )
        for g in iscid.random_glycopeptides(seed, iscid.MAMMAL)
    ]
    simulated = list(
        in_source_cid.simulate(
            planted, parse_monosaccharides(iscid.MAMMAL), seed, bystanders=0, noise_peaks=0
        )
    )
    times, real = np.array([scan.rt_min for scan, _ in simulated]), scans_of(run, run.surveys(1)[0])
    scans = []
    for scan, peaks in real:
        nearest = np.abs(times - scan.rt_min).argmin()
        scans.append(
            (
                scan,
                with_peaks(peaks, *simulated[nearest][1])
                if abs(times[nearest] - scan.rt_min) < 0.05
                else peaks,
            )
        )
    write_mzxml(folder / "spiked.mzXML", scans)
    own = bsa_peptides(path).partition("\n")[2]
    (folder / "idents.csv").write_text(in_source_cid.peptide_table(planted) + own, encoding="utf-8")
    found = iscid.confident_keys(
        iscid.analyse(folder / "spiked.mzXML", {"idents": folder / "idents.csv"}).tables["glycoforms"]
    )
    return len(found & iscid.planted_keys(planted)), len(found - iscid.planted_keys(planted))


OXONIUM_SUGARS = ("C8H15NO6", "C11H19NO9", "C13H22N2O8", "C8H15NO5", "C14H24N2O8")


def oxonium_ions_in(path, folder, share, seed=1):
    """Each sugar is put into 15 MS2 scans, at that share of their signal. Returns the true and the false."""
    run, random = read_run(path), np.random.default_rng(seed)
    scans, ms2 = scans_of(run, range(len(run))), np.flatnonzero(run.scans["ms_level"] == 2)
    for sugar in OXONIUM_SUGARS:
        mz = (Formula.parse(sugar) - WATER).mz(1) - WATER.mass * np.arange(3)
        for row in random.choice(ms2, 15, replace=False):
            scan, peaks = scans[row]
            heights = share * run.peaks(row).intensity.sum() * random.lognormal(0, 0.4, 3) * (1.3, 0.7, 0.2)
            is_seen = heights >= run.peaks(row).intensity.min(initial=np.inf)
            scans[row] = (
                scan,
                with_peaks(peaks, (mz * (1 + random.normal(0, 1.5e-6, 3)))[is_seen], heights[is_seen]),
            )
    write_mzxml(folder / "spiked.mzXML", scans)
    ions = analyse(
        "oxonium", folder / "spiked.mzXML", folder / "out", settings={"chemspace": True}, overwrite=True
    ).table("ions")
    found = set(ions["Sum Formula"][ions["Confident"]])
    return len(found & set(OXONIUM_SUGARS)), len(found - set(OXONIUM_SUGARS))


def nucleotide_sugars_in(path, folder, height, seed=1):
    """24 sugars in the real negative-mode MS1 scans. Each gets two MS2 scans, on top of real ones."""
    run, random = read_run(path), np.random.default_rng(seed)
    planted = [one._replace(height=height) for one in random_sugars(random, 24)]
    compounds, scans = [nucleotide_sugar(*one) for one in planted], []
    backgrounds = np.flatnonzero((run.scans["ms_level"] == 2) & (run.scans["polarity"] < 0))
    limit = np.quantile(run.intensity, 0.01)

    def added(peaks, mz, heights):
        heights = np.array(heights) * random.lognormal(0, 0.12, len(mz))
        return with_peaks(
            peaks,
            (np.array(mz) * (1 + random.normal(0, 1.5e-6, len(mz))))[heights > limit],
            heights[heights > limit],
        )

    for scan, peaks in scans_of(run, run.surveys(-1)[0]):
        ions = [
            (
                one.mz + step * 1.00335,
                height * share * np.exp(-0.5 * ((scan.rt_min - one.rt_min) / 0.08) ** 2),
            )
            for one in compounds
            for step, share in enumerate(one.envelope)
        ]
        scans.append(
            (scan._replace(scan_low_mz=np.nan, scan_high_mz=np.nan), added(peaks, *zip(*ions, strict=True)))
        )
    for one, delay in ((one, delay) for one in compounds for delay in (-0.05, 0.06)):
        scan = Scan(
            0,
            2,
            one.rt_min + delay,
            -1,
            one.mz,
            1,
            isolation_low_mz=one.mz - 0.7,
            isolation_high_mz=one.mz + 0.7,
        )
        mz, shares = zip(*one.fragments, (one.mz, one.survival), strict=True)
        scans.append(
            (scan, added(run.peaks(random.choice(backgrounds)), mz, 0.8 * height * np.array(shares)))
        )
    write_mzxml(
        folder / "spiked.mzXML",
        sorted([*scans, *scans_of(run, backgrounds)], key=lambda pair: pair[0].rt_min),
    )
    missed, others = compare(
        analyse("nucleotide", folder / "spiked.mzXML", folder / "out", overwrite=True).table("hits"), planted
    )
    return len(planted) - len(missed), len(others)
