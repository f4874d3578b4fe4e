"""Faults that show in the raw samples of one window."""

from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...signal import has_gaps

FEWEST_SAMPLES = 256
SAME_CORRELATION = 0.9995
"""Two sensors have their own noise, so their sample-to-sample changes never agree this well."""
_PILE_SAMPLES = 4
_PILE_SHARE = 0.005


class Check(NamedTuple):
    """One question that a window can answer."""

    code: str
    roles: tuple[str, ...]


Verdicts = dict[Check, bool]
"""True where the fault is there. A check that could not be made is absent."""


def judge_samples(rows: Mapping[str, np.ndarray]) -> Verdicts:
    """Dead, clipped and repeated channels, from samples by role with NaN in gaps."""
    verdicts: Verdicts = {}
    changes = {}
    for role, row in rows.items():
        samples = row[~np.isnan(row)] if has_gaps(row) else row
        if len(samples) < FEWEST_SAMPLES:
            continue
        low, high = samples.min(), samples.max()
        dead = bool(high - low <= 1e-12 * abs(samples[0]))
        verdicts[Check("dead_channel", (role,))] = dead
        if not dead:
            verdicts[Check("clipped_channel", (role,))] = _clipped(samples, low, high)
            changes[role] = np.diff(row[: 1 << 17])
    for pair in combinations(changes, 2):
        a, b = (changes[role] for role in pair)
        both = ~np.isnan(a + b)
        a, b = a[both], b[both]
        if len(a) >= FEWEST_SAMPLES and a.any() and b.any():
            likeness = abs((a * b).sum()) / np.sqrt((a * a).sum() * (b * b).sum())
            verdicts[Check("duplicate_channel", pair)] = bool(likeness > SAME_CORRELATION)
    return verdicts


def _clipped(samples: np.ndarray, low: float, high: float) -> bool:
    """Whether more samples sit on an extreme than just inside it, as no free signal's do."""
    margin = _PILE_SHARE * (high - low)
    for extreme in (low, high):
        on = np.count_nonzero(samples == extreme)
        if on < _PILE_SAMPLES or extreme == 0:  # zeros are a filled gap
            continue
        steps = np.abs(np.diff(samples))
        resolved = margin > 2 * steps[steps > 0].min()
        inside = np.count_nonzero(np.abs(samples - extreme) < margin) - on
        if resolved and on > 2 * inside:
            return True
    return False
