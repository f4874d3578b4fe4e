"""Spectral lines: picked every two minutes, then followed through time."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....signal import amplitudes, hann, power_of, running_rank
from ...frame import GAP_FADE_S, HIGHEST_HZ, TILE_S, Bearing, Excerpt, P, Tile, bearings_of

BLOCK_S = 120
LOWEST_HZ = 1.5
HYDROPHONE, SEISMOMETER = range(2)
_FRAME_S = 10
_FRAMES = BLOCK_S // _FRAME_S
_LEAST_FRAMES = 0.75 * _FRAMES  # clear of gaps, for a block's median to count
_MOST_LINES = 24
_FLOOR_BINS, _FLOOR_STEP = 25, 5
_MOST_WEIGHT = 30.0  # no one line, such as the instrument's own, may decide a bearing

# `db` is the line's power, `rise` that over the floor, `edge` that over the bins 0.2 Hz away.
LINE = np.dtype(
    [("block", "i4"), ("sensor", "i1"), *((name, "f4") for name in ("hz", "db", "rise", "edge"))]
)


class Fix(NamedTuple):
    time: float
    bearing: Bearing


class Picks(NamedTuple):
    """One tile's lines. Block n begins n times BLOCK_S after 1970."""

    lines: np.ndarray
    fixes: list[Fix]
    span: tuple[float, float]
    calibrated: bool
    oriented: bool


