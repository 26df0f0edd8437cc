"""The `figures` job: a study's figures, and report.html, one file that opens offline."""

import base64
import io
import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure
from ruamel.yaml import YAML

from slipfield.common.files import replacing
from slipfield.report import charts, console, sections, sweeps
from slipfield.report.results import CaseResult, StudyResults
from slipfield.report.style import ENGINES, save
from slipfield.report.summary import design_rows, nail_rows, share_rows
from slipfield.report.tables import shown
from slipfield.storage import manifest
from slipfield.storage.job import Job

MOST_DETAILED = 4
# The US Army Corps of Engineers' levels of expected performance (ETL 1110-2-547), by their least beta.
BANDS = ((5, "high"), (4, "good"), (3, "above average"), (2.5, "below average"), (2, "poor"), (1.5, "unsatisfactory"))


@dataclass(frozen=True)
class Picture:
    caption: str
    png: str  # base64
    wide: bool


def performance(row: dict[str, Any]) -> str:
    if math.isnan(row["beta"]):
        return ""
    band = next((name for least, name in BANDS if row["beta"] >= least), "hazardous")
    return band + (" or better" if row["pf"] == 0 and band != "high" else "")


def detailed(cases: list[CaseResult]) -> list[CaseResult]:
    """A few cases from across the ranking by beta. Of those that all but surely fail, one is enough."""
    ranked = sorted(cases, key=lambda case: (np.nan_to_num(case.answer["beta"], nan=np.inf), case.answer["fos"]))
    failing = [case for case in ranked if case.answer["pf"] > 0.99]
    rest = ranked[len(failing) :]
    if len(cases) <= MOST_DETAILED or len(rest) < MOST_DETAILED - 1:
        failing, rest = [], ranked
    picks = np.linspace(0, len(rest) - 1, MOST_DETAILED - bool(failing)).round().astype(int)
    return [*(rest[i] for i in np.unique(picks)), *failing[:1]]


class _Gallery:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def add(self, name: str, figure: Figure, caption: str) -> Picture:
        save(figure, path := self.folder / f"{name}.png")
        return Picture(caption, base64.b64encode(path.read_bytes()).decode(), figure.get_figwidth() > 5.5)

    def of_case(self, result: CaseResult, study_title: str) -> list[Picture]:
        case, data, suffix = result.case, result.estimates, f"case{result.number}"
        title = f"Case {result.number}: {result.name.replace(' = ', ' ')}" if result.name else study_title
        maps = list(data["map"].values) if "map" in data else []
        wanted = [
            (
                "section",
                True,
                lambda: sections.section(case, data, title),
                "The section" + (", in the first realisation." if maps else "."),
            ),
            (
                "conditioned",
                "spread" in maps,
                lambda: sections.conditioned(case, data, title),
                "The fields given the readings, over 1,024 realisations.",
            ),
            (
                "cloud",
                "cloud_fos" in data,
                lambda: sections.cloud(case, data, title),
                "The critical surfaces of the first realisations.",
            ),
            (
                "failing",
                "design_point" in maps,
                lambda: sections.section(case, data, title, "design_point"),
                "The most probable fields with a FOS of 1: the design point.",
            ),
            (
                "fos",
                "fos_count" in data,
                lambda: charts.fos_histogram(data, title),
                "The critical FOS of the Monte Carlo realisations.",
            ),
            (
                "convergence",
                charts.has_convergence(data),
                lambda: charts.convergence(data, title),
                "Each estimate as its samples accumulate.",
            ),
        ]
        return [self.add(f"{name}_{suffix}", draw(), caption) for name, applies, draw, caption in wanted if applies]

    def of_sweep(self, results: StudyResults) -> list[Picture]:
        axes = [axis for axis in results.axes if len(results.values(axis)) > 1]
        caption = "Bars are 95% intervals. An arrowhead is a bound; a hollow point has not converged."
        pictures = [self.add(f"sweep_{axis}", sweeps.curves(results, axis), caption) for axis in axes]
        if len(axes) > 1 and any(np.isfinite(case.answer["beta"]) for case in results.cases):
            across, up = sorted(axes, key=lambda axis: -len(results.values(axis)))[:2]
            pictures.append(
                self.add("heatmap", sweeps.heat_map(results, across, up), "From each case's most precise estimate.")
            )
        return pictures


def _inputs(case: CaseResult) -> str:
    data = json.loads(json.dumps(case.data))
    if readings := data.get("field", {}).pop("observations", None):
        data["field"]["observations"] = f"{len(readings):,} readings"
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.dump(data, text)
    return text.getvalue()


def write_page(job: Job) -> None:
    page, folder = job.outputs
    results, gallery = StudyResults.read(job.frozen, job.cache), _Gallery(folder)
    warnings = [(c.number, text) for c in results.cases for row in c.rows for text in row["warnings"].splitlines()]
    designs = [case for case in results.cases if case.design]
    environment = Environment(loader=PackageLoader("slipfield.report", "."), autoescape=True, undefined=StrictUndefined)
    environment.filters |= {"shown": shown, "engine": lambda name: ENGINES[name][0], "performance": performance}
    html = environment.get_template("page.html").render(
        results=results,
        warnings=console.grouped(warnings),
        designs=design_rows(results),
        design_picture=gallery.add("design", charts.design_curves(designs), "A hollow star falls short.")
        if designs
        else None,
        details=[
            (
                case,
                gallery.of_case(case, results.title),
                nail_rows(case),
                share_rows(case),
                json.loads(case.estimates.attrs["resolution"]),
            )
            for case in detailed(results.cases)
        ],
        sweep_pictures=gallery.of_sweep(results),
        inputs=_inputs(results.cases[0]),
        versions=json.loads(results.cases[0].estimates.attrs["versions"]),
        seeds=sorted({case.data["reliability"]["seed"] for case in results.cases}),
    )
    with replacing(page) as partial:
        partial.write_text(html, encoding="utf-8")
    manifest.record(page.parent, "figures", job.outputs)
