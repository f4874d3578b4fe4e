"""An event's bearing, elevation, signal-to-noise ratio and level."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...catalogue import Cell, Event
from ...signal import Ragged, compass, power_of
from .cuttings import Excerpt, excerpts, mean_squares
from .tile import EAST, NORTH, UP, P, Tile

LEAST_COHERENCE = 0.25
LEAST_RECTILINEARITY = 0.6
_CHANCE = 7.0  # coherence² × degrees of freedom that noise passes about once in 150
_CLEAR_PHASE = math.cos(math.radians(65))  # nearer to quadrature, the side is in doubt
_LOUD_SNR, _ALWAYS_ENOUGH = 5, 0.9  # coherence² that passes a loud sound, however few its bins
_LEAST_ELONGATION = 6  # the major axis over the minor, in scatters of the noise
_TAPERED = 1.5  # a taper makes neighbouring bins share their noise
_PRIOR = 4  # the usual noise counts as this many bins
_HALF_QUALITY_DEG = 12.0  # so a quality of 0.8 needs a deviation of 6°, under a third of 20°
_LEAST_SD_DEG, _MOST_SD_DEG = 0.01, 90.0


class Bearing(NamedTuple):
    bearing_deg: float
    elevation_deg: float | None
    ambiguous: bool
    quality: float
    """Coherence of pressure with motion along the bearing, or else rectilinearity."""
    sd_deg: float


def measured(
    tile: Tile,
    event: Event,
    *,
    from_above: bool = True,
    span: tuple[float, float] | None = None,
) -> Event:
    """`event` with its level and direction, and its signal-to-noise ratio if it has none.

    Args:
        from_above: Whether such sound comes from the water. Without a hydrophone, that picks
            one of the two opposite bearings.
        span: The times to measure, if not the whole event: a P wave, say.
    """
    return measured_all(tile, [event], from_above=from_above, spans=span and [span])[0]


def measured_all(
    tile: Tile,
    events: Sequence[Event],
    *,
    from_above: bool = True,
    spans: Sequence[tuple[float, float]] | None = None,
) -> list[Event]:
    """`measured` for each, with their sums made together."""
    if not events:
        return []
    spans, sensors = spans or [(event.start, event.end) for event in events], tile.record.sensors
    bounds = [
        (start - tile.start, end - tile.start, one.low_hz or 1.0, one.high_hz or 0.4 * tile.rate_hz)
        for one, (start, end) in zip(events, spans, strict=True)
    ]
    pieces = excerpts(tile, bounds)
    bins, spectra, noise = _joined(pieces)
    power = bins.sums(power_of(spectra))
    ratios = (power / bins.sums(noise))[list(tile.rows)].max(axis=0).tolist()
    levels = mean_squares(pieces) * (power[P] > 0) if sensors.calibrated("p") else 0 * power[P]
    bearings = bearings_of(tile, pieces, from_above=from_above)
    reference, done = "north" if sensors.oriented else "h1", []
    for event, ratio, level, bearing in zip(events, ratios, levels.tolist(), bearings, strict=True):
        found: dict[str, Any] = {}
        if event.snr_db is None and ratio > 1:
            found["snr_db"] = 10 * math.log10(ratio - 1 + 1e-9)
        if level:
            found["level_db"] = 120 + 10 * math.log10(level)
        if bearing:
            columns = bearing_columns(bearing.quality, bearing.sd_deg)
            found["bearing_deg"], found["elevation_deg"], found["ambiguous"] = bearing[:3]
            found["extra"] = {**event.extra, **columns, "bearing_from": reference}
        done.append(replace(event, **found))
    return done


def _joined(pieces: Sequence[Excerpt]) -> tuple[Ragged, np.ndarray, np.ndarray]:
    spectra, noise = [one.spectra for one in pieces], [one.noise for one in pieces]
    bins = Ragged.of(0, np.array([one.shape[1] for one in spectra]))
    return bins, np.concatenate(spectra, axis=1), np.concatenate(noise, axis=1)


def bearing_columns(quality: float, sd_deg: float) -> dict[str, Cell]:
    """A brief, faint sound can be coherent by chance, so the deviation limits the quality."""
    sd_deg = min(max(sd_deg, _LEAST_SD_DEG), _MOST_SD_DEG)
    quality = min(quality, 1 / (1 + (sd_deg / _HALF_QUALITY_DEG) ** 2))
    return {"bearing_quality": round(quality, 2), "bearing_sd_deg": round(sd_deg, 2)}


class _Moments(NamedTuple):
    """Weighted sums over an excerpt's bins, by row."""

    covariance: list[list[complex]]
    floor: list[float]
    """What the usual noise adds to the diagonal."""
    scatter: list[float]
    """The variance that the usual noise on one horizontal gives to its product with the row."""
    freedom: float
    snr: float

    def motion(self, north: float, east: float) -> float:
        """The power along a horizontal unit vector."""
        (_, nn, ne, _), (_, _, ee, _) = self.covariance[NORTH : EAST + 1]
        return (north**2 * nn + 2 * north * east * ne + east**2 * ee).real

    def sd_deg(self, north: float, east: float, scatter: float, product: float) -> float:
        """The standard error of an axis, as of a slope fitted to the motion across it."""
        usual = east**2 * self.floor[NORTH] + north**2 * self.floor[EAST]
        # A coda or another sound is noise too, and a song raises the usual noise in its band.
        seen = self.motion(-east, north)
        across = max(seen, (self.freedom * seen + _PRIOR * usual) / (self.freedom + _PRIOR))
        across *= 2 / (self.floor[NORTH] + self.floor[EAST])
        return math.degrees(math.sqrt(_TAPERED * across * scatter / 2) / product)


