"""Outputs that appear whole or not at all."""

import errno
import os
import re
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Self

STANDARD_STREAM = Path("-")
_OPEN_ALREADY = re.compile(r"/dev/(stdout$|stderr$|fd/)")


class Outputs:
    """Files that take their names together, and only if the `with` block succeeds."""

    def __init__(self) -> None:
        self._cleanup = ExitStack()
        self._files: dict[Path, IO[bytes]] = {}
        self._renames: list[tuple[Path, Path]] = []

    def __enter__(self) -> Self:
        return self

    def create(self, path: Path) -> None:
        """Fails now, and not after an hour's work, if the path cannot be written."""
        with _named_in_errors(path):
            self._files[path] = self._open(path)

    @contextmanager
    def writing(self, path: Path) -> Iterator[IO[bytes]]:
        with _named_in_errors(path):
            yield self._files[path]
            self._files[path].flush()

    def __exit__(self, failure: type | None, *_: object) -> None:
        with self._cleanup:
            if failure is None:
                for temporary, path in self._renames:
                    temporary.replace(path)

    def _open(self, path: Path) -> IO[bytes]:
        if path == STANDARD_STREAM:
            return sys.stdout.buffer
        target = Path(os.path.realpath(path))
        if _OPEN_ALREADY.match(str(path)) or (target.exists() and not target.is_file()):
            # Such as /dev/null or a pipe, which must not be replaced.
            file = path.open("ab")
        else:
            if target.exists() and not os.access(target, os.W_OK):
                raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
            temporary = target.with_name(f".tvfreq-{secrets.token_hex(6)}.part")
            self._cleanup.callback(temporary.unlink, missing_ok=True)
            file = temporary.open("xb")
            self._renames.append((temporary, target))
            with suppress(OSError):
                shutil.copymode(target, temporary)
        self._cleanup.callback(_close_quietly, file)
        return file


def _close_quietly(file: IO[bytes]) -> None:
    # All was flushed, or else the failure has been raised already.
    with suppress(OSError):
        file.close()


@contextmanager
def _named_in_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        error.filename = f"cannot write {'standard output' if path == STANDARD_STREAM else path}"
        raise
