"""Writes recordings in each format, and reads what `tvfreq track` makes of them."""

import io
import json
import struct

import numpy as np

from tvfreq._readers import open_recording
from tvfreq._readers._source import ReadOptions


def wav_bytes(
    payload, *, rate=8000, channels=1, width=2, code=1, magic=b"RIFF", size=None, tail=b""
):
    """`size` is the data size to declare, if not the true one."""
    order = ">" if magic == b"RIFX" else "<"
    size = len(payload) if size is None else size
    frame = channels * width
    chunks = struct.pack(
        order + "4sIHHIIHH", b"fmt ", 16, code, channels, rate, rate * frame, frame, 8 * width
    )
    if magic == b"RF64":
        chunks = struct.pack("<4sIQQQI", b"ds64", 28, 0, size, 0, 0) + chunks
        size = 0xFFFFFFFF
    body = b"WAVE" + chunks + struct.pack(order + "4sI", b"data", size) + payload + tail
    return magic + struct.pack(order + "I", len(body)) + body


def pcm16(samples):
    """Complex samples become interleaved I and Q."""
    samples = np.asarray(samples)
    if np.iscomplexobj(samples):
        samples = np.column_stack([samples.real, samples.imag])
    return np.round(samples * 16384).astype("<i2").tobytes()


def npy_bytes(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def write_sigmf(stem, payload, datatype="cf32_le", captures=({},), annotations=(), **fields):
    """Keys are given without "core:". Returns the metadata's path."""

    def core(keys):
        return {f"core:{key}": value for key, value in keys.items() if value is not None}

    metadata = {
        "global": core({"datatype": datatype, "version": "1.2.0", "sample_rate": 8000} | fields),
        "captures": [core({"sample_start": 0} | capture) for capture in captures],
        "annotations": [core(annotation) for annotation in annotations],
    }
    stem.with_suffix(".sigmf-data").write_bytes(bytes(payload))
    stem.with_suffix(".sigmf-meta").write_text(json.dumps(metadata))
    return stem.with_suffix(".sigmf-meta")


def read(path, **options):
    """The samples, the recording and the warnings."""
    warnings = []
    with open_recording(path, ReadOptions(**options), warnings.append) as recording:
        return np.concatenate(list(recording.chunks)), recording, warnings


def read_csv(source):
    """The columns by title, from a path or from the text."""
    lines = (source if isinstance(source, str) else source.read_text()).splitlines()
    table = np.loadtxt(lines[1:], delimiter=",", ndmin=2)
    return dict(zip(lines[0].split(","), table.T, strict=True))
