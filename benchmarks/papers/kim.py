"""Kim: a window of 20 against the variable-forgetting Kalman filter, and the deadbeat property."""

from typing import Any

import numpy as np

import tvfreq
from benchmarks.papers._bench import Bench, curves

SIZE, WINDOW, NOISE_VARIANCE = 800, 20, 0.5**2
# The paper's signal is only a figure. This one also varies quickly: steps, a ramp and a swing.
AMPLITUDES = (1, 2, 5)
N = np.arange(SIZE)
CYCLES = np.select(
    [N < 150, N < 300, N < 400, N < 550],
    [0.1, 0.2, 0.12, 0.12 + 0.2 * (N - 400) / 150],
    0.25 + 0.07 * np.cos(2 * np.pi * (N - 550) / 125),
)
STEP_AT = 150
SETTLED = slice(2 * WINDOW, None)
# What each method is tuned over. The paper does not give the rival's J1.
WINDOWS = (4, 5, 6, 8, 10, 12, 16, 20, 26, 32, 40)
BUDGETS = tuple(10 ** np.arange(-1, 3.1, 0.25))
STEPS = len(AMPLITUDES)


def run(bench: Bench) -> None:
    wave = np.cos(2 * np.pi * np.cumsum(CYCLES))
    axes = bench.panels(1, 3)
    for amplitude in AMPLITUDES:
        noise = bench.rng.normal(0, np.sqrt(NOISE_VARIANCE), (bench.runs(50), SIZE))
        estimators = _contenders(amplitude * wave + noise)
        rows, one_run, sizes, exact = {}, {}, {}, {}
        for name, estimator in estimators.items():
            errors = _tracks(estimator, amplitude * wave + noise) - CYCLES
            one_run[name], sizes[name] = errors[0] + CYCLES, np.abs(errors).mean(axis=0)
            exact[name] = np.abs(_tracks(estimator, [amplitude * wave])[0] - CYCLES)
            window = estimator.parameters.get("window", WINDOW)
            rows[name] = (
                sizes[name][SETTLED].mean(),
                errors[:, SETTLED.start : STEP_AT].mean(),
                exact[name][STEP_AT + window + 1 : 2 * STEP_AT].max(),
            )
        title = f"Kim: errors in cycles per sample at amplitude {amplitude}"
        bench.table(title, ("mean size", "bias at 0.1", "clean, settled"), rows)
        bench.step()

    shown = [name for name in estimators if not name.startswith("robust")]
    for panel, title, lines in (
        (axes[0], f"One run at amplitude {amplitude}", {name: one_run[name] for name in shown}),
        (axes[1], "Mean error over the runs", {name: sizes[name] for name in shown}),
        (axes[2], "Error without noise", {name: exact[name].clip(1e-10) for name in shown}),
    ):
        truth = ("truth", CYCLES) if panel is axes[0] else None
        scale = "linear" if truth else "log"
        curves(panel, N, lines, truth, title=title, xlabel="sample", yscale=scale)
    axes[0].set(ylabel="cycles per sample", ylim=(0.05, 0.45))
    axes[2].set(xlim=(100, 400))
    bench.save()


def _contenders(runs: np.ndarray) -> dict[str, tvfreq.Estimator]:
    """The paper's window, and each method at its best on these runs."""

    def error(estimator: tvfreq.Estimator) -> float:
        return float(np.abs(_tracks(estimator, runs) - CYCLES)[:, SETTLED].mean())

    paper, robust = (
        min((tvfreq.FirML(1, window=window, variant=variant) for window in WINDOWS), key=error)
        for variant in ("paper", "robust")
    )
    settings = {"variant": "paper", "noise_variance": NOISE_VARIANCE}
    rival = min((tvfreq.VfmKalman(1, error_budget=j, **settings) for j in BUDGETS), key=error)
    return {
        f"FIR ML, M = {WINDOW}": tvfreq.FirML(1, window=WINDOW, variant="paper"),
        f"FIR ML, best M = {paper.window}": paper,
        f"VFF, best J1 = {rival.error_budget:.3g}": rival,
        f"robust, best M = {robust.window}": robust,
    }


def _tracks(estimator: tvfreq.Estimator, runs: Any) -> np.ndarray:
    """As they come, with no delay removed: the paper compares causal estimates."""
    tracks = []
    for samples in runs:
        estimator.reset()
        tracks.append(estimator.process(samples, "frequency").frequency)
    return np.array(tracks)
