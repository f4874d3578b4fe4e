"""Running means and ranks. They differ in where the window lies and in what they do at the ends."""

import functools

import numpy as np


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


def running_mean(values: np.ndarray, count: int) -> np.ndarray:
    """Over an odd `count` along the first axis, centred."""
    total = np.array(values, np.result_type(values, np.float32))
    for shift in range(1, count // 2 + 1):
        total[shift:] += values[:-shift]
        total[:shift] += values[:1]
        total[:-shift] += values[shift:]
        total[-shift:] += values[-1:]
    total /= count
    return total


def running_rank(values: np.ndarray, count: int, rank: int, step: int = 1) -> np.ndarray:
    """Along the last axis, the value of this rank among the odd `count` around every `step`th.

    The ends are repeated. Sorting short rows is several times as fast as SciPy's rank filter.
    """
    windows = values.take(_around(values.shape[-1], count, step), axis=-1, mode="clip")
    windows.sort()
    return windows[..., rank]


@functools.lru_cache(maxsize=16)
def _around(size: int, count: int, step: int) -> np.ndarray:
    return np.arange(0, size, step)[:, None] + np.arange(count) - count // 2
