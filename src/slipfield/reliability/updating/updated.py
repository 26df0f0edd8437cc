"""Each engine's estimate, given the evidence. Its own, without that, becomes `pf_prior`."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from slipfield.common.arrays import BLOCK, Flags, Floats
from slipfield.diagnostics import Diagnostic
from slipfield.reliability.estimate import Estimate, beta_of, log_interval, missed_target, undefined_values, unknown
from slipfield.reliability.failures import Failures
from slipfield.reliability.mcs import FailureCount, numbered_failures
from slipfield.reliability.normals import Stream, normal_block
from slipfield.reliability.problem import LimitState
from slipfield.reliability.subset import subset
from slipfield.reliability.updating.event import Event
from slipfield.reliability.updating.event_sampling import EventSampler, first_order
from slipfield.reliability.updating.planes import Likeness

NEARLY_IMPOSSIBLE = 1e-3
OF_EVIDENCE = 0.5  # of the target CoV, which the probability of the evidence may take
POSTERIOR_SAMPLES = 16 * BLOCK


def updated(case: LimitState, evidence: Event, prior: Estimate, settings: dict[str, Any]) -> Estimate:
    """`settings` are those that the engine had."""
    evidence = Event(evidence.states, evidence.dimension)  # to count this run's evaluations alone
    return _ENGINES[prior.engine](case, evidence, prior, settings)


def _by_arbis(case: LimitState, evidence: Event, prior: Estimate, settings: dict[str, Any]) -> Estimate:
    both, target, seed = evidence.and_failure_of(case), settings["target_cov"], settings["seed"]
    budget = max(settings["max_evaluations"] - prior.evaluations, 0)
    likeness = Likeness.of(both, budget // 4)
    sampler = EventSampler(evidence, likeness.of_evidence, seed, Stream.EVIDENCE)
    seen = sampler.run(OF_EVIDENCE * target, budget // 3, case.dimension, least=BLOCK).estimate(target, None)
    rest = math.sqrt(target**2 - min(OF_EVIDENCE * target, seen.cov) ** 2)
    sampler = EventSampler(both, likeness, seed, Stream.GIVEN_EVIDENCE)
    failing = sampler.run(rest, budget - evidence.evaluations, case.dimension).estimate(target, None)
    share, count = _share_that_fits(case, evidence, prior, seed)
    cost = evidence.evaluations + both.evaluations + math.ceil(likeness.evaluations)
    if math.isnan(failing.pf) and not share:  # by the rule of three
        failing = replace(failing, pf=0.0, pf_high=prior.pf_high * min(3 / count, 1))
    found = _ratio(failing, seen, prior, cost, target)
    expected, spread = min(failing.pf / (prior.pf or math.nan), 1), math.hypot(failing.cov, prior.cov)
    if abs(share - expected) > 4 * math.sqrt(expected * (1 - expected) / count + (spread * expected) ** 2) + 2 / count:
        found = found.doubted(Diagnostic("update_not_confirmed", share=share, expected=expected))
    return found.doubted(*undefined_values(evidence.undefined + both.undefined, cost))


def _share_that_fits(case: LimitState, evidence: Event, prior: Estimate, seed: int) -> tuple[float, float]:
    """Of the failures without the evidence, which owe nothing to the planes; and how many that share is worth."""
    if not (prior._failures and prior.pf > 0):
        return 0.0, 1.0
    failures, weights = prior._failures.some(BLOCK)
    u = normal_block(seed, Stream.EXPLORE, 0, evidence.dimension)[: len(failures)]
    u[:, : case.dimension] = failures
    return float(weights @ evidence.holds(u)), float(1 / (weights @ weights))


def _by_subset(case: LimitState, evidence: Event, prior: Estimate, settings: dict[str, Any]) -> Estimate:
    both, target = evidence.and_failure_of(case), settings["target_cov"]
    seen, failing = (
        subset(
            LimitState(event.g, event.dimension),
            target_cov=share * target,
            max_evaluations=max(settings["max_evaluations"] // len(event.states), 100),
            seed=settings["seed"] + offset,
        )
        for event, share, offset in ((evidence, OF_EVIDENCE, 2**53), (both, math.sqrt(1 - OF_EVIDENCE**2), 0))
    )
    assert failing._failures
    (u, log_weights), kept = failing._failures.kept, Failures(case.dimension)
    kept.add(u[:, : case.dimension], np.ones(len(u), bool), log_weights)
    cost = evidence.evaluations + both.evaluations
    found = _ratio(replace(failing, _failures=kept), seen, prior, cost, target)
    return found.doubted(*undefined_values(evidence.undefined + both.undefined, cost))


def _ratio(failing: Estimate, seen: Estimate, prior: Estimate, cost: int, target_cov: float) -> Estimate:
    """Of two independent estimates: of failure with the evidence, and of the evidence."""
    spent = prior.evaluations + cost
    if not seen.pf > 0:
        return _beside(unknown(prior.engine, spent, Diagnostic("evidence_not_met")), prior, seen.pf)
    if math.isnan(failing.pf):
        return _beside(replace(failing, evaluations=spent), prior, seen.pf)
    pf, cov = min(failing.pf / seen.pf, 1.0), math.hypot(failing.cov, seen.cov)
    low, high = log_interval(pf, cov) if pf else (0.0, float(np.fmin(failing.pf_high / seen.pf_low, 1)))
    doubts = [one for own in (failing, seen) for one in own.diagnostics if one.code == "degenerate_weights"]
    doubts += missed_target(cov, target_cov, "max_evaluations") if pf else [Diagnostic("evidence_rules_out", pf=high)]
    history = failing.history / [1, seen.pf, 1]
    history[:, 0] += spent - history[-1:, 0]
    history[:, 2] = np.hypot(history[:, 2], seen.cov)
    found = replace(failing, pf=pf, pf_low=low, pf_high=high, cov=cov, evaluations=spent, history=history)
    found = replace(found, beta=beta_of(high if not pf else low if pf == 1 else pf), diagnostics=(), warnings=())
    return _beside(replace(found, converged=True).doubted(*doubts), prior, seen.pf)


def _beside(found: Estimate, prior: Estimate, chance: float) -> Estimate:
    """What the prior's engine could not explain stays unexplained."""
    found = replace(found, pf_prior=prior.pf, evidence_probability=chance, design_point=prior.design_point)
    found = found.doubted(*(one for one in prior.diagnostics if one.code == "unexplained_failures"))
    return found.warned(*[Diagnostic("evidence_unlikely", chance=chance)] * (0 < chance < NEARLY_IMPOSSIBLE))


