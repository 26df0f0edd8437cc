"""Estimates as points with their intervals, and the scales that they are drawn on."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.markers import CARETDOWNBASE, CARETUPBASE
from scipy.special import ndtr

from slipfield.report.figures.style import logarithmic, wrapped
from slipfield.report.findings.phrases import short
from slipfield.results.axes import Axis
from slipfield.results.betas import beta_interval, bound_of, probability
from slipfield.results.tables import Row

BETA_LABEL = "reliability index \u03b2"


def draw_estimates(axes: Axes, x: Sequence[float], rows: Sequence[Row], quantity: str, **style: Any) -> None:
    """`pf` or `beta`, with 95% intervals. A bound is an arrowhead, and an estimate that has not converged is hollow."""
    place, bound = np.array(x, float), np.array([bound_of(row) for row in rows])
    pf, low, high, beta, converged = (
        np.array([row[k] for row in rows], float) for k in ("pf", "pf_low", "pf_high", "beta", "converged")
    )
    if quantity == "pf":
        value, bounds = np.where(pf > 0, pf, np.nan), {CARETDOWNBASE: np.where(pf == 0, high, np.nan)}
    else:
        value, (low, high) = np.where(bound == "", beta, np.nan), np.array([beta_interval(row) for row in rows]).T
        bounds = {
            CARETUPBASE: np.where(bound == "lower", beta, np.nan),
            CARETDOWNBASE: np.where(bound == "upper", beta, np.nan),
        }
    colour, marker, size = style["color"], style.pop("marker", "o"), style.pop("markersize", 4)
    axes.plot(place, value, linewidth=1.2, **style)
    axes.vlines(place, np.where(np.isnan(value), np.nan, low), high, color=colour, linewidth=0.3 * size)
    for chosen, face in ((converged > 0, colour), (converged == 0, "white")):
        axes.plot(place[chosen], value[chosen], marker, color=colour, markerfacecolor=face, markersize=size)
    for arrow, at in bounds.items():
        axes.plot(place, at, linestyle="", marker=arrow, color=colour, markersize=size + 3)


def finish_pf_axis(axes: Axes) -> None:
    axes.set_ylabel("probability of failure")
    if not np.isfinite(axes.dataLim.y0):
        axes.set_ylim(1e-6, 1)
    logarithmic(axes, "y")
    low, high = axes.get_ylim()
    axes.set_ylim(min(low, high / 3), min(high, 2))
    logarithmic(axes, "y")


def add_pf_scale(axes: Axes) -> None:
    """On the right of an axis of beta, the Pf at each of its ticks."""
    low, high = axes.get_ylim()
    ticks = [tick for tick in axes.get_yticks() if low <= tick <= high and -4 <= tick <= 37]
    scale = axes.secondary_yaxis("right")
    scale.set_ticks(ticks, [probability(ndtr(-tick)) for tick in ticks])
    scale.set_ylabel("probability of failure")


def label_ticks(scale: Any, values: list[Any], most: int) -> None:
    """Values that stand at 0, 1, 2 and so on."""
    ticks = range(0, len(values), -(-len(values) // most))
    labels = [
        wrapped(f"{v:.4g}" if isinstance(v := values[i], float) and abs(v) < 1e3 else short(v), 18) for i in ticks
    ]
    slanted = scale.axis_name == "x" and len(labels) * max(map(len, labels)) > 28
    scale.set_ticks(ticks, labels, **({"rotation": 35, "ha": "right"} if slanted else {}))


def set_scale(axes: Axes, which: str, axis: Axis) -> None:
    """Call after plotting at the axis's positions."""
    scale, places = getattr(axes, f"{which}axis"), list(axis.positions.values())
    scale.set_label_text(axis.label)
    if not axis.numeric:
        label_ticks(scale, axis.values, 12)
        axes.set(**{f"{which}lim": (-0.5, len(places) - 0.5)})
    elif axis.logarithmic:
        logarithmic(axes, which)
    elif len(places) <= 3:
        scale.set_ticks(places)
    if axis.numeric and axis.is_named:
        scale.set_ticks(places, list(map(short, axis.values)))
