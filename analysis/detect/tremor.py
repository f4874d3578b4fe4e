"""Current tremor: a rope or a mast shedding vortices, at a pitch that follows the flow."""

import numpy as np

from .lines import follow, smoothed

_LEAST_SPREAD_HZ = 0.04  # the scatter of a steady line's pitch stays under this
_LEAST_PATH = 1.5


def tremor_picks(
    lines: np.ndarray, *, highest_hz: float, least_db: float, waver: float
) -> np.ndarray:
    """Which of one sensor's picks are strong, low and wavering, or overtones of such."""
    low = lines[(lines["hz"] <= highest_hz) & (lines["rise"] >= least_db)]
    tracks = follow(low, slack_hz=0.1, drift=0.06, skip=5, least=5)
    wavering = [track for track in tracks if _wavers(track["hz"].astype(float), waver)]
    marked = np.zeros(len(lines), bool)
    for track in wavering:
        near = slice(*np.searchsorted(lines["block"], track["block"][[0, -1]] + np.int32([0, 1])))
        at = np.searchsorted(track["block"], lines["block"][near])
        ratio = lines["hz"][near] / track["hz"][at]
        order = np.clip(np.round(ratio), 1, 6)
        present = track["block"][at] == lines["block"][near]
        marked[near] |= present & (np.abs(ratio / order - 1) < 0.025)
    return marked


def _wavers(hz: np.ndarray, waver: float) -> bool:
    """Whether the pitch keeps moving, to and fro: not a Doppler glide, nor a change of speed."""
    low, middle, high = np.percentile(hz, [16, 50, 84])
    steps = np.abs(np.diff(hz))
    return bool(
        (high - low) / 2 >= max(waver * middle, _LEAST_SPREAD_HZ)
        and np.median(steps) >= waver * middle / 3
        and steps.sum() >= _LEAST_PATH * np.ptp(smoothed(hz))
    )
