"""`tvfreq scan`, and what `track` says of other signals."""

import json

import numpy as np
import pytest
from on_air import Air
from recording_files import read_csv, write_sigmf

from tvfreq import Tracker
from tvfreq._cli._remarks import LiveRemarks
from tvfreq._survey import Survey


def found(samples, rate, known_length=True, **options):
    samples = samples.astype(np.complex64 if np.iscomplexobj(samples) else np.float32)
    survey = Survey(rate, np.iscomplexobj(samples), len(samples) * known_length or None, **options)
    for chunk in np.array_split(samples, 7):
        survey.add(chunk)
    return survey.finish().signals


def busy_band(air):
    """Each signal's truth is its frequency at every sample."""
    truths = [-15e3 + 0 * air.time, -6e3 - 100 * air.time, 2e3 + 30 * air.time, 11e3 + 0 * air.time]
    samples = air.noise() + air.carrier(truths[0], 60) + air.fsk(truths[1], 2400, 600, 50)
    samples += air.carrier(truths[2], 26) + air.carrier(truths[3], 45) * (air.time > 5)
    return samples.astype(np.complex64), truths


@pytest.mark.parametrize("seed", range(3))
def test_frequency_width_level_drift_and_times(seed):
    air = Air(48e3, 8, seed)
    samples, truths = busy_band(air)
    steady, fsk, weak, late = signals = found(samples, air.rate)
    errors = np.subtract([signal.frequency for signal in signals], np.mean(truths, axis=1))
    assert np.all(np.abs(errors) < [1, 40, 10, 1])
    assert [signal.level_db_hz for signal in signals] == pytest.approx([60, 50, 26, 45], abs=1.5)
    assert [signal.drift for signal in signals] == pytest.approx([0, -100, 30, 0], abs=10)
    assert [signal.modulated for signal in signals] == [False, True, False, False]
    assert 1500 < fsk.width < 3500 and steady.width < 40 and weak.width < 80
    assert steady.on == [(0, 8)] and late.on == [pytest.approx((5, 8), abs=0.15)]


