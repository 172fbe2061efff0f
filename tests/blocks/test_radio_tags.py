"""Rate changes, retunes and overflows take effect at their very sample, and nothing else does."""

import numpy as np
import pmt
import pytest
from flowgraphs import Bench, source_of, tag, time_tag
from gnuradio import tvfreq as blocks
from signals import carrier

import tvfreq
from tvfreq._core.estimator import ESTIMATORS

RATE, CENTER, EPOCH = 48_000.0, 437.5e6, 1_800_000_000
START = [tag(0, "rx_rate", RATE), tag(0, "rx_freq", CENTER), time_tag(0, EPOCH, 0.99)]
AT = 4800
EVENTS = {
    "rate": (tag(AT, "rx_rate", 2 * RATE), lambda array: array.set_samp_rate(2 * RATE)),
    "retune": (tag(AT, "rx_freq", CENTER + 4800), lambda array: array.restart(-4800)),
    "translation": (tag(AT, "freq", 4800.0), lambda array: array.restart(-4800)),
    "overflow": (time_tag(AT, EPOCH + 1, 0.1), lambda array: array.restart()),
}


def run(block, samples, tags):
    output = Bench(source_of(samples, tags), block).run().output()
    assert block.error is None
    return output


@pytest.mark.parametrize("event", EVENTS)
@pytest.mark.parametrize("method", ESTIMATORS)
def test_an_event_acts_at_its_sample(method, event):
    samples = np.r_[carrier(0.2, AT, 20), -carrier(0.1, 5000, 20, seed=1)]
    event_tag, act = EVENTS[event]
    array = ESTIMATORS[method](RATE)
    before = array.process(samples[:AT]).frequency
    act(array)
    expected = np.r_[before, array.process(samples[AT:]).frequency]
    output = run(getattr(blocks, f"{method}_cf")(RATE), samples, [*START, event_tag])
    np.testing.assert_allclose(output, expected, rtol=3e-7)
    assert np.median(output[-500:]) == pytest.approx(0.1 * array.samp_rate, rel=0.01)


HARMLESS = [
    tag(AT, "rx_rate", RATE),
    tag(AT, "rx_freq", pmt.from_uint64(int(CENTER))),
    time_tag(AT, EPOCH + 1, 0.09),
    time_tag(AT + 2401, EPOCH + 1, 0.14),  # a decimator has rounded its offset
]
MALFORMED = [
    *(tag(AT, "rx_rate", value) for value in (0.0, -1.0, np.nan, 1e300, pmt.intern("fast"))),
    *(tag(AT, "rx_freq", value) for value in (np.inf, pmt.PMT_NIL, pmt.from_complex(1j))),
    tag(AT, "rx_time", 5.0),
    tag(AT, "rx_time", pmt.make_tuple(pmt.from_long(1))),
    tag(AT, "rx_time", pmt.make_tuple(pmt.PMT_T, pmt.PMT_T)),
    time_tag(AT, 1, np.nan),
]


@pytest.mark.parametrize(("tags", "warnings"), [(HARMLESS, 0), (MALFORMED, len(MALFORMED))])
def test_repeated_and_malformed_tags_leave_the_track_alone(tags, warnings, logged):
    samples = carrier(0.2, 9000, 10)
    output = run(blocks.fir_ml_cf(RATE), samples, START + tags)
    np.testing.assert_array_equal(output, run(blocks.fir_ml_cf(RATE), samples, []))
    assert len(logged) == warnings


def test_a_rate_tag_from_before_a_decimator_can_be_divided_or_ignored(logged):
    samples, tags = carrier(0.2, 500), [tag(0, "rx_rate", 7 * RATE)]
    for parameters in ({"decimation": 7}, {"follow_tags": False}):
        output = run(blocks.fir_ml_cf(RATE, **parameters), samples, tags)
        assert output[-1] == pytest.approx(0.2 * RATE) and not logged
    assert run(blocks.fir_ml_cf(RATE), samples, tags)[-1] == pytest.approx(1.4 * RATE)
    assert "decimation" in logged[0]


def test_a_rate_that_the_parameters_cannot_follow_ends_the_run():
    block = blocks.polar_kalman_cf(RATE, bandwidth=2000)
    Bench(source_of(carrier(0.1, 100), [tag(50, "rx_rate", 1000.0)], repeat=True), block).run()
    assert "rx_rate" in str(block.error) and "bandwidth" in str(block.error)


def test_a_rate_change_moves_tags_by_the_new_delay():
    block = blocks.hilbert_fc(RATE, min_freq=1000)
    samples = np.zeros(3000, np.float32)
    samples[2000] = 1
    tags = [tag(1000, "rx_rate", 2 * RATE), tag(2000, "mark", pmt.PMT_T)]
    bench = Bench(source_of(samples, tags), block).run()
    assert bench.tags("mark") == [(np.argmax(bench.output().real), "mark")]
    assert block.delay == tvfreq.Hilbert(2 * RATE, min_freq=1000).delay
