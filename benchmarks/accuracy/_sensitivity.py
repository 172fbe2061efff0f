"""The weakest carrier that the tracker finds in a given time, with the same limits at two rates."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from benchmarks._band import Band
from benchmarks._measure import print_table
from benchmarks.accuracy._follow import follow

CASES = {"steady": 0, "2 Hz/s": 2, "140 Hz/s": 140}
_RATES, _SECONDS = (48_000, 1_024_000), (2, 20)
_LOW, _HIGH = 5e3, 15e3
_LEVELS = range(5, 50)
_TOLERANCE_HZ, _READINGS_A_SECOND = 20, 200


def _least_level(slope: float, rate: int, seconds: int, seed: int) -> tuple[int, list[bool]]:
    """In dB-Hz, by bisection; and for each trial, whether it was ever locked and wrong."""
    band, every = (
        Band(np.random.default_rng(seed), rate, rate * seconds),
        rate // _READINGS_A_SECOND,
    )
    truth = band.rng.uniform(_LOW + 1e3, _HIGH - 4e3) + slope * band.time
    noise, carrier, wrong = band.noise(), band.carrier(truth, 0), []

    def is_found(level: int) -> bool:
        samples = noise + carrier * np.float32(10 ** (level / 20))
        frequency, locked = follow(samples, rate, every, min_freq=_LOW, max_freq=_HIGH)
        is_right = np.abs(frequency - truth[::every]) < _TOLERANCE_HZ
        wrong.append(bool(np.any(locked & ~is_right)))
        return bool(locked[-1] and is_right[-1])

    return _LEVELS.start + bisect_left(_LEVELS, True, key=is_found), wrong


def _row(name: str, seeds: Sequence[int]) -> list[Any]:
    cells, wrong = [], []
    for seconds, rate in product(_SECONDS, _RATES):
        runs = [_least_level(CASES[name], rate, seconds, seed) for seed in seeds]
        levels = [level for level, _ in runs]
        wrong += [trial for _, trials in runs for trial in trials]
        found = f"{np.median(levels):g} ({max(levels)})"
        cells.append(found if max(levels) in _LEVELS else "not found")
    return [name, *cells, f"{sum(wrong)} of {len(wrong)}"]


def table(names: Sequence[str], seeds: Sequence[int]) -> None:
    heads = [f"{seconds} s at {rate / 1e3:,g} kS/s" for seconds, rate in product(_SECONDS, _RATES)]
    title = "Sensitivity: the least dB-Hz found, median (worst)"
    rows = (_row(name, seeds) for name in names)
    print_table(title, ["motion", *heads, "trials with a wrong lock"], rows)
