import numpy as np
import pytest
from signals import carrier, near_identity, rms_error, step_by_step, with_faults

from tvfreq import VfmKalman, reference

both_types = pytest.mark.parametrize("real", [False, True], ids=["complex", "real"])


@pytest.mark.parametrize("real, order", [(False, 1), (False, 3), (True, 2), (True, 4)])
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"forgetting": 1},
        {"forgetting": 0.8, "start_variance": 3},
        {"error_budget": 2, "noise_variance": 0.05, "transition": True},
    ],
)
def test_paper_kernel_matches_the_reference(real, order, settings):
    samples = with_faults(carrier(np.linspace(0.1, 0.3, 220), snr_db=30, real=real))
    if "transition" in settings:
        settings = settings | {"transition": near_identity((order, order), 0.003, real=real)}
    got = VfmKalman(1, variant="paper", order=order, **settings).process(samples)
    assert_same(got, reference.VfmKalman(1, order=order, **settings).process(samples))


def assert_same(got, expected):
    np.testing.assert_allclose(got.coefficients, expected.coefficients, atol=1e-6)
    np.testing.assert_allclose(got.forgetting, expected.forgetting, atol=1e-6)
    assert rms_error(got.frequency[9:], expected.frequency[9:]) < 1e-6


@both_types
@pytest.mark.parametrize(
    "names", [["noise_variance"], ["transition"], ["noise_variance", "transition"]]
)
def test_values_per_sample_match_the_reference(real, names):
    samples = with_faults(carrier(np.linspace(0.1, 0.3, 220), snr_db=30, real=real))
    values = {
        "noise_variance": np.random.default_rng(0).uniform(0.1, 5, len(samples)),
        "transition": near_identity((len(samples), 2, 2), 0.01, real=real),
    }
    given, settings = {name: values[name] for name in names}, {"order": 2, "noise_variance": 0.5}
    got = VfmKalman(1, variant="paper", **settings).process(samples, **given)
    assert_same(got, step_by_step(reference.VfmKalman(1, **settings), samples, **given))


def test_a_known_transition_carries_the_estimate_over_a_gap_and_a_left_out_sample():
    frequency = 0.1 + 0.05 * np.sin(np.arange(400) / 15)
    samples, variances = np.exp(2j * np.pi * np.cumsum(frequency)), np.full(400, 1e-6)
    samples[200:230], samples[300], variances[300:302] = np.nan, 50, np.inf
    steps = np.exp(2j * np.pi * np.diff(frequency, prepend=0.1))[:, None, None]
    estimator = VfmKalman(1, variant="paper", forgetting=1)
    got = estimator.process(samples, transition=steps, noise_variance=variances).frequency
    np.testing.assert_allclose(got[231:], frequency[231:], atol=1e-7)


def test_the_robust_variant_refuses_values_per_sample():
    with pytest.raises(ValueError, match="variant='paper'"):
        VfmKalman(1).process(np.ones(3), noise_variance=2)


def test_fixed_forgetting_is_weighted_least_squares():
    samples = carrier(0.1, 300, 10, real=True).astype(float)
    got = VfmKalman(1, variant="paper", forgetting=0.9).process(samples).coefficients[-1]
    weights = np.sqrt(0.9) ** np.arange(297, -1, -1)
    past = np.c_[samples[1:-1], samples[:-2]] * weights[:, None]
    np.testing.assert_allclose(got, np.linalg.lstsq(past, samples[2:] * weights, rcond=None)[0])


def test_robust_fixed_forgetting_weighs_rows_alike():
    samples = carrier(0.1, 3000, 10).astype(complex)
    got = VfmKalman(1, forgetting=0.97).process(samples)
    total = np.sum(samples[2:] * samples[:-2].conj() * 0.97 ** np.arange(2997, -1, -1))
    assert got.frequency[-1] == pytest.approx(np.angle(total) / (4 * np.pi), abs=1e-7)
    assert (got.forgetting == 0.97).all()


