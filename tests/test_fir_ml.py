import pickle

import numpy as np
import pytest
from signals import carrier, near_identity, noise, rms_error, step_by_step, with_faults

from tvfreq import FirML, estimate, reference

both_types = pytest.mark.parametrize("real", [False, True], ids=["complex", "real"])
both_variants = pytest.mark.parametrize("variant", ["robust", "paper"])
both_forms = pytest.mark.parametrize("form", ["recursive", "batch"])


@both_forms
@pytest.mark.parametrize("real, order", [(False, 1), (False, 3), (True, 2), (True, 5)])
@pytest.mark.parametrize("window, motion", [(20, "none"), (17, "steady"), (17, "varying")])
def test_paper_kernel_matches_the_reference(form, real, order, window, motion):
    samples = with_faults(carrier(np.linspace(0.1, 0.3, 220), snr_db=15, real=real))
    settings, per_sample = {"form": form, "window": window, "order": order}, {}
    if motion != "none":
        per_sample["noise_variance"] = np.random.default_rng(0).uniform(0.1, 5, len(samples))
        settings["transition"] = near_identity((order, order), 0.01, real=real)
    if motion == "varying":
        per_sample["transition"] = near_identity((len(samples), order, order), 0.03, real=real)
    got = FirML(1, variant="paper", **settings).process(samples, **per_sample)
    expected = step_by_step(reference.FirML(1, **settings), samples, **per_sample)
    np.testing.assert_allclose(got.coefficients[15:], expected.coefficients[15:], atol=1e-6)
    assert rms_error(got.frequency[15:], expected.frequency[15:]) < 1e-7


@both_variants
@both_forms
def test_a_transition_per_sample_follows_a_known_swing_in_any_chunks(variant, form):
    frequency = 0.1 + 0.05 * np.sin(np.arange(400) / 15)
    samples = np.exp(2j * np.pi * np.cumsum(frequency))
    steps = np.exp(2j * np.pi * np.diff(frequency, prepend=0.1))[:, None, None]
    estimator, parts = FirML(1, variant=variant, form=form), []
    for part in np.array_split(np.arange(400), 7):
        parts.append(estimator.process(samples[part], transition=steps[part]).frequency)
        estimator = pickle.loads(pickle.dumps(estimator))
    assert estimator.delay == 0
    np.testing.assert_allclose(np.concatenate(parts)[20:], frequency[20:], atol=1e-7)


@both_types
def test_a_transition_per_sample_that_never_changes_is_the_parameter(real):
    samples, size = carrier(0.1, 300, 10, real=real), 2 if real else 1
    transition = near_identity((size, size), 0.002, real=real)
    given = FirML(1).process(samples, transition=np.tile(transition, (300, 1, 1)))
    expected = FirML(1, transition=transition).process(samples)
    np.testing.assert_allclose(given.frequency[64:], expected.frequency[64:], atol=1e-9)


@pytest.mark.parametrize(
    "transition", [np.ones((3, 1, 1)), np.ones((99, 2, 2)), [[np.nan]], [[0]], [[0.5]], "I"]
)
def test_a_bad_transition_per_sample_is_refused_and_changes_nothing(transition):
    estimator = FirML(1)
    with pytest.raises(ValueError, match="transition must"):
        estimator.process(carrier(0.1, 99), transition=transition)
    assert estimator.delay == 32


@both_types
@pytest.mark.parametrize("window", [3, 20, 77, 300])
def test_the_vectorised_kernel_equals_the_batch_form(real, window):
    samples = with_faults(carrier(np.linspace(0.1, 0.3, 1000), snr_db=20, real=real))
    fast, batch = (
        FirML(1, window=window, form=form).process(samples) for form in ("recursive", "batch")
    )
    np.testing.assert_allclose(fast.frequency, batch.frequency, atol=1e-6)
    np.testing.assert_allclose(fast.coefficients[20:], batch.coefficients[20:], atol=1e-5)


@both_variants
@pytest.mark.parametrize("real, order", [(False, 1), (False, 4), (True, 2), (True, 6)])
@pytest.mark.parametrize("window", [8, 21])
def test_deadbeat(variant, real, order, window):
    samples = np.r_[carrier(0.1, 100, real=real), carrier(0.27, 100, real=real)]
    got = FirML(1, variant=variant, window=window, order=order).process(samples).frequency
    lags = max(order, 2) if variant == "robust" else order
    settled = 100 + window + lags - 1
    assert abs(got[settled:] - 0.27).max() < 1e-6
    assert abs(got[settled - 1] - 0.27) > 1e-6 or order > 2


