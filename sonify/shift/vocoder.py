"""A phase vocoder for all four channels at once.

Each spectral peak and its skirts get one phase rotation, common to the channels, so direction
is kept. The rotation continues the peak's phase from frame to frame, and a peak may be moved to
another frequency (Laroche and Dolson 1999). Where the time map squeezes, each peak is taken from
the frame, of all those passed over, in which it is loudest. Where it stretches, attacks are passed
at their own pace.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...analysis.signal import Source, amplitudes, hann, in_order, irfft, power_of
from ..sound import FrequencyMap, TimeMap, W, skipping
from .attacks import paced

OVERLAP = 4
_POOL_OVERLAP = 3
_ONSET = 30  # the rise in power from one frame to the next
_ONSET_IN_ATTACK = 3  # where one is known to be, less is proof enough
_BATCH_SAMPLES = 1 << 17


class Frames(NamedTuple):
    spectra: np.ndarray
    """Shape (channels, frames, bins)."""
    weights: np.ndarray
    hills: np.ndarray
    """For each frame and bin, the number of the peak that it belongs to."""
    turns: np.ndarray
    """For each peak, the rotation that continues it from the batch's start, in radians."""
    roots: np.ndarray
    """The bin of the frame before the batch that each peak goes back to. Past the last, none."""
    targets: np.ndarray | None
    """The bin that each bin moves to, or -1 to drop it. None leaves all in place."""


