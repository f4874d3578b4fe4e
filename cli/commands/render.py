"""`ambiseis render`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from ...analysis.times import spell_duration
from ..export_options import DEFAULT_EXPORT, ExportOptions
from ..options import EVERYTHING, OUTPUT, Force, Inputs, Json, RecordOptions
from ..sound_options import DEFAULT_SOUND, SoundOptions
from ..terminal import report

if TYPE_CHECKING:
    from ...sonify import Rendering


def render(
    *inputs: Inputs,
    output: Annotated[
        Path, Parameter(name=OUTPUT, help="The audio file, or the folder for stems.")
    ],
    events: Annotated[
        Path | None, Parameter(group="Events", help="A catalogue from tag, or a Raven table.")
    ] = None,
    sound: SoundOptions = DEFAULT_SOUND,
    export: ExportOptions = DEFAULT_EXPORT,
    records: RecordOptions = EVERYTHING,
    force: Force = False,
    json: Json = False,
) -> None:
    """Turn records into first-order ambisonic sound, or a decoding of it, with a JSON sidecar."""
    from ...sonify import render

    settings, how = sound.settings(), vars(export.settings())
    rendering = render(records.open(inputs), output, settings, events=events, force=force, **how)
    report({"output": rendering.path, **rendering.sidecar}, summarize(rendering), as_json=json)


def summarize(rendering: "Rendering") -> str:
    time_map = rendering.time_map
    span_s = time_map.end - time_map.start
    lines = [
        f"{rendering.path}: {spell_duration(rendering.duration_s)} of sound from "
        f"{spell_duration(span_s)} of {rendering.sidecar['site']['station']}, "
        f"at ×{span_s / rendering.duration_s:.4g}."
    ]
    if audible := rendering.sidecar["audible_hz"]:
        low, high = rendering.frequency_map.to_audio(audible)
        lines.append(
            f"The record's {audible[0]:.3g}–{audible[1]:.3g} Hz is heard at "
            f"{low:.0f}–{high:.0f} Hz."
        )
    return "\n".join(lines)
