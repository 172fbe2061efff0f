"""Blocks beside GNU Radio's own, each between a repeating source and a null sink."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from gnuradio import analog, blocks, filter, gr, tvfreq

from benchmarks._measure import as_type, print_table, swinging_carrier
from benchmarks.speed._timing import RUNS
from tvfreq import Hilbert
from tvfreq._core.estimator import ESTIMATORS

MakeBlock = Callable[[], Any]

_LARGE_BUFFER = 1 << 17
_PROBE_ITEMS = 300_000
_SUFFIXES = {"complex": "cf", "real": "ff"}
_pll = partial(analog.pll_freqdet_cf, 0.02, 3, -3)


def _run(block: Any, samples: np.ndarray, items: int, large: bool) -> float:
    """Millions of samples a second."""
    make_source = blocks.vector_source_c if np.iscomplexobj(samples) else blocks.vector_source_f
    graph, source = gr.top_block(), make_source(samples, True)
    head, outputs = blocks.head(samples.itemsize, items), block.output_signature()
    if large:
        for stage in (source, head, block):
            stage.set_min_output_buffer(_LARGE_BUFFER)
    graph.connect(source, head, block)
    for port in range(outputs.min_streams()):
        graph.connect((block, port), blocks.null_sink(outputs.sizeof_stream_item(port)))
    started = time.perf_counter()
    graph.run()
    return items / (time.perf_counter() - started) / 1e6


def _beside(
    ours: tuple[MakeBlock, np.ndarray],
    peer: tuple[MakeBlock, np.ndarray],
    seconds: float,
    large: bool,
) -> list[float]:
    """Our rate and its ratio to the peer's: medians of runs that take turns."""
    gr.logging().set_default_level(gr.log_levels.warn)

    def runs(make: MakeBlock, samples: np.ndarray) -> Iterator[float]:
        # Starting up makes the probe read low, so each run sizes the next.
        rate = _run(make(), samples, _PROBE_ITEMS, large)
        for _ in range(RUNS):
            rate = _run(make(), samples, max(_PROBE_ITEMS, round(rate * 1e6 * seconds)), large)
            yield rate

    pairs = [(a, a / b) for a, b in zip(runs(*ours), runs(*peer), strict=True)]
    return np.median(pairs, axis=0).tolist()


def estimators(methods: list[str], seconds: float) -> None:
    carrier = swinging_carrier().samples
    signals = {
        "20 dB": carrier,
        "0 dB": swinging_carrier(snr_db=0).samples,
        "agile": swinging_carrier(depth=0.02, swings=1000).samples,
        "two tones": carrier + carrier**3,
    }

    def row(name: str, make: MakeBlock, signal: str, input_type: str = "complex") -> list[Any]:
        ours, peer = (make, as_type(signals[signal], input_type)), (_pll, signals[signal])
        large, stock = (_beside(ours, peer, seconds, large) for large in (True, False))
        return [f"`{name}`", signal, *large, *stock]

    def rows() -> Iterator[list[Any]]:
        yield row("pll_freqdet_cf", _pll, "20 dB")
        yield row("quadrature_demod_cf", partial(analog.quadrature_demod_cf, 1), "20 dB")
        for method in methods:
            cases = [
                ("20 dB", "complex"),
                ("20 dB", "real"),
                ("0 dB", "complex"),
                ("agile", "complex"),
            ]
            if "tones" in ESTIMATORS[method].PARAMETERS:
                cases.append(("two tones", "real"))
            for signal, input_type in cases:
                name = f"{method}_{_SUFFIXES[input_type]}"
                tones = {"tones": 2} if signal == "two tones" else {}
                yield row(name, partial(getattr(tvfreq, name), 1e6, **tones), signal, input_type)

    heads = ["block", "signal", "large buffers, MS/s", "over the PLL"]
    print_table("Flowgraphs", [*heads, "stock buffers, MS/s", "over the PLL"], rows())


def hilbert(_methods: list[str], seconds: float) -> None:
    samples, rate = swinging_carrier("real").samples, 48e3

    def row(min_freq: int) -> list[Any]:
        taps = 2 * Hilbert(rate, min_freq=min_freq)._reach + 1
        ours = partial(tvfreq.hilbert_fc, rate, min_freq=min_freq), samples
        peer = partial(filter.hilbert_fc, taps), samples
        large, stock = (_beside(ours, peer, seconds, large) for large in (True, False))
        return [min_freq, taps, *large, *stock]

    heads = ["`min_freq` at 48 kHz", "taps", "large buffers, MS/s", "over stock"]
    rows = map(row, (9600, 2000, 480, 50))
    print_table("`hilbert_fc`", [*heads, "stock buffers, MS/s", "over stock"], rows)
