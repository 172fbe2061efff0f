"""A spectrogram of fixed size, from one pass over a stream of unknown length."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

# The window grows with the recording up to this length, so so much is held back at the start.
LONG = 1 << 20
_SAMPLES_PER_BATCH = 1 << 18


@dataclass(frozen=True)
class Layout:
    """Sizes in samples. `columns` is even: when they are full, they are merged in pairs."""

    window: int
    hop: int
    fft_size: int
    columns: int
    frames_per_column: int = 1
    # Centres the first and last windows on the ends, which smears a signal that is on there.
    padded: bool = False
    keeps_excerpts: bool = False


@dataclass(frozen=True)
class Picture:
    """`power` has a row per frequency. Times are in samples, frequencies in cycles per sample."""

    power: np.ndarray
    frequencies: np.ndarray
    first_time: float
    column_time: float
    resolution: float
    # For each column, how many frames it is the mean of, and the samples of the first.
    frames: np.ndarray
    excerpts: np.ndarray


def hann(size: int) -> np.ndarray:
    return np.hanning(size + 2)[1:-1].astype(np.float32)


def _for_the_eye(length: int) -> Layout:
    size, columns = int(np.clip(2 ** round(np.log2(2 * np.sqrt(length))), 16, 2048)), 1024
    hop = size if length >= LONG else int(np.clip(length // columns, 1, size // 2))
    return Layout(size, hop, max(size, 256), columns, padded=True)


class Spectrogram:
    """`choose` is given the stream's length, or at least `LONG` where it is longer."""

    def __init__(self, is_complex: bool, choose: Callable[[int], Layout] = _for_the_eye) -> None:
        self._is_complex, self._choose = is_complex, choose
        self._pending = [np.zeros(0, np.complex64 if is_complex else np.float32)]
        self._window = np.empty(0)
        self._frames = 0

    def add(self, samples: np.ndarray) -> None:
        self._pending.append(samples)
        if sum(map(len, self._pending)) >= (len(self._window) or LONG):
            self._transform()

    def finish(self) -> Picture:
        self._transform()
        layout = self._layout
        if layout.padded:
            self.add(np.zeros(layout.window // 2, np.float32))
        per_column = self._frames_per_column
        counts = np.diff(np.arange(0, self._frames, per_column), append=self._frames)
        power = self._sums[: len(counts)]
        power /= counts[:, None]
        return Picture(
            power.T,
            np.arange(power.shape[1]) / layout.fft_size - (0.5 if self._is_complex else 0),
            (0 if layout.padded else layout.window / 2) - layout.hop / 2,
            layout.hop * per_column,
            1 / layout.window,
            counts,
            self._excerpts[: len(counts)],
        )

    def _begin(self) -> None:
        layout = self._layout = self._choose(sum(map(len, self._pending)))
        self._window = hann(layout.window)
        if self._is_complex:
            # Shifts the spectrum by half the band, so that the lowest frequency comes first.
            self._window[1::2] *= -1
        self._frames_per_column = layout.frames_per_column
        rows = layout.fft_size if self._is_complex else layout.fft_size // 2 + 1
        self._sums = np.zeros((layout.columns, rows))
        shape = layout.columns, layout.window * layout.keeps_excerpts
        self._excerpts = np.zeros(shape, self._pending[0].dtype)
        self._pending.insert(0, np.zeros(layout.window // 2 * layout.padded, np.float32))

    def _transform(self) -> None:
        from scipy import fft

        if not len(self._window):
            self._begin()
        size, hop = self._layout.window, self._layout.hop
        samples = np.concatenate(self._pending)
        samples[~np.isfinite(samples)] = 0
        count = max((len(samples) - size) // hop + 1, 0)
        self._pending = [samples[count * hop :].copy()]
        transform = fft.fft if self._is_complex else fft.rfft
        batch = max(_SAMPLES_PER_BATCH // self._layout.fft_size, 1)
        for first in range(0, count, batch):
            frames = sliding_window_view(samples, size)[::hop][first:][:batch]
            with np.errstate(all="ignore"):
                magnitudes = np.abs(transform(frames * self._window, self._layout.fft_size))
            magnitudes[~np.isfinite(magnitudes)] = 0
            self._accumulate(frames, np.square(magnitudes, dtype=float))

    def _accumulate(self, frames: np.ndarray, powers: np.ndarray) -> None:
        half = self._layout.columns // 2
        for frame, power in zip(frames, powers, strict=True):
            if self._frames == 2 * half * self._frames_per_column:
                self._sums[:half] = self._sums[0::2] + self._sums[1::2]
                self._sums[half:] = 0
                self._excerpts[:half] = self._excerpts[0::2]
                self._frames_per_column *= 2
            column, place = divmod(self._frames, self._frames_per_column)
            self._sums[column] += power
            if self._layout.keeps_excerpts and not place:
                self._excerpts[column] = frame
            self._frames += 1
