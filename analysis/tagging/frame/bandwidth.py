"""Where a record's band really ends, which an upsampled one's rate does not say."""

import numpy as np

from ...signal import running_rank

_LOWEST_HZ = 4.0  # below this, the microseism's flank can be as steep
_SPAN, _CLIFF_DB = 1.35, 20.0  # 46 dB an octave: no ground, sea or sensor is so steep
_EDGE_DB = 6.0
_LINE_BINS = 7


def band_edge_hz(hz: np.ndarray, density: np.ndarray) -> float:
    """Where an anti-alias filter has taken 6 dB of one channel's noise, or else the last of `hz`.

    The fall is measured from the lowest level so far to the highest that follows, so that neither
    the side of a chorus nor a notch passes for it.
    """
    above = hz >= _LOWEST_HZ
    if above.sum() < 2 * _LINE_BINS:
        return float(hz[-1])
    hz = hz[above]
    level_db = running_rank(10 * np.log10(density[above]), _LINE_BINS, _LINE_BINS // 2)
    so_far = np.minimum.accumulate(level_db)
    to_come = np.maximum.accumulate(level_db[::-1])[::-1]
    fall_db = so_far - np.interp(_SPAN * hz, hz, to_come)
    if fall_db.max() < _CLIFF_DB:
        return float(hz[-1])
    shoulder = int(np.argmax(fall_db >= _CLIFF_DB))
    return float(hz[np.argmax(to_come < so_far[shoulder] - _EDGE_DB)])
