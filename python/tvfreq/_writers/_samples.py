"""Samples as a raw, WAV or SigMF recording, piece by piece."""

import json
import struct
import tarfile
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from datetime import datetime, timedelta
from pathlib import Path
from typing import IO, Any

import numpy as np

from tvfreq import __version__
from tvfreq._readers import Recording
from tvfreq._readers._binary import RAW_FORMATS, Encoding
from tvfreq._readers._sigmf import DATA, META, index_origin, whole_field
from tvfreq._readers._source import Warn

OUTPUT_FORMATS = ("wav", "sigmf", *RAW_FORMATS)
_ARCHIVE = ".sigmf"
_MOST_32_BITS = _LONGEST_RIFF = 0xFFFFFFFF
# What describes the input's bytes, and so is untrue of the output's.
_STALE = {"sha512", "dataset", "metadata_only", "trailing_bytes", "header_bytes", "num_channels"}
_STALE |= {"freq_lower_edge", "freq_upper_edge", "collection", "data_doi", "meta_doi"}

Writing = Callable[[Path], AbstractContextManager[IO[bytes]]]


def format_of(path: Path) -> str | None:
    suffix = path.suffix.lower()
    kind = "sigmf" if suffix in (META, DATA) else suffix[1:]
    return kind if kind in OUTPUT_FORMATS else None


def files_for(path: Path, kind: str) -> list[Path]:
    """That of the samples comes first."""
    suffix = path.suffix.lower()
    if kind != "sigmf" or suffix == _ARCHIVE:
        return [path]
    stem = path.stem if suffix in (META, DATA) else path.name
    return [path.with_name(stem + DATA), path.with_name(stem + META)]


