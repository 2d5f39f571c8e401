"""What an analysis must show after some edits, worked out slowly, a row at a time, from its stored tables.

It shares no code with the app's current result. It trusts only the t-test and the normalisation by medians,
which have tests of their own.
"""

import math
import re
from collections import Counter, defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from sugarbase.chemistry.formula import WATER, Formula
from sugarbase.statistics.moderated_t import moderated_t_test
from sugarbase.statistics.normalisation import normalisation_factors

GLYCOPEPTIDE = ("Peptide", "Modifications", "Glycan")
IDENTITIES = {
    "psms": ("File", "Scan", *GLYCOPEPTIDE, "Peptide Sites"),
    "glycopeptides": GLYCOPEPTIDE,
    "hits": ("File", "Scan", "Nucleotide", "Sum Formula"),
    "ions": ("File", "ox_mass1", "ox_mass2", "Sum Formula"),
    "glycoforms": ("File", "Sequence", "Modifications", "Glycan", "End"),
}
TURNED_DOWN = ("rejected", "doubted")


class VerdictEdit(NamedTuple):
    table: str
    identities: list
    verdict: str


class LimitEdit(NamedTuple):
    table: str
    limit: float


class DesignEdit(NamedTuple):
    """`groups` and `amounts` have an item for each file or channel. What is None stays."""

    groups: list | None = None
    reference: str | None = None
    amounts: list | None = None
    normalisation: str | None = None


class StoredRun:
    """An analysis's stored tables as lists of dictionaries, with None for an empty number."""

    def __init__(self, analysis):
        self.workflow = analysis.workflow
        self.manifest = analysis.manifest
        self.details = analysis.manifest.details
        self.analysis = analysis
        self._rows = {}

    def rows(self, name):
        if name not in self._rows:
            self._rows[name] = records(self.analysis.table(name))
        return self._rows[name]

    def limit(self, table):
        settings = self.manifest.settings
        if table == "psms":
            settings = self.details.get("search_settings", settings)
        return settings["pglyco_fdr_threshold" if self.workflow == "quant" else "max_q_value"]


def records(table):
    cells = table.astype(object)
    return cells.where(cells.notna(), None).to_dict("records")


def identity(row, table):
    return tuple(row[name] for name in IDENTITIES[table])


def counted(count, noun):
    return f"{count:,} {noun}" + "s" * (count != 1)


