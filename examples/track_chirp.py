"""Tracks a chirp that is as weak as its noise, and prints the track beside the truth."""

import numpy as np
from gnuradio import analog, blocks, gr, tvfreq

SAMP_RATE = 48_000

truth = np.linspace(-5000, 5000, 2 * SAMP_RATE)
chirp = blocks.vector_source_c(np.exp(2j * np.pi * np.cumsum(truth) / SAMP_RATE))
noisy = blocks.add_cc()
tracker = tvfreq.tracker_cf(SAMP_RATE, outputs=("frequency", "std"))
frequency, std = blocks.vector_sink_f(), blocks.vector_sink_f()

graph = gr.top_block()
graph.connect(chirp, noisy, tracker, frequency)
graph.connect(analog.noise_source_c(analog.GR_GAUSSIAN, 1, 1), (noisy, 1))
graph.connect((tracker, 1), std)
graph.run()
# An exception inside a block ends the run, but cannot pass through GNU Radio's scheduler.
if tracker.error:
    raise tracker.error

rows = np.column_stack([truth, frequency.data(), std.data()])
print("true (Hz)  tracked (Hz)  std (Hz)")
for row in rows[SAMP_RATE // 4 :: SAMP_RATE // 4]:
    print("{:9.2f} {:13.2f} {:9.2f}".format(*row))
