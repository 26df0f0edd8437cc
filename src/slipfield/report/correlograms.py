"""Measured correlation against lag, with the fitted model."""

import numpy as np
from matplotlib.axes import Axes

from slipfield.common.arrays import Floats
from slipfield.report.style import wrapped
from slipfield.site.doubts import DIRECTIONS
from slipfield.site.field_fit import Fit


def draw(axes: Axes, title: str, fit: Fit, axis: int, curve: Floats, model: str, colour: str) -> None:
    theta, (lag, measured) = fit.theta[axis], curve.T
    reach = 1.05 * lag.max(initial=0) or 1.0
    axes.plot(lag, measured, "o", color="black", markersize=3, label="measured")
    if theta.determined:
        reach = min(reach, max(4 * theta.value, 1.1 * lag.min(initial=reach)))
        lags = np.linspace(0, reach, 200)
        axes.plot(lags, fit.correlation(axis, lags, model), color=colour, label=f"theta = {theta.value:.3g} m")
        low, high = (fit.correlation(axis, lags, model, end) for end in (theta.low, theta.high))
        axes.fill_between(lags, low, high, color=colour, alpha=0.2, linewidth=0, label="95% interval")
    axes.axhline(0, color="0.6", linewidth=0.6)
    axes.set(
        title=wrapped(title + ("" if theta.determined else ": the data cannot tell theta"), 60),
        xlabel=f"{DIRECTIONS[axis]} lag (m)",
        ylabel="correlation",
        xlim=(0, reach),
        ylim=(-0.5, 1.1),
    )
    if theta.determined:
        axes.legend(fontsize=8)
