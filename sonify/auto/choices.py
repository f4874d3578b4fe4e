"""The settings that suit a record's subjects. Whatever the user has set is left as it is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...analysis.catalogue import Catalogue
from ...analysis.records import Record
from ..planning import LONGEST_DEFAULT_S, Hertz, chosen_pitch
from ..settings import RenderSettings, load_preset
from ..sound import WSource
from .contrast import TOP, Contrast, measure_contrast
from .side import rolls
from .subjects import DISTANT, FAULTS, STANDS_OUT_DB, Subject, find_subjects

SHORTEST_S = 15.0
UNHURRIED_S = 120.0
"""A piece is squeezed only past this length. A day then lasts three minutes, and a year ten."""
EMPTY_S = 30.0
MIDDLE_HZ = 560.0
"""Where the subjects are centred: in the range of a flute, and well within a laptop's range."""
LOWEST_MIDDLE_HZ = 320.0
"""A laptop plays little under 200 Hz."""
CORE_HZ = (110.0, 7000.0)
"""Every subject's band must lie within this, or else the record is fitted."""
KEPT_HZ = (90.0, 6000.0)
"""The sea around the subjects is kept this far, for whatever else it holds."""
FIT_HZ = (130.0, 3600.0)
"""It ends low, since whales lie near the top of a fitted record, and would be shrill."""
STRONG_DB = 20.0
"""Only a subject this strong is worth the squeeze on all the others that fitting it needs."""
DENOISE_DB = (26.0, 20.0)
"""For faint subjects, and for strong ones."""
CLICKS_LUFS = -21.0
"""Icequakes are clicks, which reach the usual loudness only if crushed into their background."""
_GROWTH = 0.17  # the power of its natural length by which a long piece grows
_MOST_SQUEEZE = 3.0  # beyond it a song's pulses run together, and a skim serves better
_MOST_EMPTY_SQUEEZE = 100.0
_MOST_BEATS_HZ = 2.5  # calls or shots a second, at which a rhythm can still be followed
_FEWEST_CYCLES = 8
_LONG_PERIOD_HZ = 0.1
_SOUND_OF_WATER = ("fin_whale", "blue_whale", "other_whale", "ship", "airgun")
_DEAF_DB = 10.0  # how much less contrast the hydrophone may have and still be W
_RATTLING_DB = 35.0  # no real sound stands this much higher in the water than in the seabed


@dataclass(frozen=True)
class Choice:
    settings: RenderSettings
    subjects: list[Subject]
    """Empty for an empty sea."""

    def as_json(self) -> dict[str, Any]:
        low, high = self.settings.band_hz or (0, math.inf)
        subjects = [
            {
                "name": subject.name,
                "events": len(subject.events),
                "band_hz": [_rounded(subject.low_hz, 3), _rounded(subject.high_hz, 3)],
                "strength_db": round(subject.strength_db),
                "heard": low <= subject.middle_hz <= high,
            }
            for subject in self.subjects
        ]
        return {"empty": not subjects, "subjects": subjects}


def sounds_among(events: Catalogue) -> Catalogue:
    return Catalogue(event for event in events if event.label not in FAULTS)


def choose(
    record: Record,
    events: Catalogue,
    given: RenderSettings,
    lengths_s: tuple[float, float] = (SHORTEST_S, LONGEST_DEFAULT_S),
    *,
    contrast: Contrast | None = None,
) -> Choice:
    """`given`, with what it leaves open chosen for `events` and for the record's spectrum."""
    # A second of record cannot be stretched to the usual least.
    lengths_s = (min(lengths_s[0], 5 * record.duration_s), lengths_s[1])
    contrast = contrast or measure_contrast(record)
    rattling = "z" in record.roles and contrast.only_in_water_db > _RATTLING_DB and not events
    if rattling:
        contrast = replace(contrast, pressure_db=0 * contrast.pressure_db)
    usable = given.band_hz or (_FEWEST_CYCLES / record.duration_s, TOP * record.rate_hz)
    subjects = find_subjects(events, contrast.within(*usable))
    if given.labels:
        subjects = [subject for subject in subjects if subject.events]
    leading = _leading([part for one in subjects if (part := _within(one, usable))])
    settings = _in_frequency(record, leading, given, lengths_s[0])
    settings = _in_time(record, leading, settings, lengths_s)
    if given.denoise_db is None:
        strong = any(subject.strength_db >= STRONG_DB + STANDS_OUT_DB for subject in leading)
        settings = replace(settings, denoise_db=DENOISE_DB[strong] if subjects else 0.0)
    settings = _in_level(leading, settings)
    w = given.w or _omni(record, leading, contrast, rattling=rattling)
    return Choice(replace(settings, auto=False, w=w), subjects)


def _within(subject: Subject, band_hz: Hertz) -> Subject | None:
    low, high = max(subject.low_hz, band_hz[0]), min(subject.high_hz, band_hz[1])
    return replace(subject, low_hz=low, high_hz=high) if low <= high else None


def _leading(subjects: list[Subject]) -> list[Subject]:
    """The subjects that decide the register: all but faint earthquakes from afar."""
    strong = [s for s in subjects if s.name != DISTANT or s.strength_db >= STRONG_DB]
    return strong or subjects


