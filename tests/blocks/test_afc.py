"""Closed loops: the tracker retunes what feeds it, late, and the loop stays stable."""

from itertools import product

import numpy as np
import pmt
import pytest
from flowgraphs import Bench, source_of
from gnuradio import filter, gr
from gnuradio import tvfreq as blocks
from signals import carrier, noise

RATE, CENTER = 20_000, 437.5e6
# The samples from a retune to its tag, given the radio's latency.
TAG_LAGS = {"exact": lambda _: 0, "early": lambda latency: -latency, "late": lambda _: RATE // 2}


class Radio(gr.sync_block):
    """Takes Soapy's commands. A retune reaches its samples `latency` seconds later."""

    def __init__(self, carrier_hz, latency, tagging):
        super().__init__("radio", None, [np.complex64])
        self.carrier_hz, self.latency, self.tagging = carrier_hz, int(latency * RATE), tagging
        self.centers = np.full(len(carrier_hz), CENTER)
        self.noise = 0.5 * noise(len(carrier_hz))
        self.cycles = 0.0
        self.tags = {0: CENTER}
        self.message_port_register_in(pmt.intern("cmd"))
        self.set_msg_handler(pmt.intern("cmd"), self.tune)

    def tune(self, command):
        now, center = self.nitems_written(0), pmt.to_python(command)["freq"]
        self.centers[now + self.latency :] = center
        if self.tagging in TAG_LAGS:
            self.tags[now + self.latency + TAG_LAGS[self.tagging](self.latency)] = center

    def work(self, _, outputs):
        now = self.nitems_written(0)
        span = slice(now, min(now + len(outputs[0]), len(self.centers)))
        size = span.stop - now
        if not size:
            return -1
        cycles = self.cycles + np.cumsum(self.carrier_hz[span] - self.centers[span]) / RATE
        outputs[0][:size] = np.exp(2j * np.pi * cycles) + self.noise[span]
        self.cycles = cycles[-1]
        for at, center in self.tags.items():
            if self.tagging and now <= at < span.stop:
                self.add_item_tag(0, at, pmt.intern("rx_freq"), pmt.from_double(center))
        return size


@pytest.mark.parametrize(
    ("tagging", "latency"),
    [*product(["exact", "early", None], [0, 0.35, 1.2, 3.0]), ("late", 0.35), ("start", 0.35)],
)
def test_a_radio_follows_a_carrier_that_drifts_out_of_its_first_band(tagging, latency):
    time = np.arange(45 * RATE) / RATE
    drift = 200
    truth = CENTER + 3000 + drift * time
    radio = Radio(truth, latency, tagging)
    tracker = blocks.tracker_cf(RATE, outputs=(), center_freq=CENTER, steer="radio", deadband=300)
    bench = Bench(radio, tracker).listen("report")
    bench.graph.msg_connect(tracker, "freq", radio, "cmd")
    reports = bench.run().reports()
    # It never overshoots, and lags by the latency, the buffers and the pause between retunes.
    offsets = truth - radio.centers
    assert offsets.min() > -50 and offsets[10 * RATE :].max() < drift * (2 * latency + 3)
    right = np.abs(reports["frequency"] - truth[reports["sample"]]) < 20
    assert right[reports["locked"]].mean() > 0.99
    assert reports["locked"].mean() > 0.8


@pytest.mark.parametrize("look_ahead", [0, 5000])
@pytest.mark.parametrize(("deadband", "start"), [(0, 0), (None, 0), (300, 0), (None, -20_000)])
def test_a_translating_filter_keeps_a_carrier_in_its_channel(deadband, start, look_ahead):
    rate = 4 * RATE
    time = np.arange(20 * rate) / rate
    truth = start + 2000 + 9000 * (1 - np.cos(2 * np.pi * time / 40))
    taps = filter.firdes.low_pass(1, rate, 6000, 3000)
    channel = filter.freq_xlating_fir_filter_ccf(4, taps, start, rate)
    tracker = blocks.tracker_cf(RATE, center_freq=CENTER, deadband=deadband, look_ahead=look_ahead)
    # Unthrottled, the buffer between them is full: 0.4 s of latency.
    bench = Bench(source_of(carrier(truth / rate, snr_db=0)), channel, tracker).listen("report")
    bench.graph.msg_connect(tracker, "freq", channel, "freq")
    reports = bench.run().reports()
    error = reports["frequency"] - CENTER - truth[4 * reports["sample"]]
    assert reports["locked"].all() and np.abs(error).max() < 10
    # It never overshoots the rising carrier.
    assert reports["offset"].min() > -50 and reports["offset"][10:].max() < 1800
    assert channel.center_freq() == pytest.approx(truth[-1], abs=400)
