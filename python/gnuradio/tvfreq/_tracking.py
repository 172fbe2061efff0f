"""What the blocks around the tracker add to its outputs: lock tags, reports and steering."""

from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np
import pmt

from gnuradio.tvfreq._stage_block import StageBlock
from gnuradio.tvfreq._steering import Reading, Steering
from gnuradio.tvfreq._tuning import RadioOptions, Tuning
from tvfreq._core.estimator import Target
from tvfreq._core.parameters import Choice, Number

_REPORT, _FREQ, _LOCK, _LOSS, _RX_FREQ = map(
    pmt.intern, ("report", "freq", "lock", "loss", "rx_freq")
)
_REPORTED = ("frequency", "chirp_rate", "std", "snr_db", "locked")


class TrackingOptions(RadioOptions):
    report_rate = Number(
        10.0, "reports per second of signal; 0 for no messages", low=0, change="live"
    )
    steer = Choice(
        "filter",
        "what the freq port retunes: a frequency-translating filter, a source or a QT sink",
        choices=("filter", "radio", "display"),
        change="never",
    )
    deadband = Number(
        None,
        "the least change in Hz that the freq port sends; default 0.1% of the rate",
        low=0,
        change="live",
    )


class TrackingBlock(StageBlock):
    _OPTIONS = TrackingOptions
    _options: TrackingOptions

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._tones = self._stage.parameters.get("tones", 1)
        self._was_locked = [False] * self._tones
        self._lock_flags = np.empty((self._tones, 0), np.float32)
        # The tunings of the samples still inside the delay, each with its first sample.
        self._tunings = deque([(0, self._tuning)])
        self._last_reported = 0
        self._elapsed = 0.0
        self._steering = Steering(self._options.steer)
        self._listened_to: set[Any] = set()
        self.gateway.message_port_register_out(_REPORT)
        self.gateway.message_port_register_out(_FREQ)

    def _starting(self) -> None:
        super()._starting()
        subscribers = self.gateway.message_subscribers
        self._listened_to = {p for p in (_REPORT, _FREQ) if not pmt.is_null(subscribers(p))}

    def _retune(self, tuning: Tuning) -> None:
        super()._retune(tuning)
        if self._tunings[-1][0] == self._count:
            self._tunings.pop()
        self._tunings.append((self._count, tuning))

    def _tuning_at(self, sample: int) -> Tuning:
        while len(self._tunings) > 1 and self._tunings[1][0] <= sample:
            self._tunings.popleft()
        return self._tunings[0][1]

    def _process(self, samples: np.ndarray, outputs: list[np.ndarray], at: int) -> None:
        size, done = len(samples), 0
        targets = self._targets(outputs)
        if outputs and ("locked", 0) not in self._ports:
            if self._lock_flags.shape[1] < size:
                self._lock_flags = np.empty((self._tones, size), np.float32)
            targets += [("locked", tone, row[:size]) for tone, row in enumerate(self._lock_flags)]
        first = self._count - self._delay
        while (index := max(self._next_report() - first, done)) < size:
            self._process_span(samples, targets, done, index)
            values = self._process_exactly(samples, targets, index)
            self._report(values, first + index, at + index)
            done = index + 1
        self._process_span(samples, targets, done, size)
        self._tuning_at(first + size - 1)
        for name, tone, flags in targets:
            if name == "locked":
                self._tag_changes(tone, flags, at)

    def _process_span(
        self, samples: np.ndarray, targets: list[Target], start: int, end: int
    ) -> None:
        if end > start:
            span = [(name, column, values[start:end]) for name, column, values in targets]
            self._stage._process_into(samples[start:end], span)

    def _process_exactly(
        self, samples: np.ndarray, targets: list[Target], index: int
    ) -> dict[str, np.ndarray]:
        """Runs one sample into doubles, which it returns with a row per tone."""
        exact = {name: np.empty((self._tones, 1)) for name in _REPORTED}
        wide = [(name, tone, row) for name, rows in exact.items() for tone, row in enumerate(rows)]
        others = [(name, c, values[index:]) for name, c, values in targets if name not in exact]
        self._stage._process_into(samples[index : index + 1], wide + others)
        for name, tone, values in targets:
            if name in exact:
                values[index] = exact[name][tone, 0]
        return exact

    def _tag_changes(self, tone: int, flags: np.ndarray, at: int) -> None:
        locked = flags != 0
        if np.count_nonzero(locked) == len(locked) * self._was_locked[tone]:
            return
        ports = [port for port, (_, column) in enumerate(self._ports) if column == tone]
        for index in np.flatnonzero(np.diff(locked, prepend=self._was_locked[tone])).tolist():
            key = _LOCK if locked[index] else _LOSS
            self._tag(ports, at + index, key, pmt.from_long(tone), self.gateway.alias_pmt())
        self._was_locked[tone] = bool(locked[-1])

    def _next_report(self) -> int:
        never = 1 << 62
        if not (self._listened_to and self._options.report_rate):
            return never
        interval = min(self._tuning.rate / self._options.report_rate, never)
        return self._last_reported + max(round(interval), 1)

    def _report(self, values: dict[str, np.ndarray], sample: int, place: int) -> None:
        self._elapsed += (sample - self._last_reported) / self._tuning.rate
        self._last_reported = sample
        if _FREQ in self._listened_to and values["locked"][0, 0]:
            reading = Reading(self._elapsed, values["frequency"][0, 0], values["chirp_rate"][0, 0])
            self._steer(reading, sample, place)
        if _REPORT not in self._listened_to:
            return
        tuning = self._tuning_at(sample)
        for tone in range(self._tones):
            offset, chirp_rate, std, snr_db, locked = (values[n][tone, 0] for n in _REPORTED)
            fields = {
                "time": pmt.from_double(tuning.time_of(sample)),
                "frequency": pmt.from_double(tuning.zero + offset),
                "offset": pmt.from_double(offset),
                "chirp_rate": pmt.from_double(chirp_rate),
                "std": pmt.from_double(std),
                "snr_db": pmt.from_double(snr_db),
                "locked": pmt.from_bool(bool(locked)),
                "tone": pmt.from_long(tone),
                "sample": pmt.from_uint64(sample),
            }
            report = pmt.make_dict()
            for name, value in reversed(fields.items()):
                report = pmt.dict_add(report, pmt.intern(name), value)
            self.gateway.message_port_pub(_REPORT, report)

    def _steer(self, reading: Reading, sample: int, place: int) -> None:
        center = self._steering.new_center(reading)
        if center is not None and not self._tuning.tagged:
            self._adopt_center(center, place)
        tuning, options = self._tuning_at(sample), self._options
        if options.steer == "radio" and not tuning.knows_center:
            self._warn("cannot steer a radio whose centre is unknown; set center_freq")
            return
        deadband = tuning.rate / 1000 if options.deadband is None else options.deadband
        message = self._steering.message(reading, tuning, deadband)
        if message is not None:
            self.gateway.message_port_pub(_FREQ, message)

    def _adopt_center(self, center: float, place: int) -> None:
        """Notes a retune that the radio did not tag, and that the tracker has already followed."""
        self._tuning = replace(self._tuning, center=center)
        self._tunings = deque((first, replace(t, center=center)) for first, t in self._tunings)
        ports = range(len(self._ports))
        self._tag(ports, place, _RX_FREQ, pmt.from_double(center), self.gateway.alias_pmt())
