"""A sink that logs a track to CSV."""

import os
from collections.abc import Iterable
from typing import Any

import numpy as np

from gnuradio.tvfreq._block import Block
from gnuradio.tvfreq._tuning import RadioOptions, Tuning
from tvfreq._core.parameters import Number, Whole, refuse
from tvfreq._writers._rows import Averager, Rows
from tvfreq._writers._track_log import LOGGABLE, TrackLog

_LONGEST = 1 << 48


class CsvOptions(RadioOptions):
    row_rate = Number(10.0, "rows per second of signal", low=0, open_low=True, change="live")
    tones = Whole(1, "ports for each of the outputs", low=1, high=8, change="never")
    delay = Whole(
        0, "the estimator's delay in samples, to take off", low=0, high=_LONGEST, change="never"
    )


class csv_sink_f(Block):
    """Writes the mean of each interval. Its ports match an estimator's with these `outputs`."""

    _OPTIONS = CsvOptions
    _options: CsvOptions

    def __init__(
        self,
        samp_rate: float,
        filename: str | os.PathLike[str],
        *,
        outputs: Iterable[str] = ("frequency",),
        **parameters: Any,
    ) -> None:
        self._outputs = names = (outputs,) if isinstance(outputs, str) else tuple(outputs)
        if names[:1] != ("frequency",) or len(LOGGABLE.keys() & names) < len(names):
            others = ", ".join(name for name in LOGGABLE if name != "frequency")
            raise refuse("outputs", outputs, f"frequency, then any of {others}, each once")
        if not filename:
            raise refuse("filename", filename, "the path of a file to write")
        tones = CsvOptions.PARAMETERS["tones"].check(parameters.get("tones", 1))
        super().__init__([np.float32] * (len(names) * tones), [], samp_rate, **parameters)
        self._file = TrackLog(filename, names, tones, "radio_time_s")
        # Counts seconds of signal, whatever rx_time says.
        self._clock = Tuning(self._tuning.rate, 0.0, anchor=self._options.delay)
        self._begin_rows()

    def _begin_rows(self) -> None:
        rate = self._tuning.rate
        step = max(round(min(rate / self._options.row_rate, _LONGEST)), 1)
        self._averager = Averager(step, [], rate)
        self._first = max(self._count, self._options.delay)

    def _run(self, inputs: list[np.ndarray], outputs: list[np.ndarray], at: int) -> None:
        lead_in = max(self._first - self._count, 0)
        table = np.stack(inputs).reshape(len(self._outputs), self._options.tones, -1)
        columns = {name: rows.T[lead_in:] for name, rows in zip(self._outputs, table, strict=True)}
        self._write(self._averager.add(columns))

    def _retune(self, tuning: Tuning) -> None:
        # No row mixes two tunings.
        self._write(self._averager.flush())
        super()._retune(tuning)
        self._clock = self._clock.with_rate(tuning.rate, self._count)
        self._begin_rows()

    def _stopping(self) -> None:
        with self._lock:
            try:
                self._write(self._averager.flush())
            finally:
                self._file.close()

    def _write(self, pieces: Iterable[Rows]) -> None:
        for rows in pieces:
            if len(rows.middles):
                samples = self._first + rows.middles
                times = self._clock.time_of(samples)
                radio_times = self._tuning.time_of(samples) if self._tuning.timed else times
                values = [rows.columns[name] for name in self._outputs]
                self._file.write(times, values, self._tuning.zero, radio_times)
