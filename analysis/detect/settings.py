"""TagSettings: the detectors, and which of them each environment uses."""

import os
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, get_args

from ..files.settings import read_settings
from ..station.site import Environment
from .airguns import Airguns
from .blue_whales import BlueWhales
from .detector import Detector
from .earthquakes import Earthquakes
from .fin_whales import FinWhales
from .glitches import Glitches
from .ships import Ships
from .short_events import ShortEvents

ENVIRONMENTS = get_args(Environment)


def _detector(kind: type, *environments: Environment) -> Any:
    return field(default_factory=kind, metadata={"environments": environments})


@dataclass(frozen=True, kw_only=True)
class TagSettings:
    """Each field is a detector, and a table in a settings file."""

    fin_whales: FinWhales = _detector(FinWhales, "ocean")
    short_events: ShortEvents = _detector(ShortEvents, "ocean")
    blue_whales: BlueWhales = _detector(BlueWhales, "ocean")
    earthquakes: Earthquakes = _detector(Earthquakes, "ocean", "land", "glacier")
    ships: Ships = _detector(Ships, "ocean")
    airguns: Airguns = _detector(Airguns, "ocean")
    glitches: Glitches = _detector(Glitches, "ocean", "land", "glacier")

    def detectors(self, environment: Environment) -> dict[str, Detector]:
        used = (one.name for one in fields(self) if environment in one.metadata["environments"])
        return {name: getattr(self, name) for name in used}


def load_tag_settings(path: str | os.PathLike[str]) -> TagSettings:
    return read_settings(Path(path), TagSettings)
