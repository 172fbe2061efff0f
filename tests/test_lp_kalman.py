"""LpKalman: the published recursion against its equations, and what the robust variant adds."""

import pickle

import numpy as np
import pytest
from scipy.optimize import minimize
from signals import carrier, near_identity, noise

import tvfreq
from tvfreq import reference

both_types = pytest.mark.parametrize("real", [True, False], ids=["real", "complex"])


def mixture(frequencies, size=None, amplitudes=1, noise_level=0.0, *, real, seed=0):
    """`frequencies` has one value per tone (give `size`), or a row of them per sample."""
    frequencies = np.asarray(frequencies)
    if size:
        frequencies = np.tile(frequencies, (size, 1))
    phases = np.random.default_rng(seed).random(frequencies.shape[1])
    waves = np.exp(2j * np.pi * (np.cumsum(frequencies, axis=0) - frequencies / 2 + phases))
    samples = (waves * amplitudes).sum(axis=1) + noise_level * noise(len(waves), seed)
    return samples.real.astype(np.float32) if real else samples.astype(np.complex64)


def follow(samples, tones, **parameters):
    track = tvfreq.estimate(samples, 1, "lp_kalman", tones=tones, outputs="frequency", **parameters)
    return track.frequency.reshape(len(samples), tones)


@both_types
@pytest.mark.parametrize(
    ("tones", "segment", "iterations"), [(1, 3, 1), (2, 5, 5), (2, 11, 3), (3, 8, 2), (8, 17, 5)]
)
@pytest.mark.parametrize("moves", [False, True])
def test_paper_variant_matches_the_equations(real, moves, tones, segment, iterations):
    samples = mixture(np.linspace(0.06, 0.44, tones), 150, noise_level=0.1, real=real)
    settings = {
        "tones": tones,
        "segment": segment,
        "iterations": iterations,
        "noise_window": 7,
        "noise_forgetting": 0.96,
        "state_window": 3,
        "state_forgetting": 0.9,
        "transition": near_identity((tones, tones), 0.003, real=real) if moves else None,
    }
    expected = reference.LpKalman(1, **settings).process(samples)
    track = tvfreq.LpKalman(1, variant="paper", **settings).process(samples)
    begun = slice(segment + 2 * tones, None)
    np.testing.assert_allclose(track.coefficients[begun], expected.coefficients[begun], atol=1e-6)
    np.testing.assert_allclose(track.frequency[begun], expected.frequency[begun], atol=1e-6)


def test_a_transition_follows_a_known_chirp_without_lag():
    n, rate = np.arange(400), 1e-3
    estimator = tvfreq.LpKalman(1, variant="paper", transition=[[np.exp(2j * np.pi * rate)]])
    samples = np.exp(1j * np.pi * rate * n**2) + 0.01 * noise(400)
    # Its two equations describe the last three samples.
    assert abs((estimator.process(samples).frequency - rate * (n - 1))[100:].mean()) < 2e-5


def whitened_cost(frequencies, samples, weights):
    """Equation 9 for real samples, with the exact R_e and one more root at 0 Hz."""
    turns = np.exp(2j * np.pi * np.asarray(frequencies))
    predictor = np.poly(np.r_[1, turns, turns.conj()]).real
    convolution = np.array([np.convolve(unit, predictor, "valid") for unit in np.eye(len(samples))])
    e = samples @ convolution
    return e @ np.linalg.solve(convolution.T / weights @ convolution, e)


def test_the_batch_fit_is_a_fixed_point_of_equation_10():
    y = mixture([0.12, 0.2], 60, noise_level=0.2, real=True).astype(float)
    fit = tvfreq.LpKalman(1, tones=2, variant="paper").fit(y)
    z, rows = y[4:] + y[:-4], np.c_[y[3:-1] + y[1:-3], y[2:-2]]
    taps = np.r_[1, -fit.coefficients]
    convolution = np.array([np.convolve(unit, taps, "valid") for unit in np.eye(len(y))])
    weighted = rows.T @ np.linalg.inv(convolution.T @ convolution)
    assert fit.converged
    np.testing.assert_allclose(
        fit.coefficients[:2], np.linalg.solve(weighted @ rows, weighted @ z), atol=1e-5
    )


