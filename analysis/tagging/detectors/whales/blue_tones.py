"""Tonal blue whale calls: ridges that stand out from what is above, below, before and after."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....base import require, require_between
from ....signal import running_mean
from ...frame import Tile, Whitened, summits, whitened

_WINDOW_S = 4.0
_OVERLAP = 3
_SPAN = 5  # frames that a tone is averaged over: about 7 s
_FLANK = np.arange(5, 15)  # bins from the ridge: 1.25 to 3.5 Hz
_ECHO_S = 8.0
_AROUND_S = 60.0
_SHAKING_HZ = (6.0, 12.0)  # below all whales
_RESONANCE = 10.0
_NARROWNESS = 6.0
_BESIDE_HZ, _STEP_RATIO, _UNIT_GAP_S = 1.5, 1.6, 5  # the furthest apart that one call's units lie


class Call(NamedTuple):
    """Times are seconds into the tile."""

    start_s: float
    end_s: float
    low_hz: float
    high_hz: float
    pitch_hz: float
    margin: float
    """Its contrast, as a multiple of the least that counts."""


@dataclass(frozen=True, kw_only=True)
class Tones:
    low_hz: float = 13.0
    high_hz: float = 45.0
    shortest_s: float = 4.0
    longest_s: float = 25.0
    contrast_db: float = 9.0

    def __post_init__(self) -> None:
        require(
            5 <= self.low_hz < self.high_hz <= 100,
            "Tonal calls need 5 <= low_hz < high_hz <= 100.",
        )
        require(
            3 <= self.shortest_s < self.longest_s <= 40,
            "Tonal calls need 3 <= shortest_s < longest_s <= 40.",
        )
        require_between("contrast_db", self.contrast_db, 3, 60)

    def calls(self, tile: Tile) -> list[Call]:
        seen = whitened(
            tile, min(_SHAKING_HZ[0] - 1, self.low_hz - 4), self.high_hz + 4, _WINDOW_S, _OVERLAP
        )
        if seen is None:
            return []
        # The mean of several channels scatters less, so less contrast is as rare in noise.
        least = 1 + (10 ** (self.contrast_db / 10) - 1) / seen.channels**0.6
        level = running_mean(seen.power, _SPAN)
        highest_hz = min(self.high_hz + 0.25, tile.top_hz)
        at, pitch = summits(level, least, 3, 2)
        # Earthquakes, shots and fin pulses are as loud beside the ridge as on it.
        sides = np.clip(pitch[:, None] + [[-_FLANK], [_FLANK]], 0, len(seen.hz) - 1)
        beside = np.sort(level[at[:, None], sides])[..., len(_FLANK) // 2].max(axis=0, initial=1)
        kept = (seen.hz[pitch] >= self.low_hz) & (seen.hz[pitch] <= highest_hz)
        kept &= level[at, pitch] >= least * beside
        units = [
            self._unit(seen, level, int(at[one]), int(pitch[one]), least, float(beside[one]))
            for one in np.flatnonzero(kept)
        ]
        return _joined([unit for unit in units if unit], self.longest_s + _ECHO_S)

    def _unit(
        self,
        seen: Whitened,
        level: np.ndarray,
        at: int,
        pitch: int,
        least: float,
        background: float,
    ) -> Call | None:
        peak = float(level[at, pitch])
        reach = round(_AROUND_S / seen.hop_s)
        if peak < least * _middle(level[max(at - 2 * reach, 0) : at + 2 * reach, pitch]):
            return None
        frames, pitches = _ridge(seen, at, pitch, max(least / 2, 2) * background, peak)
        excess = np.maximum(seen.power[frames, pitches].astype(float) - background, 1e-9)
        # The length of an even tone of this energy: a loud click's is only the window's.
        if excess.sum() ** 2 / (excess**2).sum() * seen.hop_s < self.shortest_s:
            return None
        if len(frames) * seen.hop_s > self.longest_s + _ECHO_S:
            return None
        # The lines of ships and tremor go on before or after.
        for near, line in (
            (slice(max(frames[0] - reach, 0), frames[0]), pitches[0]),
            (slice(frames[-1] + 1, frames[-1] + 1 + reach), pitches[-1]),
        ):
            around = level[near, max(min(line, pitch) - 1, 0) : max(line, pitch) + 2]
            if len(around := around[seen.sound[near]]) >= 3 * _SPAN:
                background = max(background, float(np.sort(around, axis=0)[len(around) // 2].max()))
        # What lifts the background is often one sound on all channels, and scatters as one.
        needed = max(least * background, 10 ** (self.contrast_db / 10) * (background - 1))
        if _shaken(seen, frames):
            needed *= _RESONANCE
        if peak < needed or _narrowness(seen, frames, pitches) < _NARROWNESS:
            return None
        if _tremor_below(seen, level[at], pitch, least):
            return None
        hz = seen.hz[pitches[excess >= 0.1 * excess.max()]]
        return Call(
            float(seen.times_s[frames[0]]),
            float(seen.times_s[frames[-1]]),
            float(hz.min()) - 0.4,
            float(hz.max()) + 0.4,
            float(seen.hz[pitch]),
            peak / needed,
        )


def _middle(values: np.ndarray) -> float:
    return float(np.sort(values)[len(values) // 2])


def _shaken(seen: Whitened, frames: np.ndarray) -> bool:
    """Whether the ground shakes meanwhile: an earthquake rings the seabed and the instrument."""
    low, high = np.searchsorted(seen.hz, _SHAKING_HZ)
    reach = round(1.5 * _AROUND_S / seen.hop_s)
    first = max(frames[0] - reach, 0)
    levels = np.sort(seen.power[first : frames[-1] + reach, low:high])[:, (high - low) // 2]
    return _middle(levels[frames - first]) > 2 * max(float(np.sort(levels)[len(levels) // 3]), 0.7)


def _tremor_below(seen: Whitened, spectrum: np.ndarray, pitch: int, least: float) -> bool:
    """Whether the tone is an overtone of a line too low for a whale."""
    for hz in seen.hz[pitch] / np.array([2, 3]):
        at = round((hz - seen.hz[0]) / seen.step_hz)
        if at >= 1 and hz < _SHAKING_HZ[1]:
            beside = _middle(spectrum[max(at - 8, 0) : at + 9])
            if spectrum[at - 1 : at + 2].max() > least * max(beside, 1):
                return True
    return False


def _narrowness(seen: Whitened, frames: np.ndarray, pitches: np.ndarray) -> float:
    """The ridge against what lies 0.75 Hz from it. A smeared fin pulse is wider than that."""
    offsets = np.array([[0], [-4], [-3], [3], [4]])
    across = seen.power[frames, np.clip(pitches + offsets, 0, len(seen.hz) - 1)].mean(axis=1)
    return float(across[0] - 1) / max(float(across[1:].mean()) - 1, 1e-3)


def _ridge(
    seen: Whitened, at: int, pitch: int, floor: float, peak: float
) -> tuple[np.ndarray, np.ndarray]:
    """Follow a tone both ways, a bin a frame and over brief fades, until it is 13 dB down."""
    floor = max(floor, peak / 20)
    first = max(at - _SPAN // 2, 0)
    at = first + int(seen.power[first : first + _SPAN, pitch].argmax())
    path = {at: pitch}
    for way in (-1, 1):
        here, faded = pitch, {}
        for frame in range(at + way, min(max(at + way * 45, -1), len(seen.power)), way):
            low = max(here - 1, 0)
            near = seen.power[frame, low : here + 2].tolist()
            if max(near) >= floor:
                here = low + near.index(max(near))
                path |= faded | {frame: here}
                faded = {}
            elif len(faded) == 1:
                break
            else:
                faded[frame] = here
    frames, pitches = np.array(sorted(path.items())).T
    return frames, pitches


def _joined(units: list[Call], longest_s: float) -> list[Call]:
    """One call from its units. Overtones add nothing to its box, and steps do."""
    calls: list[Call] = []
    for unit in sorted(units, key=lambda unit: unit.pitch_hz):
        for number, call in enumerate(calls):
            start_s, end_s = min(call.start_s, unit.start_s), max(call.end_s, unit.end_s)
            shared_s = min(call.end_s, unit.end_s) - max(call.start_s, unit.start_s)
            if shared_s > 0 and _overtone(call, unit):
                calls[number] = call._replace(margin=max(call.margin, unit.margin))
                break
            beside = unit.low_hz - call.high_hz < _BESIDE_HZ
            steps_down = unit.start_s < call.start_s and unit.pitch_hz < _STEP_RATIO * call.pitch_hz
            if (beside and shared_s > 0) or (
                (beside or steps_down) and shared_s > -_UNIT_GAP_S and end_s - start_s <= longest_s
            ):
                best = max(call, unit, key=lambda part: part.margin)
                low_hz, high_hz = min(call.low_hz, unit.low_hz), max(call.high_hz, unit.high_hz)
                calls[number] = Call(start_s, end_s, low_hz, high_hz, best.pitch_hz, best.margin)
                break
        else:
            calls.append(unit)
    return calls


def _overtone(call: Call, unit: Call) -> bool:
    # Three halves: the fundamental may be too faint, and its second overtone is then the call.
    return any(call.low_hz <= unit.pitch_hz / ratio <= call.high_hz for ratio in (1.5, 2, 3))
