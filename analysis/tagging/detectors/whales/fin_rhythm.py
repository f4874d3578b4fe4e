"""Far fin whale song, whose pulses are smeared: a narrow band that swells in a steady rhythm."""

from typing import NamedTuple

import numpy as np

from ....signal import rfft, running_rank
from ...frame import TILE_S, Series, Tile

WINDOW_S = 600
_BANDS_HZ = ((15.5, 19), (17.5, 22), (20, 26))
_FLANKS_HZ = ((7, 13), (32, 38))
_PADDED = 4096
_SAME_BEAT = 0.6  # of the interval: overlapping windows repeat a swell
_LEAST_BEATS = 6
_FLANK_SHARE, _FLANK_CHANCE = 0.25, 5  # airguns and swell keep time too, but not in one band
_SLOWER_SHARE, _SLOWER_CHANCE = 0.4, 6  # the line of a slower rhythm that explains this one
_CLEAR_BEAT, _FAINT_BEAT = 2.8, 1.5  # contrast, in standard deviations


class Swell(NamedTuple):
    time_s: float
    low_hz: float
    high_hz: float
    interval_s: float
    strength: float
    """The rhythm's line in the spectrum of the band's loudness, over the lines around it."""


def swells(tile: Tile, intervals_s: tuple[float, float], threshold: float) -> list[Swell]:
    """The pulses of every ten minutes that have a rhythm."""
    bands = [band for band in _BANDS_HZ if band[1] <= 0.46 * tile.rate_hz]
    first = round((tile.duration_s - TILE_S) / 2)
    windows = np.arange(first, first + TILE_S - WINDOW_S + 1, 200)[:, None] + np.arange(WINDOW_S)
    sound = tile.sound(windows + 0.5)
    enough = sound.sum(axis=1) >= WINDOW_S / 2
    if not bands or not enough.any():
        return []
    windows, sound = windows[enough], sound[enough]
    loudness = np.array([_loudness(tile, band)[windows] * sound for band in bands])
    lines = _lines(loudness)
    hz = np.arange(lines.shape[-1]) / _PADDED
    allowed = (hz >= 1 / intervals_s[1]) & (hz <= 1 / intervals_s[0])
    flanks = None
    found = []
    for number, window in enumerate(windows):
        band, line = np.unravel_index((lines[:, number] * allowed).argmax(), lines[:, 0].shape)
        line = _fundamental(lines[band, number] * allowed, int(line))
        strength = float(lines[band, number, line])
        if strength < threshold or _overtone(lines[band, number], line):
            continue
        if not _repeats(loudness[band, number], 1 / hz[line]):
            continue
        if flanks is None:
            held = [flank for flank in _FLANKS_HZ if flank[1] <= 0.46 * tile.rate_hz]
            flanks = _lines(np.array([_loudness(tile, one)[windows] * sound for one in held]))
        if flanks[:, number, line].max() > max(_FLANK_SHARE * strength, _FLANK_CHANCE):
            continue
        low, high = bands[band]
        for second in _peaks(loudness[band, number], 1 / hz[line]):
            time_s = window[second] + 0.5
            if tile.owns(time_s) and tile.clear(time_s - 2, time_s + 2):
                found.append(Swell(float(time_s), low, high, float(1 / hz[line]), strength))
    distinct: list[Swell] = []
    for swell in sorted(found):
        if not distinct or swell.time_s - distinct[-1].time_s > _SAME_BEAT * swell.interval_s:
            distinct.append(swell)
    return distinct


def _loudness(tile: Tile, band: tuple[float, float]) -> np.ndarray:
    """Each second's level over its minute's, clipped so that loud strangers count for little."""
    level = np.log(_stepped_power(tile.analytic(*band, whiten=True), 1.0) + 1e-6)
    level -= running_rank(level, 61, 30)
    limit = 2.5 * np.median(np.abs(level[tile.sound(np.arange(len(level)) + 0.5)]))
    return np.clip(level, -limit, limit)


