"""A B-format file to another format."""

import os
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from ...analysis.base import VERSION, collecting, require, staging, warn
from ..formats import headroom, scaled_down
from ..rendering import Rendering, sidecar_path
from ..sound import Sound, convention, counted
from .options import ExportOptions, check_options
from .writing import FILE_KEYS, RAISED, ExportSettings, chosen_format, decoded, prepare_export

_KEPT_BYTES = 1 << 26  # a sound this short is not decoded a second time


def convert(
    source: Rendering | str | os.PathLike[str],
    output: str | os.PathLike[str],
    settings: ExportSettings | None = None,
    *,
    force: bool = False,
    **changes: Unpack[ExportOptions],
) -> Rendering:
    """Write B-format in another format, with its sidecar.

    The level is kept unless the result would clip.

    Args:
        source: An ambiX or FuMa file, of first to third order.
        output: The audio file, or a folder for stems.
        settings: The format, and what goes with it.
        force: Replace outputs that exist.
        **changes: Fields of `ExportSettings`, laid over `settings`.

    Returns:
        The new file, or the mix in a folder of stems.

    Raises:
        AmbiseisError: If the source is not B-format, or the output exists or cannot hold the
            format.
        TypeError: If an option is misspelt.

    Examples:
        >>> from ambiseis import convert
        >>> convert("sea.wav", "headphones.flac", format="binaural").channels
        2
    """
    check_options(changes, ExportOptions)
    settings = replace(settings or ExportSettings(), **changes)
    source = Rendering.open(source)
    _check(source)
    format = chosen_format(Path(output), settings)
    order = settings.order or (1 if format == "stereo" else source.order)
    # Channels that were raised are raised again, which tells the decoder what is diffuse.
    recorded = RAISED not in source.sidecar.get("ambisonics", {}) and format != "stems"
    given_order = order if recorded and order <= source.order else 1
    sidecar = _carried_over(source, given_order)
    export = prepare_export(
        Path(output),
        replace(settings, order=order),
        rate_hz=source.rate_hz,
        frames=source.frames,
        force=force,
        inputs=[source.path, sidecar_path(source.path)],
        sidecar=sidecar,
        given_order=given_order,
    )
    sound = decoded(sound_of(source, given_order), export.decoder)
    scaled, gain = without_clipping(sound, source.path)
    if gain == 1:
        sound = scaled
    elif export.decoder or export.spec.bits != "float":
        sidecar = scaled_down(sidecar, gain, f"{export.path.name} would clip, so it is")
        sound = scaled
    with staging(export.folder) as stage:
        export.write(stage, sound, sidecar)
    return export.result()


def _check(source: Rendering) -> None:
    source.require_b_format()
    require(source.frames, f"{source.path} holds no sound. Give another file.")
    described_s = source.time_map.duration_s
    require(
        abs(described_s - source.duration_s) < 0.01,
        f"{source.path} lasts {source.duration_s:g} s, but {sidecar_path(source.path).name} "
        f"describes {described_s:g} s. If you edited the sound, move the sidecar away.",
    )


def _carried_over(source: Rendering, order: int) -> dict[str, Any]:
    sidecar = {key: value for key, value in source.sidecar.items() if key not in FILE_KEYS}
    field = {key: value for key, value in sidecar.get("ambisonics", {}).items() if key != RAISED}
    with collecting() as notes:
        if order < source.order and RAISED not in sidecar.get("ambisonics", {}):
            warn(f"{source.path} is of order {source.order}. Only order {order} of it is read.")
        if not sidecar:
            warn(
                f"{source.path} has no sidecar. It is taken as {source.format}, "
                "in real time from 1970-01-01."
            )
    return {
        "duration_s": source.duration_s,
        "time_map": source.time_map.as_json(),
        "frequency_map": asdict(source.frequency_map),
        **sidecar,
        "ambisonics": field | convention(order),
        "software": f"ambiseis {VERSION}",
        "converted_from": [*sidecar.get("converted_from", []), str(source.path)],
        "notes": [*sidecar.get("notes", []), *notes],
    }


def sound_of(source: Rendering, order: int = 1) -> Sound:
    return Sound(
        lambda: source.ambix_blocks(order),
        source.frames,
        source.rate_hz,
        source.time_map,
        source.frequency_map,
        title=source.title,
        loop=bool(source.sidecar.get("settings", {}).get("loop")),
    )


def without_clipping(sound: Sound, path: Path) -> tuple[Sound, float]:
    """The sound, turned down if it passes full scale, and the gain that did it."""
    peak, size, kept = 0.0, 0, []
    for block in counted(sound.blocks(), "Measuring", sound.frames):
        peak, size = np.maximum(peak, np.abs(block).max(initial=0)), size + block.nbytes
        if size <= _KEPT_BYTES:
            kept.append(block.copy())
    if size <= _KEPT_BYTES:
        sound = replace(sound, blocks=lambda: iter(kept))
    require(np.isfinite(peak), f"{path} holds samples that are NaN or infinite. Export it again.")
    gain = headroom(float(peak))
    return replace(sound, blocks=lambda: (block * gain for block in sound.blocks())), gain
