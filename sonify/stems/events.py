"""A stem for each label: the boxes that its events make in time and frequency."""

from collections.abc import Sequence

import numpy as np
from librosa import istft, stft
from scipy.ndimage import uniform_filter

from ...analysis.files.outputs import safe_names
from ..events.markers import Marker
from ..frequencymap import FrequencyMap
from .split import Split, Stem, frame_size

FRAME_S = 0.02
REST = "rest"
_OVERLAP = 4
_SOFTNESS = 3  # frames and bins over which a box's edge fades
_HOPS = 512  # in a block
_TAKEN_NAMES = ("mix", "cues", REST)


def by_label(markers: Sequence[Marker], frequency_map: FrequencyMap, rate_hz: int) -> Split:
    frame = frame_size(FRAME_S, rate_hz)
    hop = frame // _OVERLAP
    reach = frame + _SOFTNESS * hop
    boxes = {
        label: np.array(
            [
                _box(m, frequency_map, rate_hz / hop, frame / rate_hz)
                for m in markers
                if m.label == label
            ]
        )
        for label in sorted({marker.label for marker in markers})
    }
    # A whale calling during a ship's passage belongs to the whale: brief events choose first.
    labels = sorted(
        boxes, key=lambda label: float(np.median(boxes[label][:, 1] - boxes[label][:, 0]))
    )

    def apply(window: np.ndarray, first: int) -> np.ndarray:
        spectra = stft(np.ascontiguousarray(window), n_fft=frame, hop_length=hop)
        left = np.ones(spectra.shape[1:], np.float32)
        parts = []
        for label in labels:
            mask = left * _mask(boxes[label], (first - reach) / hop, left.shape)
            left -= mask
            length = window.shape[1]
            parts.append(
                istft(spectra * mask, hop_length=hop, length=length) if mask.any() else 0 * window
            )
        return np.vstack([*parts, window - sum(parts)])[:, reach:-reach]

    names = safe_names(labels, taken=_TAKEN_NAMES)
    stems = [Stem(names[label].lower(), 4, {"label": label}) for label in labels]
    return Split((*stems, Stem(REST, 4)), apply, reach, _HOPS * hop)


def _box(marker: Marker, law: FrequencyMap, frames_per_s: float, bins_per_hz: float) -> list[float]:
    """First and last frame, and lowest and highest bin, with room for the window's spread."""
    band = (marker.row.get("low_hz", 0) * 0.9, marker.row.get("high_hz", law.high_hz) * 1.1)
    low, high = law.to_audio(np.maximum(band, 0)) * bins_per_hz
    start, end = marker.start_s * frames_per_s, marker.end_s * frames_per_s
    return [start - _OVERLAP, end + _OVERLAP, low - _SOFTNESS, high + _SOFTNESS]


def _mask(boxes: np.ndarray, first_frame: float, shape: tuple[int, ...]) -> np.ndarray:
    mask = np.zeros(shape, np.float32)
    boxes = boxes - [first_frame, first_frame, 0, 0]
    near = boxes[(boxes[:, 1] >= 0) & (boxes[:, 0] < shape[1])]
    for start, end, low, high in np.maximum(np.ceil(near), 0).astype(int):
        mask[low:high, start:end] = 1
    return uniform_filter(mask, _SOFTNESS) if len(near) else mask
