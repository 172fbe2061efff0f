"""Emif: EM against its equations, the stream's segments, and what the robust variant adds."""

import numpy as np
import pytest
from signals import carrier, noise, rms_error

import tvfreq
from tvfreq.reference import emif
from tvfreq.reference.emif import Model, smooth, spectral_peaks

both_types = pytest.mark.parametrize("real", [True, False], ids=["real", "complex"])
both_variants = pytest.mark.parametrize("variant", ["robust", "paper"])


def swing(size, period=100, depth=0.06):
    return 0.2 + depth * np.cos(2 * np.pi * np.arange(size) / period)


def widened(samples):
    return samples.astype(np.result_type(samples, float))


def follow(samples, **parameters):
    return tvfreq.estimate(samples, 1, "emif", outputs="frequency", **parameters).frequency


@both_types
@pytest.mark.parametrize(("order", "sizes"), [(2, [120]), (4, [150]), (3, [90, 130, 70])])
def test_paper_variant_matches_the_equations(real, order, sizes):
    records = [carrier(swing(size), snr_db=12, real=real, seed=size) for size in sizes]
    model, states, history = emif.fit([widened(y) for y in records], order, iterations=4)
    fit = tvfreq.Emif(1, order=order, variant="paper", iterations=4, tolerance=0).fit(records)
    np.testing.assert_allclose(fit.log_likelihood, history, rtol=1e-6)
    for name, expected in model._asdict().items():
        np.testing.assert_allclose(getattr(fit, name), expected, atol=1e-6, err_msg=name)
    for track, expected in zip(fit.tracks, states, strict=True):
        np.testing.assert_allclose(track.coefficients, expected, atol=1e-5)
        np.testing.assert_allclose(track.frequency, spectral_peaks(expected), atol=5e-5)


@both_types
def test_robust_variant_is_the_same_smoother_at_a_maximum_of_the_likelihood(real):
    samples = carrier(swing(300), snr_db=12, real=real)
    fit = tvfreq.Emif(1, tolerance=1e-9).fit(samples)
    model = Model(*(getattr(fit, name) for name in Model._fields))
    smoothed = smooth(model, widened(samples))
    np.testing.assert_allclose(fit.tracks[0].coefficients, smoothed.means, atol=0.03)
    assert fit.log_likelihood[-1] == pytest.approx(smoothed.log_likelihood, abs=3)
    for name in ("state_noise", "noise_variance"):
        for factor in (0.7, 1.4):
            other = model._replace(**{name: factor * getattr(model, name)})
            assert smooth(other, widened(samples)).log_likelihood < smoothed.log_likelihood


@both_types
@both_variants
@pytest.mark.parametrize("snr_db", [0, 10, 30])
def test_the_likelihood_never_falls(real, variant, snr_db):
    records = [carrier(swing(200), snr_db=snr_db, real=real, seed=seed) for seed in range(3)]
    # A step that lowered the likelihood would end the fit early, and not show in the history.
    iterations = 60 if variant == "paper" else 4
    fit = tvfreq.Emif(1, variant=variant, iterations=iterations, tolerance=0).fit(records)
    assert len(fit.log_likelihood) == iterations + 1
    assert (np.diff(fit.log_likelihood) > 0).all()
    assert not fit.converged


def test_stops_at_the_first_gain_below_a_hundredth_of_a_percent():
    fit = tvfreq.Emif(1, variant="paper").fit(5 * carrier(swing(256), snr_db=10, real=True))
    gains = np.diff(fit.log_likelihood) / np.abs(fit.log_likelihood[:-1])
    assert fit.converged
    assert gains[-1] <= 1e-4 < gains[:-1].min()


@both_variants
def test_the_spectrum_peaks_at_the_frequency_and_scales_with_the_power(variant):
    samples, hertz = carrier(swing(300), snr_db=25, real=True), np.linspace(0, 500, 501)
    estimator = tvfreq.Emif(1000, variant=variant, iterations=3, tolerance=0)
    fit = estimator.fit(samples)
    spectrum = fit.spectrum(hertz)
    peaks = hertz[spectrum.argmax(axis=1)]
    if variant == "paper":
        assert np.abs(peaks - fit.tracks[0].frequency).max() < 1
    assert np.median(np.abs(peaks - 1000 * swing(300))) < 5
    np.testing.assert_allclose(estimator.fit(4 * samples).spectrum(hertz), 16 * spectrum, rtol=1e-4)


def test_only_the_paper_variant_jumps_to_spurious_poles():
    truth = np.linspace(0, 0.3125, 256)
    runs = [carrier(truth, snr_db=18, real=True, seed=seed) for seed in range(40)]
    worst = {
        variant: max(
            np.abs(tvfreq.Emif(1, variant=variant).fit(y).tracks[0].frequency - truth)[64:].max()
            for y in runs
        )
        for variant in ("robust", "paper")
    }
    assert worst["robust"] < 0.02
    assert worst["paper"] > 0.1


@both_types
@pytest.mark.parametrize("order", [None, 3, 8])
@pytest.mark.parametrize("snr_db", [15, 40, np.inf])
def test_spare_poles_do_not_disturb_a_sweep(real, order, snr_db):
    truth = np.linspace(0.05, 0.45, 6000)
    found = follow(carrier(truth, snr_db=snr_db, real=real), order=order)
    assert np.abs(found - truth)[100:-100].max() < 4e-3


