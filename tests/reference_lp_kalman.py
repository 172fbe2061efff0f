"""Zhang, Chan and Tsui's estimator, written from equations 11 to 19 and Table I."""

import numpy as np


def lp_kalman(
    samples,
    tones,
    segment,
    iterations,
    noise_window,
    noise_forgetting,
    state_window,
    state_forgetting,
):
    """The frequencies in cycles per sample, and the whole predictor, for each sample."""
    real = np.isrealobj(samples)
    y = samples.astype(float if real else complex)
    order = 2 * tones if real else tones
    b, p = np.zeros(tones, y.dtype), 100 * np.eye(tones)
    r_e, r_delta = np.eye(segment - order), np.zeros((tones, tones))
    residuals, steps = [], []
    frequencies, predictors = np.zeros((len(y), tones)), np.zeros((len(y), order), y.dtype)
    for n in range(segment - 1, len(y)):
        lags = np.array([y[t - np.arange(order + 1)] for t in range(n, n - segment + order, -1)])
        if real:
            z = lags[:, 0] + lags[:, -1]
            rows = np.c_[lags[:, 1:tones] + lags[:, -2:tones:-1], lags[:, tones]]
        else:
            z, rows = lags[:, 0], lags[:, 1:]
        updated = b
        for _ in range(iterations):
            e = z - rows @ updated
            trial = _faded(r_e, [*residuals, e], noise_window, noise_forgetting)
            gain = p @ rows.conj().T @ np.linalg.inv(trial + rows @ p @ rows.conj().T)
            updated = b + gain @ e
        r_e = trial
        residuals.append(e)
        steps.append(updated - b)
        r_delta = _faded(r_delta, steps, state_window, state_forgetting)
        b, p = updated, p - gain @ rows @ p + r_delta
        p = (p + p.conj().T) / 2
        predictors[n] = np.r_[b, b[-2::-1], -1] if real else b
        cycles = np.angle(np.roots(np.r_[1, -predictors[n]])) / (2 * np.pi)
        frequencies[n] = np.sort(np.abs(cycles))[::2] if real else np.sort(cycles)
    return frequencies, predictors


def whitened_cost(frequencies, samples, weights):
    """Equation 9 for real samples, with the exact R_e and one more root at 0 Hz."""
    turns = np.exp(2j * np.pi * np.asarray(frequencies))
    predictor = np.poly(np.r_[1, turns, turns.conj()]).real
    convolution = np.array([np.convolve(unit, predictor, "valid") for unit in np.eye(len(samples))])
    e = samples @ convolution
    return e @ np.linalg.solve(convolution.T / weights @ convolution, e)


def _faded(last, vectors, window, forgetting):
    recent = np.array(vectors[-window:])
    return forgetting * last + (1 - forgetting) * recent.T @ recent.conj() / window
