"""Time and memory with a stream, window or segment ten times as long."""

import multiprocessing
import time
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from benchmarks._measure import CHUNK, Feeder, print_table, resident_megabytes, swinging_carrier
from benchmarks.speed._timing import endless, timed_run
from tvfreq._core.estimator import ESTIMATORS

# The parameters that are lengths, and where to start if their default is none.
_LENGTHS = {"window": 64, "segment": 32, "look_ahead": 1024}


def _cost(method: str, chunks: int, parameters: dict[str, int]) -> tuple[float, float]:
    """Nanoseconds a sample, and the most megabytes that the stream added."""
    stream, feed = endless(swinging_carrier().samples), Feeder(method, "complex", **parameters)
    before, peak, count, seconds = resident_megabytes(), 0.0, 0, 0.0
    for chunk in islice(stream, chunks):
        started = time.thread_time()
        feed(chunk)
        seconds += time.thread_time() - started
        count += len(chunk)
        peak = max(peak, resident_megabytes() - before)
    return 1e9 * seconds / count, peak


def _cost_alone(method: str, chunks: int, **parameters: int) -> tuple[float, float]:
    """In a new process, where no freed memory lies ready."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_cost, (method, chunks, parameters))


def tenfold(methods: list[str], seconds: float) -> None:
    carrier = swinging_carrier().samples

    def row(method: str, what: str, size: int, *costs: tuple[float, float]) -> list[Any]:
        times, memories = np.transpose(costs)
        return [f"`{method}`", what, size, *times, *(f"{memory:.1f}" for memory in memories)]

    def rows() -> Iterator[list[Any]]:
        for method in methods:
            pace = timed_run(Feeder(method, "complex"), endless(carrier), seconds)
            chunks = max(2, round(pace * 1e6 * seconds / CHUNK))
            costs = [_cost_alone(method, factor * chunks) for factor in (1, 10)]
            yield row(method, "stream", chunks * CHUNK, *costs)
            for name, parameter in ESTIMATORS[method].PARAMETERS.items():
                if name in _LENGTHS:
                    size = parameter.default or _LENGTHS[name]
                    costs = [_cost_alone(method, chunks, **{name: k * size}) for k in (1, 10)]
                    yield row(method, f"`{name}`", size, *costs)

    heads = ["kernel", "length of", "samples", "ns a sample", "at 10 times", "MB", "at 10 times"]
    print_table("Ten times the length", heads, rows())