def _by_form(case: LimitState, evidence: Event, prior: Estimate, settings: dict[str, Any]) -> Estimate:
    likeness = Likeness.of(evidence.and_failure_of(case), settings["max_evaluations"])
    spent, chance = prior.evaluations + math.ceil(likeness.evaluations), first_order(likeness.of_evidence)
    pf = first_order(likeness) / (chance or math.nan)
    if not (all(own.slopes.any() for own in likeness.planes) and 0 < pf < 1):
        return _beside(unknown("form", spent, Diagnostic("form_with_evidence")), prior, math.nan)
    found = replace(prior, pf=pf, pf_series=pf, beta=beta_of(pf), evaluations=spent, diagnostics=(), warnings=())
    return _beside(found.doubted(Diagnostic("form_with_evidence")), prior, chance)


class PairedCount:
    """Monte Carlo's failures, among the realisations that fit the evidence."""

    def __init__(self, seed: int, dimension: int) -> None:
        self.given, self.samples = FailureCount(numbered_failures(seed, dimension)), 0

    def add(self, g: Floats, fits: Flags) -> None:
        if fits.any():
            self.given.add(g[fits], self.samples + np.flatnonzero(fits))
        self.samples += len(g)

    def estimate(self, prior: Estimate, target_cov: float, states: int) -> Estimate:
        spent, chance = self.samples * (1 + states), self.given.samples / self.samples
        if not chance:
            return _beside(unknown("mcs", spent, Diagnostic("evidence_not_met")), prior, chance)
        found = self.given.estimate("mcs", target_cov, "samples")
        history = found.history * [spent / self.given.samples, 1, 1]
        return _beside(replace(found, evaluations=spent, history=history), prior, chance)


def _by_monte_carlo(case: LimitState, evidence: Event, prior: Estimate, settings: dict[str, Any]) -> Estimate:
    count, samples = PairedCount(settings["seed"], case.dimension), settings["samples"]
    for first in range(0, samples, BLOCK):
        u = normal_block(settings["seed"], Stream.MCS, first // BLOCK, evidence.dimension)[: samples - first]
        count.add(case(u[:, : case.dimension]), evidence.holds(u))
    found = count.estimate(prior, settings["target_cov"], len(evidence.states))
    return found.doubted(*undefined_values(evidence.undefined, samples))


_ENGINES = {"arbis": _by_arbis, "subset": _by_subset, "form": _by_form, "mcs": _by_monte_carlo}


def posterior(case: LimitState, evidence: Event, seed: int, budget: int) -> tuple[Floats, Floats]:
    """Samples of the case's u that fit the evidence, and their weights. There may be none."""
    evidence = Event(evidence.states, evidence.dimension)
    likeness = Likeness.of(evidence.and_failure_of(case), budget // 4).of_evidence
    tally = EventSampler(evidence, likeness, seed, Stream.EVIDENCE).run(1, budget, case.dimension, POSTERIOR_SAMPLES)
    failures = tally.estimate(1, None)._failures
    return (failures or Failures(case.dimension)).some(POSTERIOR_SAMPLES)
