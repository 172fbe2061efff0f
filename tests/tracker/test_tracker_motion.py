"""The untuned tracker on carriers that move in different ways."""

import numpy as np
import pytest
from signals import carrier, noise, rms_error

import tvfreq

SIZE = 100_000
TIME = np.arange(SIZE)
LATE = slice(SIZE // 3, None)


def swing(depth, period):
    return depth * np.sin(2 * np.pi * TIME / period)


def held_for(length, values):
    return np.repeat(values, length)[:SIZE]


def live(samples, **parameters):
    return tvfreq.Tracker(1.0, **parameters).process(samples)


RANDOM = np.random.default_rng(7)
# Truth, SNR in dB, and the RMS error allowed.
MOTIONS = {
    "steady": (np.full(SIZE, -0.31), 10, 1e-7),
    "very weak": (0.2 + 5e-10 * TIME, -20, 5e-6),
    "pass": (0.1 - 0.01 * np.tanh((TIME - 60_000) / 25_000), -8, 3e-5),
    "through nyquist": (0.3 + 4e-6 * TIME, 3, 5e-6),
    "fast chirp": (TIME / 2500, 10, 1e-5),
    "sweep that resets": (0.3 * (TIME / 9000 % 1), 12, 8e-3),
    "vibrato": (-0.1 + swing(0.02, 1000), 20, 6e-4),
    "fast vibrato": (swing(0.1, 80), 30, 4e-3),
    "random walk": (np.cumsum(RANDOM.normal(size=SIZE)) * 2e-5, 5, 3e-4),
    "hops": (held_for(2500, RANDOM.uniform(-0.2, 0.2, 40)), 12, 7e-3),
    "fsk": (held_for(100, RANDOM.choice([-0.015, 0.015], 1000)), 15, 5e-3),
}


@pytest.mark.parametrize("name", MOTIONS)
def test_it_follows(name):
    truth, snr_db, allowed = MOTIONS[name]
    track = live(carrier(truth, snr_db=snr_db, seed=3))[LATE]
    assert rms_error(track.frequency, truth[LATE]) < allowed
    assert track.locked.mean() > 0.99


@pytest.mark.parametrize("name", ["pass", "vibrato", "random walk", "fsk"])
@pytest.mark.parametrize("look_ahead", [0, 8192])
def test_std_is_calibrated(name, look_ahead):
    truth, snr_db, _ = MOTIONS[name]
    track = tvfreq.estimate(carrier(truth, snr_db=snr_db, seed=4), 1.0, look_ahead=look_ahead)
    assert 0.7 < np.quantile((np.abs(track.frequency - truth) / track.std)[LATE], 0.95) < 3


@pytest.mark.parametrize(
    ("name", "look_ahead", "gain"),
    [("vibrato", 16, 0.6), ("vibrato", 2000, 0.25), ("random walk", 500, 0.65), ("hops", 64, 0.7)],
)
def test_looking_ahead_helps(name, look_ahead, gain):
    truth, snr_db, _ = MOTIONS[name]
    samples = carrier(truth, snr_db=snr_db, seed=5)
    smoothed = tvfreq.estimate(samples, 1.0, look_ahead=look_ahead).frequency
    causal = live(samples).frequency
    assert rms_error(smoothed[LATE], truth[LATE]) < gain * rms_error(causal[LATE], truth[LATE])


def test_a_recording_is_covered_from_its_first_sample_to_its_last():
    truth = 0.1 + 1e-6 * TIME[:20_000]
    track = tvfreq.estimate(carrier(truth, snr_db=0), 1.0)
    assert np.abs(track.frequency - truth).max() < 5e-4
    assert track.locked.mean() > 0.99


def test_the_stream_is_causal():
    samples = carrier(MOTIONS["vibrato"][0][:5000], snr_db=10)
    other_future = np.r_[samples[:3001], noise(1999)]
    assert tvfreq.Tracker(1.0).delay == 0
    np.testing.assert_array_equal(
        live(samples).frequency[:3001], live(other_future).frequency[:3001]
    )


def test_one_hop_after_a_long_calm_is_followed_within_samples():
    truth = np.where(TIME < 90_001, 0.1, -0.2)
    estimate = live(carrier(truth, snr_db=15)).frequency
    assert np.abs(estimate - truth)[90_010:].max() < 0.02


def test_phase_noise_is_not_taken_for_frequency():
    jitter = np.exp(0.03j * np.cumsum(RANDOM.normal(size=SIZE)))
    assert rms_error(live(carrier(0.1, SIZE, 20) * jitter).frequency[LATE], 0.1) < 1.5e-4


@pytest.mark.parametrize("look_ahead", [0, 4096])
@pytest.mark.parametrize("real", [False, True])
def test_the_further_outputs_are_in_their_units(real, look_ahead):
    rate, truth = 48e3, 0.1 + 1e-6 * TIME
    samples = 300 * carrier(truth, snr_db=10, real=real)
    track = tvfreq.estimate(samples, rate, look_ahead=look_ahead)[LATE]
    assert np.median(track.amplitude) == pytest.approx(300, rel=0.02)
    assert np.median(track.snr_db) == pytest.approx(10, abs=0.5)
    assert np.median(track.chirp_rate) == pytest.approx(1e-6 * rate**2, rel=0.01)
    phase_error = np.angle(carrier(truth)[LATE] * np.exp(-1j * track.phase))
    assert np.sqrt(np.mean(phase_error**2)) < 0.05


def test_mains_hum_in_audio_needs_no_setting():
    rate = 48_000
    truth = (50 + 0.05 * np.sin(2 * np.pi * np.arange(10 * rate) / (8 * rate))) / rate
    track = tvfreq.estimate(carrier(truth, snr_db=20, real=True) + 0.1, rate)
    assert np.abs(track.frequency - truth * rate)[rate:-rate].max() < 0.01
    # The Hilbert filter takes the time before the recording as silent, which spoils a few cycles.
    assert np.abs(track.frequency - truth * rate)[rate // 10 :].max() < 0.1
    assert np.median(track.amplitude) == pytest.approx(1, rel=0.01)


def test_a_low_limit_on_real_input_gives_the_true_amplitude():
    tracker = tvfreq.Tracker(48e3)
    tracker.process(np.zeros(1000))
    short_delay = tracker.delay
    tracker.set_min_freq(40)
    track = tracker.process(carrier(50 / 48e3, SIZE, 20, real=True))
    assert tracker.delay == short_delay
    assert track.frequency[-1] == pytest.approx(50, abs=0.01)
    assert track.amplitude[-1] == pytest.approx(1, rel=0.02)
