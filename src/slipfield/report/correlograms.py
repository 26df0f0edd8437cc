"""Measured correlation against lag, with the fitted model."""

import numpy as np
from matplotlib.figure import Figure

from slipfield.common.arrays import Floats
from slipfield.report.style import BLUE, new_figure, wrapped
from slipfield.site.field_fit import Fit


def figure(fits: dict[str, Fit], curves: dict[str, tuple[Floats, Floats]], model: str) -> Figure:
    directions = [axis for axis in (1, 0) if any(len(found[axis]) for found in curves.values())] or [1]
    result = new_figure(4.6 * len(directions), 2.9 * len(fits) + 0.2)
    for (name, fit), row in zip(fits.items(), result.subplots(len(fits), len(directions), squeeze=False), strict=True):
        for axis, axes in zip(directions, row, strict=True):
            theta, (lag, measured) = fit.theta[axis], curves[name][axis].T
            reach = 1.05 * lag.max(initial=0) or 1.0
            axes.plot(lag, measured, "o", color="black", markersize=3.5, label="measured")
            if theta.determined:
                reach = min(reach, max(4 * theta.value, 1.1 * lag.min(initial=reach)))
                lags = np.linspace(0, reach, 200)
                axes.plot(lags, fit.correlation(axis, lags, model), color=BLUE, label=f"theta = {theta.value:.3g} m")
                ends = (fit.correlation(axis, lags * theta.value / end, model) for end in (theta.low, theta.high))
                axes.fill_between(lags, *ends, color=BLUE, alpha=0.2, linewidth=0, label="95% interval")
            axes.axhline(0, color="0.6", linewidth=0.6)
            title = wrapped(name, 30) + ("" if theta.determined else ": the data cannot tell theta")
            axes.set(
                title=title,
                xlabel=f"{('horizontal', 'vertical')[axis]} lag (m)",
                ylabel="correlation",
                xlim=(0, reach),
                ylim=(-0.5, 1.1),
            )
            axes.legend(loc="upper right")
    return result
