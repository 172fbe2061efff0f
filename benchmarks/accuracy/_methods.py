"""Every estimator's error over that of the best stock approach, tuned with the truth in hand."""

from collections.abc import Sequence

import numpy as np
from tqdm import tqdm

import tvfreq
from benchmarks._measure import print_table
from benchmarks.accuracy._follow import geometric_mean
from benchmarks.accuracy._peers import PEERS
from benchmarks.accuracy._signals import SIGNALS, Signal

# The one setting that a user would tune, for each method that has one.
SETTINGS: dict[str, list[dict[str, float]]] = {
    "polar_kalman": [{"bandwidth": 0.2 / 2**k, "order": n} for k in range(14) for n in (1, 2)],
    "fir_ml": [{"window": 2**k} for k in range(1, 15)],
    "vfm_kalman": [{"forgetting": 1 - 2.0**-k} for k in range(1, 14)],
}
METHODS = {
    "tracker": tvfreq.Tracker,
    "polar_kalman": tvfreq.PolarKalman,
    "fir_ml": tvfreq.FirML,
    "vfm_kalman": tvfreq.VfmKalman,
    "lp_kalman": tvfreq.LpKalman,
    "emif": tvfreq.Emif,
}


def _error(method: str, signal: Signal, **parameters: float) -> float:
    """As the stream gives it, so that any delay counts as error."""
    estimator = METHODS[method](1.0, **parameters)
    return signal.error(estimator.process(signal.samples, ["frequency"]).frequency)


def _measure(signal: Signal) -> tuple[str, dict[str, float]]:
    peers = {name: min(map(signal.error, peer(signal.samples))) for name, peer in PEERS.items()}
    best = min(peers, key=peers.__getitem__)
    errors = {method: _error(method, signal) for method in METHODS}
    for method, settings in SETTINGS.items():
        tuned = min(_error(method, signal, **setting) for setting in settings)
        errors[f"{method} tuned"] = min(tuned, errors[method])
    return best, {name: error / peers[best] for name, error in errors.items()}


def _figure(ratio: float) -> str:
    return f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.2f}" if ratio >= 0.01 else "<0.01"


def table(names: Sequence[str], seeds: Sequence[int]) -> None:
    rows: dict[str, dict[str, float]] = {}
    peers = {}
    for name in tqdm(names, disable=None):
        runs = [_measure(SIGNALS[name](np.random.default_rng(seed))) for seed in seeds]
        peers[name] = ", ".join(sorted({best for best, _ in runs}))
        rows[name] = {m: geometric_mean(ratios[m] for _, ratios in runs) for m in runs[0][1]}
    columns = list(next(iter(rows.values())))
    # The floor keeps a signal that fits a model exactly from paying for all the others.
    rows["geometric mean"] = {
        column: geometric_mean(max(row[column], 0.1) for row in rows.values()) for column in columns
    }
    lines = ([name, peers.get(name, ""), *map(_figure, row.values())] for name, row in rows.items())
    print_table("Every method", ["signal", "best peer", *columns], lines)
