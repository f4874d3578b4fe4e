"""Band-limited values between samples."""

import numba
import numpy as np

REACH = 24
_PHASES = 1024


def _kernels() -> np.ndarray:
    offsets = np.arange(1 - REACH, REACH + 1) - np.arange(_PHASES + 1)[:, None] / _PHASES
    kernels = np.sinc(offsets) * np.i0(10.5 * np.sqrt(1 - (offsets / REACH) ** 2))
    return kernels / kernels.sum(axis=1, keepdims=True)  # a large offset must pass exactly


_KERNELS = _kernels()


def interpolate(source: np.ndarray, knots: np.ndarray, places: np.ndarray, out: np.ndarray) -> None:
    """Fill `out`, whose samples at `knots` are those of `source` at `places`, as in `np.interp`.

    What is read must lie at least REACH samples from the source's ends.
    Errors are 100 dB down up to 85% of the Nyquist frequency.
    """
    _interpolate(source, knots, places, _KERNELS, out)


@numba.njit(cache=True, nogil=True, fastmath={"reassoc", "contract"})
def _interpolate(
    source: np.ndarray, knots: np.ndarray, places: np.ndarray, kernels: np.ndarray, out: np.ndarray
) -> None:
    leg, slope = -1, 0.0
    for n in range(len(out)):
        while leg < len(knots) - 1 and knots[leg + 1] <= n:
            leg += 1
            span = knots[leg + 1] - knots[leg] if leg < len(knots) - 1 else 0.0
            slope = (places[leg + 1] - places[leg]) / span if span else 0.0
        place = places[leg] + slope * (n - knots[leg]) if leg >= 0 else places[0]
        whole = int(place)
        phase = (place - whole) * _PHASES
        row = int(phase)
        window = source[whole + 1 - REACH : whole + 1 + REACH]
        below, above = kernels[row], kernels[row + 1]
        low = high = 0.0
        for tap in range(2 * REACH):
            low += window[tap] * below[tap]
            high += window[tap] * above[tap]
        out[n] = low + (high - low) * (phase - row)
