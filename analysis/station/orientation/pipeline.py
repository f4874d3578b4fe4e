"""The azimuth of a station's horizontal 1, from a record and a list of earthquakes."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ...base import AmbiseisError, collecting, iso, listing, require, warn
from ...catalogue import Quakes, as_quakes
from ...records import Inputs, Record, as_record, check_site_target, save_site
from . import estimate, p_waves, rayleigh
from .estimate import count_quakes, used
from .measurement import Measurement, Method, OrientSettings, Ray

_LEAST_AGREEMENT = 0.7  # a scatter of about 50°
_FEWEST_TO_MEND = 3


@dataclass(frozen=True)
class Orientation:
    """Which way a sensor is turned.

    Attributes:
        station: NET.CODE.
        azimuth_deg: Where horizontal 1 points, in degrees clockwise from north.
        uncertainty_deg: The full width, 4σ, of the 95% interval, in degrees.
        mirrored: Whether the horizontals, as opened, were swapped or one was flipped.
        channels: The roles to set for the azimuth to hold: those given, and the mend of a mirrored
            pair.
        settings: The method and the thresholds.
        details: Every measurement, used or not.
        notes: Reasons for doubt.
    """

    station: str
    azimuth_deg: float
    uncertainty_deg: float
    mirrored: bool
    channels: Mapping[str, str]
    settings: OrientSettings
    details: tuple[Measurement, ...]
    notes: tuple[str, ...]

    @property
    def measurements(self) -> int:
        return len(used(self.details))

    @property
    def earthquakes(self) -> int:
        return count_quakes(used(self.details))

    @property
    def rocking_bands_hz(self) -> list[tuple[float, float]]:
        return _rocking_bands(self.details)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the azimuth, and any channels that it rests on, into a site file."""
        check_site_target(Path(path), self.station)
        channels = {"channels": dict(self.channels)} if self.channels else {}
        save_site(path, {"azimuth_deg": round(self.azimuth_deg, 1) % 360, **channels})

    def as_json(self) -> dict[str, Any]:
        return {
            "station": self.station,
            "method": self.settings.method,
            "azimuth_deg": round(self.azimuth_deg, 2) % 360,
            "uncertainty_deg": round(self.uncertainty_deg, 2),
            "measurements": self.measurements,
            "earthquakes": self.earthquakes,
            "mirrored": self.mirrored,
            "channels": dict(self.channels),
            "rocking_bands_hz": self.rocking_bands_hz,
            "warnings": self.notes,
            "details": [
                asdict(m) | {"origin": iso(m.origin), "azimuth_deg": m.azimuth_deg(self.mirrored)}
                for m in self.details
            ],
        }


def orient(
    records: Record | Inputs,
    quakes: Quakes,
    *,
    method: Method = "rayleigh",
    min_correlation: float = OrientSettings.min_correlation,
    min_snr: float = OrientSettings.min_snr,
    min_magnitude: float = OrientSettings.min_magnitude,
) -> Orientation:
    """Find where horizontal 1 points, whatever azimuth the site or the metadata state.

    Args:
        records: A record with a known position, or the inputs of `open_record`.
        quakes: A QuakeML, Nordic or CSV file, an ObsPy Catalog, or `Quake` objects.
        method: The waves to use: `rayleigh` or `p`.
        min_correlation: Between the vertical and the motion toward the source, from 0 to 1.
        min_snr: The vertical's amplitude over that before the earthquake, as a ratio.
        min_magnitude: Smaller distant earthquakes are not tried.

    Returns:
        The azimuth in degrees clockwise from north, with every measurement.

    Raises:
        AmbiseisError: A channel or the position is missing, or no measurements pass and agree.

    Examples:
        >>> from ambiseis.analysis import open_record, orient
        >>> record = open_record("turned/waveforms", inventory="turned/station.xml")
        >>> round(orient(record, "turned/quakes.csv").azimuth_deg)
        40
    """
    settings = OrientSettings(
        method=method, min_correlation=min_correlation, min_snr=min_snr, min_magnitude=min_magnitude
    )
    record = as_record(records)
    details = estimate.screened(_measure(record, quakes, settings), settings)
    good = used(details)
    if not good:
        raise AmbiseisError(_why_none_passed(record.station, details, settings))
    mirrored = estimate.looks_mirrored(good) and count_quakes(good) >= _FEWEST_TO_MEND
    details = estimate.without_outliers(details, mirrored)
    kept = used(details)
    require(
        estimate.agreement(kept, mirrored) >= _LEAST_AGREEMENT,
        f"{record.station}: the {len(kept)} measurements that pass point all ways"
        f"{', as if the horizontals were swapped' * estimate.looks_mirrored(kept)}. Give more "
        "earthquakes, check the station's position and clock, or, if the sensor was moved, "
        "choose one period with --start and --end.",
    )
    channels = record.site.channels.named() | (_mend(record) if mirrored else {})
    with collecting() as notes:
        _warn_of_doubts(details, channels if mirrored else None)
    azimuth = estimate.azimuth(kept, mirrored)
    width = 4 * estimate.standard_error(kept, mirrored)
    return Orientation(
        record.station, azimuth, width, mirrored, channels, settings, tuple(details), tuple(notes)
    )


