import pickle

import numpy as np
import pytest
from signals import carrier, noise, rms_error, with_faults

from tvfreq import PolarKalman, estimate, reference
from tvfreq.reference.polar_kalman import wrap

ORDERS = [1, 2, 3, 4]
both_types = pytest.mark.parametrize("real", [False, True], ids=["complex", "real"])


def track(samples, **parameters):
    return estimate(samples, 1, "polar_kalman", **parameters)


def swing_gain(estimator, rate, snr_db=np.inf):
    """The share of a frequency swing, `rate` times a sample, that comes out."""
    n = np.arange(round(200 / rate))
    swing = np.exp(2j * np.pi * rate * n)
    samples = np.exp(2j * np.pi * 0.1 * n + 0.2j * swing.imag)
    samples += 10 ** (-snr_db / 20) * noise(len(n))
    frequency = estimator.process(samples, "frequency").frequency / estimator.samp_rate
    return abs(2 * np.mean(((frequency - 0.1) / swing)[len(n) // 5 :])) / (0.2 * rate)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"noise_variance": 0.3, "amplitude_variance": 0, "start_frequency": 0.1, "start_std": 0.02},
    ],
)
def test_paper_kernel_matches_the_reference(order, settings):
    samples = with_faults(2 * carrier(np.linspace(0.1, 0.12, 400), snr_db=20))
    samples[0] = np.nan
    got = PolarKalman(1, variant="paper", order=order, **settings).process(samples)
    expected = dict(vars(reference.PolarKalman(1, order=order, **settings).process(samples)))
    assert abs(wrap(got.phase - expected.pop("phase"))).max() < 1e-6
    for name, values in expected.items():
        np.testing.assert_allclose(getattr(got, name), values, rtol=1e-5, atol=1e-9, err_msg=name)


def test_paper_variant_reaches_the_cramer_rao_bound():
    size, variance = 500, 0.1
    frequency = np.linspace(0.02, 0.1, size)
    paper = {"variant": "paper", "noise_variance": variance, "amplitude_variance": 0}
    errors = [
        track(carrier(frequency, snr_db=10, seed=seed), **paper).frequency[-1] - 0.1
        for seed in range(200)
    ]
    bound = np.sqrt(96 * variance / size**3) / (2 * np.pi)
    assert 0.85 < rms_error(np.array(errors), 0) / bound < 1.2


@both_types
@pytest.mark.parametrize("variant", ["robust", "paper"])
@pytest.mark.parametrize("order", [2, 3])
def test_chirp_gives_the_parameters(variant, order, real):
    t = np.arange(5000) / 5000
    samples = 2 * np.exp(1j * (np.pi / 2 + 2 * np.pi * (400 * t + 300 * t**2 / 2)))
    estimator = PolarKalman(5000, variant=variant, order=order, bandwidth=2)
    for chunk in np.array_split(samples.real if real else samples, 3):
        estimator.process(chunk)
    np.testing.assert_allclose(estimator.chirp(), (2, np.pi / 2, 400, 300), rtol=5e-3)


def test_chirp_needs_a_stream():
    with pytest.raises(ValueError, match="process"):
        PolarKalman(1).chirp()


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("bandwidth, snr_db", [(0.25, 60), (0.01, 60), (1e-3, 0)])
def test_a_swing_at_the_bandwidth_is_3_db_down(order, bandwidth, snr_db):
    estimator = PolarKalman(48e3, bandwidth=48e3 * bandwidth, order=order)
    assert swing_gain(estimator, bandwidth, snr_db) == pytest.approx(0.5**0.5, abs=0.03)


def test_slow_swings_pass_and_fast_ones_do_not():
    assert swing_gain(PolarKalman(1, bandwidth=0.02), 0.001) == pytest.approx(1, abs=0.02)
    assert swing_gain(PolarKalman(1, bandwidth=0.002), 0.02) < 0.01


@pytest.mark.parametrize("old, new", [(0.1, 0.002), (1e-5, 0.02)])
def test_bandwidth_changes_without_losing_the_signal(old, new):
    samples, estimator = carrier(0.1, 6000, 40), PolarKalman(1, bandwidth=old)
    estimator.process(samples[:3001])
    estimator.set_bandwidth(new)
    assert abs(estimator.process(samples[3001:]).frequency - 0.1).max() < 2e-3
    assert swing_gain(estimator, new) == pytest.approx(0.5**0.5, abs=0.01)


@pytest.mark.parametrize("order", ORDERS)
def test_an_order_follows_its_polynomial_and_the_one_below_does_not(order):
    n = np.arange(1500) / 1500
    samples = np.exp(2j * np.pi * 1500 * (0.05 * n + 0.3 * n**order / order))
    truth = 0.05 + 0.3 * n ** (order - 1)
    assert rms_error(track(samples, order=order).frequency[1200:], truth[1200:]) < 1e-8
    if order > 1:
        assert rms_error(track(samples, order=order - 1).frequency[1200:], truth[1200:]) > 1e-6


@both_types
@pytest.mark.parametrize("order", [1, 2, 4])
@pytest.mark.parametrize("bandwidth, snr_db", [(0.1, 30), (0.01, 6), (5e-4, -5)])
def test_std_and_amplitude_are_calibrated(bandwidth, snr_db, order, real):
    size = 5000 + round(100 / bandwidth)
    samples = 7 * carrier(0.23, size, snr_db, real=real)
    got = track(samples, bandwidth=bandwidth, order=order)[size // 4 :]
    assert rms_error(got.frequency, 0.23) / rms_error(got.std, 0) == pytest.approx(1, abs=0.15)
    assert got.amplitude.mean() == pytest.approx(7, rel=0.03)


@both_types
def test_phase_and_chirp_rate(real):
    frequency = np.linspace(0.1, 0.3, 4001)
    got = estimate(carrier(frequency, snr_db=40, real=real), 1000, "polar_kalman")[500:]
    assert abs(wrap(got.phase - np.angle(carrier(frequency))[500:])).max() < 0.03
    assert got.chirp_rate.mean() == pytest.approx(50, rel=0.01)


@both_types
@pytest.mark.parametrize(
    "bandwidth, snr_db, within",
    [(0.01, 6, 400), (1e-3, 0, 2000), (1e-6, 10, 2000), (1e-4, -10, 12_000)],
)
def test_finds_the_signal_anywhere_and_again(bandwidth, snr_db, within, real):
    tones = np.random.default_rng(1).uniform(0.03 if real else -0.5, 0.47, 6)
    frequency = np.repeat(tones, 2 * within)
    got = track(carrier(frequency, snr_db=snr_db, real=real), bandwidth=bandwidth).frequency
    error = abs(got - frequency).reshape(len(tones), -1)[:, within:-150]
    assert error.max() < max(bandwidth, 1e-4)


@pytest.mark.parametrize("level", [1e-12, 1e-3, 0.1, 10, 1e12])
def test_a_narrow_filter_takes_up_a_new_signal_at_another_level(level):
    samples = np.r_[carrier(0.1, 5000, 20), level * carrier(0.3, 5000, 20)]
    got = track(samples, bandwidth=1e-6)[-1000:]
    assert rms_error(got.frequency, 0.3) < 1e-6
    assert got.amplitude.mean() == pytest.approx(level, rel=0.1)


@pytest.mark.parametrize("first", [1e-30, 0.3, 1e30])
def test_a_narrow_filter_finds_the_amplitude_whatever_the_first_sample(first):
    got = track(np.r_[first, carrier(0.1, 20_000, 10)], bandwidth=1e-6)
    assert got.amplitude[-1] == pytest.approx(1, abs=0.005)


def test_pulls_in_a_fast_sweep_after_each_reset():
    frequency = np.tile(np.linspace(-0.4, 0.4, 1000), 5)
    error = abs(track(carrier(frequency, snr_db=15), bandwidth=0.002).frequency - frequency)
    assert error.reshape(5, -1)[:, 400:].max() < 1e-3


@both_types
@pytest.mark.parametrize("bandwidth", [0.1, 0.01, 1e-3])
@pytest.mark.parametrize("gap", [0, np.nan, "noise"])
def test_holds_without_a_signal(gap, bandwidth, real):
    nothing = 0.03 * noise(20_000, 1) if gap == "noise" else np.full(20_000, gap)
    samples = np.r_[carrier(0.2, 8000, 30), nothing, carrier(0.3, 2000, 30)]
    got = track(samples.real if real else samples, bandwidth=bandwidth)
    assert abs(got.frequency[9000:27_800] - 0.2).max() < bandwidth / 5
    assert got.std[9000:27_800].min() > 0.28
    assert rms_error(got.frequency[29_000:], 0.3) < bandwidth / 5


def test_a_faint_sample_has_little_say():
    samples = carrier(0.1, 3000, 60)
    kicks = []
    for size in (1, 0.1):
        disturbed = samples.copy()
        disturbed[2000] *= size * 1j
        kicks.append(abs(track(disturbed).frequency - 0.1)[1000:].max())
    assert kicks[1] / kicks[0] == pytest.approx(0.1, abs=0.02)


def test_coasts_along_a_chirp_with_samples_missing():
    frequency = np.linspace(-0.2, 0.3, 6000)
    samples = carrier(frequency, snr_db=15)
    samples[np.random.default_rng(0).random(6000) < 0.3] = np.nan
    assert rms_error(track(samples).frequency[500:], frequency[500:]) < 5e-4


def test_mains_at_an_audio_rate():
    samples = carrier(50.02 / 48e3, 144_000, 20, real=True) + 0.3
    got = estimate(samples, 48e3, "polar_kalman", min_freq=40, bandwidth=2)
    assert abs(got.frequency[48_000:] - 50.02).max() < 0.01


@both_types
@pytest.mark.parametrize("order", [1, 2, 4])
@pytest.mark.parametrize("bandwidth", [0.25, 0.01, 1e-4])
def test_cuts_change_no_bit_through_loss_and_recovery(bandwidth, order, real):
    samples = np.r_[
        with_faults(carrier(0.1, 3000, 20)), 0.01 * noise(2500), carrier(0.3, 1500, 3),
        np.zeros(700), 1e9 * carrier(0.2, 900, 30), 1e30, carrier(0.4, 2000, 10),
    ]  # fmt: skip
    samples = samples.real if real else samples
    whole = PolarKalman(1, bandwidth=bandwidth, order=order).process(samples)
    estimator, parts = PolarKalman(1, bandwidth=bandwidth, order=order), []
    cuts = np.sort(np.random.default_rng(order).integers(0, len(samples), 400))
    for index, chunk in enumerate(np.split(samples, cuts)):
        parts.append(estimator.process(chunk))
        if index % 20 == 0:
            estimator = pickle.loads(pickle.dumps(estimator))
    for name in whole.outputs:
        np.testing.assert_array_equal(getattr(whole.join(parts), name), getattr(whole, name), name)


@pytest.mark.parametrize(
    "name, value",
    [
        ("bandwidth", 12_001),
        ("bandwidth", 1e-3),
        ("order", 5),
        ("min_freq", 20e3),
        ("start_frequency", 25e3),
        ("start_std", 1e9),
        ("noise_variance", 0),
    ],
)
def test_refusals_name_the_parameter(name, value):
    with pytest.raises(ValueError, match=name):
        PolarKalman(48e3, **{name: value})
