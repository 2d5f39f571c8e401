"""Learns which residues or motif carry each family of glycans, from the peptides that have them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from sugarbase.engine.step1_space.digestion import Digest
from sugarbase.workflows.discover.run_glycans import ReadGlycan
from sugarbase.workflows.search.settings import SearchSettings

ANY_SITE = "STNY"
SEQUON = "sequon"
SERINE_OR_THREONINE = "ST"
N_SITES = ("bacterial-N", SEQUON, "N")
_SITES = (*N_SITES, "Bacteroidetes-O", SERINE_OR_THREONINE, "S", "T", "Y")
# Of the peptides, this share is expected to have the true site, and this share must.
_USUAL_SHARE = 0.98
_LEAST_SHARE = 0.9
# In log odds: what a site must gain over any residue, and what the N-glycan core says for the sequon
_COST = 6.0
_FOR_SEQUON = 12.0
_BACKGROUND_PROTEINS = 300
_MINOR_SHARE = 0.02


class SiteMotif(NamedTuple):
    """Where a family of glycans sits: `having` of the `peptides` hold the `motif`, and `by_chance` would."""

    motif: str
    peptides: int
    having: int
    by_chance: float


def has_n_core(one: ReadGlycan) -> bool:
    """Whether it has two HexNAc and then hexoses, with no other sugar but fucose among them."""
    counts = one.reading.counts_by_name
    chain = [residue.name for step in one.reading.steps for residue in step.residues]
    if [name for name in chain if name != "dHex"][:2] == ["HexNAc"] * 2:
        return counts["Hex"] >= 2
    starts_unordered = len(one.reading.steps[0].residues) > 1
    return starts_unordered and counts["HexNAc"] >= 2 and counts["Hex"] >= 3


def family_of(one: ReadGlycan) -> str:
    """How a glycan begins. Those that begin alike are made by one pathway, and sit on one kind of site."""
    return "the N-glycan core" if has_n_core(one) else one.reading.steps[0].residues[0].name


def learn_sites(glycans: Sequence[ReadGlycan], proteins: Mapping[str, str]) -> dict[str, SiteMotif]:
    """The site of each family."""
    families: dict[str, list[ReadGlycan]] = defaultdict(list)
    for one in glycans:
        families[family_of(one)].append(one)
    sites = {name: _site_of(own, proteins) for name, own in families.items()}
    scans = {name: sum(len(one.scans) for one in own) for name, own in families.items()}
    for name, site in sites.items():
        # A few scans that show no site must not open the search to every residue.
        if site.motif == ANY_SITE and scans[name] < _MINOR_SHARE * sum(scans.values()):
            sites[name] = site._replace(motif=sites[max(scans, key=scans.__getitem__)].motif, having=0)
    return sites


def learned_sites(sites: Mapping[str, SiteMotif], given: str) -> list[dict[str, str]]:
    """Rows for what was learned."""
    rows = []
    for family, site in sites.items():
        found = (
            f"{site.motif} in {site.having:,} of {site.peptides:,} peptides; {site.by_chance:.0f} by chance"
        )
        if site.motif == ANY_SITE or not site.having:
            found = "No residue or motif stands out"
        used = f"{given}, as given" if given else site.motif
        subject = f"Sites of glycans that begin with {family}"
        rows.append({"File": "All files", "Subject": subject, "Found": found, "Used": used})
    return rows


def _site_of(glycans: Sequence[ReadGlycan], proteins: Mapping[str, str]) -> SiteMotif:
    scans = (row for one in glycans for row in one.scans[["Peptide", "Proteins"]].to_numpy())
    places = sorted({(peptide, names.split(";")[0]) for peptide, names in scans})
    some = {name: proteins[name] for _, name in places} | dict(islice(proteins.items(), _BACKGROUND_PROTEINS))
    digests = {motif: Digest(some, SearchSettings(sites=motif)) for motif in (*_SITES, ANY_SITE)}
    text = digests[ANY_SITE].text.replace("I", "L")
    start = np.array([text.find(peptide.replace("I", "L")) for peptide, _ in places])
    length = np.array([len(peptide) for peptide, _ in places])
    # Peptides that overlap show one site between them.
    worth = 1 / ((start[:, None] < start + length) & (start < (start + length)[:, None])).sum(axis=1)

    def by_chance(motif: str) -> np.ndarray:
        return 1 - (1 - digests[motif].is_site.mean()) ** length

    sites = {SiteMotif(ANY_SITE, len(start), len(start), float(len(start))): _COST}
    for motif in _SITES:
        positions = np.flatnonzero(digests[motif].is_site)
        has_it = positions.searchsorted(start + length) > positions.searchsorted(start)
        chance = (by_chance(motif) / by_chance(ANY_SITE)).clip(1e-3, _USUAL_SHARE)
        log_odds = worth @ np.log(np.where(has_it, _USUAL_SHARE / chance, (1 - _USUAL_SHARE) / (1 - chance)))
        if motif == SEQUON and has_n_core(glycans[0]):
            log_odds += _FOR_SEQUON
        elif motif == SERINE_OR_THREONINE and family_of(glycans[0]) == "HexNAc":
            # A HexNAc with no core after it is most often a mucin's.
            log_odds += _COST
        if has_it.mean() >= _LEAST_SHARE:
            sites[SiteMotif(motif, len(start), int(has_it.sum()), float(chance.sum()))] = log_odds
    return max(sites, key=sites.__getitem__)
