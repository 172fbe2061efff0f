"""The centre of a modulated signal under Doppler, beside a tuned centroid and a tuned FLL."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from gnuradio import blocks, digital, filter, gr
from scipy import fft, signal

from benchmarks._band import Band
from benchmarks._measure import print_table
from benchmarks.accuracy._follow import LOCK_HEADS, follow, geometric_mean, late_rms, lock_cells
from benchmarks.accuracy._peers import averaged

_RATE, _SECONDS, _LEVEL, _FRAME = 48_000, 10, 55, 512
_PSK_BAUD = 4800


class Case(NamedTuple):
    width: float  # in Hz; only the peers are told
    baseband: Callable[[Band], np.ndarray]  # of unit power


def _fsk(baud: float, deviation: float, levels: int, bt: float) -> Callable[[Band], np.ndarray]:
    return lambda band: band.carrier(deviation * band.keying(baud, levels, bt), 0)


def _psk(order: int) -> Callable[[Band], np.ndarray]:
    def baseband(band: Band) -> np.ndarray:
        step = _RATE // _PSK_BAUD
        symbols = np.exp(2j * np.pi * band.rng.integers(order, size=band.length // step) / order)
        pulse = filter.firdes.root_raised_cosine(1, _RATE, _PSK_BAUD, 0.35, 12 * step + 1)
        shaped = signal.upfirdn(pulse, symbols, step)[: band.length]
        return shaped / shaped.std()

    return baseband


CASES = {
    "GMSK, 9,600 Bd": Case(9600, _fsk(9600, 2400, 2, 0.5)),
    "FSK, 1,200 Bd, ±4 kHz": Case(10_000, _fsk(1200, 4000, 2, 1)),
    "4FSK, 4,800 Bd": Case(7000, _fsk(4800, 1944, 4, 0.5)),
    "FM by speech-band noise": Case(8000, lambda b: b.carrier(1500 * b.sound(300, 3000), 0)),
    "BPSK, 4,800 Bd": Case(6500, _psk(2)),
    "QPSK, 4,800 Bd": Case(6500, _psk(4)),
    "8PSK, 4,800 Bd": Case(6500, _psk(8)),
}


def _centroid(samples: np.ndarray, width: float) -> Iterator[np.ndarray]:
    """Of the power above the known noise, in a window that an alpha-beta filter steers from 0."""
    window = signal.get_window("hann", _FRAME)
    frames = np.lib.stride_tricks.sliding_window_view(samples, _FRAME)[:: _FRAME // 2]
    powers = np.abs(fft.fft(frames * window)) ** 2 / np.sum(window**2) - _RATE
    bins, total = fft.fftfreq(_FRAME, 1 / _RATE), _FRAME * 10 ** (_LEVEL / 10)
    grid = product(np.geomspace(0.002, 0.5, 17), (0.1, 0.25, 0.5), (0.4, 0.5, 0.65, 0.8))
    alpha, damping, reach = np.transpose(list(grid))
    centre, slope, tracks = np.zeros_like(alpha), np.zeros_like(alpha), []
    for power in powers:
        offsets = bins - centre[:, None]
        error = (offsets * (np.abs(offsets) < reach[:, None] * width)) @ power / total
        slope = slope + damping * alpha**2 * error
        centre = centre + alpha * error + slope
        tracks.append(centre)
    # Each frame predicts the middle of the next, which is the moment at which it ends itself.
    yield from np.vstack([np.zeros((2, len(alpha))), tracks]).T[:, : -(-len(samples) * 2 // _FRAME)]


def _fll(samples: np.ndarray, width: float) -> Iterator[np.ndarray]:
    """`fll_band_edge_cc` at three spacings of its edges, with and without averaging."""
    source, sink = blocks.vector_source_c(samples / samples.std()), blocks.vector_sink_f()
    for share, bandwidth in product((0.5, 0.75, 1), np.geomspace(0.001, 0.064, 7)):
        graph, per_symbol = gr.top_block(), _RATE / (share * width)
        fll = digital.fll_band_edge_cc(per_symbol, 0.5, 4 * round(per_symbol) + 1, bandwidth)
        graph.connect(source, fll, blocks.null_sink(gr.sizeof_gr_complex))
        graph.connect((fll, 1), sink)
        for port in (2, 3):
            graph.connect((fll, port), blocks.null_sink(gr.sizeof_float))
        graph.run()
        hertz = np.array(sink.data()) * -_RATE / (2 * np.pi)
        graph.disconnect_all()
        source.rewind()
        sink.reset()
        for length in (1, 500, 2000, 8000):
            yield averaged(hertz, length)[:: _FRAME // 2]


def _row(name: str, seeds: Sequence[int]) -> list[Any]:
    case, every = CASES[name], _FRAME // 2
    runs, peers = [], []
    for seed in seeds:
        band = Band(np.random.default_rng(seed), _RATE, _RATE * _SECONDS)
        # A low pass at 435 MHz, near its highest point: up to 140 Hz/s.
        doppler = -1e4 * np.sin(np.arctan(0.014 * (band.time - band.rng.uniform(-20, 20))))
        truth = doppler + band.rng.uniform(-5e3, 5e3)
        samples = case.baseband(band) * band.carrier(truth, _LEVEL) + band.noise()
        samples, truth = samples.astype(np.complex64), truth[::every]
        frequency, locked = follow(samples, _RATE, every, modulated=True)
        runs.append((frequency - truth, locked))
        centred, moved = samples * band.carrier(-truth[0], 0), truth - truth[0]
        tracks = (peer(centred, case.width) for peer in (_centroid, _fll))
        peers.append([min(late_rms(track - moved) for track in each) for each in tracks])
    ours = np.array([late_rms(errors) for errors, _ in runs])
    ratios = ours / np.min(peers, axis=1)
    errors = map(geometric_mean, [ours, *np.transpose(peers)])
    return [name, *errors, geometric_mean(ratios), float(max(ratios)), *lock_cells(runs)]


def table(names: Sequence[str], seeds: Sequence[int]) -> None:
    heads = ["signal", "rms, Hz", "centroid, Hz", "FLL, Hz", "over the better", "worst seed"]
    print_table("Modulated signals", [*heads, *LOCK_HEADS], (_row(name, seeds) for name in names))
