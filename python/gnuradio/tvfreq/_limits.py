"""The tracker's limits and `near` as they were given: offsets, or absolute frequencies."""

from dataclasses import dataclass, field
from typing import Any

from gnuradio.tvfreq._tuning import Tuning
from tvfreq import Tracker
from tvfreq._core.absolute import TUNED, absolute_in

# Limits that a retune has left outside the band shrink to this share of it, at the nearer edge.
_SLIVER = 1e-3


@dataclass(frozen=True)
class Limits:
    values: dict[str, Any] = field(default_factory=lambda: dict.fromkeys(TUNED))
    absolute: frozenset[str] = frozenset()

    def given(self, changes: dict[str, Any], tuning: Tuning) -> "Limits":
        """With these changes. What has once been absolute stays so, wherever the radio goes."""
        new = {n: Tracker.PARAMETERS[n].check(changes[n]) for n in TUNED if n in changes}
        values = self.values | new
        found = absolute_in(values, tuning.zero if tuning.knows_center else None, tuning.rate)
        return Limits(values, frozenset(found | (self.absolute - new.keys())))

    def offsets(self, tuning: Tuning, input_type: str | None) -> dict[str, Any]:
        """The tracker's parameters."""
        top, sliver = tuning.rate / 2, tuning.rate * _SLIVER
        bottom = 0.0 if input_type == "real" else -top
        offsets = dict(self.values)
        for name in self.absolute:
            offset = self.values[name] - tuning.zero
            if name != "max_freq":
                offset = min(offset, top - sliver)
            offsets[name] = offset if name == "min_freq" else max(offset, bottom + sliver)
        return offsets

    def miss(self, tuning: Tuning) -> bool:
        """Whether absolute limits lie wholly outside the band."""
        return any(
            name in self.absolute and sign * (self.values[name] - tuning.zero) >= tuning.rate / 2
            for name, sign in (("min_freq", 1), ("max_freq", -1))
        )
