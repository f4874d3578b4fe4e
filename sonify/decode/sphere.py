"""Directions as unit vectors: x ahead, y to the left, z up."""

import numpy as np
from numpy.typing import ArrayLike


def unit_vectors(azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> np.ndarray:
    """Shape (..., 3). Azimuth runs anticlockwise, as in IEM and SOFA files: 90° is left."""
    azimuth, elevation = np.broadcast_arrays(np.radians(azimuth_deg), np.radians(elevation_deg))
    level = np.cos(elevation)
    return np.stack([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)], axis=-1)


def even_grid(count: int) -> np.ndarray:
    """A Fibonacci spiral of `count` directions and its mirror image, to favour no side."""
    step = np.arange(count)
    elevation = np.degrees(np.arcsin((2 * step + 1) / count - 1))
    spiral = unit_vectors(step * 180 * (3 - np.sqrt(5)), elevation)
    return np.vstack([spiral, spiral * [1, -1, 1]])


def plane_waves(directions: np.ndarray) -> np.ndarray:
    """The ambiX gains of waves from `directions`, shape (4, directions)."""
    ahead, left, up = directions.T
    return np.array([np.ones(len(directions)), left, up, ahead])