def _measure(record: Record, given: Quakes, settings: OrientSettings) -> list[Measurement]:
    name, site = record.station, record.site
    missing = [role for role in ("z", "h1", "h2") if role not in record.roles]
    require(
        not missing,
        f"{name} has no {listing(missing)}, and orienting needs all three components. "
        "Give their files, or name them with --channels.",
    )
    if site.latitude is None or site.longitude is None:
        raise AmbiseisError(
            f"The position of {name} is unknown. Give --inventory, or a --site file with "
            "latitude and longitude."
        )
    waves = p_waves if settings.method == "p" else rayleigh
    quakes = as_quakes(given)
    source = given if isinstance(given, str | os.PathLike) else "The list"
    during = [q for q in quakes if record.start - waves.LONGEST_DELAY_S < q.time < record.end]
    require(
        during,
        f"{source} runs from {iso(quakes[0].time)} to {iso(quakes[-1].time)}, with no earthquake "
        f"in the record, {iso(record.start)} to {iso(record.end)}. Give a list for that time.",
    )
    rays = [Ray(quake, *quake.seen_from(site.latitude, site.longitude)) for quake in during]
    rays = [ray for ray in rays if waves.suits(ray, settings)]
    require(
        rays,
        f"{source}: no earthquake during the record is {waves.needs(settings)}. "
        "Give a longer list, lower --min-magnitude, or try the other --waves.",
    )
    measurements = list(waves.measure(record, rays))
    require(
        measurements,
        f"{name}: no wave of a listed earthquake can be measured: each falls in a gap, outside "
        "the record, above its band or on another's. Give more data, or try the other --waves.",
    )
    return measurements


def _why_none_passed(name: str, details: Sequence[Measurement], settings: OrientSettings) -> str:
    counts = Counter(m.verdict for m in details)
    best = max((m.correlation for m in details if m.verdict == "uncorrelated"), default=0)
    reasons = {
        "weak": f"are less than {settings.min_snr:g} times the noise (--min-snr)",
        "uncorrelated": f"have a correlation of {best:.2f} at best, where --min-correlation is "
        f"{settings.min_correlation:g}",
        "rocking": "keep to one direction whatever the bearing: the sensor rocks, or a "
        "horizontal is dead",
    }
    why = "; ".join(f"{counts[key]} {text}" for key, text in reasons.items() if key in counts)
    return (
        f"{name}: no measurement passes. Of {len(details)}, {why}. "
        "Give larger earthquakes, lower the limit, or try the other --waves."
    )


def _mend(record: Record) -> dict[str, str]:
    """A swap is a flip of horizontal 2 and a turn, which the azimuth takes up."""
    second = record.sensors.channels["h2"]
    return {"h2": "-" * (second.sign > 0) + second.channel.label}


def _rocking_bands(details: Sequence[Measurement]) -> list[tuple[float, float]]:
    return sorted({m.band_hz for m in details if m.verdict == "rocking"})


def _warn_of_doubts(details: Sequence[Measurement], mend: Mapping[str, str] | None) -> None:
    kept = used(details)
    if bands := _rocking_bands(details):
        spelt = listing((f"{low:g}–{high:g}" for low, high in bands), most=10)
        warn(f"The sensor is rocking in a fixed direction in {spelt} Hz. Those bands are dropped.")
    if mend:
        option = ",".join(f"{role}={code}" for role, code in mend.items())
        warn(
            "The horizontals are swapped, or one is flipped. The azimuth holds with "
            f"--channels {option}, which --save writes too."
        )
    elif estimate.looks_mirrored(kept):
        warn("The horizontals may be swapped or flipped, but too few earthquakes show it to mend.")
    elif not estimate.shows_handedness(kept):
        warn("The waves all travel along one line, so a mirrored sensor would go unnoticed.")
    if (count := count_quakes(kept)) < estimate.FEW_QUAKES:
        warn(
            f"The azimuth rests on few earthquakes: only {count}. Each path may bend by several "
            f"degrees; {estimate.FEW_QUAKES} or more, from all sides, average that out."
        )
