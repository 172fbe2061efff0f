"""The adaptive filters that the papers compare with, on many runs at once.

Regressors have the shape (runs, samples, order), as do the coefficients returned.
"""

import numpy as np


def rls(
    regressors: np.ndarray, targets: np.ndarray, forgetting: float, iterations: int = 0
) -> np.ndarray:
    """With `iterations`, weighted RLS: each equation over the variance of the recent residuals.

    That variance is estimated as Zhang's equation 18 does it, in turn with the coefficients.
    """
    runs, size, order = regressors.shape
    state, covariance = np.zeros((runs, order)), np.tile(100 * np.eye(order), (runs, 1, 1))
    variance, recent = np.ones(runs), np.zeros((2 * order + 1, runs))
    history = np.empty(regressors.shape)
    for n in range(size):
        row = regressors[:, n]
        covariance = (covariance + covariance.transpose(0, 2, 1)) / (2 * forgetting)
        cross = np.einsum("rij,rj->ri", covariance, row)
        spread = np.einsum("ri,ri->r", row, cross)
        innovation = residual = targets[:, n] - np.einsum("ri,ri->r", row, state)
        before = variance
        for _ in range(iterations):
            recent[n % len(recent)] = residual**2
            variance = forgetting * before + (1 - forgetting) * recent.mean(axis=0)
            residual = innovation * variance / (variance + spread)
        gain = cross / (variance + spread)[:, None]
        history[:, n] = state = state + gain * innovation[:, None]
        covariance -= gain[:, :, None] * cross[:, None, :]
    return history


def lms(regressors: np.ndarray, targets: np.ndarray, step: float) -> np.ndarray:
    state, history = np.zeros_like(regressors[:, 0]), np.empty(regressors.shape)
    for n in range(regressors.shape[1]):
        error = targets[:, n] - np.einsum("ri,ri->r", regressors[:, n], state)
        history[:, n] = state = state + step * error[:, None] * regressors[:, n]
    return history


def lagged(samples: np.ndarray, lag: int) -> np.ndarray:
    return np.pad(samples, ((0, 0), (lag, 0)))[:, :-lag]
