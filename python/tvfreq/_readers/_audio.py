"""FLAC, OGG and compressed WAV, through libsndfile."""

import os
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from tvfreq._readers._source import RecordingError, Source, Warn, check_channels, frames_per_chunk
from tvfreq._readers._streams import Input

# libsndfile's length for a file whose header gives none is about 2^63.
_LONGEST = 1 << 60
_LONGEST_OGG_PAGE = 27 + 255 + 255 * 255


def read_audio(given: Input) -> Source:
    try:
        import soundfile
    except (ImportError, OSError) as error:
        raise RecordingError(f"compressed audio needs the package soundfile ({error})") from None

    class ForwardOnly(soundfile.SoundFile):
        def seekable(self) -> bool:
            # soundfile otherwise seeks after each read, which fails in an unfinished file.
            return False

    stream = given.seekable_stream()
    if _is_unfinished_ogg(stream):
        given.warn("cut off before the end of its Ogg stream; read as far as it goes")
    os.lseek(stream.fileno(), 0, os.SEEK_SET)
    try:
        # On failure libsndfile closes the descriptor, whatever it is told.
        audio = given.cleanup.enter_context(ForwardOnly(os.dup(stream.fileno())))
    except soundfile.LibsndfileError as error:
        raise RecordingError(
            f"it cannot be read as audio ({error.error_string.rstrip('.')}); "
            "if it holds raw samples, give --format"
        ) from None
    length = audio.frames if audio.frames < _LONGEST else None
    if length is None and audio.format == "FLAC":
        given.warn("its header is unfinished and gives no length; read as far as it goes")
    channels = check_channels(audio.channels)
    return Source(
        _frames(audio, length, given.warn), channels, rate=audio.samplerate, length=length
    )


def _frames(audio: Any, length: int | None, warn: Warn) -> Iterator[np.ndarray]:
    taken, damaged = 0, False
    while not damaged:
        # A failed read does not say how far it got, but the NaNs that it leaves do.
        frames = np.full((frames_per_chunk(4 * audio.channels), audio.channels), np.nan, np.float32)
        try:
            count = audio.buffer_read_into(frames, "float32")
        except RuntimeError:
            count, damaged = np.count_nonzero(~np.isnan(frames[:, 0])), True
        if not count:
            break
        taken += count
        yield frames[:count]
    if damaged or taken < (length or 0):
        warn(f"cut off or damaged after {taken}{f' of {length}' if length else ''} samples")


def _is_unfinished_ogg(stream: IO[bytes]) -> bool:
    """True unless an Ogg file ends with a whole page that is flagged as the last."""
    if stream.read(4) != b"OggS":
        return False
    stream.seek(max(stream.seek(0, os.SEEK_END) - _LONGEST_OGG_PAGE, 0))
    tail = stream.read()
    page = tail[tail.rfind(b"OggS") :]
    if len(page) < 27:
        return True
    is_last, body = page[5] & 4, 27 + page[26]
    return not is_last or len(page) < body + sum(page[27:body])
