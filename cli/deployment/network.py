"""The unit that renders a network's busiest hour, with every station where it lies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...analysis.base import AmbiseisError
from ...analysis.catalogue import COLUMNS, Catalogue, Event
from ...analysis.records import Site, Span, spans
from ...sonify import RenderSettings, render
from ...sonify.auto import sounds_among
from .archive import Holding, files_by_day
from .folder import NETWORK_SOUND
from .units import Steps, Unit, contents, described, opened, site_key

HOUR_S = 3600.0
_LEAD_S = 60.0


@dataclass(frozen=True, kw_only=True)
class NetworkUnit(Unit[str]):
    """Its result is why there is no sound, or else empty."""

    method = "network"
    stations: list[tuple[Site, list[Path]]]
    events: list[Event]
    sound: RenderSettings
    quakes: str | None

    @classmethod
    def of(
        cls,
        folder: Path,
        sites: Sequence[Site],
        holdings: Mapping[str, list[Holding]],
        events: Catalogue,
        limits: Span,
        sound: RenderSettings,
        quakes: str | None,
    ) -> "NetworkUnit | None":
        """None unless two of the stations ever recorded at once."""
        held = [holdings[str(site.station)] for site in sites]
        covered = [spans.merged(span for one in own for span in one.covered) for own in held]
        if (hour := busiest_hour(covered, sounds_among(events), limits)) is None:
            return None
        stations = []
        for site, own in zip(sites, held, strict=True):
            if files := {p for paths in files_by_day(own, site, hour).values() for p in paths}:
                stations.append((site, sorted(files)))
        return cls(
            folder=folder,
            site=Site(station="The"),
            files=[],
            limits=hour,
            stations=stations,
            events=list(events.select(start=hour[0], end=hour[1])),
            sound=sound,
            quakes=quakes,
        )

    def depends_on(self) -> tuple[object, ...]:
        stations = [(site_key(site), contents(files)) for site, files in self.stations]
        rows = [[getattr(event, name) for name in (*COLUMNS, "extra")] for event in self.events]
        return stations, rows, described([self.sound, self.quakes])

    def reads(self) -> list[Path]:
        return [path for site, files in self.stations for path in (*files, *site.files())]

    def compute(self, stage: Path | None = None) -> str:
        assert stage, "its work is to make files"
        steps, records = Steps(), []
        for site, files in self.stations:
            with steps.trying(str(site.station)):  # it may be dead in this hour
                records.append(opened(files, site, self.limits))
        # A preset may place a lone channel by art, but here every station has its place.
        sound = replace(self.sound, bearing_deg=None, spread=False)
        try:
            render(
                records, stage / NETWORK_SOUND, sound, network=True,
                events=Catalogue(self.events), quakes=self.quakes,
            )  # fmt: skip
        except AmbiseisError as error:
            return " ".join([str(error), *steps.skipped.values()])
        return ""


def busiest_hour(covered: Sequence[list[Span]], events: Catalogue, limits: Span) -> Span | None:
    """Of the hours in which two stations recorded, that with most events, then most stations."""
    edges = np.unique(np.clip([t for own in covered for span in own for t in span], *limits))

    def recording(times: np.ndarray) -> np.ndarray:
        return np.sum([np.searchsorted(np.ravel(c), times, "right") % 2 for c in covered], axis=0)

    shared = edges[:-1][recording(edges[:-1]) > 1]
    if not len(shared):
        return None
    starts = np.array([event.start for event in events])
    starts = starts[(recording(starts) > 1) & (starts >= edges[0])]
    firsts = np.concatenate([shared, np.maximum(starts - _LEAD_S, shared[0])])
    counts = np.searchsorted(starts, firsts + HOUR_S) - np.searchsorted(starts, firsts)
    first = float(firsts[np.lexsort((-firsts, recording(firsts), counts))[-1]])
    first = max(min(first, edges[-1] - HOUR_S), edges[0])
    return float(first), min(float(first) + HOUR_S, limits[1])
