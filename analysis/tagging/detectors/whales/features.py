"""What is measured of every sound. A call type gives ranges of these, by these names."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from ....signal import Ragged
from .views import View

Shape = Literal["pulse", "tone", "sweep", "unit"]
"""How a sound was found: as a summit below 100 Hz or above (`unit`), or by following a ridge."""

_BELOW, _ABOVE = (0.28, 0.58), (1.5, 2.5)  # of the peak's frequency
_PARTNER_S = (6.0, 2.5)  # before and after
_LOWEST_PARTNER_HZ = 14.0
_CROWD_S = 5.0
_FAINTEST = 1e-4
_BATCH = 256  # sounds, so that a chorus takes no more memory than a song


class Features(NamedTuple):
    """Levels are against the sound's own, unless stated. NaN is not known, and fits any range."""

    pitch_hz: float
    low_hz: float
    """The bottom of its band, where a falling sweep ends."""
    length_s: float
    width_hz: float
    snr_db: float
    """Against the background."""
    tonal_db: float
    """How far it stands above the frequencies beside it, moment by moment."""
    spread_db: float
    """What sounds with it there, less the noise."""
    below_db: float
    """What sounds with it near half its pitch and lower, as a thump or an earthquake does."""
    above_db: float
    """What sounds with it near twice its pitch."""
    crowd_db: float
    """Its own band, in the five seconds before and after."""
    partner_db: float
    partner_hz: float
    """The loudest sound in another band just before or after it."""
    whole: float
    """1, or 0 if a gap or the record's end cuts it."""
    in_water: float = math.nan
    """1 if the hydrophone hears it, and 0 if only the seismometer does."""
    slope_hz_s: float = math.nan
    purity: float = math.nan
    fall_db: float = math.nan
    """These three are those of its best `Glide`."""
    clarity_db: float = math.nan
    """The glide's energy against the background, or a ridge's contrast over the least."""
    heard_s: float = math.nan
    """For a ridge: how much of the two minutes on each side was recorded."""
    clutter: float = math.nan
    """How many ragged sounds, nearly as loud and within an octave, lie within 20 s."""
    notes: float = math.nan
    """How many pitches it and all such sounds have, ragged or not. Flow noise has many."""
    repeats: float = math.nan
    """How many sounds like it, at its pitch, lie within 45 s or 40 times its length."""
    rhythm: float = math.nan
    """1 if it keeps the beat of those."""
    units_nearby: float = math.nan
    """How many tonal sounds above 100 Hz lie within 20 s."""


class Box(NamedTuple):
    frames: slice
    bins: slice
    peak: int
    """The bin of its summit."""


def measure(view: View, boxes: Sequence[Box]) -> list[Features]:
    batches = (boxes[at : at + _BATCH] for at in range(0, len(boxes), _BATCH))
    return [Features(*row) for batch in batches for row in _table(view, _Boxes.of(batch)).tolist()]


class _Boxes(NamedTuple):
    first: np.ndarray
    stop: np.ndarray
    low: np.ndarray
    high: np.ndarray
    peak: np.ndarray

    @classmethod
    def of(cls, boxes: Sequence[Box]) -> "_Boxes":
        rows = [(when.start, when.stop, bins.start, bins.stop, peak) for when, bins, peak in boxes]
        return cls(*np.array(rows).T)

    def frames(self, view: View, before: int = 0, after: int = 0) -> Ragged:
        first = np.maximum(self.first - before, 0)
        return Ragged.of(first, np.minimum(self.stop + after, len(view.level)) - first)


