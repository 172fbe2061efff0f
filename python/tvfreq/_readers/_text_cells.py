"""What one cell of a table may hold: a number, perhaps with a unit, or a date and time."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta

PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "m": 1e-3, "": 1.0}
PREFIXES |= {"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}
_SECONDS = {"s": 1.0, "S": 1.0, "sec": 1.0, "min": 60.0, "h": 3600.0}
_BASES = "|".join(_SECONDS) + r"|V|v|A|W|Hz|Pa|bar|g|T|N|Ω|m/s(?:2|²|\^2)?|°C?|%"
# A prefix may stand alone, as on an oscilloscope's screen.
UNIT = rf"(?:(?P<prefix>[{''.join(PREFIXES)}]??)(?P<base>{_BASES})|(?P<alone>[pnuµμmk]))"

_DIGITS = r"[-+]?(?:[\d.,]*\d\.?(?:[eE][-+]?\d+)?|(?i:nan|inf|infinity)|∞)"
_QUANTITY = re.compile(rf"(?P<digits>{_DIGITS})(?:\s?{UNIT})?")
GROUPED = r"[-+]?[1-9]\d{0,2}(?:%s\d{3})+"
_DOTTED_DATE = re.compile(r"\d\d?\.\d\d?\.(\d\d){1,2}|\d{4}\.\d\d\.\d\d")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_CLOCK = re.compile(
    r"(?:(?P<date>[\w ,./-]{6,32}?)[T _]+)?(?:(?P<hours>\d{1,4}):)?(?P<minutes>\d\d?):"
    r"(?P<seconds>\d\d)(?:(?:[.,]|:(?=\d{3}))(?P<fraction>\d+))?\s*(?P<half>[AP]M)?"
    r"\s*(?P<zone>Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?",
    re.IGNORECASE,
)
_DAY = 86400.0


def is_number(cell: str) -> bool:
    return bool(_QUANTITY.fullmatch(cell)) and not _DOTTED_DATE.fullmatch(cell)


def unit_of(cell: str) -> str | None:
    """For any unit of time "s", for any other "", and None where there is none."""
    found = _QUANTITY.fullmatch(cell)
    if not found or found["digits"] == cell:
        return None
    return "s" if found["base"] in _SECONDS else ""


def plain_number(cell: str, decimal: str) -> float:
    """Raises ValueError."""
    grouping = "," if decimal == "." else "."
    if grouping in cell:
        if not re.fullmatch(GROUPED % re.escape(grouping), cell.partition(decimal)[0]):
            raise ValueError(cell)
        cell = cell.replace(grouping, "")
    if "_" in cell:
        raise ValueError(cell)
    return float(cell.replace(",", ".").replace("∞", "inf"))


def quantity(cell: str, decimal: str) -> float:
    """In the unit without its prefix, and times in seconds. Raises ValueError."""
    found = _QUANTITY.fullmatch(cell)
    if not found:
        raise ValueError(cell)
    scale = PREFIXES[found["prefix"] or found["alone"] or ""] * _SECONDS.get(found["base"], 1.0)
    return scale * plain_number(found["digits"], decimal)


def is_clock_time(cell: str) -> bool:
    return ":" in cell and _CLOCK.fullmatch(cell) is not None


def is_iso_date(cell: str) -> bool:
    return _ISO_DATE.fullmatch(cell) is not None


class Clock:
    """Reads one column's times in order, as seconds from the first one's midnight."""

    def __init__(self) -> None:
        # That midnight, where the first time gives its zone and leaves no doubt of its date.
        self.midnight: datetime | None = None
        self._date: str | None = None
        self._passed = 0.0
        self._last: float | None = None

    def seconds(self, cell: str) -> float:
        """Raises ValueError."""
        found = _CLOCK.fullmatch(f"{cell} 00:00" if is_iso_date(cell) else cell)
        if not found:
            raise ValueError(cell)
        parts = [int(found[name]) for name in ("hours", "minutes", "seconds") if found[name]]
        # Beside a date, 12:30 is hours and minutes. 12:30.5 is always minutes and seconds.
        if len(parts) == 2 and not found["fraction"]:
            if not (found["date"] or found["half"]):
                raise ValueError(cell)
            parts.append(0)
        hours, minutes, seconds = [0, *parts][-3:]
        if found["half"]:
            hours = hours % 12 + 12 * (found["half"].upper() == "PM")
        time = 3600 * hours + 60 * minutes + seconds + float(f"0.{found['fraction'] or 0}")
        time -= _zone_seconds(found["zone"] or "")
        if found["date"]:
            self._take_date(found["date"], has_zone=bool(found["zone"]))
        elif self._last is not None:
            # A dial has gone round, which may be one of twelve hours.
            turn = _DAY / 2 if len(parts) == 3 else 3600.0
            self._passed += turn * max(round((self._last - time) / turn), 0)
        self._last = time
        return self._passed + time

    def _take_date(self, date: str, has_zone: bool) -> None:
        if date == self._date:
            return
        new = _readings_of(date)
        if self._date is None:
            if has_zone and len(set(new)) == 1:
                self.midnight = new[0].replace(tzinfo=UTC)
        else:
            # Of 1 and 2 February, or 2 January and 2 February, the shorter step is the true one.
            steps = [a - b for a, b in zip(new, _readings_of(self._date), strict=True)]
            forward = [step for step in steps if step >= timedelta(0)]
            self._passed += min(forward or steps).total_seconds()
        self._date = date


def _readings_of(date: str) -> list[datetime]:
    """With the month first, and with the day first. A leading year is followed by the month."""
    from dateutil import parser as dates  # type: ignore[import-untyped]

    with suppress(OverflowError, TypeError):
        orders = (False, not re.match(r"\d{4}", date))
        return [dates.parse(date, dayfirst=order, ignoretz=True) for order in orders]
    raise ValueError(date)


def _zone_seconds(zone: str) -> int:
    digits = re.sub(r"\D", "", zone)
    seconds = 3600 * int(digits[:2] or 0) + 60 * int(digits[2:] or 0)
    return -seconds if zone.startswith("-") else seconds
