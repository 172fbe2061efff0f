"""The titles and number formats of CSV columns, for recordings and live logs alike.

Files of every release must stay readable, so columns are only ever added.
"""

from tvfreq._core.estimator import HERTZ, HERTZ_PER_SECOND, RADIANS, Output

# A title and a printf format.
Column = tuple[str, str]

TIME: Column = ("time_s", "%.13g")
CLOCK_FORMAT = "%.6f"

_UNITS = {HERTZ: "_hz", HERTZ_PER_SECOND: "_hz_per_s", RADIANS: "_rad"}


def output_columns(name: str, output: Output, count: int) -> list[Column]:
    digits = "%.12g" if name == "frequency" else "%.7g"
    return [(title + _UNITS.get(output, ""), digits) for title in _numbered(name, count)]


def absolute_columns(tones: int) -> list[Column]:
    return [(f"{title}_hz", "%.16g") for title in _numbered("absolute_frequency", tones)]


def _numbered(name: str, count: int) -> list[str]:
    return [name if number == 1 else f"{name}_{number}" for number in range(1, count + 1)]
