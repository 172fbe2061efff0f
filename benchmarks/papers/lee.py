"""Lee, Lim and Sung: a chirp with and without an outlier, under fixed and variable forgetting."""

from typing import Any

import numpy as np

import tvfreq
from benchmarks.papers._bench import Bench, curves, rms, spectra

SIZE, ALPHA = 100, 0.318
OUTLIER, OUTLIER_AT = 10.0, 50
K = np.arange(SIZE)
CYCLES = ALPHA * K / SIZE
RECOVERED = 0.02  # cycles per sample
# The paper gives no J1, but eq. 4 at k = 1, with a = 0 and R = 1, makes it s(1)².
FIRST_COST = float(np.sin(ALPHA * np.pi / SIZE) ** 2)
STEPS = 1

PLOTTED: dict[str, dict[str, Any]] = {
    "λ = 1": {"variant": "paper", "forgetting": 1},
    "λ = 2/3": {"variant": "paper", "forgetting": 2 / 3},
    "variable, J1 = s(1)²": {"variant": "paper", "error_budget": FIRST_COST},
    "robust": {},
}
SETTINGS = PLOTTED | {
    f"variable, J1 = {budget:g}": {"variant": "paper", "error_budget": budget}
    for budget in (0.001, 0.01, 0.1, 1)
}


def run(bench: Bench) -> None:
    chirp = np.sin(ALPHA * np.pi * K**2 / SIZE)
    hit = np.where(K == OUTLIER_AT, OUTLIER, chirp)
    signals = {"clean": chirp, "outlier": hit}
    tracks = {
        signal: {
            name: tvfreq.VfmKalman(1, **settings).process(samples)
            for name, settings in SETTINGS.items()
        }
        for signal, samples in signals.items()
    }
    rows = {}
    for name in SETTINGS:
        clean, outlier = (tracks[signal][name].frequency - CYCLES for signal in signals)
        wrong = np.flatnonzero(np.abs(outlier) > RECOVERED).max(initial=0)
        back = max(wrong + 1, OUTLIER_AT) if wrong < SIZE - 1 else np.inf
        lowest = tracks["outlier"][name].forgetting[OUTLIER_AT : OUTLIER_AT + 3].min()
        rows[name] = (rms(clean[20:]), rms(outlier[60:]), back, lowest)
    columns = ("clean RMSE", "RMSE from 60", "back at sample", "λ at outlier")
    bench.table("Lee: errors in cycles per sample", columns, rows)

    axes = bench.panels(len(PLOTTED) + 1, 2)
    grid = np.linspace(0, 0.5, 200)
    for column, (signal, found) in enumerate(tracks.items()):
        for row, name in enumerate(PLOTTED):
            panel, power = axes[2 * row + column], tvfreq.VfmKalman(1).spectrum(found[name], grid)
            spectra(panel, power, K, 0.5, title=f"{name}: {signal}", ylabel="cycles per sample")
            panel.plot(K, CYCLES, "r--", linewidth=1)
        factors = {name: found[name].forgetting for name in list(PLOTTED)[2:]}
        curves(axes[column - 2], K, factors, title=f"λ: {signal}", xlabel="sample", ylim=(0, 1.05))
    bench.save()
    bench.step()
