"""FLAC, OGG, MP3, AIFF, compressed WAV and all else that libsndfile reads."""

import os
import re
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from tvfreq._readers._source import RecordingError, Source, Warn, check_channels, frames_per_chunk
from tvfreq._readers._streams import Input, bytes_left

# Not .mat, whose rate libsndfile makes up where it finds none.
AUDIO_EXTENSIONS = (
    *("mp3", "mp2", "aif", "aiff", "aifc", "w64", "caf", "au", "snd", "voc", "sph", "nist", "sf"),
    *("ircam", "paf", "pvf", "avr", "iff", "svx", "8svx", "sds", "htk", "wve", "xi", "mpc"),
)
AUDIO_MAGIC = re.compile(rb"ID3[\2-\4]|FORM....AIF|riff\x2e\x91|caff\0|\.snd|NIST_1A", re.DOTALL)

_WIDTHS = {"PCM_S8": 1, "PCM_U8": 1, "PCM_16": 2, "PCM_24": 3, "PCM_32": 4, "FLOAT": 4, "DOUBLE": 8}
_LARGEST_HEADER = 1 << 13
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
    size = bytes_left(stream) or 0
    _check_ogg(stream, given.warn)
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
    # libsndfile makes the best of a wrong size, and says so only in its log.
    if re.search(r"^\W*(SSND|riff|data|Data Size)\b.*should be \d", audio.extra_info, re.MULTILINE):
        given.warn("cut off, or its header is unfinished; read as far as it goes")
    elif audio.format != "FLAC" and audio.subtype in _WIDTHS:
        unread = size - audio.frames * channels * _WIDTHS[audio.subtype]
        if unread > _LARGEST_HEADER + size // 20:
            given.warn(f"left about {unread} bytes unread, which its header does not call samples")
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


def _check_ogg(stream: IO[bytes], warn: Warn) -> None:
    """An Ogg file should end with a whole page of its first stream, flagged as the last."""
    first = stream.read(27)
    if not first.startswith(b"OggS"):
        return
    stream.seek(max(stream.seek(0, os.SEEK_END) - _LONGEST_OGG_PAGE, 0))
    tail = stream.read()
    page = tail[tail.rfind(b"OggS") :]
    body = 27 + page[26] if len(page) >= 27 else None
    if body and page[14:18] != first[14:18]:
        warn("it holds several Ogg streams; read only the first")
    elif not body or not page[5] & 4 or len(page) < body + sum(page[27:body]):
        warn("cut off before the end of its Ogg stream; read as far as it goes")
