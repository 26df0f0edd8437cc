"""Figures of water: its heads and flow in the section, a storm or a drawdown through time, and fragility curves."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import TwoSlopeNorm
from matplotlib.figure import Figure
from matplotlib.patches import Polygon
from matplotlib.ticker import MaxNLocator

from slipfield.common.arrays import Floats
from slipfield.ground import geometry
from slipfield.ground.heads import Flow, Heads, Lattice
from slipfield.report.figures import sections
from slipfield.report.figures.points import BETA_LABEL, add_pf_scale, draw_estimates, set_scale
from slipfield.report.figures.style import BLUE, COLOURS, MARKERS, RED, SKY, new_figure, wrapped
from slipfield.report.findings import storms
from slipfield.report.findings.phrases import short
from slipfield.results.axes import Axis
from slipfield.results.cases import CaseResult
from slipfield.results.study_results import StudyResults, matched
from slipfield.results.tables import Row
from slipfield.study.as_ground.as_section import section_of
from slipfield.study.case import Case
from slipfield.study.keys.water_keys import Water

ARROWS_ACROSS, MOST_LINES = 32, 8
NO_PRESSURE = -1e-3  # m of head; a seepage face has just 0
FAINTEST = 0.01  # of the fastest flow that is drawn
SHOWN_PRESSURE = 3.0  # m of head each way: a storm's work is done within this


def _contours(axes: Axes, case: Case, heads: Heads, values: Floats, label: str, **style: Any) -> None:
    """Filled, with the line of no pressure on top."""
    section, lattice = section_of(case), heads.lattice
    x = np.broadcast_to(lattice.top[:, :1], lattice.y.shape)
    outline = Polygon([*section.ground, *section.base[::-1]], transform=axes.transData)
    filled = axes.contourf(x, lattice.y, values, extend="both", **style)
    filled.set_clip_path(outline)
    axes.figure.colorbar(filled, cax=axes.inset_axes((1.03, 0, 0.03, 1)), label=label, format="%.4g")
    if heads.values.min() < NO_PRESSURE < heads.values.max():
        axes.contour(
            x, lattice.y, heads.values, [NO_PRESSURE], colors=BLUE, linewidths=1.6, linestyles="-"
        ).set_clip_path(outline)
        axes.plot([], [], color=BLUE, linewidth=1.6, label="phreatic line")


def _arrows(axes: Axes, arrows: Floats) -> None:
    """One for each square of a lattice, as long as the root of the speed."""
    size = np.ptp(arrows[:, 0]) / ARROWS_ACROSS
    squares = (arrows[:, :2] - arrows[:, :2].min(axis=0)) / size
    nearest_first = np.argsort(np.hypot(*(squares % 1 - 0.5).T))
    shown = arrows[nearest_first[np.unique(squares[nearest_first].astype(int), axis=0, return_index=True)[1]]]
    speeds = np.hypot(*shown[:, 2:].T)
    fast = speeds > FAINTEST * (fastest := speeds.max())
    steps = shown[fast, 2:] * 0.9 * size / np.sqrt(speeds[fast, None] * fastest)
    style: dict[str, Any] = {
        "angles": "xy",
        "scale_units": "xy",
        "scale": 1,
        "width": 0.0025,
        "pivot": "middle",
        "color": "0.1",
    }
    axes.quiver(*shown[fast, :2].T, *steps.T, **style)
    axes.plot([], [], color="0.1", marker=">", markersize=4, linewidth=0.8, label=f"flow, up to {fastest:.1e} m/s")


def water(case: Case, dataset: xr.Dataset, flow: Flow | None, title: str) -> Figure:
    """The steady total heads and flow; and if they change, the pressure heads at the case's moment."""
    changing = case.water if case.water and case.water.is_transient else None
    lattice = Lattice(dataset["column_top"].values, dataset["below_ground"].values)
    now = Heads(lattice, dataset["pressure_head"].values)
    figure, all_axes = sections.panels(case, 2 if changing else 1, title, columns=1)
    start = Heads(lattice, flow.heads[0]) if flow else now
    total = start.values + lattice.y
    low, high = np.quantile(total[(lattice.y >= case.slope.floor) | (lattice.depths == 0)], [0, 1])
    levels = MaxNLocator(12).tick_values(low, max(high, low + 0.1))
    total = np.minimum(
        total, max(high - 1e-3, low)
    )  # a reservoir's head is often a contour, and rounding would blot it
    _contours(all_axes[0], case, start, total, "total head (m)", levels=levels, cmap="YlGnBu", alpha=0.6)
    if flow and flow.balance.get("inflow", 0) > 0 and high - low > 1e-3:
        _arrows(all_axes[0], flow.arrows)
    if changing:
        all_axes[0].set_title("at the start")
        all_axes[1].set_title(f"after {changing.moment:g} hours")
        shown = {"levels": np.linspace(-SHOWN_PRESSURE, SHOWN_PRESSURE, 13), "norm": TwoSlopeNorm(0), "cmap": "BrBG"}
        _contours(all_axes[1], case, now, now.values, "pressure head (m)", **shown)
        first = start.levels(geometry.level(section_of(case).base, lattice.x))
        before = sections.with_water(np.column_stack([lattice.top[:, 0], first]))
        sections.draw_section(all_axes[0], case, fill=False, dataset=before, phreatic=False)
    sections.draw_section(all_axes[-1], case, fill=False, dataset=dataset, phreatic=False)
    sections.draw_named_surface(all_axes[-1], case, dataset, "mean")
    sections.legend_below(figure, *all_axes)
    return figure


