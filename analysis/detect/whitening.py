"""A tile's spectrogram in units of its own noise, for detectors that look for a shape."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from ..signal.tapers import hann
from .tile import Tile

_NOISE_FRAMES = 160
_BRIEF_S = 600.0


class Whitened(NamedTuple):
    power: np.ndarray
    """Shape (time, frequency): the mean of the live channels. Noise and gaps are about 1."""
    times_s: np.ndarray
    hz: np.ndarray
    sound: np.ndarray
    """Which frames are clear of gaps."""
    channels: int

    @property
    def hop_s(self) -> float:
        return float(self.times_s[1] - self.times_s[0])

    @property
    def step_hz(self) -> float:
        return float(self.hz[1] - self.hz[0])


def whitened(
    tile: Tile, low_hz: float, high_hz: float, window_s: float, overlap: int
) -> Whitened | None:
    """Hann windows, `overlap` to a window's length. None if the tile holds too little.

    The frequencies are multiples of 1 / `window_s` in every tile.
    """
    low = max(math.floor(low_hz * window_s + 1e-6), 1)
    count = math.floor(min(high_hz, tile.rate_hz / 2) * window_s + 1e-6) - low + 1
    if count < 3:
        return None
    # Two spare bins on each side hold the window's main lobe.
    hop = int(fft.next_fast_len(math.ceil((count + 4) / overlap)) or count)
    size = hop * overlap
    length = int(fft.next_fast_len(round(size / window_s * tile.duration_s)) or size)
    rate_hz = length / tile.duration_s
    times_s = (np.arange(0, length - size + 1, hop) + size / 2) / rate_hz
    sound = tile.sound(times_s, 0.5 + window_s / 2)
    usable = np.flatnonzero(sound)
    if len(usable) < 4 * overlap:
        return None
    brief = len(usable) * window_s / overlap < _BRIEF_S
    usable = usable[np.unique(np.linspace(0, len(usable) - 1, _NOISE_FRAMES).astype(int))]
    origin = round((low - 2) / window_s * tile.duration_s)
    taper = hann(size).astype(np.float32)
    total, channels = np.zeros((len(times_s), count), np.float32), 0
    for row in tile.rows:
        band = np.zeros(length, np.complex64)
        piece = tile.spectrum[row, max(origin, 0) : origin + length]
        band[max(-origin, 0) :][: len(piece)] = piece
        # Any unit must survive squaring in single precision.
        if not (scale := float(np.abs(piece[::16]).max())) > 1e-30:
            continue
        band *= 1 / scale
        frames = sliding_window_view(np.asarray(fft.ifft(band, overwrite_x=True)), size)[::hop]
        power = np.abs(np.asarray(fft.fft(frames * taper, overwrite_x=True)))[:, 2 : 2 + count] ** 2
        power *= 1 / _noise(power[usable], brief)
        total += power
        channels += 1
    if not channels:
        return None
    total *= 1 / channels
    total[~sound] = 1
    hz = origin / tile.duration_s + (2 + np.arange(count)) * rate_hz / size
    return Whitened(total, times_s, hz, sound, channels)


def _noise(power: np.ndarray, brief: bool) -> np.ndarray:
    """Each frequency's usual power. Steady lines count, and chance dips do not."""
    usual = np.sort(power, axis=0)[len(power) // 2] / np.float32(math.log(2))
    if brief:
        # One earthquake may fill most of a clip: its quietest fifth then sets the level.
        quietest = np.argsort(np.log(power + 1e-30).sum(axis=1))[: len(power) // 5 + 1]
        usual = np.minimum(usual, 2 * power[quietest].mean(axis=0))
    around = np.sort(sliding_window_view(np.pad(usual, 3, "edge"), 7))[:, 3]
    return np.maximum(np.maximum(usual, around), max(1e-10 * float(power.max()), 1e-30))


def summits(level: np.ndarray, least: float, frames: int, bins: int) -> list[tuple[int, int]]:
    """The cells above `least` that nothing within `frames` and `bins` tops, highest first."""
    at, pitch = np.divmod(np.flatnonzero(level > least), level.shape[1])
    heights = level[at, pitch]
    for later in range(-frames, frames + 1):
        for higher in range(-bins, bins + 1):
            if not len(at):
                return []
            other = level[
                np.clip(at + later, 0, len(level) - 1),
                np.clip(pitch + higher, 0, level.shape[1] - 1),
            ]
            kept = heights >= other
            at, pitch, heights = at[kept], pitch[kept], heights[kept]
    order = np.argsort(-heights, kind="stable")
    return list(zip(at[order].tolist(), pitch[order].tolist(), strict=True))
