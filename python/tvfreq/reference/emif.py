"""M. E. Khan, D. N. Dutt, "Expectation-Maximization (EM) Algorithm for Instantaneous Frequency
Estimation with Kalman Smoother"."""

from collections import deque
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

import tvfreq
from tvfreq.reference.autoregressive import AutoRegressive


class Model(NamedTuple):
    """Θ, for y(t) = h(t)' x(t) + v(t) and x(t) = A x(t-1) + w(t) (eq. 2 and 3)."""

    transition: np.ndarray  # A
    state_noise: np.ndarray  # Q
    noise_variance: float  # σ_v²
    initial_mean: np.ndarray  # π_1
    initial_covariance: np.ndarray  # V_1


class Smoothed(NamedTuple):
    means: np.ndarray
    covariances: np.ndarray
    lagged: np.ndarray  # of x(t) with x(t-1)
    log_likelihood: float


class Emif(AutoRegressive):
    """Khan's batch method on a stream: each `segment` of samples is a record of its own."""

    OUTPUTS: ClassVar = {"frequency": tvfreq.HERTZ, "coefficients": tvfreq.COEFFICIENTS}

    order = tvfreq.Whole(None, "p; default 4 for real input, 2 for complex", low=1, high=32)
    segment = tvfreq.Whole(512, "T", low=32, high=16384)
    iterations = tvfreq.Whole(8, "most EM iterations", low=1, high=1000, change="live")
    tolerance = tvfreq.Number(1e-4, "relative gain at which EM stops", low=0, change="live")

    @property
    def p(self) -> int:
        return self.order or (4 if self.is_real else 2)

    def lag(self) -> int:
        return self.segment - 1

    def start(self) -> None:
        self.y: list[complex] = [np.nan] * self.p
        self.results: deque[dict] = deque()

    def step(self, sample: complex) -> dict | None:
        self.y.append(sample)
        if len(self.y) == self.p + self.segment:
            y, self.y = np.array(self.y), self.y[-self.p :]
            if y[np.isfinite(y)].any() and len(regressors(y, self.p)) >= max(4 * self.p, 16):
                x = fit([y], self.p, self.iterations, self.tolerance)[1][0][self.p :]
                for a, peak in zip(x, spectral_peaks(x), strict=True):
                    self.results.append({"frequency": peak, "coefficients": a})
        return self.results.popleft() if self.results else None


def fit(
    records: Sequence[np.ndarray], order: int, iterations: int, tolerance: float = 0
) -> tuple[Model, list[np.ndarray], list[float]]:
    """The model, the smoothed states of each record, and the log-likelihood's history."""
    model = windowed_start(records, order)
    model = maximise(records, [smooth(model, y) for y in records], exact_states=True)
    history: list[float] = []
    while True:
        smoothed = [smooth(model, y) for y in records]
        history.append(sum(each.log_likelihood for each in smoothed))
        stalls = len(history) > 1 and history[-1] - history[-2] <= tolerance * abs(history[-2])
        if stalls or len(history) > iterations:
            return model, [each.means for each in smoothed], history
        model = maximise(records, smoothed)


def regressors(y: np.ndarray, order: int) -> dict[int, np.ndarray]:
    """h(t), for each t where it and y(t) are there."""
    times = (t for t in range(order, len(y)) if np.isfinite(y[t - order : t + 1]).all())
    return {t: y[t - order : t][::-1] for t in times}


