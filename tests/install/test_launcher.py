import subprocess
import sys
from pathlib import Path

import pytest
from new_user import CHECKOUT
from recording_files import read_csv
from signals import carrier

pytestmark = pytest.mark.skipif(
    Path(sys.prefix).resolve() != (CHECKOUT / ".local/venv").resolve(),
    reason="the launcher would first have to set up and build",
)


def launch(folder, *words, **keywords):
    (folder / "link").symlink_to(CHECKOUT / "gr-tvfreq")
    return subprocess.run(["./link", *words], cwd=folder, capture_output=True, **keywords)


def test_it_keeps_the_callers_folder_and_streams(tmp_path):
    words = ["track", "-", "--format", "cf32", "--rate", "8k", "-o", "-", "--plot", "a.png"]
    result = launch(tmp_path, *words, input=bytes(carrier(0.125, 4000)), check=True)
    assert result.stdout.startswith(b"time_s,frequency_hz") and (tmp_path / "a.png").exists()
    hertz = read_csv(result.stdout.decode())["frequency_hz"]
    assert len(hertz) == 4000 and hertz[2000] == pytest.approx(1000, abs=0.1)


def test_it_passes_arguments_and_the_exit_code(tmp_path):
    code = "import sys, gnuradio.tvfreq; print(sys.argv[1]); sys.exit(7)"
    result = launch(tmp_path, "python", "-c", code, "two words")
    assert (result.returncode, result.stdout) == (7, b"two words\n")
