"""WAV, RF64 and RIFX.

libsndfile reads an unfinished file as empty or short without a word, and cannot follow one down
a pipe, so the header is read here. Only compressed WAV goes to it.
"""

import re
import struct
from dataclasses import dataclass
from typing import IO

from tvfreq._readers._audio import read_audio
from tvfreq._readers._binary import Encoding, decoded_frames
from tvfreq._readers._source import Dataset, RecordingError, Source, check_channels
from tvfreq._readers._streams import Input, bytes_left, skip

WAV_MAGIC = re.compile(rb"(RIFF|RIFX|RF64|BW64)....WAVE", re.DOTALL)

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
# A writer that cannot seek back declares 0 bytes, or about 2 or 4 GiB.
_LEAST_PLACEHOLDER = 0x7FFF0000


@dataclass
class _Header:
    order: str
    format: bytes = b""
    data_bytes: int = 0


def read_wav(given: Input) -> Source:
    header = _read_header(given.stream)
    code, channels, rate, _, frame_bytes, bits = struct.unpack_from(
        header.order + "HHIIHH", header.format
    )
    if code == _EXTENSIBLE and len(header.format) >= 28:
        code = struct.unpack_from(header.order + "I", header.format, 24)[0]
    if code not in (_PCM, _FLOAT):
        if not given.stream.seekable():
            raise RecordingError("compressed WAV cannot be read from a pipe; give the file's name")
        given.stream.seek(0)
        return read_audio(given)

    width, odd = divmod(frame_bytes, check_channels(channels))
    if odd or width not in ((4, 8) if code == _FLOAT else range(1, 9)) or bits > 8 * width:
        raise RecordingError(
            f"its WAV header is damaged: {channels} x {bits} bits in frames of {frame_bytes} bytes"
        )
    encoding = Encoding("f" if code == _FLOAT else "u" if width == 1 else "i", width, header.order)
    present = bytes_left(given.stream)
    size = _trusted_size(given, header, present)
    source = Source(
        decoded_frames(given.stream, encoding, channels, given.warn, size),
        channels,
        rate=rate or None,
    )
    if present is not None:
        used = min(present, present if size is None else size)
        source.length = used // frame_bytes
        if given.path and encoding.datatype:
            trailing = present - source.length * frame_bytes
            source.dataset = Dataset(given.path, encoding.datatype, given.stream.tell(), trailing)
    return source


def _read_header(stream: IO[bytes]) -> _Header:
    """Leaves the stream at the first sample."""
    magic = WAV_MAGIC.match(stream.read(12))
    if not magic:
        raise RecordingError("it has no WAV header; if it holds raw samples, give --format")
    header = _Header(">" if magic[1] == b"RIFX" else "<")
    long_size = None
    while len(start := stream.read(8)) == 8:
        name, size = struct.unpack(header.order + "4sI", start)
        if name == b"data":
            if len(header.format) < 16:
                raise RecordingError("its WAV header has no format before the samples")
            header.data_bytes = size if long_size is None or size != 0xFFFFFFFF else long_size
            return header
        if not _is_chunk_name(name):
            raise RecordingError("its WAV header is damaged")
        body = stream.read(min(size, 64))
        skip(stream, size + size % 2 - len(body))
        if name == b"fmt ":
            header.format = body
        elif name == b"ds64" and len(body) >= 16:
            long_size = struct.unpack_from("<Q", body, 8)[0]
    raise RecordingError("it ends inside its WAV header, before any sample")


def _is_chunk_name(name: bytes) -> bool:
    return re.fullmatch(rb"[ -~]{4}", name) is not None


def _trusted_size(given: Input, header: _Header, present: int | None) -> int | None:
    """How many bytes are samples; None for all that follow."""
    declared = header.data_bytes
    if present is None:
        return declared if 0 < declared < _LEAST_PLACEHOLDER else None
    if declared > present:
        given.warn(
            f"cut off, or its header is unfinished: read {present} bytes of samples "
            f"where it declares {declared}"
        )
        return present
    if _only_tags_follow(given.stream, header, present - declared):
        return declared
    given.warn(
        f"its header is unfinished: read {present} bytes of samples where it declares {declared}"
    )
    return None


def _only_tags_follow(stream: IO[bytes], header: _Header, beyond: int) -> bool:
    first_sample = stream.tell()
    stream.seek(first_sample + header.data_bytes)
    following = stream.read(9)
    stream.seek(first_sample)
    # Not every writer pads an odd size.
    starts = [following[pad : pad + 8] for pad in {0, header.data_bytes % 2}]
    return len(following) < 9 or any(
        start.startswith((b"ID3", b"TAG", b"LIST"))
        or (_is_chunk_name(start[:4]) and struct.unpack(header.order + "4xI", start)[0] <= beyond)
        for start in starts
    )
