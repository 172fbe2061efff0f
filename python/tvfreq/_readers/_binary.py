"""Samples stored one after another: raw files, and the payload of WAV, SigMF and .npy."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import IO, Self

import numpy as np

from tvfreq._readers._source import Dataset, RecordingError, Source, Warn, frames_per_chunk
from tvfreq._readers._streams import Input, bytes_left

# The names that programs give raw files, with their SigMF datatypes.
RAW_FORMATS = {
    **dict.fromkeys(["cf32", "cfile", "complex", "fc32"], "cf32_le"),
    **dict.fromkeys(["cs16", "sc16", "complex32s"], "ci16_le"),
    **dict.fromkeys(["cs8", "sc8", "complex16s"], "ci8"),
    **dict.fromkeys(["cu8", "complex16u"], "cu8"),
    "cf64": "cf64_le",
    "f32": "rf32_le",
    "f64": "rf64_le",
    "s16": "ri16_le",
}


@dataclass(frozen=True)
class Encoding:
    """How one sample is stored. Integers are scaled to run from -1 to 1."""

    kind: str  # as in numpy: "f", "i" or "u"
    width: int  # bytes in a real number
    order: str = "<"
    is_complex: bool = False

    @classmethod
    def from_datatype(cls, datatype: object) -> Self:
        parts = re.fullmatch(r"([rc])(f32|f64|[iu](?:8|16|32))(_le|_be)?", str(datatype))
        if not parts:
            raise RecordingError(f"core:datatype is {datatype!r}, not a type such as 'ci16_le'")
        order = ">" if parts[3] == "_be" else "<"
        return cls(parts[2][0], int(parts[2][1:]) // 8, order, parts[1] == "c")

    @property
    def datatype(self) -> str | None:
        """The SigMF name, where there is one."""
        if self.kind != "f" and self.width not in (1, 2, 4):
            return None
        order = "" if self.width == 1 else {"<": "_le", ">": "_be"}[self.order]
        return f"{'c' if self.is_complex else 'r'}{self.kind}{8 * self.width}{order}"

    @property
    def size(self) -> int:
        return self.width * (2 if self.is_complex else 1)

    def decode(self, data: bytes) -> np.ndarray:
        if self.kind == "f":
            return np.frombuffer(data, f"{self.order}{'c' if self.is_complex else 'f'}{self.size}")
        integers = self._integers(data)
        full_scale = 2.0 ** (8 * integers.itemsize - 1)
        values = integers.astype(np.float32)
        if self.kind == "u":
            # An RTL-SDR's zero lies between two codes; that of 8-bit audio lies on one.
            values -= full_scale - (0.5 if self.is_complex else 0)
        values /= full_scale
        return values.view(np.complex64) if self.is_complex else values

    def _integers(self, data: bytes) -> np.ndarray:
        if self.width in (1, 2, 4, 8):
            return np.frombuffer(data, f"{self.order}{self.kind}{self.width}")
        packed = np.frombuffer(data, np.uint8).reshape(-1, self.width)
        padding = (8 - self.width, 0) if self.order == "<" else (0, 8 - self.width)
        return np.pad(packed, ((0, 0), padding)).view(f"{self.order}{self.kind}8").ravel()


def whole_frames(
    stream: IO[bytes], frame_bytes: int, warn: Warn, size: int | None = None
) -> Iterator[bytes]:
    """The next `size` bytes, or all, in pieces that end on a frame. Warns if it is cut off."""
    most = frames_per_chunk(frame_bytes) * frame_bytes
    return framed(pieces_of(stream, most, size), frame_bytes, warn, size)


def pieces_of(stream: IO[bytes], most: int, size: int | None) -> Iterator[bytes]:
    """The next `size` bytes, or all."""
    # read1 returns what a slow pipe has so far.
    read = stream.read if stream.seekable() else getattr(stream, "read1", stream.read)
    taken = 0
    while data := read(most if size is None else min(most, size - taken)):
        taken += len(data)
        yield data


def framed(
    pieces: Iterable[bytes], frame_bytes: int, warn: Warn, size: int | None = None
) -> Iterator[bytes]:
    """The same bytes, cut at the ends of frames. Warns of a part frame, or fewer than `size`."""
    taken, spare = 0, b""
    for data in pieces:
        taken += len(data)
        data = spare + data
        end = len(data) - len(data) % frame_bytes
        spare = data[end:]
        if end:
            yield data[:end]
    if size is not None and taken < size:
        warn(f"cut off after {taken // frame_bytes} of {size // frame_bytes} samples")
    elif spare:
        warn(f"cut off in the middle of a sample; read the {taken // frame_bytes} whole ones")


def decoded_frames(
    stream: IO[bytes], encoding: Encoding, channels: int, warn: Warn, size: int | None = None
) -> Iterator[np.ndarray]:
    for data in whole_frames(stream, encoding.size * channels, warn, size):
        yield encoding.decode(data).reshape(-1, channels)


def read_raw(given: Input, datatype: str) -> Source:
    encoding = Encoding.from_datatype(datatype)
    size = bytes_left(given.stream)
    return Source(
        decoded_frames(given.stream, encoding, 1, given.warn),
        is_complex=encoding.is_complex,
        why_no_rate="raw samples do not give their sample rate",
        length=size and size // encoding.size,
        dataset=Dataset(given.path, datatype) if given.path else None,
    )
