"""Joins the pieces that come from one transmitter: sidebands, the humps of FSK, and bursts."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from itertools import combinations

import numpy as np

from tvfreq._core.spectrogram import Picture, hann
from tvfreq._survey._pieces import Piece
from tvfreq._survey._search import reflected

# Wider than this share of the band, it is the receiver's passband.
_WIDEST = 0.6
# The humps of one signal are no further apart than so many of their widths.
_FURTHEST_HUMP, _LEAST_TONE_SPACING = 20, 16
_MOST_EXCERPTS, _LEAST_EXCERPTS = 48, 5
# Covariances. Stations that merely share a symbol clock have a small positive one.
_IN_TURN, _TOGETHER, _LEAST_T = -0.02, 0.3, 5.0


def grouped(pieces: list[Piece], picture: Picture, power: np.ndarray) -> list[Piece]:
    """`power` is the picture's as the pieces were found in it."""
    joined: list[Piece] = []
    for piece in sorted(_join_all(pieces, picture), key=lambda piece: -piece.energy):
        is_passband = piece.width > _WIDEST * power.shape[1]
        if not (is_passband or any(_is_on_the_skirt(other, piece, power) for other in joined)):
            joined.append(piece)
    return [p if p in pieces else _measured_again(p, joined, power) for p in joined]


def _join_all(pieces: list[Piece], picture: Picture) -> list[Piece]:
    unrelated: set[tuple[Piece, Piece]] = set()
    while group := _next_group(sorted(pieces, key=lambda p: -p.width), picture, unrelated):
        pieces = [piece for piece in pieces if piece not in group] + [reduce(_joined, group)]
    return pieces


def _next_group(
    pieces: list[Piece], picture: Picture, unrelated: set[tuple[Piece, Piece]]
) -> Sequence[Piece]:
    """Pieces that belong together, the widest first, as `pieces` are."""
    for pair in combinations(pieces, 2):
        if _is_same_again(*pair) or _come_and_go_together(*pair):
            return pair
    for index, wide in reversed(list(enumerate(pieces))):
        # All at once, since joining one of two mirror images would move the centre.
        if parts := [other for other in pieces[index + 1 :] if _is_part(wide, other, picture)]:
            return [wide, *parts]
    for pair in combinations(pieces, 2):
        if pair not in unrelated and _share_an_envelope(*pair, picture):
            return pair
        unrelated.add(pair)
    return ()


def _columns_within(wide: Piece, other: Piece, low: float, high: float) -> np.ndarray:
    places = other.path + other.centre - wide.path
    return wide.on & other.on & (places > low) & (places < high)


def _is_on_the_skirt(strong: Piece, weak: Piece, power: np.ndarray) -> bool:
    """Sidelobes and splatter are as high on the other side, and no lower further in."""
    columns, size = np.flatnonzero(weak.on & _widened(strong.on)), power.shape[1]
    if len(columns) < 0.7 * weak.on.sum():
        return False
    centres = strong.path[columns] + strong.centre
    # Skirts that pass the band's end come back at the other.
    places = (weak.path[columns] + weak.centre - centres + size / 2) % size - size / 2
    span = np.arange(-round(weak.width / 2), round(weak.width / 2) + 1)

    def excess(share: float) -> float:
        bins = np.rint(centres + share * places).astype(int)[:, None] + span
        levels = power[columns[:, None], bins % size].mean(axis=1)
        # A line that is crossed would outweigh all other columns in a mean.
        return float(np.median(levels) if strong.is_narrow else levels.mean()) - weak.base

    if weak.is_steady and weak.is_narrow and np.abs(places).mean() > 3 + strong.width / 10:
        # A lasting line is a sideband only of a lasting signal, or a click of a keyed line.
        is_keyed_line = strong.is_narrow and np.ptp(centres) < 2
        if not (strong.is_steady or is_keyed_line):
            return False
    own = excess(1)
    if np.abs(places).mean() < strong.width + weak.width / 2:
        if weak.width > 2 * strong.width and weak.energy > strong.energy / 10:
            return False
        return len(columns) < 3 or (
            excess(-1) > own / 3 and not _is_a_burst_on(strong, weak, power)
        )
    if weak.energy > strong.energy / 10 or not own / 3 < excess(-1) < 5 * own:
        return False
    return bool(min(excess(share) for share in np.linspace(0.3, 0.9, 7)) > own / 4)


