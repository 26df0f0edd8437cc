"""`slipfield fos`."""

import json
import math
from pathlib import Path
from typing import Any

from slipfield.commands.output import check_plot_path, finite_only
from slipfield.common.errors import BadValue, InputError
from slipfield.model import describe
from slipfield.model.case_warnings import case_warnings
from slipfield.model.slope import SlopeModel
from slipfield.report import console
from slipfield.report.labels import cell_of
from slipfield.slices.outcome import Outcome
from slipfield.study.load import load_study


def print_fos(path: Path, as_json: bool, plot: Path | None) -> None:
    check_plot_path(plot)
    study, answers = load_study(path), []
    for number, (case, labels) in enumerate(zip(study.cases, study.labels, strict=True), 1):
        try:
            model = SlopeModel(case)
        except BadValue as error:
            raise InputError(f"{path}: {error}") from None
        surface = describe.surface_table(model, model.at_mean.surfaces)
        answers.append(
            {
                "case": number,
                "sweep": labels,
                "fos": float(model.at_mean.fos[0]),
                "outcome": Outcome.of_fos(model.at_mean.fos[0]).label,
                "method": case.analysis.method,
                "surface": {name: values[0].tolist() for name, values in surface.items()},
                "nails": describe.nail_table(model, model.at_mean.surfaces, model.variables.mean),
                "unsolved_surfaces": model.search.unsolved_at_mean,
                "warnings": case_warnings(model),
            }
        )
        if plot:
            _draw(model, study.title, plot if len(study.cases) == 1 else plot.with_stem(f"{plot.stem}_case{number}"))
    if as_json:
        print(json.dumps(finite_only(answers), indent=1))
    else:
        _print_text(answers)


def _draw(model: SlopeModel, title: str, path: Path) -> None:
    from slipfield.pipeline.estimates_job import estimates_of
    from slipfield.report import sections, style

    style.save(sections.section(model.case, estimates_of(model, [], engines=()), title), path)


def _print_text(answers: list[dict[str, Any]]) -> None:
    for answer in answers:
        labels = ", ".join(f"{axis} = {cell_of(label)}" for axis, label in answer["sweep"].items())
        name = f"case {answer['case']} ({labels}): " if labels else ""
        fos = "no FOS" if math.isnan(answer["fos"]) else f"FOS {answer['fos']:.4f}"
        outcome = "" if answer["outcome"] == Outcome.SOLVED.label else f": {answer['outcome']}"
        print(f"{name}{fos} by {answer['method']}{outcome}")
        if math.isfinite(answer["fos"]):
            surface = answer["surface"]
            low, high, centre = (
                "({:.2f}, {:.2f})".format(*p) for p in (surface["points"][0], surface["points"][-1], surface["centre"])
            )
            shape = (
                f"circle with centre {centre} and radius {surface['radius']:.2f} m"
                if math.isfinite(surface["radius"])
                else "polyline"
            )
            print(f"  {shape}, from {low} to {high}; depth {surface['depth']:.2f} m, area {surface['area']:.1f} m2")
            for nail in answer["nails"]:
                print(f"  nail at {nail['head'][1]:6.2f} m: {nail['force']:6.1f} kN, {nail['limit']}")
        if answer["unsolved_surfaces"]:
            print(f"  {answer['unsolved_surfaces']:,} trial surfaces had no solution")
    console.print_warnings([(answer["case"], text) for answer in answers for text in answer["warnings"]])
