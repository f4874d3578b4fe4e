"""Running means and the spans in which they stand out."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def trailing_mean(values: np.ndarray, count: int) -> np.ndarray:
    """The mean of the `count` samples up to each one, or of as many as there are."""
    count = min(max(count, 1), len(values))
    total = np.cumsum(values, dtype=float)
    means = np.empty(len(values), np.float32)
    means[:count] = total[:count] / np.arange(1, count + 1)
    means[count:] = (total[count:] - total[:-count]) / count
    return means


def delayed(values: np.ndarray, count: int) -> np.ndarray:
    """`values` moved later, or earlier if `count` is negative, with the end value repeated."""
    if count >= 0:
        return np.concatenate([np.full(count, values[0]), values])[: len(values)]
    return np.concatenate([values, np.full(-count, values[-1])])[-count:]


def centred_mean(values: np.ndarray, count: int) -> np.ndarray:
    return delayed(trailing_mean(values, count), -(max(count, 1) // 2))


def runs(mask: np.ndarray, join: int = 0) -> list[tuple[int, int]]:
    """First and stop of each true stretch. Those up to `join` samples apart count as one."""
    at = np.flatnonzero(mask)
    if not len(at):
        return []
    breaks = np.flatnonzero(np.diff(at) > join + 1)
    firsts, lasts = at[np.append(0, breaks + 1)], at[np.append(breaks, -1)]
    return list(zip(firsts.tolist(), (lasts + 1).tolist(), strict=True))


def extent(values: np.ndarray, at: int, level: float, reach: int) -> tuple[int, int]:
    """First and stop of the stretch around `at` that is above `level`, within `reach` of it."""
    first, stop = max(at - reach, 0), min(at + reach + 1, len(values))
    before = np.flatnonzero(values[first:at] <= level)
    after = np.flatnonzero(values[at + 1 : stop] <= level)
    return (
        first + int(before[-1]) + 1 if len(before) else first,
        at + 1 + int(after[0]) if len(after) else stop,
    )


def power_of(analytic: np.ndarray) -> np.ndarray:
    return np.real(analytic) ** 2 + np.imag(analytic) ** 2


def margin_score(value: float, threshold: float) -> float:
    """0.5 at the threshold, 0.9 at five times it."""
    return max(1 - 0.5 * threshold / max(value, 1e-30), 0.0)


def block_means(values: np.ndarray, count: int) -> np.ndarray:
    """The mean of each `count` samples along the last axis, without the remainder."""
    blocks = values.shape[-1] // count
    return values[..., : blocks * count].reshape(*values.shape[:-1], blocks, count).mean(axis=-1)


def earlier_median(values: np.ndarray, count: int, least: int, step: int = 1) -> np.ndarray:
    """The median of the `count` values before each, renewed every `step`.

    It passes over NaN, and is infinite where fewer than `least` values remain.
    """
    padded = np.concatenate([np.full(count, np.nan, values.dtype), values[:-1]])
    windows = np.sort(sliding_window_view(padded, count)[::step], axis=1)
    known = count - np.isnan(windows).sum(axis=1)
    medians = np.where(known >= least, windows[np.arange(len(known)), known // 2], np.inf)
    return np.repeat(medians, step)[: len(values)]
