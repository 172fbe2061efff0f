"""Signals that tempt a wrong lock. The seed also draws their frequencies, levels and filters."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import ndimage, signal

from benchmarks._band import Band


@dataclass
class Scene:
    samples: np.ndarray
    rate: float
    truth: Any  # in Hz, with a column for each of several tones; NaN where any lock is wrong
    tolerance: float = 0  # in Hz
    due: Any = True  # where the signal is there to be followed
    settle: float = 0.25  # seconds before that counts
    settings: dict[str, Any] = field(default_factory=dict)


def _band(rng: Generator, rate: float, seconds: float) -> Band:
    return Band(rng, rate, round(rate * seconds))


def _tone(band: Band, hertz: Any) -> np.ndarray:
    return band.carrier(hertz, 0).real


def _hiss(band: Band) -> np.ndarray:
    return band.rng.standard_normal(band.length)


def _filtered(band: Band, values: np.ndarray, edges: Any, order: int = 4) -> np.ndarray:
    kind = "band" if np.ndim(edges) else "low"
    return signal.sosfilt(signal.butter(order, edges, kind, fs=band.rate, output="sos"), values)


def _swing(band: Band, hertz: float) -> np.ndarray:
    return np.sin(2 * np.pi * (hertz * band.time + band.rng.random()))


def _clicks(band: Band, each_second: float) -> np.ndarray:
    return _hiss(band) * (band.rng.random(band.length) < each_second / band.rate)


def _since_rise(band: Band, on: np.ndarray, seconds: float) -> np.ndarray:
    return on & np.roll(on, round(seconds * band.rate))


def _keying(band: Band, least: float, most: float) -> np.ndarray:
    """At random, with between so many steps a second."""
    return band.rng.random(200)[(band.time * band.rng.uniform(least, most)).astype(int)] < 0.6


def _shaped(band: Band, on: np.ndarray) -> np.ndarray:
    return ndimage.uniform_filter1d(1.0 * on, round(0.005 * band.rate))


def _filtered_hiss(rng: Generator) -> Scene:
    band, low = _band(rng, 48e3, 5), rng.uniform(200, 900)
    edges = low, low + 300 * 8 ** rng.random()
    return Scene(_filtered(band, _hiss(band), edges, rng.integers(2, 7)), band.rate, np.nan)


def _rumble(rng: Generator) -> Scene:
    band = _band(rng, 44.1e3, 5)
    slope = np.arange(1, band.length // 2 + 2) ** -rng.uniform(0.4, 1)
    return Scene(np.fft.irfft(np.fft.rfft(_hiss(band)) * slope), band.rate, np.nan)


def _static(rng: Generator) -> Scene:
    band = _band(rng, 12e3, 15)
    crashes = 1 + 3000 * _filtered(band, np.abs(_clicks(band, 2)), rng.uniform(5, 50), 1)
    return Scene(_filtered(band, band.noise() * crashes, rng.uniform(1e3, 4e3)), band.rate, np.nan)


def _morse(rng: Generator) -> Scene:
    band, hertz = _band(rng, 48e3, 6), rng.uniform(600, 800)
    on = _keying(band, 5, 10)
    hiss = _filtered(band, _hiss(band), (450, 950))
    samples = hiss / hiss.std() + rng.uniform(4, 20) * on * _tone(band, hertz)
    return Scene(samples, band.rate, hertz, 10, _since_rise(band, on, 0.05), 1)


def _fading(rng: Generator) -> Scene:
    band, spread = _band(rng, 8e3, 20), 0.3 * 10 ** rng.random()
    gain = band.sound(0, spread) + 1j * band.sound(0, spread)
    hertz = rng.uniform(-3e3, 3e3)
    samples = band.noise() + gain * band.carrier(hertz, rng.uniform(40, 55))
    return Scene(samples, band.rate, hertz, 4 * spread, np.abs(gain) > 0.5, 1)


def _suppressed_carrier(rng: Generator) -> Scene:
    band, baud = _band(rng, 48e3, 8), rng.choice([400, 1200, 2400])
    hertz = rng.uniform(-5e3, 5e3) - 100 * band.time
    samples = band.noise() + band.keying(baud, 2, 0.5) * band.carrier(hertz, rng.uniform(38, 50))
    return Scene(samples, band.rate, hertz, baud, False)


def _loud_bursts(rng: Generator) -> Scene:
    band = _band(rng, 100, 400)
    hertz, within = rng.uniform(2, 20) + 0.05 * _swing(band, 0.01), band.time % 50
    burst = 10 ** rng.uniform(1.5, 3.5) * (within > 45) * band.sound(0.5, rng.uniform(22, 40))
    samples = _tone(band, hertz) + 0.1 * _hiss(band) + burst
    return Scene(samples, band.rate, hertz, 0.1, (within > 5) & (within < 44), 5)


def _offset(rng: Generator) -> Scene:
    band, hertz = _band(rng, 1e3, 4), rng.uniform(15, 200)
    samples = np.round(512 + rng.uniform(20, 400) * _tone(band, hertz) + 2 * _hiss(band))
    return Scene(samples, band.rate, hertz, 0.2, settle=1)


def _square(rng: Generator) -> Scene:
    band, hertz = _band(rng, 1e6, 0.06), 800 * 30 ** rng.random()
    samples = 3.3 * (_tone(band, hertz) > rng.uniform(-0.4, 0.4)) + 0.03 * _hiss(band)
    return Scene(samples, band.rate, hertz, 0.01 * hertz, settle=0.015)


def _pulses(least: float, most: float, rng: Generator) -> Scene:
    """High, or low, for a share of each cycle between these."""
    band, hertz, duty = _band(rng, 48e3, 3), 60 * 30 ** rng.random(), rng.uniform(least, most)
    high = (hertz * band.time + rng.random()) % 1 < rng.choice([duty, 1 - duty])
    return Scene(3.3 * high + 0.03 * _hiss(band), band.rate, hertz, 0.02 * hertz, settle=0.7)


def _pair(rng: Generator) -> Scene:
    """They begin together, and one is 1 to 3 dB stronger."""
    band, hertz, level = _band(rng, 48e3, 3), rng.uniform(-1e4, 1e4), rng.uniform(40, 75)
    other = band.carrier(hertz + 30 * 300 ** rng.random(), level - rng.uniform(1, 3))
    samples = band.noise() + (band.time > 0.3) * (band.carrier(hertz, level) + other)
    return Scene(samples, band.rate, hertz, 5, settle=1)


def _weak_pair(rng: Generator) -> Scene:
    """10 to 100 Hz apart, and mostly below the noise of a sample."""
    band, hertz, level = _band(rng, 48e3, 5), rng.uniform(-1e4, 1e4), rng.uniform(36, 50)
    other = band.carrier(hertz + 10 * 10 ** rng.random(), level - rng.uniform(1, 6))
    samples = band.noise() + (band.time > 0.3) * (band.carrier(hertz, level) + other)
    return Scene(samples, band.rate, hertz, 3, settle=2.5)


def _overtones(rng: Generator) -> Scene:
    band, pitch = _band(rng, 44.1e3, 2), rng.uniform(80, 500)
    sizes = rng.permutation([1, *rng.uniform(0.1, 0.6, rng.integers(2, 6))])
    samples = sum(size * _tone(band, k * pitch) for k, size in enumerate(sizes, 1))
    return Scene(samples + 0.01 * _hiss(band), band.rate, pitch * (1 + sizes.argmax()), 2)


def _chord(rng: Generator) -> Scene:
    band = _band(rng, 48e3, 2)
    notes = rng.uniform(150, 900) * 2 ** (rng.permutation([0, rng.integers(3, 5), 7]) / 12)
    sizes = 1, *rng.uniform(0.2, 0.6, 2)
    samples = sum(size * _tone(band, note) for size, note in zip(sizes, notes, strict=True))
    return Scene(samples + 0.01 * _hiss(band), band.rate, notes[0], 2)


def _two_tone_call(rng: Generator) -> Scene:
    """Two pairs in turn, overdriven and with hum on them."""
    band = _band(rng, 44.1e3, 2.6)
    pairs = 313 * 1.109 ** np.array([rng.permutation(16)[:2] for _ in range(2)])
    turn, within = np.divmod(band.time - 0.2, 1.2)
    truth, on = pairs[np.clip(turn, 0, 1).astype(int)], (turn >= 0) & (within < 1)
    chord = _tone(band, truth[:, 0]) + rng.uniform(0.4, 1) * _tone(band, truth[:, 1])
    call = np.tanh(rng.uniform(0.2, 0.7) * chord) * (1 + rng.uniform(0, 0.15) * _tone(band, 120))
    samples = on * call + rng.uniform(0.01, 0.06) * band.sound(100, 2500)
    return Scene(samples, band.rate, truth, 5, on & (within > 0.2), settings={"tones": 2})


def _dialling(rng: Generator) -> Scene:
    """DTMF: ten digits of 100 ms."""
    band = _band(rng, 8e3, 2)
    digit, within = np.divmod(band.time, 0.2)
    pairs = np.transpose([rng.choice([697, 770, 852, 941], 10), rng.choice([1209, 1336, 1477], 10)])
    truth = pairs[digit.astype(int)]
    chord = _tone(band, truth[:, 0]) + rng.uniform(0.6, 1.4) * _tone(band, truth[:, 1])
    samples = (within > 0.1) * chord + 0.03 * _hiss(band)
    return Scene(samples, band.rate, truth, 15, within > 0.135, settings={"tones": 2})


def _time_signal(rng: Generator) -> Scene:
    """It dips each second and has a phase code. Lightning rings in the receiver's filter."""
    band, hertz = _band(rng, 12e3, 20), rng.choice([0.1, 500]) * rng.uniform(-1, 1)
    second, within = np.divmod(band.time + rng.random(), 1)
    dips = within < rng.choice([0.1, 0.2], 22)[second.astype(int)]
    code = np.exp(0.27j * band.keying(646, 2, 2) * (within > 0.2))
    lightning = 10 ** rng.uniform(0.7, 1.5) * _clicks(band, 3) * band.carrier(3111, 0)
    baseband = np.where(dips, 0.15, 1) * code + lightning + band.noise() * 10 ** rng.uniform(-4, -3)
    samples = _filtered(band, baseband, rng.uniform(400, 2000), 6) * band.carrier(hertz, 0)
    return Scene(samples, band.rate, hertz, 2, within > 0.25, 1)


