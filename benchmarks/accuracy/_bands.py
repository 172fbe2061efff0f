"""Weak signals in crowded bands: the tracker given limits, beside a filter and a tuned peer."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import signal

from benchmarks._band import Band
from benchmarks._measure import print_table
from benchmarks.accuracy._follow import LOCK_HEADS, follow, geometric_mean, late_rms, lock_cells
from benchmarks.accuracy._peers import fft_peak, pll

_CROWD_LOOP = 1 << 19
_STOP_BAND_DB = 100


class Case(NamedTuple):
    rate: float
    seconds: float
    centre: float
    half_width: float
    level: float
    motion: Callable[[np.ndarray], np.ndarray]  # in Hz, of the time
    others: Callable[[Band], np.ndarray]  # real for real input


def _radio(band: Band) -> np.ndarray:
    return np.resize(Band(band.rng, band.rate, _CROWD_LOOP).crowd(), band.length)


def _neighbour(band: Band) -> np.ndarray:
    return _radio(band) + band.carrier(29e3, 110)


def _room(band: Band) -> np.ndarray:
    rumble, voices = 300 * band.sound(2, 30), 3000 * band.sound(80, 4000)
    return rumble + voices + band.carrier(150, 50).real


def _music(band: Band) -> np.ndarray:
    return 1e4 * band.sound(30, 15e3)


def _swing(depth: float, period: float) -> Callable[[np.ndarray], np.ndarray]:
    return lambda time: depth * np.sin(2 * np.pi * time / period)


def _overhead(time: np.ndarray) -> np.ndarray:
    return -1e4 * np.sin(np.arctan((time - 3) * 0.014))


CASES = {
    "beacon, 2 Hz/s": Case(1.024e6, 10, 100e3, 5e3, 28, lambda time: 2 * time, _radio),
    "satellite, 140 Hz/s": Case(2.4e6, 5, 240e3, 12e3, 38, _overhead, _radio),
    "oscillator, ±3 Hz in 4 s": Case(10e6, 2, 1e6, 500, 40, _swing(3, 4), _radio),
    "4 kHz from one 80 dB stronger": Case(250e3, 16, 25e3, 1e3, 30, _swing(5, 20), _neighbour),
    "hum in a room, real": Case(48e3, 120, 50, 0.5, 25, _swing(0.02, 70), _room),
    "pilot above music, real": Case(48e3, 30, 19e3, 100, 30, _swing(2, 11), _music),
}


def _channel(band: Band, case: Case, samples: np.ndarray, every: int) -> np.ndarray:
    """Mixed, filtered and decimated, causally; nothing folds into the limits."""
    gap = case.rate / every - 2 * case.half_width
    count, beta = signal.kaiserord(_STOP_BAND_DB, 2 * gap / case.rate)
    taps = signal.firwin(count, 1 / every, window=("kaiser", beta)).astype(np.float32)
    mixed = samples * band.carrier(-case.centre, 0)
    return signal.upfirdn(taps, mixed, down=every)[: -(-len(samples) // every)]


def _row(name: str, seeds: Sequence[int]) -> list[Any]:
    case = CASES[name]
    every = int(case.rate / (4 * case.half_width))
    limits = {"min_freq": case.centre - case.half_width, "max_freq": case.centre + case.half_width}
    runs, peers = [], []
    for seed in seeds:
        band = Band(np.random.default_rng(seed), case.rate, round(case.rate * case.seconds))
        truth = case.centre + case.half_width * band.rng.uniform(-0.6, 0.6) + case.motion(band.time)
        samples, others = band.noise() + band.carrier(truth, case.level), case.others(band)
        samples = (samples.real if np.isrealobj(others) else samples) + others
        samples = samples.astype(np.float32 if np.isrealobj(others) else np.complex64)
        frequency, locked = follow(samples, case.rate, every, **limits)
        truth, narrow = truth[::every], _channel(band, case, samples, every)
        runs.append((frequency - truth, locked))
        peers.append(
            min(
                (late_rms(case.centre + _wrapped(track) * case.rate / every - truth), label)
                for label, peer in (("PLL", pll), ("FFT", fft_peak))
                for track in peer(narrow)
            )
        )
    ours, theirs = np.array([late_rms(e) for e, _ in runs]), np.array([e for e, _ in peers])
    return [
        name,
        f"±{case.half_width:,g} of {case.rate:,.0f}",
        case.level,
        case.seconds,
        geometric_mean(ours),
        ", ".join(sorted({label for _, label in peers})),
        geometric_mean(ours / theirs),
        float(max(ours / theirs)),
        *lock_cells(runs),
    ]


def _wrapped(cycles: np.ndarray) -> np.ndarray:
    return cycles - np.round(cycles)


def table(names: Sequence[str], seeds: Sequence[int]) -> None:
    heads = ["signal", "limits, Hz", "dB-Hz", "seconds", "rms, Hz", "best peer", "over it"]
    rows = (_row(name, seeds) for name in names)
    print_table("Crowded bands", [*heads, "worst seed", *LOCK_HEADS], rows)
