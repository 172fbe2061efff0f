"""Columns of numbers, as scopes and spreadsheets save them.

The rate comes from the whole time column, so the numbers first go to a temporary file.
"""

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from typing import IO

import numpy as np

from tvfreq._readers._binary import whole_frames
from tvfreq._readers._source import RecordingError, Source, Warn
from tvfreq._readers._streams import Input
from tvfreq._readers._text_clock import rate_from, unit_in
from tvfreq._readers._text_layout import Layout, find_layout, is_filler, split

MAX_LINE = 10_000
_HEAD_LINES, _HEAD_CHARACTERS = 2000, 1 << 20
_BATCH_ROWS = 8192
_MAX_FOOTER_LINES = 20
_LEAST_RAMP = 16
_TIME_TITLE = re.compile(r"(?<![a-z])(time|zeit|temps|t|x|seconds?)(?![a-z])|^time", re.IGNORECASE)
_DAMAGED_ROW = re.compile(r"^\W*(n/a|(\w+ )?[-+]?\d+[.,]\d+)\b|#\w+[!/?]", re.IGNORECASE)


class _Table:
    """The file's numbers, on disk."""

    def __init__(self, file: IO[bytes], width: int) -> None:
        self._file, self.width, self.rows = file, width, 0
        self._first = self._last = np.zeros(width)
        self._never_falls = np.ones(width, bool)

    def append(self, rows: list[list[float]]) -> None:
        values = np.array(rows)
        if not self.rows:
            self._first = self._last = values[0]
        self._never_falls &= np.all(values >= np.vstack([self._last, values[:-1]]), axis=0)
        self._last = values[-1]
        self.rows += len(values)
        self._file.write(values.tobytes())

    def rising_columns(self) -> list[int]:
        return np.flatnonzero(self._never_falls & (self._last > self._first)).tolist()

    def read(self, columns: int | list[int]) -> Iterator[np.ndarray]:
        self._file.seek(0)
        for data in whole_frames(self._file, 8 * self.width, lambda _: None):
            yield np.frombuffer(data).reshape(-1, self.width)[:, columns]


def read_text(given: Input) -> Source:
    lines = _lines(given.stream)
    head = _head(lines)
    layout = find_layout(head, given.options)
    top = _first_data_line(head, layout)
    if top and _DAMAGED_ROW.search(head[top - 1]) and not is_filler(head[top - 1]):
        given.warn(f"took line {top} ({head[top - 1][:40]!r}) for a title, not for a sample")
    table = _Table(given.temporary_file(), len(layout.columns))
    for rows in _batches(enumerate(chain(head[top:], lines), top + 1), layout, given.warn):
        table.append(rows)

    header = [split(line.lstrip("#% "), layout.delimiter) for line in head[:top] if line.strip()]
    titles = [_titles(header, head[:top], layout, column) for column in layout.columns]
    clocks = _clock_columns(table, titles)
    channels = [column for column in range(table.width) if column not in clocks]
    source = Source(table.read(channels), len(channels), length=table.rows)
    source.why_no_rate = "it has no column of rising times to give the sample rate"
    if clocks and table.rows > 1:
        clock = clocks[-1]
        unit = _increment(header) or unit_in(titles[clock])
        try:
            with np.errstate(all="ignore"):
                source.rate = rate_from(lambda: table.read(clock), table.rows, unit, given.warn)
        except RecordingError as error:
            source.why_no_rate = str(error)
    return source


