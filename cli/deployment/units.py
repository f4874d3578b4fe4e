"""Units of work whose results are kept, so that nothing is done twice."""

import functools
import gc
import os
import platform
import zipfile
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, fields, is_dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

from obspy import Inventory, UTCDateTime

from ...analysis.base import (
    AmbiseisError,
    Store,
    collecting,
    digest,
    fingerprints,
    quietly,
    require,
    staging,
)
from ...analysis.records import Record, Site, Span, load_inventory, open_record
from ...analysis.signal import using_cores
from .folder import STORE, is_within
from .ledger import files_in
from .methods import VERSIONS
from .waiting import UNSEEN, still_missing

R = TypeVar("R")
_DIGESTS: ContextVar[Mapping[Path, str]] = ContextVar("digests")


@dataclass(frozen=True, kw_only=True)
class Unit(ABC, Generic[R]):
    """It travels to a worker, which reads the records and writes the result itself.

    A worker writes only in the store. The runner moves outputs from there to the user's side.
    """

    method: ClassVar[str]
    urgent: ClassVar[bool] = False
    """Whether it goes before other units, because the rest of its station waits for it."""
    annexes: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    """Fields of the result, with defaults, that are kept in files apart for those who need them."""
    folder: Path
    """The station's."""
    site: Site
    files: list[Path]
    limits: Span
    versions: Mapping[str, int] = field(default_factory=VERSIONS.copy)

    @classmethod
    def stored_types(cls) -> Iterable[Any]:
        """Annotations that lead to every type in a result, but for plain ones."""
        return ()

    @abstractmethod
    def depends_on(self) -> tuple[object, ...]:
        """What decides the result, besides the files, the site and the method's version."""

    @abstractmethod
    def compute(self, stage: Path | None = None) -> R:
        """The result, with any files for the station's folder put in `stage`."""

    def reads(self) -> list[Path]:
        return [*self.files, *self.site.files()]

    @property
    def name(self) -> str:
        return self.method

    @property
    def title(self) -> str:
        return f"{self.site.station} {self.name}"

    @functools.cached_property
    def path(self) -> Path:
        site = site_key(self.site)
        limits = [float(limit) for limit in self.limits]
        version = self.versions[self.method]
        key = digest(version, contents(self.files), site, limits, self.depends_on())
        return self.folder / STORE / f"{self.name}.{key}.zip"

    @property
    def paths(self) -> list[Path]:
        return [self.path, *(annex_path(self.path, name) for name in self.annexes)]

    @property
    def outbox(self) -> Path:
        return self.path.with_suffix(".files")

    def outputs(self, *, fresh: bool = False) -> dict[str, str] | None:
        """The digest of each file that it made. None if there is no sound result.

        The annexes of a `fresh` one need only have arrived. Their readers try the checksums.
        """
        try:
            outputs, *_ = map(store_of(type(self)).check, [self.path] if fresh else self.paths)
        except AmbiseisError:
            return None
        arrived = not fresh or all(map(_has_arrived, self.paths[1:]))
        return outputs if arrived and all(map(is_within, outputs)) else None

    @classmethod
    def load(cls, path: Path) -> R:
        """Without its annexes."""
        with uncollected():
            return store_of(cls).read(path)

    @classmethod
    def annex(cls, path: Path, name: str) -> dict[str, Any]:
        with uncollected():
            return store_of(cls).read(annex_path(path, name))

    @classmethod
    def load_whole(cls, path: Path) -> R:
        result: Any = cls.load(path)
        for name in cls.annexes:
            result = replace(result, **cls.annex(path, name))
        return result

    def result(self) -> R:
        return self.load_whole(self.path)

    def _keep(self, result: Any, stage: Path, outputs: Mapping[str, str]) -> None:
        store = store_of(type(self))
        for name, apart in self.annexes.items():
            values = {one: getattr(result, one) for one in apart}
            store.write(stage / annex_path(self.path, name).name, values)
            result = type(result)(**{k: v for k, v in vars(result).items() if k not in apart})
        store.write(stage / self.path.name, result, about=outputs)

    def __call__(self, cores: int) -> str | None:
        """Do the work, and return why it failed if it did."""
        try:
            require(
                self.versions == VERSIONS,
                f"{platform.node()} has another version of ambiseis. Install the same everywhere.",
            )
            with quietly(), using_cores(cores):
                if unseen := still_missing([self.path.parent, *self.reads()], _has_arrived):
                    return f"{unseen[0]} {UNSEEN} {platform.node()}."
                with staging(self.path.parent) as stage:
                    (outbox := stage / self.outbox.name).mkdir()
                    result, made = self.compute(outbox), files_in(outbox)
                    outputs = dict(zip(made, fingerprints(made.values()), strict=True))
                    with uncollected():
                        self._keep(result, stage, outputs)
        except AmbiseisError as error:
            return str(error)
        except Exception as error:  # one day that no one foresaw must not stop eight thousand
            return f"{type(error).__name__}: {error}"
        return None

    def open(self, site: Site | None = None) -> Record:
        return opened(self.files, site or self.site, self.limits)


