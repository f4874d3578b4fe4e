"""From a file of picks to located events with their magnitudes."""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..base import AmbiseisError, listing, require, suggest, track, warn
from ..catalogue import Catalogue, Quake, as_quakes
from ..records import Index, Inputs, build_index, each_inventory, load_inventory
from .depth_phases import depth_from_waveforms
from .hypocentre import DEEPEST_KM
from .location import Location
from .magnitudes import SCALES, Medium, Scale, parse_coda, parse_scale
from .model import Model
from .picks import amplitudes_of, picks_of, read_events
from .placing import kept, solved
from .sizing import with_magnitudes
from .stations import Network, read_model, read_network

if TYPE_CHECKING:
    from obspy.core.event import Event

File = str | os.PathLike[str]
WIDE_GAP_DEG = 270


class Locations(list[Location]):
    """A file's located events, with the stations that they were located from."""

    def __init__(self, locations: list[Location], network: Network) -> None:
        super().__init__(locations)
        self.network = network

    def catalogue(self, station: str | None = None) -> Catalogue:
        """A row for each event at `station`, or at those that picked it, or else at every one."""
        rows = []
        for location in self:
            seen = {place: name for name, place in location.stations.items()}
            if station:
                place = self.network.find(station, location.time)
                if place is None:
                    remedy = suggest(station, self.network.stations)
                    raise AmbiseisError(f"{station} is not among the stations. {remedy}")
                seen = {place: seen.get(place, place.name)}
            seen = seen or {place: place.name for place in self.network.standing(location.time)}
            rows += [location.row(name, place) for place, name in seen.items()]
        return Catalogue(rows).identified()


def locate(
    picks: File,
    stations: File | None = None,
    *,
    model: File | Model | None = None,
    scale: str | Scale | None = None,
    keep_hypocentre: bool = False,
    depth_km: float | None = None,
    depth_phases: bool = False,
    waveforms: Inputs | None = None,
    inventory: File | Sequence[File] | None = None,
    pn_correction: float = 0.0,
    medium: Medium | None = None,
    coda: str | None = None,
) -> Locations:
    """Locate every event of a file of picks, and measure its magnitudes.

    Args:
        picks: A Nordic, QuakeML, ISF, GSE2.0, HYPO71 or NonLinLoc file, or a table of origins.
        stations: StationXML, STATION0.HYP or a table. By default a STATION0.HYP beside the
            picks, or else the inventory.
        model: A velocity model's file or built-in name. By default the station file's, or `norway`.
            An event beyond its reach is located in `iasp91`.
        scale: The local magnitude scale. By default the station file's, or `norway`.
        keep_hypocentre: Keep the file's own hypocentre, and only measure magnitudes.
        depth_km: Fix the source at this depth, in km.
        depth_phases: Take the depth from pP and sP in `waveforms`. An event without picks keeps
            its epicentre.
        waveforms: Records to measure amplitudes and spectra on.
        inventory: Their responses, unless `stations` is StationXML: files or folders.
        pn_correction: Added to each mb(Pn), in magnitude units.
        medium: The rock between source and station, for the moment magnitude.
        coda: `A,B,C` for Mc = A + B·log(seconds) + C·km. By default the station file's.

    Returns:
        The located events. One that cannot be located is left out with a warning.

    Raises:
        AmbiseisError: A file is unreadable, options conflict, or no event can be located.

    Examples:
        >>> from ambiseis.analysis import locate
        >>> [quake] = locate("picks.xml", "stations.csv")
        >>> round(quake.latitude, 2), round(quake.longitude, 2), round(quake.depth_km)
        (60.0, 5.0, 5)
    """
    require(
        depth_km is None or -9 <= depth_km <= DEEPEST_KM, "--source-depth-km must be -9 to 700 km."
    )
    require(
        depth_km is None or not keep_hypocentre,
        "Give --source-depth-km or --keep-hypocentre, not both.",
    )
    require(math.isfinite(pn_correction), "--pn-correction must be a number.")
    require(
        not depth_phases or (waveforms is not None and depth_km is None),
        "--depth-phases finds the depth in records. Give --waveforms, and no --source-depth-km.",
    )
    events = read_events(Path(picks))
    source = Path(stations) if stations else _station_file(Path(picks), bool(inventory))
    listed = [source] if source else each_inventory(inventory)
    network = read_network(*map(Path, listed))
    if not isinstance(model, Model):
        model = read_model(Path(model)) if model else network.model or read_model("norway")
    if not isinstance(scale, Scale):
        scale = parse_scale(scale) if scale else network.scale or SCALES["norway"]
    network.coda = parse_coda(coda) if coda else network.coda
    index = responses = None
    if waveforms is not None:
        described = inventory or Path(listed[0]).suffix.lower() == ".xml"
        require(
            described or depth_phases,
            "Magnitudes from --waveforms need responses. Give --inventory.",
        )
        index = build_index(waveforms)
        responses = load_inventory(inventory or listed) if described else None
        index.warn_of_files()

    found, echoing = [], index if depth_phases else None
    for number, event in enumerate(track(events, "Locating", len(events)), 1):
        title = f"{picks}, event {number}" if len(events) > 1 else str(picks)
        try:
            location = _place(
                event, network, model, scale, keep_hypocentre, depth_km, echoing, title
            )
        except AmbiseisError as error:
            require(len(events) > 1, f"{title}: {error}")
            warn(f"{title} is left out: {error}")
            continue
        options = {"medium": medium, "pn_correction": pn_correction}
        found.append(with_magnitudes(location, network, index, responses, **options))
    require(found, f"{picks}: no event could be located. The warnings say why.")
    return Locations(found, network)


