"""Bursts: power that stands above the noise before it, and then dies away."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....signal import centred_mean, power_of, stretches
from ...frame import Tile, block_means, earlier_median, excerpt

# Lengths are in blocks, four to the scale over which power is averaged: a second, if local.
_NOISE_BLOCKS = 120
_QUIET, _ONSET = 2.0, 3.0  # times the noise's power: a burst's two ends, and its first loud block
_FAINTEST_P = 3e-4  # of the peak's power; anything fainter is another sound, or filter ringing
_MOST_TAIL, _LATEST_MIDDLE = 0.45, 0.85  # a coda fades, and the energy does not come at the end
_STEADY_BLOCKS, _STEADY_LEVEL = 240, 0.15  # what stays so loud for so long is a new background
MOST_S = 50.0  # S over P, in power: a greater jump is another, larger earthquake
_BREAK_AFTER, _BREAK_JUMP = 40, 15  # that one comes this many blocks in, and this suddenly
_RAISED, _OF_STRONGEST = 1.5, 0.02  # a raised hertz: over the noise, and beside the most raised
_DULL_LOW_HZ, _DULL_HIGH_HZ, _DULL_SHARE = 3, 5, 0.03  # distance leaves next to nothing above 5 Hz
# A hydrophone is calm if nine tenths of two minutes or more stay under twice their median.
_CALM_BLOCKS, _CALM_SHARE, _CALM = 480, 0.9, 2.0
_CODA_BLOCKS, _OVER_THUMPS = 48, 200  # if it is not: longer, and louder, than the thumps we know
_REVIVAL, _LOUD = 4, 0.1  # a coda does not rise again by this factor, to this share of its peak


class Burst(NamedTuple):
    start_s: float
    end_s: float
    rise: float
    """Peak power over the noise before."""


class Shape(NamedTuple):
    """How a burst's power runs in time. Levels are shares of its peak."""

    length_s: float
    bulk_s: float
    """From 10% to 95% of its energy."""
    middle_share: float
    """How far through it half of the energy has come."""
    tail_level: float
    """The mean of its last quarter."""
    median_level: float

    @classmethod
    def of(cls, excess: np.ndarray, sta: np.ndarray, step_s: float) -> "Shape":
        total, count, peak = np.cumsum(np.maximum(excess, 0)), len(sta), float(sta.max())
        early, middle, late = np.searchsorted(total, total[-1] * np.array([0.1, 0.5, 0.95]))
        tail, median = float(sta[-max(count // 4, 1) :].mean()), float(np.median(sta))
        return cls(
            count * step_s, (late - early) * step_s, middle / count, tail / peak, median / peak
        )


class Colour(NamedTuple):
    """Which parts of the band a burst raises over the seconds before it, hertz by hertz."""

    raised_share: float
    median_rise: float
    dull: bool

    @classmethod
    def of(cls, tile: Tile, burst: Burst, band_hz: tuple[float, float]) -> "Colour":
        def spectrum(first_s: float, last_s: float) -> np.ndarray:
            piece = excerpt(tile, first_s, last_s, low_hz, high_hz)
            ratio = (power_of(piece.spectra) / piece.noise)[list(tile.rows)].mean(axis=0)
            return np.array([part.mean() for part in np.array_split(ratio, bands)])

        (low_hz, high_hz), start_s = band_hz, burst.start_s
        bands = round(high_hz - low_hz)
        hz = low_hz + (np.arange(bands) + 0.5) * (high_hz - low_hz) / bands
        before = np.minimum(spectrum(start_s - 7, start_s - 2), spectrum(start_s - 14, start_s - 7))
        rises = spectrum(start_s, min(burst.end_s, start_s + 40)) / np.maximum(before, 1)
        raised = rises > max(_RAISED, _OF_STRONGEST * rises.max())
        low, high = rises[hz < _DULL_LOW_HZ], rises[hz > _DULL_HIGH_HZ]
        dull = len(low) and len(high) and high.mean() - 1 < _DULL_SHARE * (low.mean() - 1)
        return cls(float(raised.mean()), float(np.median(rises)), bool(dull))


def bursts(
    tile: Tile, band_hz: tuple[float, float], scale_s: float, threshold: float, shortest_s: float
) -> Iterator[Burst]:
    """Those that touch the tile's core, from the band's power averaged over `scale_s`."""
    data, rate_hz = tile.analytic(*band_hz, whiten=True)
    count = max(round(scale_s / 4 * rate_hz), 1)
    step_s = count / rate_hz
    # A hydrophone alone also hears bumps and currents, so the seismometer decides if it is live.
    rows = power_of(data)
    ground = rows[len(rows) - len(tile.moving) :]
    lone = not ground.any()
    power = block_means((rows if lone else ground).mean(axis=0), count)
    sound = tile.sound((np.arange(len(power)) + 0.5) * step_s, 1.5 + scale_s / 2)
    power[~sound] = 0
    sta = centred_mean(power, 4)
    before = _noise_before(sta, sound, early=not lone)
    done = 0
    triggers = [(at, before[at]) for at, _ in reversed(stretches(sta > threshold * before))]
    while triggers:
        trigger, noise = triggers.pop()
        if trigger < done:
            continue
        earliest = max(trigger - _NOISE_BLOCKS, done)
        first = earliest + stretches(sta[earliest : trigger + 1] > _QUIET * noise, 4)[-1][0]
        stop = trigger + stretches(sta[trigger:] > _QUIET * noise, 6)[0][1]
        if larger := _larger_shock(sta[first:stop]):
            triggers.append((first + larger, noise))
            stop = first + larger - 4

        shape = Shape.of(power[first:stop] - noise, sta[first:stop], step_s)
        steady = stop - first > _STEADY_BLOCKS and shape.median_level > _STEADY_LEVEL
        brief = shape.length_s < shortest_s or shape.bulk_s < shortest_s / 2
        fades = shape.tail_level < _MOST_TAIL and shape.middle_share < _LATEST_MIDDLE
        cut_by_gap = not sound[stop : stop + 8].all()
        # A new background must not hide the earthquakes within it.
        done = first + larger if larger else trigger + 1 if steady else stop
        if steady or brief or not (fades or cut_by_gap):
            continue

        peak = float(sta[first:stop].max())
        if lone and not (
            _no_thumps(sta[first:stop], peak / noise) or _calm(sta, sound, first, stop)
        ):
            continue

        # The running mean rises early, so take the first of its blocks that is itself loud.
        first += int(np.argmax(power[first:stop] > max(_ONSET * noise, _FAINTEST_P * peak)))
        start_s, end_s = first * step_s, stop * step_s
        inside = start_s < tile.core_s[1] and end_s > tile.core_s[0]
        if inside and tile.clear(start_s - 2 * scale_s, start_s + shortest_s):
            yield Burst(start_s, end_s, peak / float(noise))


def _noise_before(sta: np.ndarray, sound: np.ndarray, *, early: bool) -> np.ndarray:
    heard = np.where(sound, sta, np.nan)
    before = earlier_median(heard, _NOISE_BLOCKS, 20, 4) + 1e-12
    # Little comes before a record's first seconds, so the quietest of what follows serves.
    # Not on a lone hydrophone, whose clips often fade in.
    for first, stop in stretches(sound & np.isinf(before) & early):
        ahead = heard[first : first + _CALM_BLOCKS]
        before[first:stop] = max(np.nanquantile(ahead, 0.2), sta[first : first + 4].mean(), 1e-12)
    return before


def _no_thumps(sta: np.ndarray, rise: float) -> bool:
    """Whether it is long, and either very loud or never back after its peak, as thumps are."""
    after = sta[sta.argmax() :]
    revived = after > _REVIVAL * np.minimum.accumulate(after)
    one_swell = not (revived & (after > _LOUD * after[0])).any()
    return len(sta) >= _CODA_BLOCKS and (one_swell or rise > _OVER_THUMPS)


def _calm(sta: np.ndarray, sound: np.ndarray, first: int, stop: int) -> bool:
    """Whether the time around a burst is free of the thumps of a cable or a current."""
    sides = slice(max(first - 2 * _CALM_BLOCKS, 0), first), slice(stop, stop + 2 * _CALM_BLOCKS)
    around = np.concatenate([sta[side][sound[side]] for side in sides])
    if len(around) < _CALM_BLOCKS:
        return False
    return bool(np.quantile(around, _CALM_SHARE) < _CALM * np.median(around))


def _larger_shock(sta: np.ndarray) -> int:
    """Where a far larger earthquake breaks into this one's coda, or else 0."""
    peak = int(sta.argmax())
    later = np.arange(_BREAK_AFTER, peak + 1)
    for at in later[sta[later] > _BREAK_JUMP * sta[later - 6]].tolist():
        if sta[peak] > MOST_S * np.quantile(sta[: at - 4], 0.9):
            return at
    return 0
