"""The line finder of lib/tracker/lines.h, on single frames."""

import numpy as np
import pytest
from scipy.signal import butter, sosfilt
from signals import noise

from tvfreq._core.native import extension


def find(frame, **query):
    """Rows of frequency, amplitude, phase and the noise beside the line."""
    return np.reshape(extension._parts.find_lines(frame, **query), (-1, 4))


def tone(size, frequency, amplitude=1.0, phase=0.0):
    time = np.arange(size) - (size - 1) / 2
    return amplitude * np.exp(2j * np.pi * (frequency * time + phase))


def wrap(cycles):
    return cycles - np.rint(cycles)


@pytest.mark.parametrize("amplitude", [1e-20, 1, 1e20])
@pytest.mark.parametrize("size", [16, 64, 1024, 65_536])
def test_a_clean_tone(size, amplitude):
    rng = np.random.default_rng(size)
    for frequency in [0, 0.4999, -0.4999, 2.5 / size, *rng.uniform(-0.5, 0.5, 8)]:
        phase = rng.random()
        (line,) = find(tone(size, frequency, amplitude, phase))
        assert abs(line[0] - frequency) * size < 2e-3
        assert line[1] / amplitude == pytest.approx(1, abs=2e-3)
        assert abs(wrap(line[2] - phase)) < 1e-4


def test_a_tone_in_noise_is_read_near_the_bound():
    size, rng = 1024, np.random.default_rng(0)
    truths = rng.uniform(-0.5, 0.5, 200)
    lines = np.vstack([find(tone(size, f, 0.5) + noise(size, i)) for i, f in enumerate(truths)])
    bound = np.sqrt(6 / (0.25 * size**3)) / (2 * np.pi)
    # A Hann window costs a factor of 1.53.
    assert np.sqrt(np.mean(wrap(lines[:, 0] - truths) ** 2)) < 1.8 * bound
    assert lines[:, 1].mean() == pytest.approx(0.5, rel=0.02)
    # It takes the noisier side.
    assert 1 < lines[:, 3].mean() < 1.2


def test_several_tones_come_strongest_first():
    size = 4096
    tones = np.array([(0.21, 1, 0.1), (-0.33, 0.3, -0.4), (0.212, 0.1, 0.3), (0.05, 0.003, 0.0)])
    frame = sum(tone(size, *row) for row in tones) + 1e-3 * noise(size, 0)
    lines = find(frame, most=8)
    assert len(lines) == 4
    np.testing.assert_allclose(lines[:, 0], tones[:, 0], atol=0.02 / size)
    np.testing.assert_allclose(lines[:, 1], tones[:, 1], rtol=0.03)
    np.testing.assert_allclose(lines[:, 2], tones[:, 2], atol=0.005)
    np.testing.assert_array_equal(find(frame, most=2)[:, :3], lines[:2, :3])


def test_a_fading_tone_is_one_line():
    frame = tone(1024, 0.2) * np.linspace(0.5, 1.5, 1024) + 0.01 * noise(1024, 0)
    assert len(find(frame, most=4)) == 1


def test_silence_has_no_line():
    assert len(find(np.zeros(256))) == 0


def filtered(samples, width):
    return sosfilt(butter(6, width, output="sos"), samples)


def share_with_lines(samples, size, **query):
    return np.mean([len(find(frame, **query)) for frame in samples.reshape(-1, size)])


@pytest.mark.parametrize("size", [16, 64, 256, 4096])
def test_white_noise_has_no_sure_line(size):
    assert share_with_lines(noise(size * min(4000, (1 << 21) // size), size), size) < 1e-3


def test_trials_are_false_about_once_in_exp_6_frames():
    assert 0 < share_with_lines(noise(512 * 6000, 0), 512, trials=True) < 2 * np.exp(-6)


# Noise that spans less than some 200 bins can pass for a line. Only its past tells them apart.
@pytest.mark.parametrize(("size", "width"), [(64, 0.8), (1024, 0.3), (4096, 0.1), (16_384, 0.02)])
def test_a_passband_of_noise_is_no_line(size, width):
    samples = filtered(noise(1 << 20, size), width) + 1e-3 * noise(1 << 20, 1)
    assert share_with_lines(samples, size) < 1e-3


def test_a_weak_line_is_found_beside_louder_noise():
    frame = 10 * filtered(noise(4096, 0), 0.1) + 0.1 * noise(4096, 1) + tone(4096, 0.3, 0.03)
    assert find(frame)[:, 0] == pytest.approx([0.3], abs=1e-4)


def test_trials_reach_weaker_tones():
    samples = tone(1024 * 200, 0.1234, np.sqrt(18 * 1.5 / 1024)) + noise(1024 * 200, 0)
    sure, tried = (share_with_lines(samples, 1024, trials=trials) for trials in (False, True))
    assert sure < 0.3 and tried > 0.45


@pytest.mark.parametrize(("centre", "inside"), [(0.1, 0.13), (0.49, -0.48)])
def test_outside_the_band_only_what_could_disturb_counts(centre, inside):
    frame = tone(4096, inside) + 0.01 * noise(4096, 0)
    query = {"most": 4, "centre": centre, "half_width": 0.05}
    # The weak one is plain to see, but has a fortieth of the noise's power.
    weak, strong = frame + tone(4096, -0.2, 0.01 / 40**0.5), frame + tone(4096, -0.2, 3)
    assert find(weak, most=4)[:, 0] == pytest.approx([inside, -0.2], abs=1e-4)
    assert find(weak, **query)[:, 0] == pytest.approx([inside], abs=1e-5)
    assert find(strong, **query)[:, 0] == pytest.approx([-0.2, inside], abs=1e-5)
    assert find(strong, **query, outsiders=False)[:, 0] == pytest.approx([inside], abs=1e-5)
