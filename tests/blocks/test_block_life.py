"""Blocks survive what flowgraphs do to them, fail loudly, and are freed."""

import gc
import itertools
import os
import subprocess
import sys
import time
import weakref
from pathlib import Path

import numpy as np
import pmt
import pytest
from flowgraphs import Bench, Faucet, finish, source_of, wait_until
from gnuradio import blocks as stock
from gnuradio import gr
from gnuradio import tvfreq as blocks
from signals import carrier

import tvfreq
from gnuradio.tvfreq._gateway import GatewayBlock
from tvfreq._core.estimator import ESTIMATORS

RATE = 48_000.0
MALFORMED = [
    pmt.PMT_T,
    pmt.intern("samp_rate"),
    pmt.from_double(1),
    pmt.make_u8vector(5, 255),
    pmt.make_tuple(pmt.intern("samp_rate"), pmt.from_long(5)),
    pmt.cons(pmt.make_dict(), pmt.make_f32vector(3, 0)),
    pmt.cons(pmt.from_long(1), pmt.from_long(2)),
    pmt.cons(pmt.intern("samp_rate"), pmt.make_f32vector(3, 0)),
    pmt.cons(pmt.intern("samp_rate"), pmt.from_complex(1j)),
    pmt.cons(pmt.intern("samp_rate"), pmt.PMT_NIL),
    pmt.dict_add(pmt.make_dict(), pmt.from_long(1), pmt.from_long(2)),
    *map(pmt.to_pmt, [{"samp_rate": np.nan}, {"samp_rate": "{}%s"}, {"self": 1}, {"": 1}]),
    pmt.to_pmt({"samp_rate": 5.0, "unknown": 1}),
]


def living_blocks():
    gc.collect()
    gc.collect()
    return sum(isinstance(each, GatewayBlock) for each in gc.get_objects())


def test_the_stream_is_unbroken_by_stop_start_lock_and_unlock():
    samples = carrier(np.linspace(0, 0.2, 20_000), snr_db=10)
    with Bench(Faucet(), blocks.tracker_cf(RATE)).listen("report") as bench:
        for round, piece in enumerate(np.split(samples, 20)):
            bench.pour(piece)
            bench.interrupt(by_lock=round % 2)
        wait_until(lambda: len(bench.messages("report")) == 4)
    expected = tvfreq.Tracker(RATE).process(samples).frequency
    np.testing.assert_allclose(bench.output(), expected, rtol=3e-7)
    np.testing.assert_allclose(bench.reports()["time"], [0.1, 0.2, 0.3, 0.4])


@pytest.mark.parametrize("method", ESTIMATORS)
def test_setters_bad_messages_and_unlocks_during_work(method, logged):
    block = getattr(blocks, f"{method}_ff")(RATE)
    before = block.parameters
    graph, probe = gr.top_block(), stock.probe_signal_f()
    graph.connect(source_of(carrier(0.125, 8000, 30, real=True), repeat=True), block, probe)
    graph.start()
    for message, rate in zip(MALFORMED, itertools.cycle([8000, RATE])):
        block._post(pmt.intern("cmd"), message)
        block.set_samp_rate(rate)
        graph.lock()
        block.reset()
        graph.unlock()
        wait_until(lambda: block.nitems_read(0) > 0)
    wait_until(lambda: len(logged) == len(MALFORMED) and abs(probe.level() - 6000) < 30)
    graph.stop()
    finish(graph)
    assert block.error is None and block.parameters == before


@pytest.mark.parametrize("where", ["_starting", "_process", "_stopping", "configure"])
def test_an_exception_ends_the_run_and_is_kept(where):
    def fail(*_, **__):
        raise ZeroDivisionError(where)

    block = blocks.fir_ml_cf(RATE)
    setattr(block, where, fail)
    block._post(pmt.intern("cmd"), pmt.make_dict())
    Bench(source_of(carrier(0.1, 100), repeat=where != "_stopping"), block).run()
    assert isinstance(block.error, ZeroDivisionError) and str(block.error) == where


def test_an_exception_is_logged_with_its_cause():
    script = """
from flowgraphs import *
from gnuradio import tvfreq
block = tvfreq.fir_ml_ff(1000)
block._process = lambda *_: {}["missing"]
Bench(source_of([1.0], repeat=True), block).run()
"""
    tests = Path(__file__).parents[1]
    ran = subprocess.run([sys.executable, "-c", script], cwd=tests, capture_output=True, text=True)
    assert ran.returncode == 0 and "KeyError: 'missing'" in ran.stdout + ran.stderr


def test_calls_start_short_grow_and_shrink_when_the_estimator_slows():
    sizes = []

    def crawl(samples, *_):
        sizes.append(len(samples))
        until = time.thread_time() + len(samples) * 1e-4 * (sum(sizes) > 2000)
        while time.thread_time() < until:
            pass

    block = blocks.emif_cf(10e6)
    block._process = crawl
    Bench(source_of(carrier(0.1, 4000)), block).run()
    longest = np.argmax(sizes)
    assert sum(sizes) == 4000 and sizes[0] < 100 and sizes[longest] > 1000
    assert max(sizes[longest + 1 :]) <= 500


def test_a_block_lives_exactly_as_long_as_a_flowgraph_holds_it():
    before = living_blocks()
    inner = gr.hier_block2("inner", gr.io_signature(1, 1, 8), gr.io_signature(1, 1, 4))
    block = blocks.fir_ml_cf(RATE)
    block.cycle = block
    inner.connect(inner, block, inner)
    graph, source, sink = gr.top_block(), source_of(carrier(0.1, 500)), stock.vector_sink_f()
    graph.connect(source, inner, sink)
    del inner, block
    for runs in (1, 2):
        assert living_blocks() == before + 1
        source.rewind()
        graph.run()
        assert len(sink.data()) == 500 * runs
    del graph
    assert living_blocks() == before


def test_an_unconnected_block_is_freed_at_once():
    reference = weakref.ref(blocks.tracker_cf(RATE))
    assert reference() is None


def test_a_thousand_flowgraphs_leave_nothing_behind(tmp_path):
    def held():
        maps = Path("/proc/self/maps").read_text().count("\n")
        return np.array([living_blocks(), len(os.listdir("/proc/self/fd")), maps])

    kinds = itertools.cycle([getattr(blocks, f"{method}_cf") for method in ESTIMATORS])
    samples = carrier(0.1, 16)
    for count in range(1050):
        if count == 50:
            before = held()
        graph = gr.top_block()
        graph.connect(source_of(samples), next(kinds)(1e6), blocks.csv_sink_f(1e6, tmp_path / "a"))
        if count % 5 == 0:
            graph.run()
    del graph
    assert (held() - before <= [0, 0, 50]).all()
