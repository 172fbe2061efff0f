"""What every estimator promises, at its default settings."""

import inspect
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from signals import carrier

import tvfreq
from tvfreq._core.estimator import ESTIMATORS

RATE = 8000.0
SIZE = 10_000

pytestmark = pytest.mark.parametrize("method", ESTIMATORS)
both_types = pytest.mark.parametrize("real", [False, True], ids=["complex", "real"])


def new(method, **parameters):
    return ESTIMATORS[method](RATE, **parameters)


def cycles(method, samples):
    return new(method).process(samples).frequency / RATE


def settled(estimate):
    return np.median(estimate[-2000:])


@both_types
def test_no_bias_at_10_db(method, real):
    for frequency in (0.04, 0.17, 0.25, 0.46) if real else (-0.48, -0.2, 0.0, 0.01, 0.37):
        estimate = cycles(method, carrier(frequency, SIZE, 10, real=real))
        assert settled(estimate) == pytest.approx(frequency, abs=2e-3)


def test_a_sweep_passes_through_zero_and_nyquist(method):
    truth = -0.1 + 0.7 * np.arange(70_000) / 70_000
    estimate = tvfreq.estimate(carrier(truth, snr_db=30), 1.0, method).frequency
    assert np.abs(estimate).max() <= 0.5
    assert np.abs((estimate - truth + 0.5) % 1 - 0.5)[2000:-500].max() < 0.01


@both_types
@pytest.mark.parametrize(
    "fault",
    [[], [np.nan] * 5, [np.inf, -np.inf], [1e30], [3e38, -3e38], [0] * 30_000, [1e-42] * 3000],
    ids=["jump", "nan", "inf", "spike", "largest", "silence", "denormals"],
)
def test_it_returns_to_the_signal(method, real, fault):
    before, after = carrier(0.13, SIZE, 25, real=real), carrier(0.36, 14_000, 25, real=real)
    track = new(method).process(np.r_[before, np.array(fault, before.dtype), after])
    assert settled(track.frequency) / RATE == pytest.approx(0.36, abs=5e-4)
    for name in track.outputs:
        assert np.isfinite(getattr(track, name)).all(), name


@both_types
@pytest.mark.parametrize("gap", [0, np.nan])
def test_the_last_estimate_is_held_without_a_signal(method, real, gap):
    tone = carrier(0.13, SIZE, 30, real=real)
    held = cycles(method, np.r_[tone, np.full(30_000, gap, tone.dtype)])[-15_000:]
    assert np.ptp(held) < 1e-6
    assert held[-1] == pytest.approx(0.13, abs=5e-3)


@both_types
def test_estimate_removes_the_delay_and_reaches_the_end(method, real):
    truth = np.where(np.arange(2 * SIZE) < SIZE, 0.1, 0.2)
    samples = carrier(truth, snr_db=40, real=real)
    whole = tvfreq.estimate(samples, 1.0, method).frequency
    assert len(whole) == len(truth)
    assert SIZE - 40 <= 5000 + np.argmax(whole[5000:] > 0.15) <= SIZE + 200
    assert whole[-1] == pytest.approx(0.2, abs=3e-3)


@pytest.mark.parametrize("size", [0, 1, 2, 30])
@both_types
def test_estimate_takes_a_tiny_recording(method, real, size):
    track = tvfreq.estimate(carrier(0.1, 30, real=real)[:size], RATE, method)
    assert track.frequency.shape == (size,)
    assert np.isfinite(track.frequency).all()


@pytest.mark.parametrize("dtype", [np.int16, np.int64, np.float64, ">f4"])
def test_other_number_types(method, dtype):
    samples = np.round(carrier(0.21, 3000, 30, real=True) * 1000)
    np.testing.assert_array_equal(cycles(method, samples.astype(dtype)), cycles(method, samples))


@both_types
def test_reset_forgets_the_stream(method, real):
    samples, estimator = carrier(0.1, 3000, 15, real=real), new(method)
    estimator.process(carrier(0.3, 3000, 5, real=not real))
    estimator.reset()
    np.testing.assert_array_equal(
        estimator.process(samples).frequency / RATE, cycles(method, samples)
    )