@both_types
@pytest.mark.parametrize(
    "variant, truth, size",
    [("paper", [0.1, 0.3], 1000), ("robust", [0.1, 0.11], 1000), ("robust", [0.05], 50_000)],
)
def test_the_batch_fit_reaches_the_cramer_rao_bound(real, variant, truth, size):
    estimator = tvfreq.LpKalman(8000, tones=len(truth), variant=variant)
    runs = [mixture(truth, size, 1, 0.3, real=real, seed=seed) for seed in range(20)]
    errors = np.array([estimator.fit(y).frequency / 8000 - truth for y in runs])
    bound = np.sqrt((12 if real else 6) * 0.09 / size**3) / (2 * np.pi)
    assert np.sqrt(np.mean(errors**2)) < 1.5 * bound


@pytest.mark.parametrize("samples", [[], np.ones(6), np.zeros(50), np.r_[np.ones(50), np.nan]])
def test_the_batch_fit_refuses_a_record_without_tones(samples):
    with pytest.raises(ValueError, match="fit needs over 6 samples"):
        tvfreq.LpKalman(1, tones=2).fit(samples)


def test_robust_variant_minimises_the_exactly_whitened_prediction_error():
    """Its first estimate comes from the newer half of one segment, with no prior."""
    truth = [0.12, 0.2]
    samples = mixture(truth, 32, noise_level=0.2, real=True)
    place = (np.arange(32, 64) + 0.5) / 64
    best = minimize(
        whitened_cost,
        truth,
        (samples.astype(float), place * (1 - place)),
        method="Nelder-Mead",
        options={"xatol": 1e-7},
    ).x
    first = tvfreq.LpKalman(1, tones=2, segment=64).process(np.r_[samples, 0]).frequency[-1]
    assert np.abs(first - best).max() < 0.1 * np.abs(best - truth).max()


def test_close_tones_at_10_db_are_separated_only_by_the_robust_variant():
    rng, errors = np.random.default_rng(1), {"robust": [], "paper": []}
    for seed in range(30):
        truth = rng.uniform(0.03, 0.4) + np.array([0, rng.uniform(0.01, 0.05)])
        samples = mixture(truth, 1000, [1.5, 1], np.sqrt(0.325), real=True, seed=seed)
        for variant, found in errors.items():
            found.append(np.abs(follow(samples, 2, variant=variant)[-1] - truth).max())
    assert max(errors["robust"]) < 1e-3
    assert min(errors["paper"]) > 0.02


@both_types
@pytest.mark.parametrize("tones", range(1, 9))
def test_finds_unequal_tones_anywhere(real, tones):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        places = np.arange(0.01 if real else -0.49, 0.495, 0.004)
        truth = np.sort(rng.choice(places, tones, replace=False))
        samples = mixture(truth, 6000, 10 ** rng.uniform(-1, 0, tones), 0.05, real=real, seed=seed)
        assert np.abs(follow(samples, tones)[4000:] - truth).max() < 1e-3


@both_types
@pytest.mark.parametrize(
    "truth", [[0.25], [0.01, 0.02, 0.499], [440 / 48e3, 480 / 48e3], 0.004 * np.arange(1, 9)]
)
def test_clean_tones_come_out_exactly(real, truth):
    found = follow(mixture(truth, 12_000, real=real), len(truth))
    assert np.abs(found[8000:11_000] - truth).max() < 1e-7


def test_mains_hum_at_an_audio_rate_with_an_offset_and_harmonics():
    samples = 5 + mixture(np.array([50, 100, 150]) / 48e3, 30_000, [1, 0.1, 0.3], 0.1, real=True)
    assert np.abs(48e3 * follow(samples, 1)[10_000:] - 50).max() < 1


