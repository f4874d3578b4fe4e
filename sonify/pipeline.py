"""Records to sound, from end to end."""

import os
from dataclasses import asdict, fields
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..analysis.files.outputs import staging
from ..analysis.notices import collecting
from ..analysis.records.index import Inputs
from ..analysis.records.opening import as_record
from ..analysis.records.record import Record
from ..analysis.times import iso
from .audify import audify
from .bformat import CONVENTION
from .ends import faded
from .export import ExportSettings, prepare_export
from .level.normalize import normalize
from .plan import Plan, make_plan
from .rendering import Rendering
from .settings import RenderSettings, load_preset
from .shift.fit import scratch_frames
from .sound import Sound
from .spool import BYTES_PER_FRAME, Spool
from .streams import counted, exactly
from .timemap import TimeMap


def render(
    records: Record | Inputs,
    output: str | os.PathLike[str],
    settings: RenderSettings | None = None,
    *,
    preset: str | os.PathLike[str] | None = None,
    force: bool = False,
    block_size: int | None = None,
    **changes: Any,
) -> Rendering:
    """Write `records` as sound with a sidecar.

    `records` is a Record, paths or an ObsPy Stream. `changes` are fields of `RenderSettings`
    and `ExportSettings`, laid over `settings` or the preset, as in
    `render(stream, "out.wav", preset="whales", speed=60, format="binaural")`.
    `block_size` affects speed and memory only.
    """
    names = [field.name for field in fields(ExportSettings) if field.name in changes]
    export_settings = ExportSettings(**{name: changes.pop(name) for name in names})
    settings = settings or (load_preset(preset) if preset else RenderSettings())
    settings = settings.overridden(**changes)
    record = as_record(records)
    with collecting() as notes:
        plan = make_plan(record, settings)
        rate_hz, spooled = settings.rate_hz, plan.frames + plan.overlap_frames
        scratch = spooled + settings.fit * scratch_frames(
            plan.frequency_map, plan.time_map, spooled
        )
        export = prepare_export(
            Path(output),
            export_settings,
            rate_hz=rate_hz,
            frames=plan.frames,
            force=force,
            inputs=record.files,
            scratch_bytes=scratch * BYTES_PER_FRAME,
        )
        with staging(export.folder) as stage:
            blocks = faded(
                exactly(audify(record, plan, stage, block_size), spooled), spooled, rate_hz
            )
            spool = Spool(stage / ".spool", counted(blocks, "Rendering", spooled))
            record.warn_of_holes()
            level = normalize(spool, plan.frames, plan.settings, export.decoder)
            time_map = plan.time_map.cut_to(plan.frames / rate_hz)
            sound = Sound(
                level.blocks, plan.frames, rate_hz, time_map, plan.frequency_map, record.station,
                loop=settings.loop,
            )  # fmt: skip
            sidecar = _sidecar(record, plan, time_map) | {"gain": level.gain}
            export.write(stage, sound, sidecar | {"notes": [*record.notes, *notes]})
    return export.result()


def _sidecar(record: Record, plan: Plan, time_map: TimeMap) -> dict[str, Any]:
    gaps = [
        {"start": iso(start), "end": iso(end), "audio_s": time_map.to_audio([start, end]).tolist()}
        for start, end in record.gaps()
    ]
    front = {
        "front": "north" if record.sensors.oriented else "h1",
        "rotate_deg": plan.settings.rotate_deg,
    }
    return {
        "software": f"ambiseis {version('ambiseis')}",
        "ambisonics": CONVENTION | front,
        "inputs": list(record.inputs),
        "start": iso(record.start, digits=6),
        "end": iso(record.end, digits=6),
        "site": record.site.as_json(),
        "sensors": record.sensors.as_json(),
        "settings": asdict(plan.settings),
        "duration_s": time_map.duration_s,
        "time_map": time_map.as_json(),
        "frequency_map": asdict(plan.frequency_map),
        "audible_hz": plan.audible_hz,
        "gaps": gaps,
        "events": [],
    }
