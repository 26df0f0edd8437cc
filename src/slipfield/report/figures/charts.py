"""Charts of one case: its FOS distribution, how its estimates converge, and its design."""

from itertools import pairwise

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.markers import CARETDOWNBASE, CARETUPBASE

from slipfield.reliability.engines import ENGINE_NAMES
from slipfield.report.figures.points import BETA_LABEL
from slipfield.report.figures.style import BLUE, COLOURS, ENGINE_STYLES, RED, logarithmic, new_figure, wrapped
from slipfield.results.axes import axis_label
from slipfield.results.cases import CaseResult
from slipfield.results.tables import Row
from slipfield.study.keys.schema import Design

MOST_CURVES = 7


def fos_histogram(dataset: xr.Dataset, title: str, fos_name: str) -> Figure:
    figure = new_figure(5, 3.4, title)
    axes, edges, counts = figure.add_subplot(), dataset["fos_edge"].values, dataset["fos_count"].values
    for chosen, colour, label in ((edges[1:] <= 1 + 1e-9, RED, "fails"), (edges[1:] > 1 + 1e-9, BLUE, "stands")):
        if (counts * chosen).any():
            axes.stairs(counts * chosen, edges, fill=True, color=colour, label=label)
    if np.isfinite(fos := dataset["fos"].item()):
        axes.axvline(fos, color="black", linestyle="--", linewidth=1, label=f"{fos_name} at mean values, {fos:.3f}")
    axes.set(xlabel="critical FOS", ylabel="realisations")
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def histogram_rows(dataset: xr.Dataset) -> list[Row]:
    bins = zip(pairwise(dataset["fos_edge"].values), dataset["fos_count"].values, strict=True)
    return [{"fos_from": low, "fos_to": high, "realisations": count} for (low, high), count in bins]


def history_rows(dataset: xr.Dataset) -> list[Row]:
    return [
        {"engine": str(engine), "evaluations": evaluations, "pf": pf, "cov": cov}
        for engine, history in zip(dataset["engine"].values, dataset["history"].values, strict=True)
        for evaluations, pf, cov in history[history[:, 1] > 0]
    ]


def has_convergence(dataset: xr.Dataset) -> bool:
    pf = dataset["history"].values[..., 1]
    return bool(((pf > 0) & (pf < 1)).any())


def convergence(dataset: xr.Dataset, title: str) -> Figure:
    figure = new_figure(5, 3.4, title)
    axes = figure.add_subplot()
    for engine, pf, history in zip(
        dataset["engine"].values, dataset["pf"].values, dataset["history"].values, strict=True
    ):
        label, (colour, marker) = ENGINE_NAMES[str(engine)], ENGINE_STYLES[str(engine)]
        evaluations, running, cov = history[history[:, 1] > 0].T
        if engine == "form" and pf > 0:
            axes.axhline(pf, color=colour, linestyle=":", label=label)
        elif len(running):
            spread = np.exp(1.96 * np.sqrt(np.log1p(cov**2)))
            axes.plot(
                evaluations,
                running,
                color=colour,
                label=label,
                marker=marker,
                markevery=[len(running) - 1],
                markersize=4,
            )
            axes.fill_between(
                evaluations, running / spread, np.minimum(running * spread, 1), color=colour, alpha=0.2, linewidth=0
            )
            axes.vlines(evaluations[-1], running[-1] / spread[-1], min(running[-1] * spread[-1], 1), color=colour)
    axes.set(xlabel="evaluations", ylabel="Pf, with 95% band")
    logarithmic(axes, "x")
    logarithmic(axes, "y")
    figure.legend(loc="outside lower center", ncols=4)
    return figure


def design_curves(cases: list[CaseResult]) -> tuple[Figure, list[Row]]:
    """Of those that aim at the same kind of target as the first."""
    designs = {case: Design(**case.data["design"]) for case in cases}
    first = designs[cases[0]]
    by_beta = first.target_beta is not None
    alike = [c for c, own in designs.items() if (own.target_beta is not None, own.target) == (by_beta, first.target)]
    shown, rows, measure = (
        alike[:: -(-len(alike) // MOST_CURVES)],
        list[Row](),
        "trial_beta" if by_beta else "trial_fos",
    )
    some = f" ({len(shown)} of {len(cases):,} cases)" if len(shown) < len(cases) else ""
    figure = new_figure(
        7, 4.2, f"The values tried{some}; a star marks the answer{', on fresh random numbers' * by_beta}"
    )
    axes: Axes = figure.add_subplot()
    for case, colour in zip(shown, COLOURS, strict=False):
        assert case.design is not None
        label = wrapped(f"case {case.number}" + (f": {case.name}" if case.name else ""), 45)
        value, trials = case.design["value"], (case.design["trial_value"], case.design[measure])
        axes.plot(*trials, "o-", color=colour, markersize=3, label=label)
        face, at = (
            colour if case.design["reached"].item() else "white",
            case.design["beta"] if by_beta else np.interp(value, *trials),
        )
        axes.plot(value, at, "*", color=colour, markerfacecolor=face, markersize=13)
        if by_beta and (bound := case.design_row["beta_bound"]):
            axes.plot(value, at, marker=CARETUPBASE if bound == "lower" else CARETDOWNBASE, color=colour, markersize=14)
        rows += [case.keys | {"trial_value": tried, measure: found} for tried, found in zip(*trials, strict=True)]
    targets = sorted({designs[case].target_at(stage) for case in shown for stage in (None, 1)})
    for i, target in enumerate(targets):
        axes.axhline(target, color="black", linestyle="--", linewidth=1, label=None if i else "target")
    low, high = axes.get_ylim()
    name = BETA_LABEL if by_beta else "least ratio over that required" if first.target else cases[0].fos_name
    axes.set(xlabel=axis_label(first.vary), ylabel=name)
    axes.set_ylim(max(low, -4) if high > 0 else low, min(high, targets[-1] + 5) if low < targets[-1] else high)
    figure.legend(loc="outside lower center", ncols=2)
    return figure, rows
