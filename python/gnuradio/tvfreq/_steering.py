"""Decides when to retune a filter, a radio or a display to the carrier, and to what."""

import math

# A command that has had no effect is repeated after this long.
_REPEAT_SECONDS = 2.0
# A radio is left alone for this long after each retune.
_SETTLE_SECONDS = 0.5


class Steering:
    """Each target says where the carrier is, never how far to move.

    One that is late or repeated therefore cannot overshoot, whatever the latency in the loop.
    Both methods take a locked reading at `now` seconds, and give a target to send, or None.
    """

    def __init__(self) -> None:
        self._target: float | None = None
        self._sent_at = self._awaited_at = -math.inf

    def follow(self, now: float, offset: float, base: float, deadband: float) -> float | None:
        """For a filter or a display, to which 0 Hz in the stream is `base`."""
        target = base + offset
        has_moved = self._target is None or abs(target - self._target) > deadband
        is_due = self._is_overdue(now) and abs(offset) > deadband
        return self._send(target, now) if has_moved or is_due else None

    def retune(
        self, now: float, offset: float, center: float, awaited: float | None, deadband: float
    ) -> float | None:
        """For a radio, which may still owe a retune to `awaited`."""
        if awaited is not None:
            self._awaited_at = now
            is_due = awaited == self._target and self._is_overdue(now)
            return self._send(awaited, now) if is_due else None
        has_settled = now > max(self._awaited_at, self._sent_at) + _SETTLE_SECONDS
        return self._send(center + offset, now) if has_settled and abs(offset) > deadband else None

    def _is_overdue(self, now: float) -> bool:
        return now >= self._sent_at + _REPEAT_SECONDS

    def _send(self, target: float, now: float) -> float:
        self._target, self._sent_at = target, now
        return target
