"""Shifts a stream by a frequency that is given for each sample."""

import numpy as np

from tvfreq._core.native import Kernel


class Mixer:
    def __init__(self, samp_rate: float) -> None:
        self._kernel = Kernel(
            "doppler_mixer", {"complex": True, "samp_rate": samp_rate, "delay": 0}
        )

    def shift_down(self, samples: np.ndarray, hertz: np.ndarray) -> np.ndarray:
        """With continuous phase. Missing samples come out as 0."""
        shifted = np.empty(len(samples), np.complex64)
        if len(samples):
            samples = np.ascontiguousarray(samples, np.complex64)
            side = np.ascontiguousarray(hertz, np.float64)
            self._kernel.process(samples, [("corrected", 0, shifted, 1.0)], side)
        return shifted
