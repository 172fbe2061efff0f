"""A user with an empty home folder, who knows nothing of the checkout or its environment."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np

CHECKOUT = Path(__file__).parent.parent
_FLOWGRAPH = """
options:
  parameters: {id: tone, generate_options: no_gui, run_options: run}
  states: {state: enabled}
blocks:
- {name: samp_rate, id: variable, parameters: {value: '8000'}, states: {}}
- name: source
  id: blocks_vector_source_x
  parameters: {type: float, vector: '[1, 0, -1, 0] * 5000', repeat: 'False'}
  states: {}
- {name: hilbert, id: tvfreq_hilbert_fc, parameters: {}, states: {}}
- {name: tracker, id: tvfreq_tracker, parameters: {}, states: {}}
- {name: sink, id: blocks_file_sink, parameters: {type: float, file: hertz.f32}, states: {}}
connections:
- [source, '0', hilbert, '0']
- [hilbert, '0', tracker, '0']
- [tracker, '0', sink, '0']
metadata: {file_format: 1}
"""


class NewUser:
    def __init__(self, home):
        self.home = home
        self.environment = {
            "HOME": str(home),
            "PATH": "/usr/local/bin:/usr/bin:/bin",
            "LANG": "C.UTF-8",
            "OPENBLAS_NUM_THREADS": "1",
        }

    def run(self, *command, code=0, environment=None):
        """Returns what it printed."""
        result = subprocess.run(
            command,
            cwd=self.home,
            env=environment or self.environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert result.returncode == code, result.stdout
        return result.stdout

    def download(self, python, *words):
        """Runs a module that fetches packages, with the real user's settings for that."""
        settings = {k: v for k, v in os.environ.items() if not re.match("PYTHON|GRC_", k)}
        settings |= {"PATH": self.environment["PATH"], "PIP_NO_CACHE_DIR": "1"}
        return self.run(python, "-m", *words, environment=settings)

    def copy_sources(self):
        patterns = (CHECKOUT / ".gitignore").read_text().split()
        ignored = shutil.ignore_patterns(".git", *(pattern.strip("/") for pattern in patterns))
        return shutil.copytree(CHECKOUT, self.home / "sources", ignore=ignored)

    def assert_companion_runs_the_blocks(self):
        """grcc exits with 0 even if the blocks do not import, so only the output shows it."""
        (self.home / "tone.grc").write_text(_FLOWGRAPH)
        printed = self.run("grcc", "--run", "tone.grc")
        output = self.home / "hertz.f32"
        assert output.exists(), printed
        hertz = np.fromfile(output, np.float32)
        output.unlink()
        assert len(hertz) == 20_000 and abs(hertz[-1] - 2000) < 0.1
