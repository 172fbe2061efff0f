"""Gives a spectrogram's cells to its signals one by one, the strongest first. Sizes are in bins."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tvfreq._survey._follow import Course, View, follow
from tvfreq._survey._search import (
    CERTAIN,
    LEAST_RATIO,
    Box,
    boxes_in,
    flank_width,
    independent,
    reflected,
    significance,
)

MOST_PIECES = 100
# The search keeps only so many boxes, so it is repeated once the strong signals have owners.
_ROUNDS = 2
# With an inner part below this share of its mean, a box is around several signals, or a narrow one.
_LEAST_FILL = 0.15
# What stands on a wide signal must be so many times as high, and as narrow.
_ABOVE_PLATEAU, _NARROWER = 2.5, 4
_OCCUPIED = 0.95
# Morse has half its power in its line, and AM at least two thirds.
_LINE_SHARE = 0.35
_LEAST_PLATEAU = 16
# How many box widths a signal's skirts may reach.
_REACH = 24


@dataclass(frozen=True, eq=False)
class Piece:
    """`shape` is the power above `base` while it is on, from `low` bins off `path` upward."""

    path: np.ndarray
    on: np.ndarray
    smear: np.ndarray
    low: int
    shape: np.ndarray
    base: float
    # The usual level beside it, which a signal that passes by does not raise.
    noise: float
    # The smear that is in `shape`.
    blur: float
    is_steady: bool
    # Wide, and always there: other signals may stand on it, as on a receiver's passband.
    is_plateau: bool
    # The number of the piece that it was found on, whose shape has it too, or else 0.
    parent: int

    @property
    def high(self) -> int:
        return self.low + len(self.shape) - 1

    @cached_property
    def power(self) -> float:
        return float(self.shape.sum())

    @property
    def energy(self) -> float:
        return self.power * self.on.sum()

    @cached_property
    def centre(self) -> float:
        mean = np.arange(len(self.shape)) @ self.shape / self.power
        return self.low + float(np.clip(mean, 0, len(self.shape) - 1))

    @cached_property
    def occupied(self) -> tuple[float, float]:
        shares = np.maximum.accumulate(np.r_[0, np.cumsum(self.shape)]) / self.power
        tail = (1 - _OCCUPIED) / 2
        low, high = self.low - 0.5 + np.interp([tail, 1 - tail], shares, np.arange(len(shares)))
        return low, high

    @property
    def width(self) -> float:
        return self.occupied[1] - self.occupied[0]

    @property
    def is_narrow(self) -> bool:
        return self.width < 6 + self.blur

    @cached_property
    def line(self) -> tuple[float, float]:
        """The place of its highest line, and that line's power."""
        offsets = np.arange(self.low, self.high + 1)
        near = np.abs(offsets - offsets[self.shape.argmax()]) <= 2 + self.blur
        weights = self.shape[near].clip(0)
        return float(np.average(offsets[near], weights=weights)), float(self.shape[near].sum())

    @cached_property
    def line_share(self) -> float:
        """How much of its power is in a line at its centre."""
        is_central = abs(self.line[0] - self.centre) < 2 + self.blur + 0.1 * self.width
        return 1.0 if self.is_narrow else self.line[1] / self.power if is_central else 0.0

    @property
    def has_line(self) -> bool:
        return self.line_share > _LINE_SHARE

    @cached_property
    def surface(self) -> np.ndarray:
        """The level in each bin of `shape`, without narrow peaks."""
        from scipy.ndimage import median_filter

        bins, step = np.arange(len(self.shape)), max(round(self.width / 64), 1)
        medians = median_filter(self.shape[::step], 17, mode="nearest")
        return np.interp(bins, bins[::step], medians.clip(0)) + self.base


