"""What `locked` is worth: how often a locked sample is right, and how often it is wrong."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

import tvfreq
from benchmarks._measure import print_table
from benchmarks.accuracy._scenes import SCENES, Scene

_OUTPUTS = ("frequency", "locked", "std")
# An error bar excuses an error of this many `std`.
_DEVIATIONS = 5


class Score(NamedTuple):
    right: float  # of the samples that are due; NaN if none is
    wrong: float  # of all samples


def follow(scene: Scene, *, is_live: bool) -> tvfreq.Track:
    if not is_live:
        return tvfreq.estimate(scene.samples, scene.rate, outputs=_OUTPUTS, **scene.settings)
    tracker = tvfreq.Tracker(scene.rate, **scene.settings)
    return tracker.process(scene.samples, _OUTPUTS)[tracker.delay :]


def score(scene: Scene, track: tvfreq.Track) -> Score:
    size, length = len(track), len(scene.samples)
    frequency, locked, std = (getattr(track, name).reshape(size, -1).T for name in _OUTPUTS)
    truths = np.broadcast_to(np.transpose(scene.truth), (len(frequency), length))[:, :size]
    errors = np.abs(frequency - truths[:, None])  # by tone, port and sample
    is_right = (locked & (errors <= scene.tolerance)).any(axis=1).all(axis=0)
    is_excused = (errors <= np.maximum(scene.tolerance, _DEVIATIONS * std)).any(axis=0)
    first = round(scene.settle * scene.rate)
    is_due = (np.broadcast_to(scene.due, length)[:size] & np.isfinite(truths[0]))[first:]
    return Score(
        is_right[first:][is_due].mean() if is_due.any() else np.nan,
        (locked & ~is_excused).any(axis=0).mean(),
    )


def _row(name: str, seeds: Sequence[int]) -> list[Any]:
    scenes = (SCENES[name](np.random.default_rng(seed)) for seed in seeds)
    scores = [[score(s, follow(s, is_live=is_live)) for is_live in (True, False)] for s in scenes]
    cells = [name]
    for right, wrong in np.transpose(scores, (1, 2, 0)):
        cells.append("" if np.isnan(right).all() else f"{right.mean():.1%} ({right.min():.1%})")
        cells.append(f"{wrong.mean():.2%} ({wrong.max():.2%})")
    return cells


def table(names: Sequence[str], seeds: Sequence[int]) -> None:
    heads = [f"{way}: {share}" for way in ("live", "whole") for share in ("right", "wrong")]
    print_table("Locks: mean (worst seed)", ["signal", *heads], (_row(n, seeds) for n in names))
