"""A spectrogram of fixed size, from one pass over a stream of unknown length."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

_MAX_COLUMNS = 1024
# The window grows with the recording up to this length, so so much is held back at the start.
_LONG = 1 << 20
_LEAST_FFT = 256


@dataclass(frozen=True)
class Picture:
    """`power` has a row per frequency. Times are in samples, frequencies in cycles per sample."""

    power: np.ndarray
    frequencies: np.ndarray
    first_time: float
    column_time: float
    resolution: float


class Spectrogram:
    def __init__(self, is_complex: bool) -> None:
        self._is_complex = is_complex
        self._pending: list[np.ndarray] = []
        self._window = np.empty(0)
        self._frames = 0
        self._frames_per_column = 1

    def add(self, samples: np.ndarray) -> None:
        self._pending.append(samples)
        if len(self._window) or sum(map(len, self._pending)) >= _LONG:
            self._transform()

    def finish(self) -> Picture:
        self._pending.append(np.zeros(0, np.float32))
        self._transform()
        self._pending.append(np.zeros(len(self._window) // 2, np.float32))
        self._transform()
        per_column = self._frames_per_column
        counts = np.diff(np.arange(0, self._frames, per_column), append=self._frames)
        power = (self._sums[: len(counts)] / counts[:, None]).T
        if self._is_complex:
            power = np.fft.fftshift(power, axes=0)
        frequencies = np.arange(len(power)) / self._fft_size - (0.5 if self._is_complex else 0)
        return Picture(
            power, frequencies, -self._hop / 2, self._hop * per_column, 1 / len(self._window)
        )

    def _choose_window(self, length: int) -> None:
        size = int(np.clip(2 ** round(np.log2(2 * np.sqrt(length))), 16, 2048))
        self._window = np.hanning(size + 2)[1:-1].astype(np.float32)
        self._hop = size if length >= _LONG else int(np.clip(length // _MAX_COLUMNS, 1, size // 2))
        self._fft_size = max(size, _LEAST_FFT)
        rows = self._fft_size if self._is_complex else self._fft_size // 2 + 1
        self._sums = np.zeros((_MAX_COLUMNS, rows))
        # Centres the first window on the first sample.
        self._pending.insert(0, np.zeros(size // 2, np.float32))

    def _transform(self) -> None:
        from scipy import fft

        if not len(self._window):
            self._choose_window(sum(map(len, self._pending)))
        samples = np.concatenate(self._pending)
        samples[~np.isfinite(samples)] = 0
        count = max((len(samples) - len(self._window)) // self._hop + 1, 0)
        self._pending = [samples[count * self._hop :].copy()]
        transform = fft.fft if self._is_complex else fft.rfft
        for first in range(0, count, 64):
            frames = sliding_window_view(samples, len(self._window))[:: self._hop][first:][:64]
            with np.errstate(all="ignore"):
                magnitudes = np.abs(transform(frames * self._window, self._fft_size))
            self._accumulate(np.square(np.nan_to_num(magnitudes, copy=False), dtype=float))

    def _accumulate(self, powers: np.ndarray) -> None:
        for power in powers:
            if self._frames == _MAX_COLUMNS * self._frames_per_column:
                self._sums[: _MAX_COLUMNS // 2] = self._sums[0::2] + self._sums[1::2]
                self._sums[_MAX_COLUMNS // 2 :] = 0
                self._frames_per_column *= 2
            self._sums[self._frames // self._frames_per_column] += power
            self._frames += 1
