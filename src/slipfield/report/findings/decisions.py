"""What the evidence changed, and how much would slide."""

import math
from collections.abc import Iterator

from slipfield.report.findings.phrases import joined, named
from slipfield.results.betas import pf_text, probability
from slipfield.results.cases import CaseResult
from slipfield.results.risk import WAY_NAMES
from slipfield.results.study_results import StudyResults
from slipfield.study.keys.key_units import unit_of

MOST_SAID = 4
NOTICEABLE = 0.15  # of its standard deviation, by which a quantity's mean moves


def _where(results: StudyResults, case: CaseResult) -> str:
    return f" in {named(case, results.axes)}" if results.cases[1:] else ""


def of_evidence(results: StudyResults) -> Iterator[str]:
    cases = sorted((c for c in results.solved if not math.isnan(c.answer["pf_prior"])), key=lambda case: case.safety)
    if not (known := [case for case in cases if pf_text(case.answer)][:MOST_SAID]):
        return
    moves = [f"from {probability(c.answer['pf_prior'])} to {pf_text(c.answer)}{_where(results, c)}" for c in known]
    yield f"The evidence takes Pf {joined(moves)}. Every Pf and beta that follows counts it."
    if moved := [
        row for row in known[0].updates if abs(row["mean"] - row["prior_mean"]) > NOTICEABLE * row["prior_sd"]
    ]:
        form = "{quantity} from {prior_mean:.3g} to {mean:.3g} {}"
        each = [form.format(unit_of(row["quantity"]), **row).strip() for row in moved[:MOST_SAID]]
        yield f"It moves the mean of {joined(each)}{_where(results, known[0])}."


def of_risk(results: StudyResults) -> Iterator[str]:
    if not (cases := [case for case in results.featured if case.risk]):
        return
    worst = max(cases, key=lambda case: case.risk["risk"])
    risk, way = worst.risk, max(WAY_NAMES, key=lambda way: worst.risk[way])
    size = f"{risk['area_mean']:.3g} m\u00b2 slides on average, and {risk[way]:.0%} of the slides are {WAY_NAMES[way]}"
    if not results.cases[1:]:
        yield f"If it fails, {size}. The risk, which is Pf times that area, is {risk['risk']:.2g} m\u00b2."
        return
    likeliest = max(cases, key=lambda case: case.answer["pf"])
    other = f" Pf is greatest{_where(results, likeliest)}." * (likeliest is not worst)
    yield f"The risk, Pf times the area, is greatest{_where(results, worst)}, where {size}.{other}"
