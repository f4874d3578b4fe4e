"""A REAPER project with a track for each stem."""

from collections.abc import Sequence

from ..events.markers import Marker
from ..sound import Sound
from .split import Stem


def project(
    mix: Stem,
    stems: Sequence[Stem],
    sound: Sound,
    markers: Sequence[Marker],
    *,
    tempo: float,
    beats_per_bar: int,
) -> str:
    """The text of an .rpp that lies beside its files. The mix is muted, as it doubles the rest."""
    header = [f"SAMPLERATE {sound.rate_hz} 1 0", f"TEMPO {tempo} {beats_per_bar} 4"]
    header += ["MASTER_NCH 4 2", "TIMELOCKMODE 0"]  # a change of tempo must not stretch the items
    header += [line for pair in enumerate(markers, 1) for line in _marker(*pair)]
    tracks = (line for stem in (mix, *stems) for line in _track(stem, sound, muted=stem is mix))
    return "\n".join(_element('REAPER_PROJECT 0.1 "6.0" 0', *header, *tracks)) + "\n"


def _marker(number: int, marker: Marker) -> list[str]:
    """A region is two lines under one number."""
    text = marker.text.replace('"', "'")
    start = f'MARKER {number} {marker.start_s:.6f} "{text}" {marker.is_region:d}'
    return [start, f'MARKER {number} {marker.end_s:.6f} "" 1'] if marker.is_region else [start]


def _track(stem: Stem, sound: Sound, *, muted: bool) -> list[str]:
    name = f'NAME "{stem.name}"'
    item = _element(
        "ITEM",
        "POSITION 0",
        f"LENGTH {sound.frames / sound.rate_hz:.12f}",
        f"LOOP {sound.loop:d}",
        name,
        *_element("SOURCE WAVE", f'FILE "{stem.file}"'),
    )
    routing = [f"NCHAN {max(stem.channels, 2)}", f"MUTESOLO {muted:d} 0 0", "MAINSEND 1 0"]
    return _element("TRACK", name, *routing, *item)


def _element(tag: str, *lines: str) -> list[str]:
    return [f"<{tag}", *(f"  {line}" for line in lines), ">"]
