"""The bearing of a P wave that arrives almost vertically, as it does under firn."""

import math
from dataclasses import replace

import numpy as np

from ....catalogue import Event
from ....signal import compass, hann, irfft, rfft
from ...frame import EAST, NORTH, UP, Tile, bearing_columns
from .features import butterworth

_BAND_HZ = (15.0, 60.0)  # shorter waves are bent upright by the slow firn, and keep no side
_BEFORE_S, _AFTER_S, _NOISE_S = 0.004, 0.012, 0.25
_SKEW_DEG = 25.0  # what remains on the clearest P waves at Rutford
_USELESS_DEG = 30.0


def with_bearing(tile: Tile, event: Event, p_s: float) -> Event:
    """From the horizontal motion that keeps step with the vertical: P pushes up and away.

    It is always ambiguous, since geophones are wired with either up or down as positive.
    """
    data, rate_hz = tile.waveform(tile.rate_hz)
    at, lead = round(p_s * rate_hz), round(_NOISE_S * rate_hz)
    piece = data[[UP, NORTH, EAST], at - 2 * lead : at + 2 * lead]
    gain = butterworth(np.fft.rfftfreq(4 * lead, 1 / rate_hz), *_BAND_HZ) ** 2
    piece = irfft(rfft((piece - piece.mean(axis=1, keepdims=True)) * hann(4 * lead)) * gain)
    first, stop = (2 * lead + round(s * rate_hz) for s in (-_BEFORE_S, _AFTER_S))
    up, level = piece[0, first:stop], piece[1:, first:stop]
    north, east = (level @ up / np.linalg.norm(up)).tolist()
    # The window is under a cycle long, so its samples all share one value of the noise.
    noise = math.sqrt(np.square(piece[1:, lead:first]).mean() * len(up))
    scatter_deg = math.degrees(math.atan2(noise, math.hypot(north, east)))
    if not 0 < scatter_deg < _USELESS_DEG:
        return event
    return replace(event, bearing_deg=compass(-east, -north), ambiguous=True).with_extra(
        **bearing_columns(1.0, math.hypot(scatter_deg, _SKEW_DEG)),
        bearing_from="north" if tile.record.sensors.oriented else "h1",
    )