def _encoding(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for half, name in ((start[1::2], "utf-16-le"), (start[0::2], "utf-16-be")):
        if half.count(0) > len(half) / 2:
            return name
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        # Only digits and the µ of a unit matter, and Windows code pages agree on those.
        return "latin-1"
    return "utf-8-sig"


def _lines(stream: io.BufferedReader) -> Iterator[str]:
    text = io.TextIOWrapper(stream, _encoding(stream.peek(4096)), errors="replace")
    try:
        while line := text.readline(MAX_LINE):
            if len(line) == MAX_LINE or "\0" in line.rstrip("\0"):
                raise RecordingError(
                    f"it is binary, or has a line of over {MAX_LINE} characters; "
                    "give --format, or save it with one sample in each row"
                )
            yield line.rstrip("\n\0")
    finally:
        if not stream.closed:
            text.detach()


def _head(lines: Iterator[str]) -> list[str]:
    head, size = [], 0
    for line in lines:
        head.append(line)
        size += len(line)
        if len(head) == _HEAD_LINES or size > _HEAD_CHARACTERS:
            break
    return head


def _first_data_line(head: list[str], layout: Layout) -> int:
    """A title row may hold numbers too, but then words follow it within a few lines."""
    filled = [index for index, line in enumerate(head) if not is_filler(line)]
    data = [index for index in filled if layout.numbers(head[index]) is not None]
    if not data:
        raise RecordingError(
            f"none of its rows holds numbers with {layout.decimal!r} as decimal mark"
        )
    for strays, index in enumerate(data[:3]):
        titles = [i for i in filled if index < i < data[min(strays + 1, len(data) - 1)]]
        if not any(re.search(r"[^\W\d_]{3}", head[i]) and "#" not in head[i] for i in titles):
            return index
    return data[0]


def _batches(
    lines: Iterable[tuple[int, str]], layout: Layout, warn: Warn
) -> Iterator[list[list[float]]]:
    rows: list[list[float]] = []
    footer: list[str] = []
    for number, line in lines:
        values = layout.numbers(line)
        if values is None:
            if is_filler(line):
                continue
            footer.append(f"line {number} ({line.strip()[:40]!r})")
        if footer and (values or len(footer) > _MAX_FOOTER_LINES):
            raise RecordingError(f"{footer[0]} is not a row of numbers like the others")
        if values:
            rows.append(values)
            if len(rows) == _BATCH_ROWS:
                yield rows
                rows = []
    if footer:
        warn(f"ignored the end of the file, from {footer[0]}: cut off, or not numbers")
    if rows:
        yield rows


def _titles(header: list[list[str]], lines: list[str], layout: Layout, column: int) -> list[str]:
    """What stands above a column: a name, and perhaps a unit below that."""
    if layout.delimiter == " ":
        # "Time (ms)  Level (V)" has spaces inside its titles.
        joined = (re.sub(r"\s+(?=[(\[/])|(?<=/)\s+", "_", line.lstrip("#% ")) for line in lines)
        header = [split(line, " ") for line in joined]
    wide = [fields for fields in header if len(fields) > layout.columns[-1] and any(fields)]
    # A setting, such as "Delay (ms),20", has a number where a title would be.
    last = layout.columns[-1]
    return [fields[column] for fields in wide[-2:] if re.match(r"[^-+.\d]", fields[last])]


def _clock_columns(table: _Table, titles: list[list[str]]) -> list[int]:
    """The columns that count rows or time; the last is the best clock."""
    if table.width == 1:
        if table.rising_columns() and table.rows >= _LEAST_RAMP:
            raise RecordingError(
                "its only column of plain numbers never falls: times, but no signal"
            )
        return []
    named = [i for i, names in enumerate(titles) if any(map(_TIME_TITLE.search, names))]
    rising = table.rising_columns()[: table.width - 1]
    if not rising:
        # "x,y" may well be I and Q.
        return [i for i in named[:1] if titles[i][-1].lower() != "x"]
    return sorted(rising, key=lambda column: column in named)


def _increment(header: list[list[str]]) -> float | None:
    """Rigol scopes number their rows, and put the seconds per row under the title "Increment"."""
    with suppress(ValueError, IndexError):
        seconds = float(header[-1][header[-2].index("Increment")])
        return seconds if 0 < seconds < np.inf else None
    return None
