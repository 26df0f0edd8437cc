"""A study's figures: which to draw, and their files."""

import base64
import math
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from slipfield.common.forking import do_all
from slipfield.report.figures import charts, heat_maps, options_figure, sections, sweeps, water_figures
from slipfield.report.figures.style import DPI, ours, save
from slipfield.report.findings import storms
from slipfield.report.findings.effects import Effects
from slipfield.results import netcdf
from slipfield.results.audits import NOT_AUDITED, PASSED, STATES
from slipfield.results.betas import beta_interval, beta_text
from slipfield.results.cases import CaseResult
from slipfield.results.flows import read_whole_flows
from slipfield.results.pf_audits import DIFFERS
from slipfield.results.study_results import StudyResults
from slipfield.results.tables import Row, write_csv
from slipfield.study.as_ground.as_flow import mean_state
from slipfield.study.keys.nail_keys import FINAL

FIGURES = "figures"
MOST_DETAILED, MOST_DISPUTED = 4, 2
_PLOTTED = ("engine", "fos", "pf", "pf_low", "pf_high", "beta", "beta_bound", "converged")


Drawing = Callable[[], tuple[Figure, list[Row] | None]]  # a figure, and the numbers behind it


@dataclass(frozen=True)
class Picture:
    path: Path  # to print from
    caption: str
    drawing: Drawing

    @ours
    def write(self) -> None:
        figure, rows = self.drawing()
        save(figure, self.path.with_suffix(".png"))
        figure.set_layout_engine("none")  # the layout is found, and was most of the work
        save(figure, self.path)
        if rows:
            write_csv(self.path.with_suffix(".csv"), rows)
        if (older := self.path.name.replace("design_point_case", "failing_case")) != self.path.name:
            for suffix in (".png", self.path.suffix):  # programs may look for its older name
                shutil.copyfile(self.path.with_suffix(suffix), self.path.with_name(older).with_suffix(suffix))

    @property
    def png(self) -> str:
        return base64.b64encode(self.path.with_suffix(".png").read_bytes()).decode()

    @property
    def files(self) -> list[Path]:
        """All that were written, from the report's folder."""
        own = (self.path, *map(self.path.with_suffix, (".png", ".csv")))
        return [Path(FIGURES, file.name) for file in own if file.exists()]

    @property
    def wide(self) -> bool:
        width = self.path.with_suffix(".png").read_bytes()[16:20]  # from its header
        return int.from_bytes(width) > 6 * DPI


def detailed(results: StudyResults) -> list[CaseResult]:
    """Every case of a small study. Of a larger one, the two ends of the ranking, a finished wall and a worst moment."""
    if len(results.cases) <= MOST_DETAILED:
        return results.solved
    cases = [case for case in results.featured if case.is_solved] or results.solved
    ranked = sorted((case for case in cases if math.isfinite(case.beta)), key=lambda case: case.beta)
    ranked = ranked or sorted(cases, key=lambda case: np.nan_to_num(case.fos))
    finished = sorted((case for case in results.solved if case.stage == FINAL), key=lambda case: case.safety)
    moments = [storms.worst(storm) for storm in storms.storms_of(results)[:1]]
    return list(dict.fromkeys([ranked[0], *finished[:1], *moments, ranked[-1]]))


