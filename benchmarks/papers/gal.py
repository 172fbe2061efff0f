"""Gal, Câmpeanu and Nafornita: a chirp from 100 to 500 Hz, and the errors against the SNR."""

from collections import defaultdict
from typing import Any

import numpy as np

import tvfreq
from benchmarks.papers._bench import Bench, curves, rms

RATE, SIZE = 5000.0, 5000
ALPHA, BETA, GAMMA = 1.0053e-4, 0.1256, np.pi / 2
AMPLITUDE_STEP_VARIANCE = 1.799e-3
AMPLITUDE = 10.0  # the paper gives none; the random walk moves it by 3 in all
SNRS_DB = (0, 3, 6, 10, 13, 20, 30)
VARIANTS: dict[str, dict[str, Any]] = {
    # The paper gives no first state. This one knows only that the chirp starts low in the band.
    "paper": {"variant": "paper", "start_frequency": 0, "start_std": 200},
    "paper, whole-band start": {"variant": "paper"},
    "robust, 50 Hz (default)": {},
    "robust, 2 Hz": {"bandwidth": 2},
}
STEPS = len(SNRS_DB)

N = np.arange(SIZE)
PHASE = ALPHA / 2 * N**2 + BETA * N + GAMMA
HERTZ = (ALPHA * N + BETA) * RATE / (2 * np.pi)


def run(bench: Bench) -> None:
    axes = bench.panels(2, 2)
    amplitude = _walk(bench)
    real = amplitude * np.cos(PHASE) + _noise(bench, 20).real
    tracks = {name: _track(real, 20, name) for name in VARIANTS}
    for panel, output, truth in ((axes[0], "frequency", HERTZ), (axes[1], "amplitude", amplitude)):
        lines = {name: getattr(track, output) for name, track in tracks.items()}
        title = f"{output.capitalize()}, real input at 20 dB"
        curves(panel, N / RATE, lines, ("truth", truth), title=title, xlabel="s")
    axes[0].set(ylabel="Hz", ylim=(50, 550))

    frequency, size = defaultdict(list), defaultdict(list)
    for snr_db in SNRS_DB:
        for name in tracks:
            errors = [
                _track(
                    AMPLITUDE * np.exp(1j * PHASE) + _noise(bench, snr_db), snr_db, name
                ).frequency[-1]
                - HERTZ[-1]
                for _ in range(bench.runs(1000))
            ]
            frequency[name].append(rms(errors))
            errors = []
            for _ in range(bench.runs(100)):
                amplitude = _walk(bench)
                samples = amplitude * np.exp(1j * PHASE) + _noise(bench, snr_db)
                errors.append((_track(samples, snr_db, name).amplitude - amplitude)[SIZE // 2 :])
            size[name].append(rms(errors))
        bench.step()

    variances = _noise_variance(np.array(SNRS_DB)) / 2
    for panel, title, found, bound in (
        (axes[2], "Frequency RMSE in Hz, last sample", frequency, _frequency_bound(variances)),
        (axes[3], "Amplitude RMSE, second half", size, _amplitude_bound(variances)),
    ):
        reference = ("Cramér-Rao bound", bound)
        curves(panel, SNRS_DB, found, reference, title=title, xlabel="SNR in dB", yscale="log")
        rows = found | {"bound": bound, "paper / bound": found["paper"] / bound}
        bench.table(f"Gal: {title}; by SNR in dB", SNRS_DB, rows)
    bench.save()


def _track(samples: np.ndarray, snr_db: float, name: str) -> tvfreq.Track:
    return tvfreq.estimate(
        samples,
        RATE,
        "polar_kalman",
        outputs=("frequency", "amplitude"),
        noise_variance=_noise_variance(np.array(snr_db)).item(),
        amplitude_variance=AMPLITUDE_STEP_VARIANCE,
        **VARIANTS[name],
    )


def _noise_variance(snr_db: np.ndarray) -> np.ndarray:
    return AMPLITUDE**2 * 10 ** (-snr_db / 10)


def _noise(bench: Bench, snr_db: float) -> np.ndarray:
    deviation = np.sqrt(_noise_variance(np.array(snr_db)) / 2)
    return bench.rng.normal(0, deviation, 2 * SIZE).view(complex)


def _walk(bench: Bench) -> np.ndarray:
    steps = bench.rng.normal(0, np.sqrt(AMPLITUDE_STEP_VARIANCE), SIZE)
    return np.abs(AMPLITUDE + np.cumsum(steps))


def _frequency_bound(part_variances: np.ndarray) -> np.ndarray:
    """For the last sample of a quadratic phase with three unknown coefficients."""
    design = np.vander((N - N[-1]) / RATE, 3, increasing=True)
    unit_variance = np.linalg.inv(design.T @ design)[1, 1]
    return np.sqrt(unit_variance * part_variances) / (2 * np.pi * AMPLITUDE)


def _amplitude_bound(part_variances: np.ndarray) -> np.ndarray:
    """The Bayesian bound for a random walk: the steady state of its Riccati equation."""
    q = AMPLITUDE_STEP_VARIANCE
    return np.sqrt(np.sqrt(q**2 / 4 + q * part_variances) - q / 2)
