"""Stations and velocity models from files."""

import math
import re
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...assets import FOLDER
from ..base import AmbiseisError, build, find_named, read_settings, read_table, read_text, require
from ..records import load_inventory
from .magnitudes import SCALES, CodaScale, Scale
from .model import Model

if TYPE_CHECKING:
    from obspy import Inventory

_HYP_STATION = re.compile(r".{6}[ \d]{2}[ \d.]{5}[NS][ \d]{3}[ \d.]{5}[EW]")
_HYP_SETTING = re.compile(r"RESET TEST\( *(\d+)\) *= *(-?\d*\.?\d+)")
_SPELLINGS = {
    "station": "code name sta station_code",
    "network": "net",
    "latitude": "lat latitude_deg",
    "longitude": "lon long lng longitude_deg",
    "elevation_m": "elevation elev altitude",
    "depth_km": "depth top_km",
    "vp_km_s": "vp",
    "vs_km_s": "vs",
}
_ALIASES = {other: name for name, others in _SPELLINGS.items() for other in others.split()}


@dataclass(frozen=True)
class Station:
    code: str
    latitude: float
    longitude: float
    elevation_m: float = 0.0
    network: str = ""
    pn_correction: float = 0.0
    start: float = -math.inf
    end: float = math.inf

    @property
    def name(self) -> str:
        return f"{self.network}.{self.code}".lstrip(".")


@dataclass
class Network:
    stations: dict[str, list[Station]] = field(default_factory=dict)
    model: Model | None = None
    scale: Scale | None = None
    coda: CodaScale | None = None

    def add(self, station: Station) -> None:
        self.stations.setdefault(station.code.upper(), []).append(station)

    def find(self, name: str, time: float) -> Station | None:
        """The station CODE or NET.CODE, as it stood at `time` if the file says."""
        network, _, code = name.upper().rpartition(".")
        found = [
            station
            for station in self.stations.get(code, [])
            if not network or station.network.upper() in ("", network)
        ]
        return max(found, key=lambda s: s.start <= time <= s.end, default=None)

    def standing(self, time: float) -> list[Station]:
        """Every station that stood at `time`, once each."""
        every = (station for epochs in self.stations.values() for station in epochs)
        return list({s.name: s for s in every if s.start <= time <= s.end}.values())


def read_network(path: Path, *more: Path) -> Network:
    """Inventories, a table or STATION0.HYP, told by the content."""
    if more or path.is_dir() or (text := read_text(path)).lstrip().startswith("<"):
        return _from_inventory(load_inventory([path, *more]))
    return _from_hyp(path, text) if _is_hyp(text) else _from_table(path)


def read_model(name: str | Path) -> Model:
    """A built-in model, or one from TOML, a table or STATION0.HYP."""
    path = find_named(name, FOLDER / "models", what="model")
    if path.suffix.lower() == ".toml":
        return read_settings(path, Model)
    if _is_hyp(text := read_text(path)):
        if model := _from_hyp(path, text).model:
            return model
        raise AmbiseisError(f"{path} lists no layers after its stations. Give another --model.")
    table = read_table(path, ("depth_km", "vp_km_s"), aliases=_ALIASES)
    names = [name for name in ("depth_km", "vp_km_s", "vs_km_s") if name in table]
    return build(Model, {n: table.filled(n, table.numbers(n)) for n in names}, source=path)


def _from_inventory(inventory: "Inventory") -> Network:
    found = Network()
    for network in inventory:
        for entry in (one for one in network if one.latitude or one.longitude):  # RESP has no place
            place = float(entry.latitude), float(entry.longitude), float(entry.elevation)
            start = entry.start_date.timestamp if entry.start_date else -math.inf
            end = entry.end_date.timestamp if entry.end_date else math.inf
            found.add(Station(entry.code, *place, network.code, start=start, end=end))
    return found


