"""Call types: ranges of features, read from files that a user can add to."""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .....assets import FOLDER
from ....base import AmbiseisError, read_settings, read_toml, require, require_between, suggest
from .features import Features, Shape

# How far outside its range a feature halves the fit: by a share of the bound, and by an amount.
_SLACK = {
    "pitch_hz": (0.04, 0.0),
    "low_hz": (0.04, 0.0),
    "partner_hz": (0.04, 0.0),
    "length_s": (0.2, 0.0),
    "heard_s": (0.1, 0.0),
    "width_hz": (0.2, 0.0),
    "slope_hz_s": (0.1, 1.0),
    "purity": (0.0, 0.05),
    "fall_db": (0.0, 0.2),
    "clarity_db": (0.0, 0.7),
    **dict.fromkeys(("repeats", "rhythm", "units_nearby", "whole", "in_water"), (0.0, 0.3)),
    "clutter": (0.0, 0.9),
    "notes": (0.0, 0.5),
}
_LEVEL_SLACK = (0.0, 1.5)


@dataclass(frozen=True, kw_only=True)
class CallType:
    label: str
    kind: str = ""
    shapes: tuple[Shape, ...] = ("pulse",)
    source: str = ""
    """Where the ranges come from."""
    weight: float = 1.0
    """Against its rivals, where several fit. A type with narrow ranges deserves more."""
    join_s: float = 0.0
    """Parts and echoes that follow within this time are one row."""
    ranges: Mapping[str, tuple[float, float]]

    def __post_init__(self) -> None:
        require(self.label.strip(), "label is empty. Name the animal, as in other_whale.")
        require_between("weight", self.weight, 0, 100)
        require_between("join_s", self.join_s, 0, 600)
        require(self.ranges, "ranges is empty, so every sound would fit. Give pitch_hz at least.")
        for name, (low, high) in self.ranges.items():
            if name not in (known := Features._fields):
                raise AmbiseisError(f"ranges.{name} is not a feature. {suggest(name, known)}")
            require(low <= high, f"ranges.{name} must be [lowest, highest].")

    def takes(self, shapes: np.ndarray) -> np.ndarray:
        return (np.array(self.shapes, str)[:, None] == shapes).any(axis=0)

    def fit(self, features: np.ndarray) -> np.ndarray:
        """From 0 to 1 for each row of `Features`: 1 within every range, and less outside."""
        columns, bounds, slacks = self._bounds
        return 0.5 ** (np.fmax((features.T[columns] - bounds) / slacks, 0) ** 2).sum(axis=0)

    @functools.cached_property
    def _bounds(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each finite bound: its feature, its value, and its slack, negative if it is low."""
        rows = [
            (Features._fields.index(name), bound, way * (share * abs(bound) + amount + 1e-9))
            for name, bounds in self.ranges.items()
            for share, amount in [_SLACK.get(name, _LEVEL_SLACK)]
            for bound, way in zip(bounds, (-1, 1), strict=True)
            if math.isfinite(bound)
        ]
        columns, bounds, slacks = np.reshape(rows, (-1, 3)).T
        return columns.astype(int), bounds[:, None], slacks[:, None]


@dataclass(frozen=True)
class _File:
    call: Mapping[str, CallType]


def read_call_types(files: Sequence[str]) -> list[CallType]:
    types = dict(_built_in())
    for path in files:
        types |= read_settings(Path(path), _File).call
    return list(types.values())


@functools.cache
def _built_in() -> Mapping[str, CallType]:
    # These need no checking of types, and the checker takes a quarter of a second to load.
    tables = read_toml(FOLDER / "calls.toml")["call"]
    return {name: CallType(**table) for name, table in tables.items()}
