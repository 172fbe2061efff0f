"""Finding a carrier, and keeping it through whatever else is on the air."""

import numpy as np
import pytest
from scipy import signal
from signals import carrier, noise, rms_error

import tvfreq

SIZE = 120_000
TIME = np.arange(SIZE)
LATE = TIME > SIZE // 3
DRIFT = 0.11 + 0.002 * np.sin(2 * np.pi * TIME / 50_000)


def live(samples, **parameters):
    return tvfreq.Tracker(1.0, **parameters).process(samples)


def narrow_noise(width, centre, seed=1):
    shaped = signal.sosfilt(signal.butter(8, width, output="sos"), noise(SIZE, seed))
    return shaped / shaped.std() * carrier(centre, SIZE)


@pytest.mark.parametrize(
    "samples",
    [noise(SIZE), noise(SIZE).real, narrow_noise(0.06, 0.05), narrow_noise(0.3, 0), np.zeros(SIZE)],
    ids=["white", "real", "audio band", "sdr passband", "silence"],
)
def test_no_lock_without_a_carrier(samples):
    track = live(samples)[3000:]
    assert track.locked.mean() < 1e-3
    assert np.median(track.std) > 0.1


@pytest.mark.parametrize(("snr_db", "within"), [(20, 40), (0, 400), (-10, 3000), (-20, 25_000)])
def test_it_finds_a_carrier_after_long_noise(snr_db, within):
    start = 1_000_003
    on = np.arange(start + 40_000) >= start
    track = live(carrier(-0.23, len(on)) * on + 10 ** (-snr_db / 20) * noise(len(on), 2))
    assert not track.locked[:start].any()
    assert track.locked[start + within :].mean() > 0.99
    assert track.frequency[-1] == pytest.approx(-0.23, abs=2e-5)


def test_it_coasts_through_gaps_and_unlocks_in_them():
    truth, key = 0.1 + 1e-7 * TIME, TIME % 5000 < 3000
    track = live(carrier(truth) * key + 0.5 * noise(SIZE))
    assert rms_error(track.frequency[LATE], truth[LATE]) < 2e-5
    assert track.locked[LATE & key].mean() > 0.98
    assert track.locked[LATE & ~key].mean() < 0.05


def test_a_sweep_is_not_carried_on_for_ever():
    sweep = carrier(0.1 + 0.01 * np.sin(TIME / 2000)) * (TIME < 25_000)
    track = live(sweep + 0.1 * noise(SIZE))
    assert np.ptp(track.frequency[40_000:]) == 0
    assert not track.locked[25_100:].any()


@pytest.mark.parametrize(
    "disturb",
    [
        lambda x: x + 30 * noise(SIZE, 5) * (np.random.default_rng(5).random(SIZE) < 0.01),
        lambda x: x + 10 * noise(SIZE, 5) * (TIME % 9000 < 300),
        lambda x: x + 0.5,
        lambda x: x + 5,
        lambda x: x + 0.5 * carrier(0.13, SIZE),
        lambda x: x + 0.6 * carrier(DRIFT - 0.02) + 0.4 * carrier(-0.3, SIZE),
        lambda x: x + narrow_noise(0.08, 0.12) / 3,
        lambda x: x + carrier(DRIFT) * 0.8 * np.sin(TIME / 50),
        lambda x: x + carrier(DRIFT) * (np.abs(narrow_noise(4e-4, 0)) - 1),
    ],
    ids=["impulses", "bursts", "dc", "strong dc", "neighbour", "two", "hump", "am", "fading"],
)
def test_it_holds_its_carrier(disturb):
    track = live(disturb(carrier(DRIFT, snr_db=15)))
    assert rms_error(track.frequency[LATE], DRIFT[LATE]) < 4e-5


def test_a_gap_does_not_hand_the_port_to_a_neighbour():
    keyed = carrier(0.1, SIZE) * ((TIME < 20_000) | (TIME % 10_000 < 5000))
    track = live(keyed + 0.4 * carrier(0.15, SIZE) + 0.1 * noise(SIZE))
    assert np.abs(track.frequency[LATE] - 0.1).max() < 1e-3


def test_a_pass_crosses_a_dc_line():
    truth = 0.012 - 2e-7 * TIME
    track = live(carrier(truth, snr_db=10) + 0.7)
    assert np.abs(track.frequency - truth)[5000:].max() < 5e-4


def test_a_much_stronger_newcomer_takes_over():
    track = live(0.05 * carrier(0.3, SIZE, 10) + carrier(-0.1, SIZE) * (TIME > 50_000))
    assert track.frequency[49_000] == pytest.approx(0.3, abs=1e-5)
    assert np.abs(track.frequency[53_000:] + 0.1).max() < 1e-3


@pytest.mark.parametrize("look_ahead", [0, 2048])
@pytest.mark.parametrize("outsider", [1, 100])
def test_it_stays_between_its_limits(outsider, look_ahead):
    samples = carrier(DRIFT, snr_db=10) + outsider * carrier(0.2, SIZE)
    track = tvfreq.estimate(samples, 1.0, min_freq=0.05, max_freq=0.15, look_ahead=look_ahead)
    assert ((track.frequency >= 0.05) & (track.frequency <= 0.15)).all()
    assert rms_error(track.frequency[LATE], DRIFT[LATE]) < 4e-5


def test_a_carrier_that_leaves_the_limits_is_unlocked_until_it_returns():
    truth = 0.1 + 0.02 * np.sin(2 * np.pi * TIME / 40_000)
    track = live(carrier(truth, snr_db=10), min_freq=0.05, max_freq=0.11)
    assert track.frequency.max() <= 0.11
    assert not track.locked[truth > 0.111].any()
    assert track.locked[LATE & (truth < 0.109)].all()


def test_limits_change_while_running():
    samples = carrier(0.1, SIZE, 10) + 0.5 * carrier(-0.2, SIZE)
    tracker = tvfreq.Tracker(1.0)
    assert tracker.process(samples[:60_000]).frequency[-1] == pytest.approx(0.1, abs=1e-5)
    tracker.set_max_freq(0)
    after = tracker.process(samples[60_000:]).frequency
    assert after.max() <= 0
    assert after[-1] == pytest.approx(-0.2, abs=1e-5)


@pytest.mark.parametrize("look_ahead", [0, 1000])
def test_a_retune_keeps_the_lock(look_ahead):
    tracker = tvfreq.Tracker(1.0, look_ahead=look_ahead)
    tracker.process(carrier(0.2, 50_001, -10))
    tracker.restart(-0.15)
    after = tracker.process(1j * carrier(0.05, 20_000, -10, seed=1))
    assert np.abs(after.frequency[look_ahead:] - 0.05).max() < 1e-5
    assert after.locked.all()


@pytest.mark.parametrize(
    ("parameters", "named"),
    [
        ({"min_freq": 0.2, "max_freq": 0.1}, "min_freq"),
        ({"min_freq": 0.6}, "min_freq"),
        ({"max_freq": -0.1, "input_type": "real"}, "max_freq"),
        ({"psk_order": 3}, "psk_order"),
        ({"psk_order": 2, "tones": 2}, "psk_order"),
    ],
)
def test_settings_that_cannot_work_are_refused(parameters, named):
    with pytest.raises(ValueError, match=f"{named} is"):
        tvfreq.Tracker(1.0, **parameters)
