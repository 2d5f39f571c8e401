"""Which sample each channel is, and which two groups are compared."""

import re
from collections.abc import Sequence

from pydantic import BaseModel

from sugarbase.errors import InputError

FORMAT_VERSION = 1


class Design(BaseModel):
    """A channel with an empty group is left out of every comparison."""

    format_version: int = FORMAT_VERSION
    channels: list[str]
    samples: list[str]
    groups: list[str]
    reference: str = ""
    compared: str = ""

    @classmethod
    def parse(cls, channels: Sequence[str], samples: str = "", groups: str = "") -> "Design":
        lists = [re.split(r"[,;]", text) if text else [""] * len(channels) for text in (samples, groups)]
        for kind, names in zip(("samples", "groups"), lists, strict=True):
            if len(names) != len(channels):
                raise InputError(
                    f"The {kind} have {len(names)} names for {len(channels)} channels "
                    f"({', '.join(channels)}). Give one for "
                    "each, and leave a place empty to skip a channel."
                )
        return cls.of(channels, lists[0], lists[1])

    @classmethod
    def of(
        cls,
        channels: Sequence[str],
        samples: Sequence[str],
        groups: Sequence[str],
        reference: str = "",
        compared: str = "",
    ) -> "Design":
        """Groups that are not given, or no longer exist, are replaced by the first that do."""
        groups = [group.strip() for group in groups]
        names = [name for name in dict.fromkeys(groups) if name]
        reference = reference if reference in names else next(iter(names), "")
        others = [name for name in names if name != reference]
        return cls(
            channels=list(channels),
            samples=[sample.strip() or channel for sample, channel in zip(samples, channels, strict=True)],
            groups=groups,
            reference=reference,
            compared=compared if compared in others else next(iter(others), ""),
        )

    @property
    def labels(self) -> list[str]:
        """Unique, even where two samples have one name."""
        return [c if s == c else f"{s} ({c})" for s, c in zip(self.samples, self.channels, strict=True)]

    def members(self, group: str) -> list[int]:
        return [position for position, own in enumerate(self.groups) if group and own == group]
