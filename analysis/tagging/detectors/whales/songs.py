"""Songs: calls that follow one another in a rhythm."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....catalogue import Event, stamped

LEAST_CALLS = 3
_BEATS = np.array([-4, -3, -2, -1, 1, 2, 3, 4])


def in_rhythm(
    times: np.ndarray, asked: np.ndarray, intervals_s: tuple[float, float], least: int = 4
) -> np.ndarray:
    """Whether each of `asked` has `least` of the eight beats around it among sorted `times`."""
    padded = np.concatenate([[-np.inf], times, [np.inf]])
    shortest, longest = intervals_s
    # Most of a song is settled at once, by the step to the next call.
    following = padded[np.searchsorted(padded, asked, "right")] - asked
    steps = np.clip(following, shortest, longest)
    answers = (steps == following) & (_beats_kept(padded, asked[:, None], steps[:, None]) >= least)
    for number in np.flatnonzero(~answers):
        time = asked[number]
        first, stop = np.searchsorted(times, [time - 2 * longest, time + 2 * longest])
        steps = np.abs(times[first:stop] - time)
        steps = np.concatenate([steps, steps / 2])
        steps = steps[(steps >= shortest) & (steps <= longest), None]
        answers[number] = _beats_kept(padded, time, steps).max(initial=0) >= least
    return answers


def _beats_kept(padded: np.ndarray, time: np.ndarray, steps: np.ndarray) -> np.ndarray:
    beats = time + steps * _BEATS
    after = np.searchsorted(padded, beats)
    miss = np.minimum(padded[after] - beats, beats - padded[after - 1])
    return (miss < (0.3 + 0.02 * steps) * abs(_BEATS) ** 0.5).sum(axis=1)


def grouped(calls: Sequence[Event], pause_s: float) -> list[Event]:
    """Calls, given in order, with the `group` and `interval_s` of their song. A pause ends one."""
    middles = np.array([call.middle for call in calls])
    named: list[Event] = []
    for run in np.split(np.arange(len(calls)), np.flatnonzero(np.diff(middles) > pause_s) + 1):
        song = [calls[index] for index in run]
        if len(song) >= LEAST_CALLS:
            words = song[0].label, song[0].kind, "song"
            group = stamped("-".join(dict.fromkeys(filter(None, words))), song[0].start)
            beat = {"interval_s": round(usual_interval(middles[run]), 1)}
            song = [replace(call, group=group, extra={**call.extra, **beat}) for call in song]
        named += song
    return named


def usual_interval(times: np.ndarray) -> float:
    """The commonest step between calls, which missed calls and rests do not lengthen."""
    steps = np.sort(np.diff(times))
    stops = np.searchsorted(steps, steps * 1.25, "right")
    first = int((stops - np.arange(len(steps))).argmax())
    return float(np.median(steps[first : stops[first]]))
