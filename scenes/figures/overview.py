"""One figure of a tagged record: its spectrogram, its events and their bearings."""

import os
import warnings

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm

from ...analysis.catalogue import Catalogue, bearing_track
from ...analysis.tagging import MOST_COLUMNS, Spectrogram
from .style import compass_axis, dates, figure, label_colour, plain_log, utc_axis

_TOP_DB = 28


def plot_overview(
    catalogue: Catalogue,
    spectrogram: Spectrogram,
    path: str | os.PathLike[str],
    *,
    title: str,
    force: bool = False,
) -> None:
    """Draw a catalogue under its record's spectrogram, with the bearings.

    Args:
        catalogue: The events.
        spectrogram: The record's, from `tag_with_spectrogram`.
        path: The figure's file: .png, .pdf, .svg or .jpg.
        title: The words above the figure.
        force: Replace outputs that exist.

    Raises:
        AmbiseisError: If `path` exists or has another ending.

    Examples:
        >>> from ambiseis.scenes import plot_overview
        >>> from ambiseis.analysis import tag_with_spectrogram
        >>> events, spectrogram = tag_with_spectrogram("records/waveforms")
        >>> plot_overview(events, spectrogram, "events.png", title="A fin whale")
    """
    counts = catalogue.counts()
    has_bearings = any(event.bearing_deg is not None for event in catalogue)
    heights = [3.4, 0.3 * max(len(counts), 2), *[2.4] * has_bearings]
    with figure(path, title, size_in=(12, sum(heights) + 1.2), force=force) as made:
        panels = made.subplots(len(heights), sharex=True, height_ratios=heights)
        draw_spectrogram(panels[0], spectrogram)
        span = panels[0].get_xlim()
        _draw_events(panels[1], catalogue, (span[1] - span[0]) / 1200)
        if has_bearings:
            _draw_bearings(panels[2], catalogue)
        panels[-1].set_xlim(span)
        utc_axis(panels[-1])


def draw_spectrogram(axes: Axes, spectrogram: Spectrogram) -> None:
    """Each frequency against its own quiet level, so that the microseism does not hide the rest."""
    level = spectrogram.level_db
    pool = -(-level.shape[1] // (2 * MOST_COLUMNS))
    level = np.fmax.reduceat(level, np.arange(0, level.shape[1], pool), axis=1)
    with warnings.catch_warnings(action="ignore"):  # a record may be all gap
        level = level - np.nanpercentile(level, 25, axis=1, keepdims=True)
        # An earthquake that fills a short record would otherwise be one blank sheet.
        top_db = float(np.fmax(_TOP_DB, np.nanpercentile(level, 90)))
    norm = PowerNorm((_TOP_DB / top_db) ** 0.5, 0, top_db)  # so that faint calls still show
    times = dates(spectrogram.start + np.arange(level.shape[1] + 1) * pool * spectrogram.step_s)
    mesh = axes.pcolormesh(times, spectrogram.edges_hz, level, norm=norm, rasterized=True)
    axes.set_facecolor("#D8D8D8")
    axes.set_ylabel(f"{spectrogram.channel}, Hz")
    plain_log(axes)
    bar = axes.inset_axes((1.01, 0, 0.012, 1))
    axes.figure.colorbar(mesh, cax=bar, label="dB above the usual")


def _draw_events(axes: Axes, catalogue: Catalogue, thinnest: float) -> None:
    counts = catalogue.counts()
    for row, label in enumerate(counts):
        starts, ends = dates([(event.start, event.end) for event in catalogue.select(label)]).T
        bars = list(zip(starts, np.maximum(ends - starts, thinnest), strict=True))
        axes.broken_barh(bars, (row - 0.35, 0.7), color=label_colour(label), lw=0, rasterized=True)
    names = [f"{label.replace('_', ' ')} ({count})" for label, count in counts.items()]
    axes.set_yticks(range(len(counts) or 1), names or ["no events"])
    axes.set_ylim(max(len(counts), 1) - 0.4, -0.6)


def _draw_bearings(axes: Axes, catalogue: Catalogue) -> None:
    for label, count in catalogue.counts().items():
        colour, events = label_colour(label), catalogue.select(label)
        for ambiguous in (False, True):
            chosen = (event for event in events if bool(event.ambiguous) == ambiguous)
            if points := [point for event in chosen for point in bearing_track(event)]:
                times, bearings = np.array(points).T
                face = "none" if ambiguous else colour
                size = 8 if count > 200 else 18
                axes.scatter(
                    dates(times),
                    bearings,
                    size,
                    facecolors=face,
                    edgecolors=colour,
                    lw=0.8,
                    rasterized=True,
                )
    compass_axis(axes, from_north=all(e.extra.get("bearing_from") != "h1" for e in catalogue))
    if any(event.ambiguous for event in catalogue):
        axes.set_title("Hollow: may be off by 180°", fontsize=9, color="#555555")
