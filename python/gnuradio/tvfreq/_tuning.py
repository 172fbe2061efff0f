"""What a radio's tags say about its samples: rate, centre frequency and time."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import pmt

from tvfreq._core.parameters import Choice, Number
from tvfreq._core.stage import Stage

RADIO_KEYS = frozenset({"rx_rate", "rx_freq", "rx_time", "freq"})
# A decimator rounds the offsets of tags, so times that agree may still differ by a sample.
_TIME_SLACK_SAMPLES = 1.5


class RadioOptions(Stage):
    """The parameters that blocks have and arrays do not."""

    center_freq = Number(
        0.0, "the radio's centre in Hz, for sources that send no rx_freq tags", change="live"
    )
    follow_tags = Choice(
        True, "obey rx_rate, rx_freq, rx_time and freq tags", choices=(True, False), change="live"
    )
    decimation = Number(
        1.0,
        "the decimation since the radio, by which rx_rate tags are divided",
        low=0,
        open_low=True,
        change="live",
    )

    def reset(self) -> None:
        """Options have no state."""


@dataclass(frozen=True)
class Tuning:
    rate: float
    center: float
    # Whether `center` came from a tag.
    tagged: bool = False
    # What a frequency-translating filter has taken off since the radio.
    translation: float = 0.0
    # The sample numbered `anchor` was taken at `seconds` + `fraction`; `timed` if a tag said so.
    anchor: int = 0
    seconds: int = 0
    fraction: float = 0.0
    timed: bool = False

    @property
    def zero(self) -> float:
        """The absolute frequency that appears as 0 Hz in the stream."""
        return self.center + self.translation

    @property
    def knows_center(self) -> bool:
        return self.tagged or self.center != 0

    def time_of(self, sample: Any) -> Any:
        return self.seconds + (self.fraction + (sample - self.anchor) / self.rate)

    def with_rate(self, rate: float, sample: int) -> Self:
        if rate == self.rate:
            return self
        fraction = self.fraction + (sample - self.anchor) / self.rate
        return replace(self, rate=rate, anchor=sample, fraction=fraction)

    def after_tag(self, key: str, value: Any, sample: int, decimation: float) -> Self:
        """Raises ValueError for a malformed value."""
        if key == "rx_time":
            seconds, fraction = _time(value)
            return replace(self, anchor=sample, seconds=seconds, fraction=fraction, timed=True)
        number = _number(value)
        if key == "rx_rate":
            rate = RadioOptions.PARAMETERS["samp_rate"].check(number / decimation)
            return self if math.isclose(rate, self.rate) else self.with_rate(rate, sample)
        if key == "rx_freq":
            return replace(self, center=number, tagged=True)
        return replace(self, translation=number)

    def shift_since(self, earlier: "Tuning") -> float:
        """How far a steady signal has moved in the stream; 0 if the old centre was not known."""
        if not earlier.knows_center:
            return earlier.translation - self.translation
        return earlier.zero - self.zero

    def breaks_from(self, earlier: "Tuning", sample: int) -> bool:
        """Whether the radio was retuned, or lost samples, just before this one."""
        if self.zero != earlier.zero:
            return True
        expected = earlier.with_rate(self.rate, sample)
        gap = (self.seconds - expected.seconds) + (self.fraction - expected.fraction)
        missing = gap * self.rate + (expected.anchor - self.anchor)
        return earlier.timed and abs(missing) > _TIME_SLACK_SAMPLES


def _number(value: Any) -> float:
    if pmt.is_uint64(value):
        return float(pmt.to_uint64(value))
    if (pmt.is_real(value) or pmt.is_integer(value)) and math.isfinite(pmt.to_double(value)):
        return pmt.to_double(value)
    raise ValueError("it must be a finite number")


def _time(value: Any) -> tuple[int, float]:
    if not pmt.is_tuple(value) or pmt.length(value) != 2:
        raise ValueError("it must be a tuple of whole seconds and a fraction")
    seconds, fraction = (_number(pmt.tuple_ref(value, i)) for i in range(2))
    return int(seconds), seconds % 1 + fraction
