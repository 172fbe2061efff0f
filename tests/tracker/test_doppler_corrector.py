import pickle

import numpy as np
import pytest
from signals import carrier

import tvfreq

SIZE = 60_000
PASS = 0.48 + 0.04 * np.tanh((np.arange(SIZE) - 30_000) / 10_000)  # crosses Nyquist


@pytest.mark.parametrize("look_ahead", [0, 3000])
def test_the_carrier_ends_up_at_zero_and_in_step(look_ahead):
    envelope = 1 + 0.2 * np.sin(np.arange(SIZE) / 900)
    samples = envelope * carrier(PASS, snr_db=30)
    corrector = tvfreq.DopplerCorrector(1.0, look_ahead=look_ahead)
    corrected = np.r_[corrector.process(samples), corrector.finish()][corrector.delay :]
    np.testing.assert_allclose(np.abs(corrected), np.abs(samples), rtol=1e-5)
    blocks = corrected[2000:].reshape(-1, 500).mean(axis=1)
    assert np.abs(np.angle(blocks[1:] / blocks[:-1])).max() / (2 * np.pi * 500) < 2e-5


@pytest.mark.parametrize("modulated", [False, True])
def test_the_phase_is_continuous_through_hops_and_gaps(modulated):
    samples = carrier(np.repeat([0.1, 0.13, 0.08], SIZE // 3), snr_db=20)
    samples[30_000:35_000] *= 1e-3
    oscillator = samples / tvfreq.DopplerCorrector(1.0, modulated=modulated).process(samples)
    steps = np.angle(oscillator[1:] / oscillator[:-1]) / (2 * np.pi)
    tracked = tvfreq.Tracker(1.0, modulated=modulated).process(samples).frequency
    np.testing.assert_allclose(steps, (tracked[1:] + tracked[:-1]) / 2, atol=1e-5)


def test_cutting_and_pickling_change_nothing_and_bad_samples_become_zero():
    samples = carrier(PASS[:9000], snr_db=10)
    samples[[4000, 5000]] = np.nan, np.inf
    corrector, parts = tvfreq.DopplerCorrector(1.0, look_ahead=100), []
    for chunk in np.split(samples, [1, 1, 50, 4003]):
        parts.append(corrector.process(chunk))
        corrector = pickle.loads(pickle.dumps(corrector))
    whole = tvfreq.DopplerCorrector(1.0, look_ahead=100).process(samples)
    np.testing.assert_array_equal(np.concatenate(parts), whole)
    assert whole[4100] == whole[5100] == 0


def test_real_samples_are_refused():
    with pytest.raises(ValueError, match="must be complex"):
        tvfreq.DopplerCorrector(1.0).process(np.ones(5))
