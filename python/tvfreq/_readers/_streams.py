"""Files and pipes alike."""

import os
import shutil
import tempfile
from contextlib import ExitStack
from dataclasses import dataclass
from io import BufferedReader
from pathlib import Path
from typing import IO

from tvfreq._readers._source import CHUNK_BYTES, ReadOptions, Warn


@dataclass(frozen=True)
class Input:
    """A reader's argument. `path` is None for standard input; `cleanup` ends with the reading."""

    stream: BufferedReader
    path: Path | None
    options: ReadOptions
    warn: Warn
    cleanup: ExitStack

    def seekable_stream(self) -> IO[bytes]:
        """The file itself, or a temporary copy of a pipe."""
        if self.stream.seekable():
            return self.stream
        copy = self.temporary_file()
        shutil.copyfileobj(self.stream, copy)
        copy.seek(0)
        return copy

    def temporary_file(self) -> IO[bytes]:
        return self.cleanup.enter_context(tempfile.TemporaryFile())


def bytes_left(stream: IO[bytes]) -> int | None:
    """None for a pipe."""
    if not stream.seekable():
        return None
    here = stream.tell()
    end = stream.seek(0, os.SEEK_END)
    stream.seek(here)
    return end - here


def skip(stream: IO[bytes], size: int) -> None:
    while size > 0 and (passed := stream.read(min(size, CHUNK_BYTES))):
        size -= len(passed)
