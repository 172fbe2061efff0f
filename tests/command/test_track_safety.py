"""Inputs and earlier outputs survive, whatever happens; pipes and terminals work."""

import os
import pty
import signal
import subprocess
import sys
import termios
import time
from contextlib import suppress

import numpy as np
import pytest
from recording_files import npy_bytes, pcm16, read_csv, wav_bytes, write_sigmf
from signals import carrier

TONE = carrier(0.125, 20_000)
TRACK = [sys.executable, "-m", "tvfreq", "track", "--method", "fir_ml"]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    "line",
    [
        "a.csv -o a.csv",
        "a.csv -o ./sub/../a.csv",
        "a.csv -o soft.csv",
        "soft.csv -o hard.csv",
        "a.csv --plot hard.png",
        "b.sigmf-meta -o b.sigmf-data",
        "b.sigmf-data --annotations b.sigmf-meta",
        "c.sigmf-meta -o a.csv",
        "a.csv a.track.csv",
    ],
)
def test_an_input_is_never_overwritten(tvfreq, put, tmp_path, line):
    text = put("a.csv", "1\n0\n-1\n0\n" * 50)
    put("a.track.csv", text.read_bytes())
    (tmp_path / "soft.csv").symlink_to(text)
    (tmp_path / "hard.csv").hardlink_to(text)
    (tmp_path / "hard.png").hardlink_to(text)
    write_sigmf(tmp_path / "b", TONE)
    write_sigmf(tmp_path / "c", b"", dataset="a.csv")
    before = contents(tmp_path)
    assert tvfreq(f"track {line} --rate 8k").refused("overwrite the input")
    assert contents(tmp_path) == before


def test_redirected_streams_count_as_their_files(put):
    path = put("a.cf32", TONE)
    command = [*TRACK, "--rate", "8k", "--format", "cf32"]
    with path.open("rb") as source, path.open("ab") as sink:
        for words, streams in (
            (["-", "-o", path], {"stdin": source}),
            ([path, "-o", "-"], {"stdout": sink}),
        ):
            result = subprocess.run(command + words, stderr=subprocess.PIPE, **streams)
            assert result.returncode == 1 and b"overwrite the input" in result.stderr
    assert path.read_bytes() == bytes(TONE)


def test_two_outputs_cannot_share_a_file(tvfreq, put):
    put("a.cf32", TONE)
    assert tvfreq("track a.cf32 --rate 8k -o a.png --plot ./a.png").refused("written twice")


def test_a_full_disk_for_one_output_keeps_the_others_as_they_were(tvfreq, put, tmp_path):
    put("a.cf32", TONE)
    earlier = put("a.csv", "earlier")
    (tmp_path / "full.png").symlink_to("/dev/full")
    result = tvfreq("track a.cf32 --rate 8k -o a.csv --plot full.png")
    assert result.refused("cannot write full.png", "No space left")
    assert earlier.read_text() == "earlier" and len(list(tmp_path.iterdir())) == 3


def test_a_full_disk_behind_standard_output_is_said_once(put):
    command = [*TRACK, put("a.cf32", TONE), "--rate", "8k", "-o", "-"]
    with open("/dev/full", "wb") as full:
        result = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    (line,) = result.stderr.splitlines()
    assert result.returncode == 1 and "standard output: No space left" in line


def test_replacing_an_output_keeps_its_link_and_its_mode(tvfreq, put, tmp_path):
    put("a.cf32", TONE)
    earlier = put("kept/a.csv", "earlier")
    earlier.chmod(0o640)
    (tmp_path / "link.csv").symlink_to(earlier)
    assert tvfreq("track a.cf32 --rate 8k -o link.csv").code == 0
    assert earlier.read_text().startswith("time_s") and earlier.stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_leaves_the_earlier_output(put, tmp_path, stop):
    earlier = put("a.csv", "earlier")
    with subprocess.Popen(
        [*TRACK, "-", "--format", "cf32", "--rate", "8k", "-o", earlier],
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        # Whatever ran the tests may ignore SIGINT, and children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdin.write(bytes(TONE))
        process.stdin.flush()
        while process.poll() is None and sum(map(len, contents(tmp_path).values())) < 1000:
            time.sleep(0.02)
        process.send_signal(stop)
        assert process.wait(60) == 128 + stop and not process.stderr.read()
    assert contents(tmp_path) == {"a.csv": b"earlier"}


@pytest.mark.parametrize(
    ("content", "flags"),
    [
        (bytes(TONE), "--format cf32 --rate 8k"),
        (wav_bytes(pcm16(TONE), channels=2, size=0x7FFFF000), "--iq"),
        (npy_bytes(np.stack([TONE.real, TONE.imag])), "--iq --rate 8k"),
        ("".join(f"{i / 8e3},{v}\n" for i, v in enumerate(TONE.real)).encode(), "--format text"),
    ],
    ids=["raw", "wav", "npy", "text"],
)
def test_from_a_pipe_to_a_pipe(content, flags):
    result = subprocess.run([*TRACK, "-", "-q", *flags.split()], input=content, capture_output=True)
    assert (result.returncode, result.stderr) == (0, b"")
    hertz = read_csv(result.stdout.decode())["frequency_hz"]
    assert len(hertz) == len(TONE) and np.median(hertz) == pytest.approx(1000, abs=0.1)


def test_a_reader_that_leaves_early_ends_it_quietly(put):
    command = [*TRACK, put("a.cf32", TONE), "--rate", "8k", "-o", "-"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"time_s,frequency_hz\n"
        process.stdout.close()
        assert process.wait(60) == 128 + signal.SIGPIPE and not process.stderr.read()


def test_a_terminal_gets_a_progress_bar(put):
    pytest.importorskip("tqdm")
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    command = [*TRACK, put("a.cf32", TONE), "--rate", "8k", "-o", os.devnull]
    subprocess.run(command, stderr=terminal, check=True)
    os.close(terminal)
    shown = b""
    with open(screen, "rb", buffering=0) as stream, suppress(OSError):
        while data := stream.read(4096):
            shown += data
    assert b"100%" in shown and b"20.0k/20.0k" in shown
