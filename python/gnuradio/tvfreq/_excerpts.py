"""A sink that keeps a stretch of the stream now and then, for `tvfreq live` to survey."""

from queue import SimpleQueue

import numpy as np

from gnuradio.tvfreq._gateway import GatewayBlock

_FIRST_SECONDS, _MOST_SAMPLES = 3.0, 1 << 21


class Excerpts(GatewayBlock):
    """Each ends twice as late as the one before. `ready` gets it with its first sample's number."""

    def __init__(self, samp_rate: float) -> None:
        super().__init__([np.complex64], [], samp_rate)
        self.ready: SimpleQueue[tuple[int, np.ndarray]] = SimpleQueue()
        self._end = max(round(_FIRST_SECONDS * samp_rate), 1)
        self._samples = np.empty(min(self._end, _MOST_SAMPLES), np.complex64)
        self._count = 0

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        first, self._count = self._count, self._count + len(inputs[0])
        while (start := self._end - len(self._samples)) < self._count:
            low, high = max(start, first), min(self._end, self._count)
            self._samples[low - start : high - start] = inputs[0][low - first : high - first]
            if high < self._end:
                break
            self.ready.put((start, self._samples.copy()))
            self._end *= 2
        return len(inputs[0])
