"""The least provision that meets a target: a beta, a FOS, or every check of a code.

Beta is found by ARBIS across the range, always from the same random numbers, so that it varies smoothly with
the value. The crossing is refined by false position, and the answer is then confirmed on fresh numbers.
With stages, the search watches the last open lift, and then any other that the confirmation finds short.
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from slipfield.diagnostics import Diagnostic
from slipfield.mechanics.settings import Permit
from slipfield.model.case_diagnostics import of_case
from slipfield.model.code_checks import code_checks
from slipfield.model.limit_state import ModelLimitState
from slipfield.model.model import Model
from slipfield.reliability.arbis import arbis
from slipfield.reliability.engines import DETERMINISTIC
from slipfield.reliability.estimate import Estimate
from slipfield.reliability.form import form
from slipfield.results.checks import OVERALL, ROUNDING
from slipfield.study.as_ground.rows import quantities_of, stages_to_design
from slipfield.study.case import Case

FIRST_TRIALS = 5
MOST_REFINEMENTS = 12
CONFIRMED = 0.05  # how far below the target the fresh estimate may fall
SEARCH_COV = 0.04
# By the last word of a key. Less steel, grout or strength is cheaper; so is allowing more load or more scatter.
CHEAPER_LOW = (
    *("length", "bar_diameter", "yield_strength", "tensile_capacity", "hole_diameter", "bond_strength"),
    *("pullout_capacity", "facing_capacity", "cohesion", "friction_angle", "dilation_angle", "gradient"),
    *("thickness", "concrete_strength", "plate", "steel", "steel_at_head", "bond_length"),
)
CHEAPER_HIGH = ("spacing", "pressure", "force", "kh", "ru", "water_depth", "cov", "sd", "overdig")


Stage = int | str | None


class Scale(NamedTuple):
    """Of the measure that a design aims at."""

    close_enough: float  # for the root search
    clear_gain: float  # between two values; in beta, over five times the noise of two estimates


IN_BETA, IN_FOS = Scale(0.01, 0.2), Scale(0.001, 0.02)


@dataclass(frozen=True)
class Sizing:
    value: float  # the least sufficient one; the best tried if none is sufficient
    reached: bool
    confirmed: Estimate  # with no numbers if nothing is uncertain
    fos: float
    trials: dict[float, float]  # by value, the measure that is aimed at
    steel: float
    nail_length: float
    limited_by: str
    worst_stage: str
    stages_apart: list[Stage]  # which no value mends
    diagnostics: list[Diagnostic]


class _Trial(NamedTuple):
    measure: float  # beta, the FOS, or a code's least reserve; -inf if there is none
    stage: Stage
    model: Model
    estimate: Estimate | None = None


def _try(case: Case, value: float, stage: Stage, seed: int, permit: Permit | None) -> _Trial:
    assert case.design
    model = Model(case.designed(value).replace({"stage": stage}), permit=permit)
    if case.design.target:
        # A nail's load is what it is allowed, so some checks are just met whatever the value, and show no way.
        reserves = [one.reserve for one in code_checks(model) if one.name == OVERALL or abs(one.reserve - 1) > ROUNDING]
        return _Trial(min(reserves), stage, model)
    if case.design.target_fos:
        return _Trial(float(np.fmax(model.at_mean.fos[0], -math.inf)), stage, model)
    estimate = _estimate(model, seed)
    # Sampling gives only a bound where everything fails, or nothing does.
    first_order = form(ModelLimitState(model)).beta if not 0 < estimate.pf < 1 else math.nan
    beta = estimate.beta if math.isnan(first_order) else first_order
    return _Trial(-math.inf if math.isnan(beta) else beta, stage, model, estimate)


def _estimate(model: Model, seed: int) -> Estimate:
    if not model.case.uncertain or model.case.analysis.is_bound:
        return Estimate(engine=DETERMINISTIC, pf=math.nan, beta=math.nan, evaluations=1, converged=True)
    settings = model.case.reliability
    cov = min(settings.target_cov, SEARCH_COV)
    return arbis(ModelLimitState(model), target_cov=cov, max_evaluations=settings.max_evaluations, seed=seed)


def _cheaper_end(key: str) -> str | None:
    name = next((part for part in reversed(key.split(".")) if part != "mean" and not part.isdecimal()), "")
    return "low" if name in CHEAPER_LOW else "high" if name in CHEAPER_HIGH else None


def design(case: Case, permit: Permit | None = None) -> Sizing:
    assert case.design
    aims, seed, by_beta = case.design, case.reliability.seed, case.design.target_beta is not None
    scale, slack = (IN_BETA, CONFIRMED) if by_beta else (IN_FOS, 0.0)
    every: list[Stage] = [*stages_to_design(case)] or [None]
    watched, trials, apart = every[-2:-1] or every, dict[float, float](), dict[Stage, float]()
    measure_at = cache(lambda value, stage: _try(case, value, stage, seed, permit).measure)

    def shortfall(value: float) -> float:
        stage = max(watched, key=lambda own: aims.target_at(own) - measure_at(value, own))
        trials[value] = measure_at(value, stage)
        return aims.target_at(stage) - trials[value]

    while True:
        trials.clear()
        value, sufficient, doubts = _least_provision(case, shortfall, scale)
        if (
            not sufficient
            and (hopeless := _past_mending(case, watched, measure_at, scale)).keys() < set(every)
            and hopeless
        ):
            apart |= hopeless
            every = [stage for stage in every if stage not in apart]
            watched = [stage for stage in watched if stage in every] or every[-1:]
            continue
        each = (_try(case, value, stage, seed + 1, permit) for stage in every)
        worst = min(each, key=lambda trial: trial.measure - aims.target_at(trial.stage))
        if worst.stage in watched or worst.measure >= aims.target_at(worst.stage) - slack or not sufficient:
            break
        watched = [*watched, worst.stage]
    confirmed, reached = worst.estimate or _estimate(worst.model, seed + 1), sufficient
    if by_beta:
        trusted = confirmed.converged or confirmed.cov < 0.2 or confirmed.pf == 0
        reached = sufficient and trusted and confirmed.beta >= aims.target_at(worst.stage) - CONFIRMED
    if sufficient and not reached:
        doubts.append(Diagnostic("design_not_confirmed", beta=confirmed.beta))
    measure = "beta" if by_beta else "a FOS of" if aims.target_fos else "a share of what is required of"
    doubts += [
        Diagnostic("stage_not_mended", stage=str(stage), key=aims.vary, measure=measure, best=best)
        for stage, best in apart.items()
    ]
    doubts += confirmed.diagnostics or of_case(worst.model)
    return Sizing(
        value,
        reached,
        confirmed,
        float(worst.model.at_mean.fos[0]),
        trials,
        *quantities_of(case.designed(value)),
        _limits(worst.model, confirmed),
        str(worst.stage or ""),
        sorted(apart, key=str),
        doubts,
    )


def _past_mending(
    case: Case, stages: list[Stage], measure_at: Callable[[float, Stage], float], scale: Scale
) -> dict[Stage, float]:
    """The open lifts that fall short at every value, and gain nothing more towards the better end; with their best."""
    assert case.design
    found: dict[Stage, float] = {}
    for stage in (stage for stage in stages if isinstance(stage, int)):
        own = [measure_at(value, stage) for value in np.linspace(*case.design.range, FIRST_TRIALS).tolist()]
        next_best, best = sorted(own)[-2:]
        if best < case.design.target_at(stage) and not best - next_best > scale.clear_gain:
            found[stage] = best
    return found


def _least_provision(
    case: Case, shortfall: Callable[[float], float], scale: Scale
) -> tuple[float, bool, list[Diagnostic]]:
    """The value, whether it is sufficient, and diagnostics."""
    assert case.design
    values = np.linspace(*case.design.range, FIRST_TRIALS).tolist()
    doubts = []
    cheaper = case.design.cheaper or _cheaper_end(case.design.vary)
    if cheaper is None:
        gain = shortfall(values[0]) - shortfall(values[-1])
        cheaper = "high" if gain < -scale.clear_gain else "low"
        if not abs(gain) > scale.clear_gain:
            doubts.append(Diagnostic("design_cheaper_unknown"))
    if cheaper == "high":
        values.reverse()
    first = next((i for i, value in enumerate(values) if shortfall(value) <= 0), None)
    if first is None:
        value = min(values, key=shortfall)
        doubts.append(Diagnostic("design_out_of_reach", target=case.design.aim))
    elif first == 0:
        value = values[0]
        doubts.append(Diagnostic("design_met_at_end"))
    else:
        short, value = values[first - 1 : first + 1]
        for step in range(MOST_REFINEMENTS):
            if shortfall(value) > -scale.close_enough or abs(value - short) < 1e-4 * abs(values[-1] - values[0]):
                break
            share = (shortfall(short) + scale.close_enough / 2) / (shortfall(short) - shortfall(value))
            share = 0.5 if step % 3 == 2 or not math.isfinite(share) else min(max(share, 0.05), 0.95)
            middle = short + share * (value - short)
            short, value = (middle, value) if shortfall(middle) > 0 else (short, middle)
    return value, first is not None, doubts


def _limits(model: Model, estimate: Estimate) -> str:
    """Such as `pullout: 4, not crossed: 2`, on the likeliest failing surface, or else on the critical one."""
    if estimate.design_point is None:
        loads = model.factored.nail_loads()
    else:
        model.variables.realise(estimate.design_point[None], model.realisation)
        loads = model.mechanics.nail_loads(model.realisation)
    counts = Counter(limit for _, limit in loads)
    return ", ".join(f"{limit}: {count}" for limit, count in counts.most_common())
