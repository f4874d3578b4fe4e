"""Gains that change through time, in decibels at each point of an envelope."""

from typing import Literal

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from ...analysis.base import warn
from .envelope import Envelope, loudness_lufs

ATTACK_S = 0.01
RELEASE_DB_S = 200
MOST_LIMITING_DB = 12
"""How far past plain scaling the limiter may be driven to reach a loudness."""
WINDOW_RANGE_DB = 80
KNEE_DB = 23
"""How far a sound may stand above the background before it is compressed."""
HEADROOM_DB = 12
"""What the loudest sounds keep above the knee, at most."""
LEAST_RATIO = 3
_HEARD_OVER_S = 0.02
_COMPRESSOR_RELEASE_DB_S = 120
_BACKGROUND_PERCENT = 10


def limited(
    envelope: Envelope, gain_db: np.ndarray | float, ceiling_db: float, *, loop: bool
) -> np.ndarray:
    """`gain_db`, lowered smoothly ahead of each true peak that would pass the ceiling."""
    over = np.maximum(_decibels(envelope.peak**2) + gain_db - ceiling_db, 0)
    return gain_db - _eased(over, envelope.rate_hz, RELEASE_DB_S, loop=loop)


def compressed(envelope: Envelope, *, loop: bool) -> np.ndarray:
    """A gain that keeps the loudest sounds within reach of the background, and of faint ones."""
    size = max(round(_HEARD_OVER_S * envelope.rate_hz / 2), 1)
    level_db = _decibels(_smoothed(envelope.energy, size, "wrap" if loop else "reflect"))
    # Gaps, and the fades beside them, are not the background.
    sounding = minimum_filter1d(envelope.energy, 16 * size) > 0
    background_db = np.percentile(level_db[sounding | ~sounding.any()], _BACKGROUND_PERCENT)
    over = np.maximum(level_db - background_db - KNEE_DB, 0)
    ratio = max(np.percentile(over, 99) / HEADROOM_DB, LEAST_RATIO)
    return -_eased(over * (1 - 1 / ratio), envelope.rate_hz, _COMPRESSOR_RELEASE_DB_S, loop=loop)


def _eased(cut_db: np.ndarray, rate_hz: float, release_db_s: float, *, loop: bool) -> np.ndarray:
    """At least `cut_db`, begun smoothly ahead of time and let go no faster than this."""
    margin = round(2 * rate_hz)
    cut_db = np.pad(cut_db, margin, "wrap" if loop else "edge")
    half = max(round(ATTACK_S * rate_hz / 2), 1)
    cut_db = maximum_filter1d(cut_db, 4 * half + 3)
    falling = np.arange(len(cut_db)) * (release_db_s / rate_hz)
    cut_db = np.maximum.accumulate(cut_db + falling) - falling
    return _smoothed(cut_db, 2 * half + 1, "nearest")[margin:-margin]


def to_loudness(
    envelope: Envelope,
    target_lufs: float,
    ceiling_db: float,
    *,
    loop: bool,
    shape_db: np.ndarray | float = 0.0,
) -> np.ndarray:
    """`shape_db`, raised or lowered to reach the loudness, and limited."""
    shaped = envelope.power * 10 ** (shape_db / 10)
    scale = shaped.max()  # so that the standard's absolute gate does not pass over the whole
    plain_db = target_lufs - loudness_lufs(shaped / scale, envelope.rate_hz) - _decibels(scale)
    gain_db = plain_db
    curve, short_db = np.zeros(1), 0.0
    for _ in range(20):  # limiting takes some loudness away again
        curve = limited(envelope, shape_db + gain_db, ceiling_db, loop=loop)
        short_db = target_lufs - loudness_lufs(
            envelope.power * 10 ** (curve / 10), envelope.rate_hz
        )
        if abs(short_db) < 0.05:
            return curve
        gain_db = min(gain_db + short_db, plain_db + MOST_LIMITING_DB)
    if abs(short_db) > 0.5:
        warn(f"The peaks allow only {target_lufs - short_db:.1f} LUFS. Try --normalize window.")
    return curve


def levelled(envelope: Envelope, window_s: float, target_lufs: float, *, loop: bool) -> np.ndarray:
    """A slow gain that holds the level near the target. Silence leaves it where it is."""
    mode = "wrap" if loop else "reflect"
    size = min(max(round(window_s * envelope.rate_hz), 8), len(envelope.power))
    level_db = _decibels(_smoothed(envelope.power, max(size // 8, 1), mode))
    sounding = np.flatnonzero(envelope.power > 1e-14 * envelope.power.max())
    # The level beside a gap is read low, since the silence is averaged in.
    heard = np.zeros(len(level_db))
    heard[sounding] = 1
    level_db -= _decibels(_smoothed(heard, max(size // 8, 1), mode))
    level_db = np.interp(np.arange(len(level_db)), sounding, level_db[sounding])
    level_db = np.maximum(level_db, level_db.max() - WINDOW_RANGE_DB)
    # Averaged in decibels, a brief earthquake lowers its surroundings only a little.
    return target_lufs + 0.691 - _smoothed(level_db, max(size // 2, 1), mode)


def _smoothed(
    values: np.ndarray, size: int, mode: Literal["wrap", "reflect", "nearest"]
) -> np.ndarray:
    return uniform_filter1d(uniform_filter1d(values, size, mode=mode), size, mode=mode)


def _decibels(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.maximum(power, 1e-30))
