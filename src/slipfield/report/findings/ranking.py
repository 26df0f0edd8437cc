"""Which axes matter, and which scale of fluctuation is the worst, in plain words."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from slipfield.report.findings.effects import Effects
from slipfield.report.findings.phrases import joined, percent, selectors, setting, short
from slipfield.results.betas import beta_error
from slipfield.results.cases import CaseResult
from slipfield.results.study_results import StudyResults

STRONG_INTERACTION = 0.05  # of the variance
CLOSE_SHARES = 0.05
MOST_RANKED = 5


def of_axes(results: StudyResults, effects: Effects) -> Iterator[str]:
    axes = [axis.name for axis in results.varying(results.featured)]
    if effects.refusal and len(axes) > 1:
        yield f"The axes are not ranked: {effects.refusal}."
    elif effects.refusal and axes:
        yield f"No effect of {axes[0]} is given: {effects.refusal}."
    elif len(axes) > 1:
        yield _ranking(results, effects)
        yield from _qualifications(results, effects, axes)
    for axis in axes:
        if axis.split(".")[-1] == "theta" and any(math.isfinite(case.beta) for case in results.featured):
            yield _worst_theta(results, effects, axis)


def _ranking(results: StudyResults, effects: Effects) -> str:
    (first, share), *others = effects.shares.items()
    among = ""
    if len(effects.cases) < len(results.cases):
        values = setting(selectors(results, effects.cases))
        among = f"Over the {len(effects.cases):,} cases with {values or f'a value of {effects.quantity}'}, "
        if not values and math.isnan(effects.fit_error):
            among = f"Over {len(effects.cases):,} cases that make a full grid, "
    if not others:
        return f"{among}{_trend(effects, first)}."
    close = share - others[0][1] < CLOSE_SHARES + np.nan_to_num(effects.unexplained)
    rest = joined([f"{axis} ({percent(part)})" for axis, part in others[: MOST_RANKED - 1]])
    return (
        f"{among}{first} {'leads by too little to be sure of' if close else 'matters most'}, with {percent(share)} of "
        f"the variance of {effects.quantity}; then {rest}. On average, {_trend(effects, first)}."
    )


def _trend(effects: Effects, axis: str) -> str:
    means = effects.means[axis]
    low, high = min(means, key=means.__getitem__), max(means, key=means.__getitem__)
    digits = 1 if effects.fit_error > 0.05 else 2
    return (
        f"{effects.quantity} is highest at {axis} = {short(high)} ({means[high]:.{digits}f}) "
        f"and lowest at {short(low)} ({means[low]:.{digits}f})"
    )


def _qualifications(results: StudyResults, effects: Effects, axes: list[str]) -> Iterator[str]:
    if strong := sorted((-part, pair) for pair, part in effects.pairs.items() if part >= STRONG_INTERACTION):
        pairs = "; ".join(f"{a} and {b} ({percent(-part)} of the variance)" for part, (a, b) in strong[:3])
        yield f"These act together, so that the effect of one depends on the other: {pairs}."
    if not math.isnan(effects.fit_error):
        guessed = len(results.cases) - len(effects.cases)
        yield (
            f"The shares come from a fitted surface, whose cross-validated error is {effects.fit_error:.2g} in "
            f"{effects.quantity} ({percent(effects.unexplained)} of the variance)."
            + (f" It is untested where cases have no value ({guessed:,} of them)." if guessed else "")
        )
        return
    for axis in axes:
        used = {case.keys[axis] for case in effects.cases}
        if unused := list(dict.fromkeys(c.keys[axis] for c in results.featured if c.keys[axis] not in used)):
            values = joined([short(value) for value in unused], "or") if len(unused) < 4 else "several values"
            yield (
                f"{axis} may matter more than this shows: where it is {values}, some cases have no value of "
                f"{effects.quantity}, so the ranking leaves {'those' if unused[1:] else 'that'} out."
            )


def _worst_theta(results: StudyResults, effects: Effects, axis: str) -> str:
    groups = results.along(axis, results.featured)
    if worst := Counter(case.keys[axis] for group in groups if (case := _clearly_least(group))):
        (value, count), *rivals = worst.most_common(4)
        where = "every setting" if count == len(groups) else f"{count:,} of {len(groups):,} settings"
        where = f" at {where} of the other axes" if len(groups) > 1 else ""
        where += f" (elsewhere {joined([short(rival) for rival, _ in rivals], 'or')})" if rivals else ""
    elif not groups and effects.shares.get(axis, 0) > np.fmax(effects.unexplained, 0.01):
        value, where = min(effects.means[axis], key=effects.means[axis].__getitem__), " on the fitted surface"
    else:
        return f"No value of {axis} is clearly the worst."
    return f"The worst {axis} is {short(value)}{where}.{_at_an_end(results, axis, value)}"


def _at_an_end(results: StudyResults, axis: str, value: Any) -> str:
    scales = {
        case.keys[axis]: np.broadcast_to(case.labels[axis], 2)
        for case in results.cases
        if not isinstance(case.labels[axis], str)
    }
    for end, further, extreme in (("longest", "longer", np.max), ("shortest", "shorter", np.min)):
        if value in scales and (scales[value] == extreme(list(scales.values()), axis=0)).all():
            return f" It is the {end} tried, so a {further} one may be worse."
    return ""


def _clearly_least(cases: list[CaseResult]) -> CaseResult | None:
    """The case whose beta is below all the others' by more than sampling error. A lower bound can only lose."""
    least = min((case for case in cases if math.isfinite(case.beta)), key=lambda case: case.beta, default=None)
    if least is None:
        return None

    def is_above(case: CaseResult) -> bool:
        if case.answer["beta_bound"] == "lower":
            return case.answer["beta"] > least.beta + beta_error(least.answer)
        return case.beta - least.beta > max(math.hypot(beta_error(case.answer), beta_error(least.answer)), 0.005)

    return least if all(is_above(case) for case in cases if case is not least) else None
