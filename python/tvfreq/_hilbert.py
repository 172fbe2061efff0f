"""Real samples to their analytic signal."""

import numpy as np
from numpy.typing import ArrayLike

from tvfreq._parameters import Number
from tvfreq._samples import as_samples
from tvfreq._stage import Stage


class Hilbert(Stage):
    """An FIR filter that keeps the positive frequencies."""

    min_freq = Number(None, "lowest frequency in Hz; default 1% of the rate", low=0, open_low=True)

    @property
    def delay(self) -> int:
        return len(self._taps) // 2

    def reset(self) -> None:
        edge = self.min_freq / self.samp_rate if self.min_freq else 0.01
        lags = np.arange(-int(2 / edge), int(2 / edge) + 1)
        band = (1 - edge) * np.sinc((0.5 - edge) * lags) * 1j**lags
        self._taps = band * np.kaiser(len(lags), 6)
        self._history = np.zeros(len(lags) - 1)

    def process(self, samples: ArrayLike) -> np.ndarray:
        samples = as_samples(samples)
        self._process_into(samples, analytic := np.empty(len(samples), np.complex64))
        return analytic

    def finish(self) -> np.ndarray:
        tail = self.process(np.zeros(self.delay))
        self.reset()
        return tail

    def _process_into(self, samples: np.ndarray, analytic: np.ndarray) -> None:
        if len(samples):
            joined = np.r_[self._history, np.nan_to_num(samples, posinf=0, neginf=0)]
            analytic[: len(samples)] = np.convolve(joined, self._taps, "valid")
            self._history = joined[len(samples) :]
