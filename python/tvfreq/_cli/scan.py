"""List the signals in a recording, with the flags that track each.

Reads what `tvfreq track` reads. Frequencies are offsets from the centre.
"""

import argparse
import json
import math
import sys
from itertools import groupby
from pathlib import Path
from typing import Any

from tvfreq._cli._messages import require_matplotlib
from tvfreq._cli._reading import breaks_in, checked, cut_at, name_of
from tvfreq._cli._single import Work, add_recording_arguments, working_on
from tvfreq._readers import Recording
from tvfreq._survey import Findings, Signal, Survey
from tvfreq._writers._digits import rounded
from tvfreq._writers._plot import plot_format, save_scan_plot, thinned

_MOST_PANELS = 4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_recording_arguments(parser)
    add = parser.add_argument_group("writing").add_argument
    add("--json", action="store_true", help="print the list as JSON")
    add("--plot", type=Path, metavar="OUT.png", help="the signals, numbered, on the spectrogram")


def run(arguments: argparse.Namespace) -> int:
    plot = arguments.plot
    if plot:
        require_matplotlib("--plot")
        plot_format(plot)
    with working_on(arguments, [plot] if plot else []) as work:
        entries, panels = _scan(work)
        if plot:
            with work.outputs.writing(plot) as file:
                title = Path(name_of(arguments.file)).name
                save_scan_plot(file, plot_format(plot), title, work.recording, panels)
    if arguments.json:
        print(json.dumps(entries, indent=2))
    elif entries:
        print(*_table(entries), sep="\n")
    if not arguments.quiet:
        count = f"{len(entries) or 'no'} signal{'s' * (len(entries) != 1)}"
        print(
            f"{name_of(arguments.file)}: {count}{f'; wrote {plot}' * bool(plot)}", file=sys.stderr
        )
    return 0


def _scan(work: Work) -> tuple[list[dict[str, Any]], list[tuple[int, Findings]]]:
    """Each stretch with one tuning is surveyed by itself."""
    recording = work.recording
    starts = [0, *(at for at, shift in breaks_in(recording).items() if shift)]
    ends = dict(zip(starts, [*starts[1:], recording.source.length], strict=True))
    start = 0

    def stretch_of(piece: tuple[int, Any]) -> int:
        nonlocal start
        start = piece[0] if piece[0] in ends else start
        return start

    entries: list[dict[str, Any]] = []
    panels: list[tuple[int, Findings]] = []
    pieces = cut_at(checked(recording, work.warn, work.progress), starts)
    for first, stretch in groupby(pieces, stretch_of):
        end = ends[first]
        survey = Survey(recording.rate, recording.is_complex, end and end - first)
        for _, chunk in stretch:
            survey.add(chunk)
        findings = survey.finish()
        if findings.crowded:
            work.warn("there are more signals than can be listed; these are the strongest")
        entries += [_entry(signal, findings, recording, first) for signal in findings.signals]
        if len(panels) < _MOST_PANELS:
            panels.append((first, thinned(findings)))
    return entries, panels


def _entry(signal: Signal, findings: Findings, recording: Recording, first: int) -> dict[str, Any]:
    centre = next(c.centre for c in reversed(recording.captures) if c.first_sample <= first)
    kind = (
        "modulated" if signal.modulated else "centre line" if signal.is_centre_line else "carrier"
    )
    start = first / recording.rate
    return {
        "frequency_hz": signal.frequency,
        "absolute_frequency_hz": None if centre is None else centre + signal.frequency,
        "width_hz": signal.width,
        "level_db_hz": signal.level_db_hz,
        "drift_hz_per_s": signal.drift,
        "min_hz": float(signal.path.min()),
        "max_hz": float(signal.path.max()),
        "kind": kind,
        "on_s": [[start + begins, start + ends] for begins, ends in signal.on],
        "flags": _flags(signal, findings.signals),
    }


def _span(signal: Signal) -> tuple[float, float]:
    margin = 0.6 * signal.width + signal.blur
    return signal.path.min() - margin, signal.path.max() + margin


def _flags(signal: Signal, signals: list[Signal]) -> str:
    low, high = _span(signal)
    step = 10.0 ** math.floor(math.log10((high - low) / 10))
    low, high = math.floor(low / step) * step, math.ceil(high / step) * step
    flags = f"--min-freq {low:.12g} --max-freq {high:.12g}"
    others = [_span(other) for other in signals if other is not signal]
    if any(bottom < high and top > low for bottom, top in others) or signal.is_centre_line:
        flags += f" --near {rounded(signal.path[0], signal.width / 10)}"
    return flags + " --modulated" * signal.modulated


def _table(entries: list[dict[str, Any]]) -> list[str]:
    rows = [_cells(number, entry) for number, entry in enumerate(entries, 1)]
    titles = [title for title in rows[0] if any(row[title] for row in rows)]
    rows.insert(0, {title: title for title in titles})
    widths = {title: max(len(row[title]) for row in rows) for title in titles}
    aligned = {title: str.rjust if "Hz" in title else str.ljust for title in titles}
    return ["  ".join(aligned[t](row[t], widths[t]) for t in titles).rstrip() for row in rows]


def _cells(number: int, entry: dict[str, Any]) -> dict[str, str]:
    on, error, absolute = entry["on_s"], entry["width_hz"] / 30, entry["absolute_frequency_hz"]
    seconds = on[-1][1] - on[0][0]
    when = f"{rounded(on[0][0], seconds / 100)} to {rounded(on[-1][1], seconds / 100)}"
    return {
        "#": str(number),
        "frequency (Hz)": rounded(entry["frequency_hz"], error),
        "absolute (Hz)": rounded(absolute, error) if absolute is not None else "",
        "width (Hz)": rounded(entry["width_hz"], error),
        "level (dB-Hz)": f"{entry['level_db_hz']:.0f}",
        "drift (Hz/s)": rounded(entry["drift_hz_per_s"], error / seconds, "+"),
        "on (s)": when + f", {len(on)} times" * (len(on) > 1),
        "kind": entry["kind"],
        "flags that track it": entry["flags"],
    }
