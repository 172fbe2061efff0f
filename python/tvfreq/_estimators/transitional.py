"""What the estimators share whose AR coefficients follow a(n + 1) = Φ a(n)."""

import numpy as np

from tvfreq._core.parameters import Whole, refuse
from tvfreq._estimators.autoregressive import AutoRegressive

_HIGHEST_ORDER = 16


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

    def _check_together(self) -> None:
        order, transition = self._ar_order(), self._values["transition"]
        if transition and len(transition) != order:
            raise refuse("transition", transition, f"{order} by {order} at order {order}")
        if self._is_real and order < 2:
            raise refuse("order", order, "at least 2 for real input, whose tones take two poles")
        if self._is_real and np.iscomplexobj(transition):
            raise refuse("transition", transition, "real for real input")
