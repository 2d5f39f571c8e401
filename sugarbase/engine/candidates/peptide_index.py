"""Every candidate peptide and its decoy, sorted by mass, with the masses of their N-terminal fragments."""

import hashlib
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sugarbase.arrays import Booleans, Floats, Integers, distinct, expand_ranges
from sugarbase.chemistry.modifications import Peptidoform
from sugarbase.chemistry.peptides import RESIDUES
from sugarbase.chemistry.placements import Placement
from sugarbase.engine.candidates.digestion import Digest
from sugarbase.engine.candidates.extras import Extras
from sugarbase.engine.candidates.fragment_masses import Prefixes, Spellings
from sugarbase.engine.candidates.peptide_forms import DENSITY_STEP_DA, FormBuilder, fixed_at
from sugarbase.engine.settings import SPECTRA, EngineSettings
from sugarbase.io import cache
from sugarbase.tuning import hand_back_freed_memory

_NOT_OF_PEPTIDES = {"fasta", "glycans", "monosaccharides", "max_o_glycans", "max_glycan_length", "adducts"}


class Occurrence(NamedTuple):
    """`sites` are positions in the protein, from 1."""

    protein: str
    sites: tuple[int, ...]


class Peptide(NamedTuple):
    """`sites` are positions in the peptide, from 1."""

    form: Peptidoform
    sites: tuple[int, ...]
    occurrences: tuple[Occurrence, ...]


