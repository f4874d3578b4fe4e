"""Running the detectors over a record, in one pass."""

import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import get_args

from ..base import listing, require, suggest, track, warn
from ..catalogue import NONE, Catalogue, Event, with_clock
from ..records import Environment, Inputs, Record, as_record, clips_of, open_all
from ..signal import forked
from ..station import checked
from .clips import tag_clips
from .detectors import Candidates, Onsets
from .frame import HIGHEST_HZ, WIDE_HZ, Detector, Tile, Tiling, long_enough
from .from_below import doubted
from .learning import Classifier, ClassifierLike, Measures, as_classifier, measures
from .rivals import settled
from .settings import TagSettings, load_tag_settings
from .spectrogram import Columns, Spectrogram, SpectrogramPlan
from .stations import tag_each

Findings = dict[str, list[object]]
"""What each detector found in one tile."""
_ONSETS = "onsets"


def tag(
    records: Record | Inputs,
    *,
    find: str | Collection[str] | None = None,
    environment: Environment | None = None,
    settings: TagSettings | str | os.PathLike[str] | None = None,
    also: Iterable[Detector] = (),
    classifier: ClassifierLike | None = None,
) -> Catalogue:
    """Detect and classify events, and take their bearings.

    Args:
        records: An open record, or the files, folders or ObsPy Stream of any stations.
        find: The labels to keep, by default all. Look-alikes are still told apart.
        environment: The set of detectors. By default the site's, or else `ocean`.
        settings: The detectors' settings, or a TOML file of them.
        also: Further detectors, such as `Example.of(...)`.
        classifier: A model from `learn`, or its file. It drops, relabels and re-scores rows.

    Returns:
        One event for each sound, in order of time. Of several undated clips, each is tagged by
        itself, and its rows name their `file` and count from its start.

    Raises:
        AmbiseisError: The records or settings are unusable, or no detector finds a label.

    Examples:
        >>> from ambiseis.analysis import open_record, tag
        >>> record = open_record("records/waveforms", inventory="records/station.xml")
        >>> call = tag(record, find="fin_whale")[0]
        >>> call.kind, round(call.bearing_deg, -1)
        ('20hz', 270.0)
    """
    each, also = [records] if isinstance(records, Record) else open_all(records, {}), tuple(also)

    def tagged(one: Record) -> Catalogue:
        return survey(one, Search.plan(one, find, environment, settings, also, classifier))[0]

    return tag_each(each, lambda one: tag_clips(one, tagged) if clips_of(one) else tagged(one))


def tag_with_spectrogram(
    records: Record | Inputs,
    *,
    find: str | Collection[str] | None = None,
    environment: Environment | None = None,
    settings: TagSettings | str | os.PathLike[str] | None = None,
    also: Iterable[Detector] = (),
    classifier: ClassifierLike | None = None,
) -> tuple[Catalogue, Spectrogram]:
    """As `tag`, with the long-term spectrogram that `plot_overview` draws the events on.

    Args:
        records: An open record, or the files, folders or ObsPy Stream of one station.
        find: The labels to keep, by default all. Look-alikes are still told apart.
        environment: The set of detectors. By default the site's, or else `ocean`.
        settings: The detectors' settings, or a TOML file of them.
        also: Further detectors, such as `Example.of(...)`.
        classifier: A model from `learn`, or its file. It drops, relabels and re-scores rows.

    Returns:
        The catalogue and the spectrogram, from one pass over the record.

    Raises:
        AmbiseisError: The records or settings are unusable, or no detector finds a label.

    Examples:
        >>> from ambiseis.analysis import open_record, tag_with_spectrogram
        >>> record = open_record("records/waveforms", inventory="records/station.xml")
        >>> events, spectrogram = tag_with_spectrogram(record, find="fin_whale")
        >>> events[0].label, spectrogram.step_s
        ('fin_whale', 0.25)
    """
    record = as_record(records)
    search = Search.plan(record, find, environment, settings, also, classifier)
    catalogue, spectrogram = survey(record, search, with_spectrogram=True)
    assert spectrogram is not None
    return catalogue, spectrogram


def survey(
    record: Record, search: "Search", *, with_spectrogram: bool = False
) -> tuple[Catalogue, Spectrogram | None]:
    """The catalogue and, from the same pass, the long-term spectrogram."""
    record = checked(record)
    plan = SpectrogramPlan(record, search.highest_hz) if with_spectrogram else None
    findings, columns = scan_tiles(record, search, plan)
    return search.finish(record, findings), plan and plan.finish(columns)


def scan_tiles(
    record: Record, search: "Search", plan: SpectrogramPlan | None
) -> tuple[list[Findings], list[Columns]]:
    """What each tile holds. Those of several stretches of a record may be finished together."""
    tiling = Tiling(record, search.highest_hz)

    def scan(number: int) -> tuple[Findings, Columns | None, set[Path | None]]:
        tile = Tile(tiling, number)
        return search.scan(tile), plan and plan.scan(tile), record.holed_files

    numbers = tiling.numbers()
    scans = list(track(forked(scan, numbers), "Tagging", len(numbers)))
    record.warn_of_holes(path for _, _, paths in scans for path in paths)
    return [findings for findings, _, _ in scans], [some for _, some, _ in scans if some]


def onsets_in(scans: Iterable[Findings]) -> list[Onsets]:
    return [one for scan in scans for one in scan.get(_ONSETS, ()) if isinstance(one, Onsets)]


