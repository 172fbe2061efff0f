"""What the estimators share whose AR coefficients follow a(n + 1) = Φ a(n)."""

import numpy as np
from numpy.typing import ArrayLike

from tvfreq._core.parameters import Whole, refuse
from tvfreq._estimators.autoregressive import AutoRegressive

_HIGHEST_ORDER = 16
_VARIANCE_LIMITS = (1e-100, 1e100)


def order_parameter() -> Whole:
    return Whole(
        None,
        "of the AR model; default 1 for complex input and 2 for real",
        low=1,
        high=_HIGHEST_ORDER,
        change="never",
    )


def matrix_setting(matrix: np.ndarray | None) -> np.ndarray:
    """For a kernel: row by row, complex entries as two numbers, and nothing for None."""
    return np.zeros(0) if matrix is None else np.ascontiguousarray(matrix).view(float)


def as_variances(noise_variance: ArrayLike, size: int) -> np.ndarray:
    variances = np.asarray(noise_variance)
    if variances.dtype.kind not in "iuf" or variances.shape not in ((size,), ()):
        raise ValueError(
            f"noise_variance must be real, and one number or one per sample ({size}); "
            f"it is {variances.dtype} of the shape {variances.shape}"
        )
    variances = np.array(np.broadcast_to(variances, size), np.float64)
    low, high = _VARIANCE_LIMITS
    allowed = (variances >= low) & (variances <= high) | (variances == np.inf)
    if not allowed.all():
        first = float(variances[~allowed][0])
        raise refuse("noise_variance", first, f"from {low:g} to {high:g}, or infinity")
    return variances


def side_input(variances: np.ndarray, matrices: np.ndarray | None) -> np.ndarray:
    """For a kernel: each sample's variance, followed by its matrix."""
    if matrices is None or not len(variances):
        return variances
    return np.c_[variances, matrix_setting(matrices).reshape(len(variances), -1)].ravel()


class Transitional(AutoRegressive):
    """A subclass declares the parameters `order` and `transition`."""

    def _ar_order(self) -> int:
        transition = self._values["transition"]
        if transition and not self._values["order"]:
            return min(len(transition), _HIGHEST_ORDER)
        return super()._ar_order()

    def _fits_one_tone(self) -> bool:
        return self._ar_order() == (2 if self._is_real else 1)

    def _transition(self) -> np.ndarray | None:
        """In the samples' type; None for the identity."""
        rows = self._values["transition"]
        if rows is None or np.array_equal(rows, np.eye(len(rows))):
            return None
        return np.array(rows, float if self._is_real else complex)

    def _as_transitions(self, transition: ArrayLike, size: int) -> np.ndarray:
        """One Φ per sample, in the samples' type."""
        matrices, is_real, order = np.asarray(transition), self._is_real, self._ar_order()
        shape = (size, order, order)
        if matrices.dtype.kind not in "iufc" or matrices.shape not in (shape, shape[1:]):
            raise ValueError(
                f"transition must be one matrix or one per sample {shape} at order {order}; "
                f"it is {matrices.dtype} of the shape {matrices.shape}"
            )
        if not np.isfinite(matrices).all() or (is_real and matrices.imag.any()):
            raise ValueError("transition must be finite, and real for real input")
        typed = matrices.real.astype(float) if is_real else matrices.astype(complex)
        return np.broadcast_to(typed, shape)

    def _check_together(self) -> None:
        order, transition = self._ar_order(), self._values["transition"]
        if transition and len(transition) != order:
            raise refuse("transition", transition, f"{order} by {order} at order {order}")
        if self._is_real and order < 2:
            raise refuse("order", order, "at least 2 for real input, whose tones take two poles")
        if self._is_real and np.iscomplexobj(transition):
            raise refuse("transition", transition, "real for real input")
