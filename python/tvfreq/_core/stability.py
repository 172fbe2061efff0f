"""A carrier's Allan deviation, from its phase as the samples have it.

A track is smoothed, so its own Allan deviation is far too low. Here it only brings the carrier near
0 Hz. What phase is left is measured, and added to that which was taken off.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from tvfreq._core.mixing import Mixer

_MOST_POINTS, _LEAST_POINTS = 1 << 20, 64
# A filter's length, in steps of its output. Beyond 0.8 cycles a step it stops some 80 dB.
_FILTER_STEPS = 10
# Where the amplitude's logarithm scatters by less than this, the phase unwraps without a slip.
_STEADY = 0.15
_LEAST_AMPLITUDE = 0.3
# A filter this much shorter than tau lowers white frequency noise's deviation by under 2%.
_STEPS_PER_TAU, _MEANS_PER_TAU = 10, 16
# The bandwidth is narrowed until noise is below this share of the deviation, if it can be.
_NOISE_SHARE = 0.15
_LEAST_TAUS = 5


@dataclass(frozen=True)
class Stability:
    """For each tau in seconds, in Hz. `noise` is the same measure of the amplitude's logarithm.

    Noise and neighbours disturb amplitude and phase alike, so it bounds their part in `deviation`.
    """

    tau: list[float]
    deviation: list[float]
    noise: list[float]


class _Decimator:
    """Output k is centred on input (k + _FILTER_STEPS / 2) * step - 1/2."""

    def __init__(self, step: int) -> None:
        places = (np.arange(_FILTER_STEPS * step) + 0.5) / step - _FILTER_STEPS / 2
        taps = np.sinc(places) * np.kaiser(len(places), 8)
        self._taps = (taps / taps.sum()).reshape(_FILTER_STEPS, step).T.astype(np.complex64)
        self._rest = np.empty(0, np.complex64)
        self._parts = np.empty((0, _FILTER_STEPS), np.complex64)

    def process(self, samples: np.ndarray) -> np.ndarray:
        samples, step = np.concatenate([self._rest, samples]), len(self._taps)
        whole = len(samples) // step * step
        parts = np.concatenate([self._parts, samples[:whole].reshape(-1, step) @ self._taps])
        count = max(len(parts) - _FILTER_STEPS + 1, 0)
        self._rest, self._parts = samples[whole:], parts[count:]
        return np.sum([parts[k : k + count, k] for k in range(_FILTER_STEPS)], axis=0)


class PhaseMeter:
    """`model` is the track in Hz at the sample numbers `knots`, and straight between them."""

    def __init__(self, rate: float, length: int, knots: np.ndarray, model: np.ndarray) -> None:
        self._rate, self._knots, self._model = rate, knots, model
        self._step = math.ceil(length / _MOST_POINTS)
        self._mixer, self._decimator = Mixer(rate), _Decimator(self._step)
        self._points = [np.empty(0, np.complex64)]
        self._count = 0

    def add(self, samples: np.ndarray, retuned_by: float = 0.0) -> None:
        numbers = np.arange(self._count, self._count + len(samples), dtype=float)
        hertz = np.interp(numbers, self._knots, self._model) - retuned_by
        self._points.append(self._decimator.process(self._mixer.shift_down(samples, hertz)))
        self._count += len(samples)

    def finish(self, gaps: Iterable[tuple[int, int]], psk_order: int = 1) -> Stability | None:
        """No difference spans one of the `gaps` of samples. None if there is no steady carrier."""
        points, step = np.concatenate(self._points), self._step
        points /= np.abs(points).max(initial=0) or 1
        points, first, gaps = points**psk_order, _FILTER_STEPS / 2 * step - 0.5, list(gaps)
        while len(points) >= _LEAST_POINTS:
            numbers = first + step * np.arange(len(points))
            usable = np.ones(len(points), bool)
            for start, end in gaps:
                reach = start - _FILTER_STEPS / 2 * step, end + _FILTER_STEPS / 2 * step
                usable[slice(*np.searchsorted(numbers, reach))] = False
            if (measured := _phase_and_level(points, usable)) is not None:
                cycles, level, usable = measured
                cycles = cycles / psk_order + self._model_cycles(numbers)
                return _allan(cycles, level / psk_order, usable, step / self._rate)
            points = _Decimator(2).process(points)
            first, step = first + (_FILTER_STEPS - 0.5) * step, 2 * step
        return None

    def _model_cycles(self, numbers: np.ndarray) -> np.ndarray:
        """The model's integral, less a steady frequency that would only cost precision."""
        hertz = self._model - self._model.mean()
        at_knots = np.r_[0, np.cumsum(np.diff(self._knots) * (hertz[1:] + hertz[:-1]) / 2)]
        before = (np.searchsorted(self._knots, numbers) - 1).clip(0)
        mean = (hertz[before] + np.interp(numbers, self._knots, hertz)) / 2
        return (at_knots[before] + (numbers - self._knots[before]) * mean) / self._rate