@both_types
def test_a_new_rate_rescales_and_keeps_the_delayed_estimates(method, real):
    estimator = new(method)
    estimator.process(carrier(0.1, SIZE, 40, real=real))
    estimator.set_samp_rate(2 * RATE)
    after = estimator.process(carrier(0.3, SIZE, 40, real=real)).frequency
    np.testing.assert_allclose(after[: estimator.delay], 0.1 * RATE, rtol=0.05)
    assert settled(after) == pytest.approx(0.6 * RATE, rel=1e-3)


def test_tracks_carry_the_time_of_their_samples(method):
    estimator, samples = new(method), carrier(0.1, 3000, 20)
    parts = [estimator.process(part) for part in np.split(samples, [700])]
    expected = (np.arange(3000) - estimator.delay) / RATE
    np.testing.assert_allclose(tvfreq.Track.join(parts).time, expected, atol=1e-12)
    estimator.set_samp_rate(2 * RATE)
    first = estimator.process(np.resize(samples, estimator.delay + 1)).time[-1]
    assert first == pytest.approx(3000 / RATE)
    whole = tvfreq.estimate(samples, RATE, method)
    np.testing.assert_allclose(whole.time, np.arange(3000) / RATE, atol=1e-12)


def test_a_pickle_carries_on_in_another_process(method):
    samples, estimator = carrier(0.1, 4000, 15), new(method)
    estimator.process(samples[:2000])
    program = (
        "import pickle, sys; estimator, rest = pickle.load(sys.stdin.buffer); "
        "pickle.dump(estimator.process(rest), sys.stdout.buffer)"
    )
    sent = pickle.dumps((estimator, samples[2000:]))
    reply = subprocess.run(
        [sys.executable, "-c", program], input=sent, capture_output=True, check=True
    )
    expected = estimator.process(samples[2000:]).frequency
    np.testing.assert_array_equal(pickle.loads(reply.stdout).frequency, expected)


def test_two_threads_on_one_estimator_lose_nothing(method):
    # Every chunk is the same, so the order in which the threads get to it cannot matter.
    chunk, shared, alone = carrier(0.125, 1000, 20), new(method), new(method)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(shared.process, [chunk] * 20))
    alone.process(np.tile(chunk, 20))
    np.testing.assert_array_equal(shared.process(chunk).frequency, alone.process(chunk).frequency)


def test_only_the_rate_is_required(method):
    parameters = inspect.signature(ESTIMATORS[method]).parameters.values()
    assert [p.name for p in parameters if p.default is p.empty] == ["samp_rate"]


@pytest.mark.parametrize("value", [np.nan, np.inf, "fast", object(), [1, 2], 10**400])
def test_every_parameter_refuses_nonsense_by_name(method, value):
    for name in ESTIMATORS[method].PARAMETERS:
        with pytest.raises(ValueError, match=name):
            ESTIMATORS[method](**{"samp_rate": RATE, name: value})


def test_a_refused_change_changes_nothing(method):
    estimator = new(method)
    with pytest.raises(ValueError, match="samp_rate is -1, but must be"):
        estimator.set_samp_rate(-1)
    with pytest.raises(ValueError, match="no parameter 'colour'"):
        estimator.configure(samp_rate=1, colour="red")
    assert estimator.parameters == new(method).parameters


@pytest.mark.parametrize(
    ("samples", "cause"),
    [(np.zeros((9, 2)), "one dimension"), (["a"], "numbers"), (np.ones(9, complex), "real stream")],
)
def test_bad_samples_name_the_cause(method, samples, cause):
    estimator = new(method)
    estimator.process(np.ones(9))
    with pytest.raises(ValueError, match=cause):
        estimator.process(samples)


def test_samples_beyond_float32_are_not_dropped_silently(method):
    with pytest.warns(RuntimeWarning, match="float32's range"):
        new(method).process(1e-60 * np.cos(np.arange(100)))
