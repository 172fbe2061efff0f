"""Several tones at once, each on a port of its own."""

import numpy as np
import pytest
from signals import carrier, noise

import tvfreq

SIZE = 80_000
TIME = np.arange(SIZE)


def errors_by_port(truths, amplitudes, deviation, *, real=False, look_ahead=0, seed=0):
    """Each tone's error on the port that had it once long frames could resolve them."""
    truths = np.array([np.broadcast_to(truth, SIZE) for truth in truths])
    rng = np.random.default_rng(seed)
    phasors = np.array(amplitudes) * np.exp(2j * np.pi * rng.random(len(truths)))
    samples = phasors @ [carrier(truth) for truth in truths] + deviation * noise(SIZE, seed)
    track = tvfreq.estimate(
        samples.real if real else samples, 1.0, tones=len(truths), look_ahead=look_ahead
    )
    first = 2 * 16_384
    ports = np.abs(track.frequency[first] - truths[:, first, None]).argmin(axis=1)
    return np.abs(track.frequency[:, ports] - truths.T)[first:]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("count", [2, 3, 8])
def test_drifting_tones(count, real, seed):
    rng = np.random.default_rng(seed)
    truths = [
        centre + rng.uniform(-0.01, 0.01) + rng.uniform(-5e-8, 5e-8) * TIME
        for centre in np.linspace(0.05, 0.45, count)
    ]
    assert (
        errors_by_port(truths, rng.uniform(0.3, 1, count), 0.2, real=real, seed=seed).max() < 2e-4
    )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("apart", [0.02, 0.003, 0.0005])
def test_close_tones_of_equal_strength(apart, seed):
    assert errors_by_port([0.1, 0.1 + apart], [1, 1], 0.1, seed=seed).max() < apart / 20


def test_evenly_spaced_tones_are_not_taken_for_sidebands():
    assert errors_by_port([0.1, 0.2, 0.3], [0.5, 1, 0.5], 0.1).max() < 1e-4


def test_a_tone_40_db_down():
    assert errors_by_port([0.1, -0.3], [1, 0.01], 0.01).max() < 1e-4


@pytest.mark.parametrize("look_ahead", [0, 8192])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("rate", "second"), [(2e-6, 0.7), (2e-7, 1), (5e-6, 0.3)])
def test_tones_keep_their_ports_when_they_cross(rate, second, seed, look_ahead):
    sweep = rate * (TIME - 50_000)
    errors = errors_by_port(
        [0.1 + sweep, 0.1 - sweep], [1, second], 0.2, seed=seed, look_ahead=look_ahead
    )
    assert errors[-20_000:].max() < 1e-4


def test_one_tone_hops_beside_a_steady_one():
    hops = np.repeat(np.random.default_rng(0).uniform(0.1, 0.4, 20), 4000)
    errors = errors_by_port([np.roll(hops, 2000), -0.2], [1, 1], 0.1)
    assert np.quantile(errors[:, 0], 0.97) < 1e-3
    assert errors[:, 1].max() < 1e-3


def test_a_port_without_a_tone_is_unlocked():
    track = tvfreq.Tracker(1.0, tones=3).process(carrier(0.1, 20_000, 20))
    assert track.locked[1000:].mean(axis=0).tolist() == [1, 0, 0]


def swing(depth, period):
    return depth * np.sin(2 * np.pi * TIME / period)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("first", "second", "allowed"),
    [
        (0.06 + swing(0.09, 16_000), 0.094, 1e-3),
        (0.1 + swing(0.02, 1000), -0.1, 5e-3),
        (0.1 + swing(0.02, 1000), -0.1 + swing(0.01, 700), 5e-3),
    ],
    ids=["sweep through a tone", "vibrato beside a tone", "two vibratos"],
)
def test_quick_tones_are_not_taken_for_noise(first, second, allowed, seed):
    assert errors_by_port([first, second], [1, 0.8], 0.1, seed=seed).max() < allowed
