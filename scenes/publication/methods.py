"""A paragraph of methods. It states, and cites, only what the export shows to have been used."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ...analysis.base import VERSION, iso, spell_duration
from ...analysis.catalogue import Catalogue, Estimate, LabelReview
from ...analysis.records import Record
from ...analysis.rhythm import Presence
from ...analysis.station import SoundLevels

_Runs = Mapping[str, Mapping[str, Any]]
_FRANEK, _GAJEK, _ROMEYN = "Franek et al. 2017", "Gajek et al. 2017", "Romeyn et al. 2021"
_DORAN, _JURKEVICS, _IEC = "Doran and Laske 2017", "Jurkevics 1988", "IEC 61260-1"
_TITLES = {
    _FRANEK: "Microseismicity linked to gas migration and leakage on the western Svalbard shelf. "
    "doi:10.1002/2017GC007107",
    _GAJEK: "Automating long-term glacier dynamics monitoring using single-station seismological "
    "observations and fuzzy logic classification: a case study from Spitsbergen.",
    _ROMEYN: "Passive seismic recording of cryoseisms in Adventdalen, Svalbard.",
}
_DETECTORS = {"franek": _FRANEK, "glacier": _GAJEK, "entropy": _ROMEYN}
_ORIENTATIONS = {"rayleigh": f"Rayleigh waves ({_DORAN})", "p": f"P waves ({_FRANEK})"}
_SOURCES = {
    "sample": "from a random sample stratified by score",
    "all rows": "from all of them",
}


def methods_text(
    events: Catalogue,
    found: Presence,
    records: Sequence[Record],
    runs: _Runs,
    levels: Sequence[SoundLevels],
    uncalibrated: Sequence[str],
) -> str:
    paragraph = " ".join(
        [
            *_recording(found, records),
            *_detection(events, runs),
            *_bearings(events, records, runs),
            *_review(found.review),
            *_counting(found),
            *_sound(levels, uncalibrated),
        ]
    )
    cited = [f"- {name}. {title}\n" for name, title in _TITLES.items() if name in paragraph]
    return "".join([f"# Methods\n\n{paragraph}\n", *["\n## References\n\n"] * bool(cited), *cited])


def _and(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def _plain(label: str) -> str:
    return label.replace("_", " ")


def _recording(found: Presence, records: Sequence[Record]) -> Iterator[str]:
    yield f"The data were processed with ambiseis {VERSION}."
    for one in found.stations:
        name, time = one.station or "the station", one.coverage
        if records:
            span = f"between {iso(time.start // 1)} and {iso(time.end // 1)}"
            yield f"At {name}, {spell_duration(time.total_s)} were recorded {span}."
        else:
            yield f"No records of {name} were consulted. {one.assumed}"
        if time.start == 0:
            yield f"[The records of {name} have no date: their times count from 1970, not in UTC.]"
    if rates := sorted({record.rate_hz for record in records}):
        yield f"The sampling rate was {_and(f'{rate:g}' for rate in rates)} Hz."
    if timed := [one.station for one in records if one.site.clock.sync or one.corrected]:
        yield f"The clock was corrected at {_and(timed)}."


def _detection(events: Catalogue, runs: _Runs) -> Iterator[str]:
    labels = defaultdict[str, set[str]](set)
    for event in events:
        labels[event.detector].add(_plain(event.label))
    parts = []
    for name in sorted(labels.keys() - {""}):
        paper = _DETECTORS.get(name.partition("+")[0])
        parts.append(f"`{name}` ({', '.join(sorted(labels[name]))}{f'; {paper}' * bool(paper)})")
    by = f", with the detectors {_and(parts)}" if parts else ""
    yield f"The catalogue holds {len(events):,} events{by}."
    used = [one.get("tagging") for one in runs.values()]
    if not used or None in used:
        yield "[The catalogue does not record its detectors' settings or version: state them here.]"
        return
    known = [one for one in used if one]
    changes = sorted({text for one in known for text in _changes(one["settings"], one["defaults"])})
    but = f", but for {_and(changes)}" if changes else ""
    yield f"Settings were the defaults{but}; settings.json lists them all."
    if versions := sorted({one["version"] for one in known} - {VERSION}):
        yield f"Detection used version {_and(versions)}."
    if any(one["classifier"] for one in known):
        yield "A classifier, trained with `ambiseis learn`, was applied to the detections."


def _changes(given: Any, default: Any, name: str = "") -> Iterator[str]:
    if isinstance(given, dict) and isinstance(default, dict):
        for key, value in given.items():
            yield from _changes(value, default.get(key), f"{name}.{key}".lstrip("."))
    elif given != default:
        yield f"`{name} = {given}`"


def _bearings(events: Catalogue, records: Sequence[Record], runs: _Runs) -> Iterator[str]:
    for name, run in runs.items():
        if found := run.get("orientation"):
            waves = _ORIENTATIONS.get(found["method"], "earthquakes")
            azimuth = f"{found['azimuth_deg']:.1f}° ± {found['uncertainty_deg']:.1f}°"
            yield f"At {name}, the azimuth of horizontal 1, {azimuth}, was measured from {waves}."
    aimed = {event.station for event in events if event.bearing_deg is not None}
    if deaf := [one.station for one in records if "p" not in one.roles and one.station in aimed]:
        yield (
            f"With no hydrophone at {_and(deaf)}, bearings there are from the polarization of "
            f"ground motion, and their quality is its rectilinearity ({_JURKEVICS})."
        )


def _interval(estimate: Estimate, form: str) -> str:
    return f"{estimate.value:{form}} ({estimate.low:{form}} to {estimate.high:{form}})"


def _review(review: Mapping[str, LabelReview]) -> Iterator[str]:
    seen = [one for one in review.values() if one.judged or one.added or one.checked_s]
    if not seen:
        yield "No detection was reviewed, so the counts include false ones at an unknown rate."
        return
    names = sorted({name for one in seen for name in one.reviewers})
    by = f" by {_and(names)}" if names else ""
    yield (
        f"Detections were reviewed{by}: those rejected were removed, and those unsure or "
        "unreviewed were kept. The review's figures are for the whole catalogue, with 95% "
        "Clopper–Pearson intervals at the sample's effective size."
    )
    for one in seen:
        text = f"Of {one.tagged:,} {_plain(one.label)} detections, {one.judged:,} "
        text += "was judged" if one.judged == 1 else "were judged"
        text += f", and {one.added:,} events were added" * bool(one.added)
        if one.precision_from == "hand-picked":
            text += "; they were not chosen at random, so no precision is stated"
        elif one.precision and one.corrected:
            text += f"; precision was {_interval(one.precision, '.2f')}"
            text += f", {_SOURCES[one.precision_from]}, and the corrected count is "
            text += _interval(one.corrected, ",.0f")
        if one.recall:
            text += f"; recall was {_interval(one.recall, '.2f')}"
            text += f" in {spell_duration(one.checked_s)} that were fully checked"
        yield f"{text}."
    if rest := [_plain(one.label) for one in review.values() if one not in seen]:
        yield f"Detections of {_and(rest)} were not reviewed."
    if not any(one.recall for one in seen):
        yield "Recall was not measured."


def _counting(found: Presence) -> Iterator[str]:
    yield (
        "Each event was counted in the UTC hour and day in which it began, and time without data "
        "was treated as missing, not as absence."
    )
    if outside := sum(one.outside for one in found.stations):
        yield f"The counts leave out {outside:,} events that began outside the recorded time."
    for first, last in sorted({one.melt_months for one in found.stations if one.glacier_totals()}):
        yield (
            f"Glacier events were totalled by year and by melt season ({_GAJEK}), taken as months "
            f"{first} to {last}."
        )


def _sound(levels: Sequence[SoundLevels], uncalibrated: Sequence[str]) -> Iterator[str]:
    if levels:
        lengths = _and(f"{s:.3g}" for s in sorted({one.window_s for one in levels}))
        yield (
            f"At {_and(one.station for one in levels)}, sound pressure levels in dB re 1 µPa were "
            f"measured in base-10 decidecade bands ({_IEC}; ISO 18405), by summing the calibrated "
            f"spectra of {lengths} s Hann windows that overlap by two thirds. Each hour's level is "
            "that of their mean square, and percentiles are over the windows."
        )
    if uncalibrated:
        yield f"No sound levels are given for {_and(uncalibrated)}, for want of a calibration."
