"""Sources made of separate events, each synthesised only when a window needs it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..field import add_clip
from ..truth import Event


@dataclass(frozen=True, slots=True)
class Clip:
    event: Event
    length_s: float
    """From the event's start to the end of its last echo."""
    synthesise: Callable[[np.ndarray], np.ndarray]
    """Sample times, in seconds after the event's start, to the field."""


class Clips:
    def __init__(self, clips: Sequence[Clip], rate_hz: float) -> None:
        self._clips = clips
        self._rate_hz = rate_hz
        self._firsts = np.array([math.ceil(clip.event.start_s * rate_hz) for clip in clips])
        self._ends = self._firsts + [math.ceil(clip.length_s * rate_hz) for clip in clips]

    @property
    def events(self) -> Sequence[Event]:
        return [clip.event for clip in self._clips]

    def add_to(self, field: np.ndarray, first: int) -> None:
        for index in np.flatnonzero((self._firsts < first + field.shape[1]) & (self._ends > first)):
            clip = self._clips[int(index)]
            samples = np.arange(self._firsts[index], self._ends[index])
            times = samples / self._rate_hz - clip.event.start_s
            add_clip(field, first, clip.synthesise(times), samples[0])
