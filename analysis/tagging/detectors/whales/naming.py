"""Naming each sound once, among all call types, with none of them always a choice."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .call_types import CallType
from .features import Features
from .songs import in_rhythm

NONE_OF_THESE = 0.35
"""What a weighted fit must beat: one feature may lie a little outside its range."""

_REPEAT_S, _REPEAT_LENGTHS = 45.0, 40
_SAME_PITCH, _SAME_LEVEL_DB = 0.09, 12.0
_NEARBY_S = 20.0
_UNIT = {"tonal_db": 12.0, "length_s": 0.3, "snr_db": 12.0}  # the least, for a unit of song
_COLUMN = {name: number for number, name in enumerate(Features._fields)}


class Name(NamedTuple):
    call: CallType | None
    odds: float
    """Against every other label, and none of them."""
    keeps_time: bool


def could_be_named(
    shapes: np.ndarray, features: np.ndarray, types: Sequence[CallType]
) -> np.ndarray:
    """Whether any type fits, whatever the sound's company turns out to be."""
    fits = [one.weight * one.fit(features) * one.takes(shapes) for one in types]
    return (np.max(fits, axis=0) > NONE_OF_THESE) | _is_unit(shapes, features)


def names(
    shapes: np.ndarray,
    features: np.ndarray,
    times: np.ndarray,
    types: Sequence[CallType],
    intervals_s: tuple[float, float],
) -> list[Name]:
    """For sounds in order of time, each a row of `Features`."""
    features = features.copy()
    units = times[_is_unit(shapes, features)]
    # What sounds at the same moment may be its own overtones.
    nearby = count_near(units, times, _NEARBY_S) - count_near(units, times, 1.0)
    features[:, _COLUMN["units_nearby"]] = nearby
    fits, beats = np.zeros((2, len(types), len(times)))
    for number, call in enumerate(types):
        fits[number] = call.weight * call.fit(features) * call.takes(shapes)
        if call.ranges.keys() & {"repeats", "rhythm"}:
            kin = np.flatnonzero(fits[number] > NONE_OF_THESE)
            rows = _among_kin(times[kin], features[kin], call, intervals_s)
            fits[number] = 0
            fits[number, kin] = call.weight * call.fit(rows)
            beats[number, kin] = rows[:, _COLUMN["rhythm"]] == 1
    labels = np.array([call.label for call in types])
    best, top = fits.argmax(axis=0), fits.max(axis=0)
    rivals = (fits * (labels[:, None] != labels[best])).max(axis=0)
    keeping = (beats * (labels[:, None] == labels[best])).any(axis=0)
    return [
        Name(types[at] if fit > NONE_OF_THESE else None, fit / (NONE_OF_THESE + rival), keeps)
        for at, fit, rival, keeps in zip(
            best.tolist(), top.tolist(), rivals.tolist(), keeping.tolist(), strict=True
        )
    ]


def count_near(times: np.ndarray, asked: np.ndarray, reach_s: float) -> np.ndarray:
    return times.searchsorted(asked + reach_s) - times.searchsorted(asked - reach_s)


def _is_unit(shapes: np.ndarray, features: np.ndarray) -> np.ndarray:
    clear = [features[:, _COLUMN[name]] >= least for name, least in _UNIT.items()]
    return (shapes == "unit") & np.all(clear, axis=0)


def _among_kin(
    times: np.ndarray, features: np.ndarray, call: CallType, intervals_s: tuple[float, float]
) -> np.ndarray:
    """`features` with `repeats` and `rhythm`, counted among the sounds that fit one type."""
    pitch, level = np.log(features[:, _COLUMN["pitch_hz"]]), features[:, _COLUMN["snr_db"]]
    reach_s = np.maximum(_REPEAT_S, _REPEAT_LENGTHS * features[:, _COLUMN["length_s"]])
    repeats = np.zeros(len(times))
    for step in range(1, len(times)):
        near = times[step:] - times[:-step] < reach_s[step:]
        if not near.any():
            break
        near &= np.abs(pitch[step:] - pitch[:-step]) < _SAME_PITCH
        near &= np.abs(level[step:] - level[:-step]) < _SAME_LEVEL_DB
        repeats[step:] += near
        repeats[:-step] += near
    features[:, _COLUMN["repeats"]] = repeats
    if "rhythm" in call.ranges:
        features[:, _COLUMN["rhythm"]] = in_rhythm(times, times, intervals_s)
    return features
