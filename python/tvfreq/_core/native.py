"""Loads the C++ kernels built for the best instruction set that this processor has."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any

import numpy as np

# Output name, column, the array to fill, and the factor from the kernel's unit to the user's.
KernelTarget = tuple[str, int, np.ndarray, float]


def _has_avx2() -> bool:
    with suppress(OSError), open("/proc/cpuinfo") as lines:
        flags = next((line for line in lines if line.startswith("flags")), "")
        return {"avx2", "fma"} <= set(flags.split())
    return False


def _choose_isa() -> str:
    runs = ["avx2", "portable"] if _has_avx2() else ["portable"]
    built = [isa for isa in runs if find_spec(f"tvfreq._kernels_{isa}")] or ["portable"]
    isa = os.environ.get("TVFREQ_ISA") or built[0]
    if isa not in built:
        raise ImportError(f"TVFREQ_ISA is {isa!r}; here the kernels are {' or '.join(built)}")
    return isa


ISA = _choose_isa()
extension: ModuleType = import_module(f"tvfreq._kernels_{ISA}")


def as_lists(settings: Mapping[str, Any]) -> dict[str, list[float]]:
    return {name: np.ravel(value).astype(float).tolist() for name, value in settings.items()}


class Kernel:
    """A C++ kernel (lib/kernel.h) that can be pickled. Settings are numbers or real arrays."""

    def __init__(self, name: str, settings: Mapping[str, Any], state: bytes | None = None) -> None:
        self._name, self._settings = name, settings
        self._native = extension.Kernel(name, as_lists(settings))
        if state is not None:
            self._native.load(state)

    def process(
        self, samples: np.ndarray, targets: Sequence[KernelTarget], side: np.ndarray | None = None
    ) -> None:
        self._native.process(samples, targets, side)

    def configure(self, settings: Mapping[str, Any]) -> None:
        self._native.configure(as_lists(settings))
        self._settings = settings

    def __reduce__(self) -> tuple[Any, ...]:
        return Kernel, (self._name, self._settings, self._native.save())
