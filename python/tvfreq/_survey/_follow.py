"""Follows a box's signal through time, across its gaps and the signals already found."""

import math
from typing import Any, NamedTuple

import numpy as np

from tvfreq._survey._search import LEAST_RATIO, Box, base_beside, independent, significance

# In standard deviations: what a step should be worth, and what counts as the signal in one.
_CLEAR, _PRESENT, _PRESENT_AFTER_A_GAP = 7.0, 3.5, 5.0
# Weaker than the box by this, it is a neighbour, and the signal is off.
_DEEPEST_FADE = 1 / 100
# How far from its expected place a signal is sought: in its widths, and in bins for a bend.
_WIDEST_GATE, _BEND = 1.5, 5
# The error of one step's centre, as a share of the box's width.
_SCATTER = 1 / 8


class Course(NamedTuple):
    """A value per column. `smear` is how far it moves within a step of the following, in bins."""

    path: np.ndarray
    on: np.ndarray
    smear: np.ndarray


class View(NamedTuple):
    """The spectrogram as one box sees it: cells whose owner is `hidden` count as at `base`."""

    power: np.ndarray
    frames: np.ndarray
    owners: np.ndarray
    hidden: np.ndarray
    base: float

    def hides(self, columns: Any, bins: Any) -> np.ndarray:
        return self.hidden[self.owners[columns, bins]]

    def cells(self, columns: Any, bins: Any) -> np.ndarray:
        return np.where(self.hides(columns, bins), np.float32(self.base), self.power[columns, bins])

    def mean(self, column: int, centre: float, width: float) -> float:
        return float(self.cells(column, _span(centre, width)).mean())


class _Hit(NamedTuple):
    centre: float
    excess: float


