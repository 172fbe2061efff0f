"""The track over its spectrogram, and below that the track alone, close up."""

import warnings
from itertools import cycle
from pathlib import Path
from typing import IO, Any

import numpy as np

from tvfreq._readers import Recording
from tvfreq._writers._overview import Overview
from tvfreq._writers._rows import Columns
from tvfreq._writers._spectrogram import Picture

PLOT_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")

_COLOURS = ("#d62728", "#1f77b4", "#2ca02c", "#ff7f0e", "#9467bd", "#17becf", "#e377c2", "#bcbd22")
_UNLOCKED = "#f2c14e"
_SHADE = {"alpha": 0.25, "linewidth": 0}
_RANGE_DB = 70


def plot_format(path: Path) -> str:
    kind = path.suffix[1:].lower()
    if kind not in PLOT_FORMATS:
        raise ValueError(f"--plot is {path}, but must end in .{', .'.join(PLOT_FORMATS)}")
    return kind


def save_plot(
    file: IO[bytes], kind: str, title: str, recording: Recording, track: Overview, picture: Picture
) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 7.5), dpi=110, layout="constrained")
    context, close_up = figure.subplots(2, sharex=True)
    # A file's name need not be valid Unicode.
    context.set_title(title.encode(errors="replace").decode(), parse_math=False)
    rate, bins = recording.rate, track.bins()
    band = (-rate / 2 if recording.is_complex else 0, rate / 2)
    low, high = np.clip(
        _track_range(track, bins, picture, rate), *np.add(band, [-rate / 50, rate / 50])
    )
    view = _context_range(low, high, band)

    duration = track.length / rate
    seconds, time_unit = (1.0, "s") if duration >= 1 else _unit_for(duration, "s")
    per_sample = 1 / rate / seconds
    close_up.set(
        xlim=(0, track.length * per_sample), xlabel=f"time ({time_unit}){_since(recording)}"
    )
    edges = (track.edges - 0.5) * per_sample
    times, tones = (edges[:-1] + edges[1:]) / 2, bins["frequency"].shape[1]
    for axes, limits in ((context, view), (close_up, (low, high))):
        hertz, unit = _unit_for(max(map(abs, limits)), "Hz")
        if axes is context:
            _draw_spectrogram(
                axes, picture, np.divide([view, (low, high)], rate), per_sample, rate / hertz
            )
        for index, colour in zip(range(tones), cycle(_COLOURS)):
            tone = _tone(bins, index, hertz, rate)
            _draw_tone(axes, times, tone, colour, f"tone {index + 1}" if tones > 1 else "frequency")
            if axes is close_up and track.step > 1:
                label = f"range over {track.step} samples"
                axes.fill_between(
                    times, tone["low"], tone["high"], color="grey", label=label, zorder=0, **_SHADE
                )
        _shade_unlocked(axes, edges, bins)
        axes.set(ylim=np.divide(limits, hertz), ylabel=f"{_quantity(recording)} ({unit})")
        axes.ticklabel_format(useOffset=False)
    close_up.grid(alpha=0.3)
    handles, labels = close_up.get_legend_handles_labels()
    legend = dict(sorted(zip(labels, handles, strict=True), key=lambda pair: pair[0]))
    below = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.15), "ncols": 6, "frameon": False}
    close_up.legend(legend.values(), legend.keys(), **below)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format=kind)


