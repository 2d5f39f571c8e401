"""Where the labels of a spectrum's peaks go, so that they hide neither peaks nor each other."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Floats
from sugarbase.figures.drawing import text_width

# So few labels are all written, even if they must be piled up. Of more, those of the strongest peaks are.
FEW_LABELS = 12
_STRONGEST = 8
_HEADROOMS = (1.12, 1.25, 1.4, 1.6, 1.9, 2.4)
# In lines of text: how far a label of a weaker peak may stand from it, and what counts as beside a peak
_REACH = 4.5
_BESIDE = 1.5
_SHIFTS = sorted(range(-10, 11), key=abs)


class Peak(NamedTuple):
    mz: float
    height: float
    text: str
    colour: str
    is_needed: bool = False


class Room(NamedTuple):
    """The plot's size and the font's, in one unit."""

    width: float
    height: float
    font: float
    is_upright: bool = False


class Written(NamedTuple):
    """A placed label. `mz` and `height` are the middle of the label's lower edge."""

    peak: Peak
    mz: float
    height: float
    has_leader: bool


class _Box(NamedTuple):
    left: float
    right: float
    low: float
    high: float


def place_labels(
    peaks: Sequence[Peak], mz: Floats, heights: Floats, mz_range: Sequence[float], top: float, room: Room
) -> tuple[list[Written], float]:
    """The labels that fit, the strongest peaks' first, and the end of the axis that holds them."""
    ranked = sorted((p for p in peaks if mz_range[0] <= p.mz <= mz_range[1]), key=lambda p: -p.height)
    surely = FEW_LABELS if len(ranked) <= FEW_LABELS else _STRONGEST
    needed = [peak for rank, peak in enumerate(ranked) if rank < surely or peak.is_needed]
    for headroom in _HEADROOMS:
        sheet = _LabelledPlot(mz, heights, mz_range, headroom * top, top, room)
        fitted = [sheet.write(peak, np.inf) for peak in needed]
        if all(fitted):
            break
    left_out = [peak for peak, fits in zip(needed, fitted, strict=True) if not fits]
    beside = _BESIDE * room.font / sheet.x_scale
    for peak in (peak for peak in ranked if peak not in needed):
        # A label beside a stronger peak without one would be read as that peak's.
        if any(abs(peak.mz - other.mz) < beside for other in left_out) or not sheet.write(peak, _REACH):
            left_out.append(peak)
    return sheet.written, headroom * top


class _LabelledPlot:
    def __init__(
        self, mz: Floats, heights: Floats, mz_range: Sequence[float], y_end: float, top: float, room: Room
    ) -> None:
        self.room = room
        self.start = mz_range[0]
        self.top = top
        self.x_scale = room.width / (mz_range[1] - mz_range[0])
        self.y_scale = room.height / y_end
        shown = (mz >= mz_range[0]) & (mz <= mz_range[1])
        skyline = np.zeros(int(room.width) + 2)
        columns = ((mz[shown] - self.start) * self.x_scale).astype(int)
        np.maximum.at(skyline, columns, heights[shown].clip(max=top) * self.y_scale)
        self.skyline: list[float] = skyline.tolist()
        self.written: list[Written] = []
        self.boxes: list[_Box] = []
        self.leaders: list[_Box] = []

    def write(self, peak: Peak, reach: float) -> bool:
        line = 1.1 * self.room.font
        length = text_width(peak.text, self.room.font) + 0.4 * self.room.font
        width, height = (line, length) if self.room.is_upright else (length, line)
        x = (peak.mz - self.start) * self.x_scale
        y = min(peak.height, self.top) * self.y_scale
        step = line / 2 if self.room.is_upright else width / 4
        shifts = _SHIFTS[: None if self.room.is_upright and reach == np.inf else 7]
        span = width + abs(shifts[-1]) * step
        near = [box for box in self.boxes if box.right > x - span and box.left < x + span]
        options = []
        for shift in shifts:
            left = min(max(x + shift * step - width / 2, 0), max(self.room.width - width, 0))
            middle = left + width / 2
            low = max(y + (0.6 * line if shift else 0), *self.skyline[int(left) : int(left + width) + 1])
            for other in sorted(near + self.leaders, key=lambda box: box.low):
                if other.left < left + width and other.right > left and other.low < low + height:
                    low = max(low, other.high)
            leader = _Box(min(x, middle), max(x, middle), y, low)
            crosses = sum(_overlap(leader, box) for box in near)
            distance = (low - y + abs(middle - x)) / line
            if low + height <= self.room.height and distance <= reach and not (crosses and reach < np.inf):
                options.append((distance + 4 * crosses, _Box(left, left + width, low, low + height), leader))
                if distance < 0.3:
                    break
        if not options:
            return False
        distance, box, leader = min(options)
        self.boxes.append(box)
        middle = self.start + (box.left + box.right) / 2 / self.x_scale
        self.written.append(Written(peak, middle, box.low / self.y_scale, distance >= 0.3))
        if distance >= 0.3:
            self.leaders.append(leader)
        return True


def _overlap(one: _Box, other: _Box) -> bool:
    return one.left < other.right and other.left < one.right and one.low < other.high and other.low < one.high
