"""Beta over two axes, in colours that turn at the target."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.patheffects import withStroke
from scipy.spatial import Delaunay

from slipfield.report.figures.points import BETA_LABEL, label_ticks, set_scale
from slipfield.report.figures.style import new_figure, wrapped
from slipfield.report.findings.phrases import short
from slipfield.results.axes import Axis
from slipfield.results.betas import beta_text
from slipfield.results.cases import CaseResult
from slipfield.results.study_results import StudyResults, matched
from slipfield.results.tables import Row

USUAL_TARGET = 3.0  # the least beta that the US Army Corps of Engineers rates above average
MOST_MAPS = 6
MOST_WRITTEN = 7  # columns, and rows, whose cells have room for their numbers


def target_of(results: StudyResults) -> float:
    """The design's target, if the study has just one."""
    targets = {case.data["design"].get("target_beta") for case in results.cases if case.design} - {None}
    return targets.pop() if len(targets) == 1 else USUAL_TARGET


def heat_map(results: StudyResults, across: Axis, up: Axis) -> tuple[Figure, list[Row]]:
    """A product gets a map for each setting of the other axes; other sweeps get a point for each case."""
    cases, target = results.featured, target_of(results)
    betas = [case.beta for case in cases if math.isfinite(case.beta)]
    scale = ScalarMappable(CenteredNorm(target, max(abs(min(betas) - target), abs(max(betas) - target), 2)), "RdBu")
    others = [axis.name for axis in results.varying(cases) if axis.name not in (across.name, up.name)]
    if results.is_grid:
        groups = matched(cases, others)
        shown = [groups[i] for i in np.unique(np.linspace(0, len(groups) - 1, MOST_MAPS).round().astype(int))]
        columns = 2 if len(shown) == 4 else min(len(shown), 3)
        rows = -(-len(shown) // columns)
        some = f"{len(shown)} of the {len(groups):,} settings of the other axes" if len(shown) < len(groups) else ""
        figure = new_figure(2.9 * columns + 1.4 + (columns == 1), 2.8 * rows + 0.6, some)
        for i, group in enumerate(shown):
            plot = figure.add_subplot(rows, columns, i + 1)
            _draw_cells(plot, group, across, up, scale, target)
            plot.set_title(wrapped(", ".join(f"{axis} = {short(group[0].keys[axis])}" for axis in others), 38))
        cases = [case for group in shown for case in group]
    else:
        figure = new_figure(5.6, 4)
        _draw_points(figure.add_subplot(), cases, across, up, scale, None if others else target)
    bar = figure.colorbar(scale, ax=figure.axes, label=BETA_LABEL)
    bar.ax.axhline(target, color="black")
    bar.ax.set_ylim(min(*betas, target - 0.25), max(*betas, target + 0.25))
    return figure, [case.answer for case in cases]


def _draw_cells(plot: Axes, cases: list[CaseResult], across: Axis, up: Axis, scale: Any, target: float) -> None:
    beta = np.full((len(up.values), len(across.values)), np.nan)
    for case in cases:
        x, y = across.values.index(case.keys[across.name]), up.values.index(case.keys[up.name])
        beta[y, x] = case.beta
        if math.isnan(case.beta):
            plot.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, facecolor="white", edgecolor="0.75", hatch="///", lw=0))
        if max(beta.shape) <= MOST_WRITTEN:
            text = beta_text(case.answer).replace(" ", "")
            dark = abs(scale.norm(case.beta) - 0.5) > 0.32
            doubt = "*" * (not case.answer["converged"] and bool(text) and not case.answer["beta_bound"])
            halo = [
                withStroke(linewidth=2.5, foreground=scale.to_rgba(case.beta) if math.isfinite(case.beta) else "white")
            ]
            style: dict[str, Any] = {"color": "white" if dark else "black", "path_effects": halo, "fontsize": 7.5}
            plot.text(x, y, text + doubt, ha="center", va="center", **style)
    plot.pcolormesh(*(np.arange(n + 1) - 0.5 for n in beta.shape[::-1]), beta, cmap=scale.cmap, norm=scale.norm)
    if not across.is_named and not up.is_named and np.isfinite(beta).sum() > 2:
        _contours(plot.contour, (beta,), target, labelled=max(beta.shape) > MOST_WRITTEN)
    plot.set(xlabel=across.label, ylabel=up.label)
    label_ticks(plot.xaxis, across.values, 7)
    label_ticks(plot.yaxis, up.values, 9)


def _draw_points(plot: Axes, cases: list[CaseResult], across: Axis, up: Axis, scale: Any, target: float | None) -> None:
    """With a target, contours too: no other axis varies, so beta is a function of these two."""
    x, y = (np.array([axis.positions[case.keys[axis.name]] for case in cases], float) for axis in (across, up))
    beta, bound = np.array([case.beta for case in cases]), np.array([case.answer["beta_bound"] for case in cases])
    valued, size = np.isfinite(beta), 45 if len(cases) < 200 else 12
    plot.scatter(x[valued], y[valued], size, scale.to_rgba(beta[valued]), edgecolors="0.3", linewidths=0.4)
    for kind, marker in (("lower", "^"), ("upper", "v")):
        plot.scatter(x[bound == kind], y[bound == kind], size, "white", marker=marker, edgecolors="0.3", linewidths=0.6)
    if target is not None and across.numeric and up.numeric:
        places = np.column_stack([np.log(v) if axis.logarithmic else v for v, axis in ((x, across), (y, up))])
        places = (places - places.min(axis=0)) / np.ptp(places, axis=0)
        if np.linalg.matrix_rank(places - places[0], tol=0.01) == 2:
            triangles = Delaunay(places).simplices
            if len(triangles := triangles[valued[triangles].all(axis=1)]):
                _contours(plot.tricontour, (x, y, triangles, beta), target, labelled=True)
    plot.use_sticky_edges = False  # or the contours would cut the outermost points in half
    plot.autoscale()
    set_scale(plot, "x", across)
    set_scale(plot, "y", up)


def _contours(draw: Any, data: tuple[Any, ...], target: float, labelled: bool) -> None:
    """The target's in bold, and others at even steps from it if there is room to label them."""
    low, high = np.nanmin(data[-1]), np.nanmax(data[-1])
    step = next((step for step in (0.25, 0.5, 1, 2, 5) if high - low < 8 * step), 10)
    levels = [
        level for level in target + step * np.arange(-40, 41) if low < level < high and (labelled or level == target)
    ]
    if levels:
        widths = [1.6 if level == target else 0.6 for level in levels]
        lines = draw(*data, levels=levels, colors="black", linewidths=widths, linestyles="solid")
        if labelled:
            lines.axes.clabel(lines, fmt="%g", fontsize=7.5)
