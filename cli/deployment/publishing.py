"""The outputs that take in every station: the catalogue, its review and the report."""

import json
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fnmatch import fnmatch
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import tomlkit

from ...analysis.base import AmbiseisError, listing, read_json, safe_names, warn, write_table
from ...analysis.catalogue import (
    Catalogue,
    Placement,
    placed,
    read_catalogue,
    read_log,
    read_verdicts,
    summarize_review,
    verdicts_path,
    write_catalogue,
)
from ...analysis.records import each_path
from ...analysis.rhythm import REVIEW, review_table
from .folder import (
    BULLETINS,
    CLEANED,
    EVENTS,
    FINDINGS,
    NETWORK,
    NETWORK_SOUND,
    PAGE,
    SITE,
    STORE,
    Place,
    Source,
)
from .joining import EventsUnit
from .ledger import Ledger, files_in
from .station import Summary
from .tables import bare, text_of, write_merged

_RHYTHM_FIGURES = "statistics/*.png"
_SITE_HEADING = "# Written by `ambiseis run`. Copy it to change it, and give the copy as --site.\n"


@dataclass
class Publisher:
    ledger: Ledger
    reviewed: dict[str, Catalogue] = field(default_factory=dict)
    """By station, what it is to show. Empty if the workers' catalogues serve as they are."""
    _tallies: dict[str, dict[str, int]] = field(default_factory=dict)
    _excerpts: dict[str, list[dict[str, Any]]] = field(default_factory=dict)

    def keep_only(self, stations: Collection[str]) -> None:
        """A station that was renamed would else be counted twice."""
        manifest = self.ledger.manifest
        if gone := [name for name in manifest.stations if name not in stations]:
            warn(
                f"The input no longer has {listing(gone)}, so the combined outputs omit it. "
                "Its folder is left alone. To add to a run and keep the rest, give --station."
            )
        for name in gone:
            del manifest.stations[name], manifest.sources[name]

    def add(
        self, units: Sequence[EventsUnit], inputs: Sequence[str], held: Collection[str]
    ) -> None:
        """Enter these stations. Others that `inputs` hold follow them if their own have moved."""
        manifest, folder = self.ledger.manifest, self.ledger.folder
        places = tuple(Place.of(name, folder) for name in inputs)
        for name, source in manifest.sources.items():
            if name in held and not any(Path(p).exists() for p in source.inputs_from(folder)):
                manifest.sources[name] = replace(source, inputs=places)
        for unit in units:
            name, named = str(unit.site.station), unit.site.paths()
            metadata = {
                key: tuple(Place.of(one, folder) for one in each_path(paths))
                for key, paths in named.items()
            }
            manifest.stations[name] = unit.folder.name
            manifest.sources[name] = Source(places, metadata, unit.path.name)
        manifest.stations = dict(sorted(manifest.stations.items()))

    def has_no_review(self, folders: Mapping[str, str]) -> bool:
        """Whether what the workers write of these stations, each in its folder, is all there is."""
        logs = (verdicts_path(self.ledger.folder / one / EVENTS) for one in ("", *folders.values()))
        others = self.ledger.manifest.stations.keys() - folders.keys()
        return not (others or any(log.exists() for log in logs))

    def catalogues(self, units: Sequence[EventsUnit]) -> None:
        if units and self.has_no_review({str(u.site.station): u.folder.name for u in units}):
            self._merged(sorted(units, key=lambda unit: str(unit.site.station)))
        else:
            self._reviewed()

    def kept(self, unit: EventsUnit) -> Path:
        """A station's catalogue as reviewed, for the workers."""
        if (events := self.reviewed.get(str(unit.site.station))) is None:
            return unit.unreviewed()
        with self._stage() as stage:
            return unit.keep_reviewed(text_of(events, Path(stage, EVENTS)))

    def _merged(self, units: Sequence[EventsUnit]) -> None:
        tables = {unit.folder.name: unit.table() for unit in units}

        def write(stage: Path) -> None:
            write_merged(list(tables.values()), stage / EVENTS)
            for name, table in tables.items():
                (stage / name).mkdir()
                write_merged([table], stage / name / EVENTS)

        self._put(write)
        self._tallies = {str(unit.site.station): {} for unit in units}

    def _reviewed(self) -> None:
        """The top one stays as tagged, with its verdicts beside it, so that a review can go on.

        A station's own has those verdicts applied, and any beside it are applied to the top one.
        """
        folder, stations = self.ledger.folder, self.ledger.manifest.stations
        tagged = {name: self._tagged(name) for name in stations}
        own = {
            name: self._placed(tagged[name], f"{place}/{EVENTS}")
            for name, place in stations.items()
            if verdicts_path(folder / place / EVENTS).exists()
        }
        combined = _joined(own[n].catalogue() if n in own else tagged[n] for n in stations)
        top = self._placed(combined, EVENTS)
        final = top.catalogue()
        # Verdicts beside a station's file apply as it is read, so they are not written into it.
        but_own = self._placed(_joined(tagged.values()), EVENTS).catalogue() if own else final
        for name in stations:
            self.reviewed[name] = Catalogue(map(bare, final.select(station=name)))
            self._tallies[name] = _tally(name, [*filter(None, [own.get(name)]), top])
        for name, placement in (*own.items(), (None, top)):
            log = verdicts_path(Path(stations[name] if name else "", EVENTS))
            if warning := placement.warning(log.as_posix()):
                warn(warning)

        def write(stage: Path) -> None:
            write_catalogue(combined, stage / EVENTS)
            if lines := read_log(verdicts_path(folder / EVENTS)):
                write_table(stage / REVIEW, *review_table(summarize_review(top, lines), {}))
            for name, place in stations.items():
                events = but_own if name in own else final
                write_catalogue(events.select(station=name), stage / place / EVENTS)

        self._put(write)

    def station(self, summary: Summary) -> dict[str, Any]:
        """Its findings. They and the site name paths, and so are written afresh by each run."""
        unit, name = summary.station, summary.station.folder.name
        found, self._excerpts[name] = summary.findings()
        found["site"] |= unit.site.paths()
        found["tagging"] = unit.tagging
        names = [*summary.outputs(), EVENTS, SITE]
        found["files"] = sorted({one.partition("/")[0] for one in names})
        found["rhythm_figures"] = [one for one in names if fnmatch(one, _RHYTHM_FIGURES)]
        found["review"] = self._tallies[str(unit.site.station)]
        paths = {path.name: str(path) for path in unit.files}
        found["damaged"] = [paths.get(one, one) for one in found["damaged"]]

        def write(stage: Path) -> None:
            (stage / name).mkdir()
            (stage / name / SITE).write_text(_SITE_HEADING + tomlkit.dumps(found["site"]), "utf-8")
            (stage / name / FINDINGS).write_text(json.dumps(found, indent=1), "utf-8")

        self._put(write)
        self.ledger.retire(
            lambda one: one.startswith(f"{name}/") and not one.startswith(f"{name}/{CLEANED}/"),
            current=[f"{name}/{one}" for one in (*names, FINDINGS)],
        )
        return found

    def report(self, fresh: Mapping[str, dict[str, Any]], title: str, problems: list[str]) -> None:
        """`fresh` has the findings of this run's stations, by folder."""
        from ...scenes.report import write_report

        manifest, stations = self.ledger.manifest, {}
        for name, place in manifest.stations.items():
            if found := fresh.get(place) or self._earlier(name, place):
                stations[place] = found
            if place not in fresh:
                problems = problems + [p for p in manifest.problems if p.startswith(f"{name} ")]
        for found in stations.values():
            problems = problems + damage(found)
        manifest.problems = sorted(set(problems))
        folder = safe_names([NETWORK], taken=manifest.stations.values())[NETWORK]
        own = (self.ledger.own(f"{folder}/{name}") for name in (*BULLETINS, NETWORK_SOUND))
        network = [f"{folder}/{path.name}" for path in own if path and path.is_file()]
        self._put(
            lambda stage: write_report(
                stage / PAGE,
                self.ledger.own,
                stations,
                title=title,
                problems=manifest.problems,
                network=network,
                excerpts=self._excerpts,
            )
        )

    def _earlier(self, name: str, place: str) -> dict[str, Any] | None:
        """The findings of a station that this run passed by, with today's review."""
        path = self.ledger.own(f"{place}/{FINDINGS}") or self.ledger.folder / place / FINDINGS
        try:
            found = dict(read_json(path, remedy=""))
            tally = self._tallies[name]
            events = self.reviewed[name] if name in self.reviewed else self._tagged(name)
            then = found.get("review", {}), found["counts"]
            behind = then != (tally, events.counts())
        except (AmbiseisError, LookupError, TypeError, ValueError):
            warn(f"{path} cannot be read, so the report leaves out {name}. Run that station again.")
            return None
        figures = sorted(path.parent.glob(_RHYTHM_FIGURES))  # format 1 did not list them
        found.setdefault("rhythm_figures", [f"statistics/{one.name}" for one in figures])
        if behind:
            warn(f"The figures, statistics and skim of {name} are older than its review. Run it.")
        return found | {"counts": events.counts(), "review": tally, "behind": behind}

    def _tagged(self, name: str) -> Catalogue:
        """From its kept unit, or else from the catalogue that an earlier run wrote."""
        manifest, folder = self.ledger.manifest, self.ledger.folder
        place, unit = manifest.stations[name], manifest.sources[name].events
        with suppress(AmbiseisError):
            return Catalogue(EventsUnit.load(folder / place / STORE / str(unit)).events)
        for table in (EVENTS, f"{place}/{EVENTS}"):
            path = self.ledger.own(table) or folder / table
            rows = read_catalogue(path, review=False) if path.is_file() else Catalogue()
            if events := rows.select(station=name):
                return events
        return Catalogue()

    def _placed(self, events: Catalogue, name: str) -> Placement:
        """Under the verdicts beside `name`, and rounded as the page read them from that file."""
        with self._stage() as stage:
            write_catalogue(events, path := Path(stage, EVENTS))
            events = read_catalogue(path, review=False)
        return placed(events, read_verdicts(verdicts_path(self.ledger.folder / name)))

    def _put(self, write: Callable[[Path], None]) -> None:
        with self._stage() as stage:
            write(Path(stage))
            self.ledger.place(files_in(Path(stage)))

    def _stage(self) -> TemporaryDirectory[str]:
        return TemporaryDirectory(prefix=".ambiseis-", dir=self.ledger.folder / STORE)


def damage(found: Mapping[str, Any]) -> list[str]:
    return [f"{path} has samples that are NaN or would not decode." for path in found["damaged"]]


def _joined(catalogues: Iterable[Catalogue]) -> Catalogue:
    return Catalogue(chain.from_iterable(catalogues))


def _tally(station: str, placements: Sequence[Placement]) -> dict[str, int]:
    words = {
        one.event.id: one.verdict or "amended"
        for placement in placements
        for one in placement.rows.values()
        if one.event.station == station and not one.blank and (one.counts or not one.drawn)
    }
    lost = (one for placement in placements for one in placement.unplaced)
    unplaced = ["unplaced" for one in lost if one.event.station == station]
    return dict(Counter([*words.values(), *unplaced]))