def _record(rng: Generator) -> Scene:
    band = _band(rng, 48e3, 6)
    hertz = 3150 + 3 * _swing(band, 0.55) + _swing(band, rng.uniform(3, 9))
    radius, angle = rng.uniform(0.85, 0.97), rng.uniform(0.2, 1.2)
    clicks = 10 ** rng.uniform(-0.3, 0.8) * _clicks(band, 4)
    ringing = signal.lfilter([1], [1, -2 * radius * np.cos(angle), radius**2], clicks)
    samples = _tone(band, hertz) + rng.uniform(0.005, 0.05) * _hiss(band) + ringing
    return Scene(samples, band.rate, hertz, 10)


def _gain_steps(rng: Generator) -> Scene:
    band = _band(rng, 48e3, 4)
    hertz = rng.uniform(-2e4, 2e4) + 50 * band.time
    gain = 10 ** rng.uniform(-1, 1, 8)[(2 * band.time).astype(int)]
    samples = gain * (band.noise() + band.carrier(hertz, rng.uniform(45, 70)))
    return Scene(samples, band.rate, hertz, 5, band.time % 0.5 > 0.05)


def _signing_off(rng: Generator) -> Scene:
    """Into the noise of a receiver's passband."""
    band, hertz = _band(rng, 48e3, 4), rng.uniform(500, 2400)
    on = band.time < rng.uniform(1, 2)
    heard = band.noise() + on * band.carrier(hertz, rng.uniform(40, 70))
    truth = np.where(np.roll(on, 2400) | on, hertz, np.nan)
    return Scene(_filtered(band, heard.real, (300, 2700)), band.rate, truth, 5, on, 0.5)


