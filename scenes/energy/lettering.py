"""Text, drawn once and pasted into many frames. DejaVu Sans covers every European script."""

import functools
from pathlib import Path

import matplotlib
from PIL import Image, ImageDraw, ImageFont

from .colours import INK

Colour = tuple[int, int, int]


def write(
    canvas: Image.Image,
    text: str,
    at: tuple[float, float],
    size: float,
    *,
    anchor: tuple[float, float] = (0, 0),
    colour: Colour = INK,
    opacity: float = 1.0,
    bold: bool = False,
) -> None:
    """`anchor` is the share of the text's width and height that lies left of and above `at`."""
    mask = _mask(text, round(size), bold)
    if opacity < 1:
        mask = mask.point([round(value * opacity) for value in range(256)])
    canvas.paste(
        colour,
        (round(at[0] - anchor[0] * mask.width), round(at[1] - anchor[1] * mask.height)),
        mask,
    )


def extent(text: str, size: float, *, bold: bool = False) -> tuple[int, int]:
    return _mask(text, round(size), bold).size


@functools.lru_cache(maxsize=64)
def fitted(
    text: str, size: float, width: float, lines: int, *, bold: bool = False
) -> tuple[str, float]:
    """The text broken into lines, and the largest size up to `size` at which they fit."""
    while True:
        font, rows = _font(round(size), bold), [""]
        for word in text.split():
            longer = f"{rows[-1]} {word}".lstrip()
            rows[-1:] = (
                [longer] if not rows[-1] or font.getlength(longer) <= width else [rows[-1], word]
            )
        if size < 6 or (len(rows) <= lines and max(map(font.getlength, rows)) <= width):
            return "\n".join(rows), size
        size *= 0.92


@functools.lru_cache(maxsize=256)
def _mask(text: str, size: int, bold: bool) -> Image.Image:
    font, rows, pitch = _font(size, bold), text.split("\n"), round(1.25 * size)
    mask = Image.new("L", (round(max(map(font.getlength, rows))) + 2, max(pitch * len(rows), 1)))
    for number, row in enumerate(rows):
        ImageDraw.Draw(mask).text((0, number * pitch), row, 255, font)
    return mask


@functools.cache
def _font(size: int, bold: bool) -> ImageFont.FreeTypeFont:
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return ImageFont.truetype(Path(matplotlib.get_data_path(), "fonts", "ttf", name), max(size, 1))
