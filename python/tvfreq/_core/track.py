"""What an estimator returns."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np


class _Ticks(NamedTuple):
    """Evenly spaced times, which take no memory until they are asked for."""

    start: float
    rate: float


class Track:
    """One row per sample of each output, as attributes: `frequency` in Hz, and the method's own."""

    # A slot keeps the clock out of `vars(track)`, which holds the outputs alone.
    __slots__ = ("__dict__", "__weakref__", "_clock")

    def __init__(self, **outputs: np.ndarray) -> None:
        self.__dict__.update(outputs)
        self._clock: _Ticks | np.ndarray | None = None

    @property
    def outputs(self) -> tuple[str, ...]:
        """The names of the outputs that this track has."""
        return tuple(self.__dict__)

    def __getattr__(self, name: str) -> np.ndarray:
        # Not a property, which would hide an output that a caller has named `time`.
        if name == "time" and self._clock is not None:
            if isinstance(self._clock, _Ticks):
                return self._clock.start + np.arange(len(self)) / self._clock.rate
            return self._clock
        raise AttributeError(f"this track has no {name!r}; it has {', '.join(self.__dict__)}")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), "time"]

    def plot(self, axes: Any = None) -> Any:
        """Draws the frequency against `time`, on these or new axes. Returns the figure."""
        from tvfreq._writers._track_axes import plot_track

        return plot_track(self, axes)

    def __len__(self) -> int:
        return len(next(iter(self.__dict__.values())))

    def __getitem__(self, rows: slice | np.ndarray) -> Self:
        part = type(self)(**{name: values[rows] for name, values in self.__dict__.items()})
        if isinstance(self._clock, _Ticks) and isinstance(rows, slice):
            (first, _, step), (start, rate) = rows.indices(len(self)), self._clock
            part._timed(start + first / rate, rate / step)
        elif self._clock is not None:
            part._clock = self.time[rows]
        return part

    @classmethod
    def join(cls, parts: Sequence["Track"]) -> Self:
        """The parts end to end."""
        names = parts[0].outputs
        whole = cls(**{name: np.concatenate([getattr(p, name) for p in parts]) for name in names})
        parts = [part for part in parts if len(part)] or parts[:1]
        if all(before._runs_into(after) for before, after in pairwise(parts)):
            whole._clock = parts[0]._clock
        elif all(part._clock is not None for part in parts):
            whole._clock = np.concatenate([part.time for part in parts])
        return whole

    def _timed(self, start: float, samp_rate: float) -> Self:
        """Gives the track its `time`: the first row describes the sample at `start` seconds."""
        self._clock = _Ticks(start, samp_rate)
        return self

    def _runs_into(self, other: "Track") -> bool:
        ours, theirs = self._clock, other._clock
        if not (isinstance(ours, _Ticks) and isinstance(theirs, _Ticks)):
            return False
        slip = (theirs.start - ours.start) * ours.rate - len(self)
        return ours.rate == theirs.rate and abs(slip) < 0.01

    def __repr__(self) -> str:
        return f"<Track of {len(self)} samples: {', '.join(self.outputs)}>"
