"""Every candidate peptide and its decoy, sorted by mass, with the masses of their N-terminal fragments."""

from collections.abc import Mapping
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sugarbase.arrays import Booleans, Floats, Integers, expand_ranges, highest_within, offsets_of
from sugarbase.chemistry.formula import WATER
from sugarbase.chemistry.modifications import Peptidoform
from sugarbase.chemistry.peptides import RESIDUES
from sugarbase.chemistry.placements import Placement
from sugarbase.engine.candidates.digestion import Digest, Pieces, is_among
from sugarbase.engine.candidates.extras import Extras, pieces_with_extras
from sugarbase.engine.settings import EngineSettings
from sugarbase.errors import SettingsError

# Fragment masses are whole numbers of this fraction of a dalton.
UNITS_PER_DA = 1 << 16
# Peptide bonds of targets and decoys together. Each takes four bytes, and eight while the index is built.
MAX_BONDS = 500_000_000

_LOG_PRIOR_PER_MODIFICATION, _LOG_PRIOR_PER_MISSED_CLEAVAGE, _LOG_PRIOR_PER_LOOSE_END = -1.0, -0.7, -3.0
_LOG_PRIOR_OF_RARE = -1.5
# Amino acids about as often as proteins have them.
_BACKGROUND = np.frombuffer(b"LLLLAAAGGGVVVEEESSSIIDDTTPPNNQQFFYMHKRCW", dtype=np.uint8)
_DENSITY_STEP_DA = 100
_ROWS_AT_ONCE = 100_000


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
    """

    def __init__(
        self, proteins: Mapping[str, str], settings: EngineSettings, extras: Extras | None = None
    ) -> None:
        self.digest, self._settings, self._extras = Digest(proteins, settings), settings, extras or Extras()
        self._fixed = settings.placements("fixed_modifications")
        self._variable = settings.placements("variable_modifications")
        self._usual_kinds = len(self._variable)
        self._variable += self._extras.modifications
        self._residue_mass = np.zeros(256)
        for letter, formula in RESIDUES.items():
            self._residue_mass[ord(letter)] = formula.mass + sum(
                p.mass for p in self._fixed_at(letter=letter)
            )
        self._group_count = self._pair_count = self._bonds = 0
        self._parts: dict[str, list[np.ndarray]] = {}
        if self._extras.loose_ends or self._extras.modifications:
            parts, self._may_be_rare, self.has_every_extra = pieces_with_extras(self.digest, self._extras)
        else:
            parts, self._may_be_rare, self.has_every_extra = (
                list(self.digest.pieces()),
                np.zeros(len(proteins), dtype=bool),
                True,
            )
        while parts:
            self._add(parts.pop(0))
        if not self._bonds:
            raise no_candidates(settings)
        column = {name: _joined(self._parts.pop(name)) for name in list(self._parts)}
        order = np.argsort(column["mass"], kind="stable")
        self.prefixes: NDArray[np.int32] = column["prefixes"]
        self.first: Integers = offsets_of(column["bonds"])[order]
        self.mass: Floats = column.pop("mass")[order]
        self.bonds: Integers = column.pop("bonds")[order]
        self.group: Integers = column.pop("group")[order]
        self.pair: Integers = column.pop("pair")[order]
        self.is_loose: Booleans = column.pop("is_loose")[order]
        self.basic_residues: Integers = column.pop("basic_residues")[order]
        self.is_decoy: Booleans = column.pop("is_decoy")[order]
        self.log_prior: Floats = column.pop("log_prior")[order]
        self._sequon_bits = column.pop("sequon_bits")[order] if settings.has_two_kinds_of_site else None
        self._site_bits: NDArray[np.uint64] = column.pop("site_bits")[order]
        # The same for all forms of a sequence, with I as L.
        self.sequence_key: NDArray[np.uint64] = column.pop("key")[order]
        self._slots = column.pop("slots")[order]
        self._starts, self._start_offsets = column["starts"], offsets_of(column["occurrences"])
        self.total_prior = float(np.exp(self.log_prior).sum(dtype=float)) / 2
        shelves = (self.mass // _DENSITY_STEP_DA).astype(int)
        self._density = (np.bincount(shelves, np.exp(self.log_prior)) / 2 + 0.5) / _DENSITY_STEP_DA

    def __len__(self) -> int:
        return len(self.mass)

    def density(self, masses: Floats) -> Floats:
        """Targets per dalton near these masses, each weighted by its prior."""
        return self._density[np.clip(masses / _DENSITY_STEP_DA, 0, len(self._density) - 1).astype(int)]

    def fragments(self, forms: Integers) -> tuple[NDArray[np.int32], Integers]:
        """The residue mass before each bond of these forms, and its position in `forms`."""
        indices, owner = expand_ranges(self.first[forms], self.first[forms] + self.bonds[forms])
        return self.prefixes[indices], owner

    def site_bits(self, forms: Integers, n_linked: Booleans) -> NDArray[np.uint64]:
        """Where each form can carry an N-glycan, or else an O-glycan. Bit 0 is its first residue."""
        if self._sequon_bits is None:
            return self._site_bits[forms]
        return np.where(
            n_linked, self._sequon_bits[forms], self._site_bits[forms] & ~self._sequon_bits[forms]
        )

    def sites_of(self, form: int, n_linked: bool) -> tuple[int, ...]:
        bits = int(self.site_bits(np.array(form), np.array(n_linked)))
        return tuple(place for place in range(1, bits.bit_length() + 1) if bits >> (place - 1) & 1)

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
        digest, length, starts = self.digest, int(self.bonds[form]) + 1, self._starts_of(form)
        sequence = digest.text[starts[0] : starts[0] + length]
        placed = [(p.name, 0) for p in self._fixed_at(end="N")]
        placed += [(p.name, i) for i, letter in enumerate(sequence, 1) for p in self._fixed_at(letter=letter)]
        placed += [(p.name, length + 1) for p in self._fixed_at(end="C")]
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

    def _fixed_at(self, letter: str = "", end: str = "") -> list[Placement]:
        return [p for p in self._fixed if p.end == end and (end or letter in p.residues)][:1]

    def _keep(self, **columns: np.ndarray) -> None:
        for name, values in columns.items():
            self._parts.setdefault(name, []).append(values)

    def _add(self, pieces: Pieces) -> None:
        """Equal peptides from several places become one group."""
        digest, length = self.digest, pieces.length
        _check_size(self._bonds + len(pieces.start) * length // 2)
        windows = np.lib.stride_tricks.sliding_window_view
        letters = windows(digest.letters, length)[pieces.start]
        is_site, is_in_motif = (
            windows(marks, length)[pieces.start] for marks in (digest.is_site, digest.is_in_motif)
        )
        key, site_bits = np.zeros(len(letters), dtype=np.uint64), _bits(is_site)
        for column in np.where(letters == ord("I"), np.uint8(ord("L")), letters).T:
            key = (key ^ column) * np.uint64(0x9E3779B97F4A7C15)
            key ^= key >> np.uint64(29)
        _, first, group, occurrences = np.unique(key + site_bits, True, True, True)
        self._keep(
            starts=pieces.start[np.argsort(group, kind="stable")].astype(np.int32), occurrences=occurrences
        )
        log_prior = _LOG_PRIOR_PER_MISSED_CLEAVAGE * (pieces.missed - pieces.slow)
        log_prior += _LOG_PRIOR_PER_LOOSE_END * pieces.loose_ends
        log_prior = highest_within(group, log_prior, len(first))
        # Whether any of its places starts the protein, ends it, is specific, and may be rarely modified
        traits = np.column_stack(
            [
                np.bincount(group, marks) > 0
                for marks in (
                    digest.is_protein_start[pieces.start],
                    digest.is_protein_end[pieces.start + length],
                    pieces.loose_ends == 0,
                    self._may_be_rare[digest.protein_at(pieces.start)],
                )
            ]
        )
        for groups in np.array_split(np.arange(len(first)), 1 + len(first) // _ROWS_AT_ONCE):
            rows = first[groups]
            self._add_forms(
                groups,
                letters[rows],
                is_site[rows],
                is_in_motif[rows],
                key[rows],
                log_prior[groups],
                traits[groups],
            )
        self._group_count += len(first)

    def _add_forms(
        self,
        groups: Integers,
        letters: NDArray[np.uint8],
        is_site: Booleans,
        is_in_motif: Booleans,
        key: NDArray[np.uint64],
        log_prior: Floats,
        traits: Booleans,
    ) -> None:
        settings, length = self._settings, letters.shape[1]
        masses = self._residue_mass[letters]
        base, slots = self._variants(letters, traits)
        ends = [sum(p.mass for p in self._fixed_at(end=end)) for end in "NC"]
        shifts = np.array([0.0, *(p.mass for p in self._variable)])[slots[:, :, 1]]
        total = masses.sum(axis=1)[base] + shifts.sum(axis=1) + sum(ends) + WATER.mass
        kept = (total >= settings.min_peptide_mass) & (total <= settings.max_peptide_mass)
        base, slots, shifts = base[kept], slots[kept], shifts[kept]
        # Column 0 is the N-terminus, and the last is the C-terminus.
        masses = np.pad(masses[base], ((0, 0), (1, 1)), constant_values=((0, 0), ends))
        is_free = np.pad(is_site[base], ((0, 0), (1, 1)))
        for place, shift in zip(slots[:, :, 0].T, shifts.T, strict=True):
            masses[np.arange(len(base)), place] += shift
            is_free[np.arange(len(base)), place] = False
        kept = is_free.any(axis=1)
        base, slots, masses, is_free = base[kept], slots[kept], masses[kept], is_free[kept]
        # A decoy keeps what wrong targets share with true ones: the last residue, and the site's motif.
        is_fixed = np.pad(is_in_motif[base], ((0, 0), (1, 1)), constant_values=True)
        is_fixed[:, -2] = True
        reverse = np.tile(np.arange(length + 2), (len(base), 1))
        reverse[~is_fixed] = reverse[:, ::-1][~is_fixed[:, ::-1]]
        decoys, each = np.take_along_axis(masses, reverse, axis=1), np.arange(len(base))
        # With its target's mass, a decoy would share its Y ions, which could then say nothing about the
        # peptide. So the moved residue nearest to the middle is replaced.
        drawn = self._residue_mass[_BACKGROUND[key[base] % np.uint64(len(_BACKGROUND))]]
        middle = (np.abs(np.arange(length + 2) - length / 2 - 0.25) + length * is_fixed).argmin(axis=1)
        decoys[each, middle] = np.where(np.abs(drawn - decoys[each, middle]) < 2.5, drawn + 14.01565, drawn)
        log_prior = log_prior[base] + _LOG_PRIOR_PER_MODIFICATION * (slots[:, :, 1] > 0).sum(axis=1)
        log_prior += _LOG_PRIOR_OF_RARE * (slots[:, :, 1] > self._usual_kinds).any(axis=1)
        basic_residues = is_among(letters, "KR").sum(axis=1, dtype=np.int8)[base]
        for is_decoy, rows, sites in (
            (False, masses, is_free),
            (True, decoys, np.take_along_axis(is_free, reverse, axis=1)),
        ):
            running = np.cumsum(rows, axis=1)
            self._keep(
                prefixes=(running[:, 1:length] * UNITS_PER_DA + 0.5).astype(np.int32).ravel(),
                mass=running[:, -1] + WATER.mass,
                bonds=np.full(len(base), length - 1, dtype=np.int8),
                group=(self._group_count + groups[base]).astype(np.int32),
                is_decoy=np.full(len(base), is_decoy),
                pair=self._pair_count + np.arange(len(base), dtype=np.int32),
                is_loose=~traits[base, 2],
                basic_residues=basic_residues,
                log_prior=log_prior.astype(np.float32),
                site_bits=_bits(sites[:, 1:-1]),
                key=~key[base] if is_decoy else key[base],
                slots=slots,
            )
            if settings.has_two_kinds_of_site:
                self._keep(sequon_bits=_bits(is_free[:, 1:-1] & (letters[base] == ord("N"))))
        self._pair_count += len(base)
        self._bonds += 2 * len(base) * (length - 1)
        _check_size(self._bonds)

    def _variants(self, letters: NDArray[np.uint8], traits: Booleans) -> tuple[Integers, NDArray[np.uint8]]:
        """Each form's peptide, and its variable modifications as rows of a place and a kind (from 1)."""
        most = self._settings.max_variable_modifications if self._variable else 0
        allowed = [self._allowed(placement, letters, traits[:, :2]) for placement in self._variable]
        is_extra = ~traits[:, 2] & self._extras.loose_ends
        for places in allowed[self._usual_kinds :]:
            places[is_extra | ~traits[:, 3]] = False
        base, slots = np.arange(len(letters)), np.zeros((len(letters), most, 2), dtype=np.uint8)
        last, found = np.full(len(letters), -1), [(base, slots)]
        for depth in range(most):
            later = np.arange(letters.shape[1] + 2) > last[:, None]
            kind, parent, last = np.nonzero(np.array([places[base] & later for places in allowed]))
            base, slots = base[parent], slots[parent]
            slots[:, depth, 0], slots[:, depth, 1] = last, kind + 1
            rare = (slots[:, :, 1] > self._usual_kinds).sum(axis=1)
            extras = rare + is_extra[base]
            kept = (extras == 0) | ((extras == 1) & (depth + 1 - rare <= 1))
            base, slots, last = base[kept], slots[kept], last[kept]
            found.append((base, slots))
            _check_size(len(base) * letters.shape[1] * 4)
        return np.concatenate([base for base, _ in found]), np.concatenate([slots for _, slots in found])

    def _allowed(self, placement: Placement, letters: NDArray[np.uint8], at_ends: Booleans) -> Booleans:
        """A place that has a fixed modification takes no other, but for a survey's test of that one."""
        places = np.zeros((len(letters), letters.shape[1] + 2), dtype=bool)
        if not placement.end:
            is_extra = placement in self._extras.modifications and placement.residues == "C"
            free = "".join(r for r in placement.residues if is_extra or not self._fixed_at(letter=r))
            places[:, 1:-1] = is_among(letters, free)
        elif not self._fixed_at(end=placement.end):
            side = 0 if placement.end == "N" else -1
            places[:, side] = is_among(letters[:, side], placement.residues or "".join(RESIDUES))
            places[:, side] &= at_ends[:, side] | (not placement.of_protein)
        return places


