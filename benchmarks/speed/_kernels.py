"""The array classes, without GNU Radio."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import Any

import numpy as np

from benchmarks._measure import CHUNK, INPUT_TYPES, Feeder, as_type, print_table, swinging_carrier
from benchmarks.speed._liquid import LiquidPll
from benchmarks.speed._timing import RUNS, endless, rate, timed_run
from tvfreq._core.estimator import ESTIMATORS

_LIVE_CHUNK = 4096


def throughput(methods: list[str], seconds: float) -> None:
    signals = {input_type: swinging_carrier(input_type).samples for input_type in INPUT_TYPES}

    def rows() -> Iterator[list[Any]]:
        peer = rate(LiquidPll(), endless(signals["complex"]), seconds)
        yield ["liquid-dsp's PLL", "", peer, 1.0, "", ""]
        for method in methods:
            choice = ESTIMATORS[method].PARAMETERS.get("variant")
            for variant in getattr(choice, "choices", [""]):
                parameters = {"variant": variant} if variant else {}
                row: list[Any] = [f"`{method}`", variant]
                for input_type, samples in signals.items():
                    ours = rate(Feeder(method, input_type, **parameters), endless(samples), seconds)
                    row += [ours, ours / peer]
                yield row

    heads = ["kernel", "variant", "complex, MS/s", "over liquid", "real, MS/s", "over liquid"]
    print_table("Kernels", heads, rows())


def odd_signals(methods: list[str], seconds: float) -> None:
    carrier = swinging_carrier().samples
    signals = {
        "silence": np.zeros_like(carrier),
        "denormals": as_type(carrier.astype(complex) * 1e-41, "complex"),
        "a level of 10⁻³⁰": carrier * np.float32(1e-30),
        "NaN": np.full_like(carrier, np.nan),
        "noise": swinging_carrier(snr_db=-100).samples,
    }

    def row(method: str) -> list[Any]:
        usual, ratios = rate(Feeder(method, "complex"), endless(carrier), seconds), []
        for samples in signals.values():
            feed = Feeder(method, "complex")
            feed(carrier[:CHUNK])  # so that there are averages to decay
            ratios.append(rate(feed, endless(samples), seconds) / usual)
        return [f"`{method}`", *ratios]

    print_table("Throughput over that on a carrier", ["kernel", *signals], map(row, methods))


def stalls(methods: list[str], seconds: float) -> None:
    carrier, noise = swinging_carrier().samples, swinging_carrier(snr_db=-100).samples / 1e6
    # Searches and restarts are what may stall, so the carrier comes and goes.
    keyed = np.where(np.arange(len(carrier)) // 100_000 % 2, noise, carrier)

    def durations(method: str, calls: int) -> list[float]:
        feed, result = Feeder(method, "complex"), []
        for chunk in islice(endless(keyed, _LIVE_CHUNK), calls):
            started = time.perf_counter()
            feed(chunk)
            result.append(1e3 * (time.perf_counter() - started))
        return result

    def row(method: str) -> list[Any]:
        calls = max(60, round(1e3 * seconds / np.median(durations(method, 9))))
        # A kernel stalls at the same call in each run; the operating system does not.
        each = np.min([durations(method, calls) for _ in range(RUNS)], axis=0)
        return [f"`{method}`", calls, each[0], np.median(each[1:]), each[1:].max()]

    heads = ["kernel", "calls", "first, ms", "median, ms", "longest, ms"]
    print_table(f"Single calls of {_LIVE_CHUNK} samples", heads, map(row, methods))


def threads(methods: list[str], seconds: float) -> None:
    carrier = swinging_carrier().samples

    def together(method: str, count: int) -> float:
        def run(_: int) -> float:
            return timed_run(Feeder(method, "complex"), endless(carrier), seconds)

        with ThreadPoolExecutor(count) as pool:
            return max(sum(pool.map(run, range(count))) for _ in range(RUNS))

    def row(method: str) -> list[Any]:
        one, two = together(method, 1), together(method, 2)
        return [f"`{method}`", one, two, two / one]

    heads = ["kernel", "one, MS/s", "two, MS/s in all", "ratio"]
    print_table("Two estimators on two threads", heads, map(row, methods))
