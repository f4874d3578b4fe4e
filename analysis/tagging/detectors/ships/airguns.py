"""Airguns: broadband pulses, fired by a clock."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import ClassVar

import numpy as np

from ....base import require
from ....catalogue import Event, stamped
from ....signal import power_of, running_mean, stretches
from ...frame import GAP_FADE_S, Chance, P, Tile, earlier_median, excerpt, extent, measured_all

# Below the whales, the fin whale's own band, and above it. A shot fills two at once.
_BANDS_HZ = ((4.0, 13.0), (14.0, 27.0), (33.0, 60.0))
_STEP_S = 0.1
_BALANCE = 0.03  # the weaker band's rise over the stronger's: a loud call leaks less than this
_LONGEST_S = 6  # a shot with its echoes
_EDGE, _QUIET = 0.05, 2  # a pulse ends at this share of its peak, or this many times the noise
_LEADING_EDGE = 0.25  # of the peak: it times the shot, since echoes do not move it
_MOST_MISSED = 2  # shots in a row
_ALIKE = 10  # one gun's shots differ in power by less than this factor
_LEAST_ON_BEAT = 0.3  # of the pulses meanwhile: among many, a few keep time by chance
_PAUSE_BEATS, _PAUSE_S = 10, 120  # a silence longer than both ends a line of shots
_MOST_STRAYS = 3  # times `least_shots`: each stray pulse asks for one more shot, up to this
_FILLED, _LEAST_FILLED = 0.05, 0.6  # a shot rises by this much of its peak over so much of the band
_JUDGED = 9  # shots of a line
_CHANCE = Chance(4, 0.85, 0.98)


@dataclass(frozen=True, kw_only=True)
class Airguns:
    threshold: float = 4.0
    """Power over the noise before, in two bands at once."""
    interval_s: tuple[float, float] = (4.0, 150.0)
    jitter: float = 0.04
    """How far an interval may differ from the one before, as a fraction."""
    least_shots: int = 5

    labels: ClassVar[tuple[str, ...]] = ("airgun",)
    environments: ClassVar = ("ocean",)

    def __post_init__(self) -> None:
        for valid, rule in (
            (2 <= self.threshold < math.inf, "threshold must be 2 or more"),
            (2 <= self.interval_s[0] < self.interval_s[1] <= 300, "interval_s must rise in 2-300"),
            (0 < self.jitter <= 0.2, "jitter must be above 0 and at most 0.2"),
            (3 <= self.least_shots <= 50, "least_shots must be from 3 to 50"),
        ):
            require(valid, f"airguns.{rule}.")

    @property
    def least_record_s(self) -> dict[str, float]:
        return {"airgun": (self.least_shots - 1) * self.interval_s[0] + 2 * GAP_FADE_S}

    def least_rates_hz(self) -> dict[str, float]:
        return {"airguns": 40.0}

    def scan(self, tile: Tile) -> list[Event]:
        pulses, lopsided = self._pulses(tile)
        shots = []
        for start_s, end_s, rise, interval_s in self._shots(tile, pulses, lopsided):
            if tile.owns(start_s):
                shot = Event(
                    start=tile.start + start_s,
                    end=tile.start + end_s,
                    label="airgun",
                    score=_CHANCE.of(rise),
                    low_hz=_BANDS_HZ[0][0],
                    high_hz=min(100.0, tile.top_hz),
                    detector="metronome",
                    extra={"interval_s": interval_s},
                )
                shots.append(shot)
        # Song keeps time too, and its overtones reach a second band.
        tonal = {
            interval_s: np.mean([_is_tonal(tile, shot) for shot in list(line)[:_JUDGED]]) > 0.5
            for interval_s, line in groupby(sorted(shots, key=_interval_s), _interval_s)
        }
        return measured_all(tile, [shot for shot in shots if not tonal[_interval_s(shot)]])

    def finish(self, findings: Sequence[Event]) -> list[Event]:
        lines: list[list[Event]] = []
        for shot in sorted(findings, key=lambda shot: shot.start):
            pause_s = max(_PAUSE_BEATS * _interval_s(shot), _PAUSE_S)
            if not lines or shot.start - lines[-1][-1].start > pause_s:
                lines.append([])
            lines[-1].append(shot)
        shots = []
        for line in lines:
            interval_s = round(float(np.median([_interval_s(shot) for shot in line])), 2)
            group = stamped("airgun", line[0].start)
            shots += [replace(s, group=group).with_extra(interval_s=interval_s) for s in line]
        return shots

    def _shots(self, tile: Tile, pulses: np.ndarray, lopsided: np.ndarray) -> list[list[float]]:
        """Start, end, rise and interval of the pulses that keep time, and others on their beat."""
        found = self._metronomic(pulses)
        shots = [[*pulses[at].tolist(), interval_s] for at, interval_s in found.items()]
        if not shots:
            return shots
        times, _, _, intervals = np.array(shots).T
        others = np.concatenate([np.delete(pulses, list(found), axis=0), lopsided])
        for start_s, end_s, rise in others.tolist():
            near = int(np.abs(times - start_s).argmin())
            interval_s = float(intervals[near])
            beats = round((start_s - times[near]) / interval_s)
            due_s, slack_s = float(times[near]) + beats * interval_s, self._slack_s(interval_s)
            # A shot that opens a record is faded, and only its echoes are seen.
            faded = not tile.clear(due_s, start_s) and 0 < start_s - due_s < GAP_FADE_S + slack_s
            on_beat = abs(start_s - due_s) <= slack_s
            if 0 < abs(beats) <= _MOST_MISSED and (on_beat or faded):
                start_s = start_s if on_beat else max(due_s, min(tile.core_s[0], start_s))
                shots.append([start_s, end_s, rise, interval_s])
        return shots

    def _slack_s(self, interval_s: float) -> float:
        return min(max(self.jitter * interval_s, 2.5 * _STEP_S), 25 * self.jitter + 0.5)

    def _pulses(self, tile: Tile) -> tuple[np.ndarray, np.ndarray]:
        """Start, end and rise of each brief pulse: those that are broadband, and the lopsided."""
        times_s = np.arange(0, tile.duration_s, _STEP_S)
        sound = tile.sound(times_s)
        top_hz = 0.47 * tile.rate_hz
        bands = [(low, min(high, top_hz)) for low, high in _BANDS_HZ if low + 4 < top_hz]
        middle = _rise(tile, *bands[1], times_s, sound)
        if len(stretches((middle > self.threshold) & sound, 10)) < 3:  # too few for any rhythm
            return np.empty((0, 3)), np.empty((0, 3))
        outer = np.max([_rise(tile, *band, times_s, sound) for band in bands[::2]], axis=0)
        both = np.minimum(middle, outer)
        pulses, lopsided, done = [], [], 0
        for first, stop in stretches((both > self.threshold) & sound, 10):
            if first < done:
                continue
            peak = first + int(both[first:stop].argmax())
            rise = float(both[peak])
            begin, end = extent(both, peak, max(_QUIET, _EDGE * rise), 100)
            around = slice(max(begin - 5, 0), end + 5)
            balanced = rise > _BALANCE * max(middle[around].max(), outer[around].max())
            if (end - begin) * _STEP_S < _LONGEST_S:
                onset = first + int(np.argmax(both[first:stop] > _LEADING_EDGE * rise))
                pulse = onset * _STEP_S, max(end, stop, onset + 5) * _STEP_S, rise
                (pulses if balanced else lopsided).append(pulse)
                done = end + 10 if balanced else done
        return np.array(pulses).reshape(-1, 3), np.array(lopsided).reshape(-1, 3)

    def _metronomic(self, pulses: np.ndarray) -> dict[int, float]:
        """The pulses that keep time, and the interval of each one's chain."""
        times, found = pulses[:, 0], dict[int, float]()
        for first in range(len(times)):
            for second in range(first + 1, min(first + 4, len(times))):
                interval_s = times[second] - times[first]
                if second in found or not self.interval_s[0] <= interval_s <= self.interval_s[1]:
                    continue
                chain, interval_s, streak = self._chain(pulses, first, second)
                on_beat = len(chain) / (chain[-1] - first + 1)
                strays = chain[-1] - first + 1 - len(chain)
                needed = self.least_shots + min(strays - 1, _MOST_STRAYS * self.least_shots)
                enough = streak >= self.least_shots and len(chain) >= needed
                if enough and on_beat > _LEAST_ON_BEAT:
                    found |= {at: interval_s for at in chain if at not in found}
        return found

    def _chain(self, pulses: np.ndarray, first: int, second: int) -> tuple[list[int], float, int]:
        """The pulses that follow two on the beat, their interval, and the longest unbroken run."""
        times, chain = pulses[:, 0], [first, second]
        interval_s, beats, run, streak = float(times[second] - times[first]), 1, 2, 2
        while beats <= _MOST_MISSED + 1:
            due = times[chain[-1]] + beats * interval_s
            at = int(np.abs(times - due).argmin())
            alike = 1 / _ALIKE < pulses[at, 2] / pulses[chain[-1], 2] < _ALIKE
            if abs(times[at] - due) > self._slack_s(interval_s) or not alike:
                beats += 1
                continue
            interval_s += float(times[at] - due) / beats / min(len(chain), 4)
            run = run + 1 if beats == 1 else 1
            streak, beats = max(streak, run), 1
            chain.append(at)
        return chain, interval_s, streak