def test_a_line_outside_the_model_does_not_pull_a_weak_tone():
    truth = 0.12505 * np.array([1, 2, 3])
    samples = mixture(truth, 20_000, [1, 0.001, 0.03], 1e-4, real=True)
    assert np.abs(follow(samples, 2)[2000:-100] - truth[[0, 2]]).max() < 3e-5


@both_types
@pytest.mark.parametrize("after", [(0.15, 0.3), (0.102, 0.3), (0.2, 0.21)])
def test_follows_a_jump_after_a_long_steady_stretch(real, after):
    truth = np.repeat([(0.1, 0.3), after], [200_000, 2000], axis=0)
    found = follow(mixture(truth, noise_level=0.05, real=real), 2)
    assert np.abs(found - truth)[200_600:].max() < 5e-4


@both_types
def test_a_long_segment_does_not_slow_the_answer_to_a_jump(real):
    truth = np.repeat([(0.1, 0.1005), (0.2, 0.3)], [30_000, 500], axis=0)
    errors = np.abs(follow(mixture(truth, noise_level=0.05, real=real), 2) - truth)
    assert errors[20_000:29_900].max() < 1e-5
    assert errors[30_150:].max() < 2e-3


@both_types
def test_follows_the_harmonics_of_a_fast_sweep(real):
    truth = np.outer(np.linspace(0.2, 0.08, 400), [1, 2])
    found = follow(mixture(truth, None, [1, 0.6], 0.03, real=real), 2)
    assert np.abs(found - truth)[50:-30].max() < 2e-3


@both_types
@pytest.mark.parametrize("snr_db", [10, 20, 50])
def test_spare_tones_do_not_split_a_swinging_one(real, snr_db):
    truth = 0.1 + 0.02 * np.sin(np.arange(40_000) / 1000)
    found = follow(carrier(truth, snr_db=snr_db, real=real), 3)
    # The spare columns repeat it, and it is never split.
    errors = np.abs(found - truth[:, None]).max(axis=1)
    assert np.median(errors) < 5e-4
    assert np.quantile(errors, 0.99) < 0.005


@both_types
@pytest.mark.parametrize("snr_db", [5, 15, 40])
@pytest.mark.parametrize("rate", [2e-7, -1.3e-6, 8e-6])
def test_a_chirp_lags_by_no_more_than_the_delay(real, snr_db, rate):
    truth = 0.25 + rate * np.arange(-20_000, 20_000)
    errors = follow(carrier(truth, snr_db=snr_db, real=real), 1)[:, 0] - truth
    assert abs(errors[8000:-500].mean()) < 5 * abs(rate) + 1e-5


@pytest.mark.parametrize("segment", [None, 256])
def test_a_change_of_length_leaves_no_mark_on_a_chirp(segment):
    truth = 0.06 + 1.3e-6 * np.arange(60_000)
    errors = follow(carrier(truth, snr_db=20), 1, segment=segment)[:, 0] - truth
    assert abs(errors[5000:-500]).max() < 4e-5


@both_types
def test_several_tones_within_a_bin_are_not_taken_for_a_moving_one(real):
    truth = 0.1 + 0.004 * np.arange(8)
    for seed in range(5):
        found = follow(mixture(truth, 7000, noise_level=0.05, real=real, seed=seed), 8)
        assert np.abs(found - truth)[5000:-300].max() < 1e-4


@both_types
def test_comes_through_a_crossing_in_rising_order(real):
    n = np.arange(20_000)
    truth = np.stack([0.1 + 1e-5 * n, 0.3 - 1e-5 * n], axis=1)
    found = follow(mixture(truth, None, [1, 0.7], 0.1, real=real), 2)
    away = (n > 500) & (np.abs(n - 10_000) > 2000)
    assert np.abs(found - np.sort(truth))[away].max() < 2e-3


