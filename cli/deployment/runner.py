"""Taking every station of a deployment through the pipeline."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Unpack

from ...analysis.base import fingerprints, require, safe_names, task
from ...analysis.catalogue import read_quakes
from ...analysis.network import check_sound_speed, read_model, read_network
from ...analysis.records import RecordOptions, Site, Span, gather
from ...analysis.signal import core_count
from ...analysis.tagging import TagSettings, as_classifier, load_tag_settings
from ...sonify import load_preset
from .archive import Archive, files_by_day
from .cluster import Cluster
from .corrections import CorrectionsUnit
from .folder import EVENTS, MANIFEST, NETWORK, PAGE, SET_ASIDE
from .keeping import SKIM_SHARE, Flow, Keeper, RunResult, prune
from .ledger import Ledger
from .project import Project, load_project
from .publishing import Publisher, damage
from .schedule import Recipe, Schedule
from .station import StationUnit
from .survey import surveyed
from .together import publish_network
from .units import digested


def run(
    inputs: Project | str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    output: str | os.PathLike[str],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    **options: Unpack[RecordOptions],
) -> RunResult:
    """Run the whole pipeline on a deployment, doing only what is missing or changed.

    In a script, call it under `if __name__ == "__main__":`, as Dask's workers import the script.

    Args:
        inputs: Files, folders or globs of records, a Project, or a project file.
        output: The folder for the report, the catalogue and each station's results.
        workers: How many cores to use. By default, all.
        scheduler: The address of a Dask scheduler, to use in place of this machine's cores.
        force: Also replace files that no run made, or that were changed since.
        **options: How to open the records, as for `open_record`.

    Returns:
        Each station's findings, and the days and files that could not be used.

    Raises:
        AmbiseisError: If there are no records, a setting is wrong, or another run holds the folder.

    Examples:
        >>> from ambiseis import run
        >>> done = run("records/waveforms", "results", inventory="records/station.xml", workers=1)
        >>> len(done.stations), done.problems
        (1, [])
    """
    require(not (workers and scheduler), "Give --workers or --scheduler, not both.")
    project, folder = as_project(inputs), Path(output).absolute()
    require(project.inputs, "There is no input. Name the records, or give `inputs` in the project.")
    tag_settings = project.tag_settings and Path(project.tag_settings).absolute()
    settings = load_tag_settings(tag_settings) if tag_settings else TagSettings()
    classifier = as_classifier(project.classifier) if project.classifier else None
    if project.quakes:
        read_quakes(project.quakes)
    if project.positions:
        read_network(Path(project.positions))
    if project.model:
        read_model(Path(project.model))
    check_sound_speed(project.sound_speed_m_s)
    sound = load_preset(project.preset or "auto")
    ledger = Ledger(folder, force=force)
    ledger.check()
    with Cluster(workers or core_count(), scheduler) as cluster:
        archive = Archive.of(project.inputs, ledger, cluster)
        archive.index.warn_of_files()
        sites, limits = _sites(project, archive, options)
        result = RunResult(folder)
        result.problems += [f"{path} holds no readable records." for path in archive.unreadable()]
        result.problems += [f"{path} is cut short or damaged." for path in archive.index.damaged]
        named = (options.get("site"), *project.stations.values(), project.quakes)
        named += (project.classifier, project.positions, project.model)
        given = [Path(name) for name in named if isinstance(name, str | os.PathLike)]
        with ledger.alone([*archive.index.files, *given]) as ledger:
            recipe = Recipe(project, settings, classifier, sound, limits)
            work = _Run(recipe, archive, Keeper(ledger, cluster, result), Publisher(ledger))
            try:
                work.stations(sites, every=not options.get("station"))
            finally:
                ledger.tell()
            result.left_alone = sorted(ledger.left_alone)
    return result


def as_project(
    inputs: Project | str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
) -> Project:
    if isinstance(inputs, Project):
        return inputs
    names = [
        os.fspath(name) for name in ([inputs] if isinstance(inputs, str | os.PathLike) else inputs)
    ]
    files = [name for name in names if name.lower().endswith(".toml") and Path(name).is_file()]
    project = load_project(files[0]) if files else Project()
    return replace(project, inputs=(*project.inputs, *(n for n in names if n not in files[:1])))


def _sites(
    project: Project, archive: Archive, options: RecordOptions
) -> tuple[dict[str, Site], Span]:
    """Each station's site, with the options laid over it."""
    index = archive.index
    own = {index.station_named(code): project.site_of(code) for code in project.stations}
    common, _, limits = gather(options)
    names = [index.station_named(common.station)] if common.station else sorted(archive.holdings)
    require(
        len(names) == 1 or (common.azimuth_deg is None and not common.clock.sync),
        f"An azimuth or a clock belongs to one station, and {index.title} holds {len(names)}. "
        "Give --station, or a project file with a site for each.",
    )
    sites = {}
    for name in names:
        site = gather(options | {"site": options.get("site") or own.get(name), "station": name})[0]
        site = replace(site, inventory=site.inventory or project.inventory)
        site = archive.with_inventory(name, site)
        sites[name] = site.relocated(lambda path: str(Path(path).expanduser().absolute()))
    return sites, limits


