"""What the tracker decided, and why: for those who work on it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tvfreq._core.native import Kernel

# In the order of lib/tracker/trace.h.
_DECISIONS = (
    "line taken",
    "line recognised as a carrier's",
    "line refused: no room",
    "line refused: it is only the noise there",
    "line refused: a carrier's own error",
    "line refused: a sideband",
    "line refused: too near 0 Hz for its frame, or an image",
    "line taken in place of a carrier",
    "carrier given a port",
    "carrier dropped: no signal along its path",
    "carrier dropped: it follows noise",
    "carrier dropped: another has its line",
    "carrier lost its port: a neighbour lured it away",
    "model",
)
# The bank's lanes, as lib/tracker/models.cc fills them.
_MODELS = (
    *["second order"] * 8,
    *["third order"] * 8,
    "signal gone",
    "phase jump",
    *["frequency jump"] * 4,
    *["rate jump"] * 3,
    *["surge"] * 3,
    *["phase noise"] * 4,
)


class Decision(NamedTuple):
    """`detail` is a line's frame size, a port, or the name of the winning model."""

    seconds: float
    what: str
    hertz: float
    amplitude: float
    detail: int | str


def read_trace(kernel: Kernel, no_samples: np.ndarray, samp_rate: float) -> Iterator[Decision]:
    while True:
        record = np.full(5, np.nan)
        kernel.process(no_samples, [("trace", 0, record, 1.0)])
        time, kind, cycles, amplitude, detail = record.tolist()
        if np.isnan(time):
            return
        what = _DECISIONS[int(kind)]
        named = _MODELS[int(detail)] if what == "model" else int(detail)
        yield Decision(time / samp_rate, what, cycles * samp_rate, amplitude, named)