@pytest.mark.parametrize("seed", range(3))
def test_noise_of_any_colour_is_no_signal(seed):
    air = Air(48e3, 8, seed)
    pink = np.fft.irfft(np.fft.rfft(air.noise().real) / np.sqrt(np.arange(air.size // 2 + 1) + 1))
    passband = air.band(10, 20e3) + 1j * air.band(10, 20e3)
    assert [found(noise, air.rate) for noise in (air.noise(), pink, passband)] == [[], [], []]


def test_the_humps_of_fsk_are_one_signal_and_two_like_stations_are_two():
    air = Air(48e3, 10)
    [wide] = found(air.noise() + air.fsk(1000, 600, 2500, 48), air.rate)
    assert wide.frequency == pytest.approx(1000, abs=100) and 5000 < wide.width < 7000
    twins = air.noise() + air.fsk(-1500, 1200, 300, 48) + air.fsk(3500, 1200, 300, 48)
    assert [s.frequency for s in found(twins, air.rate)] == pytest.approx([-1500, 3500], abs=30)


def test_bursts_under_doppler_are_one_signal():
    air = Air(48e3, 12)
    on = (air.time % 3 > 1) & (air.time % 3 < 1.6)
    [bursts] = found(air.noise() + on * air.fsk(-120 * air.time, 4800, 1200, 55), air.rate)
    assert np.ravel(bursts.on) == pytest.approx([1, 1.6, 4, 4.6, 7, 7.6, 10, 10.6], abs=0.15)
    assert bursts.drift == pytest.approx(-120, abs=20)


def test_a_pass_that_crosses_a_stronger_line():
    air = Air(48e3, 12)
    samples = air.noise() + air.carrier(5000, 55) + air.carrier(5500 - 140 * air.time, 35)
    moving, steady = found(samples, air.rate)
    assert (moving.drift, steady.drift) == pytest.approx((-140, 0), abs=2)
    assert (moving.level_db_hz, steady.level_db_hz) == pytest.approx((35, 55), abs=1)
    assert moving.frequency == pytest.approx(4660, abs=15)


@pytest.mark.parametrize("glance", [False, True])
def test_a_whole_pass_is_one_signal(glance):
    air = Air(8000, 600)
    doppler = -2000 * (air.time - 300) / np.hypot(air.time - 300, 70)
    samples = air.carrier(doppler - 1000, 32) + air.fsk(doppler + 1000, 200, 50, 42)
    signals = found(
        samples * 120 / np.hypot(air.time - 300, 120) + air.noise(), 8000, glance=glance
    )
    assert [signal.frequency for signal in signals] == pytest.approx([-1000, 1000], abs=10)
    assert [(s.modulated, s.on) for s in signals] == [(False, [(0, 600)]), (True, [(0, 600)])]


def test_hum_on_rumble_in_real_samples_with_an_offset():
    air = Air(4000, 100)
    samples = 5 + air.noise().real + 3 * air.band(15, 120) + air.carrier(50.02, 45).real
    [hum] = [signal for signal in found(samples, air.rate) if not signal.modulated]
    assert hum.frequency == pytest.approx(50.02, abs=0.05)


def test_hum_between_words():
    air = Air(8000, 60)
    words = np.repeat(air.rng.random(150) < 0.6, 3200) * air.carrier(
        140 + 15 * np.sin(9 * air.time)
    )
    speech = sum((words**k).real / k for k in range(1, 7))
    signals = found(30 * speech + air.noise().real + air.carrier(50, 42).real, air.rate)
    assert signals[0].frequency == pytest.approx(50, abs=0.1) and signals[0].on == [(0, 60)]


@pytest.mark.parametrize(("known_length", "glance"), [(False, False), (True, True)])
def test_a_long_stream_of_unknown_length_or_at_a_glance(known_length, glance):
    air = Air(24e3, 150)
    samples = air.noise() + air.carrier(3000 - 20 * air.time, 35)
    [signal] = found(samples, air.rate, known_length, glance=glance)
    assert (signal.frequency, signal.drift) == pytest.approx((1500, -20), rel=0.01)


@pytest.mark.parametrize("scale", [1e-25, 1e25])
def test_a_clean_tone_at_any_level_is_one_signal(scale):
    [signal] = found(scale * Air(8000, 2).carrier(1234.5), 8000)
    assert signal.frequency == pytest.approx(1234.5, abs=0.1)


def test_the_flags_track_each_signal(tvfreq, put, tmp_path):
    samples, truths = busy_band(Air(48e3, 8))
    put("a.cf32", samples)
    result = tvfreq("scan a.cf32 --rate 48k --centre 145.8M --json --plot a.png")
    assert result.err == "a.cf32: 4 signals; wrote a.png\n" and (tmp_path / "a.png").exists()
    for entry, truth, within in zip(json.loads(result.out), truths, (1, 40, 3, 1), strict=True):
        assert entry["absolute_frequency_hz"] == 145.8e6 + entry["frequency_hz"]
        rows = read_csv(tvfreq(f"track a.cf32 --rate 48k --interval 1 -o - {entry['flags']}").out)
        assert np.all(rows["locked"][-2:] > 0.9)
        assert rows["frequency_hz"][-2:] == pytest.approx(truth[[312_000, 360_000]], abs=within)


def test_the_table_and_each_tuning(tvfreq, tmp_path):
    air = Air(8000, 2)
    samples = np.r_[air.noise() + air.carrier(1000, 50), air.noise() + air.carrier(-2000, 50)]
    captures = [{"frequency": 7e6}, {"frequency": 7.003e6, "sample_start": air.size}]
    write_sigmf(tmp_path / "a", samples, captures=captures)
    titles, *rows = tvfreq("scan a.sigmf-meta --plot a.svg").out.splitlines()
    assert titles.split()[:3] == ["#", "frequency", "(Hz)"]
    cells = np.array([row.split()[1:3] for row in rows], float)
    assert cells == pytest.approx(np.array([[1000, 7.001e6], [-2000, 7.001e6]]), abs=1)
    assert "0.00 to 2.00" in rows[0] and "2.00 to 4.00" in rows[1]


@pytest.mark.parametrize("size", [1, 9, 17, 40, 3000])
def test_nothing_to_list(tvfreq, put, size):
    put("a.cf32", Air(8000, 1).noise()[:size])
    result = tvfreq("scan a.cf32 --rate 8k --json --plot a.png")
    assert (result.code, result.out) == (0, "[]\n") and "no signals" in result.err


def test_mistakes(tvfreq, put):
    put("a.png", Air(8000, 1).noise())
    assert tvfreq("scan a.png --format cf32").refused("a.png", "--rate")
    assert tvfreq("scan a.png --format cf32 --rate 8k --plot ./a.png").refused("overwrite")
    assert tvfreq("scan gone.wav").refused("gone.wav: No such file")


def test_track_names_the_other_signals_and_only_those(tvfreq, put):
    air = Air(48e3, 4)
    alone = air.noise() + air.carrier(5000 + 200 * air.time, 55) + air.carrier(0, 45)
    put("alone.cf32", alone)
    put("busy.cf32", alone + air.carrier(-9000, 40))
    assert "other" not in tvfreq("track alone.cf32 --rate 48k --interval 1").err
    said = tvfreq("track busy.cf32 --rate 48k --interval 1").err
    assert "1 other signal in the band, at -9000 Hz" in said and "--modulated" not in said


def test_live_makes_each_remark_once():
    air, remarker = Air(48e3, 1), LiveRemarks(Tracker(48e3).parameters)
    samples = air.noise() + air.fsk(3000, 1200, 1000, 60) + air.carrier(-9000, 45)
    reports = [
        {"sample": 4800 * n, "offset": 3000 + 900 * (-1) ** n, "locked": True, "tone": 0}
        | ({"excerpt": (4800 * (n - 10), samples)} if n in (20, 40) else {})
        for n in range(50)
    ]
    assert len(list(remarker.watching(iter(reports)))) == 50
    others, modulated = remarker.unsaid
    assert "1 other signal in the band, at -9000 Hz" in others and "--modulated" in modulated


def test_track_names_the_flag_for_a_modulated_signal(tvfreq, put):
    air = Air(48e3, 3)
    put("a.cf32", air.noise() + air.fsk(3000, 1200, 1000, 60))
    assert "--modulated follows its centre" in tvfreq("track a.cf32 --rate 48k --interval 1").err
    assert "--modulated" not in tvfreq("track a.cf32 --rate 48k --interval 1 --modulated").err