@dataclass
class _Run:
    recipe: Recipe
    archive: Archive
    keeper: Keeper
    publisher: Publisher
    _schedules: list[Schedule] = field(default_factory=list)
    _tagged: int = 0
    """How many stations' tagging has ended, well or not."""

    def stations(self, sites: dict[str, Site], *, every: bool) -> None:
        holdings, keeper, result = self.archive.holdings, self.keeper, self.keeper.result
        spread = {
            name: files_by_day(holdings[name], site, self.recipe.limits)
            for name, site in sites.items()
        }
        firsts = self._corrections(sites, spread)
        self._schedules = [
            Schedule(self.recipe, keeper, holdings[str(one.site.station)], one) for one in firsts
        ]
        files = sorted({path for first in firsts for path in (*first.files, *first.site.files())})
        if every:
            self.publisher.keep_only(holdings)
        with digested(surveyed(files, fingerprints, keeper.cluster, title="Digesting")):
            total = sum(map(len, spread.values())) * (1 + SKIM_SHARE)
            with task("Running", total) as keeper.advance:
                self._work()
            lasts = self._published()
            if every:
                starts = {s.first.folder: s.days[0].limits[0] for s in self._schedules if s.days}
                publish_network(lasts, starts, holdings, self.recipe, keeper)
        result.problems = sorted(set(result.problems))
        title = self.recipe.project.title or result.folder.name
        self.publisher.report(result.stations, title, result.problems)

    def _work(self) -> None:
        folders = {str(one.first.site.station): one.first.folder.name for one in self._schedules}
        alone = self.publisher.has_no_review(folders)
        for schedule in self._schedules:
            self.keeper.begin(self._tagging(schedule, alone=alone))
        self.keeper.finish()

    def _tagging(self, own: Schedule, *, alone: bool) -> Flow:
        """A station goes on `alone` unless verdicts must first be placed among all the rows."""
        yield from own.tagging()
        if alone and own.join:
            own.sum_up(own.join.unreviewed())
        self._tagged += 1
        if self._tagged < len(self._schedules):
            return
        joins = [one.join for one in self._schedules if one.join]
        self.publisher.add(joins, self.recipe.project.inputs, self.archive.holdings)
        self.publisher.catalogues(joins)
        for one in self._schedules:
            if one.join and not alone:
                one.sum_up(self.publisher.kept(one.join))

    def _published(self) -> list[StationUnit]:
        """Of each station that is complete."""
        result, lasts = self.keeper.result, []
        for one in sorted(self._schedules, key=lambda one: one.first.folder.name):
            if one.join and (summary := one.summary()):
                lasts.append(last := summary.station)
                result.stations[last.folder.name] = found = self.publisher.station(summary)
                result.problems += damage(found)
                kept = [
                    path
                    for unit in (one.first, *one.days, one.join, *summary)
                    for path in unit.paths
                ]
                prune(last.folder, [*kept, last.events, *last.cleanings])
        return lasts

    def _corrections(
        self, sites: dict[str, Site], spread: dict[str, dict[int, list[Path]]]
    ) -> list[CorrectionsUnit]:
        project, ledger = self.recipe.project, self.keeper.ledger
        names, known = [name for name in sites if spread[name]], ledger.manifest.stations
        require(names, f"{self.archive.index.title} has no data between --start and --end.")
        taken = (EVENTS, PAGE, MANIFEST, SET_ASIDE, NETWORK, *known.values())
        folders = known | safe_names([name for name in names if name not in known], taken=taken)
        return [
            CorrectionsUnit(
                folder=ledger.folder / folders[name],
                site=sites[name],
                files=sorted({path for paths in spread[name].values() for path in paths}),
                limits=self.recipe.limits,
                quakes=project.quakes and str(Path(project.quakes).absolute()),
                reference=tuple(str(Path(path).absolute()) for path in project.reference),
            )
            for name in names
        ]
