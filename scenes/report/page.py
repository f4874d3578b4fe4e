"""index.html, with its figures and sounds inside it."""

import base64
import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import soundfile
from PIL import Image

from ...analysis.base import spell_duration
from ...assets import FOLDER
from ...sonify.decode import make_decoder
from ...sonify.rendering import Rendering
from ...sonify.sound import faded
from ..figures import label_colour

Locate = Callable[[str], Path | None]
"""Where a file of the run lies, if it does, from its name within the run's folder."""
Excerpt = dict[str, Any]

EXCERPT_S = 6.0
MOST_EXCERPTS = 6
_REVIEW = ("accepted", "rejected", "unsure", "amended", "unplaced")
_FIGURES = {
    "noise.png": "Noise and completeness",
    "clock.png": "Clock",
    "orientation.png": "Orientation",
    "cleaning.png": "Tilt and compliance",
}


def write_report(
    path: Path,
    locate: Locate,
    stations: Mapping[str, Mapping[str, Any]],
    *,
    title: str,
    problems: Sequence[str],
    network: Sequence[str] = (),
    excerpts: Mapping[str, list[Excerpt]],
) -> None:
    """`stations` are the findings, by the name of each station's folder. `network` are files.

    Stations that `excerpts` lacks have theirs cut here.
    """
    loader = jinja2.FileSystemLoader(FOLDER / "report")
    pages = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    pages.filters |= {"duration": spell_duration, "colour": label_colour}
    reviews = [found.get("review", {}) for found in stations.values()]
    page = pages.get_template("report.html").stream(
        title=title,
        problems=problems,
        network=network,
        stations=stations,
        review={word: sum(r.get(word, 0) for r in reviews) for word in _REVIEW},
        link=lambda name: (locate(name) or Path(name)).name,
        picture=lambda name: _picture(locate(name)),
        figures=lambda name: _figures(locate, name, stations[name]),
        excerpts=lambda name: excerpts[name] if name in excerpts else _excerpts(locate, name),
    )
    page.dump(str(path), encoding="utf-8")


def _figures(locate: Locate, station: str, found: Mapping[str, Any]) -> list[tuple[str, str]]:
    titles = _FIGURES | {
        name: f"Statistics: {Path(name).stem}" for name in found.get("rhythm_figures", ())
    }
    pictures = ((title, _picture(locate(f"{station}/{name}"))) for name, title in titles.items())
    return [(title, picture) for title, picture in pictures if picture]


def _picture(path: Path | None) -> str:
    if not path:
        return ""
    packed = io.BytesIO()
    with Image.open(path) as picture:
        picture.convert("RGB").save(packed, "WEBP", quality=85, method=1)
    return _inline("image/webp", packed)


def _excerpts(locate: Locate, station: str) -> list[Excerpt]:
    skim, sidecar = (locate(f"{station}/skim{ending}") for ending in (".wav", ".json"))
    if not (skim and sidecar and skim.stem == sidecar.stem):
        return []
    return list(excerpts_of(Rendering.open(skim)))


def excerpts_of(rendering: Rendering) -> Iterator[Excerpt]:
    """For each label, its strongest event among those that the skim slows for."""
    markers, decoder = rendering.markers, make_decoder("binaural", rendering.rate_hz)
    speeds = rendering.time_map.speed_at([(m.start_s + m.end_s) / 2 for m in markers])
    ranked = sorted(
        zip(speeds.round().tolist(), markers, strict=True),
        key=lambda p: (p[0], -p[1].row.get("snr_db", 0)),
    )
    best = {marker.label: marker for _, marker in reversed(ranked)}
    chosen = [(label, m.start_s, m.row) for label, m in sorted(best.items())] or [
        ("the record", 0.0, {})
    ]
    for label, start_s, row in chosen[:MOST_EXCERPTS]:
        start_s = max(min(start_s - 1, rendering.duration_s - EXCERPT_S), 0)
        sound = rendering.read(start_s, start_s + EXCERPT_S)
        ears = np.hstack(list(faded(decoder.decode([sound]), sound.shape[1], rendering.rate_hz)))
        packed = io.BytesIO()
        soundfile.write(
            packed, ears.T * (0.7 / (np.abs(ears).max() or 1)), rendering.rate_hz, format="MP3"
        )
        yield {"label": label, "row": row, "source": _inline("audio/mpeg", packed)}


def _inline(kind: str, packed: io.BytesIO) -> str:
    return f"data:{kind};base64,{base64.b64encode(packed.getvalue()).decode()}"
