"""Gal's filter in plain numpy, from eq. 16 to 31, with phases in radians."""

from math import factorial

import numpy as np


def wrap(radians):
    return (radians + np.pi) % (2 * np.pi) - np.pi


def polar_kalman(
    samples,
    order=2,
    noise_variance=0.01,
    amplitude_variance=1.799e-3,
    start_frequency=0.0,
    start_std=12**-0.5,
):
    """Each output, at a sample rate of 1. The state is A, Φ and Φ's derivatives."""
    size = order + 2
    f = np.eye(size, dtype=np.longdouble)
    for i in range(1, size):
        for j in range(i, size):
            f[i, j] = 1 / factorial(j - i)
    h = np.eye(2, size)
    x = np.zeros(size, np.longdouble)
    x[2] = 2 * np.pi * start_frequency
    p = np.diag((2 * np.pi * np.r_[0, 1e3, start_std * 0.01 ** np.arange(order)]) ** 2)
    started, states, deviations = False, [], []
    for sample in samples.astype(complex):
        if started:
            x, p = f @ x, f @ p @ f.T
            p[0, 0] += amplitude_variance
        if np.isfinite(sample) and sample != 0:
            if not started:
                x[0], p[0, 0], started = abs(sample), 1e30, True
            q = noise_variance / 2 * np.diag([1, 1 / x[0] ** 2])
            gain = p @ h.T / np.diag(h @ p @ h.T + q)
            x = x + gain @ [abs(sample) - x[0], wrap(np.angle(sample) - x[1])]
            kept = np.eye(size) - gain @ h
            p = kept @ p @ kept.T + gain @ q @ gain.T  # eq. 28 in Joseph's form
        states.append(np.r_[x, 0])
        deviations.append(np.sqrt(p[2, 2]))
    states = np.array(states, float)
    return {
        "amplitude": states[:, 0],
        "phase": wrap(states[:, 1]),
        "frequency": wrap(states[:, 2]) / (2 * np.pi),
        "chirp_rate": states[:, 3] / (2 * np.pi),
        "std": np.array(deviations, float) / (2 * np.pi),
    }