class Recomputation:
    """The result of a `StoredRun` after these edits, with `names` for free sugars."""

    def __init__(self, run, edits, names):
        self.run = run
        self.names = names
        self.verdicts = defaultdict(dict)
        self.limits = {}
        self.design_edits = []
        for time, edit in enumerate(edits):
            if isinstance(edit, VerdictEdit):
                self.verdicts[edit.table] |= dict.fromkeys(edit.identities, (edit.verdict, time))
            elif isinstance(edit, LimitEdit):
                self.limits[edit.table] = edit.limit
            elif isinstance(edit, DesignEdit):
                self.design_edits.append(edit)

    # Rows

    def limit(self, table):
        return self.limits.get(table, self.run.limit(table))

    def passes(self, row, table):
        if self.limit(table) == self.run.limit(table):
            return row["Confident"]
        if row["q-value"] is None:
            return row["Confident"]
        lacks_only_q = row.get("Doubts") in ("Q_VALUE", "IMPORTED_Q_VALUE", "NOT_ENRICHED")
        may_pass = row["Confident"] or (lacks_only_q and row.get("Database", "curated") == "curated")
        return may_pass and row["q-value"] <= self.limit(table)

    def verdict(self, row, table):
        own, own_time = self.verdicts[table].get(identity(row, table), ("", -1))
        if table != "psms":
            return own
        above, time = self.verdicts["glycopeptides"].get(identity(row, "glycopeptides"), ("", -1))
        if own == "accepted" and above in TURNED_DOWN and time > own_time:
            return above
        return own or (above if row["Confident"] or self.passes(row, table) else "")

    def is_kept(self, row, table):
        verdict = self.verdict(row, table)
        return verdict == "accepted" or (not verdict and self.passes(row, table))

    def kept(self, table):
        return [row for row in self.run.rows(table) if self.is_kept(row, table)]

    def renamed(self, glycan):
        formulas = self.run.details["residues"]

        def term(found):
            sugar = str(Formula.parse(formulas[found[1]], may_lose_atoms=True) + WATER)
            return f"{self.names.get(sugar, found[1])}({found[2]})"

        return re.sub(r"([^():;]+)\((\d+)\)", term, glycan)

    def sugars_of(self, row):
        if "Sum Formula" in row:
            return [row["Sum Formula"]] if row["Sum Formula"] else []
        formulas = self.run.details["residues"]
        residues = re.findall(r"([^()]+)\(\d+\)", row["Glycan"])
        return [str(Formula.parse(formulas[name]) + WATER) for name in residues]

    # Glycopeptides, sites and proteins

    @cached_property
    def scans(self):
        """The kept scans. One whose electron scan was turned down has lost its localisation."""
        everything = self.run.rows("psms")
        gone = {(one["File"], one["Scan"]) for one in everything if self.verdict(one, "psms") in TURNED_DOWN}
        scans = []
        for scan in self.kept("psms"):
            scan = scan | {"accepted": self.verdict(scan, "psms") == "accepted"}
            scan["intact"] = scan["accepted"] or not scan["In-source Fragment Of"]
            sites = [f"{scan['Peptide'][int(n) - 1]}{n}" for n in scan["Peptide Sites"].split("/")]
            if (scan["File"], scan["Partner Scan"]) in gone and scan["Activation"] == "HCD" and sites[1:]:
                scan["Localised Glycans"] = scan["Localised Probabilities"] = ""
                scan["Unlocalised Glycans"] = f"{sites[0]}-{sites[-1]}:{scan['Glycan']}"
            scans.append(scan)
        return scans

    def is_enough(self, scan, level):
        q_value = scan[f"{level} q-value"]
        is_good = scan["q-value"] is None or scan["Peptide Score"] >= 8
        by_rule = scan.get(f"{level} By Rule", q_value is None and is_good)
        return scan["accepted"] or by_rule or (q_value is not None and q_value <= self.limit("psms"))

    @cached_property
    def scans_by_glycopeptide(self):
        groups = defaultdict(list)
        for scan in self.scans:
            groups[identity(scan, "glycopeptides")].append(scan)
        return groups

    @cached_property
    def glycopeptides(self):
        """The scans of each kept glycopeptide."""
        return {
            key: scans
            for key, scans in self.scans_by_glycopeptide.items()
            if any(scan["intact"] and self.is_enough(scan, "Glycopeptide") for scan in scans)
        }

    @cached_property
    def sites(self):
        """By protein, residues and glycan: the number of scans, and the best probability."""
        evidence = defaultdict(list)
        for scan in (scan for scan in self.scans if scan["intact"]):
            in_peptide = [int(site) for site in scan["Peptide Sites"].split("/")]
            localised = re.findall(r"[A-Z](\d+):([^;]+)", scan["Localised Glycans"])
            chances = scan["Localised Probabilities"].split(";")
            parts = [(n, n, glycan, float(p)) for (n, glycan), p in zip(localised, chances, strict=False)]
            stretches = re.findall(r"[A-Z](\d+)-[A-Z](\d+):([^;]+)", scan["Unlocalised Glycans"])
            parts += [(*stretch, None) for stretch in stretches]
            proteins = zip(scan["Proteins"].split(";"), scan["Protein Sites"].split(";"), strict=True)
            for protein, places in proteins:
                for first, last, glycan, chance in parts:
                    residues = [
                        scan["Peptide"][site - 1] + place
                        for site, place in zip(in_peptide, places.split("/"), strict=True)
                        if int(first) <= site <= int(last)
                    ]
                    evidence[protein, "/".join(residues), self.renamed(glycan)].append((scan, chance))
        return {
            key: (len(found), max((chance for _, chance in found if chance is not None), default=None))
            for key, found in evidence.items()
            if all(
                any(self.is_enough(scan, level) for scan, _ in found) for level in ("Site", "Glycopeptide")
            )
        }

    @cached_property
    def proteins(self):
        """By accession: the number of scans, of localised sites, and of glycoforms."""
        scans = defaultdict(list)
        for scan in self.scans:
            for protein in set(scan["Proteins"].split(";")):
                scans[protein].append(scan)
        proteins = {}
        for protein, own in scans.items():
            places = [residues for name, residues, _ in self.sites if name == protein]
            if any(self.is_enough(scan, "Protein") for scan in own):
                proteins[protein] = (len(own), len({one for one in places if "/" not in one}), len(places))
        return proteins

    def level(self, name, id_column):
        """The kept scans of each row of one of `quant`'s levels, and whether the row is kept."""
        found = []
        for row in self.run.rows(name):
            scans = [scan for scan in self.scans if scan[id_column] == row[id_column]]
            stands = row["Confident"]
            if self.limit("psms") != self.run.limit("psms") and row["q-value"] is not None:
                is_vouched = stands and any(scan["accepted"] for scan in scans)
                stands = is_vouched or row["q-value"] <= self.limit("psms")
            found.append((scans, stands and bool(scans)))
        return found

    # The headline

    @property
    def headline(self):
        """The words with which it begins, or for `discover` goes on."""
        workflow = self.run.workflow
        if workflow == "nucleotide":
            return f"{counted(len(self.kept('hits')), 'confident hit')} of {len(self.run.rows('hits'))}"
        if workflow == "oxonium":
            return counted(len({identity(ion, "ions")[1:] for ion in self.kept("ions")}), "confident ion")
        if workflow == "iscid":
            rows = self.kept("glycoforms")
            peptides = {(row["Sequence"], row["Modifications"]) for row in rows}
            return f"{counted(len(rows), 'confident glycoform')} on {counted(len(peptides), 'peptide')}"
        if workflow == "quant":
            glycoforms = sum(is_kept for _, is_kept in self.level("glycoforms", "GLYCOFORM_ID"))
            sites = sum(is_kept for _, is_kept in self.level("glycosites", "SITE_ID"))
            return f"{counted(glycoforms, 'confident glycoform')} at {counted(sites, 'site')}"
        scans = sum(map(len, self.glycopeptides.values()))
        text = f"{counted(len(self.glycopeptides), 'glycopeptide')} in {counted(scans, 'confident scan')}"
        return text + (", besides" if scans < len(self.scans) else "")

    @property
    def counts(self):
        workflow = self.run.workflow
        if workflow == "nucleotide":
            return {"Confident hits": len(self.kept("hits"))}
        if workflow == "iscid":
            return {"Confident glycoforms": len(self.kept("glycoforms"))}
        counts = {}
        if workflow in ("oxonium", "discover"):
            counts["Confident ions"] = len({identity(ion, "ions")[1:] for ion in self.kept("ions")})
        if workflow != "oxonium":
            counts["Confident matches"] = len(self.scans)
            placed = sum(not scan["Unlocalised Glycans"] for scan in self.scans)
            counts["Of those: with every glycan localised"] = placed
        if workflow in ("search", "discover"):
            counts["Glycopeptides"] = len(self.glycopeptides)
            counts["Sites"] = len({key[:2] for key in self.sites if "/" not in key[1]})
            counts["Proteins"] = len(self.proteins)
        return counts

    # The comparison

    @property
    def has_design(self):
        return "design" in self.run.details

    @cached_property
    def design(self):
        stored = self.run.details["design"]
        units = stored["units"]
        design = DesignEdit(
            [unit["group"] for unit in units],
            stored["reference"],
            [unit["amount"] for unit in units],
            stored["normalisation"],
        )
        for edit in self.design_edits:
            design = design._replace(**{key: new for key, new in edit._asdict().items() if new is not None})
        return design

    @property
    def compared(self):
        (other,) = set(self.design.groups) - {self.design.reference}
        return other

    @property
    def units(self):
        return [unit["name"] for unit in self.run.details["design"]["units"]]

    @property
    def features(self):
        return self.run.rows("modified_peptides" if self.run.workflow == "quant" else "features")

    @cached_property
    def measured(self):
        """Features by files or channels, before any normalisation."""
        if self.run.workflow == "quant":
            stage = list(self.run.details["stages"])[-1]
            rows = [
                [sum(scan[channel + stage] for scan in scans) for channel in self.units]
                for scans, _ in self.level("modified_peptides", "PEPTIDE_ID")
            ]
        else:
            rows = [self._areas(feature) for feature in self.features]
        values = np.array(rows, dtype=float)
        return np.where(values > 0, values, np.nan)

    def _areas(self, feature):
        """A file loses its area with its last kept row, and all files do with the last row of all."""
        files = self.run.details["amounts"]["files"]
        if self.run.workflow == "nucleotide":
            sugar = (feature["Nucleotide"], feature["Sum Formula"])
            rows = [hit for hit in self.run.rows("hits") if (hit["Nucleotide"], hit["Sum Formula"]) == sugar]
            left = [hit for hit in rows if self.is_kept(hit, "hits")]
        else:
            key = identity(feature, "glycopeptides")
            rows = [scan for scan in self.run.rows("psms") if identity(scan, "glycopeptides") == key]
            left = self.glycopeptides.get(key, [])
        if self.run.details["amounts"]["measure"] == "Spectra":
            pairs = {(one["File"], min(one["Scan"], one["Partner Scan"] or math.inf)) for one in left}
            per_file = Counter(file for file, _ in pairs)
            return [per_file[file] for file in files]
        had = {row["File"].removesuffix(".mzXML") for row in rows if row["Confident"]}
        has = {row["File"].removesuffix(".mzXML") for row in left}
        areas = dict.fromkeys(files, 0.0)
        for peak in self.run.rows("measurements"):
            is_lost = not left or peak["File"] in had - has
            if peak["FEATURE_ID"] == feature["FEATURE_ID"] and not is_lost:
                areas[peak["File"]] += peak["Amount"] or 0
        return list(areas.values())

    @cached_property
    def factors(self):
        design = self.design
        totals = np.nansum(self.measured, axis=0)
        if design.normalisation == "sum" and totals.any():
            usual = math.prod(totals[totals > 0] ** (1 / (totals > 0).sum()))
            return np.array([usual / total if total else 1 for total in totals])
        if design.normalisation in ("median", "steady"):
            found = normalisation_factors(self.measured, design.normalisation)
            if found is not None:
                return found
        return np.array([1 / (amount or 1) for amount in design.amounts])

    @property
    def values(self):
        return self.measured * self.factors

    def ratios(self, values):
        """For each row, the mean log2 of the compared group less that of the reference."""
        logs = pd.DataFrame(np.log2(values))
        is_compared = np.array(self.design.groups) == self.compared
        return (logs.loc[:, is_compared].mean(axis=1) - logs.loc[:, ~is_compared].mean(axis=1)).to_numpy()

    def p_values(self, values):
        matrix = np.array([[group == self.compared, 1] for group in self.design.groups], dtype=float)
        return moderated_t_test(np.nan_to_num(values), matrix, 1).p_value[:, 0]

    # A study

    def study_amounts(self):
        """By level and sugar, the sum of a study's evidence."""
        amounts = Counter()
        tables = self.run.manifest.tables
        if "hits" in tables:
            for hit in self.kept("hits"):
                amounts["Activated precursor", hit["Sum Formula"]] += hit["MS1 Intensity"] or 0
        if "ions" in tables:
            for ion in self.kept("ions"):
                amounts.update({("Oxonium ion", sugar): ion["count"] for sugar in self.sugars_of(ion)})
        rows = self.kept("glycoforms") if self.run.workflow == "iscid" else []
        if "psms" in tables:
            rows = [scan for scans in self.glycopeptides.values() for scan in scans]
        amounts.update(("Glycopeptides", sugar) for row in rows for sugar in self.sugars_of(row))
        return amounts

    def study_ratios(self):
        """By sugar, the change in the sum of the features that have it."""
        sums = defaultdict(lambda: np.zeros(len(self.units)))
        for feature, values in zip(self.features, self.values, strict=True):
            for sugar in self.sugars_of(feature):
                sums[sugar] += np.nan_to_num(values)
        values = np.array(list(sums.values()))
        ratios = dict(zip(sums, self.ratios(np.where(values > 0, values, np.nan)), strict=True))
        return {sugar: ratio for sugar, ratio in ratios.items() if np.isfinite(ratio)}
