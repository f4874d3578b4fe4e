"""What the scheme measures in one window of ground motion (section 3 of the paper)."""

import functools
from typing import NamedTuple

import numpy as np

from ....signal import fast_above, irfft, rfft, stretches

BAND_HZ = (1.0, 15.0)
BANDS_HZ = ((1.0, 5.0), (6.0, 10.0), (11.0, 15.0))
MNED_LIMITS = (0.15, 0.85)
SMOOTHING_S = 1.0
LONG_INTERVAL_S = 5.0
_POLES = 4
_TINY = 1e-300


class Flow(NamedTuple):
    """The flow of energy through a window. Curves have one value per sample."""

    power: np.ndarray
    band_power: np.ndarray
    mned: np.ndarray
    intervals: list[tuple[int, int]]
    """First and stop of each stretch in which the power exceeds its mean."""
    rise: tuple[int, int]
    """Where mNED passes its two limits."""
    features: dict[str, float]
    """`p1` to `p4`, `above_s`, `mned_s` and `peak_over_mean`."""


def butterworth(hz: np.ndarray, low_hz: float, high_hz: float) -> np.ndarray:
    """The gain of a four-pole band-pass, to be applied without its phase."""
    hz = np.maximum(hz, 1e-6)
    detuning = (hz**2 - low_hz * high_hz) / (hz * (high_hz - low_hz))
    return (1 + (detuning**2) ** _POLES) ** -0.5


def flow(motion: np.ndarray, rate_hz: float, noise: np.ndarray) -> Flow:
    """Measure band-passed `motion`, shape (components, samples), given some `noise` before it."""
    count = motion.shape[1]
    size = fast_above(count + round(2 * rate_hz))
    peak = max(float(np.abs(motion).max()), _TINY)  # scaled, so that single precision serves
    padded = np.zeros((len(motion), size), np.float32)
    padded[:, :count] = motion / peak
    bands = irfft(rfft(padded) * _band_gains(size, rate_hz), size)[..., :count]
    squares = np.empty((1 + len(bands), count))
    squares[0], squares[1:] = np.square(motion).sum(axis=0), np.square(bands).sum(axis=1)
    squares[1:] *= peak**2
    smooth = _smoothed(squares, round(SMOOTHING_S * rate_hz))
    power, band_power = smooth[0], smooth[1:]
    intervals = stretches(power > power.mean())
    lengths_s = [(stop - first) / rate_hz for first, stop in intervals]
    low, middle, high = np.maximum(band_power.max(axis=1) - band_power.mean(axis=1), _TINY)

    mned = np.cumsum(np.sqrt(squares[0]) - np.linalg.norm(noise, axis=0).mean())
    floor = mned[: mned.argmax() + 1].min()
    mned = (mned - floor) / max(mned.max() - floor, _TINY)
    # A noise line that is a little too steep makes the curve sag before and after the event.
    first = int(np.flatnonzero(mned[: mned.argmax()] <= MNED_LIMITS[0]).max(initial=0))
    stop = first + int(np.argmax(mned[first:] >= MNED_LIMITS[1]))
    features = {
        "p1": len(intervals),
        "p2": float(sum(length for length in lengths_s if length > LONG_INTERVAL_S)),
        "p3": float(low / middle),
        "p4": float(low / high),
        "above_s": float(sum(lengths_s)),
        "mned_s": (stop - first) / rate_hz,
        "peak_over_mean": float(power.max() / max(power.mean(), _TINY)),
    }
    return Flow(power, band_power, mned, intervals, (first, stop), features)


@functools.lru_cache(maxsize=8)
def _band_gains(size: int, rate_hz: float) -> np.ndarray:
    hz = np.fft.rfftfreq(size, 1 / rate_hz)
    return np.array([[butterworth(hz, *band)] for band in BANDS_HZ], np.float32)


def _smoothed(rows: np.ndarray, width: int) -> np.ndarray:
    """A centred running mean, held level over the half width at each end."""
    total = np.cumsum(rows, axis=1)
    means, lead = np.empty_like(rows), (width + 1) // 2
    stop = lead + rows.shape[1] - width
    means[:, lead:stop] = (total[:, width:] - total[:, :-width]) / width
    means[:, :lead], means[:, stop:] = means[:, lead, None], means[:, stop - 1, None]
    return means
