"""The place around a station: what `water.glsl` needs, and the specks that drift in it."""

import functools
import math

import numpy as np

from ....sonify.rendering import Rendering
from .camera import Camera
from .canvas import Layer
from .light import Light

_SWELL_S = 40.0
_SPECKS = 260
_GRAIN = 1024
# The water's or the air's colour, and the ground's.
_PALETTES = {
    "ocean": ((0.022, 0.098, 0.185), (0.085, 0.23, 0.36)),
    "land": ((0.05, 0.06, 0.14), (0.17, 0.18, 0.27)),
    "glacier": ((0.04, 0.08, 0.16), (0.17, 0.28, 0.4)),
}


class Water:
    """Dresses the layers whose shaders include `water`."""

    def __init__(self, rendering: Rendering, *layers: Layer) -> None:
        self._layers, self._period_s = layers, looping(_SWELL_S, rendering)
        site = rendering.sidecar.get("site", {})
        environment = site.get("environment", "land" if site.get("depth_m") == 0 else "ocean")
        water, ground = _PALETTES.get(environment, _PALETTES["ocean"])
        self._sea = environment not in ("land", "glacier")
        for layer in layers:
            layer.set(water_colour=water, ground_colour=ground, sea=self._sea, swell=(0, 0))
        rng = np.random.default_rng(5)
        self._specks = rng.uniform((-3.4, -3.4, 0.05), (3.4, 3.4, 2.4), (_SPECKS, 3))
        self._phases = rng.uniform(0, 2 * math.pi, (_SPECKS, 3))

    def move(self, time_s: float) -> None:
        turn, reach = self._swell(time_s)
        for layer in self._layers:
            layer.set(swell=(reach * math.cos(turn), reach * math.sin(turn)))

    def drift(self, time_s: float, camera: Camera, light: Light) -> None:
        """Marine snow. What is near the eye is out of focus."""
        if not self._sea:
            return
        turn, reach = self._swell(time_s)
        at = camera.project(self._specks + 0.12 * reach * np.sin(turn + self._phases))
        blur = 1 + 1.6 * np.abs(np.linalg.norm(camera.eye) - at[:, 2]) ** 1.5 / at[:, 2]
        colours = np.array([0.2, 0.3, 0.38]) / blur[:, None] ** 1.3
        light.sparks(at, colours, 0.014 * blur * camera.focal_px / at[:, 2])

    def _swell(self, time_s: float) -> tuple[float, float]:
        """A short loop moves less far, not faster."""
        return 2 * math.pi * time_s / self._period_s, min(self._period_s / _SWELL_S, 1)


def looping(period_s: float, rendering: Rendering) -> float:
    """The nearest period with which a motion repeats when the sound does."""
    if not rendering.sidecar.get("settings", {}).get("loop"):
        return period_s
    return rendering.duration_s / max(round(rendering.duration_s / period_s), 1)


@functools.cache
def grain() -> np.ndarray:
    """Textures that tile without a seam."""
    rng = np.random.default_rng(3)
    squared = np.fft.fftfreq(_GRAIN)[:, None] ** 2 + np.fft.rfftfreq(_GRAIN) ** 2
    white = rng.standard_normal((*squared.shape, 2), np.float32).view(np.complex64)[..., 0]

    def noise(size: float) -> np.ndarray:
        weights = np.exp(np.maximum(-2 * (math.pi * size) ** 2 * squared, -30, dtype="f4"))
        smooth = np.fft.irfft2(np.roll(white, rng.integers(_GRAIN), axis=0) * weights)
        return smooth / smooth.std()

    north, east = np.indices((_GRAIN, _GRAIN), np.float32) * (2 * math.pi / _GRAIN)
    phase = 40 * north + 13 * east + 3.2 * noise(45) + 0.8 * noise(14)
    patches = 0.6 + 0.4 * np.tanh(noise(40))
    ripples = patches * (np.cos(phase) + 0.35 * np.sin(2 * phase))
    sand = 0.5 + 0.11 * ripples + 0.045 * noise(30) + 0.025 * noise(1.0)
    sand *= 0.88 + 0.4 * np.exp(-2.5 * np.hypot(noise(24), 0.1))
    dapples = 0.5 + 0.5 * np.tanh(noise(22))
    shafts = (0.5 + 0.5 * np.tanh(0.7 * noise(14) + 0.25 * noise(7))) ** 2
    channels = np.dstack([sand, dapples, shafts, np.ones_like(sand)])
    return (255 * np.clip(channels, 0, 1)).astype(np.uint8)
