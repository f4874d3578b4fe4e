"""Settling what the user left open, and refusing what cannot work, before any work."""

import math
from dataclasses import dataclass

import numpy as np

from ..analysis.errors import AmbiseisError, require
from ..analysis.notices import warn
from ..analysis.records import spans
from ..analysis.records.record import Record
from ..analysis.signal.decimate import PASSBAND
from ..analysis.signal.fir import Band
from ..analysis.times import spell_duration
from .bformat import W, WSource, encoder
from .frequencymap import FrequencyMap
from .settings import RenderSettings
from .timemap import TimeMap

HEARING_HZ = (20.0, 20_000.0)
PLEASANT_LENGTH_S = 60
LONGEST_DEFAULT_S = 600


@dataclass(frozen=True)
class Plan:
    speed: float
    frames: int
    band: Band
    w: WSource
    mix: np.ndarray
    time_map: TimeMap
    frequency_map: FrequencyMap
    audible_hz: tuple[float, float] | None
    """The record's frequencies that are in the audio and within hearing."""


def make_plan(record: Record, settings: RenderSettings) -> Plan:
    wanted = _wanted_band(record, settings)
    if settings.duration_s:
        speed = record.duration_s / settings.duration_s
    else:
        speed = settings.speed or _pleasant_speed(record.duration_s, wanted)
    frames = round(record.duration_s / speed * settings.rate_hz)
    require(
        frames >= settings.rate_hz / 100,
        f"At ×{speed:g}, {spell_duration(record.duration_s)} of record would last under 10 ms. "
        "Choose a lower --speed.",
    )
    low = wanted[0] if settings.band_hz or settings.raw else HEARING_HZ[0] / speed
    high = min(wanted[1], PASSBAND * settings.rate_hz / 2 / speed)
    frequency_map = FrequencyMap(low, high, speed)
    audible = _audible(frequency_map, wanted, settings)
    band = Band(low or None, wanted[1] if wanted[1] < record.rate_hz / 2 else None)
    w, mix = _encoding(record, settings)
    _warn_of_gaps(record)
    time_map = TimeMap.steady(record.start, frames / settings.rate_hz, speed)
    return Plan(speed, frames, band, w, mix, time_map, frequency_map, audible)


def _wanted_band(record: Record, settings: RenderSettings) -> tuple[float, float]:
    nyquist_hz = record.rate_hz / 2
    low, high = settings.band_hz or (0, nyquist_hz)
    require(
        low < nyquist_hz,
        f"--band {low:g} {high:g} lies above all that {record.station} recorded, which ends at "
        f"{nyquist_hz:g} Hz. The band is in the record's hertz, not the audio's.",
    )
    return low, min(high, nyquist_hz)


def _pleasant_speed(duration_s: float, band_hz: tuple[float, float]) -> float:
    """About a minute of sound, as far as that keeps the band within hearing."""
    low, high = band_hz
    slowest = 200 / math.sqrt(low * high) if low else 2000 / high
    fastest = HEARING_HZ[1] / high
    speed = min(max(duration_s / PLEASANT_LENGTH_S, slowest), fastest)
    # A brief record is slowed to last two seconds, while its top stays audible.
    speed = max(min(speed, duration_s / 2), slowest / 4, duration_s / LONGEST_DEFAULT_S, 1)
    return float(f"{speed:.2g}")


def _audible(
    kept: FrequencyMap, wanted: tuple[float, float], settings: RenderSettings
) -> tuple[float, float] | None:
    floor, ceiling = map(float, kept.to_record(HEARING_HZ))
    low, high = max(kept.low_hz, floor), min(kept.high_hz, ceiling)
    speed = f"At ×{kept.factor:g}"
    if low >= high:
        too_slow = wanted[1] <= floor
        message = (
            f"{speed}, all of the record's {wanted[0]:g}–{wanted[1]:g} Hz falls "
            f"{'below' if too_slow else 'above'} hearing. "
            f"Try --speed {_pleasant_speed(0, wanted) * 4:g}."
        )
        if kept.low_hz >= kept.high_hz:
            raise AmbiseisError(message)
        warn(message)
        return None
    if high < PASSBAND * wanted[1]:
        warn(
            f"{speed}, the record's {high:.3g}–{wanted[1]:g} Hz is above hearing and is lost. "
            f"--speed {math.floor(kept.factor * high / wanted[1]) or 1} would keep it."
        )
    if wanted[0] < floor and not settings.raw:
        fate = "cannot be heard" if settings.band_hz else "is removed"
        warn(f"{speed}, what lies under {floor:.3g} Hz falls below hearing and {fate}.")
    return low, high


def _encoding(record: Record, settings: RenderSettings) -> tuple[WSource, np.ndarray]:
    roles, sensors = record.roles, record.sensors
    w = settings.w or (
        "hydrophone" if "p" in roles else "above" if sensors.under_water else "below"
    )
    if len(roles) == 1:
        warn("With one channel there is no direction: the sound is in W alone.")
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
    if settings.balance == "physical" and not all(map(sensors.calibrated, roles)):
        warn("--balance physical without responses is right only for samples in Pa and SI motion.")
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