@dataclass(frozen=True)
class Vocoder:
    source: Source
    window: int
    """Samples of the source in a frame."""
    out_window: int
    out_rate_hz: float
    time_map: TimeMap
    frequency_map: FrequencyMap
    """Peaks outside its band are dropped, unless it is a plain change of pitch."""

    def blocks(self) -> Iterator[np.ndarray]:
        """The sound at `out_rate_hz`, running a little past the time map's end."""
        # The first frame is centred one hop early.
        return skipping(self._overlap_added(), self.out_window // 2 + self._hop)

    def _overlap_added(self) -> Iterator[np.ndarray]:
        tail = None
        analysed = in_order(self._analyse, self._batches())
        for sound in in_order(self._synthesize, self._continued(analysed)):
            if tail is not None:
                sound[:, : tail.shape[1]] += tail
            done = sound.shape[1] - (OVERLAP - 1) * self._hop
            tail = sound[:, done:]
            yield sound[:, :done]

    @property
    def _hop(self) -> int:
        return self.out_window // OVERLAP

    @cached_property
    def _edges(self) -> np.ndarray:
        """The source's sample at which each frame's share of the record begins."""
        count = math.ceil(self.time_map.duration_s * self.out_rate_hz / self._hop) + 2 * OVERLAP
        audio_s = (np.arange(-1, count) - 0.5) * self._hop / self.out_rate_hz
        return self.time_map.to_record_s(audio_s) * self.source.rate_hz

    def _batches(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Edges of frames, and whether each frame passes an attack."""
        edges, attacks = paced(self._edges, self.source, self.window, self.window // OVERLAP)
        first = 0
        most = max(2 * _BATCH_SAMPLES // max(self.window, self.out_window), 2)
        while first < len(edges) - 1:
            fitting = int(np.searchsorted(edges, edges[first] + _BATCH_SAMPLES))
            stop = min(max(fitting, first + 1), first + most, len(edges) - 1)
            yield edges[first : stop + 1], attacks[first:stop]
            first = stop

    def _analyse(self, batch: tuple[np.ndarray, np.ndarray]) -> Frames:
        edges, attacks = batch
        centres, owners = _centres(edges, self.window / _POOL_OVERLAP)
        # Each frame's frequencies are measured against the one before it.
        earlier = centres[0] - self.window // OVERLAP
        centres, which = np.unique(np.append(earlier, centres), return_inverse=True)
        spectra = self._spectra(centres)
        power = power_of(spectra)
        weights = self._weights(power)
        total = weights[0] * power[W] + weights[1] * power[1:].sum(axis=0)
        pooled, loudest = _pool(total, which[1:], owners)
        summits, hills = _uphill(pooled)
        bins = np.arange(pooled.shape[1])
        frame, peak = np.divmod(summits, len(bins))
        taken = loudest.take(summits)
        chosen = _at(spectra, (taken * len(bins)).take(hills) + bins)
        now = _at(chosen, summits)
        step = np.diff(centres).take(taken - 1)
        excess = _lead(now, _at(spectra, (taken - 1) * len(bins) + peak), weights) / (2 * np.pi)
        excess = excess - peak * step / self.window
        cycles = peak / self.window + (excess - np.round(excess)) / step
        record_hz = np.maximum(cycles, 0) * self.source.rate_hz
        audio_cycles = self.frequency_map.to_audio(record_hz) / self.out_rate_hz
        # The first frame meets the one before it in `_continued`.
        lag = _lead(_at(chosen, summits - len(bins)), now, weights) * (frame > 0)
        turn = lag + 2 * np.pi * audio_cycles * self._hop

        rise = np.where(attacks, _ONSET_IN_ATTACK, _ONSET).astype(np.float32).take(frame)
        onset = (pooled.take(summits) > rise * pooled.take(summits - len(bins))) & (frame > 0)
        # A new peak starts unrotated, which keeps an attack sharp and in its place.
        turn[onset] = 0
        parents = np.where(frame > 0, hills.take(summits - len(bins)), len(summits) + peak)
        parents[onset] = len(summits) + len(bins)
        turns, roots = _traced(turn, parents, *pooled.shape)

        targets = None
        if self._moves_peaks:
            band = self.frequency_map
            move = np.rint(audio_cycles * self.out_window - cycles * self.window).astype(int)
            move[(record_hz < band.low_hz) | (record_hz >= band.high_hz)] = -len(bins)
            targets = bins + move.take(hills)
            targets[(targets < 1) | (targets >= self.out_window // 2)] = -1
        return Frames(chosen, weights, hills, turns, roots, targets)

    @property
    def _moves_peaks(self) -> bool:
        same_rate = math.isclose(self.out_rate_hz, self.source.rate_hz * self.frequency_map.factor)
        return not (same_rate and self.window == self.out_window)

    def _spectra(self, centres: np.ndarray) -> np.ndarray:
        first, offsets = int(centres[0]) - self.window // 2, centres - centres[0]
        data = self.source.read(first, int(offsets[-1]) + self.window).astype("f4", copy=False)
        rows = np.arange(len(data))[:, None]  # a slice would interleave the channels in memory
        frames = sliding_window_view(data, self.window, axis=1)[rows, offsets]
        frames *= hann(self.window).astype(np.float32) * self.window
        return amplitudes(frames)

    def _weights(self, power: np.ndarray) -> np.ndarray:
        """Weights that give the hydrophone and the seismometer an equal say, whatever the units."""
        band = np.array([self.frequency_map.low_hz, self.frequency_map.high_hz])
        low, high = (band * self.window / self.source.rate_hz).astype(int)
        sample = power[:, :: max(power.shape[1] // 32, 1), low : high + 1]
        typical = np.sort(np.reshape([sample[W], sample[1:].sum(axis=0)], (2, -1)))
        typical = typical[:, typical.shape[1] // 2]
        loudest = np.array([power[W].max(), power[1:].max()])
        typical = np.maximum(typical, 1e-12 * loudest)
        weights = np.divide(1, typical, out=np.zeros(2), where=typical > 1e-36)
        return weights[[0, 1, 1, 1]].astype(np.float32)

    @staticmethod
    def _continued(batches: Iterator[Frames]) -> Iterator[Frames]:
        """The batches with their turns summed through time."""
        before = None
        for batch in batches:
            turns = batch.turns
            if before is not None:
                lead = _lead(before.spectra[:, -1], batch.spectra[:, 0], batch.weights)
                turns += np.append(lead + before.turns.take(before.hills[-1]), 0).take(batch.roots)
            turns -= 2 * np.pi * np.rint(turns / (2 * np.pi))
            yield (before := batch)

    def _synthesize(self, batch: Frames) -> np.ndarray:
        angles = batch.turns.astype(np.float32)
        spectra = batch.spectra * (np.cos(angles) + 1j * np.sin(angles)).take(batch.hills)
        if batch.targets is not None:
            spectra = _moved(spectra, batch.targets, self.out_window // 2 + 1)
        frames = irfft(spectra, self.out_window)
        gain = self.out_window / self.window / (0.375 * OVERLAP)
        frames *= hann(self.out_window).astype(np.float32) * gain
        channels, count, _ = frames.shape
        sound = np.zeros((channels, count + OVERLAP - 1, self._hop), np.float32)
        for part in range(OVERLAP):
            sound[:, part : part + count] += frames[:, :, part * self._hop : (part + 1) * self._hop]
        return sound.reshape(channels, -1)


def _lead(one: np.ndarray, other: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """How far `one` is ahead of `other` in phase, over all channels together."""
    product = other.conj()
    product *= one
    parts = product.view(np.float32)
    parts *= weights[:, None]
    return np.angle(product.sum(axis=0))


def _at(spectra: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Each channel's values by one index over frames and bins, which is far faster than two."""
    return spectra.reshape(len(spectra), -1).take(cells, axis=1)


def _centres(edges: np.ndarray, longest_step: float) -> tuple[np.ndarray, np.ndarray]:
    """Centres of frames that leave nothing between the edges unseen, and whose share each is."""
    spans = np.diff(edges)
    counts = np.maximum(np.ceil(spans / longest_step), 1).astype(int)
    owners = np.repeat(np.arange(len(spans)), counts)
    places = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners] + 0.5
    return np.rint(edges[owners] + places * (spans / counts)[owners]).astype(int), owners


def _pool(
    power: np.ndarray, which: np.ndarray, owners: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each owner and bin, the greatest power among its frames, and that frame."""
    if len(owners) == owners[-1] + 1:
        return power[which], np.broadcast_to(which[:, None], (len(which), power.shape[1]))
    counts = np.bincount(owners)
    starts = np.cumsum(counts) - counts
    pooled = np.empty((len(counts), power.shape[1]), power.dtype)
    loudest = np.empty(pooled.shape, int)
    for count in np.unique(counts):  # `reduceat` is several times as slow
        alike = counts == count
        frames = which[starts[alike] + np.arange(count)[:, None]].astype(np.int32)
        shares = power[frames]
        pooled[alike] = greatest = shares.max(axis=0)
        loudest[alike] = ((shares == greatest) * frames[..., None]).max(axis=0)
    return pooled, loudest


def _uphill(power: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The peaks' flat indices, and for each bin the number of the one reached by climbing."""
    rising = np.zeros(power.shape, bool)
    rising[:, :-1] = power[:, 1:] > power[:, :-1]
    is_peak, is_foot = ~rising, np.ones(power.shape, bool)
    is_peak[:, 1:] &= rising[:, :-1]
    is_foot[:, 1:] = rising[:, 1:] > rising[:, :-1]
    return np.flatnonzero(is_peak), is_foot.cumsum().reshape(power.shape) - 1


def _traced(
    turns: np.ndarray, parents: np.ndarray, frames: int, bins: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each peak's turn summed with its forebears', and which root they end in.

    Roots are numbered after the peaks. Each pass reaches twice as far back as the one before.
    """
    count = len(turns)
    turns = np.append(turns, np.zeros(bins + 1))
    parents = np.append(parents, count + np.arange(bins + 1))
    for _ in range((frames - 1).bit_length()):
        turns += turns.take(parents)
        parents = parents.take(parents)
    return turns[:count], parents[:count] - count


def _moved(spectra: np.ndarray, targets: np.ndarray, size: int) -> np.ndarray:
    kept = np.flatnonzero(targets >= 0)
    frame, source = np.divmod(kept, targets.shape[1])
    target, values = targets.take(kept), _at(spectra, kept)
    # Phase is measured from a frame's start, so an odd move turns its middle by half a cycle.
    values *= (1 - 2 * ((target - source) & 1)).astype(np.float32)
    moved = np.zeros((len(spectra), len(targets) * size), spectra.dtype)
    cells = frame * size + target
    for row, row_values in zip(moved, values, strict=True):
        np.add.at(row, cells, row_values)
    return moved.reshape(len(spectra), len(targets), size)
