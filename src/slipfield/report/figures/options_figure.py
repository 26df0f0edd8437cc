"""A study's options side by side, at one scale."""

import numpy as np
from matplotlib.figure import Figure

from slipfield.report.figures import sections
from slipfield.report.figures.style import wrapped
from slipfield.report.findings.phrases import rated
from slipfield.results.study_results import StudyResults
from slipfield.results.tables import Row

MOST_DRAWN = 8


def options(results: StudyResults) -> tuple[Figure, list[Row]]:
    shown = dict(list(results.options.items())[:MOST_DRAWN])
    figure, all_axes = sections.panels(next(iter(shown.values())).case, len(shown), "", flat=0.1)
    for axes, (name, result) in zip(all_axes, shown.items(), strict=True):
        sections.draw_section(axes, result.case, dataset=result.estimates)
        for surface in set(result.held["surface"]) - {"sample"}:
            sections.draw_named_surface(axes, result.case, result.estimates, surface, with_fos=False)
        axes.set_title(f"{wrapped(name, 50)}\n{rated(result).replace('beta', chr(0x3B2))}")
    corners = np.array([(axes.get_xlim(), axes.get_ylim()) for axes in all_axes])
    for axes in all_axes:
        axes.set(xlim=(corners[:, 0].min(), corners[:, 0].max()), ylim=(corners[:, 1].min(), corners[:, 1].max()))
        axes.label_outer()
    figure.set_figheight(figure.get_figheight() + 0.1 * len(shown))
    sections.legend_below(figure, *all_axes)
    return figure, [result.answer for result in shown.values()]
