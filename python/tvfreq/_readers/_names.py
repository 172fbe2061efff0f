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
    rf"SDRuno_{_STAMP}(?P<utc>Z?)_{_CENTRE}",
    r"(?P<stamp>\d{8}T\d{6})(?P<utc>Z)_(?P<centre>\d{1,12})(?P<kilo>)_(?:.*_)?iq",  # KiwiSDR
    # The times in these are local, though hackrf_transfer adds a Z.
    rf"(?:HackRF|SDRconnect_IQ)_{_STAMP}Z?_{_CENTRE}",
    rf"^\d\d-\d\d-\d\d_{_CENTRE}",  # SDR#'s newer recorder
    rf"baseband_{_CENTRE}_\d\d-\d\d-\d\d",  # SDR++
)
_POINTED = r"(\d{1,10}(?:\.\d{1,9})?)"
_DECIMAL = r"(\d{1,10}(?:[.,_]\d{1,9})?)"
# The centre and the rate of raw samples, each with its prefix.
_RAW_IQ = (
    rf"(?:^|[_-]){_POINTED}(M)(?:Hz)?_{_POINTED}(k)(?:sps)?[._-]",  # rtl_433
    rf"-{_DECIMAL}([kKMG]?)Hz-{_DECIMAL}([kKMG]?)Sps",  # Universal Radio Hacker
)
_POWERS = {"": 0, "k": 3, "K": 3, "M": 6, "G": 9}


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
    for pattern in _RAW_IQ:
        if found := re.search(pattern, name):
            centre, rate = (
                float(f"{re.sub('[,_]', '.', found[n])}e{_POWERS[found[n + 1]]}") for n in (1, 3)
            )
            return NameHints(Capture(0, centre), rate=rate or None)
    return NameHints(Capture())


def _utc(stamp: str) -> datetime | None:
    try:
        return datetime.strptime(stamp.upper().replace("T", "_"), "%Y%m%d_%H%M%S").replace(
            tzinfo=UTC
        )
    except ValueError:
        return None
