"""Swells: stretches in which a bank of octaves stands over the noise, at any scale of length."""

import functools
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ....signal import fast_above, flat_top, ifft, irfft, power_of, rfft
from ...frame import UP, Tile, block_means, earlier_median

STEP_S = 0.1
_EDGES_HZ = (1.5, 3.0, 6.0, 12.0, 24.0, 48.0, 96.0)
_SECOND = round(1 / STEP_S)
_NOISE_S, _LEAST_NOISE_S = 40, 3
_MARGIN = 1.15
_SCALES = 6  # windows of 0.2 to 6.4 s
_STEADY = 12.0  # real noise wanders, so no window counts for more independent samples than this
_NARROW = 0.8  # of the most raised octave is discounted, since machines and trees raise but one
_QUIET = 1.6  # times the noise's power
_HOLD, _LEAST_HOLD_S = 0.3, 0.5  # it ends once quiet for this share of its length
_SMOOTH, _LEAST_SMOOTH_S = 0.1, 0.8  # likewise, the time over which a valley is judged
_VALLEY = 4.0  # the power on both sides of a valley that parts two swells
_BRIEF_S, _MOST_TAIL = 3, 0.6  # a longer one's last quarter holds at most this share of its peak
_NEW_NOISE_S, _HELD = 100, 0.3  # what stays so long at this share of its peak is a background
LARGER = 1000.0
"""In power: a greater jump is another earthquake."""
_STIR_S, _RISING_S = 8, 5  # what a break follows, and how long it may take to rise
_LONGEST_S = 600
_COARSE = 32  # bins that share one gain of the whitening filter
_LEVELS: "WeakKeyDictionary[Tile, Levels | None]" = WeakKeyDictionary()  # two detectors ask


class Levels(NamedTuple):
    """Whitened power in steps of `STEP_S`, by part (vertical, then horizontals) and octave."""

    power: np.ndarray
    """Shape (parts, octaves, steps), and zero in gaps."""
    noise: np.ndarray
    """What was usual before each second, and infinite if that is unknown."""
    samples: np.ndarray
    """Independent samples in a second, shape (parts, octaves)."""
    hz: np.ndarray
    """The octaves' edges."""
    start_s: float

    @classmethod
    def of(cls, tile: Tile) -> "Levels | None":
        """None if the tile holds too little to tell an event from the noise."""
        if tile not in _LEVELS:
            _LEVELS[tile] = cls._measured(tile)
        return _LEVELS[tile]

    @classmethod
    def _measured(cls, tile: Tile) -> "Levels | None":
        hz = np.array([hz for hz in _EDGES_HZ if hz < tile.top_hz / 1.3])
        hz = np.append(hz, tile.top_hz) if hz[-1] < _EDGES_HZ[-1] else hz
        times_s = np.arange(int(tile.duration_s) * _SECOND + 1) * STEP_S
        sound = tile.sound(times_s[:-1] + STEP_S / 2, 0.5)
        if sound.sum() < _LEAST_NOISE_S * _SECOND:
            return None
        first, last = np.flatnonzero(sound)[[0, -1]] // _SECOND * _SECOND
        times_s, sound = times_s[first : last + _SECOND + 1], sound[first : last + _SECOND]
        groups = parts(tile)
        power = np.empty((len(groups), len(hz) - 1, len(sound)), np.float32)
        for octave, (fines, rate_hz) in enumerate(_octaves(tile, hz)):
            places = times_s * rate_hz + 0.5
            at = np.minimum(places.astype(int), len(fines[0]) - 1)
            for part, fine in enumerate(fines):
                total = np.cumsum(fine, dtype=float)[at] - fine[at] * (at + 1 - places)
                power[part, octave] = np.diff(total) / (STEP_S * rate_hz)
        power = np.maximum(power, 1e-9) * sound
        samples = 0.85 * np.outer([len(rows) for rows in groups], np.diff(hz))
        seconds = np.where(block_means(sound, _SECOND) == 1, block_means(power, _SECOND), np.nan)
        noise = np.array(
            [[earlier_median(row, _NOISE_S, _LEAST_NOISE_S, 2) for row in part] for part in seconds]
        )
        # The median of few samples lies under their mean, and is itself unsure.
        noise = _MARGIN * noise / (1 - 1 / (3 * samples[..., None] + 1))
        return cls(power, noise.astype(np.float32), samples, hz, float(times_s[0]))

    def surprise(self) -> np.ndarray:
        """For each step, the log likelihood ratio against noise of the best window from there."""
        ratio = self.power / np.repeat(self.noise, _SECOND, axis=2)
        best = np.zeros(ratio.shape[2], np.float32)
        for scale in range(_SCALES):
            stride = 1 << scale
            pairs = (ratio[..., 1:] + ratio[..., :-1]) / 2
            count = 1 / (1 / (self.samples * 2 * stride * STEP_S + 0.5) + 1 / _STEADY)
            raised = np.maximum(pairs, 1)
            each = np.einsum("po,pot->ot", count.astype(np.float32), raised - 1 - np.log(raised))
            odds = each.sum(axis=0) - _NARROW * each.max(axis=0)
            view = best[::stride][: len(odds)]
            np.maximum(view, odds, out=view)
            ratio = pairs[..., ::2]
        return best


