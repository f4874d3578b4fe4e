"""ambiX in, the signals for two ears or for loudspeakers out."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ..streams import Blocks

DecodedFormat = Literal["stereo", "binaural", "speakers"]


@dataclass(frozen=True)
class Decoder:
    names: tuple[str, ...]
    mask: int
    loudness_weights: tuple[float, ...]
    reach: int

    def decode(self, blocks: Blocks) -> Iterator[np.ndarray]:
        raise NotImplementedError

    def as_json(self) -> dict[str, Any]:
        raise NotImplementedError


def make_decoder(
    format: DecodedFormat,
    rate_hz: int,
    *,
    layout: str | Path | None = None,
    sofa: str | Path | None = None,
) -> Decoder:
    raise NotImplementedError
