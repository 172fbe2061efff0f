"""The fit that FirML and VfmKalman share."""

import pickle

import numpy as np
import pytest
from signals import carrier, noise, with_faults

from tvfreq import FirML, Track, VfmKalman

both_methods = pytest.mark.parametrize("method", [FirML, VfmKalman])
TYPES_AND_ORDERS = [(False, 1), (False, 3), (True, 2), (True, 4), (True, 7)]


@both_methods
@pytest.mark.parametrize("real, order", TYPES_AND_ORDERS)
def test_no_bias_across_the_band_at_10_db(method, real, order):
    for tone in (0.03, 0.05, 0.1, 0.25, 0.37, 0.47) if real else (-0.49, -0.2, 0, 0.33):
        samples = carrier(tone, 100_000 if order <= 2 else 8000, 10, real=real)
        frequency = method(1, order=order).process(samples, "frequency").frequency
        assert np.median(frequency[200:]) == pytest.approx(tone, abs=6e-4)


@both_methods
@pytest.mark.parametrize("order", [2, 5])
def test_an_offset_changes_nothing(method, order):
    samples = carrier(0.07, 2000, 30, real=True)
    plain, offset = (method(1, order=order).process(samples + dc).frequency for dc in (0, 30))
    np.testing.assert_allclose(offset[500:], plain[500:], atol=1e-4)


@both_methods
@pytest.mark.parametrize("order", [2, 3, 8])
@pytest.mark.parametrize(
    "tone, distort",
    [
        (0.05, lambda wave: wave.clip(-0.5, 0.5)),
        (0.0371, lambda wave: wave.clip(-0.2, None)),
        (0.083, lambda wave: np.tanh(4 * wave)),
        (0.146, np.sign),
        (0.41, lambda wave: wave.clip(-0.3, 0.3)),
    ],
    ids=["clipped", "one-sided", "soft", "square", "aliased"],
)
def test_harmonics_do_not_pull_the_estimate(method, order, tone, distort):
    samples = distort(carrier(tone, 5000, 30, real=True))
    frequency = method(1, order=order).process(samples).frequency[2000:]
    assert np.median(frequency) == pytest.approx(tone, abs=4e-4)
    assert np.quantile(abs(frequency - tone), 0.98) < 1.5e-3


@pytest.mark.parametrize("method, length", [(FirML, "window"), (VfmKalman, "memory")])
def test_clipped_mains_hum_at_an_audio_rate(method, length):
    samples = carrier(50.02 / 8000, 60_000, 40, real=True).clip(-0.6, 0.7)
    frequency = method(8000, **{length: 800}).process(samples).frequency
    assert abs(frequency[35_000:] - 50.02).max() < 0.03


@both_methods
def test_a_clipped_tone_is_followed_through_a_hop_and_held_in_silence(method):
    clipped = carrier(np.repeat([0.05, 0.08], 4000), snr_db=30, real=True).clip(-0.5, 0.5)
    frequency = method(1).process(np.r_[clipped, np.zeros(500, np.float32)]).frequency
    assert abs(frequency[4200:] - 0.08).max() < 3e-4
    assert np.ptp(frequency[8000:]) == 0


@both_methods
@pytest.mark.parametrize("order", [None, 4])
def test_cuts_change_no_bit_while_a_sinusoid_is_fitted(method, order):
    samples = carrier(0.05, 4000, 30, real=True).clip(-0.5, 0.5)
    estimator, parts = method(1, order=order), []
    for chunk in np.array_split(samples, 37):
        parts.append(estimator.process(chunk).frequency)
        estimator = pickle.loads(pickle.dumps(estimator))
    whole = method(1, order=order).process(samples).frequency
    np.testing.assert_array_equal(np.concatenate(parts), whole)


@both_methods
@pytest.mark.parametrize("real", [False, True])
def test_a_high_order_tells_clean_tones_apart_within_a_bin(method, real):
    samples = carrier(0.2, 1500, real=real) + 0.4 * carrier(0.21, 1500, real=real)
    frequency = method(1, order=4 if real else 2).process(samples).frequency[500:]
    assert abs(frequency - 0.2).max() < 1e-4


