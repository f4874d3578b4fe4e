"""Where a mask is true."""

import numpy as np


def stretches(mask: np.ndarray, join: int = 0) -> list[tuple[int, int]]:
    """First and stop of each true stretch. Those up to `join` samples apart count as one."""
    padded = np.zeros(len(mask) + 2, bool)
    padded[1:-1] = mask
    edges = np.flatnonzero(padded[1:] != padded[:-1])
    if join and len(edges) > 2:
        kept = np.ones(len(edges), bool)
        kept[1:-1] = np.repeat(edges[2::2] - edges[1:-1:2] > join, 2)
        edges = edges[kept]
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))
