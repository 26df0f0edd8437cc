"""Pf and beta against the sweep's axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.special import ndtri

from slipfield.report.results import CaseResult, StudyResults
from slipfield.report.style import COLOURS, ENGINES, logarithmic, new_figure, wrapped
from slipfield.report.tables import Row

MOST_CURVES = 14
_UNITS = {
    "m": ("theta", "length", "spacing", "depth", "base", "bar_diameter", "hole_diameter", "water_depth", "min_depth"),
    "kPa": ("cohesion", "pressure", "bond_strength", "yield_strength"),
    "\u00b0": ("friction_angle", "inclination"),
    "kN": ("tensile_capacity", "facing_capacity"),
    "kN/m": ("pullout_capacity", "force"),
    "kN/m\u00b3": ("unit_weight",),
    "cells a side": ("mesh",),
}


def axis_label(key: str) -> str:
    name = [part for part in key.split(".") if part != "mean" and not part.isdecimal()][-1]
    return next((f"{key} ({unit})" for unit, names in _UNITS.items() if name in names), key)


def draw_estimates(axes: Axes, x: Sequence[float], rows: Sequence[Row], quantity: str, **style: Any) -> None:
    """`pf` or `beta`, with 95% intervals. A bound is an arrowhead, and an estimate that has not converged is hollow."""
    place = np.array(x, float)
    pf, low, high, beta, converged = (
        np.array([row[k] for row in rows], float) for k in ("pf", "pf_low", "pf_high", "beta", "converged")
    )
    if quantity == "pf":
        value, bounds = np.where(pf > 0, pf, np.nan), {"v": np.where(pf == 0, high, np.nan)}
    else:
        exact = ((pf > 0) & (pf < 1)) | (np.isnan(low) & (converged > 0))
        value, low, high = np.where(exact, beta, np.nan), -ndtri(high), -ndtri(low)
        bounded = ~exact & np.isfinite([row["pf_low"] for row in rows])
        bounds = {"^": np.where(bounded & (pf == 0), beta, np.nan), "v": np.where(bounded & (pf == 1), beta, np.nan)}
    colour, marker = style["color"], style.pop("marker", "o")
    axes.plot(place, value, linewidth=1.2, **style)
    axes.vlines(place, np.where(np.isnan(value), np.nan, low), high, color=colour, linewidth=1.2)
    for chosen, face in ((converged > 0, colour), (converged == 0, "white")):
        axes.plot(place[chosen], value[chosen], marker, color=colour, markerfacecolor=face, markersize=4)
    for arrow, at in bounds.items():
        axes.plot(place, at, linestyle="", marker={"v": 11, "^": 10}[arrow], color=colour, markersize=7)


def finish_pf_axis(axes: Axes) -> None:
    axes.set_ylabel("probability of failure")
    if not np.isfinite(axes.dataLim.y0):
        axes.set_ylim(1e-6, 1)
    logarithmic(axes, "y")
    low, high = axes.get_ylim()
    axes.set_ylim(min(low, high / 3), min(high, 2))
    logarithmic(axes, "y")


def _positions(values: list[Any]) -> tuple[dict[Any, float], bool]:
    numeric = all(isinstance(value, int | float) for value in values)
    return {value: value if numeric else i for i, value in enumerate(values)}, numeric


def _groups(results: StudyResults, apart_from: Sequence[str]) -> dict[str, list[CaseResult]]:
    """The cases that agree on all other axes, by those axes' values."""
    groups: dict[str, list[CaseResult]] = {}
    others = [axis for axis in results.axes if axis not in apart_from and len(results.values(axis)) > 1]
    for case in results.cases:
        groups.setdefault(", ".join(f"{axis} {case.keys[axis]}" for axis in others), []).append(case)
    return groups


