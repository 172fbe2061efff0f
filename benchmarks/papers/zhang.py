"""Zhang, Chan and Tsui: two tones; the error against time, the SNR and the chirp rate."""

from typing import Any

import numpy as np

import tvfreq
from benchmarks.papers._baselines import lagged, rls
from benchmarks.papers._bench import Bench, curves

SIZE, FORGETTING = 1000, 0.95
N = np.arange(SIZE)[:, None]
AMPLITUDES, PHASES = np.array([1.5, 1]), np.array([0, np.pi / 3])
SNRS_DB = (0, 10, 20, 30, 40)
CHIRP_RATES = (1e-5, 2e-5, 5e-5, 1e-4, 2e-4)  # cycles per sample²; the paper's are only in a figure
STEPS = len(SNRS_DB) + len(CHIRP_RATES) + 1

KALMAN_FILTERS: dict[str, dict[str, Any]] = {
    "Kalman, 1 iteration": {"variant": "paper", "iterations": 1},
    "Kalman, 5 iterations": {"variant": "paper", "iterations": 5},
    "robust": {},
}


def run(bench: Bench) -> None:
    axes = bench.panels(1, 3)
    by_snr = [_squared_errors(bench, snr_db, 0) for snr_db in SNRS_DB]
    by_rate = [_squared_errors(bench, 10, rate) for rate in CHIRP_RATES]

    in_time = {name: _decibels(each).mean(axis=0) for name, each in by_snr[1].items()}
    curves(axes[0], np.arange(SIZE), in_time, title="Steady tones at 10 dB", xlabel="sample")
    axes[0].set(ylabel="MSE in dB")
    marks = [49, 99, 199, 499, 999]
    rows = {name: each[marks] for name, each in in_time.items()}
    bench.table("Zhang: MSE in dB at 10 dB; by sample", [n + 1 for n in marks], rows, ".1f")

    for panel, title, label, values, results in (
        (axes[1], "Steady tones, last sample", "SNR in dB", SNRS_DB, by_snr),
        (axes[2], "Chirps at 10 dB, last sample", "cycles per sample²", CHIRP_RATES, by_rate),
    ):
        last = {name: np.array([each[name][:, -1] for each in results]) for name in in_time}
        # The paper takes each run's error in dB, and then the mean.
        scores = {name: _decibels(each).mean(axis=1) for name, each in last.items()}
        powers = {name: _decibels(each.mean(axis=1)) for name, each in last.items()}
        curves(panel, values, scores, title=title, xlabel=label)
        for kind, rows in (("the paper's MSE", scores), ("mean of the squares", powers)):
            bench.table(f"Zhang: {title}; {kind} in dB; by {label}", values, rows, ".1f")
    axes[2].set(xscale="log")
    bench.save()
    _longer_segments(bench)


def _longer_segments(bench: Bench) -> None:
    """Not in the paper: what the iteration gains once R_e is a matrix, and the batch fit."""
    pairs = ((0.1, 0.3), (0.1, 0.15))
    runs = [_signals(bench, np.tile(pair, (bench.runs(100), 1, 1)), 10, 0) for pair in pairs]
    cases = {
        f"L = {length}, iterations = {iterations}": {
            "variant": "paper",
            "segment": length,
            "iterations": iterations,
        }
        for length in (5, 16)
        for iterations in (1, 5)
    }
    rows = {
        name: [
            _decibels(np.sum((_kalman(y, settings)[:, -1] - pair) ** 2, axis=-1)).mean()
            for pair, y in zip(pairs, runs, strict=True)
        ]
        for name, settings in (cases | {"robust": {}}).items()
    }
    for variant in ("paper", "robust"):
        fit = tvfreq.LpKalman(1, tones=2, variant=variant).fit
        rows[f"batch (eq. 10), {variant}"] = [
            np.mean([_decibels(np.sum((fit(run).frequency - pair) ** 2)) for run in y])
            for pair, y in zip(pairs, runs, strict=True)
        ]
    bench.table("Zhang: MSE in dB at 10 dB, last sample; by tones", pairs, rows, ".1f")
    bench.step()


def _signals(bench: Bench, starts: np.ndarray, snr_db: float, chirp_rate: float) -> np.ndarray:
    y = np.cos(2 * np.pi * (starts + chirp_rate / 2 * N) * N + PHASES) @ AMPLITUDES
    variance = AMPLITUDES @ AMPLITUDES / 2 / 10 ** (snr_db / 10)
    return y + bench.rng.normal(0, np.sqrt(variance), y.shape)


def _kalman(runs: np.ndarray, settings: dict[str, Any]) -> np.ndarray:
    tracks = (tvfreq.LpKalman(1, tones=2, **settings).process(y, "frequency") for y in runs)
    return np.array([track.frequency for track in tracks])


def _squared_errors(bench: Bench, snr_db: float, chirp_rate: float) -> dict[str, np.ndarray]:
    """Summed over the two tones, by run and sample. All estimates are causal."""
    runs = bench.runs(1000)
    starts = np.sort(bench.rng.uniform(0, 0.5 - chirp_rate * SIZE, (runs, 1, 2)))
    y = _signals(bench, starts, snr_db, chirp_rate)
    targets = y + lagged(y, 4)
    regressors = np.stack([lagged(y, 1) + lagged(y, 3), lagged(y, 2)], axis=-1)
    regressors[:, :4] = 0
    found = {
        "RLS": _frequencies(rls(regressors, targets, FORGETTING)),
        "WRLS, 5 iterations": _frequencies(rls(regressors, targets, FORGETTING, iterations=5)),
    } | {name: _kalman(y, settings) for name, settings in KALMAN_FILTERS.items()}
    bench.step()
    truth = starts + chirp_rate * N
    return {name: np.sum((each - truth) ** 2, axis=-1) for name, each in found.items()}


def _frequencies(predictors: np.ndarray) -> np.ndarray:
    """Equation 11 for two tones, a quadratic in cos ω."""
    first, second = predictors[..., :1], predictors[..., 1:]
    cosines = (first + np.array([1, -1]) * np.sqrt(first**2 + 4 * second + 8 + 0j)) / 4
    return np.arccos(cosines).real / (2 * np.pi)


def _decibels(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(power)
