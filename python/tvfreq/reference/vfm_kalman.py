"""S.-W. Lee, J.-S. Lim, K.-M. Sung, "Time-Varying Signal Parameter Estimation by Variable Fading
Memory Kalman Filtering"."""

from typing import ClassVar

import numpy as np

import tvfreq
from tvfreq.reference.autoregressive import AutoRegressive, matrix_or_identity, pole_frequency


class VfmKalman(AutoRegressive):
    """Lee's filter: Table 2, or Table 1 where `forgetting` is given."""

    OUTPUTS: ClassVar = {
        "frequency": tvfreq.HERTZ,
        "forgetting": tvfreq.PLAIN,
        "coefficients": tvfreq.COEFFICIENTS,
    }

    forgetting = tvfreq.Number(None, "a fixed λ", low=0.01, high=1, change="live")
    min_forgetting = tvfreq.Number(None, "default eq. 22", low=0.01, high=1, change="live")
    error_budget = tvfreq.Number(0.01, "J1", low=0, open_low=True, change="live")
    noise_variance = tvfreq.Number(1.0, "R", low=0, open_low=True, change="live")
    start_variance = tvfreq.Number(100.0, "the diagonal of P(0|0)", low=0, open_low=True)
    transition = tvfreq.Matrix("Φ; default I", change="live")

    def start(self) -> None:
        self.S = np.full(self.p, np.nan)
        self.a, self.P = np.zeros(self.p), self.start_variance * np.eye(self.p)
        self.fading = self.forgetting or 1.0  # λ

    def step(self, s: complex) -> dict:
        S, R, J1 = self.S, self.noise_variance, self.error_budget
        phi = matrix_or_identity(self.transition, self.p, self.is_real)
        self.S = np.r_[s, S[:-1]]
        e = s - S @ self.a  # eq. 19
        self.a, self.P = phi @ self.a, phi @ self.P @ phi.conj().T  # eq. 2
        if not np.isfinite(e):
            return {"forgetting": self.fading}

        P = self.P / self.fading  # eq. 12: the last λ, since this sample's needs K
        K = P @ S.conj() / (S @ P @ S.conj() + R)
        self.a = self.a + K * (s - S @ self.a)
        P = (np.eye(self.p) - np.outer(K, S)) @ P  # eq. 13
        self.P = (P + P.conj().T) / 2

        variable = 1 - abs(e * (1 - S @ K)) ** 2 / (R * J1)  # eq. 21
        floor = self.min_forgetting or 1 / (5 * self.p)  # eq. 22
        self.fading = self.forgetting or max(variable, floor)
        return {
            "frequency": pole_frequency(self.a),
            "forgetting": self.fading,
            "coefficients": self.a,
        }
