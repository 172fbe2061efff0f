"""Places each retune where the signal shows it.

A command, a setter and a tag all say that a retune is near, but none says truly at which sample,
and any may be missing. The carrier's absolute frequency does not jump at a retune, so of the
centres that the radio may be at, the true one is that which keeps it steady.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

# Word of a retune is at most this far from it, either way.
PATIENCE_SECONDS = 2.0
# The carrier is noted at most this often.
GLANCE_SECONDS = 0.04
_HISTORY, _LEAST_FOR_SLOPE = 50, 3
# A step shows if it is this many times the scatter of the readings.
_CLEAR = 4
# A reading fits a centre within this share of the step; or of the rate, where the step takes the
# carrier out of the band and another may turn up anywhere.
_STEP_SHARE, _RATE_SHARE = 1 / 8, 1e-5
# A radio's tag gives the frequency that it reached, which it has rounded.
_ROUNDING_HZ = 5.0


class _Motion(NamedTuple):
    slope: float
    # What the slope leaves of each reading's change, and the usual size of that.
    jumps: np.ndarray
    scatter: float


class Retunes:
    """Times are in seconds of signal, and offsets in Hz from the radio's centre."""

    def __init__(self, rate: float) -> None:
        self._rate = rate
        # The latest centre announced, while the samples may still be at another.
        self.wanted: float | None = None
        self.deadline = math.inf
        # Those others, each with the time after which it is ruled out.
        self._others: dict[float, float] = {}
        self._tolerance = self._close_fit = 0.0
        self._slope = 0.0
        # The times and absolute frequencies of the latest locked readings.
        self._history: deque[tuple[float, float]] = deque(maxlen=_HISTORY)
        self._is_locked = False
        # When each centre was taken up, until its tag comes.
        self._untagged: deque[tuple[float, float]] = deque(maxlen=_HISTORY)

    def has_shown(self, step: float, now: float) -> bool:
        """Whether the centre has lately moved by `step` with no word of it."""
        if not self._can_show(step):
            return False
        motion = self._motion()
        is_recent = np.array(self._history)[1:, 0] > now - PATIENCE_SECONDS
        jumps = motion.jumps[is_recent & (np.abs(motion.jumps) > _CLEAR * motion.scatter)]
        if not np.any(np.abs(np.cumsum(jumps[::-1]) + step) < abs(step) * _STEP_SHARE):
            return False
        self.forget()
        return True

    def expect(self, present: float, center: float, now: float, *, surely: bool) -> bool:
        """Takes word of a retune. False if the signal cannot show it, so that the word must do.

        One that is not `surely` coming, a command, counts only once it has shown.
        """
        step = center - present
        is_known = self.wanted is not None and abs(center - self.wanted) <= _ROUNDING_HZ
        if surely and not (is_known or self._can_show(step or math.inf)):
            self.forget()
            return False
        if not self._history:
            return False
        was_command = is_known and self.deadline == math.inf
        if self.wanted is not None and not is_known:
            self._others[self.wanted] = now + PATIENCE_SECONDS
        self._others[present] = now + PATIENCE_SECONDS
        self._others.pop(center, None)
        self.wanted = center
        # Our own command may be obeyed later than others, since its tag may be sent at once.
        self.deadline = now + PATIENCE_SECONDS * (1 + was_command) if surely else math.inf
        step = max((abs(center - other) for other in self._others), default=0.0)
        self._slope, _, scatter = self._motion()
        self._close_fit = step * _STEP_SHARE if step < self._rate else self._rate * _RATE_SHARE
        self._tolerance = self._close_fit + 2 * scatter if surely and not was_command else math.inf
        return True

    def note_untagged(self, center: float, now: float) -> None:
        self._untagged.append((now, center))

    def is_overtaken(self, present: float, center: float, now: float) -> bool:
        """Whether a tag tells of a retune that has counted already, and that others followed."""
        for index, (at, taken) in enumerate(self._untagged):
            if abs(center - taken) <= _ROUNDING_HZ and now < at + 2 * PATIENCE_SECONDS:
                for _ in range(index + 1):
                    self._untagged.popleft()
                return bool(self._untagged) and abs(center - present) > _ROUNDING_HZ
        return False

    def centers(self, present: float, now: float, offsets: np.ndarray) -> np.ndarray:
        """The centre of each of these locked readings, while a retune is `wanted`."""
        centers, errors = self._nearest(present, now, offsets)
        return np.where(errors <= self._tolerance, centers, np.float64(self.wanted))

    def observe(self, present: float, now: float, offset: float, is_locked: bool) -> float:
        """Takes a reading, and gives the centre that it is at."""
        self._is_locked = is_locked
        center, is_sure = present, is_locked
        if self.wanted is not None:
            center, is_sure = self._decide(self.wanted, present, now, offset)
        if is_sure and (not self._history or now >= self._history[-1][0] + GLANCE_SECONDS):
            self._history.append((now, center + offset))
        return center

    def settle(self) -> None:
        """The wanted centre is in force."""
        self.wanted, self.deadline = None, math.inf
        self._others.clear()

    def _decide(
        self, wanted: float, present: float, now: float, offset: float
    ) -> tuple[float, bool]:
        self._others = {center: until for center, until in self._others.items() if until > now}
        if now >= self.deadline or (present == wanted and not self._others):
            self.settle()
            return wanted, self._is_locked
        (center,), (error,) = self._nearest(present, now, np.array([offset]))
        if not self._is_locked or error > self._tolerance:
            # The carrier has gone, as it does at a large step. It may only have faded.
            if present != wanted:
                self._others[present] = now + PATIENCE_SECONDS
            return wanted, False
        if center == wanted != present:
            self.settle()
        return float(center), error <= self._close_fit

    def _nearest(
        self, present: float, now: float, offsets: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        then, frequency = self._history[-1]
        implied = frequency + self._slope * (now - then) - offsets.astype(float)
        centers = np.array([present, self.wanted, *self._others])
        errors = np.abs(implied[:, None] - centers)
        return centers[errors.argmin(axis=1)], errors.min(axis=1)

    def _can_show(self, step: float) -> bool:
        if not (self._history and (self._is_locked or self.wanted is not None)):
            return False
        return abs(step) > _CLEAR * self._motion().scatter

    def _motion(self) -> _Motion:
        spans, changes = np.diff(np.array(self._history), axis=0).T
        if not len(spans):
            return _Motion(0.0, changes, 0.0)
        slope = float(np.median(changes / spans)) if len(spans) >= _LEAST_FOR_SLOPE else 0.0
        jumps = changes - slope * spans
        return _Motion(slope, jumps, float(np.quantile(np.abs(jumps), 0.75, method="lower")))

    def forget(self) -> None:
        """The readings so far say nothing of those to come."""
        self.settle()
        self._history.clear()
