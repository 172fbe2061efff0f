"""What the rows above a table say: each column's title, the rate, and which columns are I and Q."""

import re
from collections.abc import Sequence
from contextlib import suppress

from tvfreq._readers._source import RecordingError
from tvfreq._readers._text_cells import GROUPED, PREFIXES, is_clock_time, is_number, plain_number
from tvfreq._readers._text_clock import unit_in
from tvfreq._readers._text_layout import Layout, split

_TIME = re.compile(r"(?<![a-z])(time|zeit|temps|t|x|seconds?)(?![a-z])|^time", re.IGNORECASE)
_SURELY_TIME = re.compile(r"(?i:^time|\b(time|zeit|temps|seconds?)\b)|^t\b")
_RATE = r"sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|abtastrate|samp_rate|fs|s?rate"
_STEP = (
    r"(?:sampl(?:e|ing)|time)[ _]?(?:interval|period|step)|delta[ _]?[xt]|dt"
    r"|[xt][ _]?inc(?:rement)?|hresolution"
)
_VALUE = (
    r"(?![a-z])[ _]*[(\[]?(?P<before>[a-zµμ/]*)[)\]]?[\s\"':=,;|]+(?:ch\d:)?"
    r"(?P<digits>\+?\.?\d(?:[\d.,]|[ '\xa0\u202f]\d{3}(?!\d))*(?:e[-+]?\d+)?)"
    r" ?\(?(?P<after>[a-zµμ/]*)"
)
_HERTZ = re.compile(r"([kKMG]?)(?i:hz|hertz|sps|(?:s|sa|samples)/s(?:ec(?:ond)?)?)?")
_PARTS = (r"i|re|real|in ?phase", r"q|im|imag|imaginary|quad|quadrature")
_ERROR_MARK = re.compile(r"n/a|err(or)?|null|none|overload|ovl|[-?*]+|#\w+\W.*", re.IGNORECASE)


def column_titles(lines: Sequence[str], layout: Layout) -> list[list[str]]:
    """What stands above each column: a name, and perhaps a unit below that."""
    lines = [line.lstrip("#% ") for line in lines if line.strip()]
    if layout.delimiter == " ":
        # "Time (ms)  Level (V)" has spaces inside its titles.
        lines = [re.sub(r"\s+(?=[(\[/])|(?<=/)\s+", "_", line) for line in lines]
    rows, last = [split(line, layout.delimiter) for line in lines], layout.columns[-1]
    wide = [fields for fields in rows if len(fields) > last and any(fields)]
    # A setting, such as "Delay (ms),20", has a number where a title would be.
    named = [fields for fields in wide[-2:] if re.match(r"[^-+.\d]", fields[last])]
    return [[fields[column] for fields in named] for column in layout.columns]


def names_time(titles: Sequence[str], surely: bool = False) -> bool:
    """Not `surely`, an x or a t in it will do, though "Acceleration x" is a signal."""
    return any(map((_SURELY_TIME if surely else _TIME).search, titles))


def iq_columns(titles: Sequence[Sequence[str]]) -> tuple[int, int] | None:
    """Which is I and which is Q, if the titles say."""
    words = [" ".join(re.findall(r"[a-z]+", " ".join(names).lower())) for names in titles]
    i, q = ([n for n, text in enumerate(words) if re.search(rf"\b({p})\b", text)] for p in _PARTS)
    return (i[0], q[0]) if len(i) == len(q) == 1 and i != q else None


def looks_like_a_sample(line: str, layout: Layout) -> bool:
    """Whether a row that could not be read has more of a damaged sample than of a title."""
    fields = split(line, layout.delimiter)
    cells = [fields[column] for column in layout.columns if column < len(fields)]
    if _setting(_RATE, line) or _setting(_STEP, line):
        return False
    return any(
        is_number(cell)
        or is_clock_time(cell)
        or _ERROR_MARK.fullmatch(cell)
        or re.match(r"\W*(\w+ )?[-+]?\d+[.,]\d", cell)
        or 2 * sum(map(str.isdigit, cell)) > len(cell)
        for cell in cells
    )


def declared_rate(lines: Sequence[str], layout: Layout) -> float | None:
    """A step goes before a rate: a scope may save only some of the samples that it took."""
    rows = [split(line, layout.delimiter) for line in lines if line.strip()]
    with suppress(ValueError, IndexError, ZeroDivisionError):
        # Rigol's scopes put the step under its title.
        return _positive(1 / plain_number(rows[-1][rows[-2].index("Increment")], layout.decimal))
    for pattern in (_STEP, _RATE):
        for found in filter(None, (_setting(pattern, line) for line in lines)):
            unit = found["after"] or found["before"]
            with suppress(ValueError, ZeroDivisionError):
                value = _setting_value(found["digits"], bool(found["after"]), layout)
                if pattern is _STEP and (seconds := unit_in([unit]) if unit else 1.0):
                    return _positive(1 / (value * seconds))
                if pattern is _RATE and (hertz := _HERTZ.fullmatch(unit)):
                    return _positive(value * PREFIXES[hertz[1]])
    return None


def refuse_what_is_no_waveform(lines: Sequence[str], channels: int) -> None:
    """Two of Audacity's ways to export samples."""
    text = " ".join(lines)
    if re.search(r"values on dB scale", text, re.IGNORECASE):
        raise RecordingError("its samples are in dB, without their signs; export them as linear")
    if channels == 1 and re.search(r"2 channels \(stereo\)", text):
        raise RecordingError(
            "its two channels share one column; export them on the same line, or as mono"
        )


def _setting(name: str, line: str) -> re.Match[str] | None:
    # A bare "rate" must not be the end of "Baud rate".
    start = r"(?<![a-z_])(?!(?<=[a-z] )rate)"
    return re.search(rf"{start}(?:{name}){_VALUE}", line, re.IGNORECASE)


def _setting_value(digits: str, has_unit: bool, layout: Layout) -> float:
    digits = re.sub(r"[ '\xa0\u202f]", "", digits).rstrip(".,")
    if layout.delimiter == "," and not (has_unit and re.fullmatch(GROUPED % ",", digits)):
        digits = digits.partition(",")[0]
    with suppress(ValueError):
        return plain_number(digits, layout.decimal)
    return plain_number(digits, "," if layout.decimal == "." else ".")


def _positive(rate: float) -> float:
    if not 0 < rate < float("inf"):
        raise ValueError(rate)
    # 1 / 1e-6 is not quite a million.
    return float(f"{rate:.14g}")