def _crowd(rng: Generator) -> Scene:
    band = _band(rng, 250e3, 1)
    hertz = rng.uniform(-1e5, 1e5) - 100 * band.time
    spurs = sum(band.carrier(at, rng.uniform(50, 66)) for at in rng.uniform(-1e5, 1e5, 5))
    samples = band.noise() + spurs + band.carrier(0, rng.uniform(60, 85)) + band.carrier(hertz, 72)
    return Scene(samples, band.rate, hertz, 10)


def _flutter(rng: Generator) -> Scene:
    """Its sidebands are lines too, and must not be taken for neighbours."""
    band, pace = _band(rng, 48e3, 2), 20 * 10 ** rng.random()
    depth = pace * 0.3 * 10 ** rng.random()
    hertz = rng.uniform(3e3, 9e3) + depth * _swing(band, pace)
    tremolo = 1 + rng.uniform(0, 0.2) * _swing(band, pace)
    return Scene(tremolo * _tone(band, hertz) + 0.01 * _hiss(band), band.rate, hertz, depth / 2)


def _packets(rng: Generator) -> Scene:
    """Each begins with alternating symbols, whose spectrum is a few lines."""
    band, baud = _band(rng, 250e3, 0.6), rng.uniform(1200, 5000)
    index, phase = np.divmod(band.time * baud, 1)
    within, shift = band.time % 0.2, baud * rng.uniform(0.5, 3)
    bits = np.where(within < 0.1, index % 2, rng.integers(2, size=3001)[index.astype(int)])
    hertz, on = rng.uniform(-5e4, 5e4) + shift * (2 * bits - 1), within > 0.04
    samples = band.noise() + on * band.carrier(hertz, rng.uniform(72, 85))
    due = (within > 0.045) & (phase > 0.5)
    return Scene(samples, band.rate, hertz, shift / 2, due, 0)


