"""TOML settings files, checked against frozen dataclasses."""

import dataclasses
import tomllib
import typing
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from ..errors import AmbiseisError, suggest
from .text import read_text

T = TypeVar("T")


def read_settings(path: Path, kind: type[T]) -> T:
    """The dataclass `kind` from a TOML file. Its `__post_init__` checks the ranges."""
    return build(kind, read_toml(path), source=path)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise AmbiseisError(
            f"{path} is not valid TOML: {error}. Write key = value, with text in straight "
            "quotes, a point in decimals and / in paths."
        ) from None


def build(kind: type[T], values: Mapping[str, Any], *, source: object) -> T:
    """The dataclass `kind` from plain values, refusing unknown keys and wrong types."""
    from pydantic import TypeAdapter, ValidationError

    try:
        return TypeAdapter(kind).validate_python(values, extra="forbid")
    except ValidationError as error:
        problems = error.errors()
        # A misspelt key also shows as a missing one; the misspelling is the cause.
        first = next((p for p in problems if p["type"].startswith(_UNKNOWN)), problems[0])
        raise AmbiseisError(f"{source}: {_explain(kind, first)}") from None
    except AmbiseisError as error:
        raise AmbiseisError(f"{source}: {error}") from None


def find_named(name: str | Path, folder: Path, *, what: str, suffix: str = ".toml") -> Path:
    """The user's own file, or else the built-in one of that name in `folder`."""
    if Path(name).is_file():
        return Path(name)
    built_in = {path.stem: path for path in sorted(folder.glob(f"*{suffix}"))}
    if str(name).lower() in built_in:
        return built_in[str(name).lower()]
    raise AmbiseisError(
        f"{name} is neither a file nor a built-in {what}. {suggest(str(name), built_in)}"
    )


_UNKNOWN = ("unexpected_keyword", "extra_forbidden")


def _explain(kind: type, problem: Mapping[str, Any]) -> str:
    place = problem["loc"]
    key = ".".join(str(step + 1 if isinstance(step, int) else step) for step in place)
    if problem["type"].startswith(_UNKNOWN):
        return f"{key} is not a known key. {suggest(place[-1], _keys_at(kind, place[:-1]))}"
    if problem["type"] == "missing":
        return f"{key} is missing. Add it."
    return f"{key} = {problem['input']!r}: {problem['msg'].replace('Input', 'it', 1)}."


def _keys_at(kind: Any, place: Sequence[str | int]) -> list[str]:
    """The keys allowed in the table that `place` leads to."""
    if not dataclasses.is_dataclass(kind):
        return [key for inner in typing.get_args(kind) for key in _keys_at(inner, place)]
    hints = typing.get_type_hints(kind)
    names = [step for step in place if step in hints]
    if names:
        return _keys_at(hints[str(names[0])], names[1:])
    return [field.name for field in dataclasses.fields(kind)]