class Swell(NamedTuple):
    """Times are the tile's."""

    start_s: float
    end_s: float
    body_s: float
    """From its start until it has fallen to a tenth of its peak, or into the noise."""
    surprise: float
    rise: float
    """Peak power over the noise before."""
    snr: np.ndarray
    """By part and octave, over its body."""
    fades: bool
    """It dies away as a coda does, or is cut short by a gap."""
    anew: bool = False
    """It broke into a lesser one, and is no later phase of that."""

    @property
    def band_hz(self) -> tuple[float, float]:
        """From the lowest to the highest octave that it doubles."""
        snr = self.snr.max(axis=0)
        low, high = np.flatnonzero(snr >= min(1, snr.max()))[[0, -1]]
        return _EDGES_HZ[low], _EDGES_HZ[high + 1]

    @property
    def pitch_hz(self) -> float:
        """The mean of the raised octaves."""
        snr = self.snr.sum(axis=0) + 1e-9
        return _EDGES_HZ[0] * 2 ** float(np.average(np.arange(len(snr)) + 0.5, weights=snr))


def parts(tile: Tile) -> list[list[int]]:
    """The vertical's row and the horizontals', where they are live. Else the hydrophone's."""
    live = [row for row in tile.moving if tile.spectrum[row, 1::997].any()] or list(tile.rows[:1])
    return [rows for up in (True, False) if (rows := [r for r in live if (r == UP) == up])]