def _in_frequency(
    record: Record, subjects: Sequence[Subject], given: RenderSettings, shortest_s: float
) -> RenderSettings:
    top_hz = TOP * record.rate_hz
    if subjects:
        low, high = min(s.low_hz for s in subjects), max(s.high_hz for s in subjects)
    else:
        high = min(given.band_hz[1], top_hz) if given.band_hz else top_hz
        low = max(given.band_hz[0] if given.band_hz else 0, high / 32)
    pitch = chosen_pitch(given)
    if given.fit or not (pitch or given.raw or high / low <= CORE_HZ[1] / CORE_HZ[0]):
        band = given.band_hz or (_rounded(low / 1.2), _rounded(min(high * 1.4, top_hz)))
        return replace(given, fit=True, fit_hz=given.fit_hz or FIT_HZ, band_hz=band)
    if not pitch:
        pitch = _pitch(subjects, (low, high), unstretched=record.duration_s / shortest_s)
        # With only the sea to hear, a long record is better served by its slower waves.
        if not (subjects or given.band_hz):
            speed = given.speed or record.duration_s / (given.length_s or EMPTY_S)
            pitch = max(pitch, _rounded(speed / _MOST_EMPTY_SQUEEZE))
        given = replace(given, pitch=pitch)
    if given.band_hz or given.raw:
        return given
    kept_high = min(max(KEPT_HZ[1], min(high * pitch, CORE_HZ[1])) / pitch, top_hz)
    kept_low = min(KEPT_HZ[0] / pitch, low if subjects else math.inf, kept_high / 2)
    return replace(given, band_hz=(_rounded(kept_low), _rounded(kept_high, 3)))


def _pitch(subjects: Sequence[Subject], band_hz: Hertz, *, unstretched: float) -> float:
    low, high = band_hz
    middles = [subject.middle_hz for subject in subjects] or [math.sqrt(low * high)]
    least = max(LOWEST_MIDDLE_HZ / min(middles), CORE_HZ[0] / low)
    best = MIDDLE_HZ / math.sqrt(min(middles) * max(middles))
    # A brief record is stretched to its length, and the less the better.
    pitch = min(max(min(best, unstretched), least), CORE_HZ[1] / high)
    # What can be heard as it is stays where it is.
    return 1.0 if least <= 1.2 and high <= CORE_HZ[1] else _rounded(pitch)


def _in_time(
    record: Record,
    subjects: Sequence[Subject],
    given: RenderSettings,
    lengths_s: tuple[float, float],
) -> RenderSettings:
    shortest_s, longest_s = lengths_s
    quickest_hz = max((subject.middle_hz for subject in subjects), default=MIDDLE_HZ)
    natural = chosen_pitch(given) or _rounded(MIDDLE_HZ / quickest_hz)
    natural = min(natural, *(_rounded(_MOST_BEATS_HZ * s.interval_s) for s in subjects), math.inf)
    natural_s = record.duration_s / natural
    if not (given.speed or given.length_s):
        length_s = min(natural_s, UNHURRIED_S * (natural_s / UNHURRIED_S) ** _GROWTH)
        length_s = min(length_s, longest_s if subjects else EMPTY_S)
        if length_s == natural_s >= shortest_s + given.loop:
            given = replace(given, speed=natural)
        else:
            given = replace(given, duration_s=max(float(round(length_s)), shortest_s))
    if given.skim is None:
        hurried = given.length_s is not None and natural_s > _MOST_SQUEEZE * given.length_s
        given = replace(given, skim=hurried and any(subject.events for subject in subjects))
    return given


def _in_level(subjects: Sequence[Subject], given: RenderSettings) -> RenderSettings:
    if [subject.name for subject in subjects] != ["icequake"]:
        return given
    usual = load_preset("auto")
    if (given.normalize, given.lufs) != (usual.normalize, usual.lufs):
        return given
    return replace(given, normalize="loudness", lufs=CLICKS_LUFS)


def _omni(
    record: Record, subjects: Sequence[Subject], contrast: Contrast, *, rattling: bool
) -> WSource | None:
    if "z" not in record.roles or len(record.roles) == 1:
        return None
    if subjects and all(subject.middle_hz < _LONG_PERIOD_HZ for subject in subjects):
        return "rayleigh"  # ocean waves swamp a hydrophone there
    in_water = any(subject.name in _SOUND_OF_WATER for subject in subjects)
    heard = [contrast.within(subject.low_hz, subject.high_hz) for subject in subjects]
    behind_db = [np.max(c.motion_db, initial=0) - np.max(c.pressure_db, initial=0) for c in heard]
    deaf = rattling or (not in_water and min(behind_db, default=0) > _DEAF_DB)
    if "p" in record.roles and not deaf:
        return "hydrophone"
    if in_water:
        return "above"
    # Under firn, the motion toward an icequake lies a quarter cycle from the vertical too.
    on_ice = any(subject.name == "icequake" for subject in subjects)
    return "rayleigh" if on_ice or rolls(record, subjects) else "below"


def _rounded(value: float, digits: int = 2) -> float:
    return float(f"{value:.{digits}g}")
