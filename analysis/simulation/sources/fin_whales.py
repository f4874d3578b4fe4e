"""Fin whales: short downward sweeps, repeated for hours."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from .whales import Voice, Whale

_VOICES = {
    "20hz": Voice(
        kind="20hz",
        pitch_hz=(25.0, 20.0, 17.0),
        band_hz=(15.0, 30.0),
        call_s=1.0,
        interval_s=14.0,
        source_level_db=186.0,
    ),
    "40hz": Voice(
        kind="40hz",
        pitch_hz=(70.0, 55.0, 45.0),
        band_hz=(40.0, 75.0),
        call_s=0.8,
        interval_s=25.0,
        source_level_db=178.0,
    ),
}


@dataclass(frozen=True, kw_only=True)
class FinWhale(Whale):
    label: ClassVar[str] = "fin_whale"

    call: Literal["20hz", "40hz"] = "20hz"

    def usual_voice(self) -> Voice:
        return _VOICES[self.call]
