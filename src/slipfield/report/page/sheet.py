"""One case's calculation sheet: a page that prints on A4, with all that a checker needs."""

import base64
import io
from collections.abc import Sequence
from typing import Any

import xarray as xr
from matplotlib.figure import Figure

from slipfield.report.figures import sections
from slipfield.report.figures.style import ours
from slipfield.report.findings.findings import findings_of_one
from slipfield.report.merging import line
from slipfield.report.methods_paragraph import methods_of
from slipfield.report.page import listing
from slipfield.report.page.inputs import input_rows
from slipfield.report.page.templates import template
from slipfield.report.summary import slice_rows
from slipfield.results import netcdf
from slipfield.results.cases import CaseResult
from slipfield.results.quantities import SLICE_UNITS


def sheet_of(result: CaseResult, details: xr.Dataset, title: str, maps: Sequence[tuple[Figure, str]]) -> str:
    """`maps` are figures of where else the slope might fail, with their captions."""
    drawn = sections.section(result.case, details.drop_dims("map", errors="ignore"), "", labelled=True)
    slices = [
        {f"{name.replace('_', ' ')} ({SLICE_UNITS[name]})": f"{value:z.2f}" for name, value in row.items()}
        for row in slice_rows(details.variables)
    ]
    used = [name for name in slices[0] if any(float(row[name]) for row in slices)] if slices else []
    return template("sheet.html").render(
        title=title,
        case=result,
        findings=findings_of_one(result),
        warnings=[line(*one) for one in result.diagnostics()],
        pictures=[(_png(figure), caption) for figure, caption in [(drawn, "The section at mean values."), *maps]],
        inputs=input_rows([result.data]),
        schedule=listing.schedule_cells(result),
        checks=listing.check_cells(result.checks),
        tables=listing.estimate_tables(result),
        resolution=listing.resolution_text(result),
        slices=[{"slice": str(i)} | {name: row[name] for name in used} for i, row in enumerate(slices, 1)],
        methods=methods_of([result.data]),
        versions=netcdf.versions(),
    )


@ours
def _png(figure: Any) -> str:
    figure.savefig(picture := io.BytesIO(), format="png", dpi=170)
    return base64.b64encode(picture.getvalue()).decode()