def _stepped_power(series: Series, step_s: float) -> np.ndarray:
    """Mean power over the rows, in steps from the tile's start."""
    parts = series.data.astype(np.complex64, copy=False).view(np.float32)
    squares = np.einsum("ij,ij->j", parts, parts)
    count = int(series.data.shape[1] / series.rate_hz / step_s)
    edges = 2 * np.round(np.arange(count + 1) * step_s * series.rate_hz).astype(int)
    sums = np.add.reduceat(squares[: edges[-1]], edges[:-1])
    return sums / (np.diff(edges) / 2 * len(series.data))


def _lines(loudness: np.ndarray) -> np.ndarray:
    power = np.abs(rfft(loudness - loudness.mean(axis=-1, keepdims=True), _PADDED)) ** 2
    # The floor is the higher of the whole range's and the neighbourhood's: loudness is red.
    coarse = power[..., : _PADDED // 4 : 8]
    mirrored = np.pad(coarse, ((0, 0), (0, 0), (15, 15)), "reflect")
    near = running_rank(mirrored, 31, 15)[..., 15:-15]
    floor = np.maximum(near, coarse.mean(axis=-1, keepdims=True) * 0.6) / np.log(2)
    return power[..., : _PADDED // 4] / (np.repeat(floor, 8, axis=-1) + 1e-30)


def _fundamental(lines: np.ndarray, line: int) -> int:
    """Short pulses can put their strongest line at two or three times their rate."""
    for first in (round(line / 3) - 2, round(line / 2) - 2):
        if first > 0 and lines[first : first + 5].max() > 0.5 * lines[line]:
            return first + int(lines[first : first + 5].argmax())
    return line


def _overtone(lines: np.ndarray, line: int) -> bool:
    """Whether a slower rhythm, such as a blue whale's, explains this one."""
    below = (round(line * part) for part in (1 / 2, 1 / 3, 2 / 3, 3 / 2))
    least = max(_SLOWER_SHARE * lines[line], _SLOWER_CHANCE)
    return any(lines[at - 2 : at + 3].max() > least for at in below)


def _repeats(loudness: np.ndarray, interval_s: float) -> bool:
    """Whether each beat is like the next, and not only like the second or third after it."""
    centred = loudness - loudness.mean()
    lags = (round(beats * interval_s) for beats in (1, 2, 3))
    first, *later = (centred[lag:] @ centred[:-lag] / (len(centred) - lag) for lag in lags)
    return bool(first > 0.5 * max(*later, 0))


def _blurred(values: np.ndarray, sigma: float) -> np.ndarray:
    reach = int(4 * sigma + 0.5)
    bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    return np.convolve(np.pad(values, reach, "symmetric"), bell / bell.sum(), "valid")


def _peaks(loudness: np.ndarray, interval_s: float) -> list[int]:
    """The loudest second near each beat, where it stands out and three of five do clearly."""
    seconds = np.arange(len(loudness))
    phase = float(np.angle(loudness @ np.exp(2j * np.pi * seconds / interval_s))) / (2 * np.pi) % 1
    smooth = _blurred(loudness, interval_s / 10)
    reach = round(interval_s / 5)
    beats = np.round(np.arange(phase * interval_s, len(loudness) - 1, interval_s)).astype(int)
    starts = np.maximum(beats - reach, 0)
    peaks = np.array(
        [a + smooth[a : b + reach + 1].argmax() for a, b in zip(starts, beats, strict=True)]
    )
    chance = np.diff(loudness).std() / (4 * np.pi**0.5 * interval_s / 10) ** 0.5
    half = round(interval_s / 2)
    between = smooth.take([beats - half, beats + half], mode="clip").mean(axis=0)
    contrast = smooth[peaks] - between
    heard = contrast > _CLEAR_BEAT * chance
    if len(peaks) < _LEAST_BEATS:
        return []
    peaks = peaks[(contrast > _FAINT_BEAT * chance) & (np.convolve(heard, np.ones(5), "same") >= 3)]
    return peaks.tolist() if len(peaks) >= _LEAST_BEATS else []
