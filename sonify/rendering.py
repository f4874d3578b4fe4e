"""Rendering: an audio file and its JSON sidecar."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from ..analysis.errors import AmbiseisError, require
from ..analysis.files.text import read_text
from .bformat import Direction, direction
from .frequencymap import FrequencyMap
from .timemap import TimeMap

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Rendering:
    path: Path
    rate_hz: int
    frames: int
    sidecar: Mapping[str, Any]
    """Empty for an ambiX file from elsewhere."""

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> "Rendering":
        path = Path(path)
        require(path.is_file(), f"{path}: no such file. Check the path.")
        try:
            info = soundfile.info(path)
        except soundfile.SoundFileError:
            raise AmbiseisError(f"{path} is not an audio file. Give an ambiX WAV.") from None
        return cls(path, info.samplerate, info.frames, read_sidecar(sidecar_path(path)))

    @property
    def duration_s(self) -> float:
        return self.frames / self.rate_hz

    @property
    def time_map(self) -> TimeMap:
        if "time_map" in self.sidecar:
            return TimeMap.from_json(self.sidecar["time_map"])
        return TimeMap.steady(0.0, self.duration_s, 1.0)

    @property
    def frequency_map(self) -> FrequencyMap:
        if "frequency_map" in self.sidecar:
            return FrequencyMap(**self.sidecar["frequency_map"])
        return FrequencyMap(0.0, self.rate_hz / 2, 1.0)

    def read(self, start_s: float = 0.0, end_s: float | None = None) -> np.ndarray:
        """The sound between two audio times, shape (channels, time)."""
        first = max(round(start_s * self.rate_hz), 0)
        stop = None if end_s is None else max(round(end_s * self.rate_hz), 0)
        return soundfile.read(self.path, start=first, stop=stop, dtype="float32", always_2d=True)[
            0
        ].T

    def direction(self, start_s: float = 0.0, end_s: float | None = None) -> Direction:
        """Where the sound between two audio times comes from."""
        return direction(self.read(start_s, end_s))


def sidecar_path(audio: Path) -> Path:
    return audio.with_suffix(".json")


def write_sidecar(path: Path, sidecar: Mapping[str, Any]) -> None:
    text = json.dumps({"format_version": FORMAT_VERSION, **sidecar}, indent=1, ensure_ascii=False)
    path.write_text(text + "\n", encoding="utf-8")


def read_sidecar(path: Path) -> dict[str, Any]:
    if not path.is_file():
        return {}
    try:
        sidecar = json.loads(read_text(path))
        newer = sidecar["format_version"] > FORMAT_VERSION
        TimeMap.from_json(sidecar["time_map"])
        FrequencyMap(**sidecar["frequency_map"])
    except (ValueError, KeyError, TypeError):
        raise AmbiseisError(
            f"{path} is damaged or is not an ambiseis sidecar. Render again, or move it away."
        ) from None
    require(not newer, f"{path} was written by a newer ambiseis. Upgrade to open it.")
    return sidecar
