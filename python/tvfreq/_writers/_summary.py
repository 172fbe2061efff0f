"""A whole track in a few figures: frequency, drift and range."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from tvfreq._core.stability import Stability
from tvfreq._readers import Recording
from tvfreq._writers._digits import rounded
from tvfreq._writers._overview import Overview


@dataclass(frozen=True)
class Course:
    """One tone in the overview's locked bins. Frequencies are offsets from the first centre."""

    samples: np.ndarray
    # With the recording's gaps in it.
    seconds: np.ndarray
    counts: np.ndarray
    hertz: np.ndarray
    lows: np.ndarray
    highs: np.ndarray
    error: float
    # The stretches of samples that are not locked throughout.
    gaps: list[tuple[int, int]]
    locked_share: float
    rate: float

    @property
    def mean(self) -> float:
        return float(np.average(self.hertz, weights=self.counts))

    @property
    def drift(self) -> float:
        since = self.seconds - np.average(self.seconds, weights=self.counts)
        spread = self.counts @ since**2
        return float((self.counts * since) @ (self.hertz - self.mean) / spread) if spread else 0.0


def retuned_by(recording: Recording, samples: Any) -> np.ndarray:
    """How far the centre at these samples is above the first."""
    first = recording.captures[0].centre
    moves = np.array(
        [0.0 if first is None else (c.centre or 0) - first for c in recording.captures]
    )
    starts = [capture.first_sample for capture in recording.captures]
    return moves[np.searchsorted(starts, samples, "right") - 1]


def _seconds_at(recording: Recording, samples: np.ndarray) -> np.ndarray:
    missing = [0.0]
    for before, after in pairwise(recording.captures):
        gap = after.lost / recording.rate
        if before.start and after.start:
            lasted = (after.first_sample - before.first_sample) / recording.rate
            gap = (after.start - before.start).total_seconds() - lasted
        missing.append(missing[-1] + gap)
    starts = [capture.first_sample for capture in recording.captures]
    return samples / recording.rate + np.take(
        missing, np.searchsorted(starts, samples, "right") - 1
    )


def courses_of(track: Overview, recording: Recording) -> list[Course | None]:
    """One for each tone; None if it was never locked."""
    bins, edges, rate = track.bins(), track.edges, recording.rate
    middles = (edges[:-1] + edges[1:] - 1) / 2
    moved = retuned_by(recording, edges[:-1])
    one_tuning = moved == retuned_by(recording, edges[1:] - 1)
    courses: list[Course | None] = []
    for tone, share in enumerate(bins["locked"].T):
        kept = (share > 0) & one_tuning
        if not kept.any():
            courses.append(None)
            continue
        mean, lows, highs = (bins[name][kept, tone] for name in ("frequency", "low", "high"))
        shift = moved[kept]
        if recording.is_complex and np.abs(mean).min() > rate / 4 and np.ptp(mean) > 0.9 * rate:
            # A signal that drifts across Nyquist comes back at the other edge.
            shift = shift + np.unwrap(mean, period=rate) - mean
            wraps = highs - lows > 0.9 * rate
            lows, highs = np.where(wraps, mean, lows), np.where(wraps, mean, highs)
        error = np.median(bins["std"][kept, tone]) if "std" in bins else np.median(highs - lows) / 4
        changes = np.flatnonzero(np.diff(share < 1, prepend=False, append=False))
        counts = share * np.diff(edges)
        course = Course(
            samples=middles[kept],
            seconds=_seconds_at(recording, middles[kept]),
            counts=counts[kept],
            hertz=mean + shift,
            lows=lows + shift,
            highs=highs + shift,
            error=max(float(error), 1e-9 * rate, 1e-4 * np.ptp(mean)),
            gaps=list(zip(edges[changes[0::2]], edges[changes[1::2]], strict=True)),
            locked_share=float(counts.sum() / track.length),
            rate=rate,
        )
        courses.append(course)
    return courses


def check_reference(reference: float, recording: Recording) -> None:
    centres = [capture.centre or 0.0 for capture in recording.captures]
    if all(abs(reference - centre) > recording.rate / 2 for centre in centres):
        known = recording.captures[0].centre is not None
        remedy = (
            f" around {centres[0]:.12g} Hz" if known else "; give --centre, where 0 Hz was tuned"
        )
        raise ValueError(
            f"--reference is {reference:.12g} Hz, outside the recording's band{remedy}"
        )


def in_words(course: Course, centre: float | None, reference: float | None) -> str:
    error = course.error
    mean, low, high = (
        rounded(f, error) for f in (course.mean, course.lows.min(), course.highs.max())
    )
    text = f"{mean} Hz"
    if centre:
        text = f"{rounded(centre + course.mean, error)} Hz (offset {text})"
    if reference:
        ppm = rounded(_ppm(course, centre, reference), 1e6 * error / reference, "+")
        text += f", {ppm} ppm from {reference:.12g} Hz"
    seconds = np.ptp(course.seconds) + 1 / course.rate
    drift = rounded(course.drift, error / seconds, "+")
    return f"{text}, drift {drift} Hz/s, range {low} to {high} Hz"


def figures(
    course: Course | None,
    stability: Stability | None,
    centre: float | None,
    reference: float | None,
) -> dict[str, Any]:
    """Every key is always there, with None for what is not known."""
    stability = stability or Stability([], [], [])
    nominal = reference or (course and centre and centre + course.mean)
    return {
        "locked_share": course.locked_share if course else 0.0,
        "mean_hz": course and course.mean,
        "absolute_mean_hz": None if course is None or centre is None else centre + course.mean,
        "drift_hz_per_s": course and course.drift,
        "min_hz": course and float(course.lows.min()),
        "max_hz": course and float(course.highs.max()),
        "reference_hz": reference,
        "error_ppm": course and reference and _ppm(course, centre, reference),
        "allan_tau_s": stability.tau,
        "allan_deviation_hz": stability.deviation,
        "allan_noise_hz": stability.noise,
        "allan_deviation": [hertz / nominal for hertz in stability.deviation] if nominal else None,
    }


def _ppm(course: Course, centre: float | None, reference: float) -> float:
    return 1e6 * ((centre or 0.0) - reference + course.mean) / reference
