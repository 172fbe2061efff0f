"""Khan and Dutt's EMIF, written from equations 10 to 28 with their errata corrected."""

from typing import NamedTuple

import numpy as np


class Model(NamedTuple):
    transition: np.ndarray
    state_noise: np.ndarray
    noise_variance: float
    initial_mean: np.ndarray
    initial_covariance: np.ndarray


class Smoothed(NamedTuple):
    means: np.ndarray
    covariances: np.ndarray
    lagged: np.ndarray  # of x(t) with x(t-1)
    log_likelihood: float


def emif(records, order, iterations):
    """The model, the smoothed states of each record, and the likelihood history."""
    model = _windowed_start(records, order)
    model = _maximise(records, [smooth(model, y) for y in records], exact_states=True)
    history = []
    while True:
        smoothed = [smooth(model, y) for y in records]
        history.append(sum(each.log_likelihood for each in smoothed))
        if len(history) > iterations:
            return model, [each.means for each in smoothed], history
        model = _maximise(records, smoothed)


def smooth(model, y):
    a, order = model.transition, len(model.transition)
    x, v = model.initial_mean, model.initial_covariance
    predicted, means, covariances, log_likelihood = [], [], [], 0
    for t in range(len(y)):
        predicted.append(v)
        if t >= order:
            h = _past(y, t, order)
            variance, error = model.noise_variance + (h @ v @ h.conj()).real, y[t] - h @ x
            gain = v @ h.conj() / variance
            x, v = x + gain * error, v - np.outer(gain, h) @ v
            parts = 2 if np.iscomplexobj(y) else 1
            surprise = np.log(2 / parts * np.pi * variance) + abs(error) ** 2 / variance
            log_likelihood -= surprise * parts / 2
        means.append(x)
        covariances.append(v)
        x, v = a @ x, a @ v @ a.conj().T + model.state_noise
    lagged = []
    for t in range(len(y) - 1, 0, -1):
        j = covariances[t - 1] @ a.conj().T @ np.linalg.inv(predicted[t])
        means[t - 1] = means[t - 1] + j @ (means[t] - a @ means[t - 1])
        covariances[t - 1] = covariances[t - 1] + j @ (covariances[t] - predicted[t]) @ j.conj().T
        lagged.append(covariances[t] @ j.conj().T)
    return Smoothed(np.array(means), np.array(covariances), np.array(lagged[::-1]), log_likelihood)


def spectral_peaks(coefficients, points=2**14):
    """Equation 27 on a grid, in cycles per sample."""
    response = np.fft.fft(np.c_[np.ones(len(coefficients)), -coefficients], points)
    peaks = np.fft.fftfreq(points)[np.abs(response).argmin(axis=1)]
    return peaks if np.iscomplexobj(coefficients) else np.abs(peaks)


def _past(y, t, order):
    return y[t - order : t][::-1]


def _windowed_start(records, order):
    hop = max(2 * order, 8)
    firsts, steps, residuals = [], [], []
    for y in records:
        fits = []
        for start in range(order, len(y) - 2 * hop + 1, hop):
            times = np.arange(start, start + 2 * hop)
            rows = np.array([_past(y, t, order) for t in times])
            fits.append(np.linalg.lstsq(rows, y[times], rcond=None)[0])
            residuals.extend(y[times] - rows @ fits[-1])
        firsts.append(fits[0])
        steps.extend(np.diff(fits, axis=0))
    spread = np.transpose(steps) @ np.conj(steps) / len(steps)
    noise = np.mean(np.abs(residuals) ** 2)
    return Model(np.eye(order), spread / hop, noise, np.mean(firsts, axis=0), spread)


def _maximise(records, smoothed, exact_states=False):
    doubt = 0 if exact_states else 1
    order = smoothed[0].means.shape[1]
    later = earlier = across = first = 0
    residuals = []
    for y, (x, v, lagged, _) in zip(records, smoothed, strict=True):
        later = later + x[1:].T @ x[1:].conj() + doubt * v[1:].sum(axis=0)
        earlier = earlier + x[:-1].T @ x[:-1].conj() + doubt * v[:-1].sum(axis=0)
        across = across + x[1:].T @ x[:-1].conj() + doubt * lagged.sum(axis=0)
        first = first + (v[0] + np.outer(x[0], x[0].conj())) / len(records)
        for t in range(order, len(y)):
            h = _past(y, t, order)
            residuals.append(abs(y[t] - h @ x[t]) ** 2 + doubt * (h @ v[t] @ h.conj()).real)
    a = across @ np.linalg.inv(earlier)
    q = (later - a @ across.conj().T) / sum(len(y) - 1 for y in records)
    mean = np.mean([each.means[0] for each in smoothed], axis=0)
    spread = first - np.outer(mean, mean.conj())
    return Model(a, (q + q.conj().T) / 2, np.mean(residuals), mean, spread)
