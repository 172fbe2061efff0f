"""Turns the tracker's readings into messages that retune a filter, a radio or a display."""

from dataclasses import dataclass
from typing import Any

import pmt

from gnuradio.tvfreq._tuning import Tuning

_FREQ = pmt.intern("freq")
# A command that has had no effect is repeated after this long.
_REPEAT_SECONDS = 2.0
# A radio is left alone for this long after each retune.
_SETTLE_SECONDS = 0.5


@dataclass(frozen=True)
class Reading:
    """A locked carrier at one sample. `elapsed` is in seconds of signal, and never jumps."""

    elapsed: float
    offset: float
    chirp_rate: float


class Steering:
    """Each message says where the carrier is, never how far to move.

    One that is late or repeated therefore cannot overshoot, whatever the latency in the loop.
    """

    def __init__(self, steer: str) -> None:
        self._steer = steer
        self._target: float | None = None
        self._sent_at = 0.0
        # A radio's tags, if it has any, need not be on time. So its retune is awaited in the
        # signal: the reading that led to it, and the time since which readings have shown it.
        self._before: Reading | None = None
        self._shown_at: float | None = None

    def new_center(self, reading: Reading) -> float | None:
        """Takes each reading first. Gives the radio's centre when one first shows a retune."""
        before, was_shown = self._before, self._shown_at is not None
        if before is None:
            return None
        unmoved = before.offset + before.chirp_rate * (reading.elapsed - before.elapsed)
        if abs(reading.offset - unmoved) <= abs(before.offset) / 2:
            self._shown_at = None
        elif not was_shown:
            self._shown_at = reading.elapsed
            return self._target
        return None

    def message(self, reading: Reading, tuning: Tuning, deadband: float) -> Any:
        """The message that this reading calls for, or None."""
        if self._steer == "radio":
            target = self._radio_target(reading, tuning, deadband)
        else:
            target = self._exact_target(reading, tuning, deadband)
        if target is None:
            return None
        self._target, self._sent_at = target, reading.elapsed
        value = pmt.from_double(target)
        if self._steer == "radio":
            return pmt.dict_add(pmt.make_dict(), _FREQ, value)
        return pmt.cons(_FREQ, value)

    def _exact_target(self, reading: Reading, tuning: Tuning, deadband: float) -> float | None:
        target = reading.offset + (tuning.translation if self._steer == "filter" else tuning.zero)
        has_moved = self._target is None or abs(target - self._target) > deadband
        is_due = self._is_overdue(reading) and abs(reading.offset) > deadband
        return target if has_moved or is_due else None

    def _radio_target(self, reading: Reading, tuning: Tuning, deadband: float) -> float | None:
        if self._before:
            if self._shown_at is None:
                return self._target if self._is_overdue(reading) else None
            if reading.elapsed < self._shown_at + _SETTLE_SECONDS:
                return None
        self._shown_at = None
        self._before = reading if abs(reading.offset) > deadband else None
        return tuning.center + reading.offset if self._before else None

    def _is_overdue(self, reading: Reading) -> bool:
        return reading.elapsed >= self._sent_at + _REPEAT_SECONDS
