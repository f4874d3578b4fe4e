"""Stages that any stream of sound passes through: resampling, cutting, filtering."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import soxr

from ...analysis.base import task
from ...analysis.signal import Fir, in_order

Blocks = Iterable[np.ndarray]
"""Consecutive stretches of sound, each float32 of shape (channels, time)."""

_MOST_FRAMES = 1 << 18


class Stream(NamedTuple):
    blocks: Blocks
    rate_hz: float


def resample(blocks: Blocks, from_hz: float, to_hz: float) -> Iterator[np.ndarray]:
    if math.isclose(from_hz, to_hz, rel_tol=1e-12):
        yield from blocks
        return
    # Raising the rate a thousandfold must not make a block a thousand times as large.
    step = max(math.ceil(_MOST_FRAMES * from_hz / to_hz), 1)
    streams = []  # one a channel, which spares interleaving them and parting them again
    for block in blocks:
        streams = streams or [soxr.ResampleStream(from_hz, to_hz, 1) for _ in block]
        for at in range(0, block.shape[1], step):
            rows = zip(streams, np.ascontiguousarray(block[:, at : at + step]), strict=True)
            yield np.stack([stream.resample_chunk(row) for stream, row in rows])
    if streams:
        yield np.stack([one.resample_chunk(np.empty(0, np.float32), last=True) for one in streams])


def exactly(blocks: Blocks, frames: int) -> Iterator[np.ndarray]:
    """`blocks` cut, or padded with silence, to `frames`."""
    channels = 4
    for block in blocks:
        channels = len(block)
        if part := min(frames, block.shape[1]):
            yield block[:, :part]
            frames -= part
    if frames:
        yield np.zeros((channels, frames), np.float32)


def skipping(blocks: Blocks, frames: int) -> Iterator[np.ndarray]:
    """`blocks` without their first `frames`."""
    for block in blocks:
        if frames < block.shape[1]:
            yield block[:, frames:]
        frames = max(frames - block.shape[1], 0)


def rejoined(blocks: Blocks, margin: int, frames: int, blend: int = 0) -> Iterator[np.ndarray]:
    """One turn of a loop that was processed with `margin` frames of its end before its start.

    A process that works in frames treats the two passes over the end a little differently. The
    last `blend` frames then fade into the pass that leads to the start, so that the loop joins.
    """
    blend, at, lead = min(blend, margin), -margin, []
    for block in exactly(blocks, margin + frames):
        places = at + np.arange(block.shape[1])
        if at < 0:
            lead.append(block[:, (places >= -blend) & (places < 0)])
        at += block.shape[1]
        if blend and at > frames - blend:
            late = places >= frames - blend
            into = places[late] - (frames - blend)
            block = block.copy()
            block[:, late] += (np.hstack(lead)[:, into] - block[:, late]) * (into + 1) / blend
        if at > 0:
            yield block[:, -at:]


def regroup(blocks: Blocks, size: int) -> Iterator[np.ndarray]:
    """The same sound in blocks of `size`, but for the last. They may be views of `blocks`."""
    held: list[np.ndarray] = []
    count = 0
    for block in blocks:
        at = 0
        while at < block.shape[1]:
            held.append(block[:, at : at + size - count])
            at += held[-1].shape[1]
            count += held[-1].shape[1]
            if count == size:
                yield _joined(held, count)
                held, count = [], 0
    if held:
        yield _joined(held, count)


def _joined(parts: list[np.ndarray], count: int) -> np.ndarray:
    if len(parts) == 1 and parts[0].strides[1] == parts[0].itemsize:
        return parts[0]
    return np.concatenate(parts, axis=1, out=np.empty((len(parts[0]), count), parts[0].dtype))


def with_margins(blocks: Blocks, margin: int, size: int) -> Iterator[np.ndarray]:
    """Blocks of `size`, each with `margin` of its neighbours, or of silence, on both sides."""
    held = None
    for block in regroup(blocks, size):
        before = np.zeros((len(block), margin), block.dtype) if held is None else held
        held = np.concatenate([before, block], axis=1)
        while held.shape[1] >= size + 2 * margin:
            yield held[:, : size + 2 * margin]
            held = held[:, size:]
    if held is not None and held.shape[1] > margin:
        yield np.pad(held, ((0, 0), (0, margin)))


def filtered(blocks: Blocks, fir: Fir) -> Iterator[np.ndarray]:
    """`blocks` through a filter, with the same length and no delay."""
    return in_order(fir.apply, with_margins(blocks, fir.reach, fir.block_size))


def counted(blocks: Blocks, title: str, frames: int) -> Iterator[np.ndarray]:
    """`blocks`, shown as progress."""
    with task(title, frames) as advance:
        for block in blocks:
            yield block
            advance(block.shape[1])
