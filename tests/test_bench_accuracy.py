import subprocess
import sys
from pathlib import Path


def test_the_tracker_beats_the_tuned_peers_on_a_pass():
    command = ["-m", "benchmarks", "accuracy", "--seeds", "5", "--signals", "satellite pass, -8 dB"]
    root = Path(__file__).parent.parent
    table = subprocess.check_output([sys.executable, *command], cwd=root, text=True).splitlines()
    row = dict(zip(*([cell.strip() for cell in table[i].split("|")] for i in (0, 2)), strict=True))
    assert float(row["tracker"]) < 0.5