@both_methods
@pytest.mark.parametrize("real, order", [(False, 2), (False, 6), (True, 4), (True, 16)])
def test_the_stronger_of_two_tones_is_given_and_the_spectrum_shows_both(method, real, order):
    samples = carrier(0.31, 1500, 40, real=real) + 0.4 * carrier(0.12, 1500, real=real)
    estimator = method(1000, order=order)
    track = estimator.process(samples)
    assert abs(track.frequency[500:] - 310).max() < 0.5
    spectrum = estimator.spectrum(track[-1:], [120, 215, 310])[0]
    assert min(spectrum[0], spectrum[2]) > 1000 * spectrum[1]


@both_methods
@pytest.mark.parametrize("variant", ["robust", "paper"])
@pytest.mark.parametrize("real", [False, True])
def test_coefficients_of_a_clean_tone(method, variant, real):
    track = method(1, variant=variant).process(1000 * carrier(0.1, 1000, real=real))
    expected = [2 * np.cos(0.2 * np.pi), -1] if real else [np.exp(0.2j * np.pi)]
    np.testing.assert_allclose(track.coefficients[-1], expected, atol=1e-5)


@both_methods
@pytest.mark.parametrize("real, order", TYPES_AND_ORDERS)
def test_silence_holds_the_estimate_of_the_last_sample(method, real, order):
    samples = np.r_[carrier(0.11, 1000, 30, real=real), np.zeros(500, np.float32)]
    frequency = method(1, order=order).process(samples).frequency
    assert frequency[999] == pytest.approx(0.11, abs=5e-4)
    assert (frequency[1000:] == frequency[999]).all()


@both_methods
@pytest.mark.parametrize("tone", [[1, 0, -1, 0], [1, 1, -1, -1], [3, 0, -3]])
def test_exact_zeros_and_repeats_in_a_tone_are_not_silence(method, tone):
    frequency = method(1).process(np.tile(tone, 200)).frequency
    np.testing.assert_allclose(frequency[200:], 1 / len(tone), atol=1e-6)


@both_methods
@pytest.mark.parametrize("real, order", TYPES_AND_ORDERS)
@pytest.mark.parametrize(
    "before, fault, after",
    [
        (1e25, [], 1e-25),
        (1e-25, [], 1e25),
        (1, [1e30], 1),
        (1, [3e38, -3e38] * 99, 1),
        (0, [1e30], 1),
    ],
)
def test_returns_after_any_change_of_level(method, real, order, before, fault, after):
    old, new = (
        carrier(0.11, 600 * (before > 0) + 1, 30, real=real),
        carrier(0.31, 900, 30, real=real),
    )
    frequency = (
        method(1, order=order).process(np.r_[before * old[1:], fault, after * new]).frequency
    )
    assert abs(frequency[-500:] - 0.31).max() < 2e-3


@both_methods
@pytest.mark.parametrize("variant", ["robust", "paper"])
@pytest.mark.parametrize("real, order", TYPES_AND_ORDERS[:4])
def test_cuts_change_no_bit(method, variant, real, order):
    samples = np.r_[
        with_faults(carrier(0.1, 900, 20)), noise(300), np.zeros(200), 1e30, carrier(0.3, 900, 40)
    ]
    samples = samples.real if real else samples
    whole = method(1, variant=variant, order=order).process(samples)
    estimator, parts = method(1, variant=variant, order=order), []
    for chunk in np.split(samples, np.sort(np.random.default_rng(0).integers(1, len(samples), 60))):
        parts.append(estimator.process(chunk))
        estimator = pickle.loads(pickle.dumps(estimator))
    for name in whole.outputs:
        assert np.isfinite(getattr(whole, name)).all()
        np.testing.assert_array_equal(getattr(Track.join(parts), name), getattr(whole, name), name)


@both_methods
def test_real_input_needs_two_poles(method):
    with pytest.raises(ValueError, match="order is 1"):
        method(1, order=1, input_type="real")
    with pytest.raises(ValueError, match="order is 1"):
        method(1, order=1).process(np.ones(9))


@both_methods
@pytest.mark.parametrize(
    "settings",
    [
        {"transition": "I"},
        {"transition": [[1, 2]]},
        {"transition": [[1], [1, 2]]},
        {"transition": [[np.nan]]},
        {"transition": np.eye(17)},
        {"transition": np.eye(3), "order": 2},
        {"transition": 1j * np.eye(2), "input_type": "real"},
    ],
)
def test_a_bad_transition_is_refused(method, settings):
    with pytest.raises(ValueError, match="transition"):
        method(1, variant="paper", **settings)