class PeptideIndex:
    """Each column has a row for each form, target or decoy. A decoy has its target's `group` and `pair`.

    A group is a sequence with its sites, and a pair is one of its modified forms.

    An index for one search of a few scans is not cached, and works out only the fragments that are asked for.
    """

    def __init__(
        self,
        proteins: Mapping[str, str],
        settings: EngineSettings,
        extras: Extras | None = None,
        *,
        is_for_one_search: bool = False,
    ) -> None:
        self.digest = Digest(proteins, settings)
        extras = extras or Extras()
        self._fixed = settings.placements("fixed_modifications")
        self._variable = [*settings.placements("variable_modifications"), *extras.modifications]
        builder = FormBuilder(self.digest, extras)
        self._fragments: Prefixes | Spellings
        column: cache.Arrays
        if is_for_one_search:
            column, self._fragments = builder.build()
        else:
            column = cache.remembered(_recipe(self.digest, extras), partial(_with_fragments, builder))
            self._fragments = Prefixes(column["prefixes"], column["first"])
        self.mass: Floats = column["mass"]
        self.bonds: Integers = column["bonds"]
        self.group: Integers = column["group"]
        self.pair: Integers = column["pair"]
        self.is_loose: Booleans = column["is_loose"]
        self.basic_residues: Integers = column["basic_residues"]
        self.is_decoy: Booleans = column["is_decoy"]
        self.log_prior: Floats = column["log_prior"]
        self._sequon_bits = column.get("sequon_bits")
        self._site_bits: NDArray[np.uint64] = column["site_bits"]
        # The same for all forms of a sequence, with I as L.
        self.sequence_key: NDArray[np.uint64] = column["key"]
        self._slots = column["slots"]
        self._density = column["density"]
        self._starts = column["starts"]
        self._start_offsets = column["start_offsets"]
        self.total_prior = float(column["total_prior"])
        self.has_every_extra = bool(column["has_every_extra"])
        self._fixed_by_letter = {
            letter: p.name for letter in map(chr, range(65, 91)) for p in fixed_at(self._fixed, letter=letter)
        }

    def __len__(self) -> int:
        return len(self.mass)

    def density(self, masses: Floats) -> Floats:
        """Targets per dalton near these masses, each weighted by its prior."""
        return self._density[np.clip(masses / DENSITY_STEP_DA, 0, len(self._density) - 1).astype(int)]

    def fragments(self, forms: Integers) -> tuple[NDArray[np.int32], Integers]:
        """The residue mass before each bond of these forms, and its position in `forms`."""
        units, first = self.prefixes(forms)
        indices, owner = expand_ranges(first, first + self.bonds[forms])
        return units[indices], owner

    def prefixes(self, forms: Integers) -> Prefixes:
        if isinstance(self._fragments, Prefixes):
            return Prefixes(self._fragments.units, self._fragments.first.take(forms).astype(np.intp))
        each = distinct(forms)
        units, first = self._fragments.prefixes(each, self.bonds.take(each))
        return Prefixes(units, first.take(each.searchsorted(forms)).astype(np.intp))

    def site_bits(self, forms: Integers, n_linked: Booleans) -> NDArray[np.uint64]:
        """Where each form can carry an N-glycan, or else an O-glycan. Bit 0 is its first residue."""
        if self._sequon_bits is None:
            return self._site_bits[forms]
        return np.where(
            n_linked, self._sequon_bits[forms], self._site_bits[forms] & ~self._sequon_bits[forms]
        )

    def sites_of(self, form: int, n_linked: bool) -> tuple[int, ...]:
        bits = int(self._site_bits[form])
        if self._sequon_bits is not None:
            bits = int(self.site_bits(np.array(form), np.array(n_linked)))
        return tuple(place for place in range(1, bits.bit_length() + 1) if bits >> (place - 1) & 1)

    def is_irregular(self, forms: Integers) -> Booleans:
        """With a loose end or a variable modification."""
        return self.is_loose[forms] | self._slots[forms, :, 1].any(axis=1)

    def has_sequon(self, forms: Integers) -> Booleans:
        """Where each first occurs. A decoy goes by its target."""
        start = self._starts[self._start_offsets[self.group[forms]]]
        sequons = self.digest.sequons
        return sequons.searchsorted(start + self.bonds[forms], "right") > sequons.searchsorted(start)

    def masses_before(self, forms: Integers, count: int) -> Floats:
        """For each form, the running sum of the `count` residues before it in its protein, or NaN."""
        by_letter = np.full(256, np.nan)
        for letter, formula in RESIDUES.items():
            by_letter[ord(letter)] = formula.mass + sum(
                one.mass for one in fixed_at(self._fixed, letter=letter)
            )
        start = self._starts[self._start_offsets[self.group[forms]]]
        places = start[:, None] - np.arange(1, count + 1)
        return by_letter[self.digest.letters.take(places, mode="clip")].cumsum(axis=1)

    def cuts_of(self, form: int, flank: int) -> list[str]:
        """The residues around each end of a form that is no end of its protein."""
        digest = self.digest
        start = int(self._starts_of(form)[0])
        stop = start + int(self.bonds[form]) + 1
        ends = [
            end for end in (start, stop) if not (digest.is_protein_start[end] or digest.is_protein_end[end])
        ]
        return [digest.text[end - flank : end + flank] for end in ends]

    def needed_sites(self, form: int) -> list[int]:
        """Those that the enzyme needs a glycan on, wherever in the proteome the peptide comes from."""
        if not self.digest.needs_glycans:
            return []
        length = int(self.bonds[form]) + 1
        return list(
            set.intersection(
                *(self.digest.needed_sites(start, length) for start in self._starts_of(form).tolist())
            )
        )

    def proteins_of(self, form: int) -> list[str]:
        """A decoy has its target's."""
        return [self.digest.accessions[i] for i in self.digest.protein_at(self._starts_of(form)).tolist()]

    def variable_placements(self, form: int) -> list[Placement]:
        return [self._variable[kind - 1] for kind in self._slots[form, :, 1].tolist() if kind]

    def _starts_of(self, form: int) -> Integers:
        group = self.group[form]
        return self._starts[self._start_offsets[group] : self._start_offsets[group + 1]]

    def describe(self, form: int, n_linked: bool = True) -> Peptide:
        """A decoy gives its target."""
        digest = self.digest
        length = int(self.bonds[form]) + 1
        starts = self._starts_of(form)
        sequence = digest.text[starts[0] : starts[0] + length]
        fixed = self._fixed_by_letter
        placed = [(p.name, 0) for p in fixed_at(self._fixed, end="N")]
        placed += [(fixed[letter], i) for i, letter in enumerate(sequence, 1) if letter in fixed]
        placed += [(p.name, length + 1) for p in fixed_at(self._fixed, end="C")]
        placed += [
            (self._variable[kind - 1].name, place) for place, kind in self._slots[form].tolist() if kind
        ]
        sites = self.sites_of(form, n_linked)
        if self.is_decoy[form]:
            sites = tuple((np.flatnonzero(digest.is_site[starts[0] : starts[0] + length]) + 1).tolist())
        occurrences = tuple(
            Occurrence(
                digest.accessions[protein],
                tuple(start - int(digest.protein_starts[protein]) + i for i in sites),
            )
            for start, protein in zip(starts.tolist(), digest.protein_at(starts).tolist(), strict=True)
        )
        placed.sort(key=lambda modification: modification[1])
        return Peptide(Peptidoform(sequence, tuple(placed)), tuple(sites), occurrences)


def _with_fragments(builder: FormBuilder) -> cache.Arrays:
    """In order of mass, so that the candidates for one mass lie together."""
    columns, spellings = builder.build()
    units, first = spellings.all_prefixes(columns["bonds"])
    del spellings
    hand_back_freed_memory()
    return columns | {"prefixes": units, "first": first}


def _recipe(digest: Digest, extras: Extras) -> object:
    """Without the settings of spectra and glycans, which are what a second analysis mostly changes."""
    settings = digest.settings
    keys = {info.key for info in settings.describe() if info.group != SPECTRA} - _NOT_OF_PEPTIDES
    return [
        "peptides",
        hashlib.sha256(digest.letters.data).hexdigest(),
        settings.model_dump(mode="json", include=keys & set(EngineSettings.model_fields)),
        [settings.placements(key) for key in ("fixed_modifications", "variable_modifications")],
        [settings.given_or_usual("digestion"), extras.loose_ends, extras.modifications, extras.max_bonds],
        np.flatnonzero(digest.are_among(extras.first_proteins)).tolist(),
    ]