def _picked(rng: Generator) -> Scene:
    """A keyed beacon that drifts, between two stronger carriers."""
    band, start = _band(rng, 48e3, 8), rng.uniform(-1e4, 1e4)
    hertz, on = start + rng.uniform(-60, 60) * band.time, band.time % 2 < rng.uniform(1, 1.7)
    others = start + rng.uniform(600, 1500, 2) * (1, -1)
    samples = band.noise() + on * band.carrier(hertz, rng.uniform(40, 50))
    samples += sum(band.carrier(at, rng.uniform(50, 65)) for at in others)
    due = _since_rise(band, on, 0.2)
    return Scene(samples, band.rate, hertz, 10, due, 0.5, {"near": start + rng.uniform(-100, 100)})


def _picked_in_a_crowd(rng: Generator) -> Scene:
    """Three to nine others, each 10 to 25 dB stronger."""
    band, level = _band(rng, 48e3, 3), rng.uniform(35, 50)
    others = rng.uniform(-2e4, 6e3, rng.integers(3, 10))
    samples = band.noise() + band.carrier(9000, level)
    samples += sum(band.carrier(at, level + rng.uniform(10, 25)) for at in others)
    return Scene(samples, band.rate, 9000, 5, settle=1, settings={"near": 9050})


def _picked_beside_morse(rng: Generator) -> Scene:
    """The neighbour is 3 to 25 dB stronger."""
    band, hertz, level = _band(rng, 48e3, 5), rng.uniform(-1e4, 1e4), rng.uniform(40, 60)
    beside = hertz + rng.choice([-300, 300]) * 30 ** rng.random()
    morse = _shaped(band, _keying(band, 2, 15)) * band.carrier(beside, level + rng.uniform(3, 25))
    samples = band.noise() + band.carrier(hertz, level) + morse
    return Scene(samples, band.rate, hertz, 10, settle=1, settings={"near": hertz + 20})


def _picked_among_morse(rng: Generator) -> Scene:
    """The middle one of three stations, which are up to 15 dB stronger."""
    band, hertz, level = _band(rng, 48e3, 6), rng.uniform(-1e4, 1e4), rng.uniform(45, 60)
    on = _keying(band, 4, 12)
    samples = band.noise() + _shaped(band, on) * band.carrier(hertz, level)
    for side in (-300, 300):
        other = band.carrier(hertz + side * 20 ** rng.random(), level + rng.uniform(-5, 15))
        samples += _shaped(band, _keying(band, 4, 12)) * other
    due = _since_rise(band, on, 0.05)
    return Scene(samples, band.rate, hertz, 10, due, 1.5, {"near": hertz + 20})


