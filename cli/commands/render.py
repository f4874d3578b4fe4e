"""`ambiseis render`"""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from ...analysis.times import spell_duration
from ..options import EVERYTHING, OUTPUT, Force, Inputs, Json, RecordOptions
from ..terminal import report

if TYPE_CHECKING:
    from ...sonify import Rendering


@Parameter(name="*", group="Sound", show_default=False)
@dataclass(frozen=True, kw_only=True)
class SoundOptions:
    speed: float | None = None
    """Seconds of record per second of sound. By default, one that suits the record."""
    duration_s: Annotated[float | None, Parameter(name="--duration")] = None
    """Length of the sound in seconds, instead of a speed."""
    band_hz: Annotated[tuple[float, float] | None, Parameter(name="--band")] = None
    """LOW HIGH: keep only these frequencies, in the record's Hz."""
    raw: bool | None = None
    """Remove only the offset, not what falls below hearing."""
    w: Annotated[
        Literal["hydrophone", "below", "above", "rayleigh"] | None, Parameter(name="--w")
    ] = None
    """Where W comes from: pressure, or the vertical as for waves of that kind."""
    balance: Literal["data", "physical"] | None = None
    """W against X, Y and Z: equal in energy (the default), or by the impedance of sea water."""
    rate_hz: Annotated[int | None, Parameter(name="--rate")] = None
    """Audio sample rate in Hz (48000)."""

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}


DEFAULT_SOUND = SoundOptions()


def render(
    *inputs: Inputs,
    output: Annotated[Path, Parameter(name=OUTPUT, help="The audio file to write.")],
    sound: SoundOptions = DEFAULT_SOUND,
    records: RecordOptions = EVERYTHING,
    force: Force = False,
    json: Json = False,
) -> None:
    """Turn records into first-order ambisonic sound (ambiX WAV) with a JSON sidecar."""
    from ...sonify import RenderSettings, render

    settings = RenderSettings(**sound.given())
    rendering = render(records.open(inputs), output, settings, force=force)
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
