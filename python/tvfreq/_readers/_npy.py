"""numpy's .npy, read in pieces: a memory map would count the whole file as resident."""

from collections.abc import Iterator
from typing import IO

import numpy as np

from tvfreq._readers._binary import whole_frames
from tvfreq._readers._source import RecordingError, Source, Warn, check_channels, frames_per_chunk
from tvfreq._readers._streams import Input, bytes_left


def read_npy(given: Input) -> Source:
    shape, column_major, dtype = _read_header(given.stream)
    if dtype.kind not in "iufc":
        raise RecordingError(f"it holds {dtype}, not real or complex numbers")
    sides = [side for side in shape if side != 1]
    if len(sides) > 2 or min(shape, default=0) < 0:
        raise RecordingError(f"its shape is {shape}, not samples, or samples by channels")
    if 0 in sides:
        return Source(iter(()), length=0)
    # Time runs along the longer side.
    length, channels = max(sides, default=1), check_channels(min(sides) if sides[1:] else 1)
    frames: Iterator[np.ndarray]
    if channels == 1 or (sides[0] == length) != column_major:
        frame_bytes = channels * dtype.itemsize
        pieces = whole_frames(given.stream, frame_bytes, given.warn, length * frame_bytes)
        frames = (np.frombuffer(piece, dtype).reshape(-1, channels) for piece in pieces)
    else:
        frames = _channel_after_channel(
            given.seekable_stream(), dtype, length, channels, given.warn
        )
    return Source(frames, channels, dtype.kind == "c", length=length)


def _read_header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype]:
    try:
        if np.lib.format.read_magic(stream) == (1, 0):
            return np.lib.format.read_array_header_1_0(stream)
        return np.lib.format.read_array_header_2_0(stream)
    except Exception:  # numpy hands the header to Python's parser, and lets its errors through
        raise RecordingError(
            "its .npy header is missing or damaged; if it holds raw samples, give --format"
        ) from None


def _channel_after_channel(
    stream: IO[bytes], dtype: np.dtype, length: int, channels: int, warn: Warn
) -> Iterator[np.ndarray]:
    origin = stream.tell()
    complete = min((bytes_left(stream) or 0) // dtype.itemsize - (channels - 1) * length, length)
    if complete < length:
        warn(f"cut off after {max(complete, 0)} of {length} samples")
    step = frames_per_chunk(channels * dtype.itemsize)
    for first in range(0, complete, step):
        columns = []
        for channel in range(channels):
            stream.seek(origin + (channel * length + first) * dtype.itemsize)
            data = stream.read(min(step, complete - first) * dtype.itemsize)
            columns.append(np.frombuffer(data, dtype))
        yield np.column_stack(columns)
