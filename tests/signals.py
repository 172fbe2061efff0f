"""Seeded test signals, with frequencies in cycles per sample."""

import numpy as np


def noise(size, seed=0):
    """Complex white noise of unit power."""
    rng = np.random.default_rng(seed)
    return (rng.normal(size=size) + 1j * rng.normal(size=size)) / np.sqrt(2)


def carrier(frequency, size=None, snr_db=np.inf, *, real=False, seed=0):
    """A unit carrier with one frequency (give `size`) or one per sample."""
    frequency = np.broadcast_to(frequency, size or np.shape(frequency))
    cycles = np.r_[0, np.cumsum((frequency[1:] + frequency[:-1]) / 2)]
    samples = np.exp(2j * np.pi * cycles) + 10 ** (-snr_db / 20) * noise(len(cycles), seed)
    return samples.real.astype(np.float32) if real else samples.astype(np.complex64)


def rms_error(estimate, truth):
    """On the circle, so that 0.5 and -0.5 agree."""
    return np.sqrt(np.mean(((estimate - truth + 0.5) % 1 - 0.5) ** 2))


def with_faults(samples):
    """A copy, at least 200 long, with NaN, infinity, a lone zero and a few zeros in it."""
    samples = samples.copy()
    samples[[60, 61, 100, 130]] = np.nan, np.nan, -np.inf, 0
    samples[160:166] = 0
    return samples


def step_by_step(estimator, samples, **per_sample):
    """The track of a reference, whose parameters take a new value at each sample."""
    parts = []
    for n in range(len(samples)):
        estimator.configure(**{name: values[n] for name, values in per_sample.items()})
        parts.append(estimator.process(samples[n : n + 1]))
    return type(parts[0]).join(parts)


def near_identity(shape, size, *, real):
    """Random matrices, within about `size` of I in each entry."""
    change = size * noise(np.prod(shape), seed=shape[-1]).reshape(shape)
    return np.eye(shape[-1]) + (change.real if real else change)
