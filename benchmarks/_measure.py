"""What the speed and soak benchmarks share."""

import argparse
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tvfreq._core.estimator import ESTIMATORS, Estimator

# A prime, so that the joins fall everywhere in the kernels' blocks and windows.
LOOP = 1_000_003
# About what a flowgraph with large buffers hands over.
CHUNK = 32_768
INPUT_TYPES = ("complex", "real")


class Loop(NamedTuple):
    """A signal that joins up when repeated, at a sample rate of 1."""

    samples: np.ndarray
    frequency: np.ndarray


def swinging_carrier(
    input_type: str = "complex", *, depth: float = 0.002, swings: int = 1, snr_db: float = 20
) -> Loop:
    """A carrier near 0.12 whose frequency swings by `depth`, `swings` times in the loop."""
    turn, cycles = 2 * np.pi * np.arange(LOOP) / LOOP, 120_001
    rng = np.random.default_rng(0)
    noise = (rng.normal(size=LOOP) + 1j * rng.normal(size=LOOP)) * 10 ** (-snr_db / 20) / 2**0.5
    samples = np.exp(1j * (cycles * turn + depth * LOOP / swings * np.sin(swings * turn))) + noise
    return Loop(as_type(samples, input_type), cycles / LOOP + depth * np.cos(swings * turn))


def as_type(samples: np.ndarray, input_type: str) -> np.ndarray:
    return samples.real.astype(np.float32) if input_type == "real" else samples.astype(np.complex64)


class Feeder:
    """Runs an estimator as its block does: frequency only, into an array that is used again."""

    def __init__(self, method: str, input_type: str, **parameters: Any) -> None:
        self.estimator: Estimator = ESTIMATORS[method](1, input_type=input_type, **parameters)
        self._frequency = np.ones(LOOP, np.float32)

    def __call__(self, samples: np.ndarray) -> np.ndarray:
        self.estimator._process_into(samples, [("frequency", 0, self._frequency)])
        return self._frequency[: len(samples)]


def resident_megabytes() -> float:
    pages = int(Path("/proc/self/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


def add_subset_flag(parser: argparse.ArgumentParser, noun: str, names: Iterable[str]) -> None:
    """Adds `--NOUNs`, which picks some of `names`."""
    choices = list(names)
    parser.add_argument(
        f"--{noun}s",
        nargs="+",
        choices=choices,
        default=choices,
        metavar=noun.upper(),
        help="some of %(choices)s; default all",
    )


def add_methods_flag(parser: argparse.ArgumentParser) -> None:
    add_subset_flag(parser, "method", ESTIMATORS)


def print_table(title: str, heads: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """As Markdown, each row as soon as it is measured."""
    print(f"\n### {title}\n\n| {' | '.join(heads)} |\n|{'---|' * len(heads)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(_cell, row))} |", flush=True)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else str(value)