def pieces_in(power: np.ndarray, frames: np.ndarray) -> list[Piece]:
    """`power` has a row per time, each the mean of so many `frames`."""
    # Each cell's piece, counted from 1.
    owners = np.zeros(power.shape, np.uint8)
    pieces: list[Piece] = []
    for _ in range(_ROUNDS):
        for box in boxes_in(power, frames, owners > 0):
            is_steady = _is_a_steady_line(box, power)
            hidden = [not _may_stand_on(piece, box, is_steady, frames) for piece in pieces]
            view = View(power, frames, owners, np.array([False, *hidden]), box.base)
            if _is_new(box, view) and (piece := _piece(box, view)):
                if piece.parent and _is_the_summit(piece, pieces[piece.parent - 1]):
                    continue
                pieces.append(piece)
                _claim(piece, len(pieces), view)
            if len(pieces) == MOST_PIECES:
                return pieces
        if not pieces:
            break
    return pieces


def _is_the_summit(piece: Piece, parent: Piece) -> bool:
    return parent.is_plateau and _NARROWER * piece.width > parent.width


def _is_a_steady_line(box: Box, power: np.ndarray) -> bool:
    if box.width > 2 or box.length < len(power):
        return False
    bins = reflected(math.floor(box.centre) + np.r_[0, 1, -6:-2, 4:8], power.shape[1])
    contrasts = power[:, bins[:2]].mean(axis=1) / power[:, bins[2:]].mean(axis=1)
    return bool(np.median(contrasts) > min((1 + box.ratio) / 2, 2))


def _may_stand_on(piece: Piece, box: Box, is_steady: bool, frames: np.ndarray) -> bool:
    """Whether the box, though in this piece's cells, may be another signal."""
    columns = slice(box.first, box.first + box.length)
    offset = round(box.centre - piece.path[columns].mean())
    if not piece.is_plateau:
        return is_steady and abs(offset - piece.centre) > piece.width / 2 + 2
    if not piece.low <= offset <= piece.high or _NARROWER * box.width > piece.width:
        return False
    if np.ptp(piece.path[columns]) > piece.width / 4 and not is_steady:
        return False
    # A peak of the piece's own has its like on the other side.
    mirror, slack = round(2 * piece.centre - offset) - piece.low, round(0.03 * piece.width) + 2
    peaks = (piece.shape + piece.base - piece.surface)[
        max(mirror - slack, 0) : max(mirror + slack, 0)
    ]
    level = piece.surface[offset - piece.low] + peaks.max(initial=0)
    level *= LEAST_RATIO if is_steady else _ABOVE_PLATEAU
    cells = independent(frames[columns].sum(), box.width)
    return significance(box.ratio * box.base, level, cells, math.inf) > CERTAIN


