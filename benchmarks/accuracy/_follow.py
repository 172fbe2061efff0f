"""What the tables in hertz and seconds share."""

from typing import Any

import numpy as np

from tvfreq import Tracker

_PIECE = 1 << 18


def follow(
    samples: np.ndarray, rate: float, every: int, **settings: Any
) -> tuple[np.ndarray, np.ndarray]:
    """The frequency and the lock as a live stream gives them, at one sample in `every`."""
    tracker, size = Tracker(rate, **settings), every * max(_PIECE // every, 1)
    frequency, locked = [], []
    for start in range(0, len(samples), size):
        track = tracker.process(samples[start : start + size], ["frequency", "locked"])
        frequency.append(track.frequency[::every].copy())
        locked.append(track.locked[::every].copy())
    return np.concatenate(frequency), np.concatenate(locked)


def late_rms(errors: np.ndarray) -> float:
    """Over the second half."""
    return float(np.sqrt(np.mean(errors[len(errors) // 2 :] ** 2)))


def geometric_mean(values: Any) -> float:
    return float(np.exp(np.mean(np.log(list(values)))))


def lock_cells(runs: list[tuple[np.ndarray, np.ndarray]]) -> list[Any]:
    """Of errors and locks: the least share locked in a second half, and the worst locked error."""
    share = min(locked[len(locked) // 2 :].mean() for _, locked in runs)
    worst = max(np.abs(errors[locked]).max(initial=0) for errors, locked in runs)
    return [f"{share:.0%}", float(worst)]


LOCK_HEADS = ("least locked", "worst while locked, Hz")
