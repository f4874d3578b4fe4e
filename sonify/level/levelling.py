"""From the spooled B-format to finished sound: balance, decoding and level."""

import math
import statistics
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ...analysis.base import require, warn
from ..decode import Decoder
from ..settings import RenderSettings
from ..sound import Blocks, Readable, Spool, W, counted, looped, rejoined
from .envelope import STEP, measure

PEAK_DBFS = -1.0
DEFAULT_LUFS = -18.0
_FIXED_CEILING_DB = -0.1
_W_ALONE = (1.0, 0.0, 0.0, 0.0)  # the loudness of B-format is that of its omni


class Levelled(NamedTuple):
    apply: Callable[[Readable], Blocks]
    """To the spool that was measured, or to a part of its sound."""
    gain: dict[str, Any]
    """For the sidecar."""
    w_gain: Callable[[np.ndarray], np.ndarray]
    """The factor on W at these frames."""


def normalize(
    spool: Spool, frames: int, settings: RenderSettings, decoder: Decoder | None
) -> Levelled:
    weights = _channel_gains(spool, settings)
    peak = (weights * spool.peaks).max()
    require(0 < peak < math.inf, "There is no usable signal in this span and band. Choose others.")
    weights *= 1 / settings.full_scale_pa if settings.full_scale_pa else _linear(PEAK_DBFS) / peak
    margin = min(decoder.reach, frames) if decoder and settings.loop else 0

    def unlevelled(spool: Readable) -> Blocks:
        sound = looped(spool, frames, margin) if settings.loop else spool.blocks()
        column = weights[:, None].astype(np.float32)
        sound = (np.multiply(block, column, out=block) for block in sound)
        return rejoined(decoder.decode(sound), margin, frames, decoder.hop) if decoder else sound

    plain = decoder is None and not settings.loop
    if plain and settings.normalize in ("peak", "channel"):
        gain_db = np.zeros(1)
    else:
        gain_db = _gain_db(
            lambda: counted(unlevelled(spool), "Measuring", frames), settings, decoder
        )
    w, y, z, x = (weights * _linear(statistics.median(gain_db.tolist()))).tolist()
    gain = {"w": w, "xyz": x, "varies": bool(np.ptp(gain_db) > 0.01)}
    if settings.normalize == "channel":
        gain["channels"] = [w, y, z, x]

    def w_gain(at: np.ndarray) -> np.ndarray:
        return weights[W] * _linear(np.interp(at / STEP - 0.5, np.arange(len(gain_db)), gain_db))

    return Levelled(lambda part: _amplified(unlevelled(part), gain_db), gain, w_gain)


def _channel_gains(spool: Spool, settings: RenderSettings) -> np.ndarray:
    if settings.normalize == "channel":
        warn("--normalize channel gives each channel its own gain: direction is lost.")
        return np.divide(1, spool.peaks, out=np.zeros(4), where=spool.peaks > 0)
    balance = spool.balance() if settings.balance == "data" else 1.0
    return np.array([1.0, balance, balance, balance])


def _gain_db(
    sound: Callable[[], Blocks], settings: RenderSettings, decoder: Decoder | None
) -> np.ndarray:
    """One gain, or one for each STEP frames."""
    if settings.normalize in ("peak", "channel", "fixed"):
        peak_db = 20 * math.log10(max(max(np.abs(block).max() for block in sound()), 1e-30))
        if settings.normalize != "fixed":
            return np.array([PEAK_DBFS - peak_db])
        if peak_db < 0:
            return np.zeros(1)
        warn(f"Peaks pass full scale by {peak_db:.1f} dB and are limited. Raise --full-scale.")
    from .curves import compressed, levelled, limited, to_loudness

    envelope = measure(sound(), settings.rate_hz, decoder.loudness_weights if decoder else _W_ALONE)
    if settings.normalize == "fixed":
        return limited(envelope, 0.0, _FIXED_CEILING_DB, loop=settings.loop)
    require(envelope.power.any(), "W is silent, so it has no loudness. Use --normalize peak.")
    target = DEFAULT_LUFS if settings.lufs is None else settings.lufs
    if settings.normalize == "loudness":
        return to_loudness(envelope, target, PEAK_DBFS, loop=settings.loop)
    if settings.normalize == "compress":
        shape_db = compressed(envelope, loop=settings.loop)
        return to_loudness(envelope, target, PEAK_DBFS, loop=settings.loop, shape_db=shape_db)
    slow_db = levelled(envelope, settings.window_s, target, loop=settings.loop)
    return limited(envelope, slow_db, PEAK_DBFS, loop=settings.loop)


def _amplified(blocks: Blocks, gain_db: np.ndarray) -> Iterator[np.ndarray]:
    gain = _linear(gain_db).astype(np.float32)
    at = 0
    for block in blocks:
        if len(gain) > 1:
            places = (np.arange(at, at + block.shape[1]) + 0.5) / STEP - 0.5
            first = max(int(places[0]), 0)
            near = gain[first : int(places[-1]) + 2]
            yield block * np.interp(places - first, np.arange(len(near)), near).astype(np.float32)
        else:
            yield block if gain[0] == 1 else block * gain
        at += block.shape[1]


def _linear(decibels: Any) -> Any:
    return 10 ** (decibels / 20)
