"""What `track` and `live` say of the signals that they did not follow, or not as one would want."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from tvfreq._survey import Signal
from tvfreq._writers._digits import rounded

_MOST_NAMED = 3
# Further below the strongest than this, they are its hum and distortion.
_WORTH_NAMING_DB = 55


class Followed(NamedTuple):
    """One tone while it is locked, in seconds and Hz. `swing` is its usual short-term range."""

    times: np.ndarray
    hertz: np.ndarray
    swing: float


def remarks(
    signals: Sequence[Signal],
    tones: Sequence[Followed],
    tracker: Mapping[str, Any] | None,
    more: str,
) -> list[str]:
    """`tracker` has its parameters, if that is the method. `more` says how to see all signals."""
    under = [[signal for signal in signals if _is_on(signal, tone)] for tone in tones]
    lines = []
    least = max((signal.level_db_hz for signal in signals), default=0) - _WORTH_NAMING_DB
    others = [
        signal
        for signal in sorted(signals, key=lambda signal: -signal.level_db_hz)
        if signal.level_db_hz > least
        and not signal.is_centre_line
        and not any(signal is own for owns in under for own in owns)
    ]
    if others:
        places = [rounded(other.frequency, other.width / 10) for other in others[:_MOST_NAMED]]
        count = f"{len(others)} {'other ' * bool(tones)}signal{'s' * (len(others) > 1)}"
        where = "the strongest at" if len(others) > _MOST_NAMED else "at"
        pick = "--near or --min-freq and --max-freq pick one, and " if tracker is not None else ""
        lines.append(f"{count} in the band, {where} {', '.join(places)} Hz; {pick}{more}")
    if tracker is not None and not tracker["modulated"] and tracker["psk_order"] == 1:
        # If it never locked, the signal that it would have taken.
        tone = tones[0] if tones else None
        low, high = (tracker[name] for name in ("min_freq", "max_freq"))
        allowed = [s for s in others if (low or -np.inf) < s.frequency < (high or np.inf)]
        own = min(under[0] if tone else allowed[:1], key=lambda s: s.width, default=None)
        if own and own.modulated and (not own.has_line or (tone and tone.swing > own.width / 10)):
            width = rounded(own.width, own.width / 10)
            lines.append(
                f"the signal is modulated, {width} Hz wide; --modulated follows its centre"
            )
    return lines


def _is_on(signal: Signal, tone: Followed) -> bool:
    """Whether the tone lies on the signal for much of the time that both are there."""
    during = np.searchsorted(np.ravel(signal.on), tone.times) % 2 == 1
    apart = np.abs(tone.hertz - np.interp(tone.times, signal.times, signal.path))[during]
    return bool(during.any()) and np.mean(apart < 0.75 * signal.width + signal.blur) > 0.3
