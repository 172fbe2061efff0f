"""Kim: a window of 20 against the variable-forgetting Kalman filter, and the deadbeat property."""

from typing import Any

import numpy as np

import tvfreq
from benchmarks.papers._bench import Bench, curves

SIZE, WINDOW, NOISE_VARIANCE = 800, 20, 0.5**2
# The paper's signal is only a figure. This one also varies quickly: steps, a ramp and a swing.
AMPLITUDE = 5.0
N = np.arange(SIZE)
CYCLES = np.select(
    [N < 150, N < 300, N < 400, N < 550],
    [0.1, 0.2, 0.12, 0.12 + 0.2 * (N - 400) / 150],
    0.25 + 0.07 * np.cos(2 * np.pi * (N - 550) / 125),
)
STEP_AT = 150
BUDGETS = (0.1, 1, 10, 100, 1000)  # J1, which the paper does not give
STEPS = 1


def run(bench: Bench) -> None:
    clean = AMPLITUDE * np.cos(2 * np.pi * np.cumsum(CYCLES))
    noisy = clean + bench.rng.normal(0, np.sqrt(NOISE_VARIANCE), (bench.runs(50), SIZE))
    filters: dict[str, dict[str, Any]] = {
        f"VFF Kalman, J1 = {budget:g}": {"error_budget": budget, "noise_variance": NOISE_VARIANCE}
        for budget in BUDGETS
    }
    estimators = {
        "FIR ML, paper": tvfreq.FirML(1, window=WINDOW, variant="paper"),
        "FIR ML, robust": tvfreq.FirML(1, window=WINDOW),
        **{name: tvfreq.VfmKalman(1, variant="paper", **own) for name, own in filters.items()},
    }
    errors = {name: _tracks(each, noisy) - CYCLES for name, each in estimators.items()}
    mean_sizes = {name: np.abs(error).mean(axis=0) for name, error in errors.items()}
    exact = {name: np.abs(_tracks(each, [clean])[0] - CYCLES) for name, each in estimators.items()}
    after_step = slice(STEP_AT + WINDOW + 1, 2 * STEP_AT)
    bench.table(
        "Kim: errors in cycles per sample",
        ("mean size", "bias at 0.1", "clean, settled"),
        {
            name: (
                mean_sizes[name][2 * WINDOW :].mean(),
                errors[name][:, 2 * WINDOW : STEP_AT].mean(),
                exact[name][after_step].max(),
            )
            for name in estimators
        },
    )

    best = min(filters, key=lambda name: mean_sizes[name][2 * WINDOW :].mean())
    shown = ("FIR ML, paper", "FIR ML, robust", best)
    axes = bench.panels(1, 3)
    for panel, title, lines in (
        (axes[0], "One run", {name: errors[name][0] + CYCLES for name in shown}),
        (axes[1], "Mean error over the runs", {name: mean_sizes[name] for name in shown}),
        (axes[2], "Error without noise", {name: exact[name].clip(1e-10) for name in shown}),
    ):
        truth = ("truth", CYCLES) if panel is axes[0] else None
        scale = "linear" if truth else "log"
        curves(panel, N, lines, truth, title=title, xlabel="sample", yscale=scale)
    axes[0].set(ylabel="cycles per sample", ylim=(0.05, 0.45))
    axes[2].set(xlim=(100, 400))
    bench.save()
    bench.step()


def _tracks(estimator: tvfreq.Estimator, runs: Any) -> np.ndarray:
    """As they come, with no delay removed: the paper compares causal estimates."""
    tracks = []
    for samples in runs:
        estimator.reset()
        tracks.append(estimator.process(samples, "frequency").frequency)
    return np.array(tracks)
