"""Khan and Dutt: linear and sinusoidal FM, in one run, in a hundred, and against the SNR."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

import tvfreq
from benchmarks.papers._baselines import lagged, lms, rls
from benchmarks.papers._bench import Bench, curves, rms, spectra

RATE, ORDER, AMPLITUDE = 128.0, 4, 5.0
TIME = np.arange(256) / RATE
SECOND_HALF = slice(len(TIME) // 2, None)
SNRS_DB = (0, 5, 10, 15, 20, 25, 30)
LMS_STEP = 0.01


@dataclass(frozen=True)
class Experiment:
    name: str
    cycles: np.ndarray
    hertz: np.ndarray
    forgetting: float
    single_lms_step: float
    noise_variance: float  # of the hundred runs


_SWING = 2 * np.pi * 1.28 * TIME
EXPERIMENTS = (
    Experiment("Linear FM", 10 * TIME**2, 20 * TIME, 0.95, 0.04, 0.2),
    Experiment(
        "Sinusoidal FM",
        19.2 * (TIME + 0.05 * np.sin(_SWING)),
        19.2 * (1 + 0.1 * np.pi * 1.28 * np.cos(_SWING)),
        0.85,
        LMS_STEP,
        1.25,
    ),
)
STEPS = len(EXPERIMENTS) * (len(SNRS_DB) + 1)


def run(bench: Bench) -> None:
    axes = bench.panels(4, 2)
    for column, experiment in enumerate(EXPERIMENTS):
        spectrum, single, spread, sweep = axes[column::2]
        _one_and_many(bench, experiment, spectrum, single, spread)
        errors = defaultdict(list)
        for snr_db in SNRS_DB:
            variance = AMPLITUDE**2 / 2 / 10 ** (snr_db / 10)
            runs = _noisy(bench, experiment, variance, bench.runs(100))
            for name, found in _estimates(runs, experiment.forgetting, LMS_STEP).items():
                errors[name].append(rms((found - experiment.hertz)[:, SECOND_HALF]))
            bench.step()
        title = "RMSE in Hz, second half"
        curves(sweep, SNRS_DB, errors, title=title, xlabel="SNR in dB", yscale="log")
        bench.table(f"Khan: {experiment.name}; {title}; by SNR in dB", SNRS_DB, errors)
    bench.save()


def _one_and_many(
    bench: Bench, experiment: Experiment, spectrum: Axes, single: Axes, spread: Axes
) -> None:
    truth, labels = experiment.hertz, {"xlabel": "s", "ylabel": "Hz", "ylim": (0, 50)}
    one = _noisy(bench, experiment, 1, 1)
    power = tvfreq.Emif(RATE, variant="paper").fit(one).spectrum(np.linspace(0, RATE / 2, 256))
    spectra(spectrum, power, TIME, RATE / 2, title=f"{experiment.name}: spectrum", **labels)
    first = _estimates(one, experiment.forgetting, experiment.single_lms_step)
    lines = {name: found[0] for name, found in first.items()}
    curves(single, TIME, lines, ("truth", truth), title="One run at 11 dB", **labels)

    runs = _noisy(bench, experiment, experiment.noise_variance, bench.runs(100))
    many = _estimates(runs, experiment.forgetting, LMS_STEP)
    means = {name: many[name].mean(axis=0) for name in first}
    deviations = {name: many[name].std(axis=0) for name in first}
    title = f"Mean ± σ at {10 * np.log10(AMPLITUDE**2 / 2 / experiment.noise_variance):.0f} dB"
    curves(spread, TIME, means, ("truth", truth), title=title, **labels)
    for name, mean in means.items():
        spread.fill_between(TIME, mean - deviations[name], mean + deviations[name], alpha=0.2)
    bench.table(
        f"Khan: {experiment.name}; Hz, second half; one run, then the hundred",
        ("one: RMSE", "bias", "σ"),
        {
            name: [
                rms(values[SECOND_HALF])
                for values in (lines[name] - truth, means[name] - truth, deviations[name])
            ]
            for name in first
        },
    )
    rows = {}
    for variant in ("paper", "robust"):
        fit = tvfreq.Emif(RATE, variant=variant).fit(runs)
        rows[f"EMIF, {variant}"] = (len(fit.log_likelihood) - 1, fit.converged)
    bench.table("Khan: EM on those runs", ("iterations", "converged"), rows)
    bench.step()


def _noisy(bench: Bench, experiment: Experiment, variance: float, runs: int) -> np.ndarray:
    noise = bench.rng.normal(0, np.sqrt(variance), (runs, len(TIME)))
    return AMPLITUDE * np.sin(2 * np.pi * experiment.cycles) + noise


def _estimates(runs: np.ndarray, forgetting: float, lms_step: float) -> dict[str, np.ndarray]:
    regressors = np.stack([lagged(runs, lag) for lag in range(1, ORDER + 1)], axis=-1)
    found = {
        "LMS": _peaks(lms(regressors, runs, lms_step)),
        "RLS": _peaks(rls(regressors, runs, forgetting)),
    }
    for variant in ("paper", "robust"):
        emif = tvfreq.Emif(RATE, order=ORDER, variant=variant)
        # One model for all the runs (eq. 28), and beside it what a user with one record gets.
        found[f"EMIF, {variant}"] = np.array([track.frequency for track in emif.fit(runs).tracks])
        if len(runs) > 1:
            alone = [emif.fit(row).tracks[0].frequency for row in runs]
            found[f"EMIF, {variant}, each alone"] = np.array(alone)
    return found


def _peaks(coefficients: np.ndarray) -> np.ndarray:
    """Equation 27, on a grid of 1/16 Hz."""
    grid = np.linspace(0, RATE / 2, 1025)
    delays = np.exp(-2j * np.pi * np.outer(np.arange(1, ORDER + 1), grid / RATE))
    return np.array([grid[np.abs(1 - run @ delays).argmin(axis=1)] for run in coefficients])
