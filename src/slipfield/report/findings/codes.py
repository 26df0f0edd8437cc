"""A code's verdicts, the designs and the options, in plain words."""

import math
from collections.abc import Iterator

from slipfield.report.findings.phrases import fos_text, joined, named, rated, short, span, which
from slipfield.results.betas import beta_text
from slipfield.results.cases import CaseResult
from slipfield.results.checks import OVERALL, governing
from slipfield.results.study_results import StudyResults
from slipfield.study.keys.schema import Design
from slipfield.study.options import OPTION

MOST_NAMED = 3  # checks that are not met
MOST_COMPARED = 8


def code_name(case: CaseResult) -> str:
    return "the checks with partial factors" if case.factored else "GEC 7's checks"


def verdict(case: CaseResult) -> str:
    """Such as `GEC 7's checks are not met: the FOS has 1.38 for the 1.5 required`."""
    unmet = sorted((one for one in governing(case.checks) if not one.met), key=lambda one: one.reserve)
    return f"{code_name(case)} are {'not met: ' + joined(list(map(str, unmet[:MOST_NAMED]))) if unmet else 'all met'}"


def of_codes(results: StudyResults) -> Iterator[str]:
    judged = [case for case in results.solved if case.meets_code is not None]
    for name in dict.fromkeys(map(code_name, judged)):
        own, start = [case for case in judged if code_name(case) == name], name[0].upper() + name[1:]
        if len(results.cases) == 1:
            yield f"{start}{verdict(own[0]).removeprefix(name)}."
            continue
        if met := [case for case in own if case.meets_code]:
            least = min(met, key=lambda case: (round(case.fos, 2), case.answer["beta"]))
            beta = f"; its beta{', with no factors,' * least.factored} is {beta_text(least.answer)}" * least.uncertain
            yield (
                f"{start} are all met in {which(results, met)}. The least margin is in "
                f"{named(least, results.axes)}, with a {least.fos_name} of {fos_text(least.fos)}{beta}."
            )
        if unmet := [case for case in own if not case.meets_code]:
            worst = min((one for case in unmet for one in case.checks), key=lambda one: one.reserve)
            kinds = dict.fromkeys(one.name for case in unmet for one in case.checks if not one.met)
            failing = joined(["the FOS" if kind == OVERALL else kind for kind in kinds])
            yield f"{start} are not met in {which(results, unmet)}, by {failing}. At worst {worst}."


def of_options(results: StudyResults) -> Iterator[str]:
    if len(cases := sorted(results.options.values(), key=lambda case: case.safety, reverse=True)) > 1:
        each = [f"{short(case.labels[OPTION])} ({rated(case)})" for case in cases[:MOST_COMPARED]]
        worst = ", each at its worst" * (len(cases) < len(results.cases))
        yield f"From the safest{worst}, the options are {joined(each)}."


def of_designs(results: StudyResults) -> Iterator[str]:
    designs = {case: Design(**case.data["design"]) for case in results.cases if case.design}
    for key, target in dict.fromkeys((own.vary, own.aim) for own in designs.values()):
        own = [case for case, design in designs.items() if (design.vary, design.aim) == (key, target)]
        apart = sorted({stage for case in own for stage in case.design_row["stages_apart"].split()})
        if met := [case for case in own if case.design_row["reached"]]:
            where = f" in {which(results, met)}" if len(results.cases) > 1 else ""
            if stages := sorted({case.design_row["worst_stage"] for case in met} - {""}):
                where = f" at every {'other ' * bool(apart)}stage; the worst is stage {joined(stages, 'or')}"
            if apart:
                yield f"No value of {key} mends stage {joined(apart)}, which needs support of another kind."
            yield f"The design meets {target} with {key} = {span((c.design_row['value'] for c in met), '.4g')}{where}."
            if len(met) == 1:
                yield _what_it_gives(met[0])
        if unmet := [case for case in own if not case.design_row["reached"]]:
            where = f" in {which(results, unmet)}" if len(results.cases) > 1 else ""
            if stages := sorted({case.design_row["worst_stage"] for case in unmet} - {""}):
                where += f"; the worst stage is {joined(stages, 'or')}"
            yield f"No value of {key} is confirmed to meet {target}{where}."
    if designs:
        yield "What follows is for the study's own values, not the design's."


def _what_it_gives(case: CaseResult) -> str:
    row = case.design_row
    parts = [f"takes {row['steel']:.1f} kg of steel a metre"] * bool(row["steel"] > 0)
    parts += [f"has a {case.fos_name} of {fos_text(row['fos'])}"] * (not math.isnan(row["fos"]))
    parts += [f"has beta {beta_text(row)} on fresh samples"] * (not math.isnan(row["beta"]))
    return f"That {joined(parts)}."
