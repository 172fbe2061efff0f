"""The files of GNU Radio's File Meta Sink, with headers among the samples or in NAME.hdr.

A header is a serialised PMT dictionary. Its few fields are picked out here, since recordings can be
read where GNU Radio is not installed.
"""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, Any

import numpy as np

from tvfreq._readers._binary import Encoding, decoded_frames
from tvfreq._readers._source import Capture, Dataset, RecordingError, Source, Warn
from tvfreq._readers._streams import Input, bytes_left

META_MAGIC = re.compile(rb"[\x07\x09]\x07\x02\x00.(strt|bytes|cplx|rx_|type|size|vers)", re.DOTALL)

_FIXED_BYTES, _LARGEST_HEADER = 149, 1 << 20
_PMT_FORMATS = {b"\x03": ">i", b"\x04": ">d", b"\x0b": ">Q", b"\x0d": ">q"}
_PMT_TRUE, _PMT_PAIR_OF_TIME = b"\x00", ">5xxQxd"
# By the number in the field "type".
_NUMBERS = [("i", 1), ("i", 2), ("i", 4), ("i", 4), ("i", 8), ("f", 4), ("f", 8)]
# A radio's clock that shows a time between these has been set to UTC.
_UNIX_TIMES = (1e9, 1e10)
_LEAST_GAP_SAMPLES = 1.5


@dataclass(frozen=True)
class _Segment:
    header_bytes: int
    size: int
    encoding: Encoding
    rate: float
    seconds: int
    fraction: float
    centre: float | None


def header_file(path: Path) -> Path | None:
    """The detached headers, if there are any."""
    headers = Path(f"{path}.hdr")
    try:
        with headers.open("rb") as stream:
            return headers if META_MAGIC.match(stream.read(16)) else None
    except OSError:
        return None


def read_gr_meta(given: Input) -> Source:
    stream = given.seekable_stream()
    detached = header_file(given.path) if given.path else None
    headers = given.cleanup.enter_context(detached.open("rb")) if detached else stream
    spans: list[tuple[int, int]] = []
    captures = []
    end, position, length, behind = bytes_left(stream) or 0, 0, 0, 0
    first = before = _segment(headers)
    segment: _Segment | None = first
    if first is None or before is None:
        raise RecordingError("its File Meta Sink header is missing or damaged")
    while segment:
        position += 0 if detached else segment.header_bytes
        # A sink that was killed has not gone back to write its last size.
        is_open = not segment.size and not META_MAGIC.match(_peek(headers))
        size = max(end - position if is_open else min(segment.size, end - position), 0)
        if size != segment.size:
            given.warn("cut off, or its last header is unfinished; read as far as it goes")
        count = size // first.encoding.size
        if count:
            lost, behind = _lost_between(before, segment, behind) if spans else (0, 0)
            if not spans or lost or segment.centre not in (None, before.centre):
                captures.append(
                    Capture(length, segment.centre, _start(segment, behind), max(lost, 0))
                )
            spans.append((position, size))
            before = segment
        position, length = position + size, length + count
        if not detached:
            stream.seek(position)
        segment = _segment(headers) if position < end else None
        if segment and (segment.rate, segment.encoding) != (first.rate, first.encoding):
            given.warn(f"its rate changes to {segment.rate:g} Hz after {length} samples")
            break
    if position < end:
        given.warn(f"left its last {end - position} bytes unread")
    source = Source(_frames(stream, spans, first.encoding, given.warn), length=length)
    source.is_complex, source.captures = first.encoding.is_complex, captures
    source.rate = first.rate if first.rate > 0 else None
    if detached and given.path and first.encoding.datatype:
        source.dataset = Dataset(given.path, first.encoding.datatype)
    return source


def _frames(
    stream: IO[bytes], spans: list[tuple[int, int]], encoding: Encoding, warn: Warn
) -> Iterator[np.ndarray]:
    for position, size in spans:
        stream.seek(position)
        yield from decoded_frames(stream, encoding, 1, warn, size)


def _peek(stream: IO[bytes]) -> bytes:
    start = stream.read(16)
    stream.seek(-len(start), 1)
    return start


def _segment(stream: IO[bytes]) -> _Segment | None:
    """Reads one header. None if there is no whole one here."""
    header = stream.read(_FIXED_BYTES)
    try:
        size = int(_field(header, "strt"))
        if not _FIXED_BYTES <= size <= _LARGEST_HEADER:
            return None
        header += stream.read(size - _FIXED_BYTES)
        kind, width = _NUMBERS[_field(header, "type")]
        seconds, fraction = struct.unpack_from(_PMT_PAIR_OF_TIME, _after(header, "rx_time"))
        encoding = Encoding(kind, width, "<", _after(header, "cplx").startswith(_PMT_TRUE))
        centre = _field(header, "rx_freq") if _after(header, "rx_freq") else None
        rate, length = _field(header, "rx_rate"), max(int(_field(header, "bytes")), 0)
    except (LookupError, TypeError, ValueError, OverflowError, struct.error):
        return None
    if not np.isfinite([rate, fraction, centre or 0]).all() or max(abs(rate), abs(fraction)) > 1e15:
        return None
    return _Segment(size, length, encoding, rate, seconds, fraction, centre)


def _after(header: bytes, key: str) -> bytes:
    return header.partition(struct.pack(">BH", 2, len(key)) + key.encode())[2]


def _field(header: bytes, key: str) -> Any:
    value = _after(header, key)
    return struct.unpack_from(_PMT_FORMATS[value[:1]], value, 1)[0]


def _lost_between(before: _Segment, after: _Segment, behind: int) -> tuple[int, int]:
    """The samples lost, and those by which the headers' clock is now `behind`.

    The sink does not advance its clock over a segment that a tag ends, until the next rx_time.
    """
    seconds = (after.seconds - before.seconds) + (after.fraction - before.fraction)
    count = before.size // before.encoding.size
    if not seconds:
        return 0, behind + count
    gap = seconds * before.rate - count
    if abs(gap) <= _LEAST_GAP_SAMPLES:
        return 0, behind
    return round(gap - behind) if abs(gap - behind) > _LEAST_GAP_SAMPLES else 0, 0


def _start(segment: _Segment, behind: int) -> datetime | None:
    seconds = segment.seconds + segment.fraction + behind / (segment.rate or np.inf)
    return (
        datetime.fromtimestamp(seconds, UTC) if _UNIX_TIMES[0] < seconds < _UNIX_TIMES[1] else None
    )
