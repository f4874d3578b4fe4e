"""Fourier transforms along the last axis, which keep single precision.

They are NumPy's, since importing SciPy's takes a quarter of a second. NumPy is quick only where it
also divides by the length or its root, and only on rows that it need not pad.
"""

import functools
import math
from bisect import bisect_left
from typing import Literal

import numpy as np

_REAL_PRIMES, _COMPLEX_PRIMES = (2, 3, 5), (2, 3, 5, 7, 11)


def amplitudes(data: np.ndarray, size: int | None = None) -> np.ndarray:
    """The real transform divided by its length."""
    return _as_precise(np.fft.rfft(padded(data, size), size, norm="forward"), data)


def rfft(data: np.ndarray, size: int | None = None) -> np.ndarray:
    spectrum = amplitudes(data, size)
    spectrum *= size or data.shape[-1]
    return spectrum


def irfft(spectrum: np.ndarray, size: int | None = None) -> np.ndarray:
    """The inverse of `rfft`, so that of `amplitudes` is `size` times too small."""
    rows = np.fft.irfft(padded(spectrum, size and size // 2 + 1), size)
    return rows.astype(np.result_type(spectrum.real, np.float32), copy=False)


def fft(data: np.ndarray, norm: Literal["forward", "ortho"]) -> np.ndarray:
    return _as_precise(np.fft.fft(data, norm=norm), data)


def ifft(
    spectrum: np.ndarray, size: int | None = None, norm: Literal["backward", "ortho"] = "backward"
) -> np.ndarray:
    return _as_precise(np.fft.ifft(padded(spectrum, size), size, norm=norm), spectrum)


def padded(data: np.ndarray, size: int | None) -> np.ndarray:
    """With zeros after each row, if it is shorter."""
    if not size or size <= data.shape[-1]:
        return data
    longer = np.zeros((*data.shape[:-1], size), data.dtype)
    longer[..., : data.shape[-1]] = data
    return longer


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
