"""`ambiseis tag`"""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from ...analysis.errors import require
from ...analysis.times import to_seconds
from ..options import EVERYTHING, OUTPUT, Force, Inputs, Json, RecordOptions, check_plot
from ..terminal import report, table

if TYPE_CHECKING:
    from ...analysis import Record
    from ...analysis.detect.detector import Detector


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
    from ...analysis.catalogue.files import format_of, write_catalogue
    from ...analysis.detect.tagging import Search, survey
    from ...analysis.files.outputs import check_outputs

    require(like or not label, "--label names what --like finds. Give both.")
    format = format or format_of(output)
    record = records.open(inputs)
    check_outputs([output], force=force, inputs=[*record.files, *filter(None, [settings])])
    check_plot(plot, force=force)
    examples = [_example(record, like, label or "unknown")] if like else []
    if like:
        find = ",".join(filter(None, [find, label or "unknown"]))
    search = Search.plan(record, find, environment, settings, examples)
    catalogue, spectrogram = survey(record, search, with_spectrogram=bool(plot))
    write_catalogue(catalogue, output, format=format, origin=record.recording_start, force=force)
    if plot and spectrogram:
        from ...scenes import plot_overview

        plot_overview(catalogue, spectrogram, plot, title=record.station, force=force)
    counts = catalogue.counts()
    lines = [f"{output}: {len(catalogue)} event{'s' * (len(catalogue) != 1)} at {record.station}."]
    lines += table(("label", "events"), counts.items()) if counts else []
    result = {
        "output": output,
        "station": record.station,
        "events": len(catalogue),
        "counts": counts,
    }
    report(result, "\n".join(lines), as_json=json)


def _example(record: "Record", like: str, label: str) -> "Detector":
    from ...analysis.detect.example import Example

    time, _, length = like.rpartition(",")
    require(
        time and re.fullmatch(r"\s*\d*\.?\d+\s*", length),
        f"--like {like}: write UTC,SECONDS, as in 2019-06-29T06:09:36,4.",
    )
    return Example.of(record, to_seconds(time), float(length), label)