def _is_a_burst_on(wide: Piece, other: Piece, power: np.ndarray) -> bool:
    """As a satellite is on the hiss of an SSB receiver."""
    if not wide.is_plateau or other.on.mean() > 0.8:
        return False
    middle, reach = other.path[other.on].mean() + other.centre, other.width / 2
    levels = power[:, max(round(middle - reach), 0) : round(middle + reach) + 1].mean(axis=1)
    return np.std(other.path[other.on]) < other.width and (
        np.median(levels[other.on]) > 2 * np.median(levels[~other.on])
    )


def _widened(on: np.ndarray) -> np.ndarray:
    return np.convolve(on, [1, 1, 1])[1:-1] > 0


def _measured_again(piece: Piece, pieces: list[Piece], power: np.ndarray) -> Piece:
    """A sum of pieces has holes and overlaps. It must do where another signal is in the way."""
    others = (other for other in pieces if other is not piece)
    if any(_columns_within(piece, other, piece.low, piece.high).any() for other in others):
        return piece
    columns, offsets = np.flatnonzero(piece.on), np.arange(piece.low, piece.high + 1)
    rows = (power[c, reflected(round(piece.path[c]) + offsets, power.shape[1])] for c in columns)
    shape = sum(rows, np.zeros(len(offsets))) / len(columns) - piece.base
    return replace(piece, shape=shape) if shape.sum() > 0 else piece


def _offset(wide: Piece, other: Piece) -> float | None:
    """How far the other's path is from the wide one's, if they are on together and move alike."""
    both = wide.on & other.on
    if both.sum() < min(wide.on.sum(), other.on.sum()) / 2:
        return None
    offsets = (other.path - wide.path)[both]
    return float(offsets.mean()) if offsets.std() < 1 + wide.width / 8 else None


def _is_part(wide: Piece, other: Piece, picture: Picture) -> bool:
    """A feature of a modulated signal comes and goes with it, or has a mirror image in it."""
    offset = _offset(wide, other)
    if offset is None or wide.is_narrow:
        return False
    place = offset + other.centre
    if other.is_steady and other.is_narrow and not wide.is_steady:
        return abs(place - wide.centre) < 2 + wide.width / 10
    if not wide.low <= place <= wide.high:
        return False
    is_lasting = (wide.on & other.on).sum() > 0.8 * wide.on.sum()
    is_central = abs(place - wide.centre) < 0.75 * wide.width
    if is_central and not wide.is_plateau and not (is_lasting and other.has_line):
        return True
    if wide.is_plateau and not is_lasting:
        return False
    # Each hump of FSK may have a line at its summit.
    height = wide.surface[round(place) - wide.low] - wide.base
    is_summit = height > max(0.7 * (wide.surface.max() - wide.base), 1.5 * wide.power / wide.width)
    return (is_summit and wide.is_plateau) or _has_an_image(wide, other, place, picture)


def _come_and_go_together(wide: Piece, other: Piece) -> bool:
    offset, either = _offset(wide, other), wide.on | other.on
    if offset is None or abs(offset) > _FURTHEST_HUMP * wide.width or either.mean() > 0.8:
        return False
    if not other.has_line:
        return False
    return (wide.on & other.on).sum() > max(0.7 * either.sum(), 2)


def _has_an_image(wide: Piece, other: Piece, place: float, picture: Picture) -> bool:
    from scipy.ndimage import uniform_filter1d

    columns, size = np.flatnonzero(wide.on & other.on), max(round(other.width), 1)
    slack = round(0.03 * wide.width) + size
    offsets = np.arange(-slack - 3 * size, slack + 3 * size + 1)[:, None]
    heights = []
    for middle in (place, 2 * wide.centre - place):
        bins = np.rint(wide.path[columns] + middle).astype(int) + offsets
        if not 0 <= np.median(bins) < len(picture.power):
            return False
        profile = picture.power[reflected(bins, len(picture.power)), columns].mean(axis=1)
        peak = uniform_filter1d(profile, size)[3 * size : -3 * size].max()
        heights.append(peak - np.median(profile))
    return heights[0] / 3 < heights[1] < 3 * heights[0]


