"""Each label's counts, periods, bearings and ties to other series."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...analysis.base import DAY_S, check_outputs, iso, spell_duration, staging, track
from ...analysis.rhythm import TIDES_H, Counts, PhaseTest, Rhythm, file_stems, interval_histogram
from .style import GREY, RED, compass_axis, dates, figure, label_colour, plain_log, utc_axis

Draw = Callable[[Figure, Rhythm, str], None]
_MOST_POINTS = 30_000
_PERIODS = {"1 s": 1, "10 s": 10, "1 min": 60, "10 min": 600, "1 h": 3600, "6 h": 21_600}
_PERIODS |= {"1 day": DAY_S, "10 days": 10 * DAY_S, "100 days": 100 * DAY_S}
_PERIODS |= {"1000 days": 1000 * DAY_S}


def plot_rhythms(
    found: Mapping[str, Rhythm],
    folder: str | os.PathLike[str],
    *,
    force: bool = False,
    inputs: Iterable[Path] = (),
) -> list[Path]:
    """Draw the counts, periods and bearings of each label.

    Args:
        found: What `rhythms` found.
        folder: Where to write LABEL-counts.png and, where known, -periods, -bearings and -against.
        force: Replace outputs that exist.
        inputs: Files that must not be replaced, even by force.

    Returns:
        The figures' paths.

    Raises:
        AmbiseisError: If one of them exists.

    Examples:
        >>> from ambiseis.analysis import rhythms
        >>> from ambiseis.scenes import plot_rhythms
        >>> plot_rhythms(rhythms("events.csv"), "figures")[0].name
        'fin_whale-counts.png'
    """
    folder, stems = Path(folder), file_stems(found)
    jobs: dict[str, tuple[str, Draw, float]] = {}
    for label, rhythm in found.items():
        for name, draw, height_in in (
            ("counts", _counts, 8),
            ("periods", _periods, 7 if rhythm.schuster else 0),
            ("bearings", _bearings, 4.2 if rhythm.bearings else 0),
            ("against", _against, 3.2 * len(rhythm.against)),
        ):
            if height_in:
                jobs[f"{stems[label]}-{name}.png"] = (label, draw, height_in)
    paths = [folder / name for name in jobs]
    check_outputs(paths, force=force, inputs=inputs)
    with staging(folder) as stage:
        for name, (label, draw, height_in) in track(jobs.items(), "Figures", len(jobs)):
            rhythm = found[label]
            title = f"{label.replace('_', ' ')[:60]}: {rhythm.events:,} events"
            if rhythm.period_s:
                title += f", period {spell_duration(rhythm.period_s)}"
            with figure(stage / name, title, size_in=(12, height_in), force=True) as made:
                draw(made, rhythm, label_colour(label))
    return paths


def _rate(axes: Axes, counts: Counts, title: str, colour: str, unit_s: float = DAY_S) -> None:
    rates = counts.per_day * unit_s / DAY_S
    axes.plot(dates(counts.edges), [*rates, rates[-1]], drawstyle="steps-post", c=colour, lw=1)
    axes.set(title=title, ylabel=f"Per recorded {'day' if unit_s == DAY_S else 'hour'}")
    axes.set_ylim(0, 1.25 * np.nanmax(rates) or 1)
    utc_axis(axes)


def _counts(made: Figure, rhythm: Rhythm, colour: str) -> None:
    panels = made.subplot_mosaic("hh;dd;mc")
    _rate(panels["h"], rhythm.hourly, "By hour; gaps are blank", colour, 3600)
    _rate(panels["d"], rhythm.daily, "By day", colour)
    _rate(panels["m"], rhythm.monthly, "By month", colour)
    months = dates(rhythm.monthly.edges)
    if len(months) <= 6:  # or else its ticks would be days
        panels["m"].set_xticks(months, [iso(edge)[:7] for edge in rhythm.monthly.edges])
    days = rhythm.daily.middles
    if len(days) > 20:
        panels["d"].plot(dates(days), rhythm.daily.running_mean(10), "k", label="10-day mean")
        if fit := rhythm.season:
            name = f"Trend plus {fit.period_s / DAY_S:.0f} days, R² {fit.r_squared:.2f}"
            panels["d"].plot(dates(days), fit.at(days), "--", color=RED, label=name)
        panels["d"].legend(ncols=2, loc="upper right")
    _phase(panels["c"], rhythm.hour_of_day, 24, "Hour of day, UTC", colour)


def _phase(axes: Axes, test: PhaseTest | None, turn: int, name: str, colour: str) -> None:
    if not test:
        _blank(axes, f"{name}: not tested")
        return
    edges = np.linspace(0, turn, len(test.events) + 1)
    axes.stairs(test.events, edges, fill=True, color=colour)
    axes.stairs(test.expected, edges, color="k", baseline=None)
    title = f"χ² {test.chi_squared:.1f}, p {test.p:.2g}; line: expected"
    axes.set(title=title, xlabel=name, ylabel="Events", xticks=np.linspace(0, turn, 5))


def _blank(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, ha="center", color=GREY, transform=axes.transAxes)
    axes.set_axis_off()


def _period_axis(axes: Axes, name: str = "Period") -> None:
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    ticks = {text: seconds for text, seconds in _PERIODS.items() if low <= seconds <= high}
    if len(ticks) >= (2 if high > 3600 else 4):  # hours in seconds are too long to read
        axes.set_xticks(list(ticks.values()), list(ticks))
        axes.minorticks_off()
    else:
        plain_log(axes, "x")
        name += ", s"
    axes.set_xlabel(name)


def _periods(made: Figure, rhythm: Rhythm, colour: str) -> None:
    panels = made.subplot_mosaic("ih;sl")
    if len(rhythm.intervals_s):
        panels["i"].stairs(*interval_histogram(rhythm), fill=True, color=colour)
        _period_axis(panels["i"], "Interval")
    panels["i"].set(title="Intervals between events", ylabel="Intervals")
    for key, spectrum, title in (
        ("h", rhythm.busiest_hour, "Schuster spectrum of the busiest hour"),
        ("s", rhythm.schuster, "Schuster spectrum; dots: significant despite clustering"),
        ("l", rhythm.lomb_scargle, "Lomb-Scargle"),
    ):
        if spectrum:
            panels[key].plot(spectrum.periods_s, np.abs(spectrum.values), color=colour, lw=0.8)
            panels[key].set(title=title, ylabel="Share of variance" if key == "l" else "−log10 p")
            _period_axis(panels[key])
    for cycle in rhythm.cycles:
        height = cycle.amplitude**2 * rhythm.events / 4 / np.log(10)
        panels["s"].plot(cycle.period_s, height, "o", color=RED, ms=4)
    axes = panels["l"]
    low, high = axes.get_xlim()
    axes.margins(y=0.15)
    for name, side in (("M2", "right"), ("K1", "left"), ("Mf", "right"), ("Mm", "left")):
        if low < (period := TIDES_H[name] * 3600) < high:
            axes.axvline(period, color=GREY, lw=0.6, ls=":", zorder=0)
            axes.text(period, 0.95, name, ha=side, transform=axes.get_xaxis_transform())


def _bearings(made: Figure, rhythm: Rhythm, colour: str) -> None:
    if not (found := rhythm.bearings):
        return
    polar = {"projection": "polar", "theta_offset": np.pi / 2, "theta_direction": -1}
    panels = made.subplot_mosaic("rtt", per_subplot_kw={"r": polar})
    panels["r"].bar(np.radians(np.arange(5, 360, 10)), found.rose, np.radians(10), color=colour)
    names = ["N", "E", "S", "W"] if found.from_north else ["H1", "90°", "180°", "270°"]
    panels["r"].set_xticks(np.radians([0, 90, 180, 270]), names)
    panels["r"].set_yticks(MaxNLocator(3).tick_values(0, found.rose.max())[1:])
    every = -(-len(found.times) // _MOST_POINTS)
    times, degrees = dates(found.times[::every]), found.degrees[::every]
    panels["t"].plot(times, degrees, ".", color=colour, ms=2 if len(times) > 2000 else 6)
    doubt = ", or the opposite" if found.axial else ""
    panels["t"].set_title(f"Mean {found.mean_deg:.0f}°{doubt}")
    compass_axis(panels["t"], from_north=found.from_north)
    utc_axis(panels["t"])


def _against(made: Figure, rhythm: Rhythm, colour: str) -> None:
    rows = made.subplots(len(rhythm.against), 3, squeeze=False, width_ratios=(3, 2, 2))
    for (both, lags, phase), (name, found) in zip(rows, rhythm.against.items(), strict=True):
        _rate(both, rhythm.daily, f"Events, and {name[:40]} in grey", colour)
        span, twin = both.get_xlim(), both.twinx()
        twin.plot(dates(found.series.times), found.series.values, color=GREY, lw=0.6, alpha=0.6)
        both.set(xlim=span, zorder=twin.get_zorder() + 1, facecolor="none")
        if lagged := found.lagged:
            unit, size = ("days", DAY_S) if lagged.lags_s[-1] > 2 * DAY_S else ("h", 3600)
            lags.plot(lagged.lags_s / size, lagged.correlations, color=colour)
            lags.plot(lagged.lag_s / size, lagged.correlation, "o", color=RED)
            title = f"r {lagged.correlation:.2f} at {lagged.lag_s / size:.3g} {unit}"
            lags.set(title=f"{title}, p {lagged.p:.2g}", xlabel=f"Events later by, {unit}")
        else:
            _blank(lags, "Too little to correlate")
        _phase(phase, found.phase, 360, "Degrees after the series' peak", colour)
