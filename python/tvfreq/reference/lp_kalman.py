"""Z. G. Zhang, S. C. Chan, K. M. Tsui, "A Recursive Frequency Estimator Using Linear Prediction and
a Kalman-Filter-Based Iterative Algorithm", 2008."""

from typing import ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

import tvfreq
from tvfreq.reference.autoregressive import matrix_or_identity


def faded(last: np.ndarray, recent: list, window: int, forgetting: float) -> np.ndarray:
    """Eq. 18 and 19."""
    vectors = np.array(recent)
    return forgetting * last + (1 - forgetting) * vectors.T @ vectors.conj() / window


class LpKalman(tvfreq.Recursion):
    """Zhang's Table I. Complex tones, which the paper leaves out, have no symmetry to fold."""

    TAKES_REAL = True
    OUTPUTS: ClassVar = {"frequency": tvfreq.HERTZ, "coefficients": tvfreq.COEFFICIENTS}

    tones = tvfreq.Whole(1, "M", low=1, high=8, change="never")
    iterations = tvfreq.Whole(5, "k max", low=1, high=20, change="live")
    segment = tvfreq.Whole(None, "L; default 2M + 1", low=3, high=128)
    noise_window = tvfreq.Whole(None, "N_e; default 2M + 1", low=1, high=128)
    noise_forgetting = tvfreq.Number(0.95, "λ_e", low=0, high=1, change="live")
    state_window = tvfreq.Whole(None, "N_δ; default 2M + 1", low=1, high=128)
    state_forgetting = tvfreq.Number(0.95, "λ_δ", low=0, high=1, change="live")
    transition = tvfreq.Matrix("F; default I", change="live")

    def width(self, output: str) -> int:
        return self.tones * (2 if output == "coefficients" and self.is_real else 1)

    def check(self) -> None:
        if self.segment and self.segment <= 2 * self.tones:
            raise ValueError(f"segment is {self.segment}, but must be above 2 * tones")

    def start(self) -> None:
        M = self.tones
        self.y = np.full(self.segment or 2 * M + 1, np.nan)  # newest first
        # The paper gives no first state.
        self.b, self.P = np.zeros(M), 100 * np.eye(M)
        self.R_e, self.R_delta = np.eye(len(self.y) - self.width("coefficients")), np.zeros((M, M))
        self.residuals: list[np.ndarray] = []
        self.steps: list[np.ndarray] = []

    def step(self, sample: complex) -> dict | None:
        M, F = self.tones, matrix_or_identity(self.transition, self.tones, self.is_real)
        N_e, N_delta = self.noise_window or 2 * M + 1, self.state_window or 2 * M + 1
        self.y = np.r_[sample, self.y[:-1]]
        self.b = prior = F @ self.b  # eq. 17e
        if not (np.isfinite(self.y).all() and self.y.any()):
            return None
        lags = sliding_window_view(self.y, self.width("coefficients") + 1)
        if self.is_real:
            lags = np.c_[lags[:, :M] + lags[:, :M:-1], lags[:, M]]  # eq. 3
        Z, Y, P = lags[:, 0], lags[:, 1:], self.P  # eq. 12

        b = prior
        for _ in range(self.iterations):
            e = Z - Y @ b  # step 2.1.1
            residuals = [*self.residuals, e][-N_e:]
            R_e = faded(self.R_e, residuals, N_e, self.noise_forgetting)  # step 2.1.2
            K = P @ Y.conj().T @ np.linalg.inv(R_e + Y @ P @ Y.conj().T)  # step 2.2.1
            b = prior + K @ e  # step 2.2.2
        self.b, self.R_e, self.residuals = b, R_e, residuals
        self.steps = [*self.steps, b - prior][-N_delta:]
        self.R_delta = faded(self.R_delta, self.steps, N_delta, self.state_forgetting)  # step 3
        P = F @ (P - K @ Y @ P) @ F.conj().T + self.R_delta  # eq. 17d and 17f
        self.P = (P + P.conj().T) / 2

        predictor = np.r_[b, b[-2::-1], -1] if self.is_real else b
        cycles = np.angle(np.roots(np.r_[1, -predictor])) / (2 * np.pi)  # eq. 11
        frequencies = np.sort(np.abs(cycles))[::2] if self.is_real else np.sort(cycles)
        return {"frequency": frequencies, "coefficients": predictor}

    def skip(self) -> dict | None:
        return self.step(np.nan)
