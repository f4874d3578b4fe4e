"""`ambiseis tag`"""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from ...analysis.errors import require
from ..options import EVERYTHING, OUTPUT, Force, Inputs, Json, RecordOptions
from ..terminal import report, table


def tag(
    *inputs: Inputs,
    output: Annotated[Path, Parameter(name=OUTPUT)],
    find: str | None = None,
    environment: Literal["ocean", "land", "glacier"] | None = None,
    settings: Path | None = None,
    like: str | None = None,
    label: str | None = None,
    format: Literal["csv", "raven", "audacity", "quakeml"] | None = None,
    plot: Path | None = None,
    records: RecordOptions = EVERYTHING,
    force: Force = False,
    json: Json = False,
) -> None:
    """Find whales, ships, earthquakes and other events, and take their bearings.

    Args:
        output: The catalogue: .csv, .txt (Raven), .labels.txt (Audacity) or .xml (QuakeML).
        find: Only these labels, as in fin_whale,ship.
        environment: The set of detectors. By default the site's, or else ocean.
        settings: A TOML file that overrides the detectors' settings.
        like: UTC,SECONDS: find more of the sound at that time. With --find, those labels too.
        label: The label for what --like finds.
        format: The catalogue's format, whatever its name.
        plot: A figure with the long-term spectrogram, the events and their bearings.
    """
    from ...analysis import tag, write_catalogue
    from ...analysis.catalogue.files import format_of
    from ...analysis.files.outputs import check_outputs

    require(like or not label, "--label names what --like finds. Give both.")
    format = format or format_of(output)
    record = records.open(inputs)
    check_outputs([output, *filter(None, [plot])], force=force, inputs=record.files)
    catalogue = tag(record, find=find, environment=environment, settings=settings)
    write_catalogue(catalogue, output, format=format, origin=record.start, force=force)
    counts = catalogue.counts()
    lines = [f"{output}: {len(catalogue)} events at {record.station}."]
    lines += table(("label", "events"), counts.items()) if counts else []
    report(
        {"output": output, "events": len(catalogue), "counts": counts},
        "\n".join(lines),
        as_json=json,
    )
