"""The ground around one station, and the camera on it. Axes are east, north and up."""

import functools

import numpy as np
from PIL import Image

from ....sonify.rendering import Rendering
from ..painting import Camera, Canvas, Light, Water, grain, towards
from ..settings import SceneSettings
from ..words import compass_points
from ..world import Box, Tag

ROSE_RADIUS = 1.42
REACH = 2.0
"""How far light falls on the ground."""
_EDGE = 4.8
_POOL_PX = 256
_ROSE_COLOUR = np.array([0.24, 0.36, 0.46])
_DISTANCE = 5.6
_HALF_VIEW = (1.76, 1.3)


class Stage:
    """The subject adds its layers to `canvas`, then calls `finish`."""

    def __init__(
        self,
        rendering: Rendering,
        settings: SceneSettings,
        box: Box,
        *,
        focus_height: float,
        down_deg: float,
    ) -> None:
        self.canvas = Canvas(settings.size)
        self._behind = self.canvas.layer("distance", paints="over")
        self._behind.shape(*_grid(np.linspace(-1, 1, 110), np.linspace(0, 1, 5)))
        self._floor = self.canvas.layer("seafloor", paints="over")
        self._floor.shape(*_grid(np.linspace(-1, 1, 17), np.linspace(0, 1, 11) ** 0.7))
        self._floor.set(reach=REACH, edge=_EDGE)
        for layer in (self._behind, self._floor):
            layer.texture("grain", grain(), repeat=True)
        self._water = Water(rendering, self._behind, self._floor)
        self._box, self._down_deg = box, down_deg
        self._focus = np.array([0, 0, focus_height])
        self._points: list[tuple[str, np.ndarray]] = []
        self._rose: list[np.ndarray] = []

    def lay_compass(self, rendering: Rendering, settings: SceneSettings) -> None:
        turn_deg = rendering.sidecar.get("ambisonics", {}).get("rotate_deg", 0)
        ring = np.array([ROSE_RADIUS * towards(turn_deg + 2.5 * n) for n in range(145)])
        inner = np.where(np.arange(36) % 9, 0.96, 0.88)[:, None]
        self._rose = [ring[None], np.stack([ring[:-1:4], inner * ring[:-1:4]], axis=1)]
        self._points = [
            (text, (ROSE_RADIUS + 0.14) * towards(90 * quarter + turn_deg))
            for quarter, text in enumerate(compass_points(rendering, settings))
        ]

    def finish(self) -> Light:
        """The last layer."""
        self._light = Light(self.canvas)
        return self._light

    def aim(self, heading_deg: float) -> Camera:
        left, top, right, bottom = self._box
        scale = min((right - left) / _HALF_VIEW[0], (bottom - top) / _HALF_VIEW[1]) / 2
        camera = Camera.facing(
            self._focus,
            heading_deg=heading_deg,
            down_deg=self._down_deg,
            distance=_DISTANCE,
            focal_px=scale * _DISTANCE,
            middle_px=((left + right) / 2, (top + bottom) / 2),
        )
        self.canvas.aim(camera)
        _, row = pixel_of(camera, _EDGE * towards(heading_deg))
        for layer in (self._behind, self._floor):
            layer.set(horizon=1 - 2 * row / self.canvas.size[1])
        return camera

    def picture(
        self, time_s: float, camera: Camera, pool: np.ndarray
    ) -> tuple[Image.Image, list[Tag]]:
        """`pool` is the light on the ground, of shape (radii out to REACH, bearings, 3)."""
        pixels = np.full((*pool.shape[:2], 4), 255, np.uint8)
        pixels[..., :3] = 255 * np.clip(pool, 0, 1) + 0.5
        pixels[-1, :, :3] = 0
        square = pixels.view(np.uint32).take(_unrolling(*pool.shape[:2]))
        self._floor.texture("pool", square[..., None].view(np.uint8))
        self._water.move(time_s)
        self._water.drift(time_s, camera, self._light)
        for lines in self._rose:
            at = camera.project(lines)
            self._light.strokes(at, _ROSE_COLOUR, 0.014 * camera.focal_px / at[..., 2])
        sensor = camera.project(np.zeros((2, 3)))
        radii = np.array([0.045, 0.2]) * camera.focal_px / sensor[:, 2]
        self._light.sparks(sensor, np.array([[1, 1, 1], [0.1, 0.2, 0.3]]), radii)
        self._light.show()
        tags = [Tag(text, pixel_of(camera, at), landmark=True) for text, at in self._points]
        return self.canvas.picture(), tags


def pixel_of(camera: Camera, point: np.ndarray) -> tuple[float, float]:
    x, y, _ = camera.project(point)
    return float(x), float(y)


@functools.cache
def _unrolling(radii: int, bearings: int) -> np.ndarray:
    """For each point of a square, its place among these radii and bearings."""
    north, east = (np.indices((_POOL_PX, _POOL_PX)) + 0.5) * 2 / _POOL_PX - 1
    ring = np.minimum(np.hypot(east, north) * radii, radii - 1).astype(int)
    return ring * bearings + (np.arctan2(east, north) / (2 * np.pi) % 1 * bearings).astype(int)


def _grid(xs: np.ndarray, ys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Points and triangles."""
    points = np.stack(np.broadcast_arrays(xs[:, None], ys, 0), axis=-1).reshape(-1, 3)
    firsts = np.arange(len(points)).reshape(len(xs), len(ys))[:-1, :-1, None, None]
    return points, (firsts + np.array([[0, 1, len(ys)], [1, len(ys) + 1, len(ys)]])).reshape(-1, 3)
