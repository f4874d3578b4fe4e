"""Carrying filters across gaps without ringing, and silencing the gaps afterwards."""

import numpy as np

from .masks import stretches
from .tapers import inner_hann, ramp


def has_gaps(data: np.ndarray) -> bool:
    return bool(np.isnan(data.max(initial=0)))


def bridge_margin(reach: int, fade: int) -> int:
    """The padding that makes a filter's output on bridged data the same in any block."""
    return 2 * reach + 4 * fade


def bridge(row: np.ndarray, fade: int) -> None:
    """Fill the NaN gaps of `row` in place, smoothly.

    The signal fades to its local level over up to `fade` samples at each edge, and the level
    glides across the gap. Fading to zero instead would turn the offset into a thump.
    """
    gaps = stretches(np.isnan(row))
    if gaps == [(0, len(row))]:
        row[:] = 0
        return
    original = row.copy() if gaps else row
    for start, stop in gaps:
        # A few lost samples need only a few samples of fade.
        size = min(fade, 4 * (stop - start))
        low, high = max(start - size, 0), min(stop + size, len(row))
        levels = [_level(side) for side in (original[low:start], original[stop:high]) if len(side)]
        level = np.full(high - low, levels[0])
        middle = (start + stop) // 2 - low
        glide = min(size, middle, len(level) - middle)
        level[middle - glide : middle + glide] += (levels[-1] - levels[0]) * ramp(2 * glide)
        level[middle + glide :] = levels[-1]
        row[start:stop] = level[start - low : stop - low]
        keep = _opening(low, start, stop, high, size)
        row[low:high] = level + (row[low:high] - level) * keep


def gate(missing: np.ndarray, fade: int, shortest: int) -> np.ndarray:
    """A gain of 0 in gaps of at least `shortest` samples, rising to 1 over `fade` beside them."""
    gain = np.ones(len(missing), np.float32)
    for start, stop in stretches(missing):
        if stop - start >= shortest:
            low, high = max(start - fade, 0), min(stop + fade, len(gain))
            gain[low:high] *= _opening(low, start, stop, high, fade)
    return gain


def _opening(low: int, start: int, stop: int, high: int, fade: int) -> np.ndarray:
    # One derivative smoother than a raised cosine: the microseism leaks less into high bands.
    turn = 2 * np.pi * (np.arange(fade) + 0.5) / fade
    rise = (turn - np.sin(turn)) / (2 * np.pi)
    return np.concatenate([rise[: start - low][::-1], np.zeros(stop - start), rise[: high - stop]])


def _level(samples: np.ndarray) -> float:
    known = ~np.isnan(samples)
    weights = inner_hann(len(samples))
    return float(np.average(samples[known], weights=weights[known]))
