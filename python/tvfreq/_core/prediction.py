"""Continues a real signal past its end, by linear prediction."""

import numpy as np

_MOST_ROWS = 512
_HIGHEST_ORDER = 64
_SILENT_RUN = 3
_EXACT_FIT = 1e-13  # of the signal's energy: float32's rounding is all that is left


def extrapolate(history: np.ndarray, count: int) -> np.ndarray:
    """The `count` samples that follow. Zeros that lead `history` stand for no signal."""
    signal = history[np.argmax(history != 0) :]
    if not signal[-_SILENT_RUN:].any():
        return np.zeros(count)
    # A tone also follows from every stride-th sample. That gives a short predictor a long reach.
    stride = -(-len(signal) // _MOST_ROWS)
    rows = signal[len(signal) % stride :].reshape(-1, stride)
    mean = rows.mean()
    predictor = _burg(rows - mean, min(_HIGHEST_ORDER, len(rows) // 3))[::-1]
    continued = np.concatenate([rows - mean, np.empty((-(-count // stride), stride))])
    for row in range(len(rows), len(continued)):
        continued[row] = predictor @ continued[row - len(predictor) : row]
    limit = min(2 * np.abs(signal).max(), float(np.finfo(np.float32).max))
    return np.clip(continued[len(rows) :].ravel()[:count] + mean, -limit, limit)


def _burg(rows: np.ndarray, order: int) -> np.ndarray:
    """Burg's weights for the 1st to the `order`-th row before, fitted to all columns at once."""
    forward = backward = rows
    predictor = np.zeros(0)
    negligible = _EXACT_FIT * np.vdot(rows, rows)
    for stage in range(order):
        forward, backward = forward[1:], backward[:-1]
        # The first stages fix a tone's frequency, which the ends of a few cycles would bias.
        taper = np.hanning(len(forward) + 2)[1:-1, None] if stage < 2 else 1
        energy = np.sum(taper * (forward**2 + backward**2))
        if energy <= negligible:
            break
        reflection = 2 * np.sum(taper * forward * backward) / energy
        forward, backward = forward - reflection * backward, backward - reflection * forward
        predictor = np.append(predictor - reflection * predictor[::-1], reflection)
    return predictor
