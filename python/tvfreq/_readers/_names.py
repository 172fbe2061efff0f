"""What SDR programs put in the names of their I/Q recordings."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime

from tvfreq._readers._source import Capture

_STAMP = r"(?P<stamp>\d{8}_\d{6})"
_CENTRE = r"(?P<centre>\d{1,12})(?P<kilo>k?)Hz"
_GQRX = rf"gqrx_{_STAMP}_(?P<centre>\d{{1,12}})_(?P<rate>[1-9]\d{{0,11}})_fc"
_STEREO_IQ = (
    rf"(?:SDRSharp|HDSDR)_{_STAMP}(?P<utc>Z?)_{_CENTRE}_(?:IQ|RF)",
    # SDR#'s newer recorder, and SDR++. Their times are local.
    rf"^\d\d-\d\d-\d\d_{_CENTRE}",
    rf"baseband_{_CENTRE}_\d\d-\d\d-\d\d",
)


@dataclass(frozen=True)
class NameHints:
    capture: Capture
    iq: bool = False
    rate: float | None = None
    format: str | None = None


def hints_in(name: str) -> NameHints:
    if found := re.search(_GQRX, name, re.IGNORECASE):
        capture = Capture(0, float(found["centre"]), _utc(found["stamp"]))
        return NameHints(capture, True, float(found["rate"]), "cf32")
    for pattern in _STEREO_IQ:
        if found := re.search(pattern, name, re.IGNORECASE):
            centre = float(found["centre"]) * (1000 if found["kilo"] else 1)
            start = _utc(found["stamp"]) if found.groupdict().get("utc") else None
            return NameHints(Capture(0, centre, start), True)
    return NameHints(Capture())


def _utc(stamp: str) -> datetime | None:
    try:
        return datetime.strptime(stamp, "%Y%m%d_%H%M%S").replace(tzinfo=UTC)
    except ValueError:
        return None
