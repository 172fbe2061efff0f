"""P. S. Kim, "An estimation of time-varying signal frequency using recent finite observations",
2012."""

from collections import deque
from typing import ClassVar

import numpy as np

import tvfreq
from tvfreq.reference.autoregressive import AutoRegressive, matrix_or_identity, pole_frequency


class FirML(AutoRegressive):
    """Kim's estimator for a(i+1) = Φ a(i), s(i) = H(i) a(i) + v(i), with var v = R (eq. 1)."""

    OUTPUTS: ClassVar = {"frequency": tvfreq.HERTZ, "coefficients": tvfreq.COEFFICIENTS}

    window = tvfreq.Whole(64, "M", low=2, high=2**16)
    form = tvfreq.Choice("recursive", "eq. 7 to 9, or eq. 5", choices=("recursive", "batch"))
    transition = tvfreq.Matrix("Φ; default I", change="live")
    noise_variance = tvfreq.Number(1.0, "R", low=0, open_low=True, change="live")

    def lag(self) -> int:
        """With Φ = I, the estimate describes the window's middle."""
        return 0 if self.transition else (self.window + self.p - 1) // 2

    def start(self) -> None:
        self.H = np.full(self.p, np.nan)
        self.observations: deque[tuple] = deque(maxlen=self.window)

    def step(self, s: complex) -> dict | None:
        inverse = np.linalg.inv(matrix_or_identity(self.transition, self.p, self.is_real))
        if np.isfinite(np.r_[s, self.H]).all():
            self.observations.append((s, self.H, self.noise_variance, inverse))
        else:
            self.observations.append((0, np.zeros(self.p), np.inf, inverse))
        self.H = np.r_[s, self.H[:-1]]

        sigma, theta = self.recursive() if self.form == "recursive" else self.batch()
        if np.linalg.matrix_rank(sigma) < self.p:
            return None
        a = np.linalg.solve(sigma, theta)  # eq. 9
        return {"frequency": pole_frequency(a), "coefficients": a}

    def recursive(self) -> tuple[np.ndarray, np.ndarray]:
        sigma, theta = np.zeros((self.p, self.p)), np.zeros(self.p)
        for s, H, R, inverse in self.observations:
            sigma = inverse.conj().T @ sigma @ inverse + np.outer(H.conj(), H) / R  # eq. 7
            theta = inverse.conj().T @ theta + H.conj() * s / R  # eq. 8
        return sigma, theta

    def batch(self) -> tuple[np.ndarray, np.ndarray]:
        S, H, R, inverses = map(np.array, zip(*reversed(self.observations), strict=True))
        rows, back = [], np.eye(self.p)  # Ψ⁻¹
        for row, inverse in zip(H, inverses, strict=True):
            rows.append(row @ back)
            back = inverse @ back
        L = np.array(rows)  # eq. 2
        return L.conj().T / R @ L, L.conj().T / R @ S  # eq. 5
