"""A live track behind narrow limits: the filter's lag, and its delay at each frequency."""

import pickle

import numpy as np
import pytest
from on_air import track_live
from signals import carrier, noise

import tvfreq


def live(samples, rate, centre, half_width, **parameters):
    limits = {"min_freq": centre - half_width, "max_freq": centre + half_width}
    return track_live(samples, rate, **limits, **parameters)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize("neighbour", [0, 1e4])
@pytest.mark.parametrize(("rate", "hertz"), [(400, 60), (8000, 59.3), (22050, 60.6)])
def test_hum_is_followed_through_its_turns(rate, hertz, neighbour):
    seconds = np.arange(100 * rate) / rate
    truth = hertz + 0.03 * np.sin(seconds / 7) + 0.01 * np.sin(seconds / 3)
    samples = carrier(truth / rate, snr_db=45 - 10 * np.log10(rate), real=True)
    track = live(samples + neighbour * np.cos(2 * np.pi * 63 * seconds), rate, 60, 1)
    error, late = (track.frequency - truth[: len(track)])[15 * rate :], track[15 * rate :]
    # Behind a filter of linear phase it is 0.008 or more.
    assert late.locked.all() and rms(error) < 0.0045
    assert 0.5 < rms(error / late.std) < 2


@pytest.mark.parametrize("offset", [-0.95, -0.4, 0, 0.7])
@pytest.mark.parametrize("real", [False, True])
def test_a_tone_keeps_its_phase_and_amplitude_anywhere_within_the_limits(real, offset):
    cycles = (1000 + 10 * offset) / 8000
    track = live(carrier(cycles, 80_000, snr_db=30, real=real), 8000, 1000, 10)
    turned = np.exp(1j * (track.phase - 2 * np.pi * cycles * np.arange(len(track))))
    assert np.abs(np.angle(turned[40_000:])).max() < 0.01
    assert track.amplitude[40_000:] == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize("look_ahead", [0, 1.5])
@pytest.mark.parametrize("direction", [-1, 1])
@pytest.mark.parametrize(("rate", "half_width"), [(100, 0.1), (500, 2), (48e3, 20), (200, 20)])
def test_a_sweep_is_on_time_from_limit_to_limit(rate, half_width, direction, look_ahead):
    unit = rate / half_width  # samples in 1 / h
    truth = rate / 4 + direction * half_width * np.linspace(-0.98, 0.98, round(200 * unit))
    sweep = (truth[1] - truth[0]) * rate
    samples = carrier(truth / rate, snr_db=60 - 10 * np.log10(unit))
    track = live(samples, rate, rate / 4, half_width, look_ahead=round(look_ahead * unit))
    late = slice(round(20 * unit), len(track))
    # Near the limits, the filter's delay is 0.17 / h longer than in the middle.
    assert track.locked[late].all()
    assert rms((track.frequency[late] - truth[late]) / sweep) < 0.01 / half_width
    assert rms(np.angle(np.exp(1j * track.phase[late]) / carrier(truth / rate)[late])) < 0.01
    assert np.median(track.chirp_rate[late]) == pytest.approx(sweep, rel=0.01)


@pytest.mark.parametrize(
    ("rate", "shift", "lag", "share"), [(8000, 0.85, 2.7, 0.96), (400, 0.4, 0.8, 0.92)]
)
def test_fsk_comes_late_by_the_lag_and_stays_sharp(rate, shift, lag, share):
    half_width, late = rate / 40, round(40 * lag)
    symbols = np.random.default_rng(0).choice([-shift, shift], 200)
    truth = rate / 8 + half_width * np.repeat(symbols, 200)
    track = live(carrier(truth / rate, snr_db=10), rate, rate / 8, half_width)
    error = (track.frequency[late:] - truth[:-late])[4000:]
    assert np.mean(np.abs(error) < 0.35 * shift * half_width) > share


def test_cuts_and_a_saved_state_cannot_show():
    samples = carrier(np.linspace(0.1, 0.1008, 60_000)) + 0.3 * noise(60_000)
    limits = {"min_freq": 790, "max_freq": 810}
    whole, tracker, parts = live(samples, 8000, 800, 10), tvfreq.Tracker(8000, **limits), []
    for piece in np.split(samples, np.sort(np.random.default_rng(0).integers(0, 60_000, 40))):
        parts.append(tracker.process(piece))
        tracker = pickle.loads(pickle.dumps(tracker))
    cut = tvfreq.Track.join(parts)
    assert whole.locked[-1]
    np.testing.assert_array_equal(cut.frequency, whole.frequency)
    np.testing.assert_array_equal(cut.phase, whole.phase)
