"""What an estimator returns."""

from collections.abc import Sequence
from typing import Self

import numpy as np


class Track:
    """One row per sample of each output, as attributes: `frequency` in Hz, and the method's own."""

    def __init__(self, **outputs: np.ndarray) -> None:
        self.__dict__.update(outputs)

    @property
    def outputs(self) -> tuple[str, ...]:
        """The names of the outputs that this track has."""
        return tuple(self.__dict__)

    def __getattr__(self, name: str) -> np.ndarray:
        raise AttributeError(f"this track has no {name!r}; it has {', '.join(self.__dict__)}")

    def __len__(self) -> int:
        return len(next(iter(self.__dict__.values())))

    def __getitem__(self, rows: slice | np.ndarray) -> Self:
        return type(self)(**{name: values[rows] for name, values in self.__dict__.items()})

    @classmethod
    def join(cls, parts: Sequence["Track"]) -> Self:
        """The parts end to end."""
        names = parts[0].outputs
        return cls(**{name: np.concatenate([getattr(p, name) for p in parts]) for name in names})

    def __repr__(self) -> str:
        return f"<Track of {len(self)} samples: {', '.join(self.outputs)}>"