def _joined(parts: list[np.ndarray]) -> np.ndarray:
    """Each part is freed once it is copied, so that the whole is not in memory twice."""
    whole, start = np.empty((sum(map(len, parts)), *parts[0].shape[1:]), dtype=parts[0].dtype), 0
    while parts:
        whole[start : start + len(parts[0])] = parts[0]
        start += len(parts.pop(0))
    return whole


def _bits(marks: Booleans) -> NDArray[np.uint64]:
    packed = np.zeros((len(marks), 8), dtype=np.uint8)
    packed[:, : -(-marks.shape[1] // 8)] = np.packbits(marks, axis=1, bitorder="little")
    return packed.view("<u8").ravel()


def check_digest(proteins: Mapping[str, str], settings: EngineSettings) -> None:
    """Refuse in a moment what would otherwise show only while the index is built."""
    is_small = (
        settings.given_or_usual("digestion") == "specific"
        and sum(map(len, proteins.values())) < MAX_BONDS / 20
    )
    if is_small and any(Digest(dict(islice(proteins.items(), 100)), settings).pieces()):
        return
    bonds = 0
    for pieces in Digest(proteins, settings).pieces():
        # Repeated peptides make the index smaller than this, and decoys and modifications make it larger.
        bonds += len(pieces.start) * pieces.length
        _check_size(bonds)
    if not bonds:
        raise no_candidates(settings)


def _check_size(bonds: int) -> None:
    if bonds > MAX_BONDS:
        raise too_many_peptides()


def too_many_peptides() -> SettingsError:
    return SettingsError(
        {
            "fasta": "These proteins and settings give more peptides than fit in memory (over "
            f"{MAX_BONDS // 10**6} "
            "million peptide bonds). Use fewer proteins, a more specific digestion, fewer missed "
            "cleavages or fewer variable modifications."
        }
    )


def no_candidates(settings: EngineSettings) -> SettingsError:
    site = (
        f"the site {settings.sites}"
        if settings.sites
        else "the sequon N-X-S/T/C"
        if settings.glyco_type == "N"
        else "an S or T"
    )
    name = settings.fasta.name if settings.fasta else "The proteome"
    return SettingsError(
        {
            "fasta": f"{name} gives no candidate peptide: none of {settings.min_peptide_length} to "
            f"{settings.max_peptide_length} residues and {settings.min_peptide_mass:g} to "
            f"{settings.max_peptide_mass:g} "
            f"Da has {site}. Check the file, the glycosylation type and the enzyme."
        }
    )
