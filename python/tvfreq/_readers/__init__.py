"""Recordings as people have them, read in pieces of bounded size."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from io import BufferedReader
from itertools import chain
from pathlib import Path
from typing import cast

import numpy as np

from tvfreq._core.stage import Stage
from tvfreq._readers._audio import read_audio
from tvfreq._readers._binary import RAW_FORMATS, read_raw
from tvfreq._readers._names import NameHints, hints_in
from tvfreq._readers._npy import read_npy
from tvfreq._readers._sigmf import ARCHIVE_NAME, DATA, META, files_of_pair, read_sigmf
from tvfreq._readers._source import Capture, ReadOptions, RecordingError, Source, Warn
from tvfreq._readers._streams import Input
from tvfreq._readers._text import read_text
from tvfreq._readers._wav import WAV_MAGIC, read_wav

FORMATS: dict[str, Callable[[Input], Source]] = {
    "wav": read_wav,
    "flac": read_audio,
    "ogg": read_audio,
    "sigmf": read_sigmf,
    "npy": read_npy,
    "text": read_text,
    **{name: partial(read_raw, datatype=datatype) for name, datatype in RAW_FORMATS.items()},
}
_OTHER_EXTENSIONS = {
    **dict.fromkeys(["wave", "rf64"], "wav"),
    **dict.fromkeys(["oga", "opus"], "ogg"),
    **dict.fromkeys(["txt", "csv", "tsv", "asc", "prn"], "text"),
}
_MAGIC = {b"fLaC": "flac", b"OggS": "ogg", b"\x93NUMPY": "npy"}


@dataclass(frozen=True)
class Recording:
    """One signal. `captures` starts at sample 0 and has no two with the same first sample."""

    chunks: Iterator[np.ndarray]
    rate: float
    is_complex: bool
    captures: list[Capture]
    source: Source


def files_of(path: Path) -> tuple[Path, ...]:
    """Every file that belongs to the recording."""
    return files_of_pair(path) if path.suffix.lower() in (META, DATA) else (path,)


@contextmanager
def open_recording(path: Path | None, options: ReadOptions, warn: Warn) -> Iterator[Recording]:
    """Opens a file, or standard input for None. Raises RecordingError or OSError."""
    with ExitStack() as cleanup:
        stream = cleanup.enter_context(path.open("rb")) if path else sys.stdin.buffer
        given = Input(cast(BufferedReader, stream), path, options, warn, cleanup)
        start = given.stream.peek(12)
        if not start:
            raise RecordingError("it is empty")
        hints = hints_in(path.name if path else "")
        source = FORMATS[options.format or _format_of(path, start, hints)](given)
        first = next(source.frames, None)
        if first is None:
            raise RecordingError("it holds no samples")
        pick, is_complex = _signal_picker(source, options, hints)
        rate = _rate(source, options, hints, warn)
        captures = _captures(source, options, hints if is_complex else NameHints(Capture()))
        chunks = map(pick, chain([first], source.frames))
        yield Recording(chunks, rate, is_complex, captures, source)


def _format_of(path: Path | None, start: bytes, hints: NameHints) -> str:
    name = path.name.lower() if path else ""
    if name.endswith((META, DATA)) or ARCHIVE_NAME.search(name):
        return "sigmf"
    if WAV_MAGIC.match(start):
        return "wav"
    extension = name.rpartition(".")[2] if "." in name else ""
    by_magic = next((kind for magic, kind in _MAGIC.items() if start.startswith(magic)), None)
    by_extension = extension if extension in FORMATS else _OTHER_EXTENSIONS.get(extension)
    if kind := by_magic or by_extension or hints.format:
        return kind
    raise RecordingError(
        "its sample format is unknown; give --format: cf32, cs16, cs8, cu8, f32 or text"
    )


def _signal_picker(
    source: Source, options: ReadOptions, hints: NameHints
) -> tuple[Callable[[np.ndarray], np.ndarray], bool]:
    """What takes the one signal out of the frames, and whether that is complex."""
    channels, channel = source.channels, options.channel
    is_stereo = channels == 2 and not source.is_complex
    if is_stereo and channel is None and (options.iq or hints.iq):
        return _join_iq, True
    if options.iq and not source.is_complex:
        raise RecordingError(f"--iq needs two channels, and it has {channels}")
    if channel is None and is_stereo:
        raise RecordingError(
            "it has two channels; give --iq if they are I and Q, or else --channel 0 or 1"
        )
    if channel is None and channels > 1:
        raise RecordingError(f"it has {channels} channels; give --channel 0 to {channels - 1}")
    if channel is not None and not 0 <= channel < channels:
        have = f"0 to {channels - 1}" if channels > 1 else "only 0"
        raise RecordingError(f"--channel is {channel}, but it has {have}")
    return (lambda frames: frames[:, channel or 0]), source.is_complex


def _join_iq(frames: np.ndarray) -> np.ndarray:
    joined = np.empty(len(frames), np.result_type(frames.dtype, np.complex64))
    joined.real, joined.imag = frames.T
    return joined


def _rate(source: Source, options: ReadOptions, hints: NameHints, warn: Warn) -> float:
    declared = source.rate or hints.rate
    rate = options.rate or declared
    if rate is None:
        raise RecordingError(f"{source.why_no_rate}; give --rate")
    if declared and abs(rate / declared - 1) > 0.01:
        warn(f"taken as {rate:.10g} Hz, from --rate, though it says {declared:.10g} Hz")
    try:
        return Stage.samp_rate.check(rate)
    except ValueError:
        raise RecordingError(f"a sample rate of {rate:g} Hz is impossible; give --rate") from None


def _captures(source: Source, options: ReadOptions, hints: NameHints) -> list[Capture]:
    """A capture that gives no centre keeps the one before it, or that in the file's name."""
    captures = [hints.capture]
    for capture in source.captures:
        before = captures[-1]
        if capture.centre is None:
            capture = replace(capture, centre=before.centre)
        if capture.first_sample == before.first_sample:
            captures.pop()
        captures.append(capture)
    if options.centre is not None:
        captures = [replace(capture, centre=options.centre) for capture in captures]
    return captures
