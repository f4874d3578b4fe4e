"""Fourier transforms along the last axis, which keep single precision.

They are NumPy's, since importing SciPy's takes a quarter of a second. NumPy is quick only where it
also divides by the length or its root, and only on rows that it need not pad.
"""

import functools
import math
from bisect import bisect_left
from collections.abc import Callable
from typing import Literal

import numpy as np

LANES = 4
"""NumPy transforms so many rows at once, in single precision."""
_REAL_PRIMES, _COMPLEX_PRIMES = (2, 3, 5), (2, 3, 5, 7, 11)


def amplitudes(data: np.ndarray, size: int | None = None) -> np.ndarray:
    """The real transform divided by its length."""
    return _as_precise(_in_lanes(np.fft.rfft, padded(data, size), size, "forward"), data)


def rfft(data: np.ndarray, size: int | None = None) -> np.ndarray:
    spectrum = amplitudes(data, size)
    spectrum *= size or data.shape[-1]
    return spectrum


def irfft(spectrum: np.ndarray, size: int | None = None) -> np.ndarray:
    """The inverse of `rfft`, so that of `amplitudes` is `size` times too small."""
    rows = _in_lanes(np.fft.irfft, padded(spectrum, size and size // 2 + 1), size, "backward")
    return rows.astype(np.result_type(np.real(spectrum), np.float32), copy=False)


def fft(data: np.ndarray, norm: Literal["forward", "ortho"]) -> np.ndarray:
    return _as_precise(np.fft.fft(data, norm=norm), data)


def ifft(
    spectrum: np.ndarray, size: int | None = None, norm: Literal["backward", "ortho"] = "backward"
) -> np.ndarray:
    return _as_precise(_in_lanes(np.fft.ifft, padded(spectrum, size), size, norm), spectrum)


def padded(data: np.ndarray, size: int | None) -> np.ndarray:
    """With zeros after each row, if it is shorter."""
    if not size or size <= data.shape[-1]:
        return data
    longer = np.zeros((*data.shape[:-1], size), data.dtype)
    longer[..., : data.shape[-1]] = data
    return longer


def _in_lanes(
    transform: Callable[..., np.ndarray], rows: np.ndarray, size: int | None, norm: str
) -> np.ndarray:
    """Three components get a fourth row, since four at once take half as long as three in turn."""
    if rows.shape[:-1] != (LANES - 1,) or rows.dtype.char not in "fF":
        return transform(rows, size, norm=norm)
    return transform(np.concatenate([rows, rows[:1]]), size, norm=norm)[:-1]


def _as_precise(spectrum: np.ndarray, data: np.ndarray) -> np.ndarray:
    """NumPy 1 works in double precision, whatever it is given."""
    return spectrum.astype(np.promote_types(data.dtype, np.complex64), copy=False)


def fast_above(count: int, *, real: bool = True) -> int:
    """The least length from `count` up that a real transform, or a complex one, does quickly."""
    lengths = _smooth(_REAL_PRIMES if real else _COMPLEX_PRIMES, max(int(count).bit_length(), 20))
    return lengths[bisect_left(lengths, count)]


def is_fast(count: int) -> bool:
    """Whether it has no prime factor over 11."""
    return not math.prod(_COMPLEX_PRIMES) ** count.bit_length() % count


@functools.cache
def _smooth(primes: tuple[int, ...], bits: int) -> list[int]:
    numbers = [1]
    for prime in primes:
        for number in numbers:  # it grows as it is walked
            if number * prime <= 1 << bits:
                numbers.append(number * prime)
    return sorted(numbers)
