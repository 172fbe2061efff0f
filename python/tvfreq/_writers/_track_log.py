"""A CSV file that grows while a radio runs, and holds only whole rows whenever it is cut off."""

import os
import stat
from collections.abc import Sequence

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
        self._descriptor: int | None = self._open(os.O_TRUNC)
        # Closing a pipe would tell its reader that the log has ended.
        self._is_file = stat.S_ISREG(os.fstat(self._descriptor).st_mode)
        try:
            self._append(",".join(titles) + "\n")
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

    def _open(self, flags: int = 0) -> int:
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
