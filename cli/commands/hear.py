"""`ambiseis hear`"""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from ...analysis.base import AmbiseisError, iso, quietly, shell_line, spell_duration, warn
from ..options import EVERYTHING, OUTPUT, Force, Inputs, Json, RecordOptions, Workers
from ..terminal import report

if TYPE_CHECKING:
    from ...analysis import Record
    from ...sonify.sources import Ensemble


def hear(
    *inputs: Inputs,
    output: Annotated[Path, Parameter(name=OUTPUT)] = Path("heard"),
    stations: Path | None = None,
    film: Annotated[bool, Parameter(negative="--no-film", show_default=False)] = True,
    workers: Workers = None,
    records: RecordOptions = EVERYTHING,
    force: Force = False,
    json: Json = False,
) -> None:
    """Tag any records, choose how they should sound, and say what is heard when.

    Args:
        output: The folder for headphones.wav, ambix.wav, events.csv and film.mp4.
        stations: Positions, as StationXML, CSV or STATION0.HYP; by default the folder's own. With
            them, several stations make one piece.
        film: The film takes longer than all the rest, and is made last.
    """
    from ...analysis import Record
    from ...analysis.signal import using_cores
    from ..piece import FILM, check_piece, hear, with_namesakes

    inputs = tuple(with_namesakes(inputs))
    record, opening = _opened(inputs, records, stations)
    check_piece(record, output, film=film, force=force)
    with using_cores(workers):
        piece = hear(record, output, film=False, force=force)
    command = shell_line(piece.command([*inputs, *opening]))
    title, times = piece.ambix.sidecar["site"]["station"], piece.ambix.time_map
    dated = not isinstance(record, Record) or record.recording_start
    since = f" from {iso(times.start // 1)}" if dated else ""
    lines = [
        f"{title}: {spell_duration(times.end - times.start)}{since}, "
        f"as {spell_duration(piece.ambix.duration_s)} of sound.",
        *(f"  {line}" for line in piece.account()),
        f"Listen to {piece.headphones.path}. Beside it are {piece.ambix.path.name} and "
        f"{piece.catalogue.name}{f', and {FILM} follows' * film}.",
        f"To change it, start from: {command}",
    ]
    if not json:  # the listening can begin while the film is drawn
        report(None, "\n".join(lines), as_json=False)
    if film:
        with using_cores(workers):
            piece = piece.filmed(force=force)
    if json:
        files = {"headphones": piece.headphones.path, "ambix": piece.ambix.path}
        files |= {"catalogue": piece.catalogue, "film": piece.film}
        facts = {"station": title, "duration_s": piece.ambix.duration_s}
        facts |= piece.ambix.sidecar["auto"] | {"account": piece.account(), "command": command}
        report(files | facts, "", as_json=True)


def _opened(
    inputs: tuple[str, ...], records: RecordOptions, stations: Path | None
) -> "tuple[Record | Ensemble, list[str]]":
    """The network, or else one station, and the options that open it again."""
    from ...analysis import describe
    from ..piece import network

    sites = records.site if records.site and records.site.is_dir() else None
    plain = replace(records, site=None) if sites else records
    with quietly():
        found = describe(inputs, **plain.keywords())
    fullest = max(found.stations, key=lambda s: (not s.problem, len(s.channels), s.duration_s))
    settled = replace(records, station=fullest.station) if found.stations[1:] else records
    if settled.station != records.station:
        every = replace(settled, station=None)
        try:
            with quietly():
                ensemble, table = network(inputs, stations, every.keywords())
        except AmbiseisError as error:
            if sites or stations:
                raise
            count = len(found.stations)
            warn(f"Of {count} stations, this is {settled.station}: see --station. {error}")
        else:
            for note in ensemble.notes:
                warn(note)
            return ensemble, every.words() + ["--stations", str(table)] * bool(table)
    elif stations:
        warn("--stations places several stations, and is not used for one.")
    return settled.open(inputs), settled.words()
