"""What the finished stations of a run make as a network: its bulletin and its sound."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ...analysis.base import safe_names, warn
from ...analysis.catalogue import Catalogue
from ...analysis.network import Listener, Network, read_network
from ...analysis.records import Site
from .archive import Holding
from .bulletin import BulletinUnit, place_of
from .folder import BULLETINS, NETWORK, NETWORK_SOUND
from .joining import EventsUnit
from .keeping import Keeper, prune
from .network import NetworkUnit
from .schedule import Recipe
from .station import StationUnit


def publish_network(
    lasts: Sequence[StationUnit],
    starts: Mapping[Path, float],
    holdings: Mapping[str, list[Holding]],
    recipe: Recipe,
    keeper: Keeper,
) -> None:
    """`starts` has the time of each station's first day, by its folder."""
    ledger, result, project = keeper.ledger, keeper.result, recipe.project
    folder = safe_names([NETWORK], taken=ledger.manifest.stations.values())[NETWORK]
    table = read_network(Path(project.positions)) if project.positions else Network()
    sites, placed = [], []
    for last in lasts:
        known = result.stations[last.folder.name]["site"]
        if place := place_of(str(last.site.station), known, table, starts[last.folder]):
            at = {"latitude": place.latitude, "longitude": place.longitude}
            sites.append(replace(last.site, azimuth_deg=known.get("azimuth_deg"), **at))
            placed.append((last, place))
    places, made, unit = {(site.latitude, site.longitude) for site in sites}, [], None
    if len(places) > 1:
        heard = [
            (Listener(str(one.site.station), place, EventsUnit.load(one.events).events), one.days)
            for one, place in placed
        ]
        rows = [row for one, _ in heard for row in one.rows]
        bulletin = _bulletin(ledger.folder / folder, heard, recipe)
        if len(places) > 2 and keeper.finished(bulletin):
            prune(bulletin.folder, [bulletin.path])
            rows, made = bulletin.result(), [f"{folder}/{name}" for name in BULLETINS]
        unit = NetworkUnit.of(
            ledger.folder / folder, sites, holdings, Catalogue(rows), recipe.limits,
            recipe.sound, project.quakes and str(Path(project.quakes).absolute()),
        )  # fmt: skip
    result.bulletin = ledger.own(made[0]) if made else None
    if unit and keeper.finished(unit):
        if why := unit.result():
            warn(f"There is no sound of the network. {why}")
        made += [f"{folder}/{name}" for name in unit.outputs() or ()]
        prune(unit.folder, [unit.path])
    ledger.retire(lambda name: name.startswith(f"{folder}/"), current=made)
    result.network = ledger.own(f"{folder}/{NETWORK_SOUND}") if made else None


def _bulletin(
    folder: Path, heard: list[tuple[Listener, list[Path]]], recipe: Recipe
) -> BulletinUnit:
    project = recipe.project
    return BulletinUnit(
        folder=folder,
        site=Site(station="The"),
        files=[],
        limits=recipe.limits,
        stations=heard,
        positions=project.positions and str(Path(project.positions).absolute()),
        model=project.model and _absolute_if_file(project.model),
        sound_speed_m_s=project.sound_speed_m_s,
    )


def _absolute_if_file(name: str) -> str:
    return str(Path(name).absolute()) if Path(name).is_file() else name
