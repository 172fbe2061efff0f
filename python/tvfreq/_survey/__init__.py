"""Lists the signals in a stream, in bounded memory.

The stream becomes a fine spectrogram. Boxes of every size in it are compared with what lies on both
sides of them (`_search`). The strongest is followed through time, measured and taken out, and so on
(`_pieces`). Pieces that come from one transmitter are then joined (`_grouping`).
"""

import math
from dataclasses import dataclass

import numpy as np

from tvfreq._core.spectrogram import LONG, Layout, Picture, Spectrogram
from tvfreq._survey._grouping import grouped
from tvfreq._survey._pieces import MOST_PIECES, Piece, pieces_in

_CELLS, _LEAST_COLUMNS, _MOST_COLUMNS = 1 << 22, 64, 256
# A drifting signal smears within a column, so there are fewer only to make bins this fine, in Hz.
_FINE_ENOUGH = 40
_ASSUMED_SECONDS = 30
# Below the strongest bin by this, all is the rounding of float32 and the window's leakage.
_DYNAMIC_RANGE = 1e-11
_HANN_BINS = 1.5
_CARRIER_SHARE = 0.9


@dataclass(frozen=True)
class Signal:
    """In Hz from the centre, and seconds. `times` and `path` say where it is while it is on."""

    frequency: float
    width: float
    level_db_hz: float
    drift: float
    modulated: bool
    on: list[tuple[float, float]]
    times: np.ndarray
    path: np.ndarray
    # How far `path` may be from the truth.
    blur: float

    @property
    def is_centre_line(self) -> bool:
        """Whether it may be the line that a receiver makes at its own centre."""
        return not self.modulated and bool(4 * np.abs(self.path).max() < self.width < 4 * self.blur)


@dataclass(frozen=True)
class Findings:
    """`signals` are in rising frequency. If `crowded`, there are weaker ones as well."""

    signals: list[Signal]
    crowded: bool
    picture: Picture


class Survey:
    """A `glance` takes a quarter of the memory, and may miss weak or close signals."""

    def __init__(
        self, rate: float, is_complex: bool, length: int | None, glance: bool = False
    ) -> None:
        self._rate, self._length, self._glance = rate, length, glance
        self._spectrogram = Spectrogram(is_complex, self._layout)
        self._is_complex, self._seen = is_complex, 0

    def add(self, samples: np.ndarray) -> None:
        self._spectrogram.add(samples)
        self._seen += len(samples)

    def finish(self) -> Findings:
        picture = self._spectrogram.finish()
        if not picture.power.any():
            return Findings([], False, picture)
        power = np.empty(picture.power.T.shape, np.float32)
        np.divide(picture.power.T, picture.power.max(), out=power, casting="same_kind")
        power += _DYNAMIC_RANGE
        pieces = pieces_in(power, picture.frames)
        # What reaches down to 0 Hz in real input is an offset, or noise that rises toward it.
        kept = [p for p in pieces if self._is_complex or p.path.min() + p.centre > 0.6 * p.width]
        signals = [self._describe(piece, picture) for piece in grouped(kept, picture, power)]
        signals.sort(key=lambda signal: signal.frequency)
        return Findings(signals, len(pieces) >= MOST_PIECES, picture)

    def _layout(self, seen: int) -> Layout:
        length = seen if seen < LONG else max(self._length or 0, seen)
        if seen >= LONG and not self._length:
            length = max(round(_ASSUMED_SECONDS * self._rate), seen)
        # Frequency and time are both resolved more finely as the recording grows.
        cells = _CELLS // (4 if self._glance else 1)
        longest = max(cells / _MOST_COLUMNS, min(self._rate / _FINE_ENOUGH, cells / _LEAST_COLUMNS))
        wanted = min(8 * math.sqrt(length), length / 16, longest)
        window = 1 << round(math.log2(max(wanted, 16)))
        columns, hop = min(cells // window, _MOST_COLUMNS), window // 2
        if seen >= LONG and not self._length:
            return Layout(window, hop, window, columns, keeps_excerpts=True)
        per_column = max(math.ceil(((length - window) // hop + 1) / columns), 1)
        return Layout(window, hop, window, columns, per_column, keeps_excerpts=True)

    def _describe(self, piece: Piece, picture: Picture) -> Signal:
        hertz = picture.resolution * self._rate
        edges = picture.first_time + picture.column_time * np.arange(len(piece.on) + 1)
        frame_time = picture.column_time / picture.frames[0]
        times = (edges[:-1] + frame_time * picture.frames / 2)[piece.on] / self._rate
        edges[[0, -1]] = 0, self._seen
        changes = edges[np.flatnonzero(np.diff(piece.on, prepend=False, append=False))] / self._rate
        centre = piece.line[0] if piece.has_line and not piece.is_narrow else piece.centre
        bins = (piece.path[piece.on] + centre).clip(0, len(picture.power) - 1)
        path = picture.frequencies[0] * self._rate + bins * hertz
        since = times - times.mean()
        return Signal(
            frequency=float(np.average(path, weights=picture.frames[piece.on])),
            width=max(math.sqrt(max(piece.width**2 - piece.blur**2, 0)), _HANN_BINS) * hertz,
            level_db_hz=10 * math.log10(piece.power / piece.noise * hertz),
            drift=float(since @ (path - path.mean()) / (since @ since or 1)),
            modulated=bool(piece.line_share < _CARRIER_SHARE),
            on=list(zip(changes[0::2].tolist(), changes[1::2].tolist(), strict=True)),
            times=times,
            path=path,
            blur=(float(piece.smear[piece.on].max()) + 2) * hertz,
        )
