"""An estimator of one's own in plain numpy, run on an array and as a block in a flowgraph."""

from typing import ClassVar

import numpy as np
from gnuradio import blocks, gr

import tvfreq
from gnuradio.tvfreq import block_class


class Discriminator(tvfreq.Recursion):
    """The angle of the fading mean of s(n) s*(n-1)."""

    method = "discriminator"
    OUTPUTS: ClassVar = {"frequency": tvfreq.HERTZ, "amplitude": tvfreq.PLAIN}

    bandwidth = tvfreq.Number(50.0, "of the mean, in Hz", low=0, open_low=True, change="live")

    def start(self) -> None:
        self.previous = self.mean = 0j

    def step(self, sample: complex) -> dict[str, float]:
        gain = 1 - np.exp(-2 * np.pi * self.bandwidth / self.samp_rate)
        self.mean += gain * (sample * np.conj(self.previous) - self.mean)
        self.previous = sample
        return {"frequency": np.angle(self.mean) / (2 * np.pi), "amplitude": abs(self.mean) ** 0.5}


SAMP_RATE = 8000
truth = np.repeat([1000.0, 1200.0, 900.0], SAMP_RATE // 2)
samples = np.cos(2 * np.pi * np.cumsum(truth) / SAMP_RATE)
samples += 0.03 * np.random.default_rng(0).normal(size=len(samples))

track = tvfreq.estimate(samples, SAMP_RATE, "discriminator", bandwidth=20)

discriminator_ff = block_class(Discriminator, "real")
block, sink = discriminator_ff(SAMP_RATE), blocks.vector_sink_f()
# A slider's callback does this, and so does the message (bandwidth . 20) to the `cmd` port.
block.set_bandwidth(20)
graph = gr.top_block()
graph.connect(blocks.vector_source_f(samples), block, sink)
graph.run()
# An exception inside a block ends the run, but cannot pass through GNU Radio's scheduler.
if block.error:
    raise block.error
streamed = sink.data()[block.delay :]

print("true (Hz)  array (Hz)  block (Hz)")
for n in range(SAMP_RATE // 4, len(streamed), SAMP_RATE // 2):
    print(f"{truth[n]:9.1f} {track.frequency[n]:11.1f} {streamed[n]:11.1f}")
