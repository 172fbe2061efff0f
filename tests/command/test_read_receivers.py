"""What receivers and audio programs really write."""

import io
import os
import resource
import struct
import threading
from datetime import UTC, datetime

import numpy as np
import pmt
import pytest
import soundfile
from flowgraphs import source_of, tag, time_tag
from gnuradio import blocks, gr
from recording_files import pcm16, read, wav_bytes, write_sigmf
from signals import carrier, noise

from tvfreq._readers import open_recording
from tvfreq._readers._source import ReadOptions, RecordingError

TONE = carrier(0.11, 70_144) / 2
EPOCH = 1_800_000_000


def chunk(name, body):
    return struct.pack("<4sI", name, len(body)) + body


def stereo_wav(*chunks):
    return wav_bytes(b"", channels=2)[:-8] + b"".join(chunks)


def read_piped(tmp_path, content):
    os.mkfifo(path := tmp_path / "pipe")
    threading.Thread(target=path.write_bytes, args=(content,), daemon=True).start()
    return read(path)


@pytest.mark.parametrize("piped", [False, True])
@pytest.mark.parametrize("cut", [0, 1000])
def test_a_kiwisdrs_blocks_are_all_read(put, tmp_path, piped, cut):
    pieces = [chunk(b"kiwi", bytes(10)) + chunk(b"data", pcm16(x)) for x in TONE.reshape(-1, 512)]
    content = stereo_wav(*pieces)[: -cut or None]
    samples, _, warnings = read_piped(tmp_path, content) if piped else read(put("a.wav", content))
    np.testing.assert_allclose(samples, TONE[: len(TONE) - cut // 4] / 2, atol=1e-4)
    assert ["cut off" in warning for warning in warnings] == [True] * bool(cut)


@pytest.mark.parametrize("piped", [False, True])
def test_samples_beyond_the_declared_size_are_read_though_they_spell_a_word(put, tmp_path, piped):
    payload = bytes(600) + b"abcd\xff\xff\xff\x70" + bytes(400)
    content = wav_bytes(payload, size=600)
    samples, _, warnings = read_piped(tmp_path, content) if piped else read(put("a.wav", content))
    assert len(samples) == len(payload) // 2 and "unfinished" in warnings[0]


def test_damage_between_blocks_is_reported(put):
    block = chunk(b"kiwi", bytes(10)) + chunk(b"data", pcm16(TONE[:512]))
    samples, _, [warning] = read(put("a.wav", stereo_wav(block, block, bytes(50), block)))
    assert len(samples) == 1024 and f"last {50 + len(block)} bytes unread" in warning


def test_a_size_that_has_wrapped(tmp_path):
    # The samples at the declared end look like a chunk. The file is sparse.
    path, size = tmp_path / "a.wav", (1 << 32) + 600
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (limits[1], limits[1]))
    try:
        with path.open("wb") as file:
            file.write(wav_bytes(bytes(600), tail=b"abcd\4\0\0\0"))
            file.seek(44 + size)
            file.write(chunk(b"LIST", b"INFO"))
        with open_recording(path, ReadOptions(), pytest.fail) as recording:
            assert recording.source.length == size // 2
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        path.unlink()


@pytest.mark.parametrize(
    "auxi",
    [
        bytes(32) + struct.pack("<I", 7_100_450) + bytes(128),
        '<?xml version="1.0"?><Definition RadioCenterFreq="7100450"/>'.encode("utf-16-le"),
    ],
    ids=["binary", "xml"],
)
@pytest.mark.parametrize("order", [1, -1])
def test_the_centre_in_an_auxi_chunk_goes_before_the_names(put, auxi, order):
    content = stereo_wav(*[chunk(b"auxi", auxi), chunk(b"data", pcm16(TONE))][::order])
    assert read(put("a.wav", content))[1].is_complex
    [capture] = read(put("HDSDR_20240102_030405Z_7100kHz_RF.wav", content))[1].captures
    assert (capture.centre, capture.start) == (7_100_450, datetime(2024, 1, 2, 3, 4, 5, tzinfo=UTC))


@pytest.mark.parametrize("kind", ["MP3", "AIFF", "W64", "CAF", "AU"])
def test_other_audio_whole_and_cut_off(put, kind):
    soundfile.write(file := io.BytesIO(), TONE.real, 8000, format=kind)
    whole, name = file.getvalue(), f"a.{kind}"
    samples, recording, warnings = read(put(name, whole))
    assert np.std(samples - TONE.real) < 0.03 and (recording.rate, warnings) == (8000, [])
    if kind != "CAF":  # which libsndfile refuses when it is cut off
        assert "cut off" in read(put(name, whole[: len(whole) // 2]))[2][0]


def test_a_second_ogg_stream_is_reported(put):
    files = [io.BytesIO(), io.BytesIO()]
    for file in files:
        soundfile.write(file, TONE.real, 8000, format="OGG")
    assert "only the first" in read(put("a.ogg", b"".join(f.getvalue() for f in files)))[2][0]


def test_mono_saved_as_stereo_is_one_signal_until_the_channels_part(put):
    dithered = (1 + 1j) * TONE.real + 1e-4 * noise(len(TONE))
    samples, _, warnings = read(put("a.wav", wav_bytes(pcm16(dithered), channels=2)))
    assert np.abs(samples - TONE.real / 2).max() < 1e-3 and not warnings
    with pytest.raises(RecordingError, match="--iq"):
        read(put("a.wav", wav_bytes(pcm16(np.r_[np.zeros(70_000), TONE]), channels=2)))


@pytest.mark.parametrize(
    "name", ["g001_433.92M_250k.cu8", "HackRF-20240102_030405-433_92MHz-250KSps-2MHz.complex16s"]
)
def test_names_of_raw_samples(put, name):
    recording = read(put(name, bytes(range(80))))[1]
    assert (recording.rate, recording.captures[0].centre) == (250e3, 433.92e6)


@pytest.mark.parametrize("detached", [False, True])
def test_a_file_meta_sink_with_a_retune_and_an_overflow(tmp_path, detached):
    tags = [time_tag(0, EPOCH, 0.5), tag(0, "rx_freq", 1e8), tag(30_000, "rx_freq", 2e8)]
    tags.append(time_tag(48_000, EPOCH + 7, 0.5))
    path, graph, extra = tmp_path / "a.dat", gr.top_block(), pmt.make_dict()
    sink = blocks.file_meta_sink(
        8, str(path), 8000, 1, blocks.GR_FILE_FLOAT, True, 9000, extra, detached
    )
    graph.connect(source_of(TONE, tags), sink)
    graph.run()
    sink.close()
    samples, recording, [warning] = read(path)
    assert np.array_equal(samples, TONE) and recording.rate == 8000 and "lost 8000" in warning
    found = [(c.first_sample, c.centre, c.start.timestamp() - EPOCH) for c in recording.captures]
    assert found == [(0, 1e8, 0.5), (30_000, 2e8, 4.25), (48_000, 2e8, 7.5)]
    path.write_bytes(path.read_bytes()[:-800])
    samples, _, warnings = read(path)
    assert np.array_equal(samples, TONE[:-100]) and "cut off" in warnings[0]


def test_a_sigmf_global_index_tells_of_lost_samples(tmp_path):
    captures = [
        {"datetime": "2024-01-02T03:04:05Z"},
        {"sample_start": 8000, "global_index": 24_000},
    ]
    _, recording, [warning] = read(write_sigmf(tmp_path / "a", TONE, captures=captures))
    assert (recording.captures[1].start.second, recording.captures[1].lost) == (8, 16_000)
    assert "lost 16000 samples" in warning
