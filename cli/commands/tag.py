"""`ambiseis tag`"""

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from ...analysis.base import iso, require, to_seconds
from ..options import EVERYTHING, OUTPUT, Force, Inputs, Json, RecordOptions, Workers, check_plot
from ..terminal import report, table

if TYPE_CHECKING:
    from ...analysis import Catalogue, Record
    from ...analysis.tagging import Detector, Spectrogram, Verdict


def tag(
    *inputs: Inputs,
    output: Annotated[Path | None, Parameter(name=OUTPUT)] = None,
    find: str | None = None,
    environment: Literal["ocean", "land", "glacier"] | None = None,
    settings: Path | None = None,
    classifier: Path | None = None,
    like: str | None = None,
    label: str | None = None,
    rules: str | None = None,
    at: Path | None = None,
    explain: str | None = None,
    format: Annotated[
        Literal["csv", "raven", "audacity", "quakeml"] | None,
        Parameter(name=["--catalogue-format", "--format"]),
    ] = None,
    plot: Path | None = None,
    workers: Workers = None,
    records: RecordOptions = EVERYTHING,
    force: Force = False,
    json: Json = False,
) -> None:
    """Find whales, ships, earthquakes and other events, and take their bearings.

    Several stations are each tagged, into one catalogue.

    Args:
        output: The catalogue: .csv, .txt (Raven), .labels.txt (Audacity) or .xml (QuakeML).
        find: Only these labels, as in fin_whale,ship.
        environment: The set of detectors. By default the site's, or else ocean.
        settings: A TOML file that overrides the detectors' settings.
        classifier: A model from `learn`, which drops, relabels and re-scores rows.
        like: UTC,SECONDS: find more of the sound at that time. With --find, those labels too.
        label: The label for what --like finds.
        rules: Glacier: the fuzzy rules. A TOML file, default, or published (the paper's alone).
        at: Glacier: classify the times in this table's start or time column, one row each.
        explain: Glacier: give the reasons for the verdict on one event, by its id or UTC time.
        format: The catalogue's format, whatever its name.
        plot: A figure with the long-term spectrogram, the events and their bearings.
            With --explain, that event's verdict.
    """
    from ...analysis.base import check_outputs
    from ...analysis.catalogue import format_of, write_catalogue
    from ...analysis.records import clips_of, open_all
    from ...analysis.signal import using_cores
    from ...analysis.tagging import (
        Search,
        TagSettings,
        as_classifier,
        classify_at,
        explain_verdict,
        load_tag_settings,
        read_times,
        survey,
        tag_clips,
        tag_each,
    )

    require(like or not label, "--label names what --like finds. Give both.")
    require(output or explain, "Name the catalogue to write, as in -o events.csv.")
    require(not (at and (find or like)), "--at writes one row per time. Drop --find and --like.")
    require(not (at and classifier), "--at writes one row per time. Drop --classifier.")
    require(
        not (at and plot) or explain,
        "With --at, --plot draws one event's verdict. Add --explain ID_OR_UTC.",
    )
    if rules or at or explain:
        require(
            environment in (None, "glacier"),
            "--rules, --at and --explain belong to the glacier scheme. Give --environment glacier.",
        )
        environment = "glacier"
    format = format or (format_of(output) if output else None)
    chosen = load_tag_settings(settings) if settings else TagSettings()
    if rules:
        chosen = replace(chosen, glacier_events=replace(chosen.glacier_events, rules=rules))
    model = as_classifier(classifier) if classifier else None
    times = read_times(at) if at else None
    # These are of one station's time line.
    alone = plot or at or explain or like or format in ("raven", "audacity")
    each = [records.open(inputs)] if alone else open_all(inputs, records.keywords())
    record, stations = each[0], sorted({one.station for one in each})
    title = f"{len(stations)} stations" if stations[1:] else record.station
    read = [
        *record.files,
        *filter(None, [settings, classifier, at, Path(rules) if rules else None]),
    ]
    check_outputs([output] if output else [], force=force, inputs=[p for p in read if p.exists()])
    check_plot(plot, force=force)
    clips = clips_of(record)
    require(
        not (clips and (plot or at or explain)),
        f"{record.station} is {len(clips)} undated clips, and --plot, --at and --explain need one "
        "record. Name one file.",
    )

    result: dict[str, object] = {"station": title}
    lines: list[str] = []
    scheme = chosen.glacier_events
    verdict = explain_verdict(record, explain, scheme, given=times) if explain else None
    if output:
        if times is not None:
            catalogue, spectrogram = classify_at(record, times, scheme), None
        else:
            examples = [_example(record, like, label or "unknown")] if like else []
            if like:
                find = ",".join(filter(None, [find, label or "unknown"]))

            def surveyed(one: "Record") -> "tuple[Catalogue, Spectrogram | None]":
                search = Search.plan(one, find, environment, chosen, examples, model)
                return survey(one, search, with_spectrogram=bool(plot) and not verdict)

            def tagged(one: "Record") -> "Catalogue":
                if not clips_of(one):
                    return surveyed(one)[0]
                # Raven and Audacity open several files as one sequence.
                return tag_clips(one, lambda clip: surveyed(clip)[0], in_turn=format != "csv")

            with using_cores(workers):
                if clips or each[1:]:
                    catalogue, spectrogram = tag_each(each, tagged), None
                else:
                    catalogue, spectrogram = surveyed(record)
        origin = record.recording_start
        write_catalogue(catalogue, output, format=format, origin=origin, force=force)
        if plot and spectrogram:
            from ...scenes import plot_overview

            plot_overview(catalogue, spectrogram, plot, title=record.station, force=force)
        counts, total = catalogue.counts(), len(catalogue)
        lines += [f"{output}: {total} event{'s' * (total != 1)} at {title}."]
        lines += table(("label", "events"), counts.items()) if counts else []
        result = {"output": output, **result, "events": total, "counts": counts}
    if verdict:
        if plot:
            from ...scenes import plot_verdict

            plot_verdict(verdict, plot, station=record.station, force=force)
        lines += _explanation(verdict)
        columns = verdict.event().extra
        result["verdict"] = {"start": iso(verdict.trigger), "label": verdict.label, **columns}
    report(result, "\n".join(lines), as_json=json)


def _explanation(verdict: "Verdict") -> list[str]:
    screened = "" if verdict.screen == "passed" else f", but screened out as too {verdict.screen}"
    return [
        f"{iso(verdict.trigger)}: {verdict.label}{screened}.",
        ", ".join(f"{name} = {value:.3g}" for name, value in verdict.features.items()),
        *table(("class", "membership", "best rule (how well each part is met)"), verdict.reasons()),
    ]


def _example(record: "Record", like: str, label: str) -> "Detector":
    from ...analysis.tagging import Example

    time, _, length = like.rpartition(",")
    require(
        time and re.fullmatch(r"\s*\d*\.?\d+\s*", length),
        f"--like {like}: write UTC,SECONDS, as in 2019-06-29T06:09:36,4.",
    )
    return Example.of(record, to_seconds(time), float(length), label)
