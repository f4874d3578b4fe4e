"""A tile of the pyramid as a picture."""

import io

import numpy as np
from matplotlib import colormaps
from PIL import Image

from .columns import GAP, LOWEST_DB, PENDING, PLANES, STEPS_PER_DB

# North, east, south and west, in colours that any colour vision tells apart.
BEARING_COLOURS = np.array([(86, 180, 233), (240, 228, 66), (230, 90, 30), (170, 120, 255)])
_RANGE_DB = (-3, 30)
_LEVELS = np.clip(
    (np.arange(256) / STEPS_PER_DB + LOWEST_DB - _RANGE_DB[0]) / np.ptp(_RANGE_DB), 0, 1
)
_MAGMA = colormaps["magma"](_LEVELS, bytes=True)[:, :3]
_WHEEL = np.column_stack(
    [np.interp(np.arange(256), np.arange(4) * 64, part, period=256) for part in BEARING_COLOURS.T]
)


def paint(tile: np.ndarray, channel: str, *, by_bearing: bool) -> tuple[bytes, bool]:
    """A PNG that is clear in gaps, and whether it is final."""
    level = tile[:, PLANES.index(channel)]
    pending = level[:, 0] == PENDING
    known = np.flatnonzero(level[:, 0] > GAP)
    if pending.any() and len(known):  # a neighbour stands in, dimmed, until the column is ready
        nearest = known[np.abs(np.arange(len(tile))[:, None] - known).argmin(axis=1)]
        tile = np.where(pending[:, None, None], tile[nearest], tile)
        level = tile[:, PLANES.index(channel)]
    picture = np.empty((*level.shape, 4), np.uint8)
    if by_bearing:
        direct = np.clip(tile[:, 5, :, None] / 255 * 1.6 - 0.4, 0, 1)
        colour = 150 + (_WHEEL[tile[:, 4]] - 150) * direct
        picture[..., :3] = colour * np.minimum(1.4 * _LEVELS[level], 1)[..., None]
    else:
        picture[..., :3] = _MAGMA[level]
    picture[..., 3] = np.where(level == GAP, 0, 255)
    picture[pending, :, :3] = picture[pending, :, :3] * 0.6
    packed = io.BytesIO()
    Image.fromarray(picture.swapaxes(0, 1)[::-1]).save(packed, "PNG", compress_level=0)
    return packed.getvalue(), not pending.any()