@both_types
def test_a_missing_tone_repeats_the_other_until_found_and_is_then_held(real):
    n = np.arange(30_000)
    amplitudes = np.stack([np.ones(len(n)), (n > 10_000) & (n < 20_000)], axis=1)
    found = follow(mixture([0.1, 0.2], len(n), amplitudes, 0.03, real=real), 2)
    assert np.abs(found[200:9900] - 0.1).max() < 5e-4
    assert np.abs(found[10_200:] - [0.1, 0.2]).max() < 1e-3


@both_types
def test_the_segment_in_which_a_signal_ends_does_not_spoil_the_held_estimate(real):
    for size in range(2000, 2024):
        samples = np.pad(carrier(0.11, size, 30, real=real, seed=size), (0, 200))
        assert abs(follow(samples, 1)[-1, 0] - 0.11) < 1e-4


@both_types
def test_noise_alone_gives_no_tone(real):
    samples = noise(200_000, seed=3)
    assert not follow(samples.real if real else samples, 2).any()


@both_types
@pytest.mark.parametrize("variant", ["robust", "paper"])
def test_coefficients_predict_the_signal(real, variant):
    samples = mixture([0.1, 0.23, 0.4], 600, real=real)
    track = tvfreq.LpKalman(1, tones=3, variant=variant).process(samples)
    assert track.coefficients.shape == (600, 6 if real else 3)
    errors = np.convolve(samples, np.r_[1, -track.coefficients[-1]], "valid")
    assert np.abs(errors).max() < 1e-3


@both_types
@pytest.mark.parametrize(
    "parameters",
    [
        {"tones": 8},
        {"tones": 8, "segment": 17, "max_segment": 3, "iterations": 1},
        {"tones": 8, "segment": 16384, "iterations": 20, "noise_forgetting": 0},
        {"tones": 1, "segment": 3, "state_forgetting": 1, "state_window": 128},
        {"tones": 8, "variant": "paper", "noise_forgetting": 0, "noise_window": 1},
        {"tones": 2, "variant": "paper", "segment": 20, "state_forgetting": 0},
    ],
    ids=str,
)
def test_extreme_settings_and_samples_give_the_same_finite_output_in_any_chunks(real, parameters):
    tones = mixture([0.1, 0.3], 150, real=real)
    faults = [1e37 * tones, 1e-42 * tones, 0 * tones + 1, 0 * tones, [np.nan, np.inf, 3e38]]
    samples = np.concatenate([part for fault in faults for part in (tones, fault)])
    samples = np.resize(samples, max(len(samples), parameters.get("segment", 0) + 1))
    samples = samples.astype(tones.dtype)
    whole = tvfreq.LpKalman(1, **parameters).process(samples)
    assert np.isfinite(whole.coefficients).all()
    assert np.abs(whole.frequency).max() <= 0.5
    estimator, parts = tvfreq.LpKalman(1, **parameters), []
    for chunk in np.split(samples, [1, 77, 78, 901]):
        parts.append(estimator.process(chunk))
        estimator = pickle.loads(pickle.dumps(estimator))
    np.testing.assert_array_equal(tvfreq.Track.join(parts).frequency, whole.frequency)
    np.testing.assert_array_equal(tvfreq.Track.join(parts).coefficients, whole.coefficients)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("tones", {"tones": 9}),
        ("segment", {"tones": 3, "segment": 6}),
        ("segment", {"segment": 129, "variant": "paper"}),
        ("transition", {"transition": [[0.9]]}),
        ("transition", {"transition": np.eye(2), "variant": "paper"}),
        ("transition", {"transition": [[1j]], "variant": "paper", "input_type": "real"}),
        ("max_segment", {"max_segment": 10**9}),
    ],
)
def test_refuses_by_name(name, parameters):
    with pytest.raises(ValueError, match=f"^{name} is"):
        tvfreq.LpKalman(1, **parameters)
