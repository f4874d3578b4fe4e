"""Panorama: the world as the sensor would see it, for a dome or a headset."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from PIL import Image

from ....sonify.rendering import Rendering
from ..colours import KEY_INK
from ..hearing import MEMORY_S, TRAIL_S, Ear, Name, Outline
from ..painting import Canvas, Light, Water
from ..settings import SceneSettings
from ..words import Lettering, caption_at, clock_at, compass_points
from ..world import Tag
from .projection import Projection
from .signs import Sign, Signs
from .skies import Hoops, Lobes, Pillars, Sky

_BRIGHTEST = 3.0  # the light that a full byte of the sky stands for
_FEWEST_SKY_ROWS = 288
_CLOUD_PX = 256
_COMPASS_DEG = -20  # just beyond the ring on the seafloor
_NAME_ABOVE_DEG = 9


class Panorama:
    """A `World` that writes its own words, since they must be bent with the picture."""

    key: tuple[str, ...] = ()

    def __init__(
        self,
        rendering: Rendering,
        ear: Ear,
        outline: Outline,
        settings: SceneSettings,
        *,
        directional: bool,
    ) -> None:
        self._rendering, self.settings = rendering, settings
        self._time_map, self._network = rendering.time_map, rendering.network
        self._north_deg = rendering.sidecar.get("ambisonics", {}).get("rotate_deg", 0)
        self._sky: Sky
        if self._network:
            self._sky = Pillars(self._network, outline.band_hz, self._north_deg)
        elif directional:
            self._sky = Lobes(ear, outline)
        else:
            self._sky = Hoops(ear, outline)
        self.memory_s = TRAIL_S if isinstance(self._sky, Lobes) else MEMORY_S
        self._view = Projection(settings.size, settings.view == "dome", settings.tilt_deg)
        lettering = Lettering(settings.font)
        self._canvas = Canvas(settings.size)
        self._sea = self._canvas.layer("panorama", paints="over")
        self._water = Water(rendering, self._sea)
        self._sea.texture("clouds", _clouds(), repeat=True)
        self._sea.set(dome=self._view.dome, north_deg=self._north_deg, brightest=_BRIGHTEST)
        self._sea.set(sway=0.03 * isinstance(self._sky, Hoops))
        self._trail, self._signs = Light(self._canvas), Signs(self._canvas, lettering)

    def reset(self) -> None:
        self._sky.reset()

    def advance(self, start_s: float, step_s: float) -> None:
        self._sky.advance(start_s, step_s)

    def draw(
        self, time_s: float, heading_deg: float, names: Sequence[Name]
    ) -> tuple[Image.Image, list[Tag]]:
        view = replace(self._view, heading_deg=heading_deg)
        right, front, top = view.axes
        self._sea.set(screen_right=right, screen_front=front, screen_top=top)
        self._water.move(time_s)
        self._sea.texture("sky", _texels(self._sky.light(view)), repeat=True)
        embers = self._sky.embers if isinstance(self._sky, Lobes) else np.zeros((2, 3))
        self._sea.texture("embers", np.pad(255 * np.array([embers] * 2), ((0, 0), (0, 0), (0, 1))))
        self._leave_trail(view)
        signs = [*self._landmarks(), *self._words(time_s, view), *self._names(names, view)]
        self._signs.show(signs, view)
        return self._canvas.picture(), []

    def close(self) -> None:
        self._canvas.close()

    def _leave_trail(self, view: Projection) -> None:
        if isinstance(self._sky, Lobes):
            trail = self._sky.glow.trail
            shown = trail.directions @ view.axes[2] > (0.015 if view.dome else -2)
            light = (0.3 * trail.colours * trail.strengths[:, None])[shown]
            at, radius_px = view.pixels(trail.directions[shown]), 0.8 * view.px_per_deg
            for shift in [0] if view.dome else [-1, 0, 1]:
                self._trail.sparks(np.add(at, (shift * view.size[0], 0)), light, radius_px)
        self._trail.show()

    def _landmarks(self) -> Iterator[Sign]:
        if isinstance(self._sky, Hoops):  # one channel has no bearings
            return
        for quarter, text in enumerate(compass_points(self._rendering, self.settings)):
            bearing = 90 * quarter + self._north_deg
            yield Sign(text, bearing, _COMPASS_DEG, 4.5, colour=KEY_INK, bold=True)
        for station in self._network.stations if self._network else ():
            if station.distance_m:
                yield Sign(station.code, station.bearing_deg + self._north_deg, -9, 2.4)

    def _words(self, time_s: float, view: Projection) -> Iterator[Sign]:
        """Ahead, where a seated audience looks, and clear of the horizon, where most sound is."""
        ahead, title = view.heading_deg, self.settings.title
        clock, pace = clock_at(self._rendering, self._time_map, self.settings, time_s)
        yield Sign(pace, ahead, 33, 2.3, colour=KEY_INK)
        yield Sign(clock, ahead, 36, 3.2)
        yield Sign(self._rendering.title if title is None else title, ahead, 41, 4.6, bold=True)
        if caption := caption_at(self.settings, time_s):
            yield Sign(caption[0], ahead, -37, 3.2, opacity=caption[1])

    def _names(self, names: Sequence[Name], view: Projection) -> Iterator[Sign]:
        for name in names:
            text = self.settings.name_of(name.label)
            if name.bearing_deg is None:
                yield Sign(text, view.heading_deg, 22, 3.6, name.opacity)
            else:
                height = min(name.elevation_deg + _NAME_ABOVE_DEG, 65)
                height = max(height, float(view.rim_deg(name.bearing_deg)) + _NAME_ABOVE_DEG)
                yield Sign(text, name.bearing_deg, height, 3.6, name.opacity)


def _texels(light: np.ndarray) -> np.ndarray:
    """Square roots spare the dark from banding, and cubic enlargement hides a coarse grid."""
    rows, columns, _ = light.shape
    roots = (255.5 * np.sqrt(np.clip(light / _BRIGHTEST, 0, 1))).astype(np.uint8)
    wrapped = Image.fromarray(np.pad(roots, ((0, 0), (2, 2), (0, 0)), "wrap"))
    scale = math.ceil(_FEWEST_SKY_ROWS / rows)
    size, box = (scale * columns, scale * rows), (2, 0, columns + 2, rows)
    return np.asarray(wrapped.resize(size, Image.Resampling.BICUBIC, box).convert("RGBA"))


def _clouds() -> np.ndarray:
    """Four noises that tile, of different grain."""
    cycles = np.hypot(*np.meshgrid(*2 * [np.fft.fftfreq(_CLOUD_PX, 1 / _CLOUD_PX)]))[..., None]
    white = np.fft.fft2(np.random.default_rng(0).normal(size=(*cycles.shape[:2], 4)), axes=(0, 1))
    noise = np.fft.ifft2(white * np.exp(-((cycles / [9, 11, 34, 5]) ** 2)), axes=(0, 1)).real
    return np.clip(128 + 42 * noise / noise.std(axis=(0, 1)), 0, 255)
