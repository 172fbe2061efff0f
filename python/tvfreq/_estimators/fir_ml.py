"""Kim's maximum-likelihood estimator on a finite window."""

from collections.abc import Iterable
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from tvfreq._core.estimator import HERTZ, PLAIN, Output
from tvfreq._core.parameters import Choice, Matrix, Whole, refuse, variant_parameter
from tvfreq._core.track import Track
from tvfreq._estimators.transitional import Transitional, matrix_setting, order_parameter

# Limits on window * (order + 1)²: for memory where the sums slide, else for time per sample.
_LARGEST_SLIDING = 10**7
_LARGEST_RECOMPUTED = 2**16
_LARGEST_CARRY = 1e6
_VARIANCE_LIMITS = (1e-100, 1e100)


class FirML(Transitional):
    """Fits an AR model to the last `window` samples, and forgets all before them."""

    method = "fir_ml"
    OUTPUTS: ClassVar[dict[str, Output]] = {"frequency": HERTZ, "coefficients": PLAIN}

    _weighted: bool

    window = Whole(64, "how many predictions are fitted, in samples", low=2, high=2**20)
    order = order_parameter()
    variant = variant_parameter()
    form = Choice(
        "recursive",
        "how the same estimate is computed; only recursive is as fast for any window",
        choices=("recursive", "batch"),
    )
    transition = Matrix("Φ, which takes the coefficients from one sample to the next; default I")

    def process(
        self,
        samples: ArrayLike,
        outputs: Iterable[str] | None = None,
        *,
        noise_variance: ArrayLike | None = None,
    ) -> Track:
        """One estimate per sample, `delay` samples late; all outputs unless some are named.

        `noise_variance` is R, one per sample: each prediction is weighted by its reciprocal, so
        infinity leaves one out. A stream that has it must have it from its first samples.
        """
        with self._lock:
            if noise_variance is None:
                return self._process(samples, outputs)
            variances = _as_variances(noise_variance, np.shape(samples))
            if self._kernel and not self._weighted:
                raise ValueError(
                    "noise_variance must come with a stream's first samples; "
                    "reset() starts a new stream"
                )
            self._weighted = True
            return self._process(samples, outputs, variances)

    def reset(self) -> None:
        with self._lock:
            super().reset()
            self._weighted = False

    def _check_together(self) -> None:
        super()._check_together()
        order = self._ar_order()
        slides = self.form == "recursive" and self._transition() is None
        longest = (_LARGEST_SLIDING if slides else _LARGEST_RECOMPUTED) // (order + 1) ** 2
        if not self._unknowns() <= self.window <= longest:
            how = "" if slides else ", with a transition or the batch form"
            allowed = f"from {self._unknowns()} to {longest} at order {order}{how}"
            raise refuse("window", self.window, allowed)
        if self._transition() is not None:
            self._carry()

    def _unknowns(self) -> int:
        """A robust fit of real input also has the DC offset to find."""
        return self._ar_order() + (self.variant == "robust" and self._is_real)

    def _lags(self) -> int:
        """The samples before the newest in a row. A robust fit of one complex tone has two."""
        is_lone_tone = self.variant == "robust" and self._transition() is None
        return max(self._ar_order(), 2 if is_lone_tone else 1)

    def _kernel_delay(self) -> int:
        # A transition carries the estimate from the window's middle to its end.
        return (self.window + self._lags() - 1) // 2 if self._transition() is None else 0

    def _kernel_name(self) -> str:
        is_usual = (
            self.variant == "robust"
            and self.form == "recursive"
            and self._fits_one_tone()
            and self._transition() is None
            and not self._weighted
        )
        return "fir_ml_tone" if is_usual else "fir_ml_general"

    def _kernel_settings(self) -> dict[str, Any]:
        robust = self.variant == "robust"
        carry = noise_sums = None
        if self._transition() is not None:
            carry, noise_sums = self._carry()
            if robust and self._is_real:
                carry = np.pad(carry, (0, 1))
                carry[-1, -1] = 1
        return {
            "window": self.window,
            "order": self._ar_order(),
            "lags": self._lags(),
            "robust": robust,
            # A sinusoid knows of neither Φ nor R.
            "refines": robust and carry is None and not self._weighted,
            "batch": self.form == "batch",
            "fewest_rows": max(self._unknowns(), min(self.window // 8, 16) if robust else 0),
            "carry": matrix_setting(carry),
            "noise_sums": matrix_setting(noise_sums),
        }

    def _carry(self) -> tuple[np.ndarray, np.ndarray]:
        """What takes a row one sample on, and the sums that white noise gives over the window."""
        transition = self._transition()
        assert transition is not None
        carry = np.eye(len(transition) + 1, dtype=transition.dtype)
        power, noise_sums = carry.copy(), np.zeros_like(carry)
        refusal = refuse(
            "transition",
            self.transition,
            f"invertible, and change no coefficient over {_LARGEST_CARRY:g} times in one window",
        )
        if not np.linalg.cond(transition) < _LARGEST_CARRY**2:
            raise refusal
        carry[1:, 1:] = np.linalg.inv(transition).T
        for _ in range(self.window):
            noise_sums += power.conj() @ power.T
            power = carry @ power
            if not np.abs(power).max() <= _LARGEST_CARRY:
                raise refusal
        return carry, noise_sums


def _as_variances(noise_variance: ArrayLike, shape: tuple[int, ...]) -> np.ndarray:
    variances = np.asarray(noise_variance)
    if variances.dtype.kind not in "iuf" or variances.shape not in (shape, ()):
        raise ValueError(
            f"noise_variance must be real, and one number or one per sample {shape}; "
            f"it is {variances.dtype} of the shape {variances.shape}"
        )
    variances = np.array(np.broadcast_to(variances, shape), np.float64)
    low, high = _VARIANCE_LIMITS
    allowed = (variances >= low) & (variances <= high) | (variances == np.inf)
    if not allowed.all():
        first = float(variances[~allowed][0])
        raise refuse("noise_variance", first, f"from {low:g} to {high:g}, or infinity")
    return variances