class Gallery:
    """The pictures are listed first, and then all drawn together."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.pictures = folder, list[Picture]()

    def add(self, name: str, drawing: Drawing, caption: str, vector: str = "pdf") -> Picture:
        self.pictures.append(Picture(self.folder / f"{name}.{vector}", caption, drawing))
        return self.pictures[-1]

    def draw(self, cores: int) -> None:
        do_all([picture.write for picture in self.pictures], cores)

    def of_case(self, result: CaseResult, study_title: str) -> list[Picture]:
        case, data, pictures = result.case, result.estimates, []
        title = _title(result, study_title)
        maps = list(data["map"].values) if "map" in data else []

        def add(name: str, draw: Callable[[], Figure], caption: str, rows: list[Row] | None = None) -> None:
            # These are many, and embedding a PDF's fonts takes longer than drawing the figure.
            pictures.append(self.add(f"{name}_case{result.number}", lambda: (draw(), rows), caption, "svg"))

        caption = f"The section{', in the first realisation' * bool(maps)}."
        add("section", lambda: sections.section(case, data, title), caption)
        if "pressure_head" in data:
            flow = result.flows(case)[mean_state(case)] if result.flow_file else None
            add("water", lambda: water_figures.water(case, data, flow, title), "The water at mean values.")
        if "spread" in maps:
            caption = "The fields given the readings, over 1,024 realisations."
            add("conditioned", lambda: sections.conditioned(case, data, title), caption)
        if "cloud_fos" in data and np.isfinite(data["cloud_points"]).any():
            add("cloud", lambda: sections.cloud(case, data, title), "The critical surfaces of the first realisations.")
        if "design_point" in maps:
            caption = "The most probable fields with a FOS of 1: the design point."
            add("design_point", lambda: sections.section(case, data, title, "design_point"), caption)
        if result.risk:
            caption = "The chance that each point slides."
            add("sliding", lambda: sections.sliding(case, data, result.risk["pf"], title), caption)
        if "fos_count" in data:
            caption = "The critical FOS of the Monte Carlo realisations."
            add("fos", lambda: charts.fos_histogram(data, title, result.fos_name), caption, charts.histogram_rows(data))
        if charts.has_convergence(data):
            caption = "Each estimate as its samples accumulate."
            add("convergence", lambda: charts.convergence(data, title), caption, charts.history_rows(data))
        return pictures

    def of_pf_audits(self, results: StudyResults) -> list[Picture]:
        """Of the few cases in which the slices' beta is furthest from the elements'."""
        audits = {case: case.pf_audit for case in results.cases if case.pf_audit}
        apart, pictures = {case: abs(audit.excess(case.answer)) for case, audit in audits.items()}, []
        for result in sorted((c for c in audits if apart[c] > DIFFERS), key=lambda c: -apart[c])[:MOST_DISPUTED]:
            file, method = audits[result].file, result.data["analysis"]["method"]
            if file and (stored := netcdf.open_results(file)).sizes["triangle"]:
                state = "design_point" if "design_point" in result.held["surface"] else "mean"
                betas = (
                    f"{beta_text(result.answer)} by {method}, and {beta_text(audits[result].row)} by finite elements"
                )
                drawing = partial(_mechanism, result, stored, state, _title(result, results.title))
                caption = (
                    f"Case {result.number}: \u03b2 is {betas}. The line is the slices', and the shading the elements'."
                )
                pictures.append(self.add(f"mechanisms_case{result.number}", drawing, caption, "svg"))
        return pictures

    def of_audits(self, results: StudyResults) -> list[Picture]:
        """Of a few cases, and first those that did not pass."""
        audited = [case for case in results.cases if case.verdict != NOT_AUDITED]
        pictures = []
        for result in sorted(audited, key=lambda case: case.verdict == PASSED)[:MOST_DETAILED]:
            for audit in result.audits:
                if "triangles" in (stored := netcdf.open_results(result.audit_files[audit.state])):
                    drawing = partial(_mechanism, result, stored, audit.state, _title(result, results.title))
                    name = f"mechanism{'_design_point' * (audit.state != 'mean')}_case{result.number}"
                    caption = f"Case {result.number} {STATES[audit.state]}: {audit.verdict}."
                    pictures.append(self.add(name, drawing, caption, "svg"))
        return pictures

    def leading(self) -> list[Picture]:
        """Of those listed so far: the options, or else the worst case's likeliest failure; and the main chart."""

        def first(*starts: str) -> list[Picture]:
            return [one for start in starts for one in self.pictures if one.path.name.startswith(start)][:1]

        return first("options") or first("design_point", "section") + first(
            "storm", "sweep_theta", "sweep_", "design.", "fos_"
        )

    def of_options(self, results: StudyResults) -> list[Picture]:
        caption = f"The options{', each at its worst' * (len(results.options) < len(results.cases))}, at one scale."
        return (
            [self.add("options", partial(_of_cases, options_figure.options, results), caption)]
            if results.options
            else []
        )

    def of_design(self, results: StudyResults) -> list[Picture]:
        if not (cases := [case for case in results.cases if case.design]):
            return []
        caption = "A hollow star falls short, and an arrowhead is a bound. FORM rates trials that sampling only bounds."
        return [self.add("design", partial(charts.design_curves, cases), caption)]

    def of_water(self, results: StudyResults) -> list[Picture]:
        pictures, stormy = [], bool(storms.storms_of(results))
        if stormy:
            worst = storms.worst(storms.storms_of(results)[0])
            caption = "Through the storm." if storms.water_of(worst).rain else "As the water's level changes."
            pictures.append(self.add("storm", partial(_of_cases, water_figures.storm, results), caption))
            caption = f"The phreatic line through time, at mean values, in the flow of case {worst.number}."
            pictures.append(self.add("phreatic", partial(_phreatic_lines, worst, results.title), caption))
        for axis in results.varying(results.cases) if results.uncertain else ():
            if axis.numeric and storms.is_water_load(axis.name):
                drawing = partial(_of_cases, water_figures.fragility, results, axis)
                caption = f"The fragility curve for {axis.name}{', at the worst moment of each storm' * stormy}."
                pictures.append(self.add(f"fragility_{axis.name}", drawing, caption))
        return pictures

    def of_sweep(self, results: StudyResults, effects: Effects) -> list[Picture]:
        """The strongest axes first."""
        varying = [axis.name for axis in results.varying(results.cases)]
        order, pictures = list(dict.fromkeys([*effects.shares, *varying])), []
        featured = sorted(results.varying(results.featured), key=lambda axis: order.index(axis.name))
        if len(featured) > 1 and any(math.isfinite(case.beta) for case in results.featured):
            axes = sorted(featured[:2], key=lambda axis: -len(axis.values))
            caption = f"Red is below \u03b2 = {heat_maps.target_of(results):g}, and blue above. " + (
                "A hatched cell has only a bound, or no estimate; a starred one has not converged."
                if results.is_grid
                else "A white triangle has only a bound."
            )
            pictures.append(self.add("heatmap", partial(_of_cases, heat_maps.heat_map, results, *axes), caption))
        for name in [] if order == ["time"] else order:  # the storm has a figure of its own
            drawing = partial(_of_cases, sweeps.multiples, results, name, order)
            pictures.append(self.add(f"sweep_{name}", drawing, f"Against {name}."))
        return pictures


def _title(result: CaseResult, study_title: str) -> str:
    start = f"Case {result.number}" if result.name else study_title
    return f"{start}: {result.caption.replace(' = ', ' ')}" if result.caption else start


def _mechanism(result: CaseResult, audit: xr.Dataset, state: str, title: str) -> tuple[Figure, None]:
    return sections.mechanism(result.case, result.estimates, audit, state, title), None


def _phreatic_lines(result: CaseResult, title: str) -> tuple[Figure, None]:
    assert result.flow_file
    flows, hours = read_whole_flows(result.flow_file)
    return water_figures.phreatic_lines(result.case, flows[mean_state(result.case)], hours, title), None


def _of_cases(
    draw: Callable[..., tuple[Figure, list[Row]]], results: StudyResults, *arguments: object
) -> tuple[Figure, list[Row]]:
    """A figure of many cases, and what it plots of each."""
    figure, rows = draw(results, *arguments)
    return figure, [
        {name: row[name] for name in ("case", *results.axes, *_PLOTTED)}
        | dict(zip(("beta_low", "beta_high"), beta_interval(row), strict=True))
        for row in sorted(rows, key=lambda row: row["case"])
    ]
