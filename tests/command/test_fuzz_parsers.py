"""Any input gives samples or a RecordingError; any well-formed text gives the right samples.

TVFREQ_FUZZ_EXAMPLES sets how many inputs each test tries.
"""

import argparse
import io
import json
import math
import os
import tarfile
import zipfile
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from recording_files import npy_bytes, read, wav_bytes, write_sigmf

from tvfreq._cli import _values
from tvfreq._readers._names import hints_in
from tvfreq._readers._source import RecordingError

fuzz = settings(
    max_examples=int(os.environ.get("TVFREQ_FUZZ_EXAMPLES", 150)),
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)

PAYLOAD = np.arange(24, dtype="<i2").tobytes()
META = json.dumps({"global": {"core:datatype": "ci16_le", "core:sample_rate": 8}}).encode()


def archive(kind):
    file, members = io.BytesIO(), {"a.sigmf-meta": META, "a.sigmf-data": PAYLOAD}
    if kind == "zip":
        with zipfile.ZipFile(file, "w") as zipped:
            for name, data in members.items():
                zipped.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
        return file.getvalue()
    with tarfile.open(fileobj=file, mode=f"w:{kind}") as tar:
        for name, data in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            tar.addfile(member, io.BytesIO(data))
    return file.getvalue()[:2048]


SEEDS = {
    "riff.wav": wav_bytes(PAYLOAD, channels=2, tail=b"LIST\4\0\0\0INFO"),
    "rifx.wav": wav_bytes(PAYLOAD, width=3, magic=b"RIFX"),
    "rf64.wav": wav_bytes(PAYLOAD, width=4, code=3, magic=b"RF64"),
    "a.npy": npy_bytes(np.ones((2, 9), "<f4")),
    "a.ogg": b"OggS\0\4" + bytes(20) + b"\1\2ab",
    "a.sigmf": archive(""),
    "a.sigmf.xz": archive("xz"),
    "a.sigmf.zip": archive("zip"),
    "a.csv": b'Title\n"t (ms)";v\n0,0;1,5\n0,1;-2\n0,2;3e-1\n0,3;4\n',
    "a.txt": "t,v\n0.0,1\n0.5,2\n1.0,-1\n".encode("utf-16"),
}
PIECES = st.binary(max_size=4) | st.sampled_from([bytes(4), b"\xff" * 4, b"\xff" * 8, b"-", b"9"])
OPTIONS = st.fixed_dictionaries(
    {}, optional={"rate": st.just(8.0), "channel": st.just(0), "decimal": st.sampled_from(".,")}
)


def reads_or_refuses(path, options):
    try:
        samples, recording, _ = read(path, **options)
    except RecordingError as error:
        assert str(error)
        return
    assert samples.ndim == 1 and len(samples) and np.iscomplexobj(samples) == recording.is_complex
    assert 0 < recording.rate < math.inf and recording.captures[0].first_sample == 0


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", SEEDS)
@fuzz
@given(data=st.data(), options=OPTIONS)
def test_damaged_files(put, name, data, options):
    content = bytearray(SEEDS[name])
    for _ in range(data.draw(st.integers(1, 4))):
        at, piece = data.draw(st.integers(0, len(content))), data.draw(PIECES)
        content[at : at + data.draw(st.sampled_from([len(piece), len(piece), 0, 9999]))] = piece
    reads_or_refuses(put(name, content), options)


WORDS = [*'019,.;\t \n\n\n\r"-+e#%|:', "0.5", "1e308", "nan", "inf", "time", "(ms)", "Increment"]


@fuzz
@given(words=st.lists(st.sampled_from(WORDS), max_size=60), options=OPTIONS)
def test_text_soup(put, words, options):
    reads_or_refuses(put("a.csv", "".join(words)), options)


VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(0, 9)
    | st.integers()
    | st.floats()
    | st.text(max_size=9)
    | st.sampled_from(["ri8", "0001-01-01T00:00:00+09:00", "2024-01-02T03:04:05Z", 10**400]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.just("a"), inner),
    max_leaves=2,
)
GLOBALS = ["datatype", "sample_rate", "num_channels", "offset", "trailing_bytes", "dataset"]
CAPTURE_KEYS = ["sample_start", "frequency", "datetime", "header_bytes"]


@fuzz
@given(
    fields=st.dictionaries(st.sampled_from(GLOBALS), VALUES, max_size=2),
    captures=st.lists(
        st.dictionaries(st.sampled_from(CAPTURE_KEYS), VALUES, max_size=2), max_size=3
    ),
    options=OPTIONS,
)
def test_sigmf_fields(tmp_path, fields, captures, options):
    reads_or_refuses(write_sigmf(tmp_path / "a", PAYLOAD, captures=captures, **fields), options)


@fuzz
@given(
    seed=st.integers(0, 1000),
    size=st.integers(12, 200),
    rate=st.sampled_from([0.5, 400, 8000, 44100, 1 / 7e-6, 2.5e9]),
    scale=st.sampled_from([1e-6, 1, 300]),
    style=st.sampled_from([".4e", ".6g", ".9f"]),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    header=st.sampled_from([[], ["time{0}volts"], ["Bench 2", "", "t/s{0}U/V"]]),
    timed=st.booleans(),
)
def test_well_formed_text(put, seed, size, rate, scale, style, marks, header, timed):
    delimiter, decimal = marks
    texts = [f"{v:{style}}" for v in scale * np.random.default_rng(seed).normal(size=size)]
    lines = [f"{i / rate:.9e}{delimiter}{v}" if timed else v for i, v in enumerate(texts)]
    titles = [line.format(delimiter) for line in header]
    if not timed and not any(title.endswith("volts") for title in titles):
        titles = titles[:1]
    content = "\n".join(titles + [line.replace(".", decimal) for line in lines])
    is_whole = timed and rate <= 1 and len(header) < 2
    samples, recording, _ = read(
        put("a.txt", content), rate=rate if is_whole or not timed else None
    )
    assert samples.tolist() == [float(text) for text in texts]
    assert recording.rate == pytest.approx(rate, rel=1e-8)


@fuzz
@given(text=st.text() | st.text("0123456789.eE+-kMGmsHz µ", max_size=12))
def test_values(text):
    for parse in (_values.number, _values.seconds, _values.count):
        with suppress(argparse.ArgumentTypeError):
            assert math.isfinite(parse(text))


@fuzz
@given(name=st.from_regex(r"(gqrx|SDRSharp)_\d{8}_\d{6}Z?_\d+(k?Hz_IQ|_\d+_fc)\.raw"))
def test_names(name):
    hints = hints_in(name)
    assert hints.rate is None or 0 < hints.rate < math.inf
    assert hints.capture.centre is None or math.isfinite(hints.capture.centre)