class SampleWriter:
    """WAV and SigMF hold float32, so that nothing is clipped or rounded."""

    def __init__(
        self, writing: Writing, path: Path, kind: str, recording: Recording, is_complex: bool
    ) -> None:
        self._writing, self._paths, self._kind = writing, files_for(path, kind), kind
        self._recording = recording
        self._datatype = RAW_FORMATS.get(kind, "cf32_le" if is_complex else "rf32_le")
        self._encoding = Encoding.from_datatype(self._datatype)
        self._is_archive = kind == "sigmf" and len(self._paths) == 1
        self._count = self._clipped = 0
        if self._encoding.is_complex != is_complex:
            wanted = "I and Q: name .cf32" if is_complex else "real-valued: name .f32"
            raise ValueError(f"{kind} cannot hold the result, which is {wanted}, .wav or {META}")
        if kind == "wav" and not 1 <= round(recording.rate) <= _MOST_32_BITS:
            raise ValueError(f"WAV cannot hold a rate of {recording.rate:g} Hz; name a {META}")
        with writing(self._paths[0]) as file:
            # A pipe's header, or that of a file which is appended to, cannot be mended later.
            self._start = (
                file.tell() if file.seekable() and "x" in getattr(file, "mode", "") else None
            )
            if self._is_archive and self._start is None:
                raise ValueError(f"a {_ARCHIVE} archive must be written to a file")
            file.write(self._header(None, None))

    def write(self, samples: np.ndarray) -> None:
        encoding, values = self._encoding, np.ascontiguousarray(samples).view(np.float32)
        if encoding.kind != "f":
            scale = 2.0 ** (8 * encoding.width - 1)
            codes = np.rint(values * scale - 0.5 * (encoding.kind == "u"))
            values = codes.clip(-scale, scale - 1)
            self._clipped += np.count_nonzero((values != codes).reshape(len(samples), -1).any(1))
            values += scale * (encoding.kind == "u")
        with self._writing(self._paths[0]) as file:
            file.write(values.astype(f"<{encoding.kind}{encoding.width}").tobytes())
        self._count += len(samples)

    def finish(self, centre: float | None, warn: Warn) -> None:
        """`centre` is the absolute frequency that the output's 0 Hz stands for."""
        rate, size = self._recording.rate, self._count * self._encoding.size
        if self._clipped:
            warn(f"{self._clipped} samples are clipped in {self._kind}; cf32 would hold them")
        if self._kind == "wav" and abs(round(rate) / rate - 1) > 1e-9:
            warn(f"WAV gives the rate of {rate:.10g} Hz as {round(rate)} Hz; SigMF would keep it")
        if self._kind == "sigmf":
            text = json.dumps(self._metadata(centre), indent=2).encode() + b"\n"
            if self._is_archive:
                block = tarfile.BLOCKSIZE
                member = self._member(META, len(text)) + text + bytes(-len(text) % block)
                text = bytes(-size % block) + member + bytes(2 * block)
            with self._writing(self._paths[-1]) as file:
                file.write(text)
        if self._start is not None:
            with self._writing(self._paths[0]) as file:
                file.seek(self._start)
                file.write(self._header(size, centre))

    def _header(self, size: int | None, centre: float | None) -> bytes:
        """Of one length, whether or not the size is known yet."""
        if self._is_archive:
            return self._member(DATA, size or 0)
        if self._kind != "wav":
            return b""
        rate, frame = round(self._recording.rate), self._encoding.size
        per_second = min(rate * frame, _MOST_32_BITS)
        chunks = _chunk(b"fmt ", struct.pack("<HHIIHH", 3, frame // 4, rate, per_second, frame, 32))
        # Where SDR programs keep the times and the centre.
        start = self._recording.captures[0].start
        end = start and start + timedelta(seconds=self._count / self._recording.rate)
        fits = self._encoding.is_complex and centre is not None and 0 < centre < _MOST_32_BITS
        tuning = struct.pack("<II", round(centre or 0) * fits, rate) + bytes(124)
        chunks += _chunk(b"auxi" if fits else b"JUNK", _clock(start) + _clock(end) + tuning)
        whole = 4 + 36 + len(chunks) + 8 + (size or 0)
        is_long = whole > _LONGEST_RIFF
        sizes = struct.pack("<QQQI", whole, size or 0, self._count, 0)
        riff, data = (_MOST_32_BITS,) * 2 if is_long or size is None else (whole, size)
        head = struct.pack("<4sI4s", b"RF64" if is_long else b"RIFF", riff, b"WAVE")
        head += _chunk(b"ds64" if is_long else b"JUNK", sizes)
        return head + chunks + struct.pack("<4sI", b"data", data)

    def _member(self, suffix: str, size: int) -> bytes:
        stem = self._paths[0].stem
        member = tarfile.TarInfo(f"{stem}/{stem}{suffix}")
        member.size, member.mtime = size, int(time.time())
        return member.tobuf(tarfile.GNU_FORMAT, errors="surrogateescape")

    def _metadata(self, centre: float | None) -> dict[str, Any]:
        """The recording's own where it has any, without what the correction has made untrue."""
        recording = self._recording
        given = recording.source.sigmf or {"global": {}, "captures": [], "annotations": []}
        fields = {"core:version": "1.2.0", **_fresh(given["global"])}
        fields |= {"core:datatype": self._datatype, "core:sample_rate": recording.rate}
        note = f"Doppler removed by tvfreq {__version__}."
        fields["core:description"] = f"{fields.get('core:description', '')} {note}".strip()
        origin = index_origin(given)
        listed = {whole_field(c, "core:sample_start"): _fresh(c) for c in given["captures"]}
        captures = []
        for capture in recording.captures:
            first = origin + capture.first_sample
            captures.append(listed.get(first, {}) | {"core:sample_start": first})
            captures[-1].pop("core:frequency", None)
            if centre is not None:
                captures[-1]["core:frequency"] = centre
            if capture.start:
                captures[-1].setdefault("core:datetime", f"{capture.start:%Y-%m-%dT%H:%M:%S.%fZ}")
        annotations = [_fresh(annotation) for annotation in given["annotations"]]
        return {"global": fields, "captures": captures, "annotations": annotations}


def _fresh(fields: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if key.removeprefix("core:") not in _STALE}


def _chunk(name: bytes, body: bytes) -> bytes:
    return struct.pack("<4sI", name, len(body)) + body


def _clock(at: datetime | None) -> bytes:
    if at is None:
        return bytes(16)
    date = at.year, at.month, at.isoweekday() % 7, at.day
    return struct.pack("<8H", *date, at.hour, at.minute, at.second, at.microsecond // 1000)
