"""Pf given evidence beside closed forms and paired Monte Carlo, and risk by ARBIS beside Monte Carlo's."""

import math

import numpy as np

from benchmarks.harness import in_parallel, main
from slipfield import SlopeLimitState, arbis, monte_carlo
from slipfield.model.slides import slides_of
from slipfield.reliability.normals import Stream, normal_block
from slipfield.reliability.updating.updated import PairedCount
from tests.cases import build_case, changed
from tests.model.closed_forms import REMEDY, TWO_MODES, with_evidence

SEEDS = 200


def _covered(kind, pf):
    slope = SlopeLimitState(build_case(with_evidence(kind, pf)))
    found = [arbis(slope, seed=seed) for seed in range(SEEDS)]
    return {
        "evidence": kind,
        "pf": pf,
        "intervals that hold it": f"{np.mean([one.pf_low <= pf <= one.pf_high for one in found]):.1%}",
        "mean over it": np.mean([one.pf for one in found]) / pf,
        "converged": sum(one.converged for one in found),
        "evaluations": round(np.median([one.evaluations for one in found])),
    }


def closed_forms():
    """One lognormal strength on a given circle, by ARBIS."""
    yield from in_parallel(_covered, [(kind, pf) for kind in ("survived", "failed") for pf in (1e-2, 1e-5)])


def _paired(method, samples):
    """One set of realisations serves both kinds of evidence, since they are of one state."""
    data = changed(REMEDY, {"analysis.method": method})
    (state,) = data["evidence"][0].values()
    slopes = {kind: SlopeLimitState(build_case(data | {"evidence": {kind: state}})) for kind in ("survived", "failed")}
    slope, plain = slopes["survived"], arbis(SlopeLimitState(build_case(changed(data, {"evidence": None}))))
    counts = {kind: PairedCount(1, slope.dimension) for kind in slopes}
    for block in range(math.ceil(samples / 64)):
        u = normal_block(1, Stream.MCS, block, slope.evidence.dimension)
        g, stood = slope(u[:, : slope.dimension]), slope.evidence.holds(u)
        counts["survived"].add(g, stood)
        counts["failed"].add(g, ~stood)
    rows = []
    for kind, own in slopes.items():
        paired, found = counts[kind].estimate(plain, 0.1, 1), arbis(own)
        apart = abs(paired.pf - found.pf) / math.hypot(paired.pf * paired.cov, found.pf * found.cov)
        row = {"method": method, "evidence": kind, "without it": plain.pf, "Monte Carlo": paired.pf, "ARBIS": found.pf}
        rows.append(row | {"standard errors apart": apart, "its cost": found.evaluations / plain.evaluations})
    return rows


def fields():
    """A nailed cutting, whose state had no nails and a load of its own. The cost is over that of a plain ARBIS."""
    for rows in in_parallel(_paired, [("bishop", 1_000_000), ("finite_element", 50_000)]):
        yield from rows


def risk():
    """A slope with a shallow and a deep mode."""
    slope = SlopeLimitState(build_case(TWO_MODES))
    for found in (monte_carlo(slope, samples=200_000), arbis(slope), arbis(slope, target_cov=0.03)):
        slides = slides_of(slope.model, [found])
        row = {"engine": found.engine, "evaluations": found.evaluations, "pf": found.pf}
        row |= {name: slides[name] for name in ("area_mean", "area_95")} | {"risk": found.pf * slides["area_mean"]}
        row |= {"its CoV": math.hypot(found.cov, slides["area_cov"])}
        yield row | dict(zip(slides["way"], slides["way_share"][1], strict=True))


if __name__ == "__main__":
    main(closed_forms, fields, risk)
