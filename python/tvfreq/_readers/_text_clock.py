"""The sample rate that a column of times gives."""

import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from tvfreq._readers._source import RecordingError, Warn

_UNITS = {
    "s|secs?|seconds?|sek|sekunden": 1.0,
    "ms|msec|millis|milliseconds?": 1e-3,
    "[uµμ]s|[uµμ]sec|micros|microseconds?": 1e-6,
    "ns|nsec|nanoseconds?": 1e-9,
    "ps|picoseconds?": 1e-12,
    "min|minutes?": 60.0,
    "h|hours?": 3600.0,
    "days?": 86400.0,
}
# In samples. Rounded times stray by less than the first; a lost row by up to one.
_EVEN, _USABLE = 0.3, 1.5


def unit_in(titles: Sequence[str]) -> float | None:
    """Seconds per unit, from a column's titles: "Time (ms)", "time_us", "t/s", "Second"."""
    for title in reversed(titles):
        words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", title).lower())
        for word in reversed(words):
            for names, seconds in _UNITS.items():
                if re.fullmatch(names, word):
                    return seconds
    return None


def rate_from(
    times: Callable[[], Iterator[np.ndarray]], rows: int, unit: float | None, warn: Warn
) -> float:
    """`times` reads the column in pieces. Raises RecordingError where it gives no one rate."""
    first = next(times())[0]
    last, all_whole = first, True
    for piece in times():
        last, all_whole = piece[-1], all_whole and bool(np.all(piece == np.round(piece)))
    if unit is None and all_whole:
        raise RecordingError("its time column counts in whole numbers and names no unit")
    step = (last - first) / (rows - 1)
    if not 0 < step < np.inf:
        raise RecordingError("its times do not increase, or one is not finite")

    stray, worst, seen = 0.0, first, 0
    for piece in times():
        strays = np.abs((piece - first) / step - np.arange(seen, seen + len(piece)))
        strays = np.nan_to_num(strays, nan=np.inf)
        if strays.max() > stray:
            stray, worst = strays.max(), piece[strays.argmax()]
        seen += len(piece)
    uneven = f"its times are not evenly spaced: {worst:.10g} is {stray:.2g} samples out"
    if stray > _USABLE:
        raise RecordingError(uneven)
    rate = _roundest(1 / (step * (unit or 1)), 2 * stray / rows + 1e-14)
    if stray > _EVEN:
        warn(f"{uneven}; taken as {rate:.10g} Hz throughout")
    return rate


def _roundest(value: float, tolerance: float) -> float:
    """Rounded times give 44099.98 Hz for 44100."""
    candidates = (float(f"{value:.{digits}e}") for digits in range(16))
    return next((near for near in candidates if abs(near - value) <= tolerance * value), value)