def _phase_and_level(points: np.ndarray, usable: np.ndarray) -> tuple[np.ndarray, ...] | None:
    """Both in cycles, and where they can be used. None until only the carrier is in the band."""
    pairs = usable[1:] & usable[:-1]
    if pairs.sum() < _LEAST_POINTS / 2:
        return None
    level = np.log(np.abs(points) + 1e-30, dtype=float)
    turns = np.angle(points[1:] * points[:-1].conj()).astype(float)
    # The median size of a difference of two normal values is 0.95 of their deviation.
    scatter = max(np.median(np.abs(steps[pairs])) for steps in (np.diff(level), turns))
    # A stronger neighbour is steady too, but it turns away from the track.
    count = pairs.sum()
    is_another = abs(turns[pairs].sum()) > 4 * np.pi + 6 * turns[pairs].std() * math.sqrt(count)
    usable = usable & (level > np.median(level[usable]) + math.log(_LEAST_AMPLITUDE))
    usable[1:] &= np.abs(turns) < np.pi / 2
    # Keying is a gap in every dot, until the band is narrower than the keying.
    if scatter > _STEADY or is_another or usable.sum() < 0.98 * count:
        return None
    return np.r_[0, np.cumsum(turns)] / (2 * np.pi), level / (2 * np.pi), usable


def _allan(cycles: np.ndarray, level: np.ndarray, usable: np.ndarray, step: float) -> Stability:
    """The overlapping Allan deviation."""
    stability, flaws = Stability([], [], []), np.r_[0, np.cumsum(~usable)]
    for span in _spans(step, len(cycles)):
        bends = [v[2 * span :] - 2 * v[span:-span] + v[: -2 * span] for v in (cycles, level)]
        sums, mean_of = [np.r_[0, np.cumsum(bend)] for bend in bends], 1
        while True:
            reach = 2 * span + mean_of
            whole = flaws[reach:] == flaws[:-reach]
            if whole.sum() < (_LEAST_TAUS - 2.5) * span:
                return stability
            means = ((total[mean_of:] - total[:-mean_of])[whole] / mean_of for total in sums)
            deviation, noise = (math.sqrt(np.mean(m**2) / 2) / (span * step) for m in means)
            widest = max(span // _MEANS_PER_TAU, 1)
            if noise < _NOISE_SHARE * deviation or mean_of == widest:
                break
            mean_of = min(4 * mean_of, widest)
        stability.tau.append(float(f"{span * step:.12g}"))
        stability.deviation.append(deviation)
        stability.noise.append(noise)
    return stability


def _spans(step: float, count: int) -> Iterator[int]:
    """The numbers of steps that come nearest to 1, 2 and 5 times a power of ten seconds."""
    for decade in range(math.floor(math.log10(step)), math.ceil(math.log10(step * count))):
        for digit in (1, 2, 5):
            span = round(digit * 10.0**decade / step)
            if _STEPS_PER_TAU <= span <= count / (_LEAST_TAUS - 0.5):
                yield span
