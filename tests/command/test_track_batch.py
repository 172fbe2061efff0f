import os
import socket
from types import SimpleNamespace

import numpy as np
import pytest
from recording_files import pcm16, read_csv, wav_bytes, write_sigmf
from signals import carrier

from tvfreq._cli import _batch
from tvfreq._cli._messages import CommandError

TONES = {"in/a.wav": 500, "in/b.wav": 1000, "in/more/b.wav": 1500}
TRACKS = {"a.track.csv": 500, "b.wav.track.csv": 1000, "more_b.wav.track.csv": 1500}


@pytest.fixture
def files(put):
    put("in/bad.wav", "not a WAV")
    for name, hertz in TONES.items():
        put(name, wav_bytes(pcm16(carrier(hertz / 8000, 4000, real=True))))
    return "in/bad.wav " + " ".join(TONES)


def assert_all_but_the_bad_one(result, folder):
    assert result.code == 1
    assert "error: in/bad.wav: it has no WAV header" in result.err and "1 of 4" in result.err
    medians = {path.name: np.median(read_csv(path)["frequency_hz"]) for path in folder.iterdir()}
    assert medians == pytest.approx(TRACKS, abs=0.5)


@pytest.mark.parametrize("jobs", [1, 3])
def test_one_bad_file_does_not_stop_the_rest(tvfreq, files, tmp_path, jobs):
    assert_all_but_the_bad_one(tvfreq(f"track {files} -o out --jobs {jobs}"), tmp_path / "out")


def test_nor_does_a_process_that_dies(tvfreq, files, tmp_path, monkeypatch):
    run_job = _batch.run_job
    monkeypatch.setattr(_batch, "run_job", lambda j: os._exit(9) if "bad" in j.name else run_job(j))
    result = tvfreq(f"track {files} -o out --jobs 2")
    assert result.code == 1 and "in/bad.wav: its process died" in result.err
    assert {path.name for path in (tmp_path / "out").iterdir()} == TRACKS.keys()


def test_on_a_cluster(tvfreq, files, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.chdir(tmp_path / "in")  # the workers' folder is not the command's
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        local_directory=str(tmp_path / "dask"),
    ) as cluster:
        monkeypatch.chdir(tmp_path)
        result = tvfreq(f"track {files} -o out --cluster {cluster.scheduler_address}")
    assert_all_but_the_bad_one(result, tmp_path / "out")


def test_a_cluster_that_is_not_there(tvfreq, files, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(_batch, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{not_listening.getsockname()[1]}"
        assert tvfreq(f"track {files} --cluster {address}").refused("no Dask scheduler", address)


@pytest.mark.parametrize("flag", ["-o all.csv", "-o -", "--plot all.png"])
def test_several_files_need_a_folder(tvfreq, files, flag):
    assert tvfreq(f"track {files} {flag}").refused("names a folder")


def test_names_that_cannot_be_told_apart_are_refused(tvfreq, put):
    names = ["x/a_b.f32", "x_a/b.f32", "y/a_b.f32", "y/b.f32"]
    for name in names:
        put(name, bytes(8))
    assert tvfreq(f"track {' '.join(names)} --rate 1").refused("written twice")


def test_both_halves_of_a_pair_are_one_recording(tvfreq, tmp_path):
    write_sigmf(tmp_path / "a", carrier(0.1, 500))
    result = tvfreq("track a.sigmf-data a.sigmf-meta")
    assert result.code == 0 and result.err.count("wrote a.track.csv") == 1


@pytest.mark.parametrize("lacking", ["scheduler", "worker"])
def test_a_cluster_that_lacks_the_package_is_named(lacking):
    client = SimpleNamespace(
        run_on_scheduler=lambda find, name: None if lacking == "scheduler" else find(name),
        run=lambda find, name: {"first": find(name), "second": find(f"no_{name}")},
    )
    with pytest.raises(CommandError, match=f"Dask {lacking} .* lacks gr-tvfreq"):
        _batch._check_installed(client, "tcp://127.0.0.1:1")
