"""A study's storms and changes of level, each a run of cases through time, and their worst moments."""

import math
from collections.abc import Iterator
from itertools import pairwise

from slipfield.report.findings.phrases import fos_text, named
from slipfield.results.betas import beta_text, pf_text
from slipfield.results.cases import CaseResult
from slipfield.results.study_results import StudyResults, matched
from slipfield.study.keys.water_keys import Water

TIME_AXES = ("time", "water.time", "water.rain.time")
STILL_FALLING = 0.002  # of the FOS, over the last step


def water_of(case: CaseResult) -> Water:
    """Without a grid, which is slow to read and never changes."""
    return Water.model_validate(case.data.get("water", {}) | {"grid": None})


def hour(case: CaseResult) -> float:
    return water_of(case).moment


def is_water_load(axis: str) -> bool:
    """Whether Pf against it is a fragility curve."""
    name = axis.removesuffix(".mean").rpartition(".")[2]
    return axis.startswith("water.") and name in ("rise", "head", "intensity", "factor", "duration", "infiltration")


def worst(cases: list[CaseResult]) -> CaseResult:
    return min(cases, key=lambda case: case.safety)


def storms_of(results: StudyResults) -> list[list[CaseResult]]:
    """The groups of cases that differ only in time, each in order; that with the worst moment first."""
    changing = [case for case in results.solved if "water" in case.data and water_of(case).is_transient]
    groups = matched(changing, [axis for axis in results.axes if axis not in TIME_AXES])
    groups = [sorted(cases, key=hour) for cases in groups if len(cases) > 1]
    return sorted(groups, key=lambda cases: worst(cases).safety)


def _is_skipped(peak: float, cases: list[CaseResult]) -> bool:
    return peak > 0 and not any(math.isclose(hour(case), peak, rel_tol=0.02) for case in cases)


def _is_first_after_a_step(cases: list[CaseResult]) -> bool:
    steps = (a for given in water_of(cases[0]).heads for (a, _), (b, _) in pairwise(given.series) if a == b)
    return any(worst(cases) is next((case for case in cases if hour(case) > step), None) for step in steps)


def in_words(results: StudyResults) -> Iterator[str]:
    if not (storms := storms_of(results)):
        return

    def state(case: CaseResult) -> str:
        pf = f"beta is {beta_text(case.answer)}, Pf is {pf_text(case.answer)} and " if case.uncertain else ""
        return f"{pf}the {case.fos_name} at mean values is {fos_text(case.fos)}"

    first, least = storms[0][0], worst(storms[0])
    others = [axis.name for axis in results.varying(results.cases) if axis.name not in TIME_AXES]
    start = f" At {hour(first):g} hours {state(first)}." if first is not least else ""
    when = f"{hour(least):g} hours {'into the storm' if water_of(least).rain else 'after the start'}"
    yield f"The worst moment is {when}, in {named(least, others)}: {state(least)}.{start}"
    if skipped := sorted({peak for cases in storms for peak in water_of(cases[0]).peaks if _is_skipped(peak, cases)}):
        peaks = f"the rain or a level peaks at {skipped[0]:g} hours, which is not among them"
        yield f"A worse moment may lie between those studied: {peaks}; add it to water.times."
    if any(_is_first_after_a_step(cases) for cases in storms):
        yield "The FOS is least at the first moment studied after a sudden change, and may be less still before that."
    if any(worst(cases) is cases[-1] and cases[-1].fos < (1 - STILL_FALLING) * cases[-2].fos for cases in storms):
        yield "The FOS is still falling at the last moment studied, so the worst may come later; add later times."