@both_types
@both_variants
@pytest.mark.parametrize("segment", [128, 512])
def test_the_stream_has_no_seams(real, variant, segment):
    """The step between segments is like its neighbours, and the error alike all through one."""
    hop = segment // 2
    truth = swing(202 * hop, period=1777, depth=0.03)
    samples = carrier(truth, snr_db=20, real=real)
    errors = (follow(samples, variant=variant, segment=segment) - truth)[hop - 1 : -hop]
    steps = np.abs(np.diff(errors)).reshape(-1, hop)
    assert np.median(steps[:, 0]) < 1.3 * np.median(steps[:, [-1, 1]])
    by_place = np.median(np.abs(errors[1:]).reshape(-1, 8, hop // 8), axis=(0, 2))
    assert by_place.max() < 2 * by_place.min()


@both_types
@both_variants
def test_the_stream_is_about_as_good_as_the_whole_record(real, variant):
    truth = swing(3000, period=300)
    samples = carrier(truth, snr_db=15, real=real)
    whole = tvfreq.Emif(1, variant=variant, iterations=30).fit(samples).tracks[0].frequency
    streamed = follow(samples, variant=variant)
    assert np.median(np.abs(streamed - truth)) < 1.3 * np.median(np.abs(whole - truth))


@pytest.mark.parametrize("frequency", [0.02, 0.05, 0.48])
def test_only_the_paper_variant_is_biased_near_the_band_edges(frequency):
    samples = carrier(frequency, 8000, 10, real=True)
    assert abs(np.mean(follow(samples)) - frequency) < 3e-4
    assert abs(np.mean(follow(samples, variant="paper")) - frequency) > 1e-3


@both_types
def test_keying_after_a_long_steady_stretch_is_followed(real):
    truth = np.r_[np.full(50_000, 0.1), np.repeat([0.14, 0.1] * 10, 100)]
    found = follow(carrier(truth, snr_db=20, real=real))
    assert np.abs(found - truth)[50_050::100].max() < 4e-3


@both_types
def test_stays_on_the_stronger_of_two_tones(real):
    samples = carrier(0.31, 8000, 25, real=real) + 0.6 * carrier(0.12, 8000, real=real)
    assert np.abs(follow(samples) - 0.31).max() < 3e-3


@both_types
def test_impulses_and_missing_samples_leave_no_mark(real):
    samples = carrier(0.11, 6000, 20, real=real)
    samples[::97], samples[40::61] = 1e6, np.nan
    assert rms_error(follow(samples), 0.11) < 2e-4


@both_types
def test_noise_alone_gives_no_frequency(real):
    samples = noise(100_000, seed=3)
    assert not follow(samples.real if real else samples).any()


@both_types
@both_variants
@pytest.mark.parametrize(
    "parameters",
    [{"order": 2, "segment": 33}, {"order": 32, "segment": 256, "iterations": 1}, {}],
    ids=str,
)
def test_extreme_settings_and_samples_give_finite_output(real, variant, parameters):
    tone = carrier(0.1, 300 if parameters.get("order") == 32 else 1100, real=real)
    faults = [1e37 * tone, 1e-42 * tone, 0 * tone + 1, 0 * tone, [np.nan, np.inf, 3e38]]
    samples = np.concatenate([tone, *faults, tone]).astype(tone.dtype)
    track = tvfreq.estimate(samples, 1, "emif", variant=variant, **parameters)
    assert np.isfinite(track.coefficients).all()
    assert np.abs(track.frequency).max() <= 0.5


def test_fit_takes_rows_of_an_array_and_leaves_the_stream_alone():
    rows = np.array([carrier(f, 200, 20) for f in (0.1, -0.2)])
    estimator = tvfreq.Emif(10)
    estimator.process(np.ones(5))
    medians = [np.median(track.frequency) for track in estimator.fit(rows).tracks]
    np.testing.assert_allclose(medians, [1, -2], atol=0.01)
    assert estimator.process(np.ones(5)).coefficients.shape == (5, 4)


@pytest.mark.parametrize(
    ("observations", "cause"),
    [
        ([], "has 0 samples"),
        ([np.ones(100), np.ones(7)], "has 7 samples"),
        (np.ones(2**21 + 1, np.float32), "has 2097153 samples"),
        (np.zeros(100), "no signal"),
        (np.full(100, np.nan), "no signal"),
        (np.ones((2, 2, 50)), "one dimension"),
        (3.0, "one dimension"),
        ("samples", "numbers"),
    ],
)
def test_fit_names_what_is_wrong_with_the_observations(observations, cause):
    with pytest.raises(ValueError, match=cause):
        tvfreq.Emif(1).fit(observations)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("order", {"order": 33}),
        ("order", {"order": 1, "input_type": "real"}),
        ("segment", {"order": 32, "segment": 2048}),
        ("segment", {"order": 8, "segment": 32}),
    ],
)
def test_refuses_by_name(name, parameters):
    with pytest.raises(ValueError, match=f"^{name} is"):
        tvfreq.Emif(1, **parameters)
