"""Beta and the FOS against one axis of a sweep, as small multiples."""

from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from slipfield.reliability.engines import ENGINE_NAMES
from slipfield.report.figures.points import BETA_LABEL, add_pf_scale, draw_estimates, set_scale
from slipfield.report.figures.style import COLOURS, ENGINE_STYLES, MARKERS, new_figure, wrapped
from slipfield.report.findings.phrases import short
from slipfield.results.axes import Axis
from slipfield.results.cases import CaseResult
from slipfield.results.study_results import StudyResults
from slipfield.results.tables import Row

MOST_PANELS, MOST_LINES = 5, 6  # the lines are those of one colour
CLASSES = 4  # of colour, for an axis of many numbers
FLAT = 0.005  # a FOS that varies by less than this share gets no panel
TREND = 0.3  # a correlation


@dataclass(frozen=True)
class _Series:
    label: str
    colour: Any
    marker: str
    rows: list[Row]


def multiples(results: StudyResults, name: str, strongest_first: list[str]) -> tuple[Figure, list[Row]]:
    """The figure and the rows in it. The strongest other axis gives the colours, and the next the panels."""
    cases = results.featured
    quantities = ["beta"] * any(np.isfinite(case.answer["beta"]) for case in cases)
    if name not in [axis.name for axis in results.varying(cases)]:
        cases, quantities = results.cases, []  # the axis decides only whether the slope stands
    axes = {axis.name: axis for axis in results.varying(cases)}
    across, others = axes[name], [axes[other] for other in strongest_first if other in axes and other != name]
    quantities += ["fos"] * (not quantities or _fos_varies(results, across, cases))
    if quantities == ["fos"]:
        others = [axis for axis in others if _fos_varies(results, axis, cases)]
    colour = next((axis for axis in others if axis.numeric or len(axis.values) <= len(COLOURS)), None)
    most = min(MOST_PANELS, len(cases) // 2)
    panel = next((axis for axis in others if axis is not colour and len(axis.values) <= most), None)
    series = _by_engine(cases) if "beta" in quantities and not others else _by_axis(cases, colour)
    settings = panel.values if panel else [None]
    figure = new_figure(min(3 + 2.1 * len(settings), 10), 0.7 + (2.7 if len(quantities) == 1 else 4.3))
    grid = figure.subplots(len(quantities), len(settings), sharex=True, sharey="row", squeeze=False)
    for row, quantity in zip(grid, quantities, strict=True):
        for plot, value in zip(row, settings, strict=True):
            for i, one in enumerate(series):
                if rows := [r for r in one.rows if not panel or r[panel.name] == value]:
                    _draw(plot, across, rows, quantity, one, (i - (len(series) - 1) / 2) / max(len(series), 4))
        _finish_row(row, quantity, results.fos_name)
    for top, bottom, value in zip(grid[0], grid[-1], settings, strict=True):
        top.set_title(wrapped(f"{panel.name} = {short(value)}", 130 // max(len(settings), 3)) if panel else "")
        set_scale(bottom, "x", across)
    if len(settings) > 2:
        for i, plot in enumerate(grid[-1]):
            plot.xaxis.label.set_visible(i == len(settings) // 2)
    if series[0].label:
        handles = [Line2D([], [], color=s.colour, marker=s.marker, markersize=4, linestyle="") for s in series]
        labels = [one.label for one in series]
        columns = max(int(figure.get_figwidth() * 12 / (max(map(len, labels)) + 6)), 1)
        figure.legend(handles, labels, loc="outside lower center", ncols=columns)
    return figure, [row for one in series for row in one.rows]


def _fos_varies(results: StudyResults, axis: Axis, cases: list[CaseResult]) -> bool:
    """Between cases that differ in nothing else; in a sample, which has none, by its trend."""
    cases = [case for case in cases if np.isfinite(case.fos)]
    groups = results.along(axis.name, cases)
    if not any(np.ptp(fos) > FLAT * max(fos) for group in groups or [cases] if (fos := [c.fos for c in group])):
        return False
    places = [axis.positions[case.keys[axis.name]] for case in cases]
    return bool(groups or (np.ptp(places) and abs(np.corrcoef(places, [c.fos for c in cases])[0, 1]) > TREND))


def _by_engine(cases: list[CaseResult]) -> list[_Series]:
    rows = [row for case in cases for row in case.rows]
    return [
        _Series(ENGINE_NAMES[engine], *ENGINE_STYLES[engine], [row for row in rows if row["engine"] == engine])
        for engine in dict.fromkeys(row["engine"] for row in rows)
    ]


def _by_axis(cases: list[CaseResult], axis: Axis | None) -> list[_Series]:
    rows = [case.answer for case in cases]
    if not axis:
        return [_Series("", COLOURS[0], "o", rows)]
    count = len(axis.values) if len(axis.values) <= len(COLOURS) else CLASSES
    classes = [axis.values[len(axis.values) * i // count : len(axis.values) * (i + 1) // count] for i in range(count)]
    colours = matplotlib.colormaps["viridis"](np.linspace(0, 0.85, count)) if axis.numeric and count > 2 else COLOURS
    return [
        _Series(
            f"{axis.name} = " + " to ".join(map(short, dict.fromkeys([values[0], values[-1]]))),
            colour,
            marker,
            [row for row in rows if row[axis.name] in members],
        )
        for values, members, colour, marker in zip(classes, map(set, classes), colours, MARKERS, strict=False)
    ]


def _draw(plot: Axes, across: Axis, rows: list[Row], quantity: str, series: _Series, offset: float) -> None:
    """A line joins only numbers, and only cases that differ in nothing else."""
    others = [axis for axis in list(rows[0])[1 : list(rows[0]).index("engine")] if axis != across.name]
    lines: dict[tuple[Any, ...], list[Row]] = {}
    for row in sorted(rows, key=lambda row: across.positions[row[across.name]]):
        lines.setdefault(tuple(row[axis] for axis in others), []).append(row)
    is_joined = across.numeric and len(lines) <= MOST_LINES
    for own in lines.values() if is_joined else [rows]:
        _draw_line(plot, across, own, quantity, series, offset, is_joined)


def _draw_line(
    plot: Axes, across: Axis, rows: list[Row], quantity: str, series: _Series, offset: float, is_joined: bool
) -> None:
    x = [across.positions[row[across.name]] + (0 if across.numeric else 0.5 * offset) for row in rows]
    style: dict[str, Any] = {
        "color": series.colour,
        "marker": series.marker,
        "markersize": 4 if len(rows) < 50 else 2.5,
        "linestyle": "-" if is_joined else "",
    }
    if quantity == "beta":
        draw_estimates(plot, x, rows, "beta", **style)
    else:
        by_engine = series.label in ENGINE_NAMES.values()  # the engines share one FOS
        style |= {"color": "black", "marker": "o"} if by_engine else {}
        plot.plot(x, [row["fos"] for row in rows], **style)


def _finish_row(row: list[Axes], quantity: str, fos_name: str) -> None:
    row[0].set_ylabel(BETA_LABEL if quantity == "beta" else f"{fos_name} at mean values")
    low, high = row[0].get_ylim()
    least = 0.5 if quantity == "beta" else 0.1  # a narrower scale would make noise look like a trend
    if high - low < least:
        row[0].set_ylim((low + high - least) / 2, (low + high + least) / 2)
    for plot in row:
        plot.grid(axis="y", color="0.92")
        plot.set_axisbelow(True)
        if quantity == "fos" and low < 1 < high:
            plot.axhline(1, color="black", linestyle="--", linewidth=0.8)
    if quantity == "beta":
        add_pf_scale(row[-1])