def swells(levels: Levels, least: float) -> Iterator[Swell]:
    """Those whose surprise reaches `least`, in order. A deep valley parts one from the next."""
    surprise = levels.surprise()
    done = 0
    for trigger in np.flatnonzero(surprise > least).tolist():
        if trigger < done:
            continue
        noise = levels.noise[..., trigger // _SECOND, None]
        if not np.isfinite(noise).all():
            continue
        # A long window is surprised before the onset, which lies ahead within its length.
        reach = 2 << min((trigger & -trigger).bit_length() - 1 if trigger else 9, _SCALES - 1)
        ahead = levels.power[..., trigger : trigger + max(reach, _SECOND)] / noise
        weights = _weights(levels, ahead.mean(axis=2))
        early = max(trigger - 5 * _SECOND, done)
        for length_s in (30, _LONGEST_S):
            ratio = levels.power[..., early : trigger + length_s * _SECOND] / noise
            level = np.tensordot(weights, ratio)
            first = _onset(level, trigger - early, reach)
            stop = first + _length(level[first:])
            if stop < len(level) * 0.7:
                break
        own = surprise[early + max(first - 1, 0) : early + stop]
        if stop <= trigger - early or own.max() < least / 3:
            continue
        after = level[stop : stop + _SECOND]
        cut = len(after) < _SECOND or not after.all()
        edges = [first, *(first + at for at in _valleys(level[first:stop])), stop]
        breaks = [a + at for a, b in pairwise(edges) if (at := _break(ratio[0, :, a:b]))]
        edges = sorted(edges + breaks)
        for start, end in pairwise(edges):
            piece = level[start:end]
            smooth = _ahead(piece, max(len(piece) // 10, 2))
            peak = float(smooth.max())
            if len(piece) > _NEW_NOISE_S * _SECOND and np.median(smooth) > _HELD * peak:
                # A new background must not hide the earthquakes within it.
                stop = start + (_NOISE_S // 2 + 2) * _SECOND
                break
            top = int(smooth.argmax())
            body = top + int(np.append(smooth[top:] < peak / 10, True).argmax())
            tail = piece[-max(len(piece) // 4, 1) :].mean()
            fades = len(piece) < _BRIEF_S * _SECOND or tail - 1 < _MOST_TAIL * (peak - 1)
            yield Swell(
                levels.start_s + (early + start) * STEP_S,
                levels.start_s + (early + end) * STEP_S,
                body * STEP_S,
                float(surprise[max(early + start - 2, 0) : early + end].max()),
                peak,
                np.maximum(ratio[..., start : start + body].mean(axis=2) - 1, 0),
                bool(fades or (cut and end == stop)),
                start in breaks,
            )
        done = early + stop


def minimum_phase(log_power: np.ndarray) -> np.ndarray:
    """The gain of the promptest causal filter with this spectrum: nothing rings before an onset."""
    cepstrum, count = irfft(log_power / 2), log_power.shape[-1]
    cepstrum[..., 1 : count - 1] *= 2
    cepstrum[..., count:] = 0
    return np.exp(rfft(cepstrum))


@functools.lru_cache(maxsize=16)
def _octave_shape(count: int) -> np.ndarray:
    return flat_top(count, count // 3)


def _octaves(tile: Tile, edges_hz: np.ndarray) -> Iterator[tuple[list[np.ndarray], float]]:
    """Each octave's power by part, with its rate. Whitening takes out steady lines."""
    hz = np.arange(tile.size // 2 // _COARSE + 1) * _COARSE / tile.duration_s
    groups = parts(tile)
    rows, firsts = (
        np.concatenate(groups),
        np.cumsum([len(group) for group in groups[:-1]], dtype=int),
    )
    whitening = minimum_phase(-np.log(tile.noise_at(hz)[rows])).astype(np.complex64)
    for low_hz, high_hz in pairwise(edges_hz.tolist()):
        bins = tile.bins(0.85 * low_hz, min(1.1 * high_hz, tile.top_hz))
        count = bins.stop - bins.start
        size, shape = fast_above(count, real=False), _octave_shape(count)
        scale = size / tile.size * (2 * tile.duration_s / np.square(shape).sum()) ** 0.5
        shape = (shape * scale).astype(np.float32)
        coarse = (np.arange(bins.start, bins.stop) + _COARSE // 2) // _COARSE
        bands = np.zeros((len(rows), size), np.complex64)
        np.multiply(tile.spectrum[rows, bins], whitening.take(coarse, axis=1), out=bands[:, :count])
        bands[:, :count] *= shape
        powers = [part.mean(axis=0) for part in np.split(power_of(ifft(bands)), firsts)]
        yield powers, size / tile.duration_s


def _weights(levels: Levels, ratio: np.ndarray) -> np.ndarray:
    """Each octave's share in the sum that best shows this rise."""
    snr = np.maximum(ratio - 1, 1e-3)
    weights = levels.samples * snr / (snr + max(1, snr.max() / 4))
    return weights / weights.sum()


def _ahead(level: np.ndarray, widths: np.ndarray | int) -> np.ndarray:
    """The mean from each step on."""
    total, at = np.append(0, np.cumsum(level)), np.arange(len(level))
    stop = np.minimum(at + widths, len(level))
    return (total[stop] - total[at]) / (stop - at)


def _onset(level: np.ndarray, trigger: int, reach: int) -> int:
    """Where the rise in the window from `trigger` began, by Page's cumulative sum."""
    window = level[trigger : trigger + reach]
    loud = trigger + int(np.argmax(window >= min(window.max(), 2 * window.mean())))
    drift = float(np.clip(np.sqrt(window.mean()), _QUIET, 3))
    return int(np.append(0, np.cumsum(level[:loud] - drift)).argmin())


def _length(level: np.ndarray) -> int:
    holds = np.maximum(_HOLD * np.arange(len(level)), _LEAST_HOLD_S * _SECOND).astype(int)
    over = (_ahead(level, holds) < _QUIET) & (level < _QUIET) | (level == 0)
    over[0] = False
    return int(over.argmax()) if over.any() else len(level)


def _break(octaves: np.ndarray) -> int:
    """Where an earthquake breaks into a lesser sound, in any of the vertical's octaves, or else 0.

    A machine may be as loud in the sum, but it keeps to its own pitch.
    """
    stir, rising = _STIR_S * _SECOND, _RISING_S * _SECOND
    if octaves.shape[1] < stir + 2 * rising or octaves.max() < LARGER:
        return 0
    seconds = block_means(octaves, _SECOND)
    usual = np.maximum(np.cumsum(seconds, axis=1) / np.arange(1, seconds.shape[1] + 1), 1)
    jumps = seconds[:, _STIR_S + _RISING_S :] / usual[:, _STIR_S:-_RISING_S]
    if not len(over := np.flatnonzero(jumps.max(axis=0) > LARGER)):
        return 0
    octave, second = int(jumps[:, over[0]].argmax()), int(over[0]) + _STIR_S
    rise = octaves[octave, second * _SECOND :] / usual[octave, second]
    return second * _SECOND + int(np.argmax(rise > LARGER**0.5))


def _valleys(level: np.ndarray) -> Iterator[int]:
    """Where it rises anew, after having sunk far below its peak."""
    first = 0
    while True:
        rest = level[first:]
        widths = np.maximum(_SMOOTH * np.arange(len(rest)), _LEAST_SMOOTH_S * _SECOND).astype(int)
        smooth = _ahead(rest, widths)
        sunk = np.where(smooth * _VALLEY < np.maximum.accumulate(smooth), smooth, np.inf)
        floor = np.maximum(np.minimum.accumulate(sunk), 1)
        risen = np.flatnonzero(smooth > _VALLEY * floor)
        if not len(risen):
            return
        at = int(risen[0])
        low = int(sunk[:at].argmin())
        first += low + max(_onset(rest[low:] / floor[at], at - low, int(widths[at])), 1)
        yield first
