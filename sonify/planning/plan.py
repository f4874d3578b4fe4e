"""Settling what the user left open, and refusing what cannot work, before any work."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...analysis.base import AmbiseisError, require, spell_duration, warn
from ...analysis.catalogue import Catalogue
from ...analysis.records import Record, spans
from ...analysis.signal import Band
from ..events import Placement, make_placement, natural_pitch, skim
from ..settings import Balance, RenderSettings
from ..sound import FrequencyMap, TimeMap, W, WSource, encoder, loop_overlap_s, rotation
from .hearing import (
    LONGEST_DEFAULT_S,
    MOST_STRETCH,
    Hertz,
    audible_band,
    chosen_pitch,
    map_frequencies,
    pleasant_speed,
    wanted_band,
)
from .pauses import Pauses

_MOST_SAMPLES_PER_S = 6e7  # of record to a second of sound; a frame pools them in memory
NO_EVENTS, _NO_PAUSES = Catalogue(), Pauses()


@dataclass(frozen=True)
class Plan:
    settings: RenderSettings
    """With every choice made."""
    speed: float
    frames: int
    overlap_frames: int
    """Frames past the end that a loop lays over its start."""
    band: Band
    mix: np.ndarray
    time_map: TimeMap
    """Of all the frames, the overlap included."""
    frequency_map: FrequencyMap
    audible_hz: Hertz | None
    """The record's frequencies that are in the audio and within hearing."""
    placement: Placement | None = None
    pauses: Pauses = _NO_PAUSES
    closed_map: TimeMap | None = None
    """The `time_map` of the record without its `pauses`."""

    def closed(self) -> "Plan":
        """For the record without its pauses, which is what the shifters read."""
        return replace(self, time_map=self.closed_map or self.time_map)

    @property
    def spooled_frames(self) -> int:
        return self.frames + self.overlap_frames

    @property
    def keeps_waveform(self) -> bool:
        """Whether the sound is simply the record, played faster."""
        return len(self.time_map.audio_s) == 2 and math.isclose(
            self.speed, self.frequency_map.factor
        )


def make_plan(record: Record, settings: RenderSettings, events: Catalogue = NO_EVENTS) -> Plan:
    plan = plan_time_and_pitch(record, settings, events, Pauses.of([record]))
    w, mix = _encoding(record, settings)
    if not plan.pauses.cuts:
        _warn_of_gaps(record)
    return replace(
        plan,
        settings=replace(plan.settings, w=w, balance=_balance(record, settings)),
        mix=rotation(settings.rotate_deg) @ mix,
        placement=make_placement(record, settings, events, plan.time_map, plan.frequency_map),
    )


def plan_time_and_pitch(
    record: Record, settings: RenderSettings, events: Catalogue, pauses: Pauses = _NO_PAUSES
) -> Plan:
    """The part of a plan that every station on this record's sample grid can share."""
    pauses.tell()
    record, events = pauses.record(record), pauses.events(events)
    wanted, pitch = wanted_band(record, settings), chosen_pitch(settings)
    if settings.skim:
        pitch = pitch or natural_pitch(events, otherwise=2000 / wanted[1])
        settings = _for_skimming(record, settings, pitch)
    speed, frames, overlap = _timing(record, settings, wanted, pitch)
    require(
        frames >= settings.rate_hz / 100,
        f"At ×{speed:g}, {spell_duration(record.duration_s)} of record would last under 10 ms. "
        "Choose a lower --speed.",
    )
    require(
        not pitch or settings.skim or max(pitch / speed, speed / pitch) <= MOST_STRETCH * 1.001,
        f"Speed ×{speed:g} and pitch ×{pitch or 0:g} differ by over {MOST_STRETCH}:1. "
        "Bring them closer, or use --fit.",
    )
    kept = map_frequencies(record, settings, wanted, pitch or speed)
    audible = audible_band(kept, wanted, settings)
    # Resampling removes what the audio cannot hold, unless a shift then moves the top.
    high_hz = kept.high_hz if settings.shift_hz > 0 else wanted[1]
    band = Band(kept.low_hz or None, high_hz if high_hz < record.rate_hz / 2 else None)
    settled = replace(settings, skim=bool(settings.skim))
    if not settings.length_s:
        settled = replace(settled, speed=speed)
    audio_s = (frames + overlap) / settings.rate_hz
    time_map = TimeMap.steady(record.start, audio_s, speed)
    if settings.skim and pitch:
        fastest = max(MOST_STRETCH * pitch, _MOST_SAMPLES_PER_S / record.rate_hz)
        time_map = skim(events, record.start, record.duration_s, audio_s, pitch, fastest)
    plan = Plan(settled, speed, frames, overlap, band, np.eye(4), time_map, kept, audible)
    return replace(plan, time_map=pauses.opened(time_map), pauses=pauses, closed_map=time_map)


