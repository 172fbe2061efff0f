"""Signals in hertz and seconds. Levels are in dB-Hz: the noise has a power of 1 in each hertz."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator
from scipy import fft, ndimage


@dataclass
class Band:
    rng: Generator
    rate: float
    length: int

    @cached_property
    def time(self) -> np.ndarray:
        return np.arange(self.length) / self.rate

    def noise(self) -> np.ndarray:
        pairs = self.rng.standard_normal(2 * self.length, np.float32)
        return pairs.view(np.complex64) * np.float32(np.sqrt(self.rate / 2))

    def carrier(self, frequency: np.ndarray | float, level: float) -> np.ndarray:
        steps = np.broadcast_to(frequency / self.rate, self.length)
        cycles = np.cumsum(steps) - steps / 2 + self.rng.random()
        phase = (2 * np.pi * (cycles - np.round(cycles))).astype(np.float32)
        return (np.cos(phase) + 1j * np.sin(phase)) * np.float32(10 ** (level / 20))

    def looped_carrier(self, frequency: np.ndarray | float, level: float) -> np.ndarray:
        """Moved by a fraction of a cycle in all, so that it joins up when repeated."""
        cycles = float(np.mean(frequency)) * self.length / self.rate
        return self.carrier(frequency + (round(cycles) - cycles) * self.rate / self.length, level)

    def sound(self, low: float, high: float) -> np.ndarray:
        """Real noise of unit power between two frequencies."""
        spectrum = fft.rfft(self.rng.standard_normal(self.length))
        bins = fft.rfftfreq(self.length, 1 / self.rate)
        values = fft.irfft(spectrum * ((low <= bins) & (bins <= high)), self.length)
        return values / values.std()

    def keying(self, baud: float, levels: int, bt: float) -> np.ndarray:
        """Random symbols from -1 to 1, through a Gaussian filter `bt` times the baud rate wide."""
        index = (self.time * baud).astype(int)
        symbols = self.rng.choice(np.linspace(-1, 1, levels), index[-1] + 1)
        sigma = np.sqrt(np.log(2)) / (2 * np.pi * bt) * self.rate / baud
        return ndimage.gaussian_filter1d(symbols[index], sigma, mode="wrap")

    def crowd(self) -> np.ndarray:
        """The receiver's own line, six spurs and an FM station; none at 0.06 to 0.14 of `rate`."""
        places = np.array([-0.44, -0.12, -0.04, 0.18, 0.29, 0.41]) + self.rng.uniform(
            -0.01, 0.01, 6
        )
        programme = self.sound(0, 0.012 * self.rate)
        total = self.looped_carrier(self.rate * (0.02 * programme - 0.28), 100)
        total += self.carrier(0, 85)
        for place in places:
            total += self.looped_carrier(place * self.rate, self.rng.uniform(60, 90))
        return total