def test_the_papers_outlier_sends_lambda_to_its_floor():
    k = np.arange(100)
    samples = np.sin(0.318 * np.pi * k**2 / 100) + 10 * (k == 50)
    variable, fixed, unfading = (
        VfmKalman(1, variant="paper", forgetting=value).process(samples)
        for value in (None, 2 / 3, 1)
    )
    last_miss = [
        np.flatnonzero(abs(track.frequency - 0.318 * k / 100) > 0.02)[-1]
        for track in (variable, fixed, unfading)
    ]
    assert variable.forgetting[50] == 0.1
    assert last_miss[0] < last_miss[1] < last_miss[2] == 99


@pytest.mark.parametrize("real, order", [(False, 1), (False, 3), (True, 2), (True, 4)])
@pytest.mark.parametrize("memory, snr_db, level", [(64, 10, 1), (64, 50, 1e-9), (500, 20, 1e9)])
def test_a_steady_signal_has_the_memory_asked_for(real, order, memory, snr_db, level):
    samples = level * carrier(0.2, 10_000, snr_db, real=real)
    forgetting = VfmKalman(1, order=order, memory=memory).process(samples).forgetting
    assert 1 / np.mean(1 - forgetting[2000:]) == pytest.approx(memory, rel=0.25)


@both_types
def test_variable_forgetting_beats_every_fixed_one_on_hops(real):
    frequency = np.repeat([0.1, 0.13, 0.2, 0.15] * 20, 400)
    samples = carrier(frequency, snr_db=30, real=real)
    after_hop = np.arange(len(frequency)) % 400 >= 30

    def error(forgetting):
        got = VfmKalman(1, forgetting=forgetting).process(samples).frequency
        return rms_error(got[after_hop], frequency[after_hop])

    assert error(None) < 0.7 * min(error(value) for value in (0.5, 0.7, 0.8, 0.9, 0.95, 0.99))


@pytest.mark.parametrize("variant", ["robust", "paper"])
@pytest.mark.parametrize("floor, expected", [(None, 0.2), (0.6, 0.6)])
def test_lambda_stops_at_its_floor(variant, floor, expected):
    samples = carrier(np.repeat([0.1, 0.3], 500), snr_db=40)
    got = VfmKalman(1, variant=variant, min_forgetting=floor).process(samples).forgetting
    assert got[500:].min() == expected and got.max() <= 1


@pytest.mark.parametrize("real, order", [(False, 1), (False, 3), (True, 2), (True, 4)])
@pytest.mark.parametrize("forgetting", [None, 1])
def test_a_lone_impulse_is_ignored(real, order, forgetting):
    samples = carrier(0.25, 2000, 30, real=real)
    samples[[900, 1300]] = 10, 1e30
    got = VfmKalman(1, order=order, forgetting=forgetting).process(samples).frequency
    assert abs(got[300:] - 0.25).max() < 1e-3


@both_types
@pytest.mark.parametrize("variant", ["robust", "paper"])
@pytest.mark.parametrize("idle", [0, 1])
def test_no_wind_up_on_input_that_excites_nothing(real, variant, idle):
    tone = carrier(0.2, 1000, 40, real=real)
    samples = np.r_[tone, np.full(20_000, idle, tone.dtype), tone]
    track = VfmKalman(1, variant=variant, order=2, forgetting=0.9).process(samples)
    assert np.isfinite(track.coefficients).all()
    assert abs(np.median(track.frequency[-300:]) - 0.2) < 1e-3


@both_types
@pytest.mark.parametrize("variant", ["robust", "paper"])
@pytest.mark.parametrize("old, new", [(None, 0.95), (0.7, 0.999)])
def test_forgetting_changes_without_a_restart(real, variant, old, new):
    samples = carrier(0.2, 2000, real=real)
    estimator = VfmKalman(1, variant=variant, forgetting=old)
    estimator.process(samples[:1000])
    estimator.set_forgetting(new)
    got = estimator.process(samples[1000:])
    assert (got.forgetting == new).all() and abs(got.frequency - 0.2).max() < 1e-5


@pytest.mark.parametrize(
    "name, value",
    [
        ("forgetting", 0),
        ("forgetting", 1.01),
        ("memory", 1),
        ("error_budget", 0),
        ("transition", [[0.9]]),
    ],
)
def test_refusals_name_the_parameter(name, value):
    with pytest.raises(ValueError, match=name):
        VfmKalman(1, **{name: value})
