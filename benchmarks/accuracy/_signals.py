"""Complex signals of known frequency, in cycles per sample. SNR is per sample, over the band."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import signal

LENGTH = 200_000
TIME = np.arange(LENGTH)


@dataclass
class Signal:
    samples: np.ndarray
    truth: np.ndarray
    counts: np.ndarray

    def error(self, estimate: np.ndarray) -> float:
        """RMS on the circle, while the carrier is on and after the first quarter."""
        turns = (estimate - self.truth)[self.counts]
        return float(np.sqrt(np.mean((turns - np.round(turns)) ** 2)))


def _gaussian(rng: Generator) -> np.ndarray:
    return rng.normal(scale=np.sqrt(0.5), size=2 * LENGTH).view(complex)


def _slow(rng: Generator, cutoff: float) -> np.ndarray:
    shaped = signal.sosfilt(signal.butter(4, 2 * cutoff, output="sos"), _gaussian(rng))
    return shaped / shaped.std()


def _sine(rng: Generator, period: float) -> np.ndarray:
    return np.sin(2 * np.pi * (TIME / (period * rng.uniform(0.75, 1.3)) + rng.random()))


def _steps(values: np.ndarray, length: int) -> np.ndarray:
    return values[TIME // length]


def _signal(
    rng: Generator,
    snr_db: float,
    offset: np.ndarray,
    gain: np.ndarray | float = 1.0,
    beside: np.ndarray | float = 0.0,
) -> Signal:
    """`beside` is added relative to the centre frequency."""
    centre = rng.uniform(-0.25, 0.25)
    cycles = np.cumsum(offset) - offset / 2 + rng.random()
    baseband = gain * np.exp(2j * np.pi * cycles) + beside + _gaussian(rng) / 10 ** (snr_db / 20)
    samples = baseband * np.exp(2j * np.pi * centre * TIME) * 10 ** rng.uniform(-2, 2)
    counts = (TIME >= LENGTH // 4) & (np.abs(gain) > 0)
    return Signal(samples.astype(np.complex64), centre + offset, counts)


def _drift(rng: Generator) -> np.ndarray:
    return 0.003 * _sine(rng, 40_000)


def _satellite(rng: Generator) -> np.ndarray:
    return -0.01 * np.sin(np.arctan((TIME - rng.uniform(0.5, 0.7) * LENGTH) / 30_000))


def _hops(rng: Generator, dwell: int) -> np.ndarray:
    return _steps(rng.uniform(-0.2, 0.2, LENGTH), dwell)


SIGNALS: dict[str, Callable[[Generator], Signal]] = {
    "steady, 10 dB": lambda r: _signal(r, 10, np.zeros(LENGTH)),
    "slow drift, -20 dB": lambda r: _signal(r, -20, 1e-4 * _sine(r, 500_000)),
    "satellite pass, -8 dB": lambda r: _signal(r, -8, _satellite(r)),
    "chirp through Nyquist, 3 dB": lambda r: _signal(r, 3, r.uniform(4e-6, 6e-6) * TIME),
    "triangle sweep, 10 dB": lambda r: _signal(r, 10, 0.1 * np.arcsin(_sine(r, 9000))),
    "sweep that resets, 8 dB": lambda r: _signal(r, 8, 0.4 * (TIME / r.uniform(6e3, 14e3) % 1)),
    "vibrato, 20 dB": lambda r: _signal(r, 20, 0.02 * _sine(r, 1000)),
    "FM by noise, 18 dB": lambda r: _signal(r, 18, 0.03 * _slow(r, 0.005).real),
    "random walk, 5 dB": lambda r: _signal(r, 5, np.cumsum(r.normal(0, 2e-5, LENGTH))),
    "phase noise, 20 dB": lambda r: _signal(
        r, 20, _drift(r) / 3, np.exp(1j * np.cumsum(r.normal(0, 0.03, LENGTH)))
    ),
    "FSK, 15 dB": lambda r: _signal(r, 15, _steps(r.choice([-0.015, 0.015], LENGTH), 120)),
    "hops, 12 dB": lambda r: _signal(r, 12, _hops(r, 3001)),
    "fast hops, 20 dB": lambda r: _signal(r, 20, _hops(r, 301)),
    "hops, -3 dB": lambda r: _signal(r, -3, _hops(r, 8001)),
    "keyed, 5 dB": lambda r: _signal(r, 5, _drift(r) / 9, _steps(r.random(LENGTH) < 0.6, 2000)),
    "fading, 10 dB": lambda r: _signal(r, 10, _drift(r), np.abs(_slow(r, 2e-4))),
    "impulses, 15 dB": lambda r: _signal(
        r, 15, _drift(r), beside=30 * _gaussian(r) * (r.random(LENGTH) < 0.01)
    ),
    "neighbour 6 dB down, 15 dB": lambda r: _signal(
        r, 15, _drift(r), beside=0.5 * np.exp(2j * np.pi * r.uniform(0.01, 0.05) * TIME)
    ),
    "noise hump, 30 dB": lambda r: _signal(r, 30, _drift(r), beside=0.7 * _slow(r, 0.05)),
}