def _unit_for(size: float, unit: str) -> tuple[float, str]:
    thousands = int(np.clip(np.log10(size / 2) // 3, -3, 3))
    return 1000.0**thousands, ("n", "µ", "m", "", "k", "M", "G")[thousands + 3] + unit


def _since(recording: Recording) -> str:
    start = recording.captures[0].start
    return f" from {start:%Y-%m-%d %H:%M:%S} UTC" if start else ""


def _quantity(recording: Recording) -> str:
    centre, *others = {capture.centre for capture in recording.captures}
    if others:
        return "offset from the centre"
    return f"offset from {centre / 1e6:.12g} MHz" if centre else "frequency"


def _track_range(
    track: Overview, bins: Columns, picture: Picture, rate: float
) -> tuple[float, float]:
    """Where the track is while there is a signal, leaving out start-up, clicks and noise."""
    trusted = bins["locked"] > 0.5
    if trusted.all() or not trusted.any():
        peaks = picture.power.max(axis=0)
        column = (track.edges[:-1] - picture.first_time) // picture.column_time
        strong = peaks >= np.quantile(peaks, 0.98) / 30
        trusted = np.ones_like(trusted) & strong[column.astype(int).clip(0, len(peaks) - 1), None]
    if not trusted.any():
        trusted = ~trusted
    limits = []
    for tone in np.flatnonzero(trusted.any(axis=0)):
        mean, lows, highs = (bins[n][trusted[:, tone], tone] for n in ("frequency", "low", "high"))
        bottom, top = np.quantile(mean, [0.02, 0.98])
        reach = (top - bottom) / 2
        near = mean[(mean >= bottom - reach) & (mean <= top + reach)]
        limits += [bottom, top, *near]
        # Keying faster than a bin shows only in the extremes; a ripple there would hide the drift.
        if np.median(highs - lows) > 8 * picture.resolution * rate:
            limits += [np.median(lows), np.median(highs)]
        if "std" in bins:
            margin = 2 * np.median(bins["std"][trusted[:, tone], tone])
            limits += [bottom - margin, top + margin]
    low, high = min(limits), max(limits)
    margin = max(0.12 * (high - low), 1e-7 * abs(high), 1e-9 * rate)
    return low - margin, high + margin


def _context_range(low: float, high: float, band: tuple[float, float]) -> tuple[float, float]:
    """Enough of the band to show the neighbours, and a real signal's first harmonics."""
    if band[0] == 0:
        return 0, min(max(3.3 * high, band[1] / 16), band[1])
    middle, reach = (low + high) / 2, max(1.5 * (high - low), band[1] / 8)
    return max(middle - reach, band[0]), min(middle + reach, band[1])


def _draw_spectrogram(
    axes: Any, picture: Picture, ranges: np.ndarray, per_sample: float, per_cycle: float
) -> None:
    """`ranges` holds what to show and where the track is, in cycles per sample."""
    view, (low, high) = ranges
    spacing = picture.frequencies[1] - picture.frequencies[0]
    shown = (picture.frequencies > view[0] - spacing) & (picture.frequencies < view[1] + spacing)
    levels = (10 * np.log10(picture.power[shown] + 1e-300)).astype(np.float32)
    levels -= levels.max()
    # White is the noise beside the track, which may be far above that outside a receiver's filter.
    beside = np.abs(picture.frequencies[shown] - (low + high) / 2) < (high - low) / 2 + 32 * spacing
    floor = max(np.quantile(levels, 0.3), np.quantile(levels[beside], 0.3) - 3)
    floor = np.clip(floor, -_RANGE_DB, -10)
    bottom, top = picture.frequencies[shown][[0, -1]] + [-spacing / 2, spacing / 2]
    end = picture.first_time + picture.column_time * levels.shape[1]
    extent = (
        picture.first_time * per_sample,
        end * per_sample,
        bottom * per_cycle,
        top * per_cycle,
    )
    # The colour scale stops short of black, so that the track shows on the strongest line.
    axes.imshow(
        levels, "Greys", aspect="auto", origin="lower", extent=extent, vmin=floor, vmax=-floor / 2
    )


def _draw_tone(axes: Any, times: np.ndarray, tone: Columns, colour: str, label: str) -> None:
    locked, mean = tone["locked"] > 0.5, tone["frequency"]
    axes.plot(times, np.where(locked, mean, np.nan), colour, linewidth=1, label=label)
    axes.plot(times, np.where(locked, np.nan, mean), colour, linewidth=0.6, alpha=0.35)
    if "std" in tone:
        band = mean - 2 * tone["std"], mean + 2 * tone["std"]
        label = "±2 standard deviations"
        axes.fill_between(times, *band, locked, color=colour, label=label, **_SHADE)


def _tone(bins: Columns, index: int, hertz: float, rate: float) -> Columns:
    """One tone's bins, in the axis's unit."""
    tone = {name: v[:, index] / (1 if name == "locked" else hertz) for name, v in bins.items()}
    # No line across the whole band where the track wraps at Nyquist.
    steps = np.diff(tone["frequency"], prepend=tone["frequency"][0])
    tone["frequency"][np.abs(steps) > 0.8 * rate / hertz] = np.nan
    return tone


def _shade_unlocked(axes: Any, edges: np.ndarray, bins: Columns) -> None:
    unlocked = (bins["locked"] <= 0.5).all(axis=1)
    if unlocked.any():
        changes = edges[np.flatnonzero(np.diff(unlocked, prepend=False, append=False))]
        spans = np.column_stack([changes[0::2], changes[1::2] - changes[0::2]])
        height = axes.get_xaxis_transform()
        axes.broken_barh(
            spans, (0, 1), transform=height, color=_UNLOCKED, label="unlocked", **_SHADE
        )
