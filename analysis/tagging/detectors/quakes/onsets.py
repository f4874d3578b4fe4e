"""P and S onsets in a window around a local event, from three components or the vertical."""

import math
from typing import NamedTuple

import numpy as np

from ....signal import fast_above, irfft, rfft

_LOW_HZ, _HIGH_HZ = 2.0, 30.0
_STEP_S = 0.05
_SOONEST_S = 0.6
_GROWING_S = 1.5
_LATEST_S = 60.0
_LEAST_STEP = 1.8  # in power, of S over the P coda before it
_FAINTEST_S = 0.03  # of the strongest arrival's power
# The ratios of power at which clarity is 0 and 1: P over noise, S over coda, and S's turn.
_P_CLEAR, _S_CLEAR, _TURN_CLEAR = (1.5, 8.0), (1.5, 6.0), (1.2, 4.0)


class Phases(NamedTuple):
    p_s: float
    """Seconds after the window's first sample."""
    s_s: float | None
    clarity: float
    """From 0 to 1. Above a half, P and S are both distinct; without an S it is 0."""


def phases(data: np.ndarray, rate_hz: float, onset_s: float) -> Phases:
    """Pick P within two seconds of `onset_s`, and the S that follows it.

    Args:
        data: Rows up, north and east, or the vertical alone. It should begin a few seconds
            before the onset, and end before any later event.
    """
    rows = band_passed(np.atleast_2d(data), rate_hz)
    power = rows**2
    if not power.any() or not 0 <= onset_s * rate_hz < power.shape[1] - 8:
        return Phases(onset_s, None, 0.0)
    vertical = power[0] if power[0].any() else power.sum(axis=0)
    across = power[1:].sum(axis=0) if power[1:].any() else vertical
    first = max(round((onset_s - 2.5) * rate_hz), 0)
    p = first + change(vertical[first : round((onset_s + 1.0) * rate_hz) + 8])[0]
    second = max(round(rate_hz), 2)
    rise = _ratio(vertical[p : p + second], vertical[max(p - 3 * second, 0) : p])
    s, step = _s_onset(across[p:], rate_hz)
    if s is None:
        return Phases(p / rate_hz, None, 0.0)
    turn = None
    if across is not vertical and power[0].any():
        # P moves the ground along its steep ray, and S across it.
        in_p, in_s = slice(p, p + min(s, 2 * second)), slice(p + s, p + s + min(s, 2 * second))
        turn = _ratio(across[in_s], vertical[in_s]) / _ratio(across[in_p], vertical[in_p])
    return Phases(p / rate_hz, (p + s) / rate_hz, clarity(rise, step, turn))


def clarity(rise: float, step: float, turn: float | None) -> float:
    """From 0 to 1, by ratios of power: P over noise, S over coda, and S's turn to the level."""
    s_grade = _grade(step, *_S_CLEAR)
    if turn is not None:
        s_grade = math.sqrt(s_grade * _grade(turn, *_TURN_CLEAR))
    return min(s_grade, _grade(rise, *_P_CLEAR))


def band_passed(rows: np.ndarray, rate_hz: float) -> np.ndarray:
    """The band of local events. The filter is causal, so that nothing rings before an onset."""
    rows = np.nan_to_num(np.asarray(rows, float))
    count = rows.shape[1]
    if count < 2:
        return np.zeros_like(rows)
    # With both ends at zero, the microseism leaves no step to ring.
    rows = rows - np.linspace(rows[:, 0], rows[:, -1], count, axis=1)
    size = fast_above(count + round(3 * rate_hz))
    tangent = 1j * np.tan(np.pi * np.minimum(np.fft.rfftfreq(size), 0.4999))
    low = tangent / math.tan(math.pi * min(_LOW_HZ / rate_hz, 0.2))
    high = tangent / math.tan(math.pi * min(_HIGH_HZ / rate_hz, 0.45))
    gain = low**4 / (low**2 + 0.765 * low + 1) / (low**2 + 1.848 * low + 1)
    gain /= high**2 + 1.414 * high + 1
    return irfft(rfft(rows, size) * gain, size)[:, :count]


def change(power: np.ndarray, share: float = 1.0) -> tuple[int, float]:
    """Where power steps up, by Akaike's criterion, and the deviation of that place.

    `share` is the part of the samples that are independent.
    """
    if len(power) < 8:
        return len(power) // 2, len(power) / 2
    total = np.cumsum(power + 1e-12 * power.max() + 1e-300)
    at = np.arange(3, len(power) - 3)
    before, after = total[at - 1] / at, (total[-1] - total[at - 1]) / (len(power) - at)
    cost = at * np.log(before) + (len(power) - at) * np.log(after)
    cost = np.where(after > before, cost, cost.max())
    best, chances = int(at[cost.argmin()]), np.exp((cost.min() - cost) * share / 2)
    return best, math.sqrt(np.average((at - best) ** 2, weights=chances))


def _s_onset(power: np.ndarray, rate_hz: float) -> tuple[int | None, float]:
    """Samples from P to the strong arrival that stands highest over the coda, and that ratio."""
    total = np.append(0, np.cumsum(power + 1e-12 * power.max() + 1e-300))
    last = min(_LATEST_S * rate_hz, len(power) - 0.5 * rate_hz)
    at = np.arange(_SOONEST_S * rate_hz, last, max(_STEP_S * rate_hz, 1)).astype(int)
    if not len(at):
        return None, 1.0
    # Scattering draws arrivals out in proportion to the distance travelled.
    width = np.clip(0.5 * at, 0.5 * rate_hz, 4 * rate_hz).astype(int) + 1
    stop, start = np.minimum(at + width, len(power)), np.maximum(at - width, 0)
    after = (total[stop] - total[at]) / (stop - at)
    steps = after / ((total[at] - total[start]) / (at - start))
    # An emergent P is still growing in its first second, so an S that soon must be far stronger.
    steps /= np.clip(_GROWING_S * rate_hz / at, 1, None) ** 2
    merit = np.log(steps) * np.sqrt(after / after.max())
    best = int(np.argmax(np.where(steps >= _LEAST_STEP, merit, -np.inf)))
    if steps[best] < _LEAST_STEP or after[best] < _FAINTEST_S * after.max():
        return None, 1.0
    first = max(start[best], at[best] * 2 // 3)
    return int(first + change(power[first : stop[best]])[0]), float(steps[best])


def _ratio(over: np.ndarray, under: np.ndarray) -> float:
    if not len(over) or not len(under) or not over.any():
        return 1.0
    return float(over.mean() / max(under.mean(), 1e-12 * over.mean()))


def _grade(ratio: float, none: float, full: float) -> float:
    return min(max(math.log(ratio / none) / math.log(full / none), 0.0), 1.0)
