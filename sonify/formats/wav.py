"""Writing WAV, and RF64 where WAV would overflow.

libsndfile marks four channels as quad speakers, which makes players decode B-format as such,
so the header is written here.
"""

import struct
import uuid
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...analysis.records.audio import OWN_SOFTWARE_TAG

WAV_LIMIT_BYTES = 0xFFFF_FFFF
_PCM = uuid.UUID("00000001-0000-0010-8000-00aa00389b71")


class WavWriter:
    """24-bit sound of a length known in advance. Use as a context manager."""

    def __init__(self, path: Path, *, channels: int, rate_hz: int, frames: int) -> None:
        self._data_bytes = 3 * channels * frames
        self._file: BinaryIO = path.open("wb")
        self._file.write(_header(channels, rate_hz, frames))

    def write(self, block: np.ndarray) -> None:
        """Append samples within ±1, shape (channels, time)."""
        scaled = np.rint(np.clip(block * 2.0**23, -(2.0**23), 2.0**23 - 1))
        words = np.empty(block.shape[::-1], "<i4")
        words[:] = scaled.T
        three_bytes = np.ndarray(words.size, "V3", words.data, strides=(4,))
        self._file.write(three_bytes.tobytes())

    def __enter__(self) -> "WavWriter":
        return self

    def __exit__(self, *_: object) -> None:
        with self._file:
            self._file.write(bytes(self._data_bytes % 2))


def _chunk(name: bytes, content: bytes) -> bytes:
    return name + struct.pack("<I", len(content)) + content + bytes(len(content) % 2)


def _header(channels: int, rate_hz: int, frames: int) -> bytes:
    frame_bytes = 3 * channels
    data_bytes = frames * frame_bytes
    form = struct.pack("<HHIIHH", 0xFFFE, channels, rate_hz, rate_hz * frame_bytes, frame_bytes, 24)
    form += struct.pack("<HHI", 22, 24, 0) + _PCM.bytes_le
    software = _chunk(b"ISFT", OWN_SOFTWARE_TAG.encode() + b"\0")
    chunks = _chunk(b"fmt ", form) + _chunk(b"LIST", b"INFO" + software)
    size = 4 + len(chunks) + 8 + data_bytes + data_bytes % 2
    if size <= WAV_LIMIT_BYTES:
        return struct.pack("<4sI4s", b"RIFF", size, b"WAVE") + chunks + _data(data_bytes)
    sizes = _chunk(b"ds64", struct.pack("<QQQI", size + 36, data_bytes, frames, 0))
    return b"RF64\xff\xff\xff\xffWAVE" + sizes + chunks + _data(0xFFFF_FFFF)


def _data(size: int) -> bytes:
    return b"data" + struct.pack("<I", size)
