"""The tracker: finds a carrier and chooses its own bandwidth."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from tvfreq._core.estimator import (
    HERTZ,
    HERTZ_PER_SECOND,
    PLAIN,
    RADIANS,
    Estimator,
    Output,
    Target,
)
from tvfreq._core.native import Kernel
from tvfreq._core.parameters import Choice, Number, Whole, check_share_of_rate, refuse
from tvfreq._core.prediction import extrapolate
from tvfreq._core.recording import TakesWhole
from tvfreq._core.samples import as_samples
from tvfreq._core.track import Track
from tvfreq._estimators.trace import Decision, read_trace

# Of the kernel's Hilbert filter: the delay that real input adds.
_REACH = 137
_EDGE = 2 * (_REACH + 1)  # samples from which a real signal is continued past its end
# A channel filter lasts 5 / half width, and may take an eighth of a short recording.
_LENGTH_TIMES_HALF_WIDTH = 40
_OFFSET_SPAN = 1 << 16
_LONGEST_HEAD = 1 << 22
_PIECE = 1 << 16


class Tracker(Estimator, TakesWhole):
    """Finds and follows up to eight carriers with no tuning, and says how far to trust each."""

    method = "tracker"
    OUTPUTS: ClassVar[dict[str, Output]] = {
        "frequency": HERTZ,
        "locked": Output(dtype=np.bool_),
        "std": HERTZ,
        "snr_db": PLAIN,
        "amplitude": PLAIN,
        "phase": RADIANS,
        "chirp_rate": HERTZ_PER_SECOND,
        "bandwidth": HERTZ,
    }
    _RECORDING_DEFAULTS: ClassVar[dict[str, Any]] = {"look_ahead": None}

    _traces = False
    _tail: np.ndarray

    tones = Whole(1, "how many carriers to follow", low=1, high=8, change="never")
    min_freq = Number(
        None, "lowest frequency in Hz; what lies well below is filtered out", change="live"
    )
    max_freq = Number(
        None, "highest frequency in Hz; what lies well above is filtered out", change="live"
    )
    near = Number(
        None, "follow the signal nearest to this, in Hz, not the strongest", change="live"
    )
    modulated = Choice(
        False, "follow the signal's centre, and not its modulation", choices=(False, True)
    )
    min_bandwidth = Number(
        None, "the least bandwidth in Hz that it may choose", low=0, open_low=True, change="live"
    )
    max_bandwidth = Number(
        None, "the most bandwidth in Hz that it may choose", low=0, open_low=True, change="live"
    )
    psk_order = Choice(
        1, "2 or 4 follows the suppressed carrier of BPSK or QPSK", choices=(1, 2, 4)
    )
    look_ahead = Whole(0, "samples of delay spent on smoothing", low=0, high=1 << 18)

    def restart(self, shift: float = 0.0) -> None:
        """Marks a break in the stream, at which the signal moved by `shift` Hz (a retune).

        On complex input, carriers that stay in the band keep their lock and all but their phase.
        """
        if not np.isfinite(shift):
            raise refuse("shift", shift, "a finite number of Hz")
        with self._lock:
            if self._head is not None:
                self._head.append(float(shift))
            elif self._kernel:
                cycles = np.clip(shift / self.samp_rate, -2, 2)
                self._kernel.configure(self._all_kernel_settings() | {"retune": cycles})
            self._tail = self._tail[:0]

    def reset(self) -> None:
        with self._lock:
            super().reset()
            self._held = np.zeros(self.tones)  # the last estimates in Hz, for a new kernel
            self._tail = np.zeros(0, np.float32)  # the last real samples
            # Of a whole recording: the chunks and retunes that wait for the kernel to start.
            self._head: list[np.ndarray | float] | None = None
            self._offset = (0.0, 0)  # of real samples, and from how many of them it is known
            self._whole_length: float | None = None

    def _band(self) -> tuple[float, float]:
        """In Hz. Limits beyond the stream's band do no harm, so they are cut down to it."""
        top = self.samp_rate / 2
        bottom = 0.0 if self._is_real else -top
        low = bottom if self.min_freq is None else max(self.min_freq, bottom)
        return low, top if self.max_freq is None else min(self.max_freq, top)

    def _check_together(self) -> None:
        low, high = self._band()
        if low >= high and self.min_freq is not None and self.min_freq >= high:
            raise refuse(
                "min_freq", self.min_freq, f"below max_freq and samp_rate / 2 ({high:g} Hz)"
            )
        if low >= high:
            raise refuse("max_freq", self.max_freq, f"above the band's lower edge ({low:g} Hz)")
        if self.tones > 1 and self.psk_order > 1:
            raise refuse("psk_order", self.psk_order, "1 where tones is above 1")
        if self.tones > 1 and self.modulated:
            raise refuse("modulated", self.modulated, "false where tones is above 1")
        check_share_of_rate("near", self.near, self.samp_rate, -0.5, 0.5)
        check_share_of_rate("min_bandwidth", self.min_bandwidth, self.samp_rate, 0, 0.1)
        if (self.min_bandwidth or 0) > (self.max_bandwidth or np.inf):
            most = f"at most max_bandwidth ({self.max_bandwidth:g} Hz)"
            raise refuse("min_bandwidth", self.min_bandwidth, most)

    def _kernel_name(self) -> str:
        return self.method

    def _kernel_settings(self) -> dict[str, Any]:
        (low, high), rate = self._band(), self.samp_rate
        return {
            "samp_rate": rate,
            "tones": self.tones,
            "min_freq": low / rate,
            "max_freq": high / rate,
            "least_half_width": _LENGTH_TIMES_HALF_WIDTH / (self._whole_length or np.inf),
            "near": np.nan if self.near is None else self.near / rate,
            "min_bandwidth": (self.min_bandwidth or 0) / rate,
            "max_bandwidth": (self.max_bandwidth or np.inf) / rate,
            "modulated": self.modulated,
            "psk_order": self.psk_order,
            "look_ahead": self.look_ahead,
            "delay": self._kernel_delay(),
            "whole": self._whole_length is not None,
            "held": np.clip(self._held, low, high) / rate,
            "offset": self._offset,
            "traces": self._traces,
            "retune": [],
            "ends": False,
        }

    def _kernel_delay(self) -> int:
        return self.look_ahead + _REACH * self._is_real

    def _run_kernel(
        self, samples: np.ndarray, targets: Sequence[Target], side: np.ndarray | None = None
    ) -> None:
        super()._run_kernel(samples, targets, side)
        if self._is_real:
            self._tail = np.concatenate([self._tail, samples[-_EDGE:]])[-_EDGE:]

    def _drain_into(self, targets: Sequence[Target]) -> None:
        if self._kernel is None:
            super()._drain_into(targets)
            return
        done = self._end(targets)
        rest = [(name, column, values[done:]) for name, column, values in targets]
        self._pay_owed(rest, self._draw(rest, self.delay - done))
        held = [("held", tone, self._held[tone:], self.samp_rate) for tone in range(self.tones)]
        self._kernel.process(self._no_samples(), held)

    def _end(self, targets: Sequence[Target]) -> int:
        """Tells the kernel that the stream has ended. Returns how many samples that took."""
        assert self._kernel is not None
        if self._is_real:
            self._run_kernel(_continuation(self._tail), targets)
        self._tail = self._tail[:0]
        self._kernel.configure(self._all_kernel_settings() | {"ends": True})
        return _REACH * self._is_real

    def _draw(self, targets: Sequence[Target], most: int) -> int:
        """Has the kernel write outputs that are ready. Returns how many."""
        assert self._kernel is not None
        written = np.empty(most + 1)
        scaled = [(*target, self._scale(target[0])) for target in targets]
        self._kernel.process(self._no_samples(most), [*scaled, ("written", 0, written, 1.0)])
        return int(written[0])

    def _no_samples(self, size: int = 0) -> np.ndarray:
        return np.empty(size, np.float32 if self._is_real else np.complex64)

    def _trace(self) -> list[Decision]:
        """What was decided since the last call, and why. Set `_traces` before the first samples."""
        with self._lock:
            kernel = self._kernel
            return list(read_trace(kernel, self._no_samples(), self.samp_rate)) if kernel else []

    def _tracks_of_whole(
        self, chunks: Iterable[ArrayLike], outputs: Sequence[str]
    ) -> Iterator[Track]:
        """Aligned pieces, each given once looking further ahead would no longer improve it."""
        chunks, length = iter(chunks), 0
        self._head = []
        for chunk in chunks:
            samples = self._typed(as_samples(chunk))
            length += len(samples)
            is_enough = length >= self._head_length()
            self._head.append(samples if is_enough else samples.copy())
            if is_enough:
                break
        self._whole_length = np.inf if length >= self._head_length() else max(length, 1)
        head, self._head = self._head, None
        first = np.concatenate(
            [p[:_OFFSET_SPAN] for p in head if isinstance(p, np.ndarray)] or [np.zeros(0)]
        )
        if self._is_real:
            self._offset = _offset_of(first[:_OFFSET_SPAN])
        self._kernel = Kernel(self._kernel_name(), self._all_kernel_settings())
        # The Hilbert filter reaches past both ends, so a real signal is continued there.
        given = -_REACH * self._is_real
        if self._is_real:
            self._run_kernel(_continuation(first[:_EDGE][::-1])[::-1].copy(), [])

        def ready() -> Iterator[Track]:
            nonlocal given
            while size := min(length - given, _PIECE):
                columns = self._allocate(outputs, size)
                targets = [(n, i, row) for n, rows in columns.items() for i, row in enumerate(rows)]
                count = self._draw(targets, size)
                if count > max(-given, 0):
                    piece = self._assemble(columns)._timed(given / self.samp_rate, self.samp_rate)
                    yield piece[max(-given, 0) : count]
                given += count
                if count < size:
                    return

        def take(samples: np.ndarray) -> Iterator[Track]:
            for start in range(0, len(samples), 4 * _PIECE):
                self._run_kernel(samples[start : start + 4 * _PIECE], [])
                yield from ready()

        while head:
            part = head.pop(0)
            if isinstance(part, float):
                self.restart(part)
            else:
                yield from take(part)
        for chunk in chunks:
            samples = self._typed(as_samples(chunk))
            length += len(samples)
            yield from take(samples)
        self._end([])
        yield from ready()
        yield self._assemble(self._allocate(outputs, 0))._timed(0, self.samp_rate)
        self.reset()

    def _head_length(self) -> float:
        low, high = self._band()
        wanted = _LENGTH_TIMES_HALF_WIDTH * 2 * self.samp_rate / (high - low)
        return min(max(wanted, _OFFSET_SPAN), _LONGEST_HEAD)


def _offset_of(samples: np.ndarray) -> tuple[float, int]:
    """The mean under a Hann window, without spikes and bursts, as in lib/tracker/offset.h."""
    finite = samples[np.isfinite(samples)].astype(float)
    if not len(finite):
        return 0.0, 0
    means = [part.mean() for part in np.array_split(finite, min(len(finite), 9))]
    usual = np.abs(samples) / 10 <= max(np.quantile(np.abs(finite), 0.6), abs(np.median(means)))
    weights = np.hanning(len(samples) + 2)[1:-1]
    return float(np.average(samples[usual], weights=weights[usual])), len(samples)


def _continuation(samples: np.ndarray) -> np.ndarray:
    """The real samples that would follow these."""
    known = np.nan_to_num(samples.astype(float), posinf=0, neginf=0)
    return extrapolate(np.r_[0.0, known], _REACH).astype(np.float32)