def smooth(model: Model, y: np.ndarray) -> Smoothed:
    """The E-step."""
    A, Q, noise, x, V = model
    rows, parts = regressors(y, len(A)), 2 if np.iscomplexobj(y) else 1
    predicted, means, covariances, log_likelihood = [], [], [], 0.0
    for t in range(len(y)):
        predicted.append(V)
        if t in rows:
            h = rows[t]
            variance, error = noise + (h @ V @ h.conj()).real, y[t] - h @ x
            K = V @ h.conj() / variance  # eq. 12
            x = x + K * error  # eq. 13
            V = V - np.outer(K, h) @ V  # eq. 14
            surprise = np.log(2 / parts * np.pi * variance) + abs(error) ** 2 / variance
            log_likelihood -= surprise * parts / 2  # eq. 20
        means.append(x)
        covariances.append(V)
        x, V = A @ x, A @ V @ A.conj().T + Q  # eq. 10 and 11
    lagged = []
    for t in range(len(y) - 1, 0, -1):
        x, V = means[t - 1], covariances[t - 1]
        J = V @ A.conj().T @ np.linalg.inv(predicted[t])  # eq. 15
        means[t - 1] = x + J @ (means[t] - A @ x)  # eq. 16
        covariances[t - 1] = V + J @ (covariances[t] - predicted[t]) @ J.conj().T  # eq. 17
        lagged.append(covariances[t] @ J.conj().T)  # eq. 18
    return Smoothed(np.array(means), np.array(covariances), np.array(lagged[::-1]), log_likelihood)


def maximise(
    records: Sequence[np.ndarray], smoothed: Sequence[Smoothed], exact_states: bool = False
) -> Model:
    """The M-step, from sums over the records (eq. 28)."""
    doubt, order = 0 if exact_states else 1, smoothed[0].means.shape[1]
    later: Any = 0
    earlier = across = first = later
    residuals = []
    for y, (x, V, lagged, _) in zip(records, smoothed, strict=True):
        later = later + x[1:].T @ x[1:].conj() + doubt * V[1:].sum(axis=0)
        earlier = earlier + x[:-1].T @ x[:-1].conj() + doubt * V[:-1].sum(axis=0)
        across = across + x[1:].T @ x[:-1].conj() + doubt * lagged.sum(axis=0)  # eq. 19
        first = first + (V[0] + np.outer(x[0], x[0].conj())) / len(records)
        for t, h in regressors(y, order).items():
            residuals.append(abs(y[t] - h @ x[t]) ** 2 + doubt * (h @ V[t] @ h.conj()).real)
    A = across @ np.linalg.inv(earlier)  # eq. 21
    noise = float(np.mean(residuals))  # eq. 22
    Q = (later - A @ across.conj().T) / sum(len(y) - 1 for y in records)  # eq. 23
    mean = np.mean([each.means[0] for each in smoothed], axis=0)  # eq. 24
    spread = first - np.outer(mean, mean.conj())  # eq. 25
    return Model(A, (Q + Q.conj().T) / 2, noise, mean, spread)


def windowed_start(records: Sequence[np.ndarray], order: int) -> Model:
    """Section 4: least squares in windows that overlap by half, and A = I."""
    hop = max(2 * order, 8)
    firsts, steps, residuals = [], [], []
    for y in records:
        rows, fits = regressors(y, order), []
        times = list(rows)
        for start in range(0, len(times) - 2 * hop + 1, hop):
            window = times[start : start + 2 * hop]
            h = np.array([rows[t] for t in window])
            fits.append(np.linalg.lstsq(h, y[window], rcond=None)[0])
            residuals += list(y[window] - h @ fits[-1])
        firsts.append(fits[0])
        steps += list(np.diff(fits, axis=0))
    spread = np.transpose(steps) @ np.conj(steps) / len(steps) if steps else np.eye(order)
    noise = float(np.mean(np.abs(residuals) ** 2))
    return Model(np.eye(order), spread / hop, noise, np.mean(firsts, axis=0), spread)


def spectral_peaks(coefficients: np.ndarray, points: int = 2**14) -> np.ndarray:
    """Eq. 26 and 27 on a grid, in cycles per sample."""
    bins = [np.abs(np.fft.fft(np.r_[1, -a], points)).argmin() for a in coefficients]
    peaks = np.fft.fftfreq(points, 1)[bins]
    return peaks if np.iscomplexobj(coefficients) else np.abs(peaks)
