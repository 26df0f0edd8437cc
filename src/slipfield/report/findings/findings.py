"""What a study found, in plain words."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from slipfield.mechanics.methods import METHODS
from slipfield.reliability.engines import ENGINE_NAMES
from slipfield.report.findings import codes, decisions, ranking, storms, trust
from slipfield.report.findings.effects import Effects, effects_of
from slipfield.report.findings.phrases import fos_text, joined, named, rated, selectors, setting, span, which
from slipfield.results.betas import beta_text, performance, pf_text, probability
from slipfield.results.cases import CaseResult
from slipfield.results.study_results import StudyResults
from slipfield.study.keys.nail_keys import FINAL

STAGE = "stage"


def worst_stage(results: StudyResults) -> Iterator[str]:
    """Of the walls that differ in nothing but their stage, the one that comes closest to failing."""
    if STAGE not in results.axes or not (walls := results.along(STAGE, results.solved)):
        return
    worst = [min(wall, key=lambda case: case.safety) for wall in walls]
    least, wall = min(zip(worst, walls, strict=True), key=lambda pair: pair[0].safety)
    stage, final = least.labels[STAGE], [case for case in wall if case.labels[STAGE] == FINAL]
    which = "the finished wall" if stage == FINAL else f"stage {stage}, while that lift stands open"
    against = f", against {rated(final[0])} when finished" if final and stage != FINAL else ""
    others = sum(case.labels[STAGE] != stage for case in worst)
    rest = f" In {others} of the {len(walls)} settings another stage is worse." if others else ""
    yield f"The most dangerous is {which} (case {least.number}): {rated(least)}{against}.{rest}"


METHOD_AXIS = "analysis.method"
MOST_BRACKETS = 3
MOST_CAUSES = 5


@dataclass(frozen=True)
class Findings:
    found: list[str]
    checks: list[str]
    warnings: list[tuple[str, str]]  # the cases, and the text


def findings_of(results: StudyResults, effects: Effects) -> Findings:
    if len(results.cases) == 1:
        found = [*_one_case(results.cases[0]), *codes.of_codes(results)]
    else:
        found = [
            *codes.of_options(results),
            *storms.in_words(results),
            *_failing(results),
            *codes.of_codes(results),
            *worst_stage(results),
            *_extremes(results),
        ]
        found += [*_bracketed(results), *ranking.of_axes(results, effects)]
    of_trust = trust.shortfalls, trust.element_mesh, trust.pf_audit, trust.audit, trust.mesh, trust.engines
    first = [
        *trust.pf_disputed(results),
        *_failed_jobs(results),
        *codes.of_designs(results),
        *decisions.of_evidence(results),
    ]
    found += decisions.of_risk(results)
    return Findings(
        first + found, [text for check in of_trust for text in check(results)], trust.study_warnings(results)
    )


def findings_of_one(case: CaseResult) -> list[str]:
    """For its calculation sheet."""
    results = StudyResults("", True, [replace(case, labels={})])
    found = findings_of(results, effects_of(results))
    return found.found + found.checks


def _failed_jobs(results: StudyResults) -> Iterator[str]:
    causes = list(dict.fromkeys(text for case in results.cases for text in case.failures))
    for text in causes[:MOST_CAUSES]:
        cases = [case for case in results.cases if text in case.failures]
        yield f"In {which(results, cases) if cases[1:] else named(cases[0], results.axes)}, {text.rstrip('.')}."
    if causes[MOST_CAUSES:]:
        yield f"Jobs failed for {len(causes) - MOST_CAUSES:,} more causes, which summary.csv gives."
    if unsolved := [case for case in results.cases if not case.is_solved]:
        yield f"There is no result for {which(results, unsolved)}. What follows is of the rest, and may miss the worst."


def _one_case(case: CaseResult) -> Iterator[str]:
    row = case.answer
    if math.isnan(case.fos):
        yield "The method gives no FOS at mean values."
    else:
        stage = f" at stage {case.stage}" * bool(case.stage)
        yield f"The {case.fos_name} at mean values{stage} is {fos_text(case.fos)}{', so the slope fails' * case.fails}."
    if case.faces:
        yield "The face that falls to the left has {left:.3f}, and that to the right {right:.3f}.".format_map(
            case.faces
        )
    if not case.uncertain:
        yield "Nothing is uncertain, so there is no Pf."
    elif not math.isnan(row["beta"]):
        if row["beta_bound"]:
            remark = " (only a bound)"
        else:
            low, high = probability(row["pf_low"]), probability(row["pf_high"])
            remark = "" if math.isnan(row["pf_low"]) else f" (95% interval {low} to {high})"
        yield (
            f"By {ENGINE_NAMES[row['engine']]}, Pf is {pf_text(row)}{remark} and beta is {beta_text(row)}: "
            f"{performance(row)} on the US Army Corps of Engineers' scale."
        )


def _bracketed(results: StudyResults) -> Iterator[str]:
    """Where two cases differ only in which bound they use."""
    groups = results.along(METHOD_AXIS, results.solved) if METHOD_AXIS in results.axes else []
    by_side = [{METHODS[case.data["analysis"]["method"]].bound: case for case in group} for group in groups]
    pairs = [(cases["lower"], cases["upper"]) for cases in by_side if cases.keys() >= {"lower", "upper"}]
    for lower, upper in pairs[:MOST_BRACKETS]:
        pf = f", and Pf between {pf_text(upper.answer)} and {pf_text(lower.answer)}" if lower.uncertain else ""
        pf += (
            "" if lower.answer["converged"] and upper.answer["converged"] else ", by estimates that have not converged"
        )
        yield (
            f"The bounds in cases {lower.number} and {upper.number} put the FOS at mean values between "
            f"{fos_text(lower.fos)} and {fos_text(upper.fos)}{pf}."
        )


def _failing(results: StudyResults) -> Iterator[str]:
    if failing := [case for case in results.cases if case.fails]:
        fos, values = span((case.fos for case in failing), ".3f"), selectors(results, failing)
        if len(failing) == len(results.cases):
            yield f"Every case fails at mean values (FOS {fos})."
        elif values and len(failing) > 1:
            yield (
                f"Whether the slope stands is decided by {joined(list(values))}: the {len(failing):,} cases with "
                f"{setting(values)} fail at mean values (FOS {fos}), and no others."
            )
        else:
            yield f"The slope fails at mean values in {which(results, failing)}, with a FOS of {fos}."
    if unsolved := [case for case in results.solved if math.isnan(case.fos)]:
        yield f"The method gives no FOS at mean values in {which(results, unsolved)}."
    if undriven := [case for case in results.cases if math.isinf(case.fos)]:
        yield f"The FOS at mean values is infinite in {which(results, undriven)}."


def _extremes(results: StudyResults) -> Iterator[str]:
    cases = results.featured
    axes = [axis.name for axis in results.varying(cases)]
    if not results.uncertain:
        if solved := sorted((case for case in cases if math.isfinite(case.fos)), key=lambda case: case.fos):
            ends = [f"{case.fos:.3f} in {named(case, axes)}" for case in dict.fromkeys([solved[0], solved[-1]])]
            verb = "runs from" if ends[1:] else "is"
            yield f"Nothing is uncertain. The {results.fos_name} {verb} {' to '.join(ends)}."
        return
    valued = sorted((case for case in cases if math.isfinite(case.beta)), key=lambda case: case.beta)
    if len(valued) == 1:
        (only,) = valued
        yield f"Only {named(only, axes)} has a value of beta: {only.beta:.2f}, a Pf of {pf_text(only.answer)}."
    elif valued:
        if len(valued) == len(results.cases):
            start = "Beta"
        elif set(valued) == {case for case in results.cases if not case.fails}:
            start = "Where it stands, beta"
        else:
            start = f"In the {len(valued):,} cases with a value, beta"
        low, high = (f"{case.beta:.2f} in {named(case, axes)}" for case in (valued[0], valued[-1]))
        yield f"{start} runs from {low} to {high}: a Pf of {pf_text(valued[0].answer)} to {pf_text(valued[-1].answer)}."
    for bound, word, loosest in (("lower", "above", min), ("upper", "below", max)):
        if bounded := [case for case in cases if case.answer["beta_bound"] == bound]:
            limit = loosest(case.answer["beta"] for case in bounded)
            yield f"In {which(results, bounded)}, beta is only known to be {word} {limit:.2f}."
    if certain := [case for case in cases if not case.uncertain]:
        yield f"Nothing is uncertain in {which(results, certain)}, so there is no Pf."