@both_variants
@both_types
@pytest.mark.parametrize("fault", [1e30, np.nan, np.inf])
def test_nothing_outside_the_window_leaves_a_trace(variant, real, fault):
    samples = carrier(0.1, 500, 20, real=real)
    clean = FirML(1, variant=variant).process(samples).frequency
    samples[:200] = fault
    got = FirML(1, variant=variant).process(samples).frequency
    np.testing.assert_array_equal(got[200 + 64 + 1 :], clean[200 + 64 + 1 :])


@both_types
def test_the_sums_do_not_drift(real):
    period, estimator = carrier(0.1, 1 << 16, 10, real=real), FirML(1)
    passes = [estimator.process(period, "frequency").frequency[100:] for _ in range(100)]
    np.testing.assert_array_equal(passes[-1], passes[0])


def test_the_paper_variant_has_the_bias_that_the_robust_one_removes():
    samples = carrier(0.1, 50_000, 10, real=True)
    paper, robust = (
        np.median(FirML(1, window=200, variant=variant).process(samples).frequency)
        for variant in ("paper", "robust")
    )
    assert paper == pytest.approx(0.111, abs=1e-3)
    assert robust == pytest.approx(0.1, abs=2e-4)


@both_types
@pytest.mark.parametrize("window", [32, 101])
def test_the_delay_is_half_a_window(real, window):
    assert abs(FirML(1, window=window).delay - window / 2) <= 0.5
    frequency = np.linspace(0.1, 0.3, 4000)
    got = estimate(carrier(frequency, real=real), 1, "fir_ml", window=window).frequency
    lag = (frequency - got) / (frequency[1] - frequency[0])
    assert abs(lag[window:-window].mean()) < 0.6
    assert abs(lag[-window:]).max() < window / 3


@both_variants
@both_forms
def test_a_transition_follows_a_known_chirp_without_lag(variant, form):
    n, rate = np.arange(400), 1e-3
    estimator = FirML(1, variant=variant, form=form, transition=[[np.exp(2j * np.pi * rate)]])
    got = estimator.process(np.exp(1j * np.pi * rate * n**2)).frequency
    assert estimator.delay == 0
    np.testing.assert_allclose(got[20:], rate * (n[20:] - 0.5), atol=1e-7)


def test_a_transition_on_real_input_is_unbiased_too():
    step, size = 2e-4, 3000
    twice_cosine = 1.6 - step * np.arange(size)
    samples = np.r_[1, 0.8, np.zeros(size - 2)]
    for n in range(2, size):
        samples[n] = twice_cosine[n] * samples[n - 1] - samples[n - 2]
    samples += 0.3 * noise(size).real + 2
    got = FirML(1, window=300, transition=[[1, step], [0, 1]]).process(samples).frequency
    assert abs(np.mean((got - np.arccos(twice_cosine / 2) / (2 * np.pi))[300:])) < 1e-3


@both_variants
@both_types
def test_noise_variances_keep_noisy_stretches_out(variant, real):
    loud = np.arange(3000) % 50 < 10
    samples = carrier(0.2, 3000, 40) + loud * noise(3000, 1)
    samples = samples.real if real else samples
    variances = 1e-4 + (np.convolve(loud, np.ones(3))[:3000] > 0)
    plain = FirML(1, variant=variant).process(samples).frequency
    weighted = FirML(1, variant=variant).process(samples, noise_variance=variances).frequency
    assert rms_error(weighted[100:], 0.2) < rms_error(plain[100:], 0.2) / 20


@pytest.mark.parametrize(
    "variances", [[1, 1], [1, 0, 1], [1, -1, 1], [1, np.nan, 1], [1j] * 3, "a"]
)
def test_bad_noise_variances_are_refused(variances):
    with pytest.raises(ValueError, match="noise_variance"):
        FirML(1).process(np.ones(3), noise_variance=variances)


@pytest.mark.parametrize("given", [{"noise_variance": 2}, {"transition": np.eye(2)}])
def test_values_per_sample_cannot_start_in_mid_stream(given):
    estimator = FirML(1)
    estimator.process(np.ones(3))
    with pytest.raises(ValueError, match="first samples"):
        estimator.process(np.ones(3), **given)


@pytest.mark.parametrize(
    "name, settings",
    [
        ("window", {"window": 2**20 + 1}),
        ("window", {"window": 2**20, "order": 16}),
        ("window", {"window": 20_000, "form": "batch"}),
        ("window", {"window": 3, "order": 4}),
        ("window", {"window": 2, "input_type": "real"}),
        ("order", {"order": 17}),
        ("transition", {"transition": [[0]]}),
        ("transition", {"transition": [[0.5]]}),
    ],
)
def test_refusals_name_the_parameter(name, settings):
    with pytest.raises(ValueError, match=name):
        FirML(1, **settings)
