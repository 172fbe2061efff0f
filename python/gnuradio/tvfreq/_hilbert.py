"""The Hilbert filter's block."""

from typing import Any

import numpy as np

from gnuradio.tvfreq._stage_block import StageBlock
from tvfreq import Hilbert


class hilbert_fc(StageBlock):
    """Real samples to their analytic signal, from `min_freq` up, without DC."""

    _STAGE = Hilbert
    # Its streams are mostly audio, where the cost of small calls would exceed the filter's.
    _BUFFER_SECONDS = 0.4

    def __init__(self, samp_rate: float, **parameters: Any) -> None:
        stage = self._make_stage(samp_rate, parameters)
        super().__init__(stage, np.float32, np.complex64, [("analytic", 0)], parameters)

    def _process(self, samples: np.ndarray, outputs: list[np.ndarray], at: int) -> None:
        self._stage._process_into(samples, outputs[0])

    def _break(self, shift: float) -> None:
        """An FIR filter forgets by itself, and still owes the samples before the break."""