def _is_tonal(tile: Tile, shot: Event) -> bool:
    """Whether it lies in a few narrow bands, with nothing below the whales."""
    low_hz, high_hz = _BANDS_HZ[0][0], min(_BANDS_HZ[-1][1], tile.top_hz)
    if high_hz < _BANDS_HZ[-1][0]:  # then it was found below the whales
        return False
    piece = excerpt(tile, shot.start - tile.start - 0.5, shot.end - tile.start, low_hz, high_hz)
    ratio = (power_of(piece.spectra) / piece.noise)[list(tile.rows)].mean(axis=0)
    rises = running_mean(ratio, 2 * round(1 / piece.step_hz) + 1) - 1
    below = rises[: round((_BANDS_HZ[0][1] - 2 - low_hz) / piece.step_hz)].mean()
    filled = np.mean(rises > _FILLED * rises.max())
    return bool(below < _BALANCE * rises.max() and filled < _LEAST_FILLED)


def _rise(
    tile: Tile, low_hz: float, high_hz: float, times_s: np.ndarray, sound: np.ndarray
) -> np.ndarray:
    """A band's power over its usual power, on the hydrophone or the seismometer if more."""
    # Not whitened: that filter rings, and a great earthquake would bury the shots before it.
    data, rate_hz = tile.analytic(low_hz, high_hz)
    power = power_of(data)
    sensors = [power[0], power[1:].mean(axis=0)] if P in tile.rows and tile.moving else []
    at = (times_s * rate_hz).astype(int).clip(max=power.shape[1] - 1)
    rises = []
    for sensor in sensors or [power.mean(axis=0)]:
        smooth = _means_at(sensor, at, max(round(0.4 * rate_hz), 1))
        usual = earlier_median(np.where(sound, smooth, np.nan)[::5], 60, 20, 10)
        # Where nothing comes before, as at a record's start, the next known level serves.
        known = np.flatnonzero(np.isfinite(usual))
        if len(known):
            following = np.searchsorted(known, np.arange(len(usual)))
            usual = usual[known.take(following, mode="clip")]
        rises.append(smooth / (np.repeat(usual, 5)[: len(smooth)] + 1e-10 * smooth.max() + 1e-37))
    return np.max(rises, axis=0)


def _means_at(power: np.ndarray, at: np.ndarray, count: int) -> np.ndarray:
    """The mean of the `count` samples around each of `at`."""
    sums = power[count - 1 :].copy()
    for back in range(1, count):
        sums += power[count - 1 - back : -back]
    return sums.take(np.maximum(at + count // 2 - count + 1, 1), mode="clip") / count


def _interval_s(shot: Event) -> float:
    return float(shot.extra["interval_s"] or 0)
