"""A CSV file that grows while a radio runs, and holds only whole rows whenever it is cut off."""

import os
import stat
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from tvfreq._core.estimator import ESTIMATORS
from tvfreq._writers._columns import CLOCK_FORMAT, TIME, absolute_columns, output_columns

# Every output that has one column per tone.
LOGGABLE = {
    name: output
    for estimator in ESTIMATORS.values()
    for name, output in estimator.OUTPUTS.items()
    if name != "coefficients"
}


class TrackLog:
    """The columns of `tvfreq track`'s files, then the absolute frequencies and a clock's time.

    Rows go straight to the system, with no buffer to lose. Errors name the file.
    """

    def __init__(
        self, path: str | os.PathLike[str], outputs: Sequence[str], tones: int, clock: str
    ) -> None:
        self._path = os.path.abspath(path)
        columns = [TIME]
        for name in outputs:
            columns += output_columns(name, LOGGABLE[name], tones)
        titles, formats = zip(
            *columns, *absolute_columns(tones), (clock, CLOCK_FORMAT), strict=True
        )
        self._line = ",".join(formats) + "\n"
        # The shell has opened these already, and knows whether to replace or to append.
        self._shared = _standard_stream(self._path)
        self._descriptor: int | None = self._open(os.O_TRUNC)
        # Closing a pipe would tell its reader that the log has ended.
        self._is_file = stat.S_ISREG(os.fstat(self._descriptor).st_mode)
        header = ",".join(titles) + "\n"
        try:
            if not (self._is_file and self._starts_with(header)):
                self._append(header)
        finally:
            self.close()

    def write(
        self, times: np.ndarray, outputs: Sequence[np.ndarray], zero: float, clock: np.ndarray
    ) -> None:
        """Each output has a row per time and a column per tone; the first is the frequency."""
        table = np.column_stack([times, *outputs, zero + outputs[0].astype(float), clock])
        self._append(self._line * len(table) % tuple(table.ravel().tolist()))

    def close(self) -> None:
        """A later `write` carries on where the file ends."""
        if self._is_file and self._descriptor is not None:
            descriptor, self._descriptor = self._descriptor, None
            os.close(descriptor)

    def _starts_with(self, header: str) -> bool:
        with suppress(OSError), open(self._path, "rb") as file:
            return file.read(len(header)) == header.encode()
        return False

    def _open(self, flags: int = 0) -> int:
        if self._shared is not None:
            return os.dup(self._shared)
        return os.open(self._path, os.O_WRONLY | os.O_CREAT | os.O_APPEND | flags, 0o666)

    def _append(self, text: str) -> None:
        if self._descriptor is None:
            self._descriptor = self._open()
        data, written = text.encode(), 0
        try:
            while written < len(data):
                written += os.write(self._descriptor, data[written:])
        except OSError as error:
            broken_row = written - (data.rfind(b"\n", 0, written) + 1)
            if broken_row and self._is_file:
                os.ftruncate(self._descriptor, os.fstat(self._descriptor).st_size - broken_row)
            raise OSError(error.errno, error.strerror, self._path) from None


def _standard_stream(path: str) -> int | None:
    """The descriptor of standard output or error, if the path leads there."""
    for descriptor in (1, 2):
        with suppress(OSError):
            if os.path.samestat(os.stat(path), os.fstat(descriptor)):
                return descriptor
    return None
