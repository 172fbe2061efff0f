import pickle

import numpy as np
import pytest
from signals import carrier, noise

from tvfreq import Hilbert

EDGES = [0.2, 0.13, 0.01, 0.0085, 50 / 48e3, 1e-4]
DIRECT_AND_FFT = [0.02, 0.002]


def aligned(samples, min_freq):
    hilbert = Hilbert(1, min_freq=min_freq)
    delay = hilbert.delay
    return np.r_[hilbert.process(samples), hilbert.finish()][delay:]


@pytest.mark.parametrize("edge", EDGES)
def test_response_with_the_declared_delay_removed(edge):
    hilbert, size = Hilbert(48e3, min_freq=48e3 * edge), 1 << 19
    impulse_response = hilbert.process(np.r_[1, np.zeros(size - 1)])
    response = np.fft.fft(np.roll(impulse_response, -hilbert.delay)) / 2
    frequency = np.fft.fftfreq(size)
    band = (abs(frequency) >= edge) & (abs(frequency) <= 0.5 - edge)
    assert abs(response[band & (frequency > 0)] - 1).max() < 1e-3
    assert abs(response[band & (frequency < 0)]).max() < 10 ** (-60 / 20)
    assert abs(response[0]) < 1e-6


@pytest.mark.parametrize("edge", DIRECT_AND_FFT)
def test_cuts_and_pickling_change_no_bit(edge):
    samples, hilbert, parts = noise(30_000).real, Hilbert(1, min_freq=edge), []
    for chunk in np.split(samples, [0, 1, 8, 255, 256, 1025, 9000, 9001, 22_222]):
        parts.append(hilbert.process(chunk))
        hilbert = pickle.loads(pickle.dumps(hilbert))
    whole = Hilbert(1, min_freq=edge)
    np.testing.assert_array_equal(np.concatenate(parts), whole.process(samples))
    np.testing.assert_array_equal(hilbert.finish(), whole.finish())


@pytest.mark.parametrize("edge", DIRECT_AND_FFT)
@pytest.mark.parametrize("level", [1e-25, 1, 1e30])
def test_any_level_and_offset(edge, level):
    analytic = aligned(level * (carrier(0.11, 6000, real=True) + 3), edge)
    assert abs(analytic / np.float32(level) - carrier(0.11, 6000))[1000:].max() < 1e-3


@pytest.mark.parametrize("edge", DIRECT_AND_FFT)
@pytest.mark.parametrize("fault", [np.nan, np.inf, 1e30, -3.4e38])
def test_a_fault_passes(edge, fault):
    samples = carrier(0.11, 8000, real=True)
    clean = aligned(samples, edge)
    samples[3000:3004] = fault
    analytic = aligned(samples, edge)
    assert np.isfinite(analytic).all()
    np.testing.assert_array_equal(analytic[5000:], clean[5000:])


@pytest.mark.parametrize(
    "edge, frequency",
    [
        (0.01, np.full(1013, 0.02)),
        (0.01, np.linspace(0.05, 0.3, 5000)),
        (50 / 48e3, np.full(9001, 50.3 / 48e3)),
    ],
)
def test_finish_is_right_to_the_last_sample(edge, frequency):
    analytic = aligned(carrier(frequency, real=True), edge)
    assert abs(analytic - carrier(frequency))[-500:].max() < 0.01


@pytest.mark.parametrize("samples", [[], [1.0], [0.0] * 9, [1, -1, 3e38], [np.nan] * 400])
def test_finish_after_next_to_nothing(samples):
    analytic = aligned(np.array(samples, np.float32), None)
    assert len(analytic) == len(samples) and np.isfinite(analytic).all()


def test_complex_samples_are_refused():
    with pytest.raises(ValueError, match="real samples"):
        Hilbert(1).process(noise(8))


@pytest.mark.parametrize("min_freq", [0, -5, 0.4, 9601, np.nan])
def test_an_edge_out_of_range_is_refused(min_freq):
    with pytest.raises(ValueError, match="min_freq"):
        Hilbert(48e3, min_freq=min_freq)


def test_a_rate_that_does_not_fit_the_edge_changes_nothing():
    samples, hilbert = noise(2000).real, Hilbert(48e3, min_freq=1000)
    first = hilbert.process(samples[:1000])
    with pytest.raises(ValueError, match="min_freq"):
        hilbert.set_samp_rate(2000)
    assert hilbert.samp_rate == 48e3
    expected = Hilbert(48e3, min_freq=1000).process(samples)
    np.testing.assert_array_equal(np.r_[first, hilbert.process(samples[1000:])], expected)
