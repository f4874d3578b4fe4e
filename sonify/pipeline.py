"""Records to sound, from end to end."""

import math
import os
from collections.abc import Iterator
from dataclasses import asdict, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis.errors import require
from ..analysis.files.outputs import check_outputs, staging
from ..analysis.notices import collecting
from ..analysis.records.index import Inputs
from ..analysis.records.opening import as_record
from ..analysis.records.record import Record
from ..analysis.signal.gaps import ramp
from ..analysis.times import iso
from ..analysis.wavefield import Wavefield
from .bformat import CONVENTION
from .formats.wav import WavWriter
from .plan import Plan, make_plan
from .rendering import Rendering, sidecar_path, write_sidecar
from .settings import RenderSettings
from .spool import BYTES_PER_FRAME, Spool
from .streams import Blocks, counted, exactly, resample

PEAK_DBFS = -1.0
GAP_FADE_S = 0.04
END_FADE_S = 0.005
_RAW_REACH_S = 1.0


def render(
    records: Record | Inputs,
    output: str | os.PathLike[str],
    settings: RenderSettings | None = None,
    *,
    force: bool = False,
    block_size: int | None = None,
    **changes: Any,
) -> Rendering:
    """Write `records` as ambiX sound with a sidecar.

    `records` is a Record, paths or an ObsPy Stream. `changes` are fields of `RenderSettings`,
    as in `render(stream, "out.wav", speed=360)`. `block_size` affects speed and memory only.
    """
    settings = replace(settings or RenderSettings(), **changes)
    output = Path(output)
    require(output.suffix.lower() == ".wav", f"{output}: the output's name must end in .wav.")
    record = as_record(records)
    with collecting() as notes:
        plan = make_plan(record, settings)
        size_bytes = plan.frames * (BYTES_PER_FRAME + 12)
        targets = (output, sidecar_path(output))
        check_outputs(targets, force=force, inputs=record.files, size_bytes=size_bytes)
        with staging(output.parent) as stage:
            field = _wavefield(record, plan)
            sound = (block.data for block in field.blocks(0, field.count, block_size))
            sound = resample(sound, field.rate_hz * plan.speed, settings.rate_hz)
            sound = _fade_ends(exactly(sound, plan.frames), plan.frames, settings.rate_hz)
            spool = Spool(stage / ".spool", counted(sound, "Rendering", plan.frames))
            record.warn_of_holes()
            gains = _gains(spool, settings, record)
            with WavWriter(
                stage / output.name, channels=4, rate_hz=settings.rate_hz, frames=plan.frames
            ) as writer:
                for block in counted(spool.blocks(), "Writing", plan.frames):
                    block *= gains[:, None].astype(np.float32)
                    writer.write(block)
            sidecar = _sidecar(record, settings, plan, gains, notes)
            write_sidecar(sidecar_path(stage / output.name), sidecar)
    return Rendering.open(output)


def _wavefield(record: Record, plan: Plan) -> Wavefield:
    # A fade shorter than the slowest wave that is kept would be heard as a click.
    slowest_s = 1.5 / plan.band.low_hz if plan.band.low_hz else 0
    fade_s = min(max(GAP_FADE_S * plan.speed, slowest_s), record.duration_s / 20)
    return Wavefield(
        record,
        plan.band,
        keep_hz=plan.frequency_map.high_hz,
        mix=plan.mix,
        fade_s=fade_s,
        reach_s=0 if plan.band.low_hz else _RAW_REACH_S * plan.speed,
    )


def _fade_ends(blocks: Blocks, frames: int, rate_hz: int) -> Iterator[np.ndarray]:
    rise = ramp(min(round(END_FADE_S * rate_hz), frames // 2))
    at = 0
    for block in blocks:
        count = block.shape[1]
        if at < len(rise) or at + count > frames - len(rise):
            places = np.arange(at, at + count)
            from_end = np.minimum(places, frames - 1 - places)
            block = block * np.interp(from_end, np.arange(len(rise)), rise, right=1).astype("f4")
        at += count
        yield block


def _gains(spool: Spool, settings: RenderSettings, record: Record) -> np.ndarray:
    balance = spool.balance() if settings.balance == "data" else 1.0
    gains = np.array([1.0, balance, balance, balance])
    peak = (gains * spool.peaks).max()
    require(
        0 < peak < math.inf,
        f"{record.station} holds no usable signal in this span and band. Choose others.",
    )
    return gains * 10 ** (PEAK_DBFS / 20) / peak


def _sidecar(
    record: Record, settings: RenderSettings, plan: Plan, gains: np.ndarray, notes: list[str]
) -> dict[str, Any]:
    gaps = [
        {
            "start": iso(start),
            "end": iso(end),
            "audio_s": plan.time_map.to_audio([start, end]).tolist(),
        }
        for start, end in record.gaps()
    ]
    return {
        "software": f"ambiseis {version('ambiseis')}",
        "ambisonics": CONVENTION | {"front": "north" if record.sensors.oriented else "h1"},
        "inputs": list(record.inputs),
        "start": iso(record.start, digits=6),
        "end": iso(record.end, digits=6),
        "site": record.site.as_json(),
        "sensors": record.sensors.as_json(),
        "settings": asdict(replace(settings, speed=plan.speed, duration_s=None, w=plan.w)),
        "duration_s": plan.time_map.duration_s,
        "gain": {"w": gains[0], "xyz": gains[1]},
        "time_map": plan.time_map.as_json(),
        "frequency_map": asdict(plan.frequency_map),
        "audible_hz": plan.audible_hz,
        "gaps": gaps,
        "events": [],
        "notes": [*record.notes, *notes],
    }