def _is_new(box: Box, view: View) -> bool:
    """Whether the box holds one signal, apart from those that have been found."""
    columns, width = slice(box.first, box.first + box.length), box.width
    first, frames = round(box.centre - width / 2 + 0.5), view.frames[columns]
    levels = frames @ view.cells(columns, slice(first, first + width)) / frames.sum()
    mean, cells = levels.mean(), independent(frames.sum(), width)
    flank, base = flank_width(frames.sum(), width), box.base
    if 1 < first < 8 * flank:
        # Flanks that are mirrored at the band's end would make a peak of noise that rises to it.
        below = frames @ view.power[columns, 1:first] / frames.sum()
        base = max(
            base, min(part.mean() for part in np.array_split(below, -(-len(below) // flank)))
        )
    if significance(mean, base, cells, independent(frames.sum(), flank)) < CERTAIN:
        return False
    if mean / box.base - 1 < 0.4 * (box.ratio - 1):
        return False
    parts = levels.reshape(min(width, 8), -1).mean(axis=1)[1:-1]
    lowest = parts.min(initial=mean) * (1 + 2 / math.sqrt(cells / 8))
    return lowest - box.base > _LEAST_FILL * (mean - box.base)


def _piece(box: Box, view: View) -> Piece | None:
    course = follow(view, box)
    piece = course and _measure(course, box, view)
    if piece and piece.width > 1.5 * box.width + 4 and not piece.has_line:
        # The box has slid about on a signal that is wider than itself.
        centre = piece.path[box.first : box.first + box.length].mean() + piece.centre
        wider = box._replace(centre=centre, width=round(piece.width))
        course = follow(view, wider)
        return (course and _measure(course, wider, view)) or piece
    return piece


def _measure(course: Course, box: Box, view: View) -> Piece | None:
    from scipy.ndimage import uniform_filter1d

    (path, on, smear), size = course, view.power.shape[1]
    # Its shape is taken from where it moves least.
    sharp = on & (smear <= max(np.quantile(smear[on], 0.3), box.width / 4, 1))
    count, reach = view.frames[sharp].sum(), min(_REACH * box.width, size)
    offsets, nearest = np.arange(-reach, reach + 1), np.rint(path).astype(int)
    profile, levels, weights = np.zeros(len(offsets)), [], 0.0
    is_steady_line = _is_a_steady_line(box, view.power)
    for column in np.flatnonzero(sharp):
        row = view.cells(column, reflected(nearest[column] + offsets, size))
        # A steady line shows best when all around it is quiet, as hum does between words.
        weight = view.frames[column] / (float(np.quantile(row, 0.75)) if is_steady_line else 1)
        profile, weights = profile + weight * row.astype(float), weights + weight
        levels.append(np.median(row[reach - box.width // 2 : reach + box.width // 2 + 1]))
    profile /= weights
    smooth, fine = (uniform_filter1d(profile, box.width // share | 1) for share in (1, 4))
    noise = 1 / math.sqrt(independent(count, box.width))
    sides, middle = (slice(reach, None, -1), slice(reach, None)), round(path[sharp].mean())
    low, high = (_extent(smooth[side], fine[side], box, noise) for side in sides)
    low, high = min(low, middle), min(high, size - 1 - middle)
    base = min(box.base, max(smooth[reach - low], smooth[reach + high]))
    shape = profile[reach - low : reach + high + 1] - base
    if shape.sum() < (LEAST_RATIO - 1) * base * box.width / 2:
        return None
    blur = float(np.sqrt(np.mean(smear[sharp] ** 2)))
    is_wide = box.width >= _LEAST_PLATEAU + 4 * blur
    low_level, usual = np.quantile(levels, (0.1, 0.5))
    is_steady = is_steady_line or (on.mean() > 0.9 and low_level > usual / 2 > base / 2)
    owners = view.owners[sharp, nearest[sharp]]
    parent = int(np.bincount(np.where(view.hidden[owners], 0, owners)).argmax())
    path = path - np.mean((path - nearest)[sharp])
    beside = nearest[sharp, None] + np.r_[-low - 16 : -low, high + 1 : high + 17]
    floor = np.median(
        view.power[np.flatnonzero(sharp)[:, None], reflected(beside, size)].mean(axis=1)
    )
    return Piece(
        path,
        on,
        smear,
        -low,
        shape,
        base,
        min(base, floor),
        blur,
        is_steady,
        is_wide and is_steady,
        parent,
    )


def _extent(smooth: np.ndarray, fine: np.ndarray, box: Box, noise: float) -> int:
    """How far out a signal reaches: until it falls no further, or to the valley by a neighbour."""
    from scipy.ndimage import minimum_filter1d

    peak = fine[: box.width // 2 + 1].max()
    start = int(np.argmax(fine < (min(smooth[0], peak) + box.base) / 2))
    start = max(start, box.width // 4)
    smooth, fine = smooth[start:], fine[start:]
    ahead = minimum_filter1d(smooth, 2 * box.width + 1, origin=-box.width, mode="nearest")
    ends = (smooth < ahead * (1.1 + 2 * noise)) & (smooth - ahead < (peak - ahead) / 20)
    ends |= smooth > np.minimum.accumulate(smooth) * (1.5 + 4 * noise)
    # Sidelobes have deep valleys too, but are 13 dB down.
    ends |= fine > np.maximum(np.minimum.accumulate(fine) * (4 + 8 * noise), peak / 10)
    return start + int(np.argmin(fine[: ends.argmax() + 1 if ends.any() else None]))


def _claim(piece: Piece, number: int, view: View) -> None:
    # The columns beside it hold the splatter of its start and end.
    for column in np.flatnonzero(np.convolve(piece.on, [1, 1, 1])[1:-1]):
        centre, more = piece.path[column], 0.6 * max(piece.smear[column] - piece.blur, 0)
        first, last = round(centre + piece.low - more), round(centre + piece.high + more)
        cells = view.owners[column, max(first, 0) : max(last + 1, 0)]
        cells[~view.hidden[cells]] = number
