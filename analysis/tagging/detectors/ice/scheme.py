"""GlacierEvents: trigger, screen and classify."""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ....base import require
from ....catalogue import Event
from ....signal import irfft, stretches
from ...frame import EAST, NORTH, UP, P, Tile, measured
from ..quakes import phases
from .extent import extent
from .features import BAND_HZ, butterworth, flow
from .rules import CLASSES, Rules, load_rules
from .verdict import Verdict

WINDOW_S, NOISE_LEAD_S, NOISE_S = 50.0, 16.0, 4.0  # as published
_LEAST_AFTER_S = 8.0  # enough to hold an interval that counts toward p2
_RATE_HZ = 50.0
_STEP_S = 0.1
_BEARING_S = 2.0
_NAMES = {UP: "up", NORTH: "north", EAST: "east", P: "pressure"}
_RANGES = {
    "sta_s": (0.1, 5),
    "lta_s": (5, 60),
    "threshold": (1.1, 1000),
    "spacing_s": (0, 30),
    "lead_s": (NOISE_S, 25),
    "least_peak_over_mean": (1, 50),
    "longest_s": (1, WINDOW_S),
    "least_s_minus_p_s": (0, 40),
}


class Motion:
    """A tile's band-passed components, and the stretches of them that hold data."""

    def __init__(self, tile: Tile) -> None:
        # Icequakes raise a tile's rate far above what this band needs.
        slow = tile.rate_hz < 2 * _RATE_HZ
        size = tile.size if slow else round(tile.duration_s * _RATE_HZ)
        self.tile, self.rate_hz = tile, tile.rate_hz if slow else size / tile.duration_s
        self.rows = [row for row in (UP, NORTH, EAST) if row in tile.rows] or [P]
        names = _NAMES if tile.record.sensors.oriented else _NAMES | {NORTH: "h1", EAST: "h2"}
        self.names = tuple(names[row] for row in self.rows)
        gain = _gain(size, self.rate_hz) * (size / tile.size)
        self.data = irfft(tile.spectrum[self.rows, : size // 2 + 1] * gain, size)
        self.step = max(round(_STEP_S * self.rate_hz), 1)
        sound = tile.sound(np.arange(size // self.step) * (self.step / self.rate_hz))
        self.stretches = [(first * self.step, stop * self.step) for first, stop in stretches(sound)]


@dataclass(frozen=True, kw_only=True)
class GlacierEvents:
    """The settings of the glacier scheme of Gajek, Trojanowski and Malinowski (2017).

    Args:
        rules: `default`, `published` or a TOML file.
        sta_s, lta_s: The trigger's short and long windows in seconds, which the paper leaves open.
        threshold: The STA/LTA of mean absolute amplitudes that triggers, on any one component.
        spacing_s: The least time between triggers, in seconds.
        lead_s: How many seconds of the 50 s window lie before the trigger.
        least_peak_over_mean: A window whose power peaks lower is dropped as `weak`.
        longest_s: A window whose mNED rises for more seconds is dropped as `long`.
        least_s_minus_p_s: An S that follows within fewer seconds is no evidence of an
            earthquake: nearby ice makes P and S too.

    Raises:
        AmbiseisError: A value is out of range.

    Examples:
        >>> from ambiseis.analysis import GlacierEvents
        >>> GlacierEvents(rules="published", threshold=4).labels
        ('earthquake', 'false_trigger', 'glacier_lf', 'glacier_hf')
    """

    rules: str = "default"
    sta_s: float = 1.0
    lta_s: float = 30.0
    threshold: float = 3.0
    spacing_s: float = 5.0
    lead_s: float = 10.0
    least_peak_over_mean: float = 1.3
    longest_s: float = 25.0
    least_s_minus_p_s: float = 2.0

    labels: ClassVar[tuple[str, ...]] = CLASSES
    environments: ClassVar = ("glacier",)
    highest_hz: ClassVar[float] = 22.75  # 100, 200, 250 and 500 Hz all come down to 50 Hz

    def __post_init__(self) -> None:
        for key, (low, high) in _RANGES.items():
            require(
                low <= getattr(self, key) <= high,
                f"glacier_events.{key} must be from {low:g} to {high:g}.",
            )

    @functools.cached_property
    def rule_set(self) -> Rules:
        return load_rules(self.rules)

    def least_rates_hz(self) -> dict[str, float]:
        return {"glacier events": 32.0}

    def scan(self, tile: Tile) -> list[Event]:
        return [row(tile, one) for one in self.verdicts(Motion(tile)) if one.screen == "passed"]

    def finish(self, findings: Sequence[Event]) -> list[Event]:
        return list(findings)

    def verdicts(self, motion: Motion) -> Iterator[Verdict]:
        """One for each sound that triggers in the tile's core, the screened-out included."""
        tile, free = motion.tile, -math.inf
        for at in self._triggers(motion):
            time = tile.start + at / motion.rate_hz
            if time < free or at / motion.rate_hz >= tile.core_s[1]:
                continue
            if verdict := self.judge(motion, time):
                free = max(time + self.spacing_s, verdict.end)
                if tile.owns(at / motion.rate_hz):
                    yield verdict

    def judge(self, motion: Motion, trigger: float) -> Verdict | None:
        """Classify the window around a time, up to any gap or later event. None without data."""
        rate_hz, origin = motion.rate_hz, motion.tile.start
        at, quiet = round((trigger - origin) * rate_hz), round(NOISE_S * rate_hz)
        begin, end = next(((a, b) for a, b in motion.stretches if a <= at < b), (at, at))
        if at - begin < quiet or end - at < _LEAST_AFTER_S * rate_hz:
            return None
        first = max(at - round(self.lead_s * rate_hz), begin)
        stop = min(at + round((WINDOW_S - self.lead_s) * rate_hz), end)
        early = max(at - round(NOISE_LEAD_S * rate_hz), begin)
        window = motion.data[:, first:stop].astype(float)
        if not window.any():
            return None
        noise = motion.data[:, early : early + quiet].astype(float)
        start, onset = origin + first / rate_hz, at - first
        found = flow(window, rate_hz, noise)
        noise_power = float(np.square(noise).sum(axis=0).mean())
        last, next_first = extent(found.power, rate_hz, onset, noise_power, self.spacing_s)
        if next_first:
            window = window[:, :next_first]
            found = flow(window, rate_hz, noise)
        features, picks = dict(found.features), None
        if self.rule_set.need_phases:
            seen = phases(window if len(window) == 3 else window[:1], rate_hz, onset / rate_hz)
            features["ps_clarity"] = 0.0
            if seen.s_s is not None and seen.s_s < last / rate_hz:
                picks = (start + seen.p_s, start + seen.s_s)
                if seen.s_s - seen.p_s >= self.least_s_minus_p_s:
                    features["ps_clarity"] = float(seen.clarity)
        weak = features["peak_over_mean"] < self.least_peak_over_mean
        return Verdict(
            trigger=trigger,
            end=start + last / rate_hz,
            window_start=start,
            rate_hz=rate_hz,
            components=motion.names,
            motion=window,
            flow=found,
            features=features,
            picks=picks,
            rules=self.rule_set,
            memberships=self.rule_set.memberships(features),
            screen="weak" if weak else "long" if features["mned_s"] > self.longest_s else "passed",
        )

    def _triggers(self, motion: Motion) -> Iterator[int]:
        """The samples at which STA/LTA rises through the threshold on some component."""
        step = motion.step
        short, long, least = (
            max(round(seconds * motion.rate_hz / step), 1)
            for seconds in (self.sta_s, self.lta_s, NOISE_S)
        )
        for first, stop in motion.stretches:
            size = np.abs(motion.data[:, first:stop])
            blocks = size.reshape(len(size), -1, step) @ np.ones(step, np.float32)
            total = np.pad(np.cumsum(blocks, axis=1, dtype=float), ((0, 0), (1, 0)))
            split = np.arange(least, total.shape[1] - short)
            if not len(split):
                continue
            since = np.maximum(split - long, 0)
            sta = (total[:, least + short :] - total[:, least:-short]) / short
            lta = (total[:, least:-short] - total[:, since]) / (split - since)
            # A dead component holds only rounding errors, which may have any ratio.
            lta = np.maximum(lta, 1e-4 * lta.max(axis=0))
            for on, _ in stretches((sta > self.threshold * lta).any(axis=0)):
                yield first + (on + least + short - 1) * step


def row(tile: Tile, verdict: Verdict) -> Event:
    """The catalogue's row, with the direction of the first motion."""
    onset = verdict.picks[0] if verdict.picks and verdict.label == "earthquake" else verdict.trigger
    return measured(tile, verdict.event(), from_above=False, span=(onset, onset + _BEARING_S))


@functools.lru_cache(maxsize=4)
def _gain(size: int, rate_hz: float) -> np.ndarray:
    hz = np.fft.rfftfreq(size, 1 / rate_hz)
    return butterworth(hz, *BAND_HZ).astype(np.float32)
