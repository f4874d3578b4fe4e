"""From a record to B-format at the audio rate, before its level is set."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..analysis.base import warn
from ..analysis.records import Record, Wavefield
from ..analysis.signal import Band, Source
from .denoise import Denoiser, Frames
from .events import place
from .planning import Plan
from .shift import fitted, flattening, pitched, reading_bands, shifted
from .sound import Blocks, Spool, Stream, counted, exactly, faded, resample

GAP_FADE_S = 0.04
_RAW_REACH_S = 1.0

Shape = Callable[[np.ndarray], np.ndarray]
"""A gain against the record's hertz."""


def spooled(
    record: Record,
    plan: Plan,
    shape: Shape | None,
    path: Path,
    block_size: int | None,
    held: Source | None = None,
) -> Spool:
    """`held` is read in place of the record: its channels, without the pauses, at any rate."""
    frames, record, plan = plan.spooled_frames, plan.pauses.record(record), plan.closed()
    blocks = placed(_audify(record, plan, shape, path.parent, block_size, held), plan)
    spool = Spool(path, counted(blocks, "Rendering", frames))
    record.warn_of_holes()
    return spool


def placed(blocks: Blocks, plan: Plan) -> Blocks:
    """At the plan's length and bearings, with its ends faded."""
    frames = plan.spooled_frames
    return faded(place(exactly(blocks, frames), plan.placement), frames, plan.settings.rate_hz)


def denoised(spool: Spool, record: Record, plan: Plan) -> Spool:
    # Where one channel was placed, the other three are made from W and are no evidence.
    rows = np.flatnonzero(spool.peaks[: 1 if len(record.roles) == 1 else 4]).tolist()
    time_map = plan.closed().time_map
    frames = Frames(spool, plan.settings.rate_hz, tuple(rows), time_map, plan.frequency_map)
    if not (rows and (denoiser := Denoiser.of(frames))):
        warn("There is too little sound to tell its background from the rest. It is not denoised.")
        return spool
    blocks = exactly(denoiser.blocks(plan.settings.denoise_db or 0), spool.frames)
    return Spool(spool.path.with_name(".denoised"), counted(blocks, "Denoising", spool.frames))


def whitening(
    records: Sequence[Record], plan: Plan, mixes: Sequence[np.ndarray] = ()
) -> Shape | None:
    """One curve for all of `records`, if the plan whitens: the geometric mean of their own."""
    settings, shapes = plan.settings, []
    if not settings.whiten:
        return None
    unshifted = replace(plan.frequency_map, shift_hz=0.0)
    bands = reading_bands(unshifted) if settings.fit else [plan.band]
    for record, mix in zip(records, mixes or [plan.mix], strict=True):
        fields = [(_field(record, replace(plan, mix=mix), b), *_inside(b, plan)) for b in bands]
        shapes += filter(None, [flattening(fields, per_octave=settings.pink or settings.fit)])
    if len(shapes) < 2:
        return next(iter(shapes), None)
    return lambda hz: np.exp(np.mean([np.log(shape(hz)) for shape in shapes], axis=0))


def _audify(
    record: Record,
    plan: Plan,
    shape: Shape | None,
    stage: Path,
    block_size: int | None,
    held: Source | None,
) -> Blocks:
    settings = plan.settings
    unshifted = replace(plan.frequency_map, shift_hz=0.0)

    def read(band: Band, lowered: Source | None = None) -> Wavefield:
        return _field(record, plan, band, shape, lowered or held)

    if settings.fit:
        stream = fitted(held or record, read, plan.time_map, unshifted, settings.rate_hz, stage)
    elif plan.keeps_waveform:
        field = read(plan.band)
        stream = Stream(field.blocks(0, field.count, block_size), field.rate_hz * plan.speed)
    else:
        stream = pitched(read(plan.band), plan.time_map, unshifted)
    if settings.shift_hz:
        low_hz = float(unshifted.to_audio(unshifted.low_hz))
        return shifted(stream, settings.shift_hz, low_hz, settings.rate_hz)
    return resample(stream.blocks, stream.rate_hz, settings.rate_hz)


def _inside(band: Band, plan: Plan) -> tuple[float, float]:
    kept = plan.frequency_map
    high_hz = min(band.high_hz or math.inf, kept.high_hz)
    return max(band.low_hz or high_hz / 2000, kept.low_hz), high_hz


def _field(
    record: Record,
    plan: Plan,
    band: Band,
    shape: Shape | None = None,
    lowered: Source | None = None,
) -> Wavefield:
    kept = plan.frequency_map
    factor = kept.factor if kept.exponent == 1 else 0
    # A fade shorter than the slowest wave that is kept would be heard as a click.
    slowest_s = 1.5 / band.low_hz if band.low_hz else 0
    return Wavefield(
        record,
        band,
        keep_hz=min(kept.high_hz, band.high_hz or math.inf),
        mix=plan.mix,
        shape=shape,
        fade_s=min(max(GAP_FADE_S * factor, slowest_s), record.duration_s / 20),
        reach_s=0 if band.low_hz else _RAW_REACH_S * factor,
        response_band_hz=(kept.low_hz, kept.high_hz),
        lowered=lowered,
    )
