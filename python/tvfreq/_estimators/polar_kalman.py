"""Gal, Câmpeanu and Nafornita's Kalman filter on a sample's size and angle."""

import math
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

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
from tvfreq._core.hilbert import check_min_freq
from tvfreq._core.parameters import Number, Whole, check_share_of_rate, variant_parameter
from tvfreq._estimators.polar_gains import design

_DEFAULT_BANDWIDTH = 0.01
_UNIFORM_STD = 12**-0.5


class Chirp(NamedTuple):
    """A exp(j(γ + β t + α t² / 2)), with t in seconds from the stream's first sample."""

    amplitude: float  # A, at the latest sample
    phase: float  # γ in radians
    frequency: float  # β / 2π in Hz
    chirp_rate: float  # α / 2π in Hz/s


class PolarKalman(Estimator):
    """Follows one carrier with a Kalman filter whose phase is a polynomial in time.

    Real input passes a Hilbert filter first, whose delay is this estimator's.
    """

    method = "polar_kalman"
    OUTPUTS: ClassVar[dict[str, Output]] = {
        "frequency": HERTZ,
        "amplitude": PLAIN,
        "phase": RADIANS,
        "chirp_rate": HERTZ_PER_SECOND,
        "std": HERTZ,
    }
    _NEEDS_ANALYTIC = True

    bandwidth = Number(
        None,
        "the fastest frequency modulation that is followed (3 dB down), in Hz; "
        "default 1% of the rate; robust variant",
        low=0,
        open_low=True,
        change="live",
    )
    order = Whole(
        2,
        "of the phase polynomial: 1 fits a steady tone, 2 a linear chirp, 3 and 4 curved ones",
        low=1,
        high=4,
    )
    min_freq = Number(
        None, "lowest frequency of real input in Hz; default 1% of the rate", low=0, open_low=True
    )
    variant = variant_parameter()
    noise_variance = Number(
        0.01,
        "σw², the power of the complex noise; paper variant",
        low=1e-80,
        high=1e80,
        change="live",
    )
    amplitude_variance = Number(
        1.799e-3,
        "σv², the variance of the amplitude's step per sample; paper variant",
        low=0,
        high=1e80,
        change="live",
    )
    start_frequency = Number(0.0, "the frequency expected at the start, in Hz; paper variant")
    start_std = Number(
        None,
        "the deviation of start_frequency in Hz; default the whole band; paper variant",
        low=0,
        open_low=True,
    )

    def chirp(self) -> Chirp:
        """The present state, carried back to the first sample since the last reset or restart."""
        with self._lock:
            if self._kernel is None:
                raise ValueError("there is no chirp yet: call process() first, and not finish()")
            values = np.zeros(self.order + 2)
            self._kernel.process(np.empty(0, np.complex64), [("state", 0, values, 1.0)])
            back = float(self.delay - self._samples_seen)
            taylor = [back**k / math.factorial(k) for k in range(self.order + 1)]
            phase, frequency, rate = (
                values[1 + k :] @ taylor[: self.order + 1 - k] for k in range(3)
            )
            return Chirp(
                float(values[0]),
                2 * math.pi * math.remainder(phase, 1),
                math.remainder(frequency, 1) * self.samp_rate,
                float(rate) * self.samp_rate**2,
            )

    def _process_into(
        self, samples: np.ndarray, targets: Sequence[Target], side: np.ndarray | None = None
    ) -> None:
        with self._lock:
            self._samples_seen: int = len(samples) + (self._samples_seen if self._kernel else 0)
            super()._process_into(samples, targets, side)

    def _check_together(self) -> None:
        check_share_of_rate("bandwidth", self.bandwidth, self.samp_rate, 1e-7, 0.25)
        check_share_of_rate("start_frequency", self.start_frequency, self.samp_rate, -0.5, 0.5)
        check_share_of_rate("start_std", self.start_std, self.samp_rate, 1e-12, 1)
        check_min_freq(self.min_freq, self.samp_rate)

    def _analytic_min_freq(self) -> float | None:
        return self.min_freq

    def _kernel_settings(self) -> dict[str, Any]:
        if self.variant == "robust":
            bandwidth = self.bandwidth / self.samp_rate if self.bandwidth else _DEFAULT_BANDWIDTH
            # An analytic signal has all its noise in half the band.
            density = 2 if self._is_real else 1
            return {"order": self.order, "noise_density": density} | design(bandwidth, self.order)
        spread = self.start_std / self.samp_rate if self.start_std else _UNIFORM_STD
        return {
            "order": self.order,
            "noise_variance": self.noise_variance,
            "amplitude_variance": self.amplitude_variance,
            "start_frequency": self.start_frequency / self.samp_rate,
            # The phase is unknown, and each higher derivative is taken as 1% of the one below.
            "start_variances": np.r_[1e3, spread * 0.01 ** np.arange(self.order)] ** 2,
        }