def follow(view: View, box: Box) -> Course | None:
    power, frames = view.power, view.frames
    columns = range(box.first, min(box.first + box.length, len(power)))
    levels = np.array([view.mean(column, box.centre, box.width) for column in columns])
    ratio = levels.mean() / box.base
    per_column = 3 * (np.cbrt(ratio) - 1) * math.sqrt(independent(frames[0], box.width))
    length = min(math.ceil((_CLEAR / max(per_column, 0.1)) ** 2), box.length)
    steps = _Steps(view, length, (ratio - 1) * box.base * box.width)
    strongest = np.argsort(-np.bincount(np.array(columns) // length - box.first // length, levels))
    # The strongest step may be so only because of a click.
    for start in (box.first // length + strongest[[0, len(strongest) // 2]]).tolist():
        if first := steps.look(start, box.centre, box.width, box.width / 2, _PRESENT):
            break
    else:
        return None
    hits = {start: first}
    for order in (range(start + 1, len(steps.times)), range(start - 1, -1, -1)):
        behind = sorted(hits, reverse=order.step < 0)
        for step in order:
            recent = behind[-32:]
            centre, slope, doubt = _predict(recent, [hits[k].centre for k in recent], step, box)
            after_gap = abs(step - behind[-1]) > 2
            needed = _PRESENT_AFTER_A_GAP if after_gap else _PRESENT
            width = max(box.width, 1.2 * abs(slope))
            gate = min(width / 4 + doubt, _WIDEST_GATE * width) + (
                1 if after_gap else _BEND / length
            )
            if (found := steps.look(step, centre, width, gate, needed)) is not None:
                hits[step] = found
                behind.append(step)
    return _course(hits, steps.times, length, view, box)


class _Steps:
    def __init__(self, view: View, length: int, power: float) -> None:
        self._view, self._length, self._least_power = view, length, _DEEPEST_FADE * power
        firsts = np.arange(0, len(view.power), length)
        self.times = (firsts + np.minimum(firsts + length, len(view.power)) - 1) / 2

    def look(
        self, step: int, centre: float, width: float, gate: float, needed: float
    ) -> _Hit | None:
        """The signal, if it is within `gate` of this one."""
        columns, size = slice(step * self._length, (step + 1) * self._length), round(width)
        frames, whole = self._view.frames[columns].sum(), self._view.power[columns].mean(axis=0)
        row, around = whole.copy(), _span(centre, 2 * gate + 4 * size)
        row[around] = self._view.cells(columns, around).mean(axis=0)
        low = (span := _span(centre, 2 * gate + size)).start
        sums = np.cumsum(np.r_[0.0, row[span]])
        if len(sums) <= size:
            return None
        means = (sums[size:] - sums[:-size]) / size
        expected, centre, mean = centre, low + means.argmax() + (size - 1) / 2, means.max()
        base, flank_cells = base_beside(whole, centre, size, frames)
        if mean < LEAST_RATIO**0.5 * base or (mean - base) * size < self._least_power:
            return None
        if significance(mean, base, independent(frames, size), flank_cells) < needed:
            return None
        for reach in [0.7 * size + 1] * 2:
            bins = np.arange(
                max(round(centre - reach), 0), min(round(centre + reach) + 1, len(row))
            )
            excess = row[bins] - base
            if excess.sum() > (mean - base) * size / 2:
                centre = float(np.clip(bins @ excess / excess.sum(), bins[0], bins[-1]))
        # Otherwise it is the side of a neighbour.
        return _Hit(centre, mean - base) if abs(centre - expected) <= gate else None


def _span(centre: float, width: float) -> slice:
    first = round(centre - (width - 1) / 2)
    return slice(max(first, 0), max(first + round(width), 1))


def _predict(steps: list[int], centres: list[float], step: int, box: Box) -> tuple[float, ...]:
    """The centre at a step, the slope, and the doubt: from the longest run that is straight."""
    if len(steps) == 1:
        return centres[0], 0.0, box.width
    # A strong signal's centre is known far better than its width, and its bends show sooner.
    noise = np.abs(np.diff(centres, 3)).mean() / 3 if len(steps) > 8 else math.inf
    # The last steps before a gap are the least to be trusted.
    for count in (32, 12, 5, 3) if abs(step - steps[-1]) == 1 else (32, 12, 6):
        times, values = np.array(steps[-count:], float), np.array(centres[-count:])
        since = times - times.mean()
        slope = since @ values / (since @ since)
        residuals = values - values.mean() - slope * since
        scatter = min(_SCATTER * max(box.width, abs(slope)), 1.5 * noise + 0.25)
        if max(residuals.std(), abs(residuals[-3:].mean())) < 1.5 * scatter:
            break
    scatter = max(scatter, residuals.std())
    error = scatter / math.sqrt(since @ since)
    if abs(slope) < 2.5 * error:
        slope = 0.0
    doubt = (2 * error + 0.3 * abs(slope)) * abs(step - steps[-1])
    return values.mean() + slope * (step - times.mean()), slope, doubt


def _course(
    hits: dict[int, _Hit],
    times: np.ndarray,
    length: int,
    view: View,
    box: Box,
) -> Course | None:
    power = view.power
    steps, columns = np.array(sorted(hits)), np.arange(len(power))
    at, (centres, excess) = times[steps], np.array([hits[step] for step in steps]).T
    path = np.interp(columns, at, centres)
    # The wander of a wide signal's measured centre is noise or modulation, not motion.
    fits = []
    for degree in range(min((len(steps) + 1) // 2 + 1, len(steps), max(len(steps) // 10, 8), 18)):
        curve = np.polynomial.Chebyshev.fit(at, centres, degree, (-1, len(power)), w=excess**0.5)
        error = math.sqrt(np.average((centres - curve(at)) ** 2, weights=excess))
        fits.append((error * (1 + 4 / len(steps) + 0.05) ** degree, error, degree, curve))
    _, error, _, curve = min(fits)
    if error < 2 * _SCATTER * box.width:
        path = curve(columns.clip(at[0] - length / 2, at[-1] + length / 2))
        steps = steps[np.abs(centres - curve(at)) < box.width / 2 + 1]
    path = path.clip(0, power.shape[1] - 1)

    on = np.isin(columns // length, steps)
    levels = np.array([view.mean(c, path[c], box.width) for c in columns]) - box.base
    hidden = view.hides(columns, np.rint(path).astype(int)) & (columns > at[0]) & (columns < at[-1])
    if not on.any():
        return None
    usual = np.median(levels[on])
    # A gap is none if it holds much of the usual power, or a stronger signal hid this one.
    for first, end in np.flatnonzero(np.diff(on, prepend=True, append=True)).reshape(-1, 2):
        on[first:end] = hidden[first:end].all() or levels[first:end].mean() > 0.4 * usual > 0
    smear = np.abs(np.gradient(path)) * (length + 1) if len(path) > 1 else np.zeros(1)
    return Course(path, on, smear)
