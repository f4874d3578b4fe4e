"""Located events as QuakeML or as catalogue rows."""

import math
import os
from pathlib import Path
from typing import TYPE_CHECKING

from ..base import check_outputs, staging
from ..catalogue import KM_PER_DEGREE, format_of, write_catalogue
from .location import Location
from .pipeline import Locations

if TYPE_CHECKING:
    from obspy.core.event import Event, Origin


def write_locations(
    locations: Locations,
    path: str | os.PathLike[str],
    *,
    station: str | None = None,
    force: bool = False,
) -> None:
    """Write located events as QuakeML, or as a catalogue of their arrivals.

    Args:
        locations: The result of `locate`.
        path: Its ending chooses the format, as in `write_catalogue`.
        station: The station that a catalogue is for. By default, each that picked the event,
            or every station for an event without picks.
        force: Replace the file if it exists.

    Raises:
        AmbiseisError: The ending or the station is unknown, or the file exists.

    Examples:
        >>> from ambiseis.analysis import locate, read_catalogue, write_locations
        >>> write_locations(locate("picks.xml", "stations.csv"), "north.csv", station="N")
        >>> round(read_catalogue("north.csv")[0].bearing_deg)  # the source is south of N
        180
    """
    path = Path(path)
    if format_of(path) != "quakeml":
        write_catalogue(locations.catalogue(station), path, force=force)
        return
    from obspy import Catalog

    check_outputs([path], force=force)
    with staging(path.parent) as stage:
        Catalog([_event(each) for each in locations]).write(str(stage / path.name), "QUAKEML")


def _event(location: Location) -> "Event":
    """The event as it was read, with the new origin and magnitudes added and preferred."""
    from obspy.core import event as qml

    event = location.event.copy()
    for amplitude in event.amplitudes:
        amplitude.generic_amplitude = amplitude.generic_amplitude or 0.0  # the schema needs one
    origin = event.preferred_origin() or next(iter(event.origins), None)
    if location.errors or location.echoes or origin is None:
        origin = _origin(location)
        event.origins = [origin, *(o for o in event.origins if o.latitude is not None)]
    event.preferred_origin_id = origin.resource_id
    magnitudes = []
    for kind, value in location.magnitudes.items():
        parts = [
            qml.StationMagnitude(
                origin_id=origin.resource_id,
                mag=each.value,
                station_magnitude_type=kind,
                waveform_id=qml.WaveformStreamID(*each.station.rpartition(".")[::2]),
            )
            for each in location.station_magnitudes
            if each.type == kind
        ]
        event.station_magnitudes += parts
        magnitudes.append(
            qml.Magnitude(
                mag=value,
                mag_errors=qml.QuantityError(location.spread(kind)),
                magnitude_type=kind,
                origin_id=origin.resource_id,
                station_count=len(parts),
                station_magnitude_contributions=[
                    qml.StationMagnitudeContribution(part.resource_id) for part in parts
                ],
            )
        )
    event.magnitudes = magnitudes + event.magnitudes
    if magnitudes:
        event.preferred_magnitude_id = magnitudes[0].resource_id
    elif location.doubts:
        event.preferred_magnitude_id = None
    return event


def _origin(location: Location) -> "Origin":
    from obspy import UTCDateTime
    from obspy.core import event as qml

    origin = qml.Origin(
        time=UTCDateTime(location.time),
        latitude=location.latitude,
        longitude=location.longitude,
        depth=location.depth_km * 1e3,
        quality=qml.OriginQuality(
            used_phase_count=len(location.used),
            used_station_count=len({arrival.station for arrival in location.used}),
            standard_error=location.rms_s,
            azimuthal_gap=location.gap_deg,
        ),
        arrivals=[
            qml.Arrival(
                pick_id=arrival.pick_id,
                phase=arrival.phase,
                distance=arrival.distance_km / KM_PER_DEGREE,
                azimuth=arrival.azimuth_deg,
                time_residual=arrival.residual_s,
                time_weight=arrival.weight,
            )
            for arrival in location.arrivals
        ],
    )
    if errors := location.errors:
        parallel_km = KM_PER_DEGREE * math.cos(math.radians(location.latitude))
        widths = {
            "time": errors.time_s,
            "latitude": errors.latitude_km / KM_PER_DEGREE,
            "longitude": errors.longitude_km / parallel_km,
            "depth": errors.depth_km and errors.depth_km * 1e3,
        }
        for name, width in widths.items():
            if width is not None:
                origin[f"{name}_errors"] = qml.QuantityError(width, confidence_level=95)
        origin.depth_type = "operator assigned" if errors.depth_km is None else "from location"
    if location.echoes:
        origin.depth_errors = qml.QuantityError(location.echoes.error_km * 1e3)
        origin.epicenter_fixed = not location.errors
    if location.echoes or (location.depth_phases and errors and errors.depth_km):
        origin.depth_type = "constrained by depth phases"
    if location.model.whole_earth:
        origin.earth_model_id = "smi:local/earth-model/iasp91"
    if location.doubts:
        origin.evaluation_status = "rejected"
        origin.comments = [qml.Comment(text=f"Not to be trusted: {d}.") for d in location.doubts]
    return origin
