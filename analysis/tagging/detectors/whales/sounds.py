"""Every sound that stands out, found with no template, and measured."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...frame import Tile, extent, passed_by_noise, summits
from .blue_tones import Call
from .features import Box, Features, Shape, measure
from .glides import Glide, glides
from .views import View

_PULSES_HZ, _UNITS_HZ = (13.0, 100.0), (100.0, 900.0)
# That noise tops the bar in a cell. Fainter pulses are wanted where a rhythm may bear them out.
_SONG_HZ, _SONG_CHANCE = (15.0, 29.0), 3e-4
_PULSE_CHANCE, _UNIT_CHANCE = 1e-7, 1e-14
_FREE_CELLS = 4  # of the nine in a level, about so many are independent
_EDGE = 0.1  # of the peak: where a sound ends, in time and in frequency
_SHOULDER = 0.4  # of the peak: what falls no lower before a louder sound is part of that
_LONGEST_S = 12.0  # to each side of the peak
_BRIEF_S = 3.0
_AROUND_S = 120.0
_CLUTTER_S, _CLUTTER_DB = 20.0, 5.0
_NOTE_OCTAVES = 0.13  # one whale's note varies by less
_RAGGED_SPREAD_DB, _RAGGED_BELOW_DB = -14.0, -8.0


class Sound(NamedTuple):
    """Times are seconds into the tile."""

    shape: Shape
    start_s: float
    end_s: float
    low_hz: float
    high_hz: float
    features: Features


def pulses(tile: Tile, view: View, least_surprise: float) -> list[Sound]:
    """The summits below 100 Hz whose glide is no accident of the noise."""
    hz = view.seen.hz
    chances = np.where((hz > _SONG_HZ[0]) & (hz < _SONG_HZ[1]), _SONG_CHANCE, _PULSE_CHANCE)
    at, pitch = _summits(tile, view, _PULSES_HZ, chances, frames=3, bins=4)
    boxes, taken = {}, np.zeros(view.level.shape, bool)
    for frame, row in zip(at.tolist(), pitch.tolist(), strict=True):
        if box := _claim(view, taken, frame, row):
            boxes[frame, row] = box
            if (box.frames.stop - box.frames.start) * view.seen.hop_s < _BRIEF_S:
                taken[max(frame - 1, 0) : frame + 2] = True  # its overtones
    if not boxes:
        return []
    found = zip(boxes.values(), glides(tile, view, *np.array(list(boxes)).T), strict=True)
    real = [(box, glide) for box, glide in found if glide.surprise >= least_surprise]
    sounds = _sounds("pulse", view, [box for box, _ in real])
    return _with_neighbours(list(map(_with_glide, sounds, [glide for _, glide in real])))


def units(tile: Tile, view: View) -> list[Sound]:
    """The summits above 100 Hz. Each takes its overtones with it."""
    boxes, taken = [], np.zeros(view.level.shape, bool)
    at, pitch = _summits(
        tile, view, _UNITS_HZ, np.full(len(view.seen.hz), _UNIT_CHANCE), frames=4, bins=6
    )
    for frame, row in zip(at.tolist(), pitch.tolist(), strict=True):
        if box := _claim(view, taken, frame, row):
            taken[box.frames] = True
            boxes.append(box)
    return _sounds("unit", view, boxes)


def ridges(view: View, shape: Shape, calls: Sequence[Call]) -> list[Sound]:
    """Tones or long sweeps, which longer windows have followed."""
    seen, boxes, sounds = view.seen, [], []
    for call in calls:
        first, stop = seen.times_s.searchsorted([call.start_s, call.end_s]).tolist()
        low, high = seen.hz.searchsorted([call.low_hz - 2, call.high_hz + 2]).tolist()
        low = min(low, len(seen.hz) - 1)
        row = min(int(seen.hz.searchsorted(call.pitch_hz - 1)), len(seen.hz) - 1)
        boxes.append(Box(slice(first, stop + 1), slice(low, high + 1), row))
    for call, features in zip(calls, measure(view, boxes), strict=True):
        around = slice(*seen.times_s.searchsorted(call.start_s + np.array([-1, 1]) * _AROUND_S))
        features = features._replace(
            pitch_hz=call.pitch_hz,
            heard_s=np.count_nonzero(seen.sound[around]) * seen.hop_s,
            low_hz=call.low_hz,
            width_hz=call.high_hz - call.low_hz,
            clarity_db=10 * math.log10(call.margin),
        )
        sounds.append(Sound(shape, call.start_s, call.end_s, call.low_hz, call.high_hz, features))
    return sounds


def _with_neighbours(sounds: list[Sound]) -> list[Sound]:
    columns = [
        (one.start_s, math.log2(f.pitch_hz), f.snr_db, f.spread_db, f.below_db)
        for one in sounds
        for f in [one.features]
    ]
    time_s, octave, snr_db, spread_db, below_db = np.reshape(columns, (-1, 5)).T[..., None]
    ragged = (spread_db > _RAGGED_SPREAD_DB) | (below_db > _RAGGED_BELOW_DB)
    near = (np.abs(time_s - time_s.T) < _CLUTTER_S) & (np.abs(octave - octave.T) < 1)
    near &= snr_db - _CLUTTER_DB < snr_db.T
    counts = (near & ragged.T & (time_s != time_s.T)).sum(axis=1).tolist()
    return [
        one._replace(features=one.features._replace(clutter=count, notes=_notes(octave[row, 0])))
        for one, count, row in zip(sounds, counts, near, strict=True)
    ]


def _notes(octaves: np.ndarray) -> int:
    count, last = 0, -math.inf
    for octave in sorted(octaves.tolist()):
        if octave - last > _NOTE_OCTAVES:
            count, last = count + 1, octave
    return count


def _summits(
    tile: Tile,
    view: View,
    band_hz: tuple[float, float],
    chances: np.ndarray,
    *,
    frames: int,
    bins: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Frame and bin of each, highest first."""
    seen = view.seen
    cells = _FREE_CELLS * seen.channels
    low, high = seen.hz.searchsorted(band_hz).tolist()
    if high <= low:
        return np.empty(0, int), np.empty(0, int)
    bars = np.array(
        [passed_by_noise(cells, chance) - 1 for chance in chances[low:high].tolist()], "f4"
    )
    at, pitch = summits(view.level[:, low:high], bars, frames, bins)
    first_s, last_s = tile.core_s[0] - _LONGEST_S, tile.core_s[1] + _LONGEST_S
    kept = seen.sound[at] & (seen.times_s[at] > first_s) & (seen.times_s[at] < last_s)
    return at[kept], pitch[kept] + low