def _from_table(path: Path) -> Network:
    table = read_table(path, ("station", "latitude", "longitude"), aliases=_ALIASES)
    places = [table.filled(name, table.numbers(name)) for name in ("latitude", "longitude")]
    heights, corrections = table.numbers("elevation_m"), table.numbers("pn_correction")
    networks, found = table.texts("network"), Network()
    for row, name in enumerate(table.filled("station", table.texts("station"))):
        latitude, longitude = places[0][row], places[1][row]
        if abs(latitude) > 90 or not -180 <= longitude <= 360:
            raise table.error(row, f"{name} is not on Earth. Are the columns swapped?")
        network, _, code = name.rpartition(".")
        place = latitude, longitude, heights[row] or 0
        found.add(Station(code, *place, network or networks[row], corrections[row] or 0))
    return found


def _is_hyp(text: str) -> bool:
    return any(map(_HYP_STATION.match, text.splitlines()[:300]))


def _from_hyp(path: Path, text: str) -> Network:
    """Blank lines part the settings, the stations, the layers and the control line."""
    tests = {int(number): float(value) for number, value in _HYP_SETTING.findall(text)}
    lines = [line for line in text.splitlines() if not line.startswith("RESET")]
    blocks = [list(block) for full, block in groupby(lines, lambda s: bool(s.strip())) if full]
    found, last = Network(), 0
    try:
        for number, block in enumerate(blocks):
            for line in filter(_HYP_STATION.match, block):
                found.add(_hyp_station(line))
                last = number
        if rest := blocks[last + 1 :]:
            values = _hyp_model(rest[0], rest[1][0] if rest[1:] else "")
            found.model = build(Model, values | {"lg_km_s": tests.get(51, 3.5)}, source=path)
    except ValueError as error:
        raise AmbiseisError(f"{path} is not a valid STATION0.HYP: {error}. Mend it.") from None
    if tests.keys() & {75, 76, 77, 78}:
        usual = SCALES["iaspei"]  # SEISAN's defaults
        terms = tests.get(76, usual.a), tests.get(77, usual.b), tests.get(78, usual.c)
        found.scale = Scale(*terms, tests.get(75, 1.0))
    if tests.keys() & {7, 8, 9}:  # with SEISAN's defaults
        found.coda = CodaScale(tests.get(7, -0.87), tests.get(8, 2.0), tests.get(9, 0.0035))
    return found


def _hyp_station(line: str) -> Station:
    def degrees(whole: str, minutes: str) -> float:
        # Minutes without a point are in thousandths.
        return _number(whole) + _number(minutes) / (60 if "." in minutes else 60_000)

    latitude = degrees(line[6:8], line[8:13]) * (-1 if line[13] == "S" else 1)
    longitude = degrees(line[14:17], line[17:22]) * (-1 if line[22] == "W" else 1)
    height = _number(line[23:27])
    # A minus in column 1 is the sign of a depth that fills its own four columns.
    return Station(line[1:6].strip(), latitude, longitude, -height if line[0] == "-" else height)


def _hyp_model(layers: list[str], control: str) -> dict[str, Any]:
    rows = [[float(word) for word in re.findall(r"-?[\d.]+", line[:21])] for line in layers]
    require(all(len(row) > 1 for row in rows), "A layer of STATION0.HYP lacks its depth.")
    ratio = _number(control[15:20]) or Model.vp_vs
    moho = [row[1] for row, line in zip(rows, layers, strict=True) if "N" in line]
    return {
        "depth_km": [row[1] for row in rows],
        "vp_km_s": [row[0] for row in rows],
        "vs_km_s": [row[2] if row[2:] and row[2] else row[0] / ratio for row in rows],
        "moho_km": moho[0] if moho else None,
        "near_km": _number(control[5:10]) or Model.near_km,
        "far_km": _number(control[10:15]) or Model.far_km,
    }


def _number(cell: str) -> float:
    return float(cell.replace(" ", "") or 0)