def _station_file(picks: Path, has_inventory: bool) -> Path | None:
    beside = (path for path in picks.parent.iterdir() if path.name.upper() == "STATION0.HYP")
    if (found := next(beside, None)) or has_inventory:
        return found
    raise AmbiseisError(
        f"There is no STATION0.HYP beside {picks}. Give --stations: StationXML, STATION0.HYP, "
        "or a CSV with station, latitude, longitude and elevation_m."
    )


def _place(
    event: Any,
    network: Network,
    model: Model,
    scale: Scale,
    keep: bool,
    depth_km: float | None,
    echoing: Index | None,
    title: str,
) -> Location:
    picks = picks_of(event)
    when = next((each.time.timestamp for each in (*event.picks, *event.origins) if each.time), 0)
    names = dict.fromkeys(each.station for each in (*picks, *amplitudes_of(event)))
    stations = {name: place for name in names if (place := network.find(name, when))}
    if unknown := [name for name in names if name not in stations]:
        warn(f"{title}: left out {listing(unknown, most=10)}, not among the stations.")
    placed = [(pick, stations[pick.station]) for pick in picks if pick.station in stations]
    keep = keep or bool(echoing and not picks)
    solution = kept(placed, model, _own(event)) if keep else solved(placed, model, depth_km)
    timed = not solution.errors or solution.errors.depth_km is not None
    if echoes := echoing and depth_from_waveforms(solution.quake, network, echoing, timed=timed):
        earth, quake = read_model("iasp91"), echoes.quake
        solution = kept(placed, earth, quake) if keep else solved(placed, earth, quake.depth_km)
    quake, model = solution.quake, solution.problem.model
    place = quake.time, quake.latitude, quake.longitude, quake.depth_km or 0.0
    location = Location(
        *place, solution.errors, solution.arrivals, stations, model, scale, event,
        doubts=solution.doubts + (echoes.doubts if echoes else ()),
        echoes=echoes or None,
        solution=solution,
    )  # fmt: skip
    if location.doubts:
        warn(f"{title} is not to be trusted, and has no magnitude: {'; '.join(location.doubts)}.")
    elif location.errors and location.gap_deg > WIDE_GAP_DEG:
        warn(
            f"{title}: the stations all lie to one side (a gap of {location.gap_deg:.0f}°), "
            "so distance and depth are poorly known."
        )
    if location.errors and location.errors.depth_km is None and depth_km is None and not echoes:
        warn(
            f"{title}: the picks cannot tell the depth, which is held at {location.depth_km:g} km. "
            "Add picks of pP or sP, or give --depth-phases with --waveforms."
        )
    return location


def _own(event: "Event") -> Quake:
    try:
        return as_quakes([event])[0]
    except AmbiseisError:
        raise AmbiseisError("it has no hypocentre to keep. Drop --keep-hypocentre.") from None
