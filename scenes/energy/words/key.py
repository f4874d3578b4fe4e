"""The key: a small picture and a few words for each thing that a visitor may see."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from PIL import Image, ImageDraw

from ..colours import BACKGROUND, KEY_INK, pitch_colours
from ..settings import SceneSettings
from ..world import Box
from .lettering import Lettering

_SIDE = 240
"""Pictures are drawn this large, and reduced."""
_WARM, _GOLD, _COOL, _PALE = (255, 140, 50), (255, 215, 110), (80, 200, 245), (170, 200, 225)
_TURN = np.exp(1j * np.linspace(0, 2 * math.pi, 90))


class Key:
    """`height` is what it takes at the foot of `box`."""

    def __init__(
        self,
        entries: Sequence[str],
        settings: SceneSettings,
        box: Box,
        unit: float,
        lettering: Lettering,
    ) -> None:
        shown = [(entry, text) for entry in entries if (text := settings.words_of(entry))]
        left, _, right, bottom = box
        side, width = max(round(6.4 * unit), 1), right - left - round(5 * unit)
        self.height = round(side + 2.4 * unit) if shown else 0
        self._at = (left + round(3.5 * unit), bottom - self.height)
        self._picture = Image.new("RGBA", (width, max(self.height, 1)), (*KEY_INK, 0))
        # Each entry takes the room that its words need, and all words share one size.
        wants = [_two_lines_wide(text, 2.3 * unit, lettering) + unit for _, text in shown]
        spare = width - len(shown) * (side + 2.2 * unit)
        rooms = [want * min(spare / sum(wants), 1) for want in wants]
        sizes = [
            lettering.fitted(t, 2.3 * unit, r, 2)[1] for (_, t), r in zip(shown, rooms, strict=True)
        ]
        x = 0.0
        for (entry, text), room in zip(shown, rooms, strict=True):
            self._picture.paste(_picture(entry, side), (round(x), 0))
            lines, size = lettering.fitted(text, min(sizes), room, 2)
            words = Image.new("RGB", self._picture.size)
            lettering.write(
                words,
                lines,
                (x + side + 0.7 * unit, side / 2),
                size,
                anchor=(0, 0.5),
                colour=(255, 255, 255),
            )
            self._picture.paste((*KEY_INK, 255), (0, 0), words.convert("L"))
            x += side + 2.2 * unit + room

    def draw(self, canvas: Image.Image) -> None:
        canvas.paste(self._picture, self._at, self._picture)


def _two_lines_wide(text: str, size: float, lettering: Lettering) -> float:
    """The width of the text when broken at its best space, or in its middle if it has none."""
    words = text.split()
    breaks = (f"{' '.join(words[:at])}\n{' '.join(words[at:])}" for at in range(1, len(words)))
    halved = lettering.extent(text, size)[0] / 2 + 1.5 * size
    return min((lettering.extent(broken, size)[0] for broken in breaks), default=halved)


class _Pen:
    """Places are complex, from -1 to 1 either way, with up imaginary."""

    def __init__(self) -> None:
        self.image = Image.new("RGBA", (_SIDE, _SIDE), (*BACKGROUND, 0))
        self._draw = ImageDraw.Draw(self.image)

    def line(self, places: np.ndarray, colour: Sequence[int], width: int = 6) -> None:
        self._draw.line(_pixels(places), (*colour,), width, "curve")

    def fill(self, places: np.ndarray, colour: Sequence[int], opacity: float = 1.0) -> None:
        self._draw.polygon(_pixels(places), (*colour, round(255 * opacity)))

    def dot(self, place: complex, radius: float, colour: Sequence[int]) -> None:
        self.fill(place + radius * _TURN, colour)


def _pixels(places: np.ndarray) -> list[tuple[float, float]]:
    return [(_SIDE * (1 + z.real) / 2, _SIDE * (1 - z.imag) / 2) for z in places]


def _ring(radius: float, height: float = 0.0) -> np.ndarray:
    return radius * (np.real(_TURN) + 0.4j * np.imag(_TURN)) + 1j * height


def _pitches(count: int) -> np.ndarray:
    return (255 * pitch_colours(np.geomspace(1, 2, count), (1, 2))).astype(int)


def _song(pen: _Pen) -> None:
    for radius in (0.3, 0.62, 0.94):
        pen.line(_ring(radius), _COOL, 7)


def _engine(pen: _Pen) -> None:
    for height, colour in ((-0.25, _GOLD), (0.25, _COOL)):
        pen.fill(_ring(0.94, height), colour, 0.7)
        pen.fill(_ring(0.16, height), colour, 0)


def _quake(pen: _Pen) -> None:
    for height, colour in zip(np.linspace(-0.6, 0.6, 9), _pitches(9), strict=True):
        pen.line(_ring(0.7, height), colour, 8)


def _pitch(pen: _Pen) -> None:
    for height, colour in zip(np.linspace(-0.7, 0.7, 40), _pitches(40), strict=True):
        pen.line(np.array([0.3, 0.7]) + 1j * height, colour, 7)


def _lobe(pen: _Pen) -> None:
    angles = np.linspace(-1.2, 1.2, 90)
    outline = 2 * np.exp(9 * (np.cos(angles) - 1) + 1j * (angles + 0.6)) - 0.8 - 0.6j
    pen.fill(outline, _COOL, 0.45)
    pen.line(outline, _COOL)


def _needle(pen: _Pen) -> None:
    pen.fill((0.98 * np.real(_TURN) + 0.07j * np.imag(_TURN)) * np.exp(1j), _GOLD)


def _ellipse(pen: _Pen) -> None:
    pen.line((0.85 * np.real(_TURN) + 0.48j * np.imag(_TURN)) * np.exp(1.1j), _GOLD, 9)


def _cloud(pen: _Pen) -> None:
    rng = np.random.default_rng(1)
    for place in 0.8 * np.sqrt(rng.random(90)) * np.exp(2j * math.pi * rng.random(90)):
        pen.dot(place, 0.04, _GOLD)


def _stations(pen: _Pen) -> None:
    pen.fill(_ring(0.6, -0.55), _GOLD, 0.35)
    pen.fill(np.array([-0.1 - 0.55j, 0.85j, 0.1 - 0.55j]), _GOLD)
    pen.dot(-0.55j, 0.16, _PALE)


def _rays(pen: _Pen) -> None:
    pen.fill(np.array([-0.7 - 0.5j, 0.7 + 0.75j, 0.95 + 0.35j]), _COOL, 0.7)
    pen.dot(-0.7 - 0.5j, 0.14, _PALE)


def _origins(pen: _Pen) -> None:
    for radius in (0.5, 0.94):
        pen.line(_ring(radius), _WARM, 7)
    pen.dot(0, 0.1, _GOLD)


def _relief(pen: _Pen) -> None:
    for step in range(3):
        bumps = 1 + 0.1 * np.imag(_TURN**3)
        pen.line(bumps * _ring(0.88 - 0.27 * step) + 0.2j * (step - 1), _PALE, 5)


_PICTURES: dict[str, Callable[[_Pen], None]] = {
    "song": _song,
    "engine": _engine,
    "quake": _quake,
    "pitch": _pitch,
    "lobe": _lobe,
    "needle": _needle,
    "ellipse": _ellipse,
    "cloud": _cloud,
    "stations": _stations,
    "rays": _rays,
    "origins": _origins,
    "relief": _relief,
}


def _picture(entry: str, side: int) -> Image.Image:
    pen = _Pen()
    _PICTURES[entry](pen)
    return pen.image.resize((side, side), Image.Resampling.LANCZOS)
