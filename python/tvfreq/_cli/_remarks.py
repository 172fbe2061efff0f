"""What `track` and `live` say of the signals that they did not follow, or not as one would want."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from tvfreq._survey import Signal, Survey
from tvfreq._writers._digits import rounded

_MOST_NAMED, _MOST_REPORTS = 3, 10_000
# Further below the strongest than this, they are its hum and distortion.
_WORTH_NAMING_DB = 55


class Followed(NamedTuple):
    """One tone while it is locked, in seconds and Hz."""

    times: np.ndarray
    hertz: np.ndarray


def remarks(
    signals: Sequence[Signal],
    tones: Sequence[Followed],
    tracker: Mapping[str, Any] | None,
    more: str,
) -> dict[str, str]:
    """By subject. `tracker` has its parameters, if that is the method; `more` ends the advice."""
    under = [[signal for signal in signals if _is_on(signal, tone)] for tone in tones]
    lines = {}
    least = max((signal.level_db_hz for signal in signals), default=0) - _WORTH_NAMING_DB
    others = [
        signal
        for signal in sorted(signals, key=lambda signal: -signal.level_db_hz)
        if signal.level_db_hz > least
        and not signal.is_centre_line
        and not any(_is_within(signal, own) for owns in under for own in owns)
    ]
    if others:
        places = [rounded(other.frequency, other.width / 10) for other in others[:_MOST_NAMED]]
        count = f"{len(others)} {'other ' * bool(tones)}signal{'s' * (len(others) > 1)}"
        where = "the strongest at" if len(others) > _MOST_NAMED else "at"
        pick = "; --near or --min-freq and --max-freq pick one" if tracker is not None else ""
        lines["others"] = f"{count} in the band, {where} {', '.join(places)} Hz{pick}{more}"
    if tracker is not None and not tracker["modulated"] and tracker["psk_order"] == 1:
        low, high = (tracker[name] for name in ("min_freq", "max_freq"))
        allowed = [
            signal
            for signal in (under[0] if tones else others)
            if (low is None or low < signal.frequency) and (high is None or signal.frequency < high)
        ]
        # If it never locked, the strongest is the one that it would have taken.
        own = min(allowed if tones else allowed[:1], key=lambda s: s.width, default=None)
        if own and own.modulated:
            width = rounded(own.width, own.width / 10)
            text = f"the signal is modulated, {width} Hz wide; --modulated follows its centre"
            lines["modulated"] = text
    return lines


class LiveRemarks:
    """Surveys the excerpts that come with a radio's reports. Each subject gets one remark."""

    def __init__(self, tracker: Mapping[str, Any]) -> None:
        self._tracker = tracker
        self._said: set[str] = set()
        self.unsaid: list[str] = []

    def watching(self, reports: Iterator[dict[str, Any]]) -> Iterator[dict[str, Any]]:
        recent: deque[dict[str, Any]] = deque(maxlen=_MOST_REPORTS)
        for report in reports:
            excerpt = report.pop("excerpt", None)
            recent.append(report)
            if excerpt:
                self._survey(excerpt[0], excerpt[1], recent)
            yield report

    def _survey(self, first: int, samples: np.ndarray, reports: Sequence[dict[str, Any]]) -> None:
        rate, tones = self._tracker["samp_rate"], []
        survey = Survey(rate, True, len(samples), glance=True)
        survey.add(samples)
        during = [r for r in reports if r["locked"] and 0 <= r["sample"] - first < len(samples)]
        for tone in sorted({report["tone"] for report in during}):
            at, hertz = np.array(
                [(r["sample"], r["offset"]) for r in during if r["tone"] == tone]
            ).T
            tones.append(Followed((at - first) / rate, hertz))
        for subject, line in remarks(survey.finish().signals, tones, self._tracker, "").items():
            if subject not in self._said:
                self._said.add(subject)
                self.unsaid.append(line)


def _is_within(signal: Signal, own: Signal) -> bool:
    """Whether it is the signal that is followed, or a line of that."""
    apart = np.abs(signal.path - np.interp(signal.times, own.times, own.path))
    return signal is own or (own.modulated and apart.max() < own.width / 2)


def _is_on(signal: Signal, tone: Followed) -> bool:
    """Whether the tone lies on the signal for much of the time that both are there."""
    during = np.searchsorted(np.ravel(signal.on), tone.times) % 2 == 1
    apart = np.abs(tone.hertz - np.interp(tone.times, signal.times, signal.path))[during]
    return bool(during.any()) and np.mean(apart < 0.75 * signal.width + signal.blur) > 0.3
