"""Short events and their high-frequency kind, as published by Franek et al. (2017)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....signal import irfft, rfft, trailing_mean
from ...frame import Tile

WINDOW_S = 4.0
"""Not published. Five-point smoothing leaves a peak narrower than 1 Hz only in such a window."""
PEAK_HZ = (16.0, 25.0)
_OVER_MEAN, _FALLS_TO, _WITHIN_HZ = 5, 0.2, 1  # the published peak of step 2
_CORNERS = 4
_DANIELL = np.array([1, 2, 2, 2, 1]) / 8
_MASTER_S = 1.0
_LAG_S = 0.5
FARTHEST_M = 1000.0
"""Section 4.4: wet sediment absorbs what comes from further away."""


def max_distance_m(duration_s: float, p_m_s: float, s_m_s: float) -> float:
    """Section 4.4: if the event holds both P and S, then S lags by no more than its length."""
    return min(duration_s / (1 / s_m_s - 1 / p_m_s), FARTHEST_M)


def band_passed(tile: Tile, low_hz: float, high_hz: float) -> tuple[np.ndarray, float]:
    """The seismometer's components through a zero-phase Butterworth filter, and their rate."""
    step = max(int(tile.rate_hz / (2.5 * high_hz)), 1)
    size = tile.size >> min(step.bit_length() - 1, 5)
    hz = np.maximum(np.arange(size // 2 + 1, dtype=np.float32), 0.5) / tile.duration_s
    detuning = np.clip((hz**2 - low_hz * high_hz) / (hz * (high_hz - low_hz)), -1e3, 1e3)
    gain = size / tile.size / (1 + detuning ** (2 * _CORNERS))
    return irfft(tile.spectrum[tile.moving, : len(hz)] * gain, size), size / tile.duration_s


def sta_lta(motion: np.ndarray, short: int, long: int) -> np.ndarray:
    """The short mean of the motion's amplitude over the long one, both ending at each sample."""
    amplitude = np.sqrt((motion.astype(float) ** 2).sum(axis=0))
    amplitude /= amplitude.mean() or 1
    return trailing_mean(amplitude, short) / np.maximum(trailing_mean(amplitude, long), 1e-9)


def master_envelope(rate_hz: float) -> np.ndarray:
    """A smooth pulse of one second, with half a second of quiet on each side."""
    pulse = np.hanning(round(_MASTER_S * rate_hz))
    return np.pad(pulse, round(_LAG_S * rate_hz))


def envelope_likeness(window: np.ndarray, master: np.ndarray) -> np.ndarray:
    """Step 1: each component's best correlation of its envelope with the master's."""
    spectrum = np.fft.fft(window.astype(float))
    spectrum[:, window.shape[1] // 2 :] = 0
    pieces = sliding_window_view(np.abs(np.fft.ifft(spectrum)), len(master), axis=1)
    pieces = pieces - pieces.mean(axis=2, keepdims=True)
    master = master - master.mean()
    norms = np.linalg.norm(pieces, axis=2) * np.linalg.norm(master)
    return (pieces @ master / np.maximum(norms, 1e-300)).max(axis=1)


def has_high_peak(component: np.ndarray, rate_hz: float) -> bool:
    """Step 2: a peak in 16-25 Hz, five times the mean below, down to a fifth within 1 Hz."""
    hz = np.fft.rfftfreq(len(component), 1 / rate_hz)
    raw = np.abs(rfft(component.astype(float))) ** 2
    power = np.convolve(raw, _DANIELL, "same")
    inside = np.flatnonzero((hz >= PEAK_HZ[0]) & (hz <= PEAK_HZ[1]))
    if not len(inside):
        return False
    top = inside[power[inside].argmax()]
    near = np.abs(hz - hz[top]) <= _WITHIN_HZ + hz[1] / 4
    fallen = hz[near & (power < _FALLS_TO * power[top])] - hz[top]
    strong = power[top] >= _OVER_MEAN * power[hz < PEAK_HZ[0]].mean()
    return bool(strong and (fallen < 0).any() and (fallen > 0).any())


def is_high_frequency(window: np.ndarray, rate_hz: float, least_likeness: float) -> bool:
    """Whether both steps pass on two components, or on the only one."""
    needed = min(2, len(window))
    alike = envelope_likeness(window, master_envelope(rate_hz)) > least_likeness
    return alike.sum() >= needed and sum(has_high_peak(row, rate_hz) for row in window) >= needed
