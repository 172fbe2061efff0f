"""Blocks give what the array classes give, on time, and keep tags on their samples."""

import inspect

import numpy as np
import pmt
import pytest
from flowgraphs import Bench, Faucet, source_of, tag, wait_until
from gnuradio import tvfreq as blocks
from signals import carrier

import tvfreq
from tvfreq._core.estimator import ESTIMATORS

RATE = 48_000.0
NAMES = [f"{method}_{suffix}" for method in ESTIMATORS for suffix in ("cf", "ff")]


def columns(values):
    values = values.reshape(len(values), -1)
    if np.iscomplexobj(values):
        values = np.stack([values.real, values.imag], axis=2).reshape(len(values), -1)
    return values.astype(float)


@pytest.mark.parametrize("name", NAMES)
def test_every_port_equals_the_array(name):
    estimator = ESTIMATORS[name[:-3]]
    parameters = {"tones": 2} if "tones" in estimator.PARAMETERS else {}
    real = name.endswith("ff")
    samples = carrier(0.11, 6007, 20, real=real) + carrier(0.3, 6007, real=real)
    outputs = list(reversed(estimator.OUTPUTS))
    block = getattr(blocks, name)(RATE, outputs=outputs, **parameters)
    bench = Bench(source_of(samples), block).run(largest_call=777)
    track = estimator(RATE, **parameters).process(samples)
    expected = np.hstack([columns(getattr(track, output)) for output in outputs])
    got = np.column_stack([bench.output(port) for port in range(len(bench.sinks))])
    np.testing.assert_allclose(got, expected, rtol=3e-7, atol=1e-30)


def test_signal_blocks_equal_their_arrays():
    real, signal = carrier(0.2, 9001, 10, real=True), carrier(0.2, 9001, 10)
    got = Bench(source_of(real), blocks.hilbert_fc(RATE, min_freq=50)).run().output()
    np.testing.assert_array_equal(got, tvfreq.Hilbert(RATE, min_freq=50).process(real))
    corrector = blocks.doppler_correct_cc(RATE, look_ahead=100, report_rate=100)
    got = Bench(source_of(signal), corrector).listen("report").run().output()
    expected = tvfreq.DopplerCorrector(RATE, look_ahead=100).process(signal)
    np.testing.assert_array_equal(got, expected)


@pytest.mark.parametrize("size", [1, 32_767, 200_003])
def test_large_buffers_lose_no_tail_in_a_first_or_second_run(size):
    bench = Bench(source_of(carrier(0.1, size)), blocks.fir_ml_cf(10e6)).run()
    bench.source.rewind()
    assert len(bench.run().output()) == 2 * size


@pytest.mark.parametrize("rate", [400, 10e6])
def test_a_slow_stream_comes_out_sample_by_sample(rate):
    with Bench(Faucet(), blocks.tracker_cf(rate)) as bench:
        for count in range(1, 4):
            bench.pour(carrier(0.1, 1))
            assert len(bench.output()) == count


@pytest.mark.parametrize("largest_call", [7, 100_000])
def test_a_tag_stays_on_the_impulse_that_it_marks(largest_call):
    samples = np.zeros(5000, np.float32)
    samples[[0, 2000]] = 1
    block = blocks.hilbert_fc(RATE)
    marks = [tag(offset, "mark", pmt.PMT_T) for offset in (0, 2000)]
    bench = Bench(source_of(samples, marks), block).run(largest_call)
    peaks = np.flatnonzero(bench.output().real > 0.5)
    assert bench.tags("mark") == [(peak, "mark") for peak in peaks]
    assert peaks[0] == block.delay == block.sample_delay(0) > 0
    assert block.to_basic_block().sample_delay(0) == block.delay
    assert str(bench.sinks[0].tags()[0].srcid) == "test"


@pytest.mark.parametrize(("before", "after"), [(100, 1000), (1000, 100)])
def test_tags_follow_a_setter_that_changes_the_delay(before, after):
    block = blocks.fir_ml_cf(RATE, window=before, outputs=("frequency", "coefficients"))
    marks = np.arange(0, 3000, 20)
    with Bench(Faucet(), block) as bench:
        bench.pour(carrier(0.1, 3000), [tag(int(at), "old", pmt.PMT_T) for at in marks])
        block.set_window(after)
        assert block.delay == block.sample_delay(0) == after // 2
        bench.pour(carrier(np.repeat([0.1, 0.11], 2000)), [tag(2000, "hop", pmt.PMT_T)])
    is_out = marks + before // 2 < 3000
    expected = np.where(is_out, marks + before // 2, np.maximum(marks + after // 2, 3000))
    for port in range(3):
        assert [offset for offset, _ in bench.tags("old", port=port)] == expected.tolist()
    [(hop, _)] = bench.tags("hop")
    assert abs(hop - np.argmax(bench.output() > 0.105 * RATE)) <= 2


def test_a_tag_inside_the_delay_survives_unlock():
    with Bench(Faucet(), blocks.fir_ml_cf(RATE, window=200)) as bench:
        bench.pour(carrier(0.1, 1000), [tag(990, "mark", pmt.PMT_T)])
        bench.interrupt(by_lock=True)
        restarted_at = bench.sinks[0].nitems_read(0)
        bench.pour(carrier(0.1, 1000), [tag(500, "mark", pmt.PMT_T)])
    assert [offset - restarted_at for offset, _ in bench.tags("mark")] == [90, 600]


@pytest.mark.parametrize("name", NAMES)
def test_keywords_getters_and_setters_are_the_arrays(name):
    kind, estimator = getattr(blocks, name), ESTIMATORS[name[:-3]]
    block, array = kind(samp_rate=RATE), estimator(RATE)
    for key, parameter in estimator.PARAMETERS.items():
        if key != "input_type":
            assert key in inspect.signature(kind).parameters
            assert getattr(block, key)() == getattr(array, key)
            assert hasattr(block, f"set_{key}") == (parameter.change != "never")
    with pytest.raises(ValueError, match="samp_rate is -1"):
        kind(-1)
    with pytest.raises(ValueError, match="no parameter 'widow'"):
        kind(RATE, widow=3)
    with pytest.raises(ValueError, match="outputs"):
        kind(RATE, outputs=["pitch"])


def test_a_refused_change_changes_nothing():
    block = blocks.fir_ml_cf(RATE)
    before = block.parameters
    for changes in ({"window": -1, "center_freq": 5}, {"window": 9, "decimation": 0}):
        with pytest.raises(ValueError, match="must be"):
            block.configure(**changes)
    assert block.parameters == before


def test_commands_set_parameters_as_a_pair_or_a_dictionary():
    block = blocks.vfm_kalman_cf(RATE)
    with Bench(Faucet(), block) as bench:
        block._post(pmt.intern("cmd"), pmt.cons(pmt.intern("forgetting"), pmt.from_double(0.9)))
        wait_until(lambda: block.forgetting() == 0.9)
        command = {"forgetting": None, "samp_rate": 1000, "variant": "paper", "follow_tags": False}
        block._post(pmt.intern("cmd"), pmt.to_pmt(command))
        wait_until(lambda: command.items() <= block.parameters.items())
        bench.pour(carrier(0.1, 3000))
    assert bench.output()[-1] == pytest.approx(100, abs=0.1)


def test_a_subclass_keeps_its_own_constructor_and_setter():
    class doubled(blocks.fir_ml_cf):
        def __init__(self):
            super().__init__(RATE)

        def set_window(self, value):
            super().set_window(2 * value)

    block = doubled()
    block.set_window(50)
    assert block.window() == 100 and not inspect.signature(doubled).parameters
