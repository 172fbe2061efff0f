"""WAV, compressed audio, raw samples and .npy."""

import io
import struct
from datetime import UTC, datetime

import numpy as np
import pytest
import soundfile
from recording_files import npy_bytes, pcm16, read, wav_bytes
from signals import carrier, noise

from tvfreq._readers._source import RecordingError

# Longer than one chunk.
TONE = carrier(0.11, 70_001) / 2
CODES = np.arange(-500, 500, dtype="<i2")


def audio_bytes(samples, container, subtype=None, **keywords):
    soundfile.write(file := io.BytesIO(), samples, 8000, subtype, format=container, **keywords)
    return file.getvalue()


@pytest.mark.parametrize(
    "subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW"]
)
@pytest.mark.parametrize(
    ("container", "endian"), [("WAV", "LITTLE"), ("WAV", "BIG"), ("WAVEX", None), ("RF64", None)]
)
def test_wav_agrees_with_libsndfile(put, container, endian, subtype):
    frames = np.column_stack([TONE.real, TONE.imag, -TONE.real])
    path = put("a.WAV", audio_bytes(frames, container, subtype, endian=endian))
    samples, recording, warnings = read(path, channel=1)
    np.testing.assert_allclose(samples, soundfile.read(path)[0][:, 1], atol=1e-7)
    assert (recording.rate, recording.is_complex, warnings) == (8000, False, [])


@pytest.mark.parametrize("magic", [b"RIFF", b"RF64"])
@pytest.mark.parametrize("declared", [0, 600, 5000, 0xFFFFFFFF])
def test_an_unfinished_wav_is_read_to_its_end(put, magic, declared):
    samples, _, warnings = read(
        put("a.wav", wav_bytes(CODES.tobytes(), magic=magic, size=declared))
    )
    assert np.array_equal(samples * 32768, CODES)
    assert len(warnings) == 1 and "unfinished" in warnings[0]


@pytest.mark.parametrize("tail", [b"LIST\4\0\0\0INFO", b"id3 \2\0\0\0ab", b"TAG" + bytes(125)])
def test_tags_after_a_wav_are_not_samples(put, tail):
    samples, _, warnings = read(put("a.wav", wav_bytes(CODES.tobytes(), tail=tail)))
    assert np.array_equal(samples * 32768, CODES) and not warnings


def test_a_wav_chunk_of_odd_size_is_padded(put):
    wav = wav_bytes(CODES.tobytes())
    samples, _, _ = read(put("a.wav", wav[:12] + b"note\3\0\0\0abc\0" + wav[12:]))
    assert np.array_equal(samples * 32768, CODES)


def test_stereo_is_iq_or_a_channel_and_never_guessed(put):
    path = put("a.wav", wav_bytes(pcm16(TONE), channels=2))
    np.testing.assert_allclose(read(path, iq=True)[0], TONE / 2, atol=1e-4)
    np.testing.assert_allclose(read(path, channel=0)[0], TONE.real / 2, atol=1e-4)
    with pytest.raises(RecordingError, match=r"--iq.*--channel"):
        read(path)
    with pytest.raises(RecordingError, match="--channel is 2, but it has 0 to 1"):
        read(path, channel=2)


