"""The tracker's lock tags and reports."""

import numpy as np
import pmt
import pytest
from flowgraphs import Bench, source_of, tag, time_tag
from gnuradio import tvfreq as blocks
from signals import carrier, noise

import tvfreq

RATE, CENTER, EPOCH = 48_000.0, 437.5e6, 1_800_000_000


def edges(locked):
    changes = np.flatnonzero(np.diff(locked, prepend=False))
    return [(at, "lock" if locked[at] else "loss") for at in changes]


@pytest.mark.parametrize("kind", [blocks.tracker_cf, blocks.doppler_correct_cc])
def test_lock_and_loss_are_tagged_where_the_flag_changes(kind):
    keyed = np.repeat([0, 1, 0, 1], [10_000, 20_000, 200_000, 20_000])
    samples = (keyed * carrier(0.1, len(keyed)) + 0.3 * noise(len(keyed))).astype(np.complex64)
    bench = Bench(source_of(samples), kind(RATE, look_ahead=300)).listen("report").run()
    tracker = tvfreq.Tracker(RATE, look_ahead=300, modulated=kind is blocks.doppler_correct_cc)
    expected = edges(tracker.process(samples).locked)
    assert bench.tags("lock", "loss") == expected
    assert [key for _, key in expected] == ["lock", "loss", "lock"]


def test_each_tone_has_its_own_tags_and_reports():
    samples = carrier(0.1, 30_000, 15) + np.r_[np.zeros(15_000), carrier(-0.3, 15_000)]
    block = blocks.tracker_cf(RATE, tones=2, outputs=("frequency", "locked"))
    bench = Bench(source_of(samples), block).listen("report").run()
    for port in range(4):
        assert bench.tags("lock", "loss", port=port) == edges(bench.output(2 + port % 2) == 1)
    reports = bench.reports()
    assert reports["tone"].tolist() == [0, 1] * 6
    np.testing.assert_allclose(reports["offset"][-2:], [4800, -14_400], atol=5)


@pytest.mark.parametrize("outputs", [(), ("frequency", "amplitude")])
def test_reports_are_the_arrays_doubles_at_the_chosen_rate(outputs):
    samples = carrier(np.linspace(0.1, 0.101, 50_000), snr_db=20)
    block = blocks.tracker_cf(
        RATE, outputs=outputs, look_ahead=1000, report_rate=20, center_freq=CENTER
    )
    reports = Bench(source_of(samples), block).listen("report").run(1000).reports()
    described = np.arange(2400, 49_000, 2400)
    track = tvfreq.Tracker(RATE, look_ahead=1000).process(samples)[described + 1000]
    np.testing.assert_array_equal(reports["sample"], described)
    np.testing.assert_allclose(reports["time"], described / RATE, rtol=1e-15)
    np.testing.assert_array_equal(reports["frequency"], CENTER + track.frequency)
    np.testing.assert_array_equal(reports["offset"], track.frequency)
    for name in ("chirp_rate", "std", "snr_db", "bandwidth", "locked"):
        np.testing.assert_array_equal(reports[name], getattr(track, name))


@pytest.mark.parametrize("look_ahead", [0, 2000])
def test_reports_stay_true_through_a_retune_an_overflow_and_a_rate_change(look_ahead):
    cycles = np.repeat([0.1, -0.1, -0.1, -0.05], 24_000)
    tags = [
        tag(0, "rx_freq", CENTER),
        time_tag(0, EPOCH, 0.25),
        tag(24_000, "rx_freq", CENTER + 9600),
        time_tag(48_000, EPOCH + 7, 0.5),
        tag(72_000, "rx_rate", 2 * RATE),
    ]
    block = blocks.tracker_cf(RATE, look_ahead=look_ahead, report_rate=100)
    bench = Bench(source_of(carrier(cycles, snr_db=20), tags), block).listen("report").run()
    reports = bench.reports()
    sample, locked = reports["sample"], reports["locked"]
    seconds = np.interp(sample, [0, 47_999, 48_000, 72_000, 96_000], [0.25, 1.25, 7.5, 8, 8.25])
    np.testing.assert_allclose(reports["time"] - EPOCH, seconds, atol=1 / RATE)
    np.testing.assert_allclose(reports["frequency"][locked], CENTER + 4800, rtol=0, atol=50)
    assert locked.mean() > 0.95 and np.diff(sample)[[0, -1]].tolist() == [480, 960]


@pytest.mark.parametrize("step", [RATE, 10e6 + 123])
def test_a_carrier_that_was_tuned_out_of_the_band_is_not_reported(step):
    samples = np.r_[carrier(0.1, 48_000, 0), noise(24_000, 1).astype(np.complex64)]
    tags = [tag(0, "rx_freq", CENTER), tag(48_000, "rx_freq", CENTER + step)]
    block = blocks.tracker_cf(RATE, report_rate=1000)
    reports = Bench(source_of(samples, tags), block).listen("report").run().reports()
    after = reports["sample"] >= 48_000
    assert reports["locked"][~after][-1] and not reports["locked"][after].any()


def test_noise_and_a_report_rate_of_zero_steer_nothing():
    bench = Bench(source_of(noise(48_000)), blocks.tracker_cf(RATE)).listen("report", "freq").run()
    assert not bench.messages("freq") and not bench.reports()["locked"].any()
    block = blocks.tracker_cf(RATE, report_rate=0)
    bench = Bench(source_of(carrier(0.1, 48_000)), block).listen("report", "freq").run()
    assert not bench.messages("freq") and not bench.messages("report")


@pytest.mark.parametrize(
    ("steer", "is_pair", "value"),
    [("filter", True, 5800), ("display", True, CENTER + 5800), ("radio", False, CENTER + 4800)],
)
def test_the_freq_port_has_the_form_that_its_consumer_takes(steer, is_pair, value):
    block = blocks.tracker_cf(RATE, center_freq=CENTER, steer=steer)
    source = source_of(carrier(0.1, 48_000, 20), [tag(0, "freq", 1000.0)])
    [message] = Bench(source, block).listen("freq").run().messages("freq")
    pair = message if is_pair else pmt.car(message)
    assert is_pair or (pmt.is_dict(message) and pmt.length(message) == 1)
    assert str(pmt.car(pair)) == "freq" and pmt.is_real(pmt.cdr(pair))
    assert pmt.to_double(pmt.cdr(pair)) == pytest.approx(value, abs=1)


def test_a_radio_whose_centre_is_unknown_is_not_steered(logged):
    block = blocks.tracker_cf(RATE, steer="radio")
    assert not Bench(source_of(carrier(0.1, 9000)), block).listen("freq").run().messages("freq")
    assert "center_freq" in logged[0]
