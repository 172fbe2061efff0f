"""The error bounds that lib/simd.h states, against double precision."""

import numpy as np
import pytest

from tvfreq._core.native import extension

COUNT = 1 << 20


def functions(x, y=None):
    rows = extension._parts.simd_functions(x, x if y is None else y).astype(float)
    return dict(zip(["angle", "angles", "cos", "sin", "log", "wrap"], rows, strict=True))


def normal_floats(seed):
    """Positive, and of every exponent."""
    bits = np.random.default_rng(seed).integers(0x00800000, 0x7F800000, COUNT, dtype=np.uint32)
    return bits.view(np.float32)


def cycles():
    near = np.random.default_rng(0).uniform(-1, 1, COUNT)
    return np.float32([*np.arange(-16, 16) / 8, *near, *normal_floats(1) * np.sign(near)])


@pytest.mark.parametrize("size", [1e-37, 1, 3e38])
def test_angle(size):
    turns = np.append(np.arange(16) / 16, np.random.default_rng(0).random(COUNT))
    z = (size * np.exp(2j * np.pi * turns)).astype(np.complex64)
    result = functions(z.real, z.imag)
    truth = np.angle(z.astype(complex)) / (2 * np.pi)
    assert np.abs(result["angle"] - truth).max() < 5e-8
    assert np.abs(result["angles"] - truth).max() < 5e-8


def test_the_angle_of_the_origin_is_zero():
    result = functions([0.0, -0.0] * 4, [0.0, 0.0, -0.0, -0.0] * 2)
    assert not result["angle"].any() and not result["angles"].any()


def test_phasor():
    x = cycles().astype(float)
    result = functions(x)
    truth = np.exp(2j * np.pi * (x - np.rint(x)))
    assert np.abs(result["cos"] + 1j * result["sin"] - truth).max() < 6e-7


def test_wrap_is_exact():
    x = cycles().astype(float)
    np.testing.assert_array_equal(functions(x)["wrap"], x - np.rint(x))


def test_log():
    x = normal_floats(0)
    x[:3] = 1, np.finfo(np.float32).tiny, np.finfo(np.float32).max
    assert np.abs(functions(x)["log"] - np.log(x.astype(float))).max() < 1e-5
