"""Which sample each file or channel is, and which groups are compared."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict

from sugarbase.arrays import Floats
from sugarbase.errors import InputError

FORMAT_VERSION = 2

Normalisation = Literal["none", "steady", "median", "sum", "standard"]
_BLANK = re.compile(r"((solvent|extraction|process|medium)[\W_]*)?blanks?", re.I)
_POOL = re.compile(r"pool(ed)?|bridge|norm|mix", re.I)
_POOL_OR_CONTROL = re.compile(r"ref(erence)?([\W_]*channel)?|standard", re.I)
# Na may be sodium, and an "empty" file may be a control with an empty vector.
_NO_NAME = re.compile(r"NA|na|(?i:#?n/a|n\.a\.?|<na>|nan|null|unused|not[ _-]?used)|[-\u2013\u2014]+")
_NO_CHANNEL = re.compile(r"(empty|unused|not[ _-]?used|skip(ped)?)([ _-]?channel)?[ _-]?\d*|NA[_-]\d+", re.I)


def means_unused(name: str, is_channel: bool) -> bool:
    """Whether a sample's or group's name only says that there is none, as NA does."""
    return bool(_NO_NAME.fullmatch(name.strip()) or (is_channel and _NO_CHANNEL.fullmatch(name.strip())))


def spelling(name: str) -> str:
    """A key that is equal for names that differ only in case, in encoding, or by a full stop."""
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


class Unit(BaseModel):
    """What was measured once: a file, or a channel of a plex. Without a group, it is in no comparison."""

    model_config = ConfigDict(frozen=True, str_strip_whitespace=True)
    name: str
    plex: str = ""
    sample: str = ""
    group: str = ""
    batch: str = ""
    amount: float | None = None


def _without_placeholders(unit: Unit, is_channel: bool) -> Unit:
    """The unit without names such as NA, which would otherwise make a group, or a sample of many files."""
    names = {"sample": unit.sample, "group": unit.group}
    return unit.model_copy(update={key: "" for key, name in names.items() if means_unused(name, is_channel)})


class Sample(NamedTuple):
    """One sample. `units` are positions in the design: a sample's files are its fractions."""

    label: str
    group: str
    batch: str
    plex: str
    amount: float | None
    units: list[int]

    @property
    def is_blank(self) -> bool:
        return bool(_BLANK.fullmatch(self.group))


