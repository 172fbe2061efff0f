"""Track a noisy chirp in a GNU Radio flowgraph, with every estimator, and save a plot."""

import argparse
from pathlib import Path
from typing import IO

import numpy as np

from tvfreq._cli._atomic import Outputs
from tvfreq._cli._messages import CommandError, require, require_gnuradio, require_matplotlib
from tvfreq._cli._values import number
from tvfreq._core.estimator import ESTIMATORS
from tvfreq._writers._plot import plot_format

_RATE = 48_000.0
_SECONDS = 2.0
_START_HZ, _END_HZ = 3_000.0, 9_000.0
# Errors count from here, once each estimator has found the signal.
_SETTLED_S = 0.2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--snr", type=number, default=15.0, metavar="DB", help="per sample; default: %(default)g")
    add("--plot", type=Path, default=Path("tvfreq-demo.png"), help="default: %(default)s")


def run(arguments: argparse.Namespace) -> int:
    if abs(arguments.snr) > 200:
        raise CommandError(f"--snr is {arguments.snr:g}, but must be from -200 to 200 dB")
    kind = plot_format(arguments.plot)
    require_gnuradio("the demo")
    require("gnuradio.tvfreq", "the demo", "`tvfreq doctor` says what to do")
    require_matplotlib("the demo")
    with Outputs() as outputs:
        outputs.create(arguments.plot)
        samples, truth = _noisy_chirp(arguments.snr)
        tracks = _run_flowgraph(samples)
        print(
            f"A real chirp from {_START_HZ:g} to {_END_HZ:g} Hz in {_SECONDS:g} s, at "
            f"{arguments.snr:g} dB SNR and {_RATE:g} samples a second,\n"
            "through hilbert_fc and each estimator with its defaults:\n"
        )
        print(f"{'block':16} {'rms error':>12} {'mean error':>12}")
        for name, hertz in tracks.items():
            error = (hertz - truth[: len(hertz)])[int(_SETTLED_S * _RATE) :]
            print(f"{name:16} {np.sqrt(np.mean(error**2)):9.3f} Hz {np.mean(error):+9.3f} Hz")
        with outputs.writing(arguments.plot) as file:
            _save_plot(file, kind, samples, truth, tracks)
    print(f"\nSaved {arguments.plot}")
    return 0


def _noisy_chirp(snr_db: float) -> tuple[np.ndarray, np.ndarray]:
    """The samples, and their true frequency."""
    time = np.arange(int(_SECONDS * _RATE)) / _RATE
    slope = (_END_HZ - _START_HZ) / _SECONDS
    chirp = np.sqrt(2) * np.cos(2 * np.pi * (_START_HZ * time + slope * time**2 / 2))
    noise = np.random.default_rng(0).normal(0, 10 ** (-snr_db / 20), len(time))
    return chirp + noise, _START_HZ + slope * time


def _run_flowgraph(samples: np.ndarray) -> dict[str, np.ndarray]:
    """Each block's frequency output, less its delay."""
    from gnuradio import blocks, gr, tvfreq

    top = gr.top_block()
    hilbert = tvfreq.hilbert_fc(_RATE)
    top.connect(blocks.vector_source_f(samples.tolist()), hilbert)
    branches = {}
    for name in (f"{method}_cf" for method in ESTIMATORS):
        branches[name] = getattr(tvfreq, name)(_RATE), blocks.vector_sink_f()
        top.connect(hilbert, *branches[name])
    top.run()
    for name, (_, sink) in branches.items():
        if len(sink.data()) < len(samples):
            raise CommandError(f"{name} stopped early; `tvfreq doctor` may say why")
    return {
        name: np.array(sink.data())[hilbert.delay + estimator.delay :]
        for name, (estimator, sink) in branches.items()
    }


def _save_plot(
    file: IO[bytes],
    kind: str,
    samples: np.ndarray,
    truth: np.ndarray,
    tracks: dict[str, np.ndarray],
) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 7), dpi=100, layout="constrained")
    panels = figure.subplot_mosaic([["signal", name] for name in tracks], sharex=True)
    signal, time = panels["signal"], np.arange(len(samples)) / _RATE
    signal.specgram(samples, Fs=_RATE, cmap="Greys", vmin=-70, vmax=0)
    for index, (name, hertz) in enumerate(tracks.items()):
        error, colour = hertz - truth[: len(hertz)], f"C{index}"
        panels[name].plot(time[: len(hertz)], error, colour, linewidth=0.6)
        limit = 1.5 * np.quantile(np.abs(error[int(_SETTLED_S * _RATE) :]), 0.999) + 1e-3
        # The steadiest on top, where the others cannot hide it.
        depth = 2 + 1 / (1 + limit)
        signal.plot(time[: len(hertz)], hertz, colour, linewidth=0.8, label=name, zorder=depth)
        panels[name].set(ylim=(-limit, limit), ylabel="Hz")
        panels[name].set_title(f"error of {name}", fontsize="medium")
    panels[name].set_xlabel("time (s)")
    signal.set(xlabel="time (s)", ylabel="frequency (Hz)", xlim=(0, _SECONDS), ylim=(0, 12_000))
    signal.set_title("a noisy chirp and its tracks")
    signal.legend(loc="upper left")
    figure.savefig(file, format=kind)
