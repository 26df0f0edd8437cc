"""Which results to trust: live warnings, estimates that fell short, engines at odds, and the mesh."""

import math
from collections.abc import Iterator

from slipfield.mechanics.methods import METHODS, Feature, Method
from slipfield.reliability.engines import ENGINE_NAMES
from slipfield.report.findings.phrases import joined, short, span, which
from slipfield.report.merging import listed, merged
from slipfield.results.audits import ABOVE, BELOW, INCONCLUSIVE, NOT_AUDITED, TOO_HIGH, TOO_LOW
from slipfield.results.betas import at_odds_with, beta_error, beta_text, pf_text
from slipfield.results.cases import CaseResult
from slipfield.results.pf_audits import DIFFERS
from slipfield.results.study_results import StudyResults
from slipfield.results.tables import Row

_AUDIT_SAYS = {TOO_HIGH: "is too high", TOO_LOW: "is too low", INCONCLUSIVE: "could not be tested"}
MESH_TOLERANCE = 0.1  # in beta


def study_warnings(results: StudyResults, moot: bool = False) -> list[tuple[str, str]]:
    """Each kind once, with its cases. Failed jobs, and that a failing slope's beta is a bound, are in the findings."""
    found = (
        (case.number, source, one)
        for case in results.cases
        for source, one in case.diagnostics(moot)
        if one.code != "job_failed" and (moot or not (case.fails and one.code == "all_failed"))
    )
    return [(which(results, [results.cases[n - 1] for n in numbers]), text) for numbers, text in merged(found)]


def shortfalls(results: StudyResults) -> Iterator[str]:
    cases = [case for case in results.solved if case.uncertain]
    if unknown := [case for case in cases if math.isnan(case.answer["beta"])]:
        yield f"No engine gave a Pf for {which(results, unknown)}."
    known = [case for case in cases if not math.isnan(case.answer["beta"]) and not case.answer["beta_bound"]]
    if rough := [case for case in known if not case.answer["converged"]]:
        these = which(results, rough).replace("all cases", "any case")
        yield f"Do not rely on {these}: the estimate has not converged."
    if first_order := [case for case in known if case.answer["engine"] == "form" and case.answer["converged"]]:
        yield f"Beta is by FORM alone in {which(results, first_order)}: it has no interval, and can be far out."


def _method(case: CaseResult) -> Method:
    return METHODS[case.data["analysis"]["method"]]


def pf_disputed(results: StudyResults) -> Iterator[str]:
    """Where finite elements give another beta. It comes before all else, since it unsettles all else."""
    audits = {case: case.pf_audit for case in results.cases if case.pf_audit}
    for sign, word in ((1, "is too low"), (-1, "may be too high")):
        excess = {case: sign * audit.excess(case.answer) for case, audit in audits.items()}
        if disputed := [case for case in audits if excess[case] > DIFFERS]:
            case = max(disputed, key=excess.__getitem__)
            where = f" in {which(results, disputed)}" * (len(results.cases) > 1)
            most = f" In case {case.number}, where they differ most, beta" if disputed[1:] else " Beta"
            advice = "Use `method: finite_element`." if sign > 0 else "Keep the slices' Pf if the two are far apart."
            answer, own = case.answer, audits[case].row
            yield (
                f"The slices' Pf {word}{where}.{most} is {beta_text(answer)} by "
                f"{case.data['analysis']['method']}, but {beta_text(own)} by finite elements: a Pf of {pf_text(own)}, "
                f"not {pf_text(answer)}. The report's audit draws both mechanisms. {advice}"
            )


def pf_audit(results: StudyResults) -> Iterator[str]:
    sliced = [c for c in results.solved if c.uncertain and not c.fails and Feature.SLICES in _method(c).takes]
    audited = [case for case in sliced if case.pf_audit and not math.isnan(case.pf_audit.row["beta"])]
    if agreed := [case for case in audited if case.pf_audit and abs(case.pf_audit.excess(case.answer)) <= DIFFERS]:
        yield f"Finite elements give a beta within {DIFFERS:g} of the slices' in {which(results, agreed)}."
    if rest := [case for case in sliced if case not in audited]:
        yield f"Pf was not tested by finite elements in {which(results, rest)}."


def element_mesh(results: StudyResults) -> Iterator[str]:
    errors = [case.answer["beta_mesh_error"] for case in results.solved]
    if errors := [error for error in errors if not math.isnan(error)]:
        yield (
            "The triangles' own error was measured and removed. What may be left of it in beta, beside the sampling "
            f"interval, is {span(errors, '.2f')}."
        )


