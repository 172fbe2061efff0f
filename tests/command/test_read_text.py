import numpy as np
import pytest
from recording_files import read

from tvfreq._readers._source import RecordingError

RATE = 44100
VALUES = np.round(2 * np.sin(np.arange(3000) * 0.3), 4)
TIMES = np.arange(len(VALUES)) / RATE - 0.01


def rows(pattern, times=TIMES, values=VALUES):
    pairs = enumerate(zip(times, values, strict=True))
    return "".join(pattern.format(i=i, t=t, v=v, w=-v) + "\n" for i, (t, v) in pairs)


def commas(text):
    return text.replace(".", ",")


PLAIN = rows("{t:.7f},{v}")
WITH_TIME = {
    "plain": PLAIN,
    "header": "time,volts\n" + PLAIN,
    "titles": "Scope 3\nModel,DSO1\nPoints,3000\n\n2024\nTime (s),CH1 (V)\n" + PLAIN + "\n,\n",
    "numbers in the title": "1,2\nRecorded on the bench\ntime,volts\n" + PLAIN,
    "a setting with a unit": "Delay (ms),20\ntime,volts\n" + PLAIN,
    "comments": "# t v\n" + rows("  {t:.6e}   {v}"),
    "semicolons": "Zeit;Spannung\n" + commas(rows("{t:.7f};{v}")),
    "tabs and commas": commas(rows("{t:.5E}\t{v}")),
    "spaces and commas": commas(rows("{t:.7f} {v}")),
    "quotes": '"t","v"\n' + commas(rows('"{t:.7f}","{v}"')),
    "padding": rows(",{t:.7f}, {v},"),
    "milliseconds": "Time,Channel A\n(ms),(V)\n\n" + rows("{t:.5f},{v}", TIMES * 1e3),
    "microseconds": "Time (µs)  Level (V)\n" + rows("{t:.0f}  {v}", TIMES * 1e6),
    "index": ",time,v\n" + rows("{i},{t:.7f},{v}"),
    "swapped": "v,time\n" + rows("{v},{t:.7f}"),
    "unix time": rows("{t:.7f},{v}", TIMES + 1.7e9),
    "minus signs": PLAIN.replace("-", "\N{MINUS SIGN}"),
    "tektronix": rows(",,,{t:.7f},{v},").replace(",,,", "Record Length,3000,Points,", 1),
    "rigol": f"X,CH1,Start,Increment,\nSequence,Volt,-0.01,{1 / RATE}\n" + rows("{i},{v},"),
    "windows": PLAIN.replace("\n", "\r\n"),
    "old mac": PLAIN.replace("\n", "\r"),
}


def assert_read(path, **options):
    samples, recording, warnings = read(path, **options)
    assert np.array_equal(samples, VALUES) and not warnings
    assert recording.rate == pytest.approx(RATE, rel=1e-12)


@pytest.mark.parametrize("layout", WITH_TIME)
def test_layouts_with_a_time_column(put, layout):
    assert_read(put("a.CSV", WITH_TIME[layout]))


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(put, encoding):
    assert_read(put("a.txt", WITH_TIME["microseconds"].encode(encoding)))
    assert_read(put("a.txt", PLAIN.encode(encoding)))


@pytest.mark.parametrize(
    "text",
    [
        rows("{v}"),
        "volts\n" + rows("{v:g}"),
        commas(rows("{v}")),
        commas(rows("{v:g}")),
        rows("{i},{v}"),
        rows("{v},"),
    ],
    ids=[
        "plain",
        "header",
        "decimal commas",
        "some without a comma",
        "row numbers",
        "trailing comma",
    ],
)
def test_without_times_the_rate_must_be_given(put, text):
    path = put("a.asc", text)
    assert_read(path, rate=RATE)
    with pytest.raises(RecordingError, match="give --rate"):
        read(path)


def test_whole_numbers_with_a_comma_between_are_two_columns_if_the_first_counts_up(put):
    codes = np.round(VALUES * 100 + 512).astype(int)
    samples, recording, _ = read(put("a.csv", "millis,adc\n" + rows("{i},{v}", values=codes)))
    assert np.array_equal(samples, codes) and recording.rate == 1000
    assert np.array_equal(read(put("a.csv", rows("{i},{v}", values=codes)), rate=1)[0], codes)


def test_two_signals(put):
    for text in (rows("{v},{w}"), rows("{t:.7f},{v},{w}")):
        path = put("a.csv", text)
        assert_read(path, rate=RATE, channel=0)
        assert np.array_equal(read(path, rate=RATE, iq=True)[0], VALUES - 1j * VALUES)
        with pytest.raises(RecordingError, match=r"--iq.*--channel"):
            read(path, rate=RATE)


def test_thousands_are_not_guessed(put):
    codes = np.round(VALUES * 1000).astype(int)
    path = put("a.txt", rows("{v:,}", values=codes))
    with pytest.raises(RecordingError, match="--decimal"):
        read(path, rate=1)
    assert np.array_equal(read(path, rate=1, decimal=".")[0], codes)


def test_a_gap_in_time_is_refused_unless_the_rate_is_given(put):
    path = put("a.csv", rows("{t:.7f},{v}", TIMES + 0.001 * (TIMES > 0.02)))
    with pytest.raises(RecordingError, match=r"not evenly spaced.*give --rate"):
        read(path)
    assert_read(path, rate=RATE)


def test_one_lost_row_gives_a_warning(put):
    path = put("a.csv", rows("{t:.7f},{v}", np.delete(TIMES, 900), VALUES[1:]))
    assert "not evenly spaced" in read(path)[2][0]


@pytest.mark.parametrize("end", ["0.058", "Total,12\nEnd of data\n"])
def test_a_cut_off_row_or_a_footer_gives_a_warning(put, end):
    samples, _, warnings = read(put("a.csv", PLAIN + end))
    assert np.array_equal(samples, VALUES) and "line 3001" in warnings[0]


@pytest.mark.parametrize("row", ["n/a,0.5", "#DIV/0!,0.5", "-0.01,0.5 V"])
def test_a_damaged_first_row_gives_a_warning(put, row):
    samples, _, warnings = read(put("a.csv", f"t,v\n{row}\n{PLAIN}"))
    assert np.array_equal(samples, VALUES) and "line 2 " in warnings[0]


def test_an_empty_cell_is_a_missing_sample(put):
    values = [np.nan if i == 7 else v for i, v in enumerate(VALUES)]
    text = rows("{t:.7f},{v}", values=values).replace("nan", "")
    np.testing.assert_array_equal(read(put("a.csv", text))[0], values)


@pytest.mark.parametrize("number", [2, 50, 2900])
@pytest.mark.parametrize("bad", ["0.1,1.2.3", "0.1,#VALUE!", "0,1,0,5"])
def test_a_bad_row_is_named(put, number, bad):
    lines = PLAIN.splitlines()
    lines[number - 1] = bad
    with pytest.raises(RecordingError, match=f"line {number} "):
        read(put("a.csv", "\n".join(lines)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,volts\n", "no rows of numbers"),
        ("1.5," * 100, "100 columns"),
        ("1.5," * 100_000, "line of over"),
        ("12:00:01,0.5\n12:00:02,0.7\n12:00:03,0.1\n", "clock times.*--rate"),
        (rows("{t:.7f},{v} V"), "times, but no signal"),
    ],
    ids=range(5),
)
def test_text_that_is_no_signal(put, text, message):
    with pytest.raises(RecordingError, match=message):
        read(put("a.csv", text))