def _is_same_again(wide: Piece, other: Piece) -> bool:
    """Whether they take turns at one frequency."""
    if (wide.on & other.on).sum() >= min(wide.on.sum(), other.on.sum()) / 2:
        return False
    if wide.width > 4 * other.width + wide.blur:
        return False
    ours, theirs = np.flatnonzero(wide.on), np.flatnonzero(other.on)
    gaps = np.abs(ours[:, None] - theirs)
    i, j = np.unravel_index(gaps.argmin(), gaps.shape)
    apart = abs(wide.path[ours[i]] + wide.centre - other.path[theirs[j]] - other.centre)
    moved = (wide.smear[ours[i]] + other.smear[theirs[j]]) * np.clip(gaps[i, j] / 2, 1, 3)
    return apart < (wide.width + other.width) / 2 + moved


def _share_an_envelope(wide: Piece, other: Piece, picture: Picture) -> bool:
    """Sidebands swell together, and FSK's humps in turn. Two transmitters do neither."""
    offset = _offset(wide, other)
    columns = np.flatnonzero(wide.on & other.on)
    if offset is None or len(columns) < _LEAST_EXCERPTS:
        return False
    apart = abs(offset + other.centre - wide.centre)
    # Lines may be the tones of FSK only if they are of one strength.
    is_alike = 1 / 4 < other.energy / wide.energy < 4 and apart > _LEAST_TONE_SPACING
    if (other.is_narrow and not is_alike) or not 0.5 < apart / max(wide.width, 6) < _FURTHEST_HUMP:
        return False
    columns = columns[:: -(-len(columns) // _MOST_EXCERPTS)]
    covariances = np.array([_covariance(wide, other, apart, c, picture) for c in columns])
    error = covariances.std(ddof=1) / np.sqrt(len(columns))
    mean = covariances.mean()
    return abs(mean) > _LEAST_T * error and not _IN_TURN < mean < _TOGETHER


def _covariance(wide: Piece, other: Piece, apart: float, column: int, picture: Picture) -> float:
    """Of the two powers within one frame, each as a share of its mean."""
    from scipy import fft

    samples = picture.excerpts[column]
    spectrum = fft.fft(samples / (np.abs(samples).max() or 1) * hann(len(samples)))
    if np.iscomplexobj(samples):
        spectrum = fft.fftshift(spectrum)
    size = fft.next_fast_len(2 * round(max(wide.width, apart / 2)) + 16)
    middle = slice(size // 4, -size // 4)
    powers = []
    for piece in (wide, other):
        # A line alone has no envelope; what is beside it shows the keying.
        edges = np.add(piece.occupied, np.multiply((-1, 1), max(apart / 4 - piece.width / 2, 3)))
        low, high = np.rint(piece.path[column] + edges).astype(int).clip(0)
        power = (np.abs(fft.ifft(spectrum[low : high + 1], size)) / hann(size))[middle] ** 2
        powers.append(power / (power.mean() or 1) - 1)
    return float(np.mean(powers[0] * powers[1]))


def _joined(wide: Piece, other: Piece) -> Piece:
    if other.parent and not wide.parent:
        return wide
    main, minor = sorted((wide, other), key=lambda piece: -piece.energy)
    if minor.energy < main.energy / 100:
        return main
    offset, on = _offset(main, minor), main.on | minor.on
    shift = round(main.centre - minor.centre if offset is None else offset)
    low, high = min(main.low, minor.low + shift), max(main.high, minor.high + shift)
    shape = np.zeros(high - low + 1)
    for piece, first in ((main, main.low - low), (minor, minor.low + shift - low)):
        shape[first : first + len(piece.shape)] += piece.shape * piece.on.sum() / on.sum()
    return replace(
        main,
        path=np.where(minor.on & ~main.on, minor.path - shift, main.path),
        on=on,
        smear=np.where(main.on, main.smear, minor.smear),
        low=low,
        shape=shape,
        base=min(main.base, minor.base),
        noise=min(main.noise, minor.noise),
        is_steady=wide.is_steady,
        is_plateau=wide.is_plateau,
        parent=wide.parent and other.parent,
    )