@dataclass(frozen=True)
class Search:
    detectors: Mapping[str, Detector]
    labels: frozenset[str]
    outranked_by: Mapping[str, set[str]] = field(default_factory=TagSettings().outranked_by)
    classifier: Classifier | None = None
    unknown_db: float | None = None
    """The user's own limit, where the classifier looks below it."""

    @classmethod
    def plan(
        cls,
        record: Record,
        find: str | Collection[str] | None = None,
        environment: Environment | None = None,
        settings: TagSettings | str | os.PathLike[str] | None = None,
        also: Iterable[Detector] = (),
        classifier: ClassifierLike | None = None,
    ) -> "Search":
        environment = environment or record.site.environment or "ocean"
        known = get_args(Environment)
        require(
            environment in known, f"No environment {environment}. {suggest(environment, known)}"
        )
        if not isinstance(settings, TagSettings):
            settings = load_tag_settings(settings) if settings else TagSettings()
        model = as_classifier(classifier) if classifier else None
        unknown_db = None
        if model and model.unknown_db and model.unknown_db < settings.calls.unknown_db:
            unknown_db = settings.calls.unknown_db
            settings = replace(settings, calls=replace(settings.calls, unknown_db=model.unknown_db))
        detectors = settings.detectors(environment)
        detectors |= {f"also_{number}": detector for number, detector in enumerate(also)}
        found = {label for detector in detectors.values() for label in detector.labels}
        offered = sorted(found | (set(model.labels if model else ()) - {NONE}))
        if model:
            _warn_of_misfit(record, model, found)
        wanted = [w.strip() for w in find.split(",")] if isinstance(find, str) else find or offered
        for label in wanted:
            require(
                label in offered,
                f"No {environment} detector finds {label}. {suggest(label, offered)}",
            )
        # Any name is better than none, but a ship is a background to other sounds.
        outranked_by = settings.outranked_by() | {"unknown": found - {"unknown", "ship"}}
        needed = _with_rivals({*wanted, *(model.sources(wanted) if model else ())}, outranked_by)
        detectors = {name: one for name, one in detectors.items() if needed & set(one.labels)}
        _warn_of_rate(record, [one for one in detectors.values() if set(wanted) & set(one.labels)])
        if not long_enough(record.duration_s, detectors.values(), wanted if find else ()):
            detectors = {}
        possible = {
            name: detector
            for name, detector in detectors.items()
            if min(detector.least_rates_hz().values()) <= record.rate_hz
        }
        return cls(possible, frozenset(wanted), outranked_by, model, unknown_db)

    @property
    def highest_hz(self) -> float:
        """The top of the tiles' band. A detector that needs another has its own `highest_hz`."""
        needs = (getattr(one, "highest_hz", HIGHEST_HZ) for one in self.detectors.values())
        return max(needs, default=HIGHEST_HZ)

    def with_onsets(self) -> "Search":
        """Its findings also hold the candidate onsets, for `onsets_in`."""
        return replace(self, detectors={**self.detectors, _ONSETS: Candidates(self.highest_hz)})

    def scan(self, tile: Tile) -> Findings:
        return {name: detector.scan(tile) for name, detector in self.detectors.items()}

    def finish(
        self, record: Record, scans: Collection[Findings], measured: Measures | None = None
    ) -> Catalogue:
        """`measured` holds what `measure` has already found of the record's parts."""
        events = doubted(self._events(scans), record)
        if self.classifier:
            measured = measures(record, filter(self.classifier.touches, events), measured)
            judged = self.classifier.judged(events, measured)
            events = [event for event in judged if event and not self._too_faint(event)]
        kept = (replace(e, station=record.station) for e in events if e.label in self.labels)
        catalogue, clock = Catalogue(kept).identified(), record.site.clock
        return with_clock(catalogue, clock.stamps) if clock.sync else catalogue

    def measure(self, record: Record, scans: Collection[Findings]) -> Measures:
        """What the classifier will ask about these tiles' rows, to spare `finish` the reading."""
        if not self.classifier:
            return {}
        inside = (e for e in self._events(scans) if record.start <= e.middle < record.end)
        return measures(record, filter(self.classifier.touches, inside))

    def _events(self, scans: Collection[Findings]) -> list[Event]:
        events = (
            event
            for name, detector in self.detectors.items()
            for event in detector.finish([found for scan in scans for found in scan.get(name, ())])
        )
        return settled(events, self.outranked_by)

    def _too_faint(self, event: Event) -> bool:
        limit_db = self.unknown_db
        return limit_db is not None and event.label == "unknown" and (event.snr_db or 0) < limit_db


def _warn_of_misfit(record: Record, model: Classifier, found: set[str]) -> None:
    if not found & (sources := model.sources(model.labels)):
        warn(f"The classifier judges {listing(sorted(sources))}, which these detectors never find.")
    least_hz = min(model.fitted_on.rates_hz, default=0)
    if record.rate_hz < min(least_hz, 2 * WIDE_HZ):
        warn(
            f"The classifier was fitted at {least_hz:g} Hz or more. At {record.rate_hz:g} Hz it "
            "may lack what it goes by, so check its rows."
        )


def _with_rivals(labels: set[str], outranked_by: Mapping[str, set[str]]) -> set[str]:
    wider = labels | {rival for label in labels for rival in outranked_by.get(label, ())}
    return labels if wider == labels else _with_rivals(wider, outranked_by)


def _warn_of_rate(record: Record, detectors: Iterable[Detector]) -> None:
    ruled_out = [
        f"{what} ({least_hz:g} Hz)"
        for detector in detectors
        for what, least_hz in detector.least_rates_hz().items()
        if least_hz > record.rate_hz
    ]
    if ruled_out:
        names = listing(ruled_out, most=20)
        warn(f"At {record.rate_hz:g} Hz, these need a higher rate: {names}.", about="rate")
