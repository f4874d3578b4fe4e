"""Headers that were read before, kept as plain data while their file is unchanged.

Any dataclass or named tuple of this package can be kept, so a new reader needs nothing here.
A scan that holds anything else, or names a second file, is made afresh each time.
"""

import dataclasses
import functools
from collections.abc import Callable, Generator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from ..base import code_version, digest, remembering
from .fragments import Scan

Scanner = Callable[[Path], Scan]
_PACKAGE = f"{__package__}."
_PLAIN = frozenset((str, int, float, bool, type(None)))


class _NotKept(Exception):
    pass


@contextmanager
def remembering_scans(scan: Scanner) -> Generator[Scanner]:
    """`scan`, answering from the cache where it can."""
    from importlib.metadata import version  # slow to import, and a few files are not cached

    def cached(path: Path) -> Scan:
        made: list[Scan] = []

        def work(path: Path) -> Any:
            made.append(found := scan(path))
            if found.remark and not found.fragments:  # it may well be readable next time
                raise _NotKept
            return _packed(found, path)

        try:
            packed = remembered(path, work)
            return made[0] if made else _unpacked(packed, path)
        except (OSError, _NotKept):
            return made[0] if made else scan(path)

    readers = digest(code_version("records"), *map(version, ("obspy", "pymseed", "soundfile")))
    with remembering("index", readers) as remembered:
        yield cached


def _packed(value: Any, path: Path) -> Any:
    """A plain value as it is, and any other as a list of its kind and its parts."""
    kind = type(value)
    if kind in _PLAIN:
        return value
    if isinstance(value, Path) and value == path:
        return ["file"]
    if isinstance(value, np.dtype) and not value.names:
        return ["dtype", value.str]
    if isinstance(value, np.number | np.bool_):
        return value.item()
    if isinstance(value, tuple | list | dict) and kind.__module__ == "builtins":
        name, parts = kind.__name__, value.items() if isinstance(value, dict) else value
    else:
        name = f"{kind.__module__.removeprefix(_PACKAGE)}:{kind.__qualname__}"
        parts = [getattr(value, field) for field in _fields(kind)]
    return [name, *[part if type(part) in _PLAIN else _packed(part, path) for part in parts]]


def _unpacked(packed: list[Any], path: Path) -> Any:
    if packed[0] == "file":
        return path
    parts = [_unpacked(part, path) if type(part) is list else part for part in packed[1:]]
    return _maker(packed[0])(parts)


@functools.cache
def _fields(kind: Any) -> tuple[str, ...]:
    if kind.__module__.startswith(_PACKAGE):
        if dataclasses.is_dataclass(kind):
            return tuple(field.name for field in dataclasses.fields(kind) if field.init)
        if hasattr(kind, "_fields"):
            return kind._fields
    raise _NotKept


@functools.cache
def _maker(name: str) -> Callable[[list[Any]], Any]:
    if name == "dtype":
        return lambda parts: np.dtype(parts[0])
    if container := {"tuple": tuple, "list": list, "dict": dict}.get(name):
        return container
    module, _, title = name.partition(":")
    try:
        kind = getattr(import_module(_PACKAGE + module), title)
    except (ImportError, AttributeError):
        raise _NotKept from None
    fields = _fields(kind)
    return lambda parts: kind(**dict(zip(fields, parts, strict=True)))
