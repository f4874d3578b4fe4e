"""Tile: half an hour of a record with margins, transformed once and shared by the detectors.

Tiles lie on the UTC half hours, so what is found depends on neither files nor workers.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...records import RHO_C, Record
from ...signal import (
    Band,
    Held,
    amplitudes,
    bridge,
    decimated,
    fast_above,
    flat_top,
    has_gaps,
    ifft,
    irfft,
    mix_rows,
    ramp,
    rfft,
    stretches,
)
from .bandwidth import band_edge_hz
from .silence import Watched

P, NORTH, EAST, UP = range(4)
TILE_S = 1800
MARGIN_S = 120
HIGHEST_HZ = 112.0
WIDE_HZ = 900.0
"""One channel is kept this far up, where the record allows: other whales sing there."""
_WIDE_FROM_HZ = 400.0
LOWEST_HZ = 0.01
GAP_FADE_S = 1.5
_TAPER_S = 40
_NOISE_WINDOW_S = 4
_NOISE_WINDOWS = 96


class Series(NamedTuple):
    data: np.ndarray
    """Shape (rows, time). Sample 0 is at the tile's start."""
    rate_hz: float


class Tiling:
    """How one record is cut into tiles."""

    def __init__(self, record: Record, highest_hz: float = HIGHEST_HZ) -> None:
        self.record = record
        self.highest_hz = highest_hz
        wide = highest_hz >= HIGHEST_HZ and record.rate_hz >= _WIDE_FROM_HZ
        self.wide = decimated(record, WIDE_HZ) if wide else None
        self.rate_hz = decimated(self.wide or record, highest_hz).rate_hz
        wanted = math.ceil((TILE_S + 2 * MARGIN_S) * self.rate_hz / 64)
        self.size = 64 * fast_above(wanted)
        self.mix = record.sensors.to_ground()
        self.mix[1:] *= RHO_C if record.sensors.calibrated("z") or record.site.motion else 1
        self.corrections = None
        if record.sensors.need_filtering:
            hz = np.fft.rfftfreq(self.size, 1 / self.rate_hz)
            corrections = record.sensors.corrections(hz, (LOWEST_HZ, self.rate_hz / 2))
            gain = Band(LOWEST_HZ).gain(hz) * self.size  # as `amplitudes` divides by it
            self.corrections = (corrections * gain).astype(np.complex64)

    def read(self, first: int) -> tuple[np.ndarray, Series | None]:
        """A tile's samples, and its wide channel. The record is decoded once for both."""
        source, start_s, wide = Watched(self.record), first / self.rate_hz, None
        if self.wide is None:
            data = decimated(source, self.highest_hz).read(first, self.size)
        else:
            ratio = self.wide.rate_hz / self.rate_hz
            held = Held(decimated(source, WIDE_HZ), round(first * ratio), round(self.size * ratio))
            roles = self.record.roles
            row = next((roles.index(role) for role in ("p", "z") if role in roles), 0)
            data = decimated(held, self.highest_hz).read(first, self.size)
            wide = Series(held.data[row : row + 1], held.rate_hz)
            source.mend(wide.data[0], row, start_s, wide.rate_hz)
        for row, samples in enumerate(data):
            source.mend(samples, row, start_s, self.rate_hz)
        return data, wide

    def numbers(self) -> list[int]:
        """The tiles that hold data. Tile n begins n half hours after 1970."""
        record, found = self.record, set()
        for channel in record.channels.values():
            for first, stop in channel.covered():
                if (first := max(first, 0)) < (stop := min(stop, record.count)):
                    start, end = (record.start + at / record.rate_hz for at in (first, stop - 1))
                    found.update(range(int(start // TILE_S), int(end // TILE_S) + 1))
        return sorted(found)


class Tile:
    """Rows are P, NORTH, EAST, UP: pressure, and velocity (times ρc where it is calibrated).

    `rows` lists those that the station has; the others are zero. Times are seconds after
    `start`. A detector reports only what the tile `owns`, and may look at the margins.
    """

    def __init__(self, tiling: Tiling, number: int) -> None:
        self.record = record = tiling.record
        self.rate_hz, self.size = tiling.rate_hz, tiling.size
        self.duration_s = self.size / self.rate_hz
        early_s = (self.duration_s - TILE_S) / 2
        first = round((number * TILE_S - early_s - record.start) * self.rate_hz)
        self.start = record.start + first / self.rate_hz
        self.core_s = (
            max(number * TILE_S, record.start) - self.start,
            min((number + 1) * TILE_S, record.end) - self.start,
        )
        self.rows = tuple(np.flatnonzero(tiling.mix.any(axis=1)).tolist())
        self.moving = tuple(row for row in self.rows if row != P)
        data, self.wide = tiling.read(first)
        """The hydrophone, or else the vertical, up to WIDE_HZ: as recorded, with NaN in gaps."""
        self._gaps_s = self._bridge(data)
        self._waveforms: dict[int, np.ndarray] = {}
        if tiling.corrections is None:
            self._waveforms[1] = self._centred(data, tiling.mix)
            spectrum = rfft(self._waveforms[1])
        else:
            spectrum = amplitudes(self._centred(data, np.eye(len(data))))
            spectrum = mix_rows(tiling.mix, np.multiply(spectrum, tiling.corrections, out=spectrum))
        self.spectrum = spectrum
        """Bin k is at k / duration_s hertz."""

    def owns(self, time_s: float) -> bool:
        return self.core_s[0] <= time_s < self.core_s[1]

    def sound(self, times_s: np.ndarray, guard_s: float = GAP_FADE_S) -> np.ndarray:
        """Which of these times are further than `guard_s` from any gap or taper."""
        starts, ends = self._gaps_s
        following = np.searchsorted(ends + guard_s, times_s)
        return np.append(starts - guard_s, np.inf)[following] > times_s

    def clear(self, start_s: float, end_s: float, guard_s: float = GAP_FADE_S) -> bool:
        """Whether a whole span is further than `guard_s` from any gap or taper."""
        starts, ends = self._gaps_s
        following = ends.searchsorted(start_s - guard_s, "right")
        return bool(following == len(starts) or starts[following] - guard_s >= end_s)

    def bins(self, low_hz: float, high_hz: float) -> slice:
        last = self.spectrum.shape[1]
        return slice(
            *(min(max(math.ceil(hz * self.duration_s), 1), last) for hz in (low_hz, high_hz))
        )

    def analytic(self, low_hz: float, high_hz: float, *, whiten: bool = False) -> Series:
        """The band of each of `rows` as a complex signal moved down by `low_hz`, at a low rate.

        Its squared magnitude is the power. Whitened, the noise has a power of 1 in each row.
        """
        bins = self.bins(low_hz, high_hz)
        count = bins.stop - bins.start
        size = fast_above(max(math.ceil(1.25 * count), 8), real=False)
        scaled = np.zeros((len(self.rows), size), np.complex64)
        shape = _flat_top(count)
        scale = 2**0.5 * size / self.size
        if whiten:
            scale *= (self.duration_s / float(np.square(shape).sum())) ** 0.5
        shape = shape * scale
        whitening = self._whitening(bins) if whiten else None
        for number, row in enumerate(self.rows):
            gain = shape if whitening is None else shape * whitening[number]
            np.multiply(self.spectrum[row, bins], gain, out=scaled[number, :count])
        return Series(ifft(scaled), size / self.duration_s)

    def waveform(self, high_hz: float) -> Series:
        """All four rows up to at least `high_hz`, unfiltered below. Shared: do not change it."""
        step = 1 << min(max(math.floor(math.log2(0.4 * self.rate_hz / high_hz)), 0), 5)
        if step not in self._waveforms:
            kept = self.spectrum[:, : self.size // step // 2 + 1]
            if step > 1:
                edge = _ramp(kept.shape[1] // 5)[::-1]
                kept = kept * (1 / step)
                kept[:, kept.shape[1] - len(edge) :] *= edge
            self._waveforms[step] = irfft(kept, self.size // step)
        return Series(self._waveforms[step], self.rate_hz / step)

    @functools.cached_property
    def noise(self) -> tuple[np.ndarray, np.ndarray]:
        """Hertz, and each row's median power per hertz."""
        starts, ends = self._gaps_s
        longest_s = (starts[1:] - ends[:-1]).max(initial=0)
        # A clip of a few seconds is all within reach of its ends, and needs shorter windows.
        window_s = min(_NOISE_WINDOW_S, longest_s / 6) or _NOISE_WINDOW_S
        guard_s = GAP_FADE_S * (window_s == _NOISE_WINDOW_S)
        size = 2 * max(round(window_s * self.rate_hz / 2), 32)
        step = max(size // 2, 1)
        middles_s = (np.arange(0, self.size - size, step) + size / 2) / self.rate_hz
        usable = np.flatnonzero(self.sound(middles_s, guard_s + size / 2 / self.rate_hz))
        if not len(usable):
            usable = np.arange(len(middles_s))
        chosen = usable[np.unique(np.linspace(0, len(usable) - 1, _NOISE_WINDOWS).astype(int))]
        frames = sliding_window_view(self.waveform(self.rate_hz).data, size, axis=1)[
            :, chosen * step
        ]
        taper = np.blackman(size).astype(np.float32)
        frames -= frames.mean(axis=2, keepdims=True)
        amplitude = np.sort(np.abs(rfft(frames * taper)).swapaxes(1, 2))
        middle = amplitude[..., len(chosen) // 2].astype(float)
        density = middle**2 / math.log(2) * 2 / (self.rate_hz * (taper**2).sum())
        loudest = amplitude[..., -1].max(axis=1, keepdims=True).astype(float)
        floor = np.maximum(1e-16 * loudest**2 / size, 1e-60)
        return np.fft.rfftfreq(size, 1 / self.rate_hz), np.maximum(density, floor)

    @functools.cached_property
    def top_hz(self) -> float:
        """Above this, an anti-alias filter has taken the sound: ours, or one before upsampling."""
        hz, density = self.noise
        return min(max(band_edge_hz(hz, density[row]) for row in self.rows), 0.45 * self.rate_hz)

    def noise_at(self, frequency_hz: np.ndarray) -> np.ndarray:
        """Each row's usual power per hertz, shape (4, frequencies). Steady lines count as noise."""
        hz, density = self.noise
        place = np.minimum(frequency_hz / hz[1], len(hz) - 1 - 1e-9)
        below = place.astype(int)
        part = place - below
        return density.take(below, axis=1) * (1 - part) + density.take(below + 1, axis=1) * part

    def _whitening(self, bins: slice) -> np.ndarray:
        """For each of `rows` and each of these bins, one over the noise's amplitude."""
        hz, density = self.noise
        low, counts, parts = _stretching(len(hz), self.spectrum.shape[1], bins.start, bins.stop)
        coarse = (density[list(self.rows), low : low + len(counts) + 1] ** -0.5).astype(np.float32)
        gains = np.repeat(np.diff(coarse), counts, axis=1)
        gains *= parts
        gains += np.repeat(coarse[:, :-1], counts, axis=1)
        return gains

    def _centred(self, data: np.ndarray, mix: np.ndarray) -> np.ndarray:
        """Less each channel's mean, mixed and tapered. Most rows take a single pass."""
        means = data[:, ::16].mean(axis=1)
        centred = np.empty((len(mix), self.size), np.float32)
        for target, weights in zip(centred, mix.tolist(), strict=True):
            if not any(weights):
                target[:] = 0
            for number, source in enumerate(np.flatnonzero(weights)):
                part = np.empty_like(target) if number else target
                np.subtract(data[source], means[source], out=part)
                if weights[source] != 1:
                    part *= weights[source]
                if number:
                    target += part
        taper = _ramp(round(_TAPER_S * self.rate_hz))
        centred[:, : len(taper)] *= taper
        centred[:, -len(taper) :] *= taper[::-1]
        return centred

    def _bridge(self, data: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Fill the gaps, and return the starts and ends of those that any channel has."""
        missing = np.zeros(self.size, bool)
        taper = round(_TAPER_S * self.rate_hz)
        missing[:taper] = missing[-taper:] = True
        for row in filter(has_gaps, data):
            lost = np.isnan(row)
            bridge(row, max(round(GAP_FADE_S * self.rate_hz), 2))
            # A channel that is absent throughout must not blind the others.
            if lost[taper:-taper].all():
                continue
            missing |= lost
        starts, ends = np.array(stretches(missing)).T / self.rate_hz
        return starts, ends


@functools.lru_cache(maxsize=16)
def _ramp(count: int) -> np.ndarray:
    return ramp(count).astype(np.float32)


@functools.lru_cache(maxsize=64)
def _flat_top(count: int) -> np.ndarray:
    return flat_top(count, count // 8).astype(np.float32)


@functools.lru_cache(maxsize=16)
def _stretching(
    knots: int, count: int, first: int, stop: int
) -> tuple[int, np.ndarray, np.ndarray]:
    """For some of `count` points across even knots: first knot, count for each, how far on."""
    places = np.arange(first, stop) * ((knots - 1) / (count - 1))
    below = np.minimum(places.astype(int), knots - 2)
    low = int(below.min(initial=knots - 2))
    return low, np.bincount(below - low), (places - below).astype(np.float32)
