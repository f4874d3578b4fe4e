"""The picture that lies on the seafloor: ripples, and a compass rose."""

import numpy as np
from scipy.ndimage import gaussian_filter

RADIUS = 1.9
COMPASS_RADIUS = 1.3
_SIZE = 768


def seafloor_picture() -> np.ndarray:
    """Grey from 0 to 1, north up. Light from the lobes multiplies it."""
    east, north = np.meshgrid(*[np.linspace(-RADIUS, RADIUS, _SIZE)] * 2)
    radius, bearing = np.hypot(east, north), np.degrees(np.arctan2(east, -north))
    rng = np.random.default_rng(3)
    broad, fine = (gaussian_filter(rng.standard_normal(east.shape), size) for size in (26, 2.2))
    ripples = np.sin(17 * (north + 0.35 * east) + 1.7 * broad / broad.std())
    sand = 0.22 + 0.04 * ripples + 0.025 * broad / broad.std() + 0.014 * fine / fine.std()

    def line(distance: np.ndarray, width: float) -> np.ndarray:
        return np.exp(-((distance / width) ** 2))

    def ticks(every_deg: int, length: float) -> np.ndarray:
        across = np.radians((bearing + every_deg / 2) % every_deg - every_deg / 2) * radius
        return line(across, 0.008) * (np.abs(radius - COMPASS_RADIUS + length / 2) < length / 2)

    rose = [
        line(radius - COMPASS_RADIUS, 0.009),
        ticks(10, 0.06),
        ticks(30, 0.13),
        0.55 * ticks(90, 1.2),
    ]
    rose += [0.45 * line(radius - COMPASS_RADIUS * part, 0.007) for part in (1 / 3, 2 / 3)]
    return np.clip(np.max([sand, *rose], axis=0), 0, 1)