def curves(results: StudyResults, axis: str) -> Figure:
    """A curve for each engine if the axis is the only one; else each case's answer, a curve for each setting."""
    positions, numeric = _positions(values := results.values(axis))
    groups = _groups(results, [axis])
    series: dict[str, list[Row]] = {name: [case.answer for case in cases] for name, cases in groups.items()}
    styles = [
        {"color": COLOURS[i % 7], "linestyle": "-" if i < 7 else "--", "marker": "o" if i < 7 else "s"}
        for i in range(MOST_CURVES)
    ]
    title = f"Against {axis}: each case's most precise estimate"
    if len(groups) == 1:
        rows = [row for case in results.cases for row in case.rows]
        engines = list(dict.fromkeys(row["engine"] for row in rows))
        series = {ENGINES[engine][0]: [row for row in rows if row["engine"] == engine] for engine in engines}
        styles, title = [{"color": ENGINES[e][1], "linestyle": "-", "marker": "o"} for e in engines], f"Against {axis}"
    elif len(series) > MOST_CURVES:
        names = list(series)
        series = {names[i]: series[names[i]] for i in np.linspace(0, len(names) - 1, MOST_CURVES).round().astype(int)}
        title += f", for {MOST_CURVES} of the {len(names)} settings of the other axes"
    columns = 3 if max(map(len, series)) < 44 else 2
    figure = new_figure(10, 3.7 + 0.2 * -(-len(series) // columns), title)
    quantities = ["fos", "pf", "beta"] if any(np.isfinite(case.answer["pf"]) for case in results.cases) else ["fos"]
    for quantity, axes in zip(quantities, figure.subplots(1, len(quantities), squeeze=False)[0], strict=True):
        for rows, style in zip(series.values(), styles, strict=False):
            rows = sorted(rows, key=lambda row: positions[row[axis]])
            x = [positions[row[axis]] for row in rows]
            if quantity == "fos":
                axes.plot(
                    x,
                    [row["fos"] for row in rows],
                    markersize=4,
                    **(style | ({"color": "black"} if len(groups) == 1 else {})),
                )
            else:
                draw_estimates(axes, x, rows, quantity, **style)
        if quantity == "pf":
            finish_pf_axis(axes)
        else:
            axes.set_ylabel({"fos": "FOS at mean values", "beta": "reliability index \u03b2"}[quantity])
        if quantity == "fos" and np.ptp(limits := axes.get_ylim()) < 0.1:
            axes.set_ylim(np.mean(limits) - 0.05, np.mean(limits) + 0.05)
        axes.set_xlabel(axis_label(axis))
        if not numeric:
            _label_ticks(axes.xaxis, values, 7)
        elif min(values) > 0 and max(values) / min(values) >= 30:
            logarithmic(axes, "x")
        elif len(values) <= 3:
            axes.set_xticks(values)
    handles = [Line2D([], [], markersize=4, **style) for style in styles[: len(series)]]  # type: ignore[arg-type]
    if len(quantities) > 1 or len(groups) > 1:
        figure.legend(
            handles,
            [wrapped(name, 70) for name in series],
            loc="outside lower center",
            ncols=columns + (len(groups) == 1),
        )
    return figure


def _label_ticks(axis: Any, values: list[Any], most: int) -> None:
    ticks = range(0, len(values), -(-len(values) // most))
    labels = [wrapped(str(values[i]), 18) for i in ticks]
    slanted = axis.axis_name == "x" and len(labels) * max(map(len, labels)) > 32
    axis.set_ticks(ticks, labels, **({"rotation": 35, "ha": "right"} if slanted else {}))


def heat_map(results: StudyResults, across: str, up: str) -> Figure:
    """Beta over two axes, a panel for each of the first few settings of the others."""
    columns, rows = results.values(across), results.values(up)
    groups = _groups(results, [across, up])
    names = list(groups)[:: -(-len(groups) // 6)]
    grids = np.full((len(names), 2, len(rows), len(columns)), np.nan)
    for grid, name in zip(grids, names, strict=True):
        for case in groups[name]:
            grid[:, rows.index(case.keys[up]), columns.index(case.keys[across])] = (
                case.answer["beta"],
                case.answer["pf"],
            )
    wide = min(len(names), 2 if len(names) == 4 else 3)
    some = f" ({len(names)} of the {len(groups)} settings of the other axes)" if len(names) < len(groups) else ""
    figure = new_figure(
        max(3.6 * wide + 1, 6.5), 2.7 * -(-len(names) // wide) + 0.7, f"Reliability index over {across} and {up}{some}"
    )
    low, high = np.nanmin(grids[:, 0], initial=np.inf), np.nanmax(grids[:, 0], initial=-np.inf)
    for i, (name, (beta, pf)) in enumerate(zip(names, grids, strict=True)):
        axes = figure.add_subplot(-(-len(names) // wide), wide, i + 1)
        image = axes.imshow(beta, origin="lower", aspect="auto", vmin=low, vmax=high + 1e-9)
        for row, column in np.argwhere(np.isfinite(beta)) if len(columns) <= 7 and len(rows) <= 10 else []:
            bound = {0: ">", 1: "<"}.get(pf[row, column], "")
            colour = "white" if beta[row, column] < (low + high) / 2 else "black"
            axes.text(
                column, row, f"{bound}{beta[row, column]:.2f}", ha="center", va="center", color=colour, fontsize=8
            )
        axes.set(xlabel=axis_label(across), ylabel=axis_label(up), title=wrapped(name, 40))
        _label_ticks(axes.xaxis, columns, 7)
        _label_ticks(axes.yaxis, rows, 9)
    figure.colorbar(image, ax=figure.axes, label="reliability index \u03b2")
    return figure
