"""Data signals: suppressed carriers, and AFSK decoded from the tracker's output."""

import numpy as np
import pytest
from afsk import decode, modulate
from scipy import signal
from signals import carrier, noise, rms_error

import tvfreq

SIZE = 120_000
TIME = np.arange(SIZE)


def psk(order, samples_per_symbol, seed=0):
    turns = np.random.default_rng(seed).integers(order, size=SIZE // samples_per_symbol) / order
    symbols = np.repeat(np.exp(2j * np.pi * turns), samples_per_symbol)
    if samples_per_symbol > 1:
        symbols = signal.lfilter(
            signal.firwin(4 * samples_per_symbol + 1, 1.3 / samples_per_symbol), 1, symbols
        )
    return symbols / symbols.std()


@pytest.mark.parametrize("look_ahead", [0, 8192])
@pytest.mark.parametrize("centre", [0.02, -0.33, 0.245])
@pytest.mark.parametrize(("order", "snr_db"), [(2, 0), (2, 20), (4, 6), (4, 25)])
def test_a_suppressed_carrier_anywhere_in_the_band(order, snr_db, centre, look_ahead):
    truth = centre + 1e-7 * TIME
    samples = psk(order, 8) * carrier(truth) + 10 ** (-snr_db / 20) * noise(SIZE)
    track = tvfreq.estimate(samples, 1.0, psk_order=order, look_ahead=look_ahead)[30_000:]
    assert rms_error(track.frequency, truth[30_000:]) < 1e-5
    assert track.locked.mean() > 0.99
    # The phase has one of `order` offsets, and keeps it.
    offset = carrier(truth)[30_000:] * np.exp(-1j * track.phase)
    assert np.abs(offset.mean()) > 0.95


def test_limits_settle_the_ambiguity_of_a_flat_spectrum():
    samples = psk(4, 1) * carrier(0.3, SIZE, 15)
    track = tvfreq.Tracker(1.0, psk_order=4, min_freq=0.2, max_freq=0.4).process(samples)
    assert track.frequency[-1] == pytest.approx(0.3, abs=1e-6)


def test_a_bpsk_burst_in_receiver_audio():
    burst = (TIME > 50_000) & (TIME < 100_000)
    audio = (psk(2, 40) * carrier(0.033, SIZE) * burst + 1.5 * noise(SIZE)).real
    audio = signal.sosfilt(signal.butter(8, (0.012, 0.125), "band", output="sos"), audio)
    track = tvfreq.estimate(audio, 48e3, psk_order=2)
    assert np.abs(track.frequency[55_000:95_000] - 0.033 * 48e3).max() < 1
    assert track.locked[55_000:95_000].all()
    assert track.locked[3000:45_000].mean() < 0.01


@pytest.mark.parametrize("look_ahead", [0, 4096])
@pytest.mark.parametrize("square", [False, True], ids=["sine", "square"])
@pytest.mark.parametrize("seed", range(2))
def test_afsk_frames_decode(seed, square, look_ahead):
    rate, rng = 48_000, np.random.default_rng(seed)
    frames = [rng.bytes(60), rng.bytes(90)]
    pause = np.zeros(9000)
    audio = np.concatenate([part for frame in frames for part in (pause, modulate(frame, rate))])
    audio = (np.sign(audio) if square else audio) + 0.2 * rng.normal(size=len(audio))
    audio = signal.sosfilt(signal.butter(2, (900, 2600), "band", fs=rate, output="sos"), audio)
    assert decode(tvfreq.estimate(audio, rate, look_ahead=look_ahead).frequency, rate) == frames