def pick(tile: Tile, least_db: float) -> Picks:
    """The lines that stand `least_db` over the floor, and each minute's bearing to them."""
    first = math.floor((tile.start + sum(tile.core_s) / 2) / TILE_S) * (TILE_S // BLOCK_S)
    starts_s = first * BLOCK_S - tile.start + np.arange(0, TILE_S, _FRAME_S)
    sound = tile.sound(starts_s + _FRAME_S / 2, GAP_FADE_S + _FRAME_S / 2).reshape(-1, _FRAMES)
    data, rate_hz = tile.waveform(tile.rate_hz)
    size = round(_FRAME_S * rate_hz)
    step_hz = rate_hz / size
    top = int(min(0.46 * rate_hz, HIGHEST_HZ) / step_hz)
    taper = hann(size).astype(np.float32)
    # Scaled so that a tone's squared peak is its mean square.
    taper *= math.sqrt(2) / taper.mean()
    windows = sliding_window_view(data, size, axis=1)
    offsets = np.round(starts_s * rate_hz).astype(int).reshape(sound.shape)
    lines, minutes = [np.empty(0, LINE)], {}
    for block in np.flatnonzero(sound.sum(axis=1) >= _LEAST_FRAMES).tolist():
        at = offsets[block, sound[block]]
        frames = windows[:, at]
        frames *= taper
        spectra = amplitudes(frames)[:, :, :top]
        power = power_of(spectra)
        found = np.concatenate(
            [
                _peaks(power[rows].sum(axis=0), step_hz, least_db, first + block, sensor)
                for sensor, rows in ((HYDROPHONE, slice(P, P + 1)), (SEISMOMETER, slice(1, 4)))
            ]
        )
        lines.append(found)
        if len(found) > 1 and len(tile.moving) > 1:
            bins = np.flatnonzero(np.bincount(np.round(found["hz"] / step_hz).astype(int)))
            times = tile.start + at / rate_hz + _FRAME_S / 2
            minutes |= _minutes(spectra, power, bins, times)
    bearings = bearings_of(tile, list(minutes.values()), from_above=True)
    fixes = [Fix(time, found) for time, found in zip(minutes, bearings, strict=True) if found]
    span = (tile.start + tile.core_s[0], tile.start + tile.core_s[1])
    sensors = tile.record.sensors
    return Picks(np.concatenate(lines), fixes, span, sensors.calibrated("p"), sensors.oriented)


def _peaks(power: np.ndarray, step_hz: float, least: float, block: int, sensor: int) -> np.ndarray:
    if power.shape[1] < 2 * _FLOOR_BINS or not power[0].any():
        return np.empty(0, LINE)
    # What sounds for under half of the time, as calls and shocks do, is not in the median.
    middle = (len(power) - 1) // 2
    ordered = np.sort(power.T, axis=1)
    db = 10 * np.log10(ordered[:, middle].astype(float) + 1e-60)
    floor = running_rank(db, _FLOOR_BINS, _FLOOR_BINS // 2 - 1, _FLOOR_STEP)
    rise = db - np.interp(np.arange(len(db)), _FLOOR_STEP * np.arange(len(floor)), floor)
    at = np.flatnonzero(rise[:-3] >= least)
    at = at[at * step_hz >= LOWEST_HZ]
    if not len(at):
        return np.empty(0, LINE)
    at = at[db[at] >= db[at[:, None] + np.arange(-3, 4)].max(axis=1)]
    at = np.sort(at[np.argsort(-rise[at])[:_MOST_LINES]])
    before, peak, after = db[at - 1], db[at], db[at + 1]
    shift = vertex(before, peak, after)
    lines = np.empty(len(at), LINE)
    lines["block"], lines["sensor"], lines["rise"] = block, sensor, rise[at]
    lines["hz"] = (at + shift) * step_hz
    lines["db"] = peak + (after - before) * shift / 4
    lines["edge"] = peak - (db[at - 2] + db[at + 2]) / 2
    return lines


def vertex(before: np.ndarray, peak: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Where a parabola through three even steps peaks, in steps from the middle one."""
    return (after - before) / (2 * (2 * peak - before - after) + 1e-9)


def _minutes(
    spectra: np.ndarray, power: np.ndarray, bins: np.ndarray, times: np.ndarray
) -> dict[float, Excerpt]:
    """The lines in each half of a block, by its middle time."""
    beside = np.clip(bins[:, None] + [-5, 5], 0, power.shape[2] - 1).astype(int)
    noise = power[:, :, beside].mean(axis=1, dtype=float).min(axis=2) + 1e-60
    excess = (power[:, :, bins].mean(axis=1) / noise).max(axis=0) / _MOST_WEIGHT
    chosen = spectra[:, :, bins].astype(complex) / np.sqrt(np.maximum(excess, 1))
    noise = noise / np.maximum(excess, 1)
    # The weights go as 1/noise, so only its level over all the lines is passed on.
    scale = noise[1:3].sum(axis=0) * np.maximum(excess, 1)
    chosen, noise = chosen / np.sqrt(scale), (noise / scale).mean(axis=1, keepdims=True)
    halves = {}
    for half in np.array_split(np.arange(len(times)), 2):
        flat = chosen[:, half].reshape(4, -1)
        piece = Excerpt(flat, np.broadcast_to(noise, flat.shape), 1 / _FRAME_S)
        halves[float(times[half].mean())] = piece
    return halves


def follow(
    lines: np.ndarray, *, slack_hz: float, drift: float, skip: int, least: int
) -> Iterator[np.ndarray]:
    """Tracks of `least` picks or more, from one sensor's picks in order of time and pitch.

    A pick continues the nearest one, within `slack_hz` plus the fraction `drift`, in the next
    block that has such a pick. Up to `skip` blocks may have none.
    """
    if not len(lines):
        return
    keys = (lines["block"] - lines["block"][0]) * 1000.0 + lines["hz"]
    parent, taken = np.arange(len(lines)), np.zeros(len(lines), bool)
    loose = parent.copy()
    for ahead in range(1, skip + 2):
        wanted = keys[loose] + 1000 * ahead
        right = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        left = np.maximum(right - 1, 0)
        nearest = np.where(wanted - keys[left] < np.abs(keys[right] - wanted), left, right)
        misses = np.abs(keys[nearest] - wanted)
        fit = np.flatnonzero((misses <= slack_hz + drift * lines["hz"][loose]) & ~taken[nearest])
        fit = fit[np.argsort(misses[fit], kind="stable")]
        fit = fit[np.unique(nearest[fit], return_index=True)[1]]
        parent[nearest[fit]], taken[nearest[fit]] = loose[fit], True
        loose = np.delete(loose, fit)
    while not np.array_equal(older := parent[parent], parent):
        parent = older
    kept = np.flatnonzero(np.bincount(parent)[parent] >= least)
    if len(kept):
        kept = kept[np.argsort(parent[kept], kind="stable")]
        yield from np.split(lines[kept], np.flatnonzero(np.diff(parent[kept])) + 1)


def episodes(lines: np.ndarray, pause_s: float) -> list[np.ndarray]:
    """The picks in order of time, cut at each longer pause."""
    lines = lines[np.argsort(lines["block"], kind="stable")]
    cuts = np.flatnonzero((np.diff(lines["block"]) - 1) * BLOCK_S > pause_s) + 1
    return np.split(lines, cuts) if len(lines) else []


def smoothed(values: np.ndarray) -> np.ndarray:
    """A running median of three."""
    return np.median(sliding_window_view(np.pad(values, 1, "reflect"), 3), axis=1)


def pitches(lines: np.ndarray, apart_hz: float, most: int = 16) -> list[float]:
    """The pitches of the most persistent lines, rising."""
    found: list[float] = []
    hz, rise = lines["hz"], lines["rise"]
    while len(hz) and len(found) < most:
        weights = np.convolve(np.bincount(np.round(hz * 10).astype(int), rise), [1, 2, 1])[1:-1]
        centre = weights.argmax() / 10
        near = np.abs(hz - centre) <= apart_hz + 0.01 * centre
        if found and near.sum() < 3:
            break
        found.append(float(np.median(hz[near])))
        hz, rise = hz[~near], rise[~near]
    return sorted(found)
