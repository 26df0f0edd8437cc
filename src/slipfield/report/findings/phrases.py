"""Cases, values and spans of numbers in words."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from slipfield.report.merging import listed
from slipfield.results.betas import beta_text
from slipfield.results.cases import CaseResult
from slipfield.results.study_results import StudyResults

LONGEST_VALUE = 40
NO_RESULT = "no result"  # in place of the FOS of a case whose job failed
MOST_NAMED = 4  # axes, in a case's name


def short(value: Any) -> str:
    text = " ".join(str(value).split())
    return text if len(text) <= LONGEST_VALUE else text[: LONGEST_VALUE - 3] + "..."


def joined(words: Sequence[str], last: str = "and") -> str:
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else words[0]


def span(numbers: Iterable[float], form: str) -> str:
    ordered = sorted(numbers)
    low, high = format(ordered[0], form), format(ordered[-1], form)
    return low if low == high else f"{low} to {high}"


def fos_text(fos: float) -> str:
    return "none" if math.isnan(fos) else "infinite" if math.isinf(fos) else f"{fos:.3f}"


def rated(case: CaseResult) -> str:
    return f"{case.fos_name} {fos_text(case.fos)}" + (f" and beta {beta_text(case.answer)}" if case.uncertain else "")


def percent(share: float) -> str:
    return "under 1%" if share < 0.005 else f"{share:.0%}"


def selectors(results: StudyResults, cases: Sequence[CaseResult]) -> dict[str, list[Any]]:
    """One or two values of the axes that pick out just these cases, or nothing if none do."""
    values = {axis: dict.fromkeys(case.keys[axis] for case in cases) for axis in results.axes}
    few = {axis: list(own) for axis, own in values.items() if len(own) <= 2}

    def picked(conditions: Iterable[str]) -> int:
        return sum(all(case.keys[axis] in few[axis] for axis in conditions) for case in results.cases)

    if picked(few) != len(cases):
        return {}
    for axis in list(few):
        if picked(few.keys() - {axis}) == len(cases):
            del few[axis]
    return few


def setting(values: dict[str, list[Any]]) -> str:
    return ", ".join(f"{axis} = {' or '.join(map(short, own))}" for axis, own in values.items())


def which(results: StudyResults, cases: Sequence[CaseResult]) -> str:
    """Such as `cases 1, 2 (mesh = 50)`."""
    if len(cases) == len(results.cases) > 1:
        return "all cases"
    values = setting(selectors(results, cases)) if len(cases) > 1 else ""
    return listed(sorted(case.number for case in cases)) + (f" ({values})" if values else "")


def named(case: CaseResult, axes: Sequence[str]) -> str:
    if case.title:
        return f"case {case.number} ({short(case.caption)})"
    values = ", ".join(f"{axis} = {short(case.keys[axis])}" for axis in axes)
    return f"case {case.number}" + (f" ({values})" if 0 < len(axes) <= MOST_NAMED else "")
