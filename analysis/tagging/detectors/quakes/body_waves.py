"""The onsets of a distant earthquake's P and S waves."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....catalogue import Event
from ....signal import centred_mean, irfft, stretches
from ...frame import EAST, NORTH, UP, P, Tile
from .first_motion import with_p_bearing
from .onsets import change
from .p_bands import around, causal_gain

P_HZ = (0.5, 2.0)
_LONG_HZ = (0.03, 0.1)  # under the microseism
_ONSET_BANDS_HZ = (P_HZ, (0.04, 0.4), _LONG_HZ)  # the sharpest first
_BEFORE_S, _AFTER_S = 55, 20  # both fit in a tile's margin
_P_JUMP, _S_JUMP = 20.0, 8.0
_SLACK_S = 25.0
_SEEN, _RISEN, _OF_PEAK = 15.0, 50.0, 0.3  # a peak over the noise; and where P has surely begun


class Jump(NamedTuple):
    """A sudden rise of long periods. It is a phase only if surface waves follow."""

    event: Event
    rise: float
    upright: bool
    """On the vertical, as P is; or else on the horizontals, as S is."""


def jumps(tile: Tile) -> Iterator[Jump]:
    """Those that begin in the tile's core."""
    if tile.top_hz < _LONG_HZ[1]:
        return
    size = min(2 * round(tile.duration_s / 2), tile.size)
    rate_hz = size / tile.duration_s
    gain = causal_gain(size, _LONG_HZ[0] / rate_hz, _LONG_HZ[1] / rate_hz)
    power = irfft(tile.spectrum[:, : len(gain)] * gain, size) ** 2
    before, after = round(_BEFORE_S * rate_hz), round(_AFTER_S * rate_hz)
    at = np.arange(before, size - after)
    for upright, row in ((True, power[_upright_row(tile)]), (False, power[NORTH] + power[EAST])):
        total = np.append(0, np.cumsum(row))
        earlier = (total[at] - total[at - before]) / before + 1e-14 * total[-1] + 1e-300
        rises = (total[at + after] - total[at]) / after / earlier
        for first, stop in stretches(rises > (_P_JUMP if upright else _S_JUMP), after):
            best = first + int(rises[first:stop].argmax())
            time_s = at[best] / rate_hz
            if tile.owns(time_s) and tile.clear(time_s - _BEFORE_S, time_s + _AFTER_S):
                yield Jump(_phase(tile, time_s, upright=upright), float(rises[best]), upright)


def _phase(tile: Tile, time_s: float, *, upright: bool) -> Event:
    if upright:
        time_s = p_onset_s(tile, time_s - _SLACK_S, time_s + _SLACK_S) or time_s
    start = tile.start + time_s
    event = Event(start=start, end=start + _AFTER_S, label="earthquake", kind="teleseism")
    return with_p_bearing(tile, event, time_s, None) if upright else event


def p_onset_s(tile: Tile, first_s: float, last_s: float) -> float | None:
    """When P begins between two times, in the highest band that shows it. None if none does."""
    for low_hz, high_hz in _ONSET_BANDS_HZ:
        if 2 * low_hz > tile.top_hz:
            continue
        motion = around(tile, first_s, last_s - first_s, low_hz, min(high_hz, tile.top_hz))
        if motion is None:
            continue
        noise, power = (part[_upright_row(tile)] ** 2 for part in motion[:2])
        cycle = max(round(2 / min(high_hz, tile.top_hz) * motion.rate_hz), 1)
        level = centred_mean(power, cycle)
        if level.max() > _SEEN * noise.mean():
            # A great earthquake grows for a minute, and its later steps are larger than its first.
            risen = int(np.argmax(level >= min(_RISEN * noise.mean(), _OF_PEAK * level.max())))
            onset = change(np.append(noise, power[: risen + 2 * cycle]))[0] - len(noise)
            return first_s + max(onset, 0) / motion.rate_hz
    return None


def _upright_row(tile: Tile) -> int:
    return next((row for row in (UP, P) if row in tile.rows), tile.rows[0])