@pytest.mark.parametrize(("name", "error"), [("a.flac", 1e-4), ("a.Ogg", 0.1)])
def test_compressed_audio_whole_and_cut_off(put, name, error):
    signal = TONE.real + 0.01 * noise(len(TONE)).real
    whole = audio_bytes(signal, name[2:].upper())
    samples, recording, warnings = read(put(name, whole))
    assert np.abs(samples - signal)[:-500].max() < error
    assert (len(samples), recording.rate, warnings) == (len(signal), 8000, [])

    part, _, warnings = read(put(name, whole[: len(whole) * 3 // 4]))
    assert len(part) > len(signal) / 2 and np.array_equal(part, samples[: len(part)])
    assert "cut off" in warnings[0]


def test_a_flac_that_never_learnt_its_length(put):
    flac = bytearray(audio_bytes(TONE.real, "FLAC"))
    flac[22:26] = bytes(4)
    samples, _, warnings = read(put("a.flac", flac))
    assert len(samples) == len(TONE) and "unfinished" in warnings[0]


@pytest.mark.parametrize(
    ("extensions", "payload", "expected"),
    [
        ("cf32 cfile COMPLEX", struct.pack("<4f", 1, -2, 0.5, 3), [1 - 2j, 0.5 + 3j]),
        ("cs16", struct.pack("<2h", -32768, 16384), [-1 + 0.5j]),
        ("cs8", struct.pack("2b", 64, -128), [0.5 - 1j]),
        ("cu8 CU8", bytes([127, 128, 255, 0]), np.array([-0.5 + 0.5j, 127.5 - 127.5j]) / 128),
        ("f32", struct.pack("<2f", 1, -2), [1, -2]),
    ],
)
def test_raw_samples(put, extensions, payload, expected):
    for extension in extensions.split():
        for name, kind in ((f"a.{extension}", None), ("a.bin", extension.lower())):
            samples, _, warnings = read(put(name, payload), rate=1, format=kind)
            assert np.array_equal(samples, expected) and not warnings
    samples, _, warnings = read(put(f"a.{extension}", payload + b"\1"), rate=1)
    assert np.array_equal(samples, expected) and "middle of a sample" in warnings[0]


def test_a_gqrx_name_gives_format_rate_centre_and_time(put):
    path = put("gqrx_20240102_030405_437500000_2400000_fc.raw", TONE)
    samples, recording, _ = read(path)
    assert np.array_equal(samples, TONE) and recording.rate == 2.4e6
    assert recording.captures[0].centre == 437.5e6
    assert recording.captures[0].start == datetime(2024, 1, 2, 3, 4, 5, tzinfo=UTC)
    _, recording, warnings = read(path, rate=1e6, centre=5e6)
    assert (recording.rate, recording.captures[0].centre) == (1e6, 5e6)
    assert "2400000" in warnings[0]


@pytest.mark.parametrize(
    "name",
    [
        "SDRSharp_20240102_030405Z_145800000Hz_IQ.wav",
        "SDRSharp_20240102_030405Z_145800kHz_IQ.wav",
        "SDRuno_20240102_030405Z_145800kHz.wav",
        "HackRF_20240102_030405Z_145800kHz_IQ.wav",
        "20240102T030405Z_145800000_somewhere_iq.wav",
        "03-04-05_145800000Hz.wav",
        "baseband_145800000Hz_03-04-05_02-01-2024.wav",
    ],
)
def test_an_sdr_name_makes_stereo_iq_with_a_centre(put, name):
    _, recording, _ = read(put(name, wav_bytes(pcm16(TONE), channels=2)))
    assert recording.is_complex and recording.captures[0].centre == 145.8e6


def test_demodulated_audio_has_no_centre(put):
    name = "SDRSharp_20240102_030405Z_145800kHz_AF.wav"
    assert read(put(name, wav_bytes(pcm16(TONE.real))))[1].captures[0].centre is None


@pytest.mark.parametrize("dtype", ["<c8", ">c16", "<f8", ">i2"])
@pytest.mark.parametrize("shape", [(-1,), (-1, 1), (1, -1)])
def test_npy_of_one_signal(put, dtype, shape):
    array = (1000 * (TONE if "c" in dtype else TONE.real)).astype(dtype)
    assert np.array_equal(read(put("a.npy", npy_bytes(array.reshape(shape))), rate=1)[0], array)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("axis", [0, 1])
def test_npy_of_two_channels_in_any_layout_and_cut_off(put, order, axis):
    data = npy_bytes(np.asarray(np.stack([TONE.real, TONE.imag], axis), order=order))
    assert np.array_equal(read(put("a.npy", data), rate=1, iq=True)[0], TONE)
    part, _, warnings = read(put("a.npy", data[:-801]), rate=1, iq=True)
    assert len(part) > 69_000 and np.array_equal(part, TONE[: len(part)])
    assert "cut off" in warnings[0]


@pytest.mark.parametrize(
    ("name", "content", "options", "message"),
    [
        ("a.cf32", b"", {"rate": 1}, "empty"),
        ("a.cf32", b"abc", {"rate": 1}, "no samples"),
        ("a.cf32", bytes(80), {}, "give --rate"),
        ("a.iq", bytes(80), {"rate": 1}, "give --format"),
        ("a.wav", bytes(80), {}, "no WAV header.*--format"),
        ("a.wav", wav_bytes(b""), {}, "no samples"),
        ("a.wav", wav_bytes(b"")[:30], {}, "ends inside its WAV header"),
        ("a.wav", wav_bytes(bytes(8), rate=0), {}, "give --rate"),
        ("a.wav", wav_bytes(bytes(8), channels=0), {}, "0 channels"),
        ("a.wav", wav_bytes(bytes(8)), {"iq": True}, "--iq needs two channels"),
        ("a.wav", wav_bytes(bytes(12), channels=3), {}, "give --channel 0 to 2"),
        ("a.flac", bytes(80), {}, "cannot be read as audio"),
        ("a.npy", npy_bytes(np.array([{}])), {"rate": 1}, "holds object"),
        ("a.npy", npy_bytes(np.zeros((3, 3, 3))), {"rate": 1}, "shape"),
        ("a.npy", npy_bytes(np.zeros(0)), {"rate": 1}, "no samples"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_says_why(put, name, content, options, message):
    with pytest.raises(RecordingError, match=message):
        read(put(name, content), **options)
