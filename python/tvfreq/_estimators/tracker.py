"""The tracker: finds a carrier and chooses its own bandwidth."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from tvfreq._core.estimator import (
    HERTZ,
    HERTZ_PER_SECOND,
    PLAIN,
    RADIANS,
    Estimator,
    Output,
    Target,
)
from tvfreq._core.parameters import Choice, Number, Whole, check_share_of_rate, refuse


class Tracker(Estimator):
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
    _NEEDS_ANALYTIC = True
    _RECORDING_DEFAULTS: ClassVar[dict[str, Any]] = {"look_ahead": 1 << 15}

    tones = Whole(1, "how many carriers to follow", low=1, high=8, change="never")
    min_freq = Number(None, "lowest frequency in Hz; default the band's edge", change="live")
    max_freq = Number(None, "highest frequency in Hz; default the band's edge", change="live")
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
            # A radio's filter removes a carrier that is tuned out of the band; it does not alias.
            stays = np.any(np.abs(self._held + shift) <= self.samp_rate / 2)
            if self._kernel and not self._is_real and stays:
                cycles = (shift / self.samp_rate + 0.5) % 1 - 0.5
                self._kernel.configure(self._all_kernel_settings() | {"retune": cycles})
            else:
                self._break_stream({})
            self._held += shift

    def reset(self) -> None:
        with self._lock:
            super().reset()
            self._held = np.zeros(self.tones)  # the last estimates in Hz, for a new kernel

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

    def _analytic_min_freq(self) -> float:
        """The Hilbert filter reaches out to the limits, and as far as a long look-ahead hides."""
        low, high = self._band()
        margins = [margin for margin in (low, self.samp_rate / 2 - high) if margin > 0]
        share = min(0.01, 16 / max(self.look_ahead, 1))
        return max(min([share * self.samp_rate, *margins]), 1e-4 * self.samp_rate)

    def _apply(self, changes: dict[str, Any]) -> None:
        edge = self._analytic_min_freq()
        super()._apply(changes)
        if self._analytic and self._analytic_min_freq() != edge:
            self._break_stream({})

    def _kernel_name(self) -> str:
        return self.method

    def _kernel_settings(self) -> dict[str, Any]:
        low, high = self._band()
        return {
            "tones": self.tones,
            "min_freq": low / self.samp_rate,
            "max_freq": high / self.samp_rate,
            "psk_order": self.psk_order,
            "look_ahead": self.look_ahead,
            "held": np.clip(self._held, low, high) / self.samp_rate,
            "retune": [],
        }

    def _kernel_delay(self) -> int:
        return self.look_ahead

    def _run_kernel(
        self, samples: np.ndarray, targets: Sequence[Target], side: np.ndarray | None = None
    ) -> None:
        super()._run_kernel(samples, targets, side)
        for name, tone, values in targets:
            if name == "frequency" and len(samples):
                self._held[tone] = values[len(samples) - 1]
