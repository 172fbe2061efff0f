"""Times a function that takes chunks of samples."""

import time
from collections.abc import Callable, Iterator
from itertools import cycle

import numpy as np

from benchmarks._measure import CHUNK

Feed = Callable[[np.ndarray], object]

RUNS = 3


def endless(samples: np.ndarray, size: int = CHUNK) -> Iterator[np.ndarray]:
    return cycle([samples[at : at + size] for at in range(0, len(samples), size)])


def timed_run(feed: Feed, chunks: Iterator[np.ndarray], seconds: float) -> float:
    """Millions of samples a second."""
    count, started = 0, time.perf_counter()
    while True:
        feed(chunk := next(chunks))
        count += len(chunk)
        if (elapsed := time.perf_counter() - started) >= seconds:
            return count / elapsed / 1e6


def rate(feed: Feed, chunks: Iterator[np.ndarray], seconds: float) -> float:
    """The best of a few runs."""
    return max(timed_run(feed, chunks, seconds) for _ in range(RUNS))
