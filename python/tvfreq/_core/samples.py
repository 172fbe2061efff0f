"""Turns what users pass as samples into what the kernels read."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

_FLOAT32 = np.finfo(np.float32)


def as_samples(samples: ArrayLike) -> np.ndarray:
    """A contiguous float32 or complex64 array; the same memory if it already is one."""
    array = np.asarray(samples)
    if array.dtype.kind not in "iufc":
        raise ValueError(f"samples must be real or complex numbers, not {array.dtype}")
    if array.ndim != 1:
        raise ValueError(
            f"samples must have one dimension, not the shape {array.shape}; "
            "pick a channel, or join I and Q as i + 1j * q"
        )
    kernel_type = np.complex64 if array.dtype.kind == "c" else np.float32
    if array.dtype == kernel_type and array.flags.c_contiguous and array.flags.aligned:
        return array
    with np.errstate(over="ignore", under="ignore", invalid="ignore"):
        narrowed = np.array(array, kernel_type)
        if _lost_in_narrowing(array, narrowed):
            warnings.warn(
                "these samples lie outside float32's range and count as no signal; scale them",
                RuntimeWarning,
                stacklevel=3,
            )
    return narrowed


def _lost_in_narrowing(array: np.ndarray, narrowed: np.ndarray) -> bool:
    size = np.abs(narrowed)
    if np.any((size >= _FLOAT32.tiny) & (size <= _FLOAT32.max)):
        return False
    return bool(np.any(np.isfinite(array) & (array != 0) & (array != narrowed)))
