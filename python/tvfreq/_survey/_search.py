"""Boxes of a spectrogram that stand above what lies on both sides of them.

No noise floor is assumed, so a slope or a filter's edge is no signal, and a line on a hump is one.
Arrays have a row per column of the spectrogram (a time), and sizes are in bins.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

# In standard deviations. Noise alone stays below it in some 10⁸ boxes.
CERTAIN = 6.5
# However long the recording, a passband's ripple is no signal.
LEAST_RATIO = 1.25
# Each side counts as the lowest of so many flanks, so that a neighbour does not hide a signal.
_FLANKS = 6
_LEAST_FLANK_CELLS = 16
# In noise, the mean and variance of the higher side, in terms of one flank's deviation.
_SIDE_BIAS, _SIDE_VARIANCE = 1.0, 0.3
_BOXES_PER_SIZE = 200
# A matched filter would have 0.5. Less puts each line of a comb before the comb as a whole.
_WIDTH_EXPONENT = 0.3
_CELLS_PER_BATCH = 1 << 19


class Box(NamedTuple):
    strength: float
    first: int
    length: int
    centre: float
    width: int
    base: float
    ratio: float


def independent(frames: Any, bins: float) -> Any:
    """How many independent values a box of overlapping Hann windows is worth."""
    return (0.95 * frames + 0.05) * (0.515 * bins + 0.4)


def significance(mean: Any, base: Any, cells: Any, flank_cells: Any) -> Any:
    """Of a ratio of mean powers, whose cube roots are nearly normal (Wilson and Hilferty)."""
    root = np.cbrt(mean / base)
    return 3 * (root - 1) / np.sqrt(1 / cells + root * root * (_SIDE_VARIANCE / flank_cells))


def flank_width(frames: float, width: float) -> int:
    return max(math.ceil(width / 2), math.ceil(2 * _LEAST_FLANK_CELLS / frames))


def reflected(indices: np.ndarray, size: int) -> np.ndarray:
    return size - 1 - np.abs(indices % (2 * size - 2) - (size - 1))


def base_beside(row: np.ndarray, centre: float, width: float, frames: float) -> tuple[float, float]:
    """The level beside one box, and how many independent values a flank has."""
    flank = flank_width(frames, width)
    offsets = math.ceil(width) + np.arange(_FLANKS * flank)
    sides = row[reflected(round(centre) + np.array([-offsets, offsets]), len(row))]
    cells = independent(frames, flank)
    lowest = sides.reshape(2, _FLANKS, flank).mean(axis=2).min(axis=1).max()
    return float(lowest) * (1 + _SIDE_BIAS / math.sqrt(cells)), cells


def merged(power: np.ndarray, frames: np.ndarray, length: int) -> tuple[np.ndarray, np.ndarray]:
    """The means of runs of `length` rows, and their numbers of frames."""
    if length == 1:
        return power, frames
    runs = [slice(first, first + length) for first in range(0, len(power), length)]
    weights = frames.astype(np.float32)
    rows = np.array([weights[run] @ power[run] / weights[run].sum() for run in runs])
    return rows, np.array([frames[run].sum() for run in runs])


def boxes_in(power: np.ndarray, frames: np.ndarray, taken: np.ndarray) -> list[Box]:
    """The strongest first. Those that owe most of their power to `taken` cells are left out."""
    free = np.where(taken, 0, power) if taken.any() else power
    boxes: list[Box] = []
    length = 1
    while True:
        rows, counts = merged(power, frames, length)
        left, cell = rows if free is power else merged(free, frames, length)[0], 1
        while rows.shape[1] >= 8:
            boxes += _boxes_of_one_size(rows, left, counts, length, cell)
            rows, left, cell = _halved(rows), _halved(left), 2 * cell
        if length >= len(power):
            return sorted(boxes, reverse=True)
        length *= 4


def _halved(rows: np.ndarray) -> np.ndarray:
    return (rows[:, :-1:2] + rows[:, 1::2]) / 2


def _boxes_of_one_size(
    rows: np.ndarray, left: np.ndarray, frames: np.ndarray, length: int, cell: int
) -> Iterator[Box]:
    """A box is two cells of `cell` bins. Of those at one frequency, only the strongest counts."""
    size = rows.shape[1] - 1
    flank = math.ceil(flank_width(frames[0], 2 * cell) / cell)
    found = []
    batch = max(_CELLS_PER_BATCH // size, 1)
    for first in range(0, len(rows), batch):
        part, counts = rows[first : first + batch], frames[first : first + batch]
        flank_cells = independent(counts, flank * cell)
        base = _higher_side(part, flank)
        base *= 1 + _SIDE_BIAS / np.sqrt(flank_cells[:, None], dtype=np.float32)
        mean, cells = (part[:, :-1] + part[:, 1:]) / 2, independent(counts, 2 * cell)
        # Few boxes pass this test, which is cheaper than the exact one.
        least = np.maximum((1 + CERTAIN / 3 / np.sqrt(cells)) ** 3, LEAST_RATIO)
        row, place = np.nonzero(mean > base * least[:, None].astype(np.float32))
        mean, base = mean[row, place], base[row, place]
        sure = significance(mean, base, cells[row], flank_cells[row])
        strength = (mean - base) * np.sqrt(counts[row]) * cell**_WIDTH_EXPONENT
        is_free = left[first + row, place] + left[first + row, place + 1] > mean
        found.append(
            np.array([strength, first + row, place, base, mean])[:, is_free & (sure > CERTAIN)]
        )
    table = np.hstack(found)
    seen: set[float] = set()
    count = 0
    for strength, row, place, base, mean in table[:, np.argsort(-table[0])].T:
        if place not in seen:
            seen |= {place - 1, place, place + 1}
            centre = (place + 1) * cell - 0.5
            yield Box(strength, int(row) * length, length, centre, 2 * cell, base, mean / base)
            count += 1
            if count == _BOXES_PER_SIZE:
                return


def _higher_side(rows: np.ndarray, flank: int) -> np.ndarray:
    """`base_beside` for every pair of cells, without its correction."""
    from scipy.ndimage import uniform_filter1d

    size, reach = rows.shape[1] - 1, _FLANKS * flank + 1
    padded = np.pad(rows, ((0, 0), (reach, reach)), "reflect")
    means = uniform_filter1d(padded, flank, origin=-(flank // 2)) if flank > 1 else padded
    count = size + reach + 3
    lowest = means[:, :count].copy()
    for start in range(flank, _FLANKS * flank, flank):
        np.minimum(lowest, means[:, start : start + count], out=lowest)
    return np.maximum(lowest[:, :size], lowest[:, reach + 3 :])
