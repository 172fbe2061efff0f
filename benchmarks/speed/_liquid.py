"""liquid-dsp's PLL, the peer of the bare kernels."""

import ctypes
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks._measure import CHUNK


class LiquidPll:
    def __init__(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            library, source = f"{folder}/liquid_pll.so", Path(__file__).with_name("liquid_pll.cc")
            command = ["g++", "-O3", "-shared", "-fPIC", str(source), "-o", library, "-lliquid"]
            if subprocess.run(command).returncode:
                sys.exit("cannot build liquid-dsp's PLL; on Debian, install libliquid-dev")
            self._run = ctypes.CDLL(library).run_pll
        self._run.argtypes = ctypes.c_void_p, ctypes.c_void_p, ctypes.c_size_t
        self._run.restype = None
        self._frequency = np.zeros(CHUNK, np.float32)

    def __call__(self, samples: np.ndarray) -> np.ndarray:
        """Radians per sample, for up to a chunk of complex64."""
        self._run(samples.ctypes.data, self._frequency.ctypes.data, min(len(samples), CHUNK))
        return self._frequency[: len(samples)]
