"""Estimates for a whole recording: the delay removed, and covered to the last sample."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tvfreq._core.estimator import ESTIMATORS, Estimator
from tvfreq._core.parameters import refuse
from tvfreq._core.track import Track

DEFAULT_METHOD = "tracker"


def estimator_for_recording(method: str, samp_rate: float, **parameters: Any) -> Estimator:
    """The method's estimator, with the defaults that suit a recording."""
    if method not in ESTIMATORS:
        raise refuse("method", method, "one of " + ", ".join(ESTIMATORS))
    estimator = ESTIMATORS[method]
    return estimator(samp_rate, **(estimator._RECORDING_DEFAULTS | parameters))


def aligned_tracks(
    estimator: Estimator, chunks: Iterable[ArrayLike], outputs: Iterable[str] | None = None
) -> Iterator[Track]:
    """Pieces that, end to end, have one row per sample, each describing that very sample."""
    outputs = estimator._check_outputs(outputs)
    seen = 0
    for chunk in chunks:
        track = estimator.process(chunk, outputs)
        yield track[max(estimator.delay - seen, 0) :]
        seen += len(track)
    lead_in = max(estimator.delay - seen, 0)
    yield estimator.finish(outputs)[lead_in:]


def estimate(
    samples: ArrayLike,
    samp_rate: float,
    method: str = DEFAULT_METHOD,
    *,
    outputs: Iterable[str] | None = None,
    **parameters: Any,
) -> Track:
    """The track of a whole recording. `parameters` go to the method's class."""
    estimator = estimator_for_recording(method, samp_rate, **parameters)
    return Track.join(list(aligned_tracks(estimator, [np.asarray(samples)], outputs)))
