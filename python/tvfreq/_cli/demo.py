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
_SETTLED_S = 0.5
# A steady chirp allows more smoothing than the defaults dare. The tracker needs no setting.
_SUITED: dict[str, dict[str, float]] = {
    "emif": {"segment": 2048},
    "fir_ml": {"order": 2, "window": 256},
    "lp_kalman": {"segment": 256},
    "polar_kalman": {"bandwidth": 2},
    "vfm_kalman": {"order": 2, "memory": 96},
}

# By block, and then by setting.
Tracks = dict[str, dict[str, np.ndarray]]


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
            "through hilbert_fc and each estimator, at its defaults and set to suit the chirp:\n"
        )
        print(f"{'block':16} {'setting':20} {'rms error':>12} {'mean error':>12}")
        for name, settings in tracks.items():
            for setting, hertz in settings.items():
                error = _settled(hertz - truth[: len(hertz)])
                rms = np.sqrt(np.mean(error**2))
                print(f"{name:16} {setting:20} {rms:9.3f} Hz {np.mean(error):+9.3f} Hz")
        print("\nvfm_kalman declares no delay, since its memory varies: its mean error is its lag.")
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


def _settled(errors: np.ndarray) -> np.ndarray:
    return errors[int(_SETTLED_S * _RATE) :]


def _run_flowgraph(samples: np.ndarray) -> Tracks:
    """Each block's frequency output, less its delay."""
    from gnuradio import blocks, gr, tvfreq

    top = gr.top_block()
    hilbert = tvfreq.hilbert_fc(_RATE)
    top.connect(blocks.vector_source_f(samples.tolist()), hilbert)
    branches = []
    for method in ESTIMATORS:
        for parameters in ({}, _SUITED[method]) if method in _SUITED else ({},):
            name, sink = f"{method}_cf", blocks.vector_sink_f()
            block = getattr(tvfreq, name)(_RATE, **parameters)
            top.connect(hilbert, block, sink)
            setting = " ".join(f"{key}={value:g}" for key, value in parameters.items())
            branches.append((name, setting or "defaults", block, sink))
    top.run()
    tracks: Tracks = {}
    for name, setting, block, sink in branches:
        hertz = np.array(sink.data())
        if len(hertz) < len(samples):
            raise CommandError(f"{name} stopped early; `tvfreq doctor` may say why")
        tracks.setdefault(name, {})[setting] = hertz[hilbert.delay + block.delay :]
    return tracks


def _save_plot(
    file: IO[bytes],
    kind: str,
    samples: np.ndarray,
    truth: np.ndarray,
    tracks: Tracks,
) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(14, 8), dpi=100, layout="constrained")
    # A block with one setting spans both columns.
    layout = [
        ["signal", f"{name} defaults", f"{name} {[*each][-1]}"] for name, each in tracks.items()
    ]
    panels = figure.subplot_mosaic(layout, sharex=True)
    signal, time = panels["signal"], np.arange(len(samples)) / _RATE
    signal.specgram(samples, Fs=_RATE, cmap="Greys", vmin=-70, vmax=0)
    for index, (name, settings) in enumerate(tracks.items()):
        for setting, hertz in settings.items():
            panel, times = panels[f"{name} {setting}"], time[: len(hertz)]
            error, colour = hertz - truth[: len(hertz)], f"C{index}"
            panel.plot(times, error, colour, linewidth=0.6)
            # Scaled to the worst, so that no burst is hidden.
            limit = 1.2 * np.abs(_settled(error)).max() + 1e-3
            panel.set(ylim=(-limit, limit), ylabel="Hz")
            panel.set_title(f"error of {name}, {setting}", fontsize="medium")
            panel.set_xlabel("time (s)" if index == len(tracks) - 1 else "")
            if len(settings) == 1:
                panel.tick_params(labelbottom=True)
            if setting == "defaults":
                # The steadiest on top, where the others cannot hide it.
                depth = 2 + 1 / (1 + limit)
                signal.plot(times, hertz, colour, linewidth=0.8, label=name, zorder=depth)
    signal.set(xlabel="time (s)", ylabel="frequency (Hz)", xlim=(0, _SECONDS), ylim=(0, 12_000))
    signal.set_title("a noisy chirp and its tracks")
    signal.legend(loc="upper left")
    figure.savefig(file, format=kind)