class Design(BaseModel):
    """An experiment's units. Each other group is tested against `reference`; `compared` is shown first."""

    model_config = ConfigDict(frozen=True)
    format_version: int = FORMAT_VERSION
    units: tuple[Unit, ...]
    has_channels: bool = False
    reference: str = ""
    compared: str = ""
    normalisation: Normalisation = "none"

    @classmethod
    def of(cls, units: Iterable[Unit], reference: str = "", compared: str = "", **rest: Any) -> "Design":
        """A tidy design. A chosen group that is not given, or does not exist, gives way to the first."""
        spellings: dict[str, str] = {}
        units = (_without_placeholders(unit, rest.get("has_channels", False)) for unit in units)
        tidy = tuple(
            unit.model_copy(update={"group": spellings.setdefault(spelling(unit.group), unit.group)})
            for unit in units
        )
        names = cls(units=tidy, **rest).groups
        reference = spellings.get(spelling(reference), "")
        reference = reference if reference in names else next(iter(names), "")
        others = [name for name in names if name != reference]
        compared = compared if compared in others else next(iter(others), "")
        return cls(units=tidy, reference=reference, compared=compared, **rest)

    def changed(self, **changes: Any) -> "Design":
        return Design.of(**{name: getattr(self, name) for name in Design.model_fields} | changes)

    @classmethod
    def of_channels(cls, channels: Sequence[str], samples: str = "", groups: str = "") -> "Design":
        """The design of one plex, from lists with commas."""
        lists = [re.split(r"[,;]", text) if text else [""] * len(channels) for text in (samples, groups)]
        for kind, names in zip(("samples", "groups"), lists, strict=True):
            if len(names) != len(channels):
                raise InputError(
                    f"The {kind} have {len(names)} names for {len(channels)} channels "
                    f"({', '.join(channels)}). Give one for each, and leave a place empty to skip a channel."
                )
        rows = zip(channels, *lists, strict=True)
        return cls.of((Unit(name=c, sample=s, group=g) for c, s, g in rows), has_channels=True)

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> "Design":
        if stored["format_version"] > 1:
            return cls.model_validate(stored)
        rows = zip(stored["channels"], stored["samples"], stored["groups"], strict=True)
        units = (Unit(name=c, sample="" if s == c else s, group=g) for c, s, g in rows)
        return cls.of(units, stored["reference"], stored["compared"], has_channels=True)

    @cached_property
    def samples(self) -> list[Sample]:
        samples: dict[str, Sample] = {}
        for position, unit in enumerate(self.units):
            label = unit.sample or unit.name
            if self.has_channels:
                channel = f"{unit.plex} {unit.name}".strip()
                label = f"{unit.sample} ({channel})" if unit.sample else channel
            new = Sample(label, unit.group, unit.batch, unit.plex, unit.amount, [])
            samples.setdefault(spelling(label), new).units.append(position)
        return list(samples.values())

    @property
    def labels(self) -> list[str]:
        return [sample.label for sample in self.samples]

    @property
    def has_amounts(self) -> bool:
        return any(unit.amount for unit in self.units)

    @property
    def divides_by_amounts(self) -> bool:
        """Whether amounts count. A normalisation that levels the samples would cancel them."""
        return self.normalisation in ("none", "standard")

    @cached_property
    def plexes(self) -> list[list[int]]:
        """The samples of each plex."""
        names = dict.fromkeys(sample.plex for sample in self.samples)
        return [[i for i, sample in enumerate(self.samples) if sample.plex == name] for name in names]

    @cached_property
    def bridges(self) -> list[int]:
        """The reference channels, if every plex has one: a pool, or the one sample that all plexes hold."""
        if len(self.plexes) < 2:
            return []
        units = self.units
        others = {unit.group for unit in units if unit.group and not _POOL_OR_CONTROL.fullmatch(unit.group)}
        pools = [
            i
            for i, unit in enumerate(units)
            if _POOL.fullmatch(unit.group) or (len(others) > 1 and _POOL_OR_CONTROL.fullmatch(unit.group))
        ]
        if all(set(plex) & set(pools) for plex in self.plexes):
            return pools
        everywhere = set.intersection(*({units[i].sample for i in plex} for plex in self.plexes)) - {""}
        shared = [i for i, unit in enumerate(units) if unit.sample in everywhere]
        return shared if len(everywhere) == 1 else []

    @cached_property
    def tested(self) -> list[int]:
        """The samples that are in a comparison. A bridge's ratio to itself says nothing."""
        return [i for i, s in enumerate(self.samples) if s.group and not s.is_blank and i not in self.bridges]

    @property
    def groups(self) -> list[str]:
        return list(dict.fromkeys(self.samples[i].group for i in self.tested))

    @property
    def others(self) -> list[str]:
        return [group for group in self.groups if group != self.reference]

    def members(self, group: str) -> list[int]:
        return [i for i in self.tested if self.samples[i].group == group]

    def model_matrix(self) -> Floats:
        """A row for each tested sample. The first columns are those of `others`; then come the batches."""
        samples = [self.samples[i] for i in self.tested]

        def columns(values: list[str], levels: Iterable[str]) -> list[list[bool]]:
            return [[value == level for value in values] for level in dict.fromkeys(levels)]

        batches = [spelling(s.batch) for s in samples]
        plexes = [s.plex for s in samples]
        plain = columns([s.group for s in samples], self.others) + columns(batches, batches)
        matrix = np.array(plain + columns(plexes, plexes), dtype=float).T
        # Where each group has its own plex, only the reference channels join them.
        return np.array(plain, dtype=float).T if self.bridges and self._is_confounded(matrix) else matrix

    def _is_confounded(self, matrix: Floats) -> bool:
        count = len(self.others)
        rank = np.linalg.matrix_rank
        return bool(rank(matrix) < count + rank(matrix[:, count:]))

    def remarks(self) -> list[str]:
        """What was given, but has no effect."""
        if self.has_amounts and not self.divides_by_amounts:
            return [
                "The samples' amounts are not used, because the normalisation evens out the samples instead. "
                "To divide by the amounts, set Normalisation to None."
            ]
        return []

    def problem(self) -> str:
        """Why this design cannot be tested as it stands."""
        for sample in self.samples:
            for column in ("group", "batch", "amount"):
                values = {spelling(str(getattr(self.units[i], column))) for i in sample.units}
                if len(values) > 1:
                    return (
                        f"The files of the sample '{sample.label}' differ in their {column}. Files of one "
                        "sample are its fractions: give each sample its own name."
                    )
        tested = [self.samples[i] for i in self.tested]
        for column in ("batch", "amount"):
            lacking = [sample.label for sample in tested if not getattr(sample, column)]
            if 0 < len(lacking) < len(tested):
                remedy = "Give one for all, or for none."
                return f"'{lacking[0]}' has no {column}, but other samples have. {remedy}"
        if self.others and self._is_confounded(self.model_matrix()):
            remedy = "Name a reference channel" if len(self.plexes) > 1 else "Remove the batches"
            return f"A group shares no batch or plex with the others, so a change cannot be told. {remedy}."
        return ""