@dataclass
class Steps:
    """What was assumed, and which steps could not be taken and why."""

    notes: list[str] = field(default_factory=list)
    skipped: dict[str, str] = field(default_factory=dict)

    @contextmanager
    def trying(self, step: str) -> Generator[None]:
        with collecting() as notes:
            try:
                yield
            except AmbiseisError as error:
                self.skipped[step] = str(error)
        self.notes += notes


@contextmanager
def uncollected() -> Generator[None]:
    """Rows hold no cycles, and Python's search for them would take a third of the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@functools.cache
def store_of(unit: type[Unit[Any]]) -> Store:
    return Store(unit.stored_types())


def annex_path(path: Path, name: str) -> Path:
    return path.with_name(f"{name}-{path.name}")


def opened(
    files: list[Path], site: Site, limits: Span, inventory: Inventory | None = None
) -> Record:
    inventory = inventory or _inventory_of(site)
    return open_record(files, site=site, inventory=inventory, start=limits[0], end=limits[1])


def undated(site: Site, span: Span) -> Inventory | None:
    """What the site's inventory says of this span, made to hold at any time."""
    if not (inventory := _inventory_of(site)):
        return None
    inventory = inventory.select(
        starttime=UTCDateTime(span[0]), endtime=UTCDateTime(span[1])
    ).copy()
    for network in inventory:
        for entry in (network, *network, *chain.from_iterable(network)):
            entry.start_date = entry.end_date = None
    return inventory


def site_key(site: Site) -> tuple[object, ...]:
    """With the contents of its files in place of their paths, which may move."""
    return site.relocated(lambda _: "").as_json(), _digests(site.files())


def contents(paths: list[Path]) -> list[tuple[str, str]]:
    """Without the folder, which may move. The name counts, as it may give a sound file's time."""
    return sorted(zip((path.name for path in paths), _digests(paths), strict=True))


@contextmanager
def digested(known: Mapping[Path, str]) -> Generator[None]:
    """Looking a file up costs as much as its folder is large, so all are looked up beforehand."""
    token = _DIGESTS.set(known)
    try:
        yield
    finally:
        _DIGESTS.reset(token)


def _digests(paths: list[Path]) -> list[str]:
    known = _DIGESTS.get({})
    return [known[p] for p in paths] if all(p in known for p in paths) else fingerprints(paths)


def described(settings: Any) -> Any:
    """Settings as plain values, with a file's contents in place of its path."""
    if is_dataclass(settings):
        return {one.name: described(getattr(settings, one.name)) for one in fields(settings)}
    if isinstance(settings, Mapping):
        return {str(key): described(value) for key, value in settings.items()}
    if isinstance(settings, tuple | list):
        return [described(value) for value in settings]
    if isinstance(settings, set | frozenset):
        return sorted(map(described, settings))
    if isinstance(settings, str | Path) and os.path.isfile(settings):  # noqa: PTH113 (any text)
        return fingerprints([settings])
    return float(settings) if type(settings) is int else settings


def _has_arrived(path: Path) -> bool:
    """A kept result may show before all its bytes do. A ZIP is known by its last ones."""
    is_kept = path.parent.name == STORE
    return zipfile.is_zipfile(path) if is_kept else path.exists()


def _inventory_of(site: Site) -> Inventory | None:
    return _inventory(site.inventory, *fingerprints(site.files())) if site.inventory else None


@functools.lru_cache(maxsize=2)
def _inventory(path: str | tuple[str, ...], *_fingerprints: str) -> Inventory:
    return load_inventory(path)
