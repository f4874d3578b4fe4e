"""Gains that change through time, in decibels at each point of an envelope."""

from typing import Literal

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ...analysis.notices import warn
from .envelope import Envelope, loudness_lufs

ATTACK_S = 0.01
RELEASE_DB_S = 200
MOST_LIMITING_DB = 12
"""How far past plain scaling the limiter may be driven to reach a loudness."""
WINDOW_RANGE_DB = 80


def limited(
    envelope: Envelope, gain_db: np.ndarray | float, ceiling_db: float, *, loop: bool
) -> np.ndarray:
    """`gain_db`, lowered smoothly ahead of each true peak that would pass the ceiling."""
    over = np.maximum(_decibels(envelope.peak**2) + gain_db - ceiling_db, 0)
    margin = round(2 * envelope.rate_hz)
    over = np.pad(over, margin, "wrap" if loop else "edge")
    half = max(round(ATTACK_S * envelope.rate_hz / 2), 1)
    over = maximum_filter1d(over, 4 * half + 3)
    falling = np.arange(len(over)) * (RELEASE_DB_S / envelope.rate_hz)
    over = np.maximum.accumulate(over + falling) - falling
    return gain_db - _smoothed(over, 2 * half + 1, "nearest")[margin:-margin]


def to_loudness(
    envelope: Envelope, target_lufs: float, ceiling_db: float, *, loop: bool
) -> np.ndarray:
    plain_db = gain_db = target_lufs - loudness_lufs(envelope.power, envelope.rate_hz)
    curve, short_db = np.zeros(1), 0.0
    for _ in range(20):  # limiting takes some loudness away again
        curve = limited(envelope, gain_db, ceiling_db, loop=loop)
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
