"""Isobaric labels: the modification that each reagent makes, and its reporter ions."""

import re
from collections.abc import Collection
from typing import Literal, NamedTuple

_TMT = {
    "126": 126.127726,
    "127N": 127.124761,
    "127C": 127.131081,
    "128N": 128.128116,
    "128C": 128.134436,
    "129N": 129.131470,
    "129C": 129.137790,
    "130N": 130.134825,
    "130C": 130.141145,
    "131N": 131.138180,
    "131C": 131.144499,
    "132N": 132.141535,
    "132C": 132.147855,
    "133N": 133.144890,
    "133C": 133.151210,
    "134N": 134.148245,
    "134C": 134.154565,
    "135N": 135.151600,
}
DEUTERIUM_SHIFT = 1.006277
# Each deuterated channel lies a deuterium above a plain one, and is named after the one a 13C above that.
_DEUTERATED = {
    f"{int(name[:3]) + 1}{name[3:] or 'C'}D".replace("127CD", "127D"): round(mz + DEUTERIUM_SHIFT, 6)
    for name, mz in list(_TMT.items())[:17]
}
_TMT35 = dict(sorted((_TMT | _DEUTERATED).items(), key=lambda channel: channel[1]))
# As ions: 0.00055 below the values that are often printed, which neglect the electron.
_ITRAQ = {
    "113": 113.107325,
    "114": 114.110680,
    "115": 115.107715,
    "116": 116.111069,
    "117": 117.114424,
    "118": 118.111459,
    "119": 119.114814,
    "121": 121.121524,
}


class Reagent(NamedTuple):
    """A labelling kit. `modification` is the Unimod name of its label on K and the N-terminus."""

    modification: str
    reporters: dict[str, float]


def _tmt(modification: str, channels: str | int) -> Reagent:
    names = channels.split() if isinstance(channels, str) else list(_TMT)[:channels]
    return Reagent(modification, {name: _TMT[name] for name in names})


# The keys of REAGENTS, as the choices of a setting.
ReagentName = Literal[
    "TMT0", "TMT2", "TMT6", "TMT10", "TMT11", "TMT16", "TMT18", "TMT32", "TMT35", "iTRAQ4", "iTRAQ8"
]
REAGENTS = {
    "TMT0": _tmt("TMT", 1),
    "TMT2": _tmt("TMT2plex", "126 127C"),
    "TMT6": _tmt("TMT6plex", "126 127N 128C 129N 130C 131N"),
    "TMT10": _tmt("TMT6plex", 10),
    "TMT11": _tmt("TMT6plex", 11),
    "TMT16": _tmt("TMTpro", 16),
    "TMT18": _tmt("TMTpro", 18),
    "TMT32": Reagent(
        "TMTpro", {name: mz for name, mz in _TMT35.items() if name not in ("134C", "135N", "135CD")}
    ),
    "TMT35": Reagent("TMTpro", _TMT35),
    "iTRAQ4": Reagent("iTRAQ4plex", {name: _ITRAQ[name] for name in ("114", "115", "116", "117")}),
    "iTRAQ8": Reagent("iTRAQ8plex", _ITRAQ),
}
ALL_REPORTERS = _TMT35 | _ITRAQ


def reagent_named(text: str) -> str:
    """Our name for `TMTpro 18-plex` and the like. Any other text comes back as it is."""
    name = re.sub(r"[\s_-]|plex", "", text.casefold())
    name = "tmt16" if name == "tmtpro" else re.sub(r"^tmtpro(?=[123]\d)", "tmt", name)
    return next((known for known in REAGENTS if known.casefold() == name), text)


def suggested_reagent(channels: Collection[str]) -> str:
    """The smallest reagent that has the most of these channels, or an empty name if there are none."""

    def fit(name: str) -> tuple[int, int]:
        reporters = REAGENTS[name].reporters
        return len(reporters.keys() & set(channels)), -len(reporters)

    return max(REAGENTS, key=fit) if channels else ""
