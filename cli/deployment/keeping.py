"""Having units done unless they are kept, and bringing in the files that they made."""

import platform
import re
import shutil
from collections.abc import Generator, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...analysis.base import Advance, fingerprints, require, warn
from .cluster import Cluster, Queue
from .day import CleanUnit, DayUnit
from .folder import STORE
from .joining import EventsUnit
from .ledger import Ledger
from .skim import PieceUnit, ScoreUnit, SkimUnit
from .station import StatisticsUnit
from .units import Unit
from .waiting import UNSEEN, still_missing

Flow = Generator[Sequence[Unit], list[Any], None]
"""It yields the units that it needs next, and is sent those of them that have a result."""
SKIM_SHARE = 0.4  # of its days' work
_MOST_UNSEEN = 3
_KEPT = re.compile(r"([\w-]+)\.[0-9a-f]{16}(\.zip|\.files)?")  # with no ending, an old pickle


@dataclass
class RunResult:
    """What `run` did."""

    folder: Path
    stations: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Each station's findings."""
    units_done: int = 0
    units_kept: int = 0
    problems: list[str] = field(default_factory=list)
    """Days and files that could not be used. The rest is complete."""
    left_alone: list[str] = field(default_factory=list)
    """Files in the folder that are the user's, where the run would have put its own."""
    network: Path | None = None
    """The sound of all stations together, if several have positions."""
    bulletin: Path | None = None
    """The located events as QuakeML, if three stations have positions."""


@dataclass
class _Step:
    """The units that a flow is waiting for."""

    flow: Flow
    units: Sequence[Unit]
    left: int


@dataclass
class Keeper:
    """Follows any number of flows at once, so that no station waits for another."""

    ledger: Ledger
    cluster: Cluster
    result: RunResult
    advance: Advance = lambda _: None
    _queue: Queue = field(default_factory=Queue)
    _steps: dict[Path, _Step] = field(default_factory=dict)
    _failed: set[Path] = field(default_factory=set)
    _unchecked: set[Path] = field(default_factory=set)

    def begin(self, flow: Flow) -> None:
        self._resume(flow, None)

    def finish(self) -> None:
        """Follow to their ends all the flows that have begun, and any that those begin."""
        ended = unseen = 0
        for unit, failure in self.cluster.work(self._queue):
            self._count_in(_weight(unit))
            if failure:
                unseen += UNSEEN in failure
                require(
                    ended or unseen < _MOST_UNSEEN,
                    f"{failure} Workers must see the records and the results at the same paths.",
                )
                self._fail(unit, failure)
            else:
                ended += 1
                self._unchecked.add(unit.path)
            step = self._steps.pop(unit.path)
            step.left -= 1
            if not step.left:
                self._resume(step.flow, self._brought_in(step.units))

    def finished(self, unit: Unit) -> bool:
        """Whether it has a result, kept or new."""

        def alone() -> Flow:
            yield [unit]

        self.begin(alone())
        self.finish()
        return unit.path not in self._failed

    def is_done(self, unit: Unit, *, fresh: bool = False) -> bool:
        outputs = unit.outputs(fresh=fresh)
        return outputs is not None and all(
            fingerprints([unit.outbox / name]) == [digest]
            or self.ledger.holds(f"{unit.folder.name}/{name}", digest)
            for name, digest in outputs.items()
        )

    def _resume(self, flow: Flow, done: Any) -> None:
        """Until it ends, or asks for a unit that is not kept."""
        while True:
            try:
                units = flow.send(done)
            except StopIteration:
                return
            missing = [unit for unit in units if not self.is_done(unit)]
            self.result.units_kept += _count(units) - _count(missing)
            self._count_in(sum(map(_weight, units)) - sum(map(_weight, missing)))
            if missing:
                break
            done = self._brought_in(units)
        step = _Step(flow, units, len(missing))
        for unit in missing:
            unit.path.parent.mkdir(parents=True, exist_ok=True)
            self._steps[unit.path] = step
            self._queue.add(unit)

    def _brought_in(self, units: Sequence[Unit]) -> list[Unit]:
        """Those that have a result, once their files are in place."""
        new = {unit.path: unit for unit in units if unit.path in self._unchecked}
        self._unchecked.difference_update(new)
        for path in still_missing(new, lambda path: self.is_done(new[path], fresh=True)):
            self._fail(new.pop(path), f"{path}, which a worker wrote, {UNSEEN} {platform.node()}.")
        self.result.units_done += _count(new.values())
        done = [unit for unit in units if unit.path not in self._failed]
        boxed = [unit for unit in done if unit.outbox.is_dir()]
        self.ledger.place(
            {
                f"{unit.folder.name}/{name}": unit.outbox / name
                for unit in boxed
                for name, digest in (unit.outputs() or {}).items()
                if fingerprints([unit.outbox / name]) == [digest]
            }
        )
        for unit in boxed:
            shutil.rmtree(unit.outbox, ignore_errors=True)
        return done

    def _count_in(self, weight: float) -> None:
        if weight:  # the network's units come after the display has ended
            self.advance(weight)

    def _fail(self, unit: Unit, why: str) -> None:
        self._failed.add(unit.path)
        self.result.problems.append(f"{unit.title}: {why}")
        warn(self.result.problems[-1])


def prune(folder: Path, current: Sequence[Path]) -> None:
    """Delete a station's results that newer ones of the same name replace, and its skim's parts."""
    names = {path.name.partition(".")[0]: path.name for path in current}
    for path in (folder / STORE).iterdir():
        if not (kept := _KEPT.fullmatch(path.name)):
            continue
        if kept[1].startswith(ScoreUnit.prefix) or names.get(kept[1], path.name) != path.name:
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink()


def _count(units: Iterable[Unit]) -> int:
    """Cleaning counts as a part of its day, and all that follows as the station's summary."""
    parts = CleanUnit | EventsUnit | StatisticsUnit | ScoreUnit | PieceUnit | SkimUnit
    return sum(not isinstance(unit, parts) for unit in units)


def _weight(unit: Unit) -> float:
    if isinstance(unit, SkimUnit):
        return SKIM_SHARE * (unit.day_count - len(unit.pieces))
    return SKIM_SHARE if isinstance(unit, PieceUnit) else isinstance(unit, DayUnit)