def _for_skimming(record: Record, settings: RenderSettings, pitch: float) -> RenderSettings:
    """Skimming needs a length and a pitch of its own."""
    if not (settings.speed or settings.length_s):
        length_s = min(max(record.duration_s / pitch / 8, 2), LONGEST_DEFAULT_S)
        settings = replace(settings, duration_s=round(length_s))
    return settings if settings.fit or settings.tune else replace(settings, pitch=pitch)


def _timing(
    record: Record, settings: RenderSettings, wanted: Hertz, pitch: float | None
) -> tuple[float, int, int]:
    """The speed, the frames of the output, and the frames of a loop's overlap."""
    rate = settings.rate_hz
    if length_s := settings.length_s:
        overlap_s = loop_overlap_s(length_s) * settings.loop
        speed = record.duration_s / (length_s + overlap_s)
        return speed, round(length_s * rate), round(overlap_s * rate)
    speed = settings.speed or pleasant_speed(record.duration_s, wanted, pitch, fit=settings.fit)
    overlap = round(loop_overlap_s(record.duration_s / speed) * settings.loop * rate)
    return speed, round(record.duration_s / speed * rate) - overlap, overlap


def _balance(record: Record, settings: RenderSettings) -> Balance:
    calibrated = all(map(record.sensors.calibrated, record.roles))
    if settings.balance == "physical" and not (calibrated or settings.places):
        warn("--balance physical without responses is right only for samples in Pa and SI motion.")
    if settings.normalize == "fixed" and not calibrated:
        warn("Without responses, --full-scale is in the files' own units, not pascals.")
    if settings.places:  # X, Y and Z are made from W, in the right proportion
        return "physical"
    if settings.normalize != "fixed":
        return settings.balance or "data"
    # A balance from the data would differ between the renderings that are to be compared.
    return settings.balance or ("physical" if calibrated or record.site.motion else "data")


def _encoding(record: Record, settings: RenderSettings) -> tuple[WSource, np.ndarray]:
    roles, sensors = record.roles, record.sensors
    w = settings.w or (
        "hydrophone" if "p" in roles else "above" if sensors.under_water else "below"
    )
    if len(roles) == 1:
        if not settings.places:
            warn("One channel has no direction: the sound is in W alone. See `render --bearing`.")
        mix = np.zeros((4, 4))
        mix[W] = encoder("hydrophone" if "p" in roles else "below")[W]
        mix[W, 1:] = mix[W, 3]
        return "hydrophone" if "p" in roles else "below", mix
    if settings.w == "hydrophone" and "p" not in roles:
        raise AmbiseisError(
            f"{record.station} has no live hydrophone. Choose --w below, above or rayleigh."
        )
    if w != "hydrophone" and "z" not in roles:
        require(not settings.w, f"--w {w} needs a vertical, and {record.station} has none.")
        warn("With no hydrophone and no vertical, W is silent and sources have no one direction.")
    elif w != "hydrophone" and not settings.w:
        warn(f"No hydrophone: W comes from the vertical, as for waves from {w}. See --w.")
    if "h1" not in roles:
        warn("With no horizontals there are no bearings: X and Y are silent.")
    return w, encoder(w)


def _warn_of_gaps(record: Record) -> None:
    if gaps := record.gaps():
        lost_s = spans.total(gaps)
        warn(
            f"{len(gaps)} {'gap' if len(gaps) == 1 else 'gaps'}, {spell_duration(lost_s)} in all "
            f"({lost_s / record.duration_s:.1%} of the span), where the sensor concerned is silent."
            + " Choose a stretch with --start and --end."
            * (lost_s > record.duration_s / 2)
        )
