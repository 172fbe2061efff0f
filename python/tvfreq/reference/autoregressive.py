"""What the recursions share that predict s(n) = a_1 s(n-1) + ... + a_p s(n-p)."""

import numpy as np

import tvfreq


def pole_frequency(a: np.ndarray) -> float:
    """The angle of the pole nearest the unit circle, in cycles per sample."""
    poles = np.roots(np.r_[1, -a])
    poles = poles[poles != 0]
    if not len(poles):
        return 0.0
    frequency = np.angle(poles[np.argmin(np.abs(np.log(np.abs(poles))))]) / (2 * np.pi)
    return abs(frequency) if np.isrealobj(a) else frequency


class AutoRegressive(tvfreq.Recursion):
    """`step` also gets the missing samples, as NaN, since they spoil the predictions after them."""

    TAKES_REAL = True

    order = tvfreq.Whole(None, "p; default 1 for complex input and 2 for real", low=1, high=32)

    @property
    def p(self) -> int:
        return self.order or (2 if self.is_real else 1)

    def width(self, output: str) -> int:
        return self.p if output == "coefficients" else 1

    def check(self) -> None:
        if self.is_real and self.p < 2:
            raise ValueError("order is 1, but a real tone takes two poles")

    def skip(self) -> dict | None:
        return self.step(np.nan)


def matrix_or_identity(rows: tuple | None, size: int, is_real: bool) -> np.ndarray:
    """The value of a parameter `transition`."""
    matrix = np.eye(size) if rows is None else np.array(rows)
    if len(matrix) != size or (is_real and np.iscomplexobj(matrix)):
        raise ValueError(f"transition must be {size} by {size}, and real for real input")
    return matrix
