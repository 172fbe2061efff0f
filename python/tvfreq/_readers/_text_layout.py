"""Works out, from its first lines, how a text file lays out its numbers."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from tvfreq._readers._source import ReadOptions, RecordingError
from tvfreq._readers._text_cells import (
    GROUPED,
    UNIT,
    Clock,
    is_clock_time,
    is_iso_date,
    is_number,
    plain_number,
    quantity,
    unit_of,
)

MAX_COLUMNS = 32

# In order of preference: a comma may be a decimal mark, and a space may be padding.
_DELIMITERS = (";", "\t", "|", ",", " ")
_COMMENT_MARKS = ("#", "%", "//")
_GROUPING_SPACE = re.compile(r"(?<=\d)[\xa0\u202f](?=\d{3}(?!\d))")
_SPACED_UNIT = re.compile(rf"(?<=[\d∞]) (?={UNIT}(\s|$))")


@dataclass(frozen=True)
class Layout:
    delimiter: str
    decimal: str
    columns: tuple[int, ...]
    # The column of dates or clock times, and each column whose cells have a unit, as `unit_of`'s.
    clock_column: int | None
    units: dict[int, str]
    # Whether rows start with an empty cell, where a setting would have its name.
    is_indented: bool

    def numbers(self, line: str, clock: Clock | None = None) -> list[float] | None:
        """The row's values, an empty cell after the first as NaN; None if it is no data row."""
        fields = split(line, self.delimiter)
        last = self.columns[-1]
        if len(fields) <= last or (len(fields) > last + 1 and is_number(fields[last + 1])):
            return None
        if not fields[self.columns[0]] or (self.is_indented and fields[0]):
            return None
        try:
            return [
                (clock or Clock()).seconds(fields[column])
                if column == self.clock_column
                else (quantity if column in self.units else plain_number)(
                    fields[column] or "nan", self.decimal
                )
                for column in self.columns
            ]
        except ValueError:
            return None


def split(line: str, delimiter: str) -> list[str]:
    line = line.replace("\N{MINUS SIGN}", "-")
    if not line.isascii():
        line = _GROUPING_SPACE.sub("", line)
    if delimiter == " ":
        return _SPACED_UNIT.sub("", line.replace('"', " ")).split()
    if '"' in line:
        fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        fields = line.split(delimiter)
    return [field.strip() for field in fields]


def is_filler(line: str) -> bool:
    """An empty row or a comment. A spreadsheet's "#N/A" is neither."""
    text = line.strip(' \t;,|"\x1a\xa0\ufeff')
    return not text or (
        text.startswith(_COMMENT_MARKS) and not re.match(r"#(N/A|[A-Z/0]+[!?])", text)
    )


def find_layout(head: Sequence[str], options: ReadOptions) -> Layout:
    lines = [line for line in head if not is_filler(line)]
    # Title rows are at the top, so the later lines show the layout.
    body = lines[len(lines) // 2 :]
    best: tuple[int, str, tuple[int, ...]] = (0, "", ())
    for delimiter in _DELIMITERS:
        if delimiter == "," and _commas_are_inside_numbers(lines, body, options):
            continue
        shapes = Counter(_numeric_columns(split(line, delimiter)) for line in body)
        for columns, rows in shapes.items():
            if rows * len(columns) > best[0]:
                best = (rows * len(columns), delimiter, columns)
    _, delimiter, columns = best
    if not columns:
        raise RecordingError("it has no rows of numbers; if it is not text, give --format")
    if len(columns) > MAX_COLUMNS:
        raise RecordingError(f"it has {len(columns)} columns; save it with one sample in each row")
    rows_of_fields = (split(line, delimiter) for line in lines)
    table = [fields for fields in rows_of_fields if _numeric_columns(fields) == columns]
    # The later half again, which holds no titles.
    later = table[len(table) // 2 :]
    clock = next((column for column in columns if not is_number(later[0][column])), None)
    if clock is not None and re.fullmatch(r"\d\d?:\d\d", later[0][clock]):
        if options.rate is None:
            raise RecordingError(
                f"a time such as {later[0][clock]!r} may count hours or minutes; give --rate"
            )
        columns, clock = tuple(column for column in columns if column != clock), None
    plain = [column for column in columns if column != clock]
    if not plain:
        raise RecordingError("it has times, but no column of numbers")
    units = {c: unit for row in later for c in plain if (unit := unit_of(row[c])) is not None}
    values = [[re.sub(r"[^\d.,]+$", "", row[column]) for column in plain] for row in table]
    is_indented = columns[0] == 1 and not any(row[0] for row in later)
    decimal = options.decimal or _decimal_mark(values)
    return Layout(delimiter, decimal, columns, clock, units, is_indented)


def _numeric_columns(fields: Sequence[str]) -> tuple[int, ...]:
    """With the first that holds a time of day, or else a date."""
    clocks = [index for index, field in enumerate(fields) if is_clock_time(field)]
    clocks = clocks or [index for index, field in enumerate(fields) if is_iso_date(field)]
    return tuple(i for i, field in enumerate(fields) if is_number(field) or i in clocks[:1])


def _commas_are_inside_numbers(
    lines: Sequence[str], body: Sequence[str], options: ReadOptions
) -> bool:
    """Is "0,25" one number or two? Two if the first counts up, or if two are asked for."""
    number = re.compile(rf"[-+]?\d+(,\d+)?([eE][-+]?\d+)?( ?{UNIT})?")
    rows = [",".join(split(line, ",")) for line in body if '"' not in line and ", " not in line]
    numbers = [row for row in rows if number.fullmatch(row)]
    with_digits = sum(1 for line in body if re.match(r'[\s"]*[-+\N{MINUS SIGN}]?\d', line))
    if not numbers or len(numbers) < with_digits - 1:
        return any(re.search(r"\d,\d\S*[ \t;|]+[-+]?\d", line) for line in body[-3:]) and not any(
            re.search(r"\d\.\d|,\s", line) for line in body[-3:]
        )
    if options.decimal == "," or not all("," in row for row in numbers):
        return True
    if options.decimal == "." or options.iq or options.channel:
        return False
    # No whole number is written as -0 or 05.
    if any(re.search(r"^-0,|,0\d", row) for row in numbers):
        return True
    firsts = [float(row.partition(",")[0]) for row in numbers]
    if firsts == sorted(firsts) and len(set(firsts)) > max(len(firsts) // 4, 1):
        return False
    titles = [line for line in lines[: len(lines) // 2] if not re.match(r"\s*[-+]?\d", line)]
    return not (titles and re.fullmatch(r"[^,]+,[^,]+", titles[-1]))


def _decimal_mark(rows: Sequence[Sequence[str]]) -> str:
    fields = [field for row in rows for field in row]
    for field in fields:
        if "," in field and "." in field:
            return max(",.", key=field.rfind)
    commas = sum("," in field for field in fields)
    mark = "," if commas > sum("." in field for field in fields) else "."
    for column in zip(*rows, strict=True):
        marked = [field for field in column if mark in field]
        # 987 beside 1,234: a signal does not jump so, and the mark more likely groups digits.
        if (
            marked
            and all(re.fullmatch(GROUPED % re.escape(mark), field) for field in marked)
            and any(re.fullmatch(r"[-+]?\d{3}", field) for field in column)
            and any(re.match(r"[-+]?\d\D", field) for field in marked)
        ):
            raise RecordingError(
                f"{marked[0]!r} may be a fraction or thousands; give --decimal point or comma"
            )
    return mark
