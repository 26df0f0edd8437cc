"""`slipfield fos`."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from slipfield.commands.output import check_plot_path, finite_only
from slipfield.common.errors import InputError
from slipfield.diagnostics import Diagnostic
from slipfield.ground.seepage.exits import flow_figures
from slipfield.mechanics.methods import METHODS, Feature
from slipfield.mechanics.settings import Permit
from slipfield.mechanics.status import Status
from slipfield.model import describe
from slipfield.model.case_diagnostics import of_case
from slipfield.model.code_checks import code_checks
from slipfield.model.faces import fos_by_face
from slipfield.model.model import Model
from slipfield.report import console
from slipfield.results.audits import NOT_AUDITED, Audit, against_elements
from slipfield.results.axes import case_name
from slipfield.results.checks import OVERALL, governing
from slipfield.study.audited import MOST_PF_AUDITS, at_mean_values, by_elements, slope_key
from slipfield.study.case import Case
from slipfield.study.load import load_study

if TYPE_CHECKING:
    from slipfield.mechanics.elements.adaptation import Bracket

OFF_CIRCLE = 0.003  # of the chord; the chords of a circle stray less


def print_fos(path: Path, as_json: bool, plot: Path | None, audit: bool = False, allow_command: bool = False) -> None:
    check_plot_path(plot)
    study, answers, doubts = load_study(path), [], list[tuple[int, Diagnostic]]()
    brackets: dict[str, Bracket] = {}
    solved: dict[Case, float] = {}
    for number, (case, labels) in enumerate(zip(study.cases, study.labels, strict=True), 1):
        try:
            diagnostics = of_case(model := Model(case, permit=Permit() if allow_command else None))
        except InputError as error:
            raise InputError(f"{path}: {case_name(number, labels)}{error}") from None
        answer, found = {"case": number, "sweep": labels, **_at_mean(model, diagnostics)}, None
        if case.analysis.takes(Feature.SLICES) and (audit or case.analysis.audit is not False):
            answer["fos_elements"] = _by_elements(case, solved, audit or bool(case.analysis.audit))
            diagnostics = [*against_elements(answer["fos"], answer["fos_elements"], case.analysis), *diagnostics]
        if audit or case.analysis.audit:
            found = _bracket(model, brackets)
            answer |= {"fos_lower": found.lower.fos, "fos_upper": found.upper.fos, "audit": NOT_AUDITED}
            if not case.analysis.is_bound:
                judged = Audit("mean", float(model.at_mean.fos[0]), found.lower.fos, found.upper.fos, found.confined)
                answer["audit"], diagnostics = judged.verdict, [*judged.diagnostics(case, model.section), *diagnostics]
        answers.append(
            answer | {"warnings": list(map(str, diagnostics)), "diagnostics": [one.code for one in diagnostics]}
        )
        doubts += [(number, one) for one in diagnostics]
        if plot:
            name = plot.with_stem(plot.stem + f"_case{number}" * (len(study.cases) > 1))
            check_plot_path(name, study.files)
            _draw(model, found, study.title, name)
    if as_json:
        print(json.dumps(finite_only(answers), indent=1))
    else:
        _print_text(answers)
        console.print_diagnostics(doubts)


def _at_mean(model: Model, diagnostics: list[Diagnostic]) -> dict[str, Any]:
    fos, (lam, thrust_line) = float(model.at_mean.fos[0]), model.factored.thrust_line() or (math.nan, np.empty(0))
    local, checks = next((one for one in diagnostics if one.code == "local_failure"), None), code_checks(model)
    return {
        "fos": fos,
        "outcome": Status.of_fos(fos).label,
        "method": model.case.analysis.method,
        "surface": {name: values[0].tolist() for name, values in model.measure(model.at_mean).items()},
        "lambda": lam,
        "thrust_line": thrust_line.tolist(),
        "nails": describe.nail_table(model),
        "nail_checks": [one.row for one in checks if one.name != OVERALL],
        "checks": [one.row for one in governing(checks)],
        "faces": fos_by_face(model),
        "stage": model.case.construction and model.case.construction.stage,
        "partial_factors": model.case.as_data()["analysis"].get("partial_factors"),
        "local_failure": bool(local),
        "overall_fos": local.values["overall_fos"] if local else fos,
        "unsolved_surfaces": model.factored.unsolved_surfaces,
    } | flow_figures(model.section)


def _by_elements(case: Case, known: dict[Case, float], is_asked: bool) -> float:
    """NaN beyond the first few slopes, unless it is asked for."""
    certain = at_mean_values(case) | {"analysis": case.as_data()["analysis"]}
    slope = Case(**by_elements(certain, case.analysis.elements))
    if slope not in known and (is_asked or len(known) < MOST_PF_AUDITS):
        known[slope] = float(Model(slope).at_mean.fos[0])
    return known.get(slope, math.nan)


def _bracket(model: Model, known: dict[str, "Bracket"]) -> "Bracket":
    from slipfield.model.audit import audit

    if (slope := slope_key(model.case)) not in known:
        known[slope] = audit(model)
    return known[slope]


def _draw(model: Model, found: "Bracket | None", title: str, path: Path) -> None:
    from slipfield.model.limit_state import ModelLimitState
    from slipfield.pipeline.jobs.audit_job import audit_of
    from slipfield.pipeline.jobs.estimates_job import estimates_of
    from slipfield.report.figures import sections, style

    _, dataset = estimates_of(ModelLimitState(model), [], engines=())
    if found and found.upper.trial:
        style.save(sections.mechanism(model.case, dataset, audit_of(found), "mean", title), path)
    else:
        style.save(sections.section(model.case, dataset, title), path)


def _print_text(answers: list[dict[str, Any]]) -> None:
    for answer in answers:
        name = case_name(answer["case"], answer["sweep"])
        fos = "no FOS" if math.isnan(answer["fos"]) else f"FOS {answer['fos']:.4f}"
        outcome = "" if answer["outcome"] == Status.SOLVED.label else f": {answer['outcome']}"
        outcome = f", at stage {answer['stage']}" * bool(answer["stage"] and "stage" not in answer["sweep"]) + outcome
        print(f"{name}{fos} by {answer['method']}{', with partial factors' * bool(answer['partial_factors'])}{outcome}")
        if not math.isnan(elements := answer.get("fos_elements", math.nan)):
            print(f"  FOS {elements:.4f} by finite elements")
        for side, own in answer["faces"].items():
            print(f"  FOS {own:.4f} for the face that falls to the {side}")
        if answer["local_failure"]:
            print(
                "  local failure of the face"
                + f"; overall FOS {answer['overall_fos']:.4f}" * (answer["overall_fos"] > 0)
            )
        if "audit" in answer:
            print("  bounds {fos_lower:.4f} and {fos_upper:.4f}: {audit}".format_map(answer))
        if math.isfinite(answer["fos"]) and Feature.COMMAND not in METHODS[answer["method"]].takes:
            surface = answer["surface"]
            low, high, centre = (
                "({:z.2f}, {:z.2f})".format(*p)
                for p in (surface["points"][0], surface["points"][-1], surface["centre"])
            )
            shape = "mechanism" if Feature.ELEMENTS in METHODS[answer["method"]].takes else "polyline"
            if math.isfinite(surface["radius"]):
                shape = f"circle with centre {centre} and radius {surface['radius']:.2f} m"
                shape += ", which follows a floor" * (surface["from_circle"] > OFF_CIRCLE)
            print(f"  {shape}, from {low} to {high}; depth {surface['depth']:.2f} m, area {surface['area']:.1f} m2")
            if not math.isnan(answer["lambda"]):
                print(f"  lambda {answer['lambda']:.3f}")
            for nail in answer["nails"]:
                force = "" if math.isnan(nail["force"]) else f"{nail['force']:6.1f} kN, "
                print(f"  {nail['kind']} at {nail['head'][1]:6.2f} m: {force}{nail['limit']}")
            _print_checks(answer["checks"])
        if "discharge" in answer:
            place = " at ({exit_x:z.2f}, {exit_y:z.2f})".format_map(answer) * bool(answer["exit_gradient"])
            print(
                "  discharge {discharge:.3g} m2/s; greatest exit gradient {exit_gradient:.2f}".format_map(answer)
                + place
            )
        if answer["unsolved_surfaces"]:
            print(f"  {answer['unsolved_surfaces']:,} trial surfaces had no solution")
    if any(math.isnan(answer.get("fos_elements", 0)) for answer in answers):
        print(f"Finite elements solved the first {MOST_PF_AUDITS} slopes; give --audit for all.")


def _print_checks(checks: list[dict[str, Any]]) -> None:
    for check in checks:
        print("  {check}: {ratio:.3f} for {required:g}, {}met ({clause})".format("not " * (not check["met"]), **check))