def phreatic_lines(case: Case, flow: Flow, hours: Floats, title: str) -> Figure:
    """Where the pressure is 0, and any pond's surface, at some of the moments."""
    figure, (axes,) = sections.panels(case, 1, title)
    sections.draw_section(axes, case, phreatic=False)
    section, lattice, moments = section_of(case), flow.lattice, np.unique(hours, return_index=True)[1]
    shown = moments[np.unique(np.linspace(0, len(moments) - 1, MOST_LINES).round().astype(int))]
    x, outline = (
        lattice.top[:, :1] + 0 * lattice.y,
        Polygon([*section.ground, *section.base[::-1]], transform=axes.transData),
    )
    for moment, colour in zip(shown, colormaps["plasma"](np.linspace(0, 0.85, len(shown))), strict=True):
        heads = flow.heads[moment]
        if heads.min() < NO_PRESSURE < heads.max():
            lines = axes.contour(x, lattice.y, heads, [NO_PRESSURE], colors=[colour], linewidths=1.3, linestyles="-")
            lines.set_clip_path(outline)
        pond = np.where(heads[:, 0] > -NO_PRESSURE, lattice.top[:, 1] + heads[:, 0], np.nan)
        axes.plot(x[:, 0], pond, color=colour, linewidth=1.3, label=f"{hours[moment]:g} h")
        axes.set_ylim(top=np.nanmax([axes.get_ylim()[1], *pond + 0.2]))
    sections.legend_below(figure, axes)
    return figure


def _draw_cause(axes: Axes, water: Water, last: float, colour: str, is_alone: bool) -> None:
    """The rain; or if there is none, the levels that change."""
    if water.rain:
        ends, intensities = water.rain.hyetograph
        axes.stairs(intensities, [0, *ends], fill=is_alone, color=SKY if is_alone else colour)
    for series in () if water.rain else filter(None, (given.series for given in water.heads)):
        hours, levels = zip(*series, strict=True)
        axes.plot(
            [0, *hours, max(last, hours[-1])], [levels[0], *levels, levels[-1]], color=BLUE if is_alone else colour
        )
    axes.set_ylabel("rain (mm/h)" if water.rain else "level (m)")


def _name(case: CaseResult, axes: list[str]) -> str:
    return wrapped(", ".join(f"{axis} = {short(case.keys[axis])}" for axis in axes), 50)


def storm(results: StudyResults) -> tuple[Figure, list[Row]]:
    """Of the storms that are worst, if there are many."""
    shown = storms.storms_of(results)[: len(COLOURS)]
    others = [axis.name for axis in results.varying(results.cases) if axis.name not in storms.TIME_AXES]
    quantities = ["beta"] * results.uncertain + ["fos"]
    figure = new_figure(7, 1.8 + 2.1 * len(quantities))
    sky, *plots = figure.subplots(1 + len(quantities), sharex=True, height_ratios=[1, *[2.4] * len(quantities)])
    for cases, colour, marker in zip(shown, COLOURS, MARKERS, strict=False):
        hours, rows, worst = [storms.hour(case) for case in cases], [c.answer for c in cases], storms.worst(cases)
        _draw_cause(sky, storms.water_of(worst), hours[-1], colour, is_alone=len(shown) == 1)
        plots[-1].plot(hours, [c.fos for c in cases], color=colour, marker=marker, ms=4, label=_name(worst, others))
        if results.uncertain:
            draw_estimates(plots[0], hours, rows, "beta", color=colour, marker=marker)
        ring = {"markersize": 12, "markerfacecolor": "none", "markeredgecolor": RED if len(shown) == 1 else colour}
        plots[0].plot(storms.hour(worst), worst.answer[quantities[0]], "o", **ring)
    sky.set_title(f"the worst moment, ringed, is at {storms.hour(storms.worst(shown[0])):g} hours")
    plots[-1].set(xlabel="time since the start (hours)", ylabel=f"{results.fos_name} at mean values")
    for plot in plots:
        plot.grid(axis="y", color="0.92")
    if results.uncertain:
        plots[0].set_ylabel(BETA_LABEL)
        add_pf_scale(plots[0])
    if others:
        figure.legend(*plots[-1].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure, [case.answer for cases in shown for case in cases]


def fragility(results: StudyResults, across: Axis) -> tuple[Figure, list[Row]]:
    """Pf against a water level or an amount of rain; in a storm, at the worst moment. Of many, the highest curves."""
    cases = [storms.worst(cases) for cases in storms.storms_of(results)] or results.cases
    others = [axis.name for axis in results.varying(cases) if axis.name not in (across.name, *storms.TIME_AXES)]
    curves = matched(cases, others) if results.is_grid else [cases]
    curves = sorted(curves, key=lambda curve: -np.nansum([case.answer["pf"] for case in curve]))[: len(COLOURS)]
    figure = new_figure(8, 3.4)
    plain, by_beta = figure.subplots(1, 2)
    for curve, colour, marker in zip(curves, COLOURS, MARKERS, strict=False):
        curve.sort(key=lambda case: across.positions[case.keys[across.name]])
        x, rows = [across.positions[case.keys[across.name]] for case in curve], [case.answer for case in curve]
        style = {"color": colour, "marker": marker, "linestyle": "-" if results.is_grid else ""}
        draw_estimates(plain, x, rows, "pf", label=_name(curve[0], others), **style)
        draw_estimates(by_beta, x, rows, "beta", **style)
    plain.set(ylabel="probability of failure", ylim=(-0.02 * (top := min(plain.get_ylim()[1], 1.02)), top))
    by_beta.set_ylabel(BETA_LABEL)
    add_pf_scale(by_beta)
    for plot in (plain, by_beta):
        set_scale(plot, "x", across)
        plot.grid(axis="y", color="0.92")
    if others and results.is_grid:
        figure.legend(*plain.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure, [case.answer for curve in curves for case in curve]