def _table(view: View, boxes: _Boxes) -> np.ndarray:
    """A row for each box, of the features up to `whole`."""
    seen, frames = view.seen, boxes.frames(view)
    cells, counts = view.excess[frames.indices], frames.counts
    spectra = frames.sums(cells, axis=0) / counts[:, None].astype(np.float32)
    pitch_hz = seen.hz[boxes.peak]
    summit = np.clip(boxes.peak + np.arange(-1, 2)[:, None], 0, len(seen.hz) - 1)
    height = np.maximum(spectra[np.arange(len(counts)), summit].max(axis=0), _FAINTEST)
    top = frames.maxima(view.level[frames.indices, summit[:, frames.owners]].max(axis=0))
    top = np.maximum(top, _FAINTEST)
    scatter = seen.channels**-0.5  # of one cell of noise

    def beside(low: float, high: float) -> np.ndarray:
        band = _within(view, *seen.hz.searchsorted([low * pitch_hz, high * pitch_hz + 0.1]))
        widths = np.where(band.any(axis=1), band.sum(axis=1), np.nan)
        chance = 1.3 * scatter / np.sqrt(widths * counts)
        return _db(((spectra * band).sum(axis=1) / widths - chance) / height)

    partner, partner_hz = _partner(view, boxes)
    ridge, beside_ridge = _ridge(view, boxes, frames, cells)
    contrast = ridge / np.maximum(beside_ridge, 1)
    edges = boxes.frames(view, 1, 1)
    columns = {
        "pitch_hz": pitch_hz,
        "low_hz": seen.hz[boxes.low],
        "length_s": counts * seen.hop_s,
        "width_hz": (boxes.high - boxes.low) * seen.step_hz,
        "snr_db": _db(top),
        "tonal_db": _db(contrast[frames.ranked(contrast, counts // 2)]),
        "spread_db": _db((frames.sums(beside_ridge) - counts * (1 + scatter)) / frames.sums(ridge)),
        "below_db": beside(*_BELOW),
        "above_db": beside(*_ABOVE),
        "crowd_db": _db(_crowd(view, boxes) / top),
        "partner_db": _db(partner / top),
        "partner_hz": partner_hz,
        "whole": edges.sums(seen.sound[edges.indices].astype(int)) == counts + 2,
    }
    return np.column_stack([columns[name] for name in Features._fields[: len(columns)]])


def _within(view: View, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Shape (boxes, bins)."""
    bins = np.arange(len(view.seen.hz))
    return (bins >= low[:, None]) & (bins < high[:, None])


def _ridge(
    view: View, boxes: _Boxes, frames: Ragged, cells: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """In each frame, the power of the loudest cell, and that of the quieter cells near it."""
    seen, owners = view.seen, frames.owners
    reach = np.maximum(np.rint(0.45 * seen.hz[boxes.peak] / seen.step_hz), 5)
    near = _within(view, boxes.peak - reach, boxes.peak + reach + 1)
    ordered = np.sort(np.where(near[owners], cells, np.inf))
    quiet = ordered[np.arange(len(cells)), near.sum(axis=1)[owners] // 3]  # a third lie lower
    loudest = np.where(_within(view, boxes.low, boxes.high)[owners], cells, -np.inf).max(axis=1)
    return loudest + 1 + _FAINTEST, (quiet + 1) * (1 + 1 / seen.channels)


def _crowd(view: View, boxes: _Boxes) -> np.ndarray:
    reach = round(_CROWD_S / view.seen.hop_s)
    sides = (
        boxes.first[:, None] - np.arange(2, reach + 1),
        boxes.stop[:, None] + np.arange(1, reach),
    )
    frames = np.hstack(sides)
    there = (frames >= 0) & (frames < len(view.excess))
    spectra = (there[:, None].astype("f4") @ view.excess.take(frames, axis=0, mode="clip"))[:, 0]
    band = _within(view, boxes.low, boxes.high)
    count = np.maximum(there.sum(axis=1) * band.sum(axis=1), 1)
    return (spectra * band).sum(axis=1) / count - 3 / np.sqrt(count * view.seen.channels)


def _partner(view: View, boxes: _Boxes) -> tuple[np.ndarray, np.ndarray]:
    """Overtones sound with it, and so do not count, unless it is itself long."""
    seen = view.seen
    early, late = (round(reach_s / seen.hop_s) for reach_s in _PARTNER_S)
    others = ~_within(view, boxes.low - 2, boxes.high + 2) & (seen.hz >= _LOWEST_PARTNER_HZ)
    loudest = np.empty(others.shape, np.float32)
    for row, first, stop in zip(loudest, boxes.first.tolist(), boxes.stop.tolist(), strict=True):
        around = view.level[max(first - early, 0) : stop + late]
        if stop - first < late:
            before = view.level[max(first - early, 0) : max(first - 1, 0)]
            around = np.concatenate([before, view.level[stop + 1 : stop + late]])
        np.maximum.reduce(around, axis=0, out=row, initial=0)
    loudest *= others
    bins = loudest.argmax(axis=1)
    clear = loudest.max(axis=1) - 3 * seen.channels**-0.5
    return clear * view.colour[bins] / view.colour[boxes.peak], seen.hz[bins]


def _db(ratio: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.maximum(ratio, _FAINTEST), dtype=float)
