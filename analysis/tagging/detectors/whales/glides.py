"""How much of a brief sound is one gliding tone, and how fast that glides."""

import functools
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....signal import fft, flat_top, ifft, power_of, rfft
from ...frame import Tile, Whitened, surprise
from .views import View

_FRAME_S = 3.0
_BINS = 128  # 43 Hz around the sound
_SEARCHED = slice(_BINS // 2 - 24, _BINS // 2 + 25)  # 8 Hz to each side
_LOWEST_HZ = 12.0  # below it are thumps and earthquakes, and no whale
_LENGTHS_S = (0.5, 0.9, 1.5)
_FALLS_HZ = (-30, -20, -13, -8, -4, 0, 3, 6, 9, 13, 17, 22, 28, 36, 45)  # over the whole length
_WIDEST = 34  # length times fall: more would not fit the band
_BATCH = 32  # sounds, so that their fits stay in the processor's cache


class Glide(NamedTuple):
    time_s: float
    pitch_hz: float
    slope_hz_s: float
    length_s: float
    surprise: float
    """-ln of the chance that noise gives as much energy along one glide."""
    purity: float
    """The glide's share of the excess energy around it."""
    fall_db: float
    """The best falling glide over the best level or rising one."""


def glides(tile: Tile, view: View, frames: np.ndarray, rows: np.ndarray) -> list[Glide]:
    """The best glide near each of these cells."""
    steps = np.arange(-2, 3)
    cells = np.clip(frames[:, None] + steps, 0, len(view.level) - 1), rows[:, None]
    loudness = np.maximum(view.level[cells], 0) ** 2
    times_s = view.seen.times_s[frames] + loudness @ steps / loudness.sum(axis=1) * view.seen.hop_s
    bands, middles_s, lowest_hz, step_hz = _bands(tile, view.seen, times_s, rows)
    bands /= np.sqrt(view.background[frames, rows])[:, None, None]
    # Only the strongest combination of channels is searched: a call comes from one direction.
    near = bands[..., _SEARCHED]
    weights = np.linalg.eigh(near @ near.conj().swapaxes(1, 2))[1][..., -1].conj()
    waves = ifft(bands, norm="ortho")
    beams = np.einsum("bc,bct->bt", weights, waves)
    shapes, unbend = _shapes()
    tops, bins = np.empty((2, len(beams), len(shapes)), np.float32)
    for at in range(0, len(beams), _BATCH):
        straight = beams[at : at + _BATCH, None] * unbend
        fits = np.abs(fft(straight, "forward")[..., _SEARCHED])
        tops[at : at + _BATCH], bins[at : at + _BATCH] = fits.max(axis=2), fits.argmax(axis=2)
    each, best = np.arange(len(beams)), tops.argmax(axis=1)
    pitch = bins[each, best].astype(int) + _SEARCHED.start
    length_s, fall_hz = shapes[best].T
    along = _BINS * fft(waves * unbend[best, None], "forward")[each, :, pitch]
    energy = power_of(along).sum(axis=1).astype(float)
    reach_hz = np.abs(fall_hz) / 3 + 2 / length_s + 3
    around = np.abs(np.arange(_BINS) - pitch[:, None]) * step_hz <= reach_hz[:, None]
    power = power_of(bands) * around[:, None]
    # The frame's taper leaves noise four fifths of its power.
    excess = power.sum(axis=(1, 2)) - 0.8 * np.count_nonzero(power, axis=(1, 2))
    falling = shapes[:, 1] > 0
    lead = (tops[:, falling].max(axis=1) + 1e-20) / (tops[:, ~falling].max(axis=1) + 1e-20)
    columns = (
        middles_s,
        lowest_hz + pitch * step_hz,
        -fall_hz / length_s,
        length_s,
        surprise(energy, len(tile.rows)),
        energy / np.maximum(excess, energy + 1e-30),
        20 * np.log10(lead),
    )
    return [Glide(*row) for row in np.transpose(columns).tolist()]


def _bands(
    tile: Tile, seen: Whitened, times_s: np.ndarray, pitch: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    """Whitened spectra (sounds, channels, bins), their times, their first hertz and their step."""
    data, rate_hz = tile.waveform(tile.rate_hz)
    size, rows = round(_FRAME_S * rate_hz), list(tile.rows)
    firsts = np.round(times_s * rate_hz).astype(int) - size // 2
    frames = sliding_window_view(data, size, axis=1)[np.array(rows), firsts[:, None]]
    hz = np.fft.rfftfreq(size, 1 / rate_hz)
    # The tile's own noise resolves a ship's lines, but its long windows take dense song for noise.
    brief = np.array([np.interp(hz, seen.hz, row) for row in seen.noise])
    gain = np.sqrt(2 / (rate_hz * size) / np.fmin(tile.noise_at(hz)[rows], 2 * brief))
    gain *= (hz > _LOWEST_HZ) & (hz < 0.47 * rate_hz)
    # The difference keeps the microseism from leaking through the short taper.
    gain[:, 1:] /= 2 * np.sin(np.pi * hz[1:] / rate_hz)
    frames = np.diff(frames, prepend=frames[..., :1]) * flat_top(size, size // 6).astype("f4")
    spectra = np.pad(rfft(frames) * gain.astype("f4"), ((0, 0), (0, 0), (_BINS // 2,) * 2))
    middles = np.round(seen.hz[pitch] / hz[1]).astype(int)
    bands = np.take_along_axis(spectra, (middles[:, None] + np.arange(_BINS))[:, None], axis=2)
    return bands, (firsts + size / 2) / rate_hz, (middles - _BINS // 2) * hz[1], float(hz[1])


@functools.cache
def _shapes() -> tuple[np.ndarray, np.ndarray]:
    """Each glide's length and fall, and the window that makes a level tone of it."""
    shapes = np.array(
        [
            (length_s, fall_hz)
            for length_s in _LENGTHS_S
            for fall_hz in _FALLS_HZ
            if abs(fall_hz) * length_s <= _WIDEST
        ]
    )
    length_s, fall_hz = shapes.T[..., None]
    time_s = (np.arange(_BINS) / _BINS - 0.5) * _FRAME_S
    envelope = np.cos(np.pi * np.clip(time_s / length_s, -0.5, 0.5))
    windows = envelope * np.exp(1j * np.pi * fall_hz / length_s * time_s**2)
    return shapes, (windows / np.linalg.norm(windows, axis=1, keepdims=True)).astype("c8")
