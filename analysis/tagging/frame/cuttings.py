"""The spectra of single sounds, cut from a tile. Many are cheaper together than one by one."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...signal import Ragged, amplitudes, flat_top, ifft, power_of
from .tile import P, Tile

_BRIEF_S = 5.0

Bounds = tuple[float, float, float, float]
"""Start and end in seconds into the tile, and the lowest and highest hertz."""


class Excerpt(NamedTuple):
    spectra: np.ndarray
    """Shape (4, bins), scaled so that the squared magnitude is power per hertz."""
    noise: np.ndarray
    step_hz: float
    span: tuple[float, float] = (0.0, 1.0)
    """Where the times asked for lie between its flanks, as shares of its length."""
    flat_gain: float = 1.0
    """By how much the taper raises the power there."""


def excerpt(tile: Tile, start_s: float, end_s: float, low_hz: float, high_hz: float) -> Excerpt:
    return excerpts(tile, [(start_s, end_s, low_hz, high_hz)])[0]


def excerpts(tile: Tile, bounds: Sequence[Bounds]) -> list[Excerpt]:
    if not bounds:
        return []
    spectra, lows, steps_hz, spans, gains = zip(*(_cut(tile, *one) for one in bounds), strict=True)
    bins = Ragged.of(np.array(lows), np.array([one.shape[1] for one in spectra]))
    noise = tile.noise_at(bins.indices * np.array(steps_hz)[bins.owners])
    joined = np.concatenate(spectra, axis=1, dtype=complex)
    return list(map(Excerpt, bins.split(joined), bins.split(noise), steps_hz, spans, gains))


def _cut(
    tile: Tile, start_s: float, end_s: float, low_hz: float, high_hz: float
) -> tuple[np.ndarray, int, float, tuple[float, float], float]:
    """An `Excerpt`, with its first bin in the place of its noise."""
    # Lowering the rate of the whole tile pays only for long sounds.
    data, rate_hz = tile.waveform(high_hz if end_s - start_s > _BRIEF_S else tile.rate_hz)
    # Flanks of a few cycles keep the microseism out of the band.
    flank = round(max(0.15 * (end_s - start_s), 3 / max(low_hz, 1e-3)) * rate_hz) + 1
    first = max(round(start_s * rate_hz) - flank, 0)
    piece = data[:, first : max(round(end_s * rate_hz) + flank, first + 8)]
    size = piece.shape[1]
    piece = piece - np.add.reduce(piece, axis=1, keepdims=True) / size
    taper, flat_gain = _taper(size, flank, rate_hz)
    piece *= taper
    step_hz = rate_hz / size
    low = min(max(round(low_hz / step_hz), 1), size // 2)
    spectra = amplitudes(piece)[:, low : max(round(high_hz / step_hz), low) + 1]
    span = (start_s * rate_hz - first) / size, (end_s * rate_hz - first) / size
    return spectra, low, step_hz, span, flat_gain


@functools.lru_cache(maxsize=1024)
def _taper(size: int, flank: int, rate_hz: float) -> tuple[np.ndarray, float]:
    """Flat between its flanks, and scaled to give power per hertz. Also its `flat_gain`."""
    taper = flat_top(size, min(flank, size // 2)) ** 2
    taper /= math.sqrt((taper**2).sum())
    scaled = taper * (size * math.sqrt(2 / rate_hz))
    return scaled.astype(np.float32), size * float(taper[size // 2]) ** 2


def mean_squares(pieces: Sequence[Excerpt]) -> np.ndarray:
    """Of pressure, within the span alone: the flanks of a pulse are quiet, and would lower it."""
    sizes = np.array([1 << max(piece.spectra.shape[1].bit_length() + 1, 8) for piece in pieces])
    spans, means = np.array([piece.span for piece in pieces]), np.empty(len(pieces))
    for size in set(sizes.tolist()):
        alike = np.flatnonzero(sizes == size)
        spectra = np.zeros((len(alike), size), complex)
        for row, number in zip(spectra, alike.tolist(), strict=True):
            row[: pieces[number].spectra.shape[1]] = pieces[number].spectra[P]
        first, stop = np.rint(spans[alike].T * size)[..., None]
        first = np.clip(first, 0, size - 1)
        inside = (np.arange(size) >= first) & (np.arange(size) < np.maximum(stop, first + 1))
        means[alike] = size**2 * (power_of(ifft(spectra)) * inside).sum(axis=1) / inside.sum(axis=1)
    return np.maximum(means * [piece.step_hz / piece.flat_gain for piece in pieces], 1e-100)
