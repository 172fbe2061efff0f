"""Blocks beside GNU Radio's own, each between a repeating source and a null sink."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from gnuradio import analog, filter, tvfreq

from benchmarks._measure import as_type, print_table, swinging_carrier
from benchmarks.speed._turns import OVER_THE_PLL, Entrant, beside, pll
from tvfreq import Hilbert
from tvfreq._core.estimator import ESTIMATORS

_SUFFIXES = {"complex": "cf", "real": "ff"}


def estimators(methods: list[str], seconds: float) -> None:
    carrier = swinging_carrier().samples
    signals = {
        "20 dB": carrier,
        "0 dB": swinging_carrier(snr_db=0).samples,
        "agile": swinging_carrier(depth=0.02, swings=1000).samples,
        "two tones": carrier + carrier**3,
    }

    def row(
        name: str, make: Callable[[], Any], signal: str, input_type: str = "complex"
    ) -> list[Any]:
        ours = Entrant(make, as_type(signals[signal], input_type))
        return [f"`{name}`", signal, *beside(ours, Entrant(pll, signals[signal]), seconds)]

    def rows() -> Iterator[list[Any]]:
        yield row("pll_freqdet_cf", pll, "20 dB")
        yield row("quadrature_demod_cf", partial(analog.quadrature_demod_cf, 1), "20 dB")
        for method in methods:
            cases = [
                ("20 dB", "complex"),
                ("20 dB", "real"),
                ("0 dB", "complex"),
                ("agile", "complex"),
            ]
            if method == "tracker":  # its own table has the others
                cases = [("20 dB", "real"), ("0 dB", "complex")]
            if "tones" in ESTIMATORS[method].PARAMETERS:
                cases.append(("two tones", "real"))
            for signal, input_type in cases:
                name = f"{method}_{_SUFFIXES[input_type]}"
                tones = {"tones": 2} if signal == "two tones" else {}
                yield row(name, partial(getattr(tvfreq, name), 1e6, **tones), signal, input_type)

    print_table("Flowgraphs", ["block", "signal", *OVER_THE_PLL], rows())


def hilbert(_methods: list[str], seconds: float) -> None:
    samples, rate = swinging_carrier("real").samples, 48e3

    def row(min_freq: int) -> list[Any]:
        taps = 2 * Hilbert(rate, min_freq=min_freq)._reach + 1
        ours = Entrant(partial(tvfreq.hilbert_fc, rate, min_freq=min_freq), samples)
        peer = Entrant(partial(filter.hilbert_fc, taps), samples)
        return [min_freq, taps, *beside(ours, peer, seconds)]

    heads = ["`min_freq` at 48 kHz", "taps", "large buffers, MS/s", "over stock"]
    rows = map(row, (9600, 2000, 480, 50))
    print_table("`hilbert_fc`", [*heads, "stock buffers, MS/s", "over stock"], rows)