def bearings_of(tile: Tile, pieces: Sequence[Excerpt], *, from_above: bool) -> list[Bearing | None]:
    """From pressure × velocity, or else from particle motion. None where the evidence is poor."""
    if NORTH not in tile.rows or EAST not in tile.rows or not pieces:
        return [None] * len(pieces)
    sensors = tile.record.sensors
    phased = all(one.response and one.response.has_phase for one in sensors.channels.values())
    trusted = phased and not sensors.hydrophone.doubt

    def bearing(moments: _Moments) -> Bearing | None:
        if not moments.motion(1, 0) + moments.motion(0, 1):
            return None
        found = P in tile.rows and _from_intensity(moments, UP in tile.rows, trusted)
        return found or _from_motion(moments, from_above)

    return [bearing(moments) for moments in _moments(pieces, len(tile.rows))]


def _moments(pieces: Sequence[Excerpt], channels: int) -> list[_Moments]:
    bins, spectra, noise = _joined(pieces)
    power = power_of(spectra)
    snr = (power / noise).sum(axis=0) / channels  # the rows that it lacks are zero
    # One weight for all channels: it favours the bins that hold the sound.
    shares = np.maximum(1 - 1 / np.maximum(snr, 1e-9), 0.05)
    weights = shares / (noise[NORTH] + noise[EAST])
    weighted = spectra.conj() * weights
    columns = (
        np.array([bins.sums(row * weighted) for row in spectra]).transpose(2, 0, 1),
        bins.sums(noise * weights).T,
        bins.sums(power * (weights * shares / 2)).T,
        np.maximum(0.8 * bins.counts, 1.0),
        bins.sums(snr) / bins.counts,
    )
    return list(map(_Moments, *(column.tolist() for column in columns)))


def _from_intensity(moments: _Moments, has_vertical: bool, trusted: bool) -> Bearing | None:
    pressure, north, east, up = (row[P] for row in moments.covariance)
    # The seabed and unknown responses turn the phase, alike on both horizontals.
    angle = math.atan2(2 * (north * east.conjugate()).real, abs(north) ** 2 - abs(east) ** 2) / 2
    axis = math.cos(angle), math.sin(angle)
    along = axis[0] * north + axis[1] * east
    if along.real < 0:
        axis, along = (-axis[0], -axis[1]), -along
    if (powers := pressure.real * moments.motion(*axis)) <= 0:
        return None
    coherence = abs(along) / math.sqrt(powers)
    by_chance = min(_CHANCE / moments.freedom, _ALWAYS_ENOUGH if moments.snr > _LOUD_SNR else 1)
    if coherence < LEAST_COHERENCE or coherence**2 < by_chance:
        return None
    elevation = math.degrees(math.atan2(-up.real, abs(along))) if has_vertical else None
    ambiguous = not trusted or along.real < _CLEAR_PHASE * abs(along)
    sd_deg = moments.sd_deg(*axis, moments.scatter[P], abs(along))
    return Bearing(compass(-axis[1], -axis[0]), elevation, ambiguous, min(coherence, 1.0), sd_deg)


def _from_motion(moments: _Moments, above: bool) -> Bearing | None:
    covariance, floor = moments.covariance, moments.floor
    nn, ee = (covariance[row][row].real - floor[row] for row in (NORTH, EAST))
    ne = covariance[NORTH][EAST].real
    elongation = math.hypot(nn - ee, 2 * ne)
    major = (nn + ee + elongation) / 2
    scatter = (floor[NORTH] + floor[EAST]) / 2 / math.sqrt(moments.freedom)
    rectilinearity = min(elongation / major, 1.0) if major > 0 else 0  # after Jurkevics (1988)
    if elongation < _LEAST_ELONGATION * scatter or rectilinearity < LEAST_RECTILINEARITY:
        return None
    angle = math.atan2(2 * ne, nn - ee) / 2
    north, east = math.cos(angle), math.sin(angle)
    # Sound from above moves the ground toward its source and up together.
    if ((north * covariance[NORTH][UP] + east * covariance[EAST][UP]).real > 0) != above:
        north, east = -north, -east
    sd_deg = moments.sd_deg(north, east, sum(moments.scatter[NORTH : EAST + 1]), elongation)
    return Bearing(compass(east, north), None, True, rectilinearity, sd_deg)
