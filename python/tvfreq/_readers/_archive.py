"""The files in a tar or zip archive, as streams that go as far as the archive is intact."""

import io
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import PurePosixPath
from typing import IO, Any

from tvfreq._readers._source import RecordingError, Warn
from tvfreq._readers._streams import Input

_DAMAGE = (
    tarfile.TarError,
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    OverflowError,
    RuntimeError,
    ValueError,
)


@dataclass(frozen=True)
class Member:
    """Opening one ends the reading of any other."""

    size: int
    open: Callable[[], IO[bytes]]


class _IntactPart(io.BytesIO):
    """A decompressor that meets damage loses the whole read, so this reads a little at a time."""

    def __init__(self, stream: Any, size: int, warn: Warn) -> None:
        self._stream, self._left, self._warn = stream, size, warn

    def read(self, size: int | None = -1, /) -> bytes:
        wanted = self._left if size is None or size < 0 else min(size, self._left)
        data = bytearray()
        try:
            while len(data) < wanted and (piece := self._stream.read1(wanted - len(data))):
                data += piece
            self._left -= len(data)
        except _DAMAGE as error:
            self._warn(f"the archive is cut off or damaged ({error})")
            self._left = 0
        return bytes(data)


@contextmanager
def readable_archive() -> Iterator[None]:
    try:
        yield
    except RecordingError:
        raise
    except _DAMAGE as error:
        cause = str(error).partition("\n")[0].rstrip(":")
        raise RecordingError(f"it is not a readable SigMF archive ({cause})") from None


def members_of(given: Input) -> dict[str, Member]:
    is_zip = given.stream.peek(4).startswith(b"PK\3\4")
    listing = (_in_zip if is_zip else _in_tar)(given.seekable_stream(), given.warn)
    # macOS adds a "._" twin of each file.
    return {name: member for name, member in listing if PurePosixPath(name).name[:2] != "._"}


def _in_zip(stream: IO[bytes], warn: Warn) -> Iterator[tuple[str, Member]]:
    archive = zipfile.ZipFile(stream)

    def open_entry(entry: zipfile.ZipInfo) -> IO[bytes]:
        return _IntactPart(archive.open(entry), entry.file_size, warn)

    for entry in archive.infolist():
        yield entry.filename, Member(entry.file_size, partial(open_entry, entry))


def _in_tar(stream: IO[bytes], warn: Warn) -> Iterator[tuple[str, Member]]:
    def from_the_start() -> tarfile.TarFile:
        # Afresh each time: a decompressor that has met a cut cannot go back.
        stream.seek(0)
        return tarfile.open(fileobj=stream)

    def open_entry(entry: tarfile.TarInfo) -> IO[bytes]:
        archive: Any = from_the_start()
        if entry.issparse():
            return _IntactPart(archive.extractfile(entry), entry.size, warn)
        archive.fileobj.seek(entry.offset_data)
        return _IntactPart(archive.fileobj, entry.size, warn)

    archive = from_the_start()
    # The members before a cut are still of use.
    with suppress(*_DAMAGE):
        for entry in filter(tarfile.TarInfo.isfile, archive):
            yield entry.name, Member(entry.size, partial(open_entry, entry))
