"""Learning from a user's labels: the detectors find the sounds, and a model is fitted to them."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from ..base import quietly, require
from ..catalogue import Catalogue
from ..records import Environment, Inputs, Record, RecordOptions, items_of, open_record
from .learning import Classifier, fitted, from_table, from_verdicts
from .pipeline import tag
from .settings import TagSettings, load_tag_settings

_FAINT_DB = 12.0  # as for a named call: below it, most of what stands out is noise


def learn(
    records: Record | Inputs | None = None,
    *,
    events: str | os.PathLike[str] | None = None,
    labels: str | os.PathLike[str] | None = None,
    label: str | None = None,
    environment: Environment | None = None,
    settings: TagSettings | str | os.PathLike[str] | None = None,
    **options: Unpack[RecordOptions],
) -> Classifier:
    """Fit a small model to a reviewer's verdicts or a labelled table, for `tag` to apply.

    Args:
        records: An open record, or the files, folders or ObsPy Stream of one station. For a
            table of clips, where they lie if not beside it.
        events: A catalogue with a reviewer's verdicts beside it.
        labels: Instead, a catalogue, a Raven table, or a table of `file,start_s,end_s,label`.
            There a row without times labels a whole clip, and `none` is nothing of interest.
        label: The label of the rows of `labels` that have none.
        environment: The set of detectors. By default the site's, or else `ocean`.
        settings: The detectors' settings, or a TOML file of them.
        **options: How to open the records, as for `open_record`.

    Returns:
        The model, with each label's cross-validated precision and recall in `results`.

    Raises:
        AmbiseisError: A file is unusable, or there are not five examples each of two labels.

    Examples:
        >>> from dataclasses import replace
        >>> from ambiseis.analysis import Catalogue, learn, tag, write_catalogue
        >>> calls = tag("records/waveforms", find="fin_whale")
        >>> named = [replace(e, label="early" if n < 8 else "late") for n, e in enumerate(calls)]
        >>> write_catalogue(Catalogue(named), "named.csv")
        >>> model = learn("records/waveforms", labels="named.csv")
        >>> model.results["early"].examples, model.split
        (8, 'block of time')
        >>> model.save("model.json")
        >>> tag("records/waveforms", classifier="model.json", find="early")[0].label
        'early'
    """
    require(
        bool(events) != bool(labels),
        "Give either --events, a catalogue with verdicts beside it, or --labelled, a table.",
    )
    require(labels or not label, "--label names the rows of --labelled. Give both.")
    if not isinstance(settings, TagSettings):
        settings = load_tag_settings(settings) if settings else TagSettings()
    usual_db = settings.calls.unknown_db
    faint_db = min(usual_db, _FAINT_DB)
    keen = replace(settings, calls=replace(settings.calls, unknown_db=faint_db))

    def open_(clip: Path | None) -> Record:
        if clip:
            with quietly():  # or each clip would say that it is undated and uncalibrated
                return open_record(clip, **options)
        require(records, f"Name the records that {events or labels} is about.")
        assert records is not None
        return records if isinstance(records, Record) else open_record(records, **options)

    def find(record: Record) -> Catalogue:
        with quietly():
            return tag(record, environment=environment, settings=keen)

    if labels:
        given = records.files if isinstance(records, Record) else items_of(records or ())
        places = [os.fspath(item) for item in given if isinstance(item, str | os.PathLike)]
        lesson = from_table(Path(labels), label, places, open_, find)
    else:
        lesson = from_verdicts(Path(events or ""), open_(None), find)
    return fitted(lesson, faint_db, usual_db)
