"""`track`'s closing figures, and `--summary` against allantools on the true phase."""

import io
import json
import sys

import numpy as np
import pytest
from on_air import Air
from recording_files import write_sigmf

from tvfreq._writers._digits import rounded


def summary(tvfreq, line):
    result = tvfreq(f"track {line} --summary -")
    assert result.code == 0, result.err
    return json.loads(result.out)


def assert_allan_is_that_of(hertz, rate, figures, shortest, longest, within=0.05):
    allantools = pytest.importorskip("allantools")
    taus, ours = np.array(figures["allan_tau_s"]), np.array(figures["allan_deviation_hz"])
    assert taus[0] <= 1.001 * shortest and taus[-1] >= 0.999 * longest
    kept = (taus >= 0.999 * shortest) & (taus <= 1.001 * longest)
    theirs = allantools.oadev(hertz - hertz.mean(), rate, "freq", taus[kept])[1]
    np.testing.assert_allclose(ours[kept], theirs, rtol=within)


def wander(air, kind):
    white = air.rng.standard_normal(air.size)
    return {
        "white": 0.05 * np.sqrt(air.rate) * white,
        "walk": 0.1 * np.cumsum(white) / np.sqrt(air.rate),
        "drift": 0.5 * air.time,
    }[kind]


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize(("kind", "shortest"), [("white", 0.02), ("walk", 0.5), ("drift", 0.2)])
def test_allan_deviation(tvfreq, put, kind, shortest, real):
    air = Air(4000, 60)
    hertz = 700 + wander(air, kind)
    samples = air.carrier(hertz, 80) + air.noise()
    put(name := "a.f32" if real else "a.cf32", (samples.real + 30) if real else samples)
    figures = summary(tvfreq, f"{name} --rate 4k --min-freq 500 --max-freq 900")
    assert_allan_is_that_of(hertz, air.rate, figures, shortest, 10)
    assert figures["mean_hz"] == pytest.approx(hertz.mean(), abs=0.02)


def test_a_stronger_neighbour_and_weak_signal_do_not_spoil_it(tvfreq, put):
    air = Air(8000, 160)
    hertz = 1000 + wander(air, "white")
    put("a.cf32", air.carrier(hertz, 45) + air.carrier(1500, 70) + air.noise())
    figures = summary(tvfreq, "a.cf32 --rate 8k --min-freq 900 --max-freq 1100")
    assert_allan_is_that_of(hertz, air.rate, figures, 0.5, 20)


def test_noise_is_told_from_instability(tvfreq, put):
    air = Air(4000, 30)
    put("a.cf32", air.carrier(300, 50) + air.noise())
    figures = summary(tvfreq, "a.cf32 --rate 4k")
    ratios = np.divide(figures["allan_deviation_hz"], figures["allan_noise_hz"])
    assert len(ratios) > 5 and ratios == pytest.approx(1, abs=0.3)


def test_no_difference_spans_a_gap_or_a_retune(tvfreq, tmp_path):
    air = Air(4000, 90)
    hertz = 300 + wander(air, "white")
    tuned = np.where(air.time < 60, 0, 500)
    on = np.where(air.time < 28, 1, np.where(air.time < 32, 0, -1))
    samples = (on * air.carrier(hertz - tuned, 70) + air.noise()).astype(np.complex64)
    captures = [{"frequency": 10e6}, {"frequency": 10e6 + 500, "sample_start": 240_000}]
    write_sigmf(tmp_path / "a", samples, captures=captures)
    figures = summary(tvfreq, "a.sigmf-meta --rate 4k --reference 10M")
    assert_allan_is_that_of(hertz, air.rate, figures, 0.05, 1, within=0.12)
    assert figures["error_ppm"] == pytest.approx(30, abs=0.01)
    assert figures["allan_deviation"][0] == figures["allan_deviation_hz"][0] / 10e6


def test_standard_input_gives_the_same(tvfreq, put, monkeypatch):
    air = Air(4000, 40)
    samples = air.carrier(100 + wander(air, "white"), 60) + air.noise()
    put("a.cf32", samples)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(samples))))
    assert summary(tvfreq, "- --format cf32 --rate 4k") == summary(tvfreq, "a.cf32 --rate 4k")


def test_the_last_line_has_frequency_drift_and_range(tvfreq, put):
    air = Air(8000, 10)
    put("a.cf32", air.carrier(1000 + 2 * air.time, 60) * (air.time > 2) + air.noise())
    last = tvfreq("track a.cf32 --rate 8k --centre 10M --reference 10.001M").err.splitlines()[-1]
    words = last.replace(",", "").split()
    numbers = [float(words[words.index(word) + 1]) for word in ("a.cf32:", "drift", "range", "to")]
    assert numbers == pytest.approx([10_001_012, 2, 1004, 1020], abs=0.5)
    assert float(words[words.index("ppm") - 1]) == pytest.approx(1.2, abs=0.02)


def test_the_drift_counts_the_time_that_a_recording_skips(tvfreq, tmp_path):
    air = Air(8000, 10)
    samples = (air.carrier(500 + 3 * air.time, 60) + air.noise())[np.abs(air.time - 5) > 3]
    captures = [{"global_index": 0}, {"sample_start": 16_000, "global_index": 64_000}]
    write_sigmf(tmp_path / "a", samples, captures=captures)
    assert summary(tvfreq, "a.sigmf-meta")["drift_hz_per_s"] == pytest.approx(3, abs=0.02)


def test_with_no_carrier_it_says_so_and_gives_no_figures(tvfreq, put):
    put("a.cf32", Air(8000, 2).noise())
    result = tvfreq("track a.cf32 --rate 8k --summary -")
    figures = json.loads(result.out)
    assert "no Allan deviation" in result.err
    assert (figures["mean_hz"], figures["allan_tau_s"]) == (None, [])
    assert tvfreq("track a.cf32 --rate 8k --reference 10M").refused("--reference", "--centre")
    assert tvfreq("track a.cf32 --rate 8k --summary a.cf32").refused("overwrite")


def test_digits():
    cases = [(50.01234, 0.002), (437_512_345.6, 30), (-0.0004, 0.01), (1.5, 0)]
    assert [rounded(*case) for case in cases] == ["50.012", "437512350", "0.00", "1.500000000"]
