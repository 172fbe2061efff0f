"""Runs each estimator for very long, and fails if its error or its memory grows."""

import argparse
import math
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from tqdm import tqdm

from benchmarks._measure import (
    INPUT_TYPES,
    LOOP,
    Feeder,
    add_methods_flag,
    print_table,
    resident_megabytes,
    swinging_carrier,
)

_UNTIMED = ("polar_kalman", "fir_ml", "tracker")
_WARM_UP_LOOPS = 1
_MOST_LOOPS_COMPARED = 8
# An estimator's memory spans many samples, so these tell the error as well as all would.
_EVERY = 7
_LARGEST_ERROR = 0.01
_END_OVER_START, _WORST_OVER_START = 1.1, 1.5
_MOST_GROWTH_MB = 4


@dataclass
class Soak:
    """The rms error of each pass through the loop, after the warm-up."""

    errors: list[float] = field(default_factory=list)
    growth: float = 0
    seconds: float = 0

    @property
    def samples(self) -> int:
        return (_WARM_UP_LOOPS + len(self.errors)) * LOOP

    @property
    def start_and_end(self) -> tuple[float, float]:
        count = min(_MOST_LOOPS_COMPARED, len(self.errors) // 2)
        return float(np.mean(self.errors[:count])), float(np.mean(self.errors[-count:]))

    def error_at(self, sample: int) -> float | str:
        """The worse of the pass that holds this sample and the next."""
        first = sample // LOOP - _WARM_UP_LOOPS
        return max(self.errors[first : first + 2], default="not reached")

    def faults(self) -> list[str]:
        start, end = self.start_and_end
        holds = {
            "not finite": bool(np.isfinite(self.errors).all()),
            "off the signal": start < _LARGEST_ERROR,
            "error grew": end <= _END_OVER_START * start,
            "a bad stretch": max(self.errors) <= _WORST_OVER_START * start,
            "memory grew": self.growth <= _MOST_GROWTH_MB,
        }
        return [fault for fault, held in holds.items() if not held]


def soak(method: str, input_type: str, samples: float, seconds: float) -> Soak:
    """Stops at whichever limit comes first, but not before there is a start and an end."""
    signal, feed, result = swinging_carrier(input_type), Feeder(method, input_type), Soak()
    truth = np.roll(signal.frequency, feed.estimator.delay)[::_EVERY]
    started = time.monotonic()
    for _ in range(_WARM_UP_LOOPS):
        feed(signal.samples)
    with tqdm(desc=f"{method} {input_type}", total=100, leave=False, disable=None) as bar:
        while len(result.errors) < 2 or (result.samples < samples and result.seconds < seconds):
            frequency = feed(signal.samples)
            error = np.sqrt(np.mean((frequency[::_EVERY] - truth) ** 2))
            result.errors.append(float(error) if np.isfinite(frequency).all() else math.nan)
            if len(result.errors) == 1:
                memory = resident_megabytes()
            result.growth = max(result.growth, resident_megabytes() - memory)
            result.seconds = time.monotonic() - started
            bar.update(
                int(100 * min(1, max(result.samples / samples, result.seconds / seconds))) - bar.n
            )
    return result


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="gr-tvfreq bench soak", description=__doc__)
    add_methods_flag(parser)
    parser.add_argument("--input", choices=INPUT_TYPES, default="complex")
    parser.add_argument("--samples", type=_positive, default=1e10, help="per method; default 1e10")
    parser.add_argument(
        "--seconds",
        type=_positive,
        help=f"per method; default 600, and no limit for {', '.join(_UNTIMED)}",
    )
    options = parser.parse_args(arguments)
    failed = []

    def rows() -> Iterator[list[Any]]:
        for method in options.methods:
            seconds = options.seconds or (math.inf if method in _UNTIMED else 600)
            result = soak(method, options.input, options.samples, seconds)
            if result.faults():
                failed.append(method)
            yield [
                f"`{method}`",
                f"{result.samples:.2e}",
                round(result.seconds),
                *result.start_and_end,
                max(result.errors),
                result.error_at(2**31),
                result.error_at(2**32),
                f"{result.growth:.1f}",
                ", ".join(result.faults()) or "ok",
            ]

    heads = ["method", "samples", "seconds", "start", "end", "worst", "at 2³¹", "at 2³²"]
    title = f"Soak, {options.input} input: rms error in cycles per sample"
    print_table(title, [*heads, "growth, MB", "verdict"], rows())
    if failed:
        sys.exit(f"the soak failed for {', '.join(failed)}")


def _positive(text: str) -> float:
    if not float(text) > 0:
        raise argparse.ArgumentTypeError(f"{text} is not above 0")
    return float(text)
