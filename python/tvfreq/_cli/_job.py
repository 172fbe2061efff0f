"""Tracks one recording into its outputs."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from tvfreq._cli._atomic import STANDARD_STREAM, Outputs
from tvfreq._cli._estimator_flags import in_flag_terms
from tvfreq._cli._messages import EXPECTED_ERRORS, describe
from tvfreq._core.estimator import Estimator
from tvfreq._core.recording import aligned_tracks, estimator_for_recording
from tvfreq._core.samples import as_samples
from tvfreq._core.track import Track
from tvfreq._readers import Recording, open_recording
from tvfreq._readers._source import CHUNK_FRAMES, ReadOptions, Warn
from tvfreq._writers._annotations import write_annotations
from tvfreq._writers._csv import CsvWriter
from tvfreq._writers._overview import Overview
from tvfreq._writers._plot import plot_format, save_plot
from tvfreq._writers._rows import Averager, Columns, columns_of
from tvfreq._writers._spectrogram import Spectrogram

MAX_DEFAULT_ROWS = 2_000_000
# A capture that starts this near to where the one before ends continues it.
_CLOCK_JITTER_S = 1e-3

# Called with the samples read so far, and their total where that is known.
Progress = Callable[[int, int | None], None]


@dataclass(frozen=True)
class Settings:
    """What is the same for every recording. An `interval` of None is chosen from the length."""

    reading: ReadOptions
    method: str
    parameters: dict[str, Any]
    outputs: tuple[str, ...]
    interval: float | None


@dataclass(frozen=True)
class Job:
    name: str
    recording: Path
    settings: Settings
    csv: Path | None = None
    plot: Path | None = None
    annotations: Path | None = None

    @property
    def destinations(self) -> list[Path]:
        return [path for path in (self.csv, self.plot, self.annotations) if path]


@dataclass
class Outcome:
    summary: str = ""
    warnings: list[str] = field(default_factory=list)
    error: str | None = None


def run_job(job: Job, progress: Progress = lambda done, total: None) -> Outcome:
    outcome = Outcome()
    path = None if job.recording == STANDARD_STREAM else job.recording
    warn = outcome.warnings.append
    try:
        with open_recording(path, job.settings.reading, warn) as recording, Outputs() as outputs:
            outcome.summary = _track(job, recording, outputs, warn, progress)
    except BrokenPipeError:
        raise
    except EXPECTED_ERRORS as error:
        return Outcome(error=describe(error).removeprefix(f"{job.recording}: "))
    return outcome


def _track(job: Job, recording: Recording, outputs: Outputs, warn: Warn, progress: Progress) -> str:
    settings = job.settings
    estimator = _estimator(settings, recording)
    step = _samples_per_row(settings, recording, warn)
    for path in job.destinations:
        outputs.create(path)

    wrap_rate = recording.rate if recording.is_complex else None
    averager = Averager(step, [capture.first_sample for capture in recording.captures], wrap_rate)
    csv = CsvWriter(recording, {name: estimator.OUTPUTS[name] for name in settings.outputs})
    overview, spectrogram = Overview(wrap_rate), Spectrogram(recording.is_complex)

    def chunks() -> Iterator[np.ndarray]:
        for chunk in _with_restarts(_checked(recording, warn, progress), recording, estimator):
            if job.plot:
                spectrogram.add(chunk)
            yield chunk

    wanted = {*settings.outputs, "locked", *(["std"] if job.plot else [])}
    pieces = aligned_tracks(estimator, chunks(), [n for n in estimator.OUTPUTS if n in wanted])
    for columns in _in_short_runs(pieces):
        overview.add(columns)
        if job.csv:
            with outputs.writing(job.csv) as file:
                csv.write(file, averager.add(columns))

    if job.csv:
        with outputs.writing(job.csv) as file:
            csv.write(file, averager.flush())
    if job.plot:
        with outputs.writing(job.plot) as file:
            title = f"{Path(job.name).name}: {settings.method}"
            kind = plot_format(job.plot)
            save_plot(file, kind, title, recording, overview, spectrogram.finish())
    if job.annotations:
        with outputs.writing(job.annotations) as file:
            write_annotations(file, job.annotations, settings.method, recording, overview, warn)
    return _summary(recording, overview, "locked" in estimator.OUTPUTS, step if job.csv else 1)


def _in_short_runs(pieces: Iterator[Track]) -> Iterator[Columns]:
    """The last piece is as long as the delay; copies let its memory go before the plot."""
    for piece in pieces:
        for first in range(0, len(piece), CHUNK_FRAMES):
            run = columns_of(piece[first : first + CHUNK_FRAMES])
            yield run if len(piece) <= CHUNK_FRAMES else {n: v.copy() for n, v in run.items()}


def _estimator(settings: Settings, recording: Recording) -> Estimator:
    input_type = "complex" if recording.is_complex else "real"
    try:
        return estimator_for_recording(
            settings.method, recording.rate, input_type=input_type, **settings.parameters
        )
    except ValueError as error:
        raise ValueError(in_flag_terms(str(error), settings.method)) from None


def _samples_per_row(settings: Settings, recording: Recording, warn: Warn) -> int:
    if settings.interval is None:
        rows = 1 if "phase" in settings.outputs else recording.source.length or 1
        return 10 ** max(math.ceil(math.log10(rows / MAX_DEFAULT_ROWS)), 0)
    samples = min(settings.interval * recording.rate, 2.0**60)
    step = max(round(samples), 1)
    if samples and abs(step / samples - 1) > 0.01:
        warn(f"--interval taken as {step / recording.rate:.6g} s, a whole number of samples")
    return step


def _checked(recording: Recording, warn: Warn, progress: Progress) -> Iterator[np.ndarray]:
    """The samples as the kernels take them, with a warning if they cannot give a true track."""
    count = missing = 0
    level, varies = None, False
    for chunk in map(as_samples, recording.chunks):
        count += len(chunk)
        missing += len(chunk) - np.count_nonzero(np.isfinite(chunk))
        level = chunk[0] if level is None else level
        varies = varies or bool(np.any(chunk != level))
        yield chunk
        progress(count, recording.source.length)
    if missing:
        warn(f"{missing} of {count} samples are NaN or infinite, and count as missing")
    if not varies:
        warn("all its samples are the same, so there is nothing to track")


def _with_restarts(
    chunks: Iterator[np.ndarray], recording: Recording, estimator: Estimator
) -> Iterator[np.ndarray]:
    """Tells the estimator of each retune and gap, just before the first sample after it."""
    breaks = []
    for before, after in pairwise(recording.captures):
        shift = 0.0 if before.centre is None else before.centre - (after.centre or 0.0)
        gap = 0.0
        if before.start and after.start:
            lasted = (after.first_sample - before.first_sample) / recording.rate
            gap = (after.start - before.start).total_seconds() - lasted
        if shift or abs(gap) > _CLOCK_JITTER_S:
            breaks.append((after.first_sample, shift))
    breaks.reverse()
    position = 0
    for chunk in chunks:
        while breaks and breaks[-1][0] < position + len(chunk):
            at, shift = breaks.pop()
            yield chunk[: at - position]
            estimator.restart(shift)
            chunk, position = chunk[at - position :], at
        yield chunk
        position += len(chunk)


def _summary(recording: Recording, overview: Overview, has_lock: bool, step: int) -> str:
    kind = "complex" if recording.is_complex else "real"
    parts = [f"{overview.length} {kind} samples at {recording.rate:.10g} Hz"]
    first = recording.captures[0]
    if first.centre is not None:
        parts[0] += f" around {first.centre:.12g} Hz"
    if first.start:
        parts[0] += f" from {first.start:%Y-%m-%dT%H:%M:%SZ}"
    if has_lock:
        share = np.average(overview.bins()["locked"].max(axis=1), weights=np.diff(overview.edges))
        parts.append(f"locked {share:.0%} of the time" if share else "never locked")
    if step > 1:
        parts.append(f"a row every {step / recording.rate:.6g} s")
    return ", ".join(parts)