def _claim(view: View, taken: np.ndarray, frame: int, row: int) -> Box | None:
    """The box around a summit, now taken. None if it is part of a louder sound."""
    if taken[frame, row]:
        return None
    scatter = view.seen.channels**-0.5
    spectrum = view.level[frame]
    bins = slice(*extent(spectrum, row, max(_EDGE * spectrum[row], 0.7 * scatter), len(spectrum)))
    reach = round(_LONGEST_S / view.seen.hop_s)
    first = max(frame - reach, 0)
    near = slice(first, frame + reach)
    loudness = view.excess[near, bins].sum(axis=1) / (bins.stop - bins.start)
    others = taken[near, row]
    loudness[others] = 0
    at = max(frame - first - 1, 0)
    at += int(loudness[at : frame - first + 2].argmax())
    frames = slice(*extent(loudness, at, max(_EDGE * loudness[at], scatter), len(loudness)))
    for end, beyond in ((frames.start, frames.start - 1), (frames.stop - 1, frames.stop)):
        touches = 0 <= beyond < len(others) and others[beyond]
        dip = loudness[min(end, at) : max(end, at) + 1].min()
        if touches and dip > _SHOULDER * loudness[at]:
            return None
    box = Box(slice(first + frames.start, first + frames.stop), bins, row)
    taken[box.frames, bins] = True
    return box


def _sounds(shape: Shape, view: View, boxes: Sequence[Box]) -> list[Sound]:
    times_s, hz, half_s = view.seen.times_s, view.seen.hz.tolist(), view.seen.hop_s / 2
    return [
        Sound(
            shape,
            times_s.item(frames.start) - half_s,
            times_s.item(frames.stop - 1) + half_s,
            hz[bins.start] - 1,
            hz[bins.stop - 1] + 1,
            features,
        )
        for (frames, bins, _), features in zip(boxes, measure(view, boxes), strict=True)
    ]


def _with_glide(sound: Sound, glide: Glide) -> Sound:
    features = sound.features._replace(
        pitch_hz=glide.pitch_hz,
        slope_hz_s=glide.slope_hz_s,
        purity=glide.purity,
        fall_db=glide.fall_db,
        clarity_db=10 * math.log10(glide.surprise),
    )
    if features.length_s > 1.5 * glide.length_s:
        return sound._replace(features=features)
    # The glide holds all of it, and times it better than the spectrogram does.
    length_s = max(features.length_s, glide.length_s)
    reach_hz = 0.35 * abs(glide.slope_hz_s) * glide.length_s + 2
    return Sound(
        sound.shape,
        glide.time_s - length_s / 2,
        glide.time_s + length_s / 2,
        max(min(sound.low_hz + 2, glide.pitch_hz - reach_hz), 0.6 * glide.pitch_hz),
        min(max(sound.high_hz - 2, glide.pitch_hz + reach_hz), 1.6 * glide.pitch_hz),
        features._replace(length_s=length_s),
    )