def audit(results: StudyResults) -> Iterator[str]:
    if not (judged := [case for case in results.cases if not _method(case).bound]):
        return
    if not (audited := [case for case in results.cases if case.verdict != NOT_AUDITED]):
        yield "No case was audited, so the method's own error is not known."
        return
    kinds: dict[str, list[int]] = {}
    for case in audited:
        kinds.setdefault(_AUDIT_SAYS.get(case.verdict) or _passed(case), []).append(case.number)
    said = [f"{words} in {listed(numbers)}" for words, numbers in kinds.items()]
    rest = " The other cases have no verdict of their own." * any(case.verdict == NOT_AUDITED for case in judged)
    yield f"Against the bounds of limit analysis, the FOS {joined(said)}.{rest}"


def _passed(case: CaseResult) -> str:
    """A FOS that passes may still lie outside the bounds."""
    overshoots = [audit.overshoot for audit in case.audits]
    if max(overshoots) > 0:
        return f"is above the upper one by under {ABOVE:.0%}"
    return f"is below the lower one by under {BELOW:.0%}" if min(overshoots) < 0 else "lies between them"


def engines(results: StudyResults) -> Iterator[str]:
    """If the quoted estimate is at odds with another, that one is with it, so the pair is named once."""
    compared = [case for case in results.cases if sum(not math.isnan(row["pf"]) for row in case.rows) > 1]
    odd: dict[str, dict[CaseResult, tuple[Row, Row]]] = {}
    for case in compared:
        for row in case.rows:
            if row is not case.answer and (other := at_odds_with(row, case.rows)):
                odd.setdefault(row["engine"], {})[case] = row, other
    for engine, pairs in odd.items():
        others = joined(sorted({ENGINE_NAMES[other["engine"]] for _, other in pairs.values()}), "or")
        ratios = [row["pf"] / other["pf"] for row, other in pairs.values() if row["pf"] * other["pf"] > 0]
        size = f": its Pf is {span(ratios, '.2g')} times as large" if len(ratios) == len(pairs) else ""
        yield f"{ENGINE_NAMES[engine]} disagrees with {others} in {which(results, list(pairs))}{size}."
    if compared and not odd:
        yield "No two engines disagree."


def _refinement(cases: list[CaseResult]) -> tuple[CaseResult, CaseResult] | None:
    """The finest case, after the next that has at most half its cells, if both have a value of beta."""
    cells = {case: math.prod(case.resolution["mesh"]) for case in cases}
    *others, finest = sorted(cases, key=cells.__getitem__)
    coarser = [case for case in others if 2 * cells[case] <= cells[finest]]
    return (coarser[-1], finest) if coarser and math.isfinite(coarser[-1].beta - finest.beta) else None


def mesh(results: StudyResults) -> Iterator[str]:
    """Compare the finest mesh with a coarser one, wherever cases differ in nothing else."""
    axis = next((axis for axis in results.axes if axis in ("mesh", "field.mesh")), None)
    if not axis or len(results.values(axis)) < 2 or not results.uncertain:
        return
    groups = results.along(axis, [case for case in results.featured if case.is_solved])
    pairs = [pair for group in groups if (pair := _refinement(group))]
    if not pairs:
        yield "Whether the mesh has converged is not known: no value of beta has a match with twice the cells."
        return
    change = {(a, b): abs(a.beta - b.beta) for a, b in pairs}
    error = {(a, b): math.hypot(beta_error(a.answer), beta_error(b.answer)) for a, b in pairs}
    steps = {f"from {short(a.keys[axis])} to {short(b.keys[axis])}" for a, b in pairs}
    step = steps.pop() if len(steps) == 1 else "on the last refinement"
    if moved := [pair for pair in pairs if change[pair] > max(MESH_TOLERANCE, error[pair])]:
        a, b = max(moved, key=change.__getitem__)
        yield (
            f"The mesh has not converged in {which(results, [case for pair in moved for case in pair])}: "
            f"{step}, beta moves by up to {change[a, b]:.2f} ({beta_text(a.answer)} to {beta_text(b.answer)})."
        )
    elif (noise := max(error.values())) > 2 * MESH_TOLERANCE or max(change.values()) > MESH_TOLERANCE:
        yield (
            f"Whether the mesh has converged is not known: {step}, beta moves by up to {max(change.values()):.2f}, "
            f"with a sampling error of up to {noise:.2f}."
        )
    else:
        some = "" if len(pairs) == len(groups) else f" in the {len(pairs)} of {len(groups)} settings that can tell"
        yield (
            f"The mesh has converged{some}, to within {MESH_TOLERANCE:g} in beta: "
            f"{step}, it moves by at most {max(change.values()):.2f}."
        )
