"""A tile's two spectrograms, each in units of the background of the moment."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....signal import hann, power_of, rfft, running_mean
from ...frame import HIGHEST_HZ, WIDE_HZ, Tile, Whitened, passed_by_noise, whitened

_LOW_FROM_HZ, _LOW_WINDOW_S = 6.0, 0.5
_UPPER_FROM_HZ, _UPPER_WINDOW_S = 64.0, 0.125
_BACKGROUND_S = 24.0  # as long as the longest call, and far shorter than a ship's passing
_QUIET_SHARE = 0.25  # so that song may fill three quarters of the time
_TRUST = 1.3  # the tile's own noise stands unless the moment's differs by more than this
_SILENCE = 1e-9  # of the loudest cell: digital silence is no background


class View(NamedTuple):
    seen: Whitened
    excess: np.ndarray
    """Shape (time, frequency): power over the background, less 1. It is 0 in gaps."""
    level: np.ndarray
    """The same, averaged over three frames and three bins."""
    background: np.ndarray
    """In units of the tile's noise."""
    colour: np.ndarray
    """The shape of that noise, by frequency."""


def low_view(tile: Tile) -> View | None:
    """Up to 112 Hz, from all the channels."""
    seen = whitened(tile, _LOW_FROM_HZ, min(HIGHEST_HZ, 0.47 * tile.rate_hz), _LOW_WINDOW_S, 2)
    return seen and _against_background(seen)


def upper_view(tile: Tile) -> View | None:
    """From 64 to 900 Hz, if the record reaches there."""
    if tile.wide is None:
        return None
    (samples,), rate_hz = tile.wide
    hop = round(_UPPER_WINDOW_S * rate_hz / 2)
    times_s = np.arange(1, len(samples) // hop - 1) * hop / rate_hz
    heard = np.flatnonzero(tile.sound(times_s, _UPPER_WINDOW_S))
    if len(heard) < 8:
        return None
    first, stop = heard[0], heard[-1] + 1
    # The difference keeps far louder low frequencies from leaking through the short window.
    steps = np.nan_to_num(np.diff(samples[first * hop : (stop + 1) * hop + 1]))
    if not steps.any():
        return None
    frames = sliding_window_view((steps / np.abs(steps).max()).astype("f4"), 2 * hop)[::hop]
    hz = np.arange(hop + 1) * rate_hz / (2 * hop)
    band = (hz >= _UPPER_FROM_HZ) & (hz <= min(WIDE_HZ, 0.45 * rate_hz))
    power = power_of(rfft(frames * hann(2 * hop).astype("f4"))[:, band])
    probes = power[heard[:: len(heard) // 512 + 1] - first]
    noise = np.maximum(np.median(probes, axis=0) / np.log(2), _SILENCE * power.max())
    power /= noise
    times_s = times_s[first:stop]
    sound = tile.sound(times_s, _UPPER_WINDOW_S)
    return _against_background(Whitened(power, times_s, hz[band], sound, 1, noise[None]))


def _against_background(seen: Whitened) -> View:
    heard = np.flatnonzero(seen.sound)
    size = min(round(_BACKGROUND_S / seen.hop_s), len(heard))
    starts = np.unique(np.append(np.arange(0, len(heard) - size, size // 2), len(heard) - size))
    blocks = np.sort(sliding_window_view(seen.power[heard], size, axis=0)[starts])
    quiet = blocks[..., int(_QUIET_SHARE * size)]
    quiet /= passed_by_noise(seen.channels, 1 - _QUIET_SHARE)
    quiet = np.maximum(running_mean(quiet.T, 3).T, _SILENCE * seen.power.max() + 1e-6)
    knots = np.ascontiguousarray(np.clip(np.ones_like(quiet), quiet / _TRUST, quiet * _TRUST))
    place = np.interp(np.arange(len(seen.power)), heard[starts + size // 2], np.arange(len(starts)))
    before, part = place.astype(int), (place % 1).astype(np.float32)[:, None]
    background = np.diff(knots, axis=0, append=knots[-1:]).take(before, axis=0)
    background *= part
    background += knots.take(before, axis=0)
    excess = seen.power / background
    excess -= 1
    excess[~seen.sound] = 0
    level = _across(running_mean(excess, 3))
    colour = np.exp(np.log(seen.noise[np.isfinite(seen.noise[:, 0])]).mean(axis=0))
    return View(seen, excess, level, background, colour)


def _across(rows: np.ndarray) -> np.ndarray:
    """The running mean of three along each row. Done as one long row, it takes a third as long."""
    means = running_mean(rows.ravel(), 3).reshape(rows.shape)
    for end, ends in ((0, rows.T[:2]), (-1, rows.T[-2:])):
        means[:, end] = running_mean(ends, 3)[end]
    return means
