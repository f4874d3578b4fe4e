"""A tile's spectrogram in units of its own noise, for detectors that look for a shape."""

import math
from typing import NamedTuple

import numpy as np

from ...signal import fast_above, fft, hann, ifft, power_of, running_rank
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
    noise: np.ndarray
    """Shape (rows, frequency): what was divided out, as power per hertz. Infinite if dead."""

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
    hop = fast_above(math.ceil((count + 4) / overlap), real=False)
    size = hop * overlap
    length = fast_above(round(size / window_s * tile.duration_s), real=False)
    rate_hz = length / tile.duration_s
    times_s = (np.arange(0, length - size + 1, hop) + size / 2) / rate_hz
    sound = tile.sound(times_s, 0.5 + window_s / 2)
    usable = np.flatnonzero(sound)
    if len(usable) < 4 * overlap:
        return None
    brief = len(usable) * window_s / overlap < _BRIEF_S
    usable = usable[np.unique(np.linspace(0, len(usable) - 1, _NOISE_FRAMES).astype(int))]
    origin = round((low - 2) / window_s * tile.duration_s)
    tapers = np.tile((size * hann(size)).astype(np.float32).repeat(2), length // size)
    pieces = [tile.spectrum[row, max(origin, 0) : origin + length] for row in tile.rows]
    # Any unit must survive squaring in single precision.
    scales = [float(np.abs(piece[::16]).max()) for piece in pieces]
    live = [at for at, scale in enumerate(scales) if scale > 1e-30]
    if not live:
        return None
    bands = np.zeros((len(live), length), np.complex64)
    for band, at in zip(bands, live, strict=True):
        np.multiply(pieces[at], 1 / scales[at], out=band[max(-origin, 0) :][: len(pieces[at])])
    total, channels = np.zeros((len(times_s), count), np.float32), len(live)
    power, noise = np.empty_like(total), np.full((len(pieces), count), np.inf)
    per_hertz = 2 * (length / tile.size) ** 2 / (rate_hz * float(np.square(hann(size)).sum()))
    tapered = np.empty_like(tapers)
    for at, band in zip(live, ifft(bands), strict=True):
        # Frames that do not overlap are one long row, and NumPy is far faster on that.
        for phase in range(overlap):
            row = band[phase * hop :][: len(power[phase::overlap]) * size].view(np.float32)
            frames = np.multiply(row, tapers[: len(row)], out=tapered[: len(row)])
            spectra = fft(frames.view("c8").reshape(-1, size), "forward")
            power[phase::overlap] = power_of(spectra)[:, 2 : 2 + count]
        usual = _noise(power[usable], brief)
        noise[at] = usual.astype(float) * scales[at] ** 2 * per_hertz
        power *= 1 / (channels * usual)
        total += power
    total[~sound] = 1
    hz = origin / tile.duration_s + (2 + np.arange(count)) * rate_hz / size
    return Whitened(total, times_s, hz, sound, channels, noise)


def _noise(power: np.ndarray, brief: bool) -> np.ndarray:
    """Each frequency's usual power. Steady lines count, and chance dips do not."""
    usual = np.sort(np.ascontiguousarray(power.T))[:, len(power) // 2] / np.float32(math.log(2))
    if brief:
        # One earthquake may fill most of a clip: its quietest fifth then sets the level.
        quietest = np.argsort(np.log(power + 1e-30).sum(axis=1))[: len(power) // 5 + 1]
        usual = np.minimum(usual, 2 * power[quietest].mean(axis=0))
    around = running_rank(usual, 7, 3)
    return np.maximum(np.maximum(usual, around), max(1e-10 * float(power.max()), 1e-30))


def summits(
    level: np.ndarray, least: float | np.ndarray, frames: int, bins: int
) -> tuple[np.ndarray, np.ndarray]:
    """Frame and bin of each cell above `least` that none within reach tops, highest first."""
    at, pitch = np.divmod(np.flatnonzero(level > least), level.shape[1])
    heights = level[at, pitch]
    for later in sorted(range(-frames, frames + 1), key=abs):
        others = level[
            np.clip(at + later, 0, len(level) - 1),
            np.clip(pitch + np.arange(-bins, bins + 1)[:, None], 0, level.shape[1] - 1),
        ]
        kept = heights >= others.max(axis=0)
        at, pitch, heights = at[kept], pitch[kept], heights[kept]
    order = np.argsort(-heights, kind="stable")
    return at[order], pitch[order]
