"""Floating-point sound to the samples that files hold."""

import numpy as np

from .spec import FileSpec


def quantized(block: np.ndarray, first: int, spec: FileSpec) -> np.ndarray:
    """Integers of `spec.bits` for a block, shape (channels, time), that starts at frame `first`."""
    full_scale = 2.0 ** (int(spec.bits) - 1)
    scaled = block * full_scale
    if spec.bits == "16":
        # Higher orders have dither of their own, so that they leave the first as it was.
        own = 4 if spec.order else len(block)
        scaled[:own] += _dither(first, scaled[:own].shape, spec.seed)
        scaled[own:] += _dither(first, scaled[own:].shape, spec.seed + (1 << 32))
    np.clip(scaled, -full_scale, full_scale - 1, out=scaled)
    return np.rint(scaled, out=scaled).astype("<i4", order="C")


def packed(block: np.ndarray, first: int, spec: FileSpec) -> np.ndarray:
    """The block as interleaved little-endian samples, one row a frame."""
    if spec.bits == "float":
        return np.ascontiguousarray(block.T, "<f4")
    words = quantized(block, first, spec)
    if spec.bits == "16":
        return np.ascontiguousarray(words.T, "<i2")
    # Strided copies of four bytes are far faster than of three. Each channel's spare byte is
    # overwritten by the next channel, and the last goes as two bytes and one.
    frames = np.empty((words.shape[1], 3 * len(words)), np.uint8)
    for at, row in enumerate(words[:-1]):
        frames[:, 3 * at : 3 * at + 4].view("<i4")[:, 0] = row
    frames[:, -3:-1].view("<u2")[:, 0] = words[-1].view("<u2")[::2]
    frames[:, -1] = words[-1].view("u1")[2::4]
    return frames


def _dither(first: int, shape: tuple[int, ...], seed: int) -> np.ndarray:
    """Triangular noise of ±1 step, tied to the frame so that block sizes do not matter."""
    channels, count = shape
    generator = np.random.Generator(np.random.PCG64(seed).advance(2 * channels * first))
    uniform = generator.random((count, channels, 2))
    return (uniform[..., 0] - uniform[..., 1]).T
