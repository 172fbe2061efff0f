"""Kim's and Lee's estimators in plain numpy, from their equations."""

import numpy as np


def frequency_of(coefficients):
    """The angle of the pole nearest the unit circle."""
    poles = np.roots(np.r_[1, -coefficients])
    poles = poles[poles != 0]
    if not len(poles):
        return 0.0
    frequency = np.angle(poles[np.argmin(np.abs(np.log(np.abs(poles))))]) / (2 * np.pi)
    return abs(frequency) if np.isrealobj(coefficients) else frequency


def regressors(samples, n, order):
    """H(n), or None if it or s(n) has a missing sample."""
    if n < order or not np.isfinite(samples[n - order : n + 1]).all():
        return None
    return samples[n - order : n][::-1]


def widened(samples):
    return samples.astype(np.result_type(samples, float))


def fir_ml(samples, window, order, transition=None, noise_variance=1.0):
    """Eq. 5. A row of coefficients per sample; NaN where the window does not decide them."""
    samples = widened(samples)
    variances = np.broadcast_to(noise_variance, len(samples))
    inverse = np.linalg.inv(np.eye(order) if transition is None else transition)
    estimates = np.full((len(samples), order), np.nan, samples.dtype)
    for now in range(len(samples)):
        used = [
            n for n in range(now - window + 1, now + 1) if regressors(samples, n, order) is not None
        ]
        if len(used) < max(window // 2, order + 1):
            continue
        lines = np.array(
            [regressors(samples, n, order) @ np.linalg.matrix_power(inverse, now - n) for n in used]
        )
        weighted = lines.conj().T / variances[used]
        if np.linalg.matrix_rank(weighted @ lines, tol=1e-4) == order:
            estimates[now] = np.linalg.solve(weighted @ lines, weighted @ samples[used])
    return estimates


def vfm_kalman(
    samples,
    order,
    forgetting=None,
    transition=None,
    error_budget=0.01,
    noise_variance=1.0,
    start_variance=100.0,
):
    """Tables 1 and 2. The coefficients and λ of each sample."""
    samples = widened(samples)
    phi = np.eye(order) if transition is None else np.asarray(transition)
    a, p = np.zeros(order, samples.dtype), start_variance * np.eye(order)
    fading, estimates, fadings = forgetting or 1.0, [], []
    for n, sample in enumerate(samples):
        s = regressors(samples, n, order)
        if s is not None:
            error = sample - s @ a
            a, p = phi @ a, phi @ p @ phi.conj().T / fading
            gain = p @ s.conj() / (s @ p @ s.conj() + noise_variance)
            a = a + gain * (sample - s @ a)
            p = (np.eye(order) - np.outer(gain, s)) @ p
            p = (p + p.conj().T) / 2
            variable = 1 - abs(error * (1 - s @ gain)) ** 2 / (noise_variance * error_budget)
            fading = forgetting or max(variable, 1 / (5 * order))
        estimates.append(a)
        fadings.append(fading)
    return np.array(estimates), np.array(fadings)
