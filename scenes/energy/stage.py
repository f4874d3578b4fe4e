"""The 3D part of the picture, drawn by PyVista. Axes are east, north and up."""

import math
from typing import Any

import numpy as np
import pyvista as pv
from PIL import Image, ImageFilter
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkLogger, vtkObject, vtkUnsignedCharArray

from . import seafloor
from .colours import BACKGROUND
from .glow import Glow
from .opengl import require_opengl

FLOOR_HEIGHT = -0.32
CORE_RADIUS = 0.1
TRAIL_RADIUS = 1.12
_DISTANCE = 6.2
_ELEVATION_DEG = 34
_HALF_VIEW = 1.62
_WATER = np.array([0.2, 0.42, 0.68], np.float32)
_MOST_TRAIL_POINTS = 512


class Stage:
    """One off-screen plotter, reused for every frame. Use it from the thread that made it."""

    def __init__(self, size: tuple[int, int]) -> None:
        require_opengl()
        vtkObject.GlobalWarningDisplayOff()  # such as that there is no X server
        vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
        self.size = size
        self._plotter = pv.Plotter(off_screen=True, window_size=list(size), lighting="none")
        self._plotter.disable_anti_aliasing()
        self._plotter.renderer.SetBackground(0, 0, 0)
        self._surface = pv.Icosphere(nsub=4)
        self.directions = np.array(self._surface.points, np.float32)
        self.directions /= np.linalg.norm(self.directions, axis=1, keepdims=True)
        self._faces = np.array(self._surface.regular_faces)
        self._floor: Any = pv.Disc(
            center=(0, 0, FLOOR_HEIGHT), inner=0.0, outer=seafloor.RADIUS, r_res=6, c_res=30
        ).triangulate()
        level = np.array(self._floor.points[:, :2], np.float32)
        self._floor.active_texture_coordinates = level / (2 * seafloor.RADIUS) + 0.5
        self._light_paths, self._floor_fade = self._floor_lighting(level)
        grey = (255 * seafloor.seafloor_picture()).astype(np.uint8)
        texture = pv.Texture(np.dstack([grey] * 3))
        texture.interpolate = True
        self._trail = pv.PolyData(np.zeros((_MOST_TRAIL_POINTS, 3), np.float32))
        self._colours = {
            "surface": self._add(self._surface),
            "floor": self._add(self._floor, texture=texture),
            "trail": self._add(self._trail, point_size=max(size[1] / 200, 1)),
        }
        self._tangent = _HALF_VIEW / _DISTANCE * max(size[1] / size[0], 0.86)
        self._plotter.camera.view_angle = 2 * math.degrees(math.atan(self._tangent))
        self._pixels = vtkUnsignedCharArray()
        self._eye, self._axes = np.zeros(3), np.eye(3)

    def draw(self, glow: Glow, heading_deg: float) -> Image.Image:
        """The glow as seen by a camera that faces `heading_deg`."""
        self._aim(heading_deg)
        colour = glow.colour
        self._shape_surface(glow.level, colour)
        pool = self._light_paths @ (glow.level[::8, None] ** 2 * colour[::8] ** 2)
        self._paint("floor", (0.85 * _WATER + 1.1 * pool) * self._floor_fade)
        self._place_trail(glow)
        for mesh in (self._surface, self._floor, self._trail):
            mesh.GetPointData().GetScalars().Modified()
            mesh.GetPoints().Modified()
            mesh.Modified()
        window, (width, height) = self._plotter.render_window, self.size
        assert window is not None
        window.Render()
        window.GetRGBACharPixelData(0, 0, width - 1, height - 1, 0, self._pixels, 0)
        pixels = vtk_to_numpy(self._pixels).reshape(height, width, 4)
        _add_bloom(pixels)
        return Image.frombytes("RGB", self.size, pixels, "raw", "RGBX", 0, -1)

    def project(self, point: np.ndarray) -> tuple[float, float]:
        """The pixel at which a point appeared in the last frame."""
        right, up, ahead = self._axes @ (point - self._eye)
        scale = self.size[1] / 2 / self._tangent / ahead
        return self.size[0] / 2 + right * scale, self.size[1] / 2 - up * scale

    def close(self) -> None:
        self._plotter.close()

    def _add(
        self, mesh: pv.PolyData, *, texture: pv.Texture | None = None, point_size: float = 1
    ) -> np.ndarray:
        mesh.point_data["colour"] = np.zeros((mesh.n_points, 3), np.uint8)
        actor: Any = self._plotter.add_mesh(
            mesh, scalars="colour", rgb=True, lighting=False, point_size=point_size
        )
        if texture:
            actor.SetTexture(texture)
        actor.GetMapper().SetInputData(mesh)  # no filters between the arrays and the screen
        actor.GetProperty().SetBackfaceCulling(mesh is self._surface)
        return vtk_to_numpy(mesh.GetPointData().GetScalars())

    def _paint(self, name: str, colours: np.ndarray) -> None:
        self._colours[name][:] = 255 * np.clip(colours, 0, 1)

    def _aim(self, heading_deg: float) -> None:
        heading, tilt = math.radians(heading_deg), math.radians(_ELEVATION_DEG)
        ahead = np.array([math.sin(heading), math.cos(heading), -math.tan(tilt)]) * math.cos(tilt)
        right = np.array([math.cos(heading), -math.sin(heading), 0])
        focus = np.array([0, 0, -0.12])
        self._eye, self._axes = (
            focus - _DISTANCE * ahead,
            np.array([right, np.cross(right, ahead), ahead]),
        )
        camera = self._plotter.camera
        camera.SetPosition(*self._eye)
        camera.SetFocalPoint(*focus)
        camera.SetViewUp(0, 0, 1)
        camera.SetClippingRange(_DISTANCE - 3, _DISTANCE + 3)

    def _shape_surface(self, level: np.ndarray, colour: np.ndarray) -> None:
        points = self.directions * surface_radius(level)[:, None]
        a, b, c = (points.take(corner, axis=0) for corner in self._faces.T)
        facing = np.cross(b - a, c - a)
        corners = self._faces.ravel()
        normals = np.column_stack([np.bincount(corners, np.repeat(part, 3)) for part in facing.T])
        normals /= np.sqrt(np.einsum("ij,ij->i", normals, normals))[:, None]
        # Brightest where it turns away from the eye, as a shell of glowing gas would be.
        rim = (1 - np.abs(normals @ self._axes[2])) ** 1.5
        heat = np.minimum(level, 1.1)[:, None]
        tint = _WATER + (colour**1.6 - _WATER) * np.minimum(4 * heat, 1)
        light = 0.22 + 0.62 * heat**1.5 + 0.8 * rim[:, None]
        self._paint("surface", tint * np.minimum(light, 1) + 0.5 * np.maximum(light - 1, 0))
        # Sound from below would vanish into the seafloor, so its lobes spread out upon it.
        points[:, 2] = np.maximum(
            points[:, 2], FLOOR_HEIGHT * np.tanh(np.abs(points[:, 2] / FLOOR_HEIGHT)) * 0.98
        )
        np.copyto(self._surface.points, points)

    def _place_trail(self, glow: Glow) -> None:
        directions, colours, strengths = (part[-_MOST_TRAIL_POINTS:] for part in glow.trail)
        points, light = np.zeros((2, _MOST_TRAIL_POINTS, 3))
        seen = strengths > 0.08  # fainter ones would be dark specks on the floor
        points[: seen.sum()] = TRAIL_RADIUS * directions[seen]
        points[:, 2] = np.maximum(points[:, 2], 0.98 * FLOOR_HEIGHT)
        light[: seen.sum()] = colours[seen] * (0.1 + 1.3 * strengths[seen, None])
        np.copyto(self._trail.points, points)
        self._paint("trail", light)

    def _floor_lighting(self, level: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How much each eighth direction lights each point of the floor, and its fade to black."""
        distances = np.linalg.norm(level[:, None] - 0.95 * self.directions[None, ::8, :2], axis=2)
        paths = np.exp(-((distances / 0.45) ** 2)) / 7
        outward = np.clip((np.linalg.norm(level, axis=1) - 1.2) / (seafloor.RADIUS - 1.2), 0, 1)
        return paths.astype(np.float32), ((1 - outward) ** 2)[:, None]


def surface_radius(level: np.ndarray) -> np.ndarray:
    return CORE_RADIUS + 1.02 * level


def _add_bloom(pixels: np.ndarray) -> None:
    """Add a halo around what is bright, and the colour of deep water. The sides are even."""
    height, width, _ = pixels.shape
    picture = Image.frombuffer("RGBX", (width, height), pixels, "raw", "RGBX", 0, 1)
    small = picture.reduce(max(height // 90, 1)).filter(ImageFilter.GaussianBlur(3.6))
    halo = np.asarray(small, np.float32)
    halo = np.minimum(halo * (0.3 + halo / 300) + (*BACKGROUND, 0), 255).astype(np.uint8)
    small = Image.frombuffer("RGBX", small.size, halo, "raw", "RGBX", 0, 1)
    half = np.asarray(small.resize((width // 2, height // 2), Image.Resampling.BILINEAR))
    wide = half.view(np.uint32).repeat(2, axis=1).view(np.uint8).reshape(height // 2, 1, -1)
    row_pairs = pixels.reshape(height // 2, 2, -1)
    np.minimum(row_pairs, 255 - wide, out=row_pairs)
    row_pairs += wide
