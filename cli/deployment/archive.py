"""Which files hold which station when. That is all the runner keeps of the index."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...analysis.base import DAY_S, code_version, digest, require
from ...analysis.records import (
    Index,
    Site,
    build_index,
    find_files,
    scanned,
    spans,
    station_of,
    with_inventory_beside,
)
from .cluster import Cluster
from .ledger import Ledger
from .survey import surveyed

MARGIN_S = 7200
"""Cleaning looks this far past a day's ends; tagging needs less."""
_LEAST_S = 10
_END_FILES = 8  # of a station, at each end: they give its channels and its span
_RECORD_NAME = re.compile(
    r"\.(mseed|miniseed|msd|ms|seed|sac|flac|d\.\d{4}\.\d{3})$", re.IGNORECASE
)


class Holding(NamedTuple):
    path: Path
    covered: list[spans.Span]


@dataclass(frozen=True)
class Archive:
    index: Index
    """With names, skipped files and remarks, but no fragments."""
    holdings: dict[str, list[Holding]]

    @classmethod
    def of(cls, inputs: Iterable[str], ledger: Ledger, cluster: Cluster) -> "Archive":
        index, holdings = Index(list(inputs)), defaultdict(list)
        paths = [path.absolute() for path in find_files(index.inputs)]
        others = ledger.without_outputs(paths)
        require(
            others or not paths,
            f"{index.title} holds only outputs of the run in {ledger.folder}. Give another -o.",
        )
        readers = digest(code_version("records"), *map(version, ("obspy", "pymseed")))
        # A sound file's time may be in a log beside it, where a change would go unnoticed.
        seismic = [p for p in others if _RECORD_NAME.search(p.name) and p.suffix.lower() != ".flac"]
        found = surveyed(
            seismic, _contents, cluster, title="Indexing", version=readers, usable=itemgetter(0)
        )
        rest = [path for path in others if path not in found]
        found |= zip(rest, _contents(rest), strict=True)
        for path in others:
            stations, remark = found[path]
            (index.files if stations else index.skipped).append(path)
            if remark:
                index.remarks[remark].append(path)
            for station, covered in stations.items():
                holdings[station].append(Holding(path, [(a, b) for a, b in covered]))
                index.stations[station] = []
        index.require_records()
        return cls(index, dict(holdings))

    def with_inventory(self, station: str, site: Site) -> Site:
        """The site with the metadata that lie among the records, if it names none."""
        if site.inventory or not (beside := self.index.inventories()):
            return site
        own = [path for path, _ in sorted(self.holdings[station], key=itemgetter(1))]
        ends = dict.fromkeys([*own[:_END_FILES], *own[-_END_FILES:]])
        return with_inventory_beside(build_index([*ends, *beside]), station, site, None)[0]

    def unreadable(self) -> list[Path]:
        """Files that are named as records, and hold none."""
        return [path for path in self.index.skipped if _RECORD_NAME.search(path.name)]


def _contents(paths: Sequence[Path]) -> list[Any]:
    """For each file, its stations' spans and any remark on it."""
    index, held = Index([]), []
    for _, fragments in scanned(paths, index):
        by_station = defaultdict(list)
        for fragment in fragments:
            by_station[station_of(fragment)].append((fragment.start, fragment.end + 1))
        held.append({station: spans.merged(own) for station, own in by_station.items()})
    remarks = {path: remark for remark, some in index.remarks.items() for path in some}
    return [(stations, remarks.get(path)) for path, stations in zip(paths, held, strict=True)]


def files_by_day(
    holdings: Iterable[Holding], site: Site, limits: spans.Span
) -> dict[int, list[Path]]:
    """For each UTC day that has data, the files of that day and of its margins."""
    near: dict[int, set[Path]] = defaultdict(set)
    held_s: dict[int, float] = defaultdict(float)
    for path, covered in holdings:
        stamps = np.array(covered)
        true = stamps + site.clock.correction(stamps.ravel()).reshape(stamps.shape)
        for start, end in true.tolist():
            for day in range(int((start - MARGIN_S) // DAY_S), int((end + MARGIN_S) // DAY_S) + 1):
                near[day].add(path)
                low, high = day_limits(day, limits)
                held_s[day] = max(held_s[day], min(end - 1, high) - max(start, low))
    least_s = min(_LEAST_S, max(held_s.values(), default=0))
    return {day: sorted(near[day]) for day in sorted(near) if held_s[day] >= least_s > 0}


def day_limits(day: int, limits: spans.Span) -> spans.Span:
    return max(day * DAY_S, limits[0]), min((day + 1) * DAY_S, limits[1])