def _picked_fsk(rng: Generator) -> Scene:
    """Its leaps are its own, though a neighbour is keyed."""
    band, baud = _band(rng, 48e3, 3), 45 * 20 ** rng.random()
    (index, phase), shift = np.divmod(band.time * baud, 1), max(baud, 85) * rng.uniform(0.5, 2)
    hertz = 3000 + shift * rng.choice([-1, 1], 3000)[index.astype(int)]
    morse = _shaped(band, _keying(band, 4, 12)) * band.carrier(-9000, rng.uniform(55, 72))
    samples = band.noise() + band.carrier(hertz, rng.uniform(58, 70)) + morse
    return Scene(samples, band.rate, hertz, shift / 2, phase > 0.5, 1, {"near": 3000})


def _bounded(rng: Generator) -> Scene:
    """Its quick wobble is to be left out, and its one hop found."""
    band = _band(rng, 48e3, 6)
    hertz = rng.uniform(-1e4, 1e4) + rng.uniform(50, 3000) * (band.time > 3)
    wobble = rng.uniform(5, 60) * _swing(band, rng.uniform(100, 300))
    samples = band.noise() + band.carrier(hertz + wobble, rng.uniform(45, 80))
    due = band.time % 3 > 0.7
    return Scene(samples, band.rate, hertz, 2, due, settings={"max_bandwidth": rng.uniform(2, 10)})


def _buzz(rng: Generator) -> Scene:
    band = _band(rng, 44.1e3, 6)
    hertz = rng.choice([16.7, 50, 60]) + 0.03 * _swing(band, 0.1)
    overtones = sum(rng.uniform(0, 0.5) * _tone(band, k * hertz) for k in (2, 3, 5))
    samples = _tone(band, hertz) + overtones + rng.uniform(-2, 2) + 0.1 * rng.random() * _hiss(band)
    return Scene(samples, band.rate, hertz, 0.3, settle=2)


def _comb(rng: Generator) -> Scene:
    band = _band(rng, 48e3, 1.5)
    tones = rng.uniform(-1e4, 1e4) + 100 * 20 ** rng.random() * np.arange(3)
    samples = band.noise() + sum(band.carrier(at, rng.uniform(62, 70)) for at in tones)
    return Scene(samples, band.rate, tones[None], 5, settle=0.5, settings={"tones": 3})


SCENES: dict[str, Callable[[Generator], Scene]] = {
    "filtered hiss": _filtered_hiss,
    "rumble": _rumble,
    "static crashes": _static,
    "Morse in its filter": _morse,
    "Rayleigh fading": _fading,
    "BPSK taken for a carrier": _suppressed_carrier,
    "loud bursts": _loud_bursts,
    "converter counts": _offset,
    "square wave": _square,
    "pulses, 20 to 50%": partial(_pulses, 0.2, 0.5),
    "pulses, 10 to 20%": partial(_pulses, 0.1, 0.2),
    "pulses, 3 to 10%": partial(_pulses, 0.03, 0.1),
    "two nearly alike": _pair,
    "two close and weak": _weak_pair,
    "overtones": _overtones,
    "chord": _chord,
    "two-tone call": _two_tone_call,
    "dialled digits": _dialling,
    "time signal": _time_signal,
    "record with clicks": _record,
    "gain steps": _gain_steps,
    "signing off": _signing_off,
    "among spurs": _crowd,
    "flutter": _flutter,
    "FSK packets": _packets,
    "picked with near": _picked,
    "picked in a crowd": _picked_in_a_crowd,
    "picked beside Morse": _picked_beside_morse,
    "picked among Morse": _picked_among_morse,
    "picked FSK": _picked_fsk,
    "bounded bandwidth": _bounded,
    "mains buzz": _buzz,
    "three even tones": _comb,
}
