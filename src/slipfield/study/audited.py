"""Which cases of a study are audited, and what such an audit depends on."""

from collections.abc import Sequence
from typing import Any

from slipfield.common import fingerprint
from slipfield.mechanics.methods import Feature
from slipfield.study.case import Case
from slipfield.study.evidence import block_of, pinned
from slipfield.study.keys.uncertain import SCATTER

MOST_BY_DEFAULT = 3  # slopes that get the bounds
MOST_PF_AUDITS, RANKED = 24, 12  # a study with more cases than the first has so many picked by their rank
ELEMENTS = "finite_element"
LIMITS = "entry", "exit", "min_depth"
_STATISTICAL = (
    *(*SCATTER, "mean_cov", "distribution", "correlation", "bond_correlation", "theta", "name"),
    *("field", "correlations", "reliability", "design", "evidence"),
)


def at_mean_values(case: Case) -> dict[str, Any]:
    """The data of a case with nothing uncertain, which cases that differ only in their statistics share."""

    def certain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: certain(item) for key, item in value.items() if key not in _STATISTICAL}
        return list(map(certain, value)) if isinstance(value, list) else value

    data = certain(case.essential_data())
    analysis = {key: value for key, value in data["analysis"].items() if key in ("elements", "partial_factors")}
    return data | {"analysis": analysis | {"method": "lower_bound"}}


def by_elements(data: dict[str, Any], elements: int | None) -> dict[str, Any]:
    """A case's data, with finite elements for its method. They keep the limits of its search."""
    given = data["analysis"]
    limits = {key: value for key, value in given.get("search", {}).items() if key in LIMITS}
    analysis = {"search": limits, "elements": elements, "partial_factors": given.get("partial_factors")}
    kept = {key: value for key, value in data.items() if key != "design"}
    if evidence := kept.get(
        "evidence"
    ):  # a state with an analysis of its own, such as the slip that was seen, keeps it
        kept["evidence"] = [
            pinned([seen], data, ["analysis"])[0] if "analysis" in map(block_of, *seen.values()) else seen
            for seen in evidence
        ]
    return kept | {"analysis": {"method": ELEMENTS} | {key: value for key, value in analysis.items() if value}}


def slope_key(case: Case) -> str:
    """The same for cases that are one slope at mean values."""
    return fingerprint.of_data(at_mean_values(case))


def audited(cases: Sequence[Case]) -> set[int]:
    """The indices of those that ask for it; and of those that do not say, the first, middle and last slope.

    A case that is itself solved by a bound needs none.
    """
    slopes: dict[str, int] = {}
    for i, case in enumerate(cases):
        if case.analysis.audit is None and not case.analysis.is_bound:
            slopes.setdefault(slope_key(case), i)
    firsts = list(slopes.values())
    spanning = {firsts[(len(firsts) - 1) * i // (MOST_BY_DEFAULT - 1)] for i in range(MOST_BY_DEFAULT) if firsts}
    return spanning | {i for i, case in enumerate(cases) if case.analysis.audit and not case.analysis.is_bound}


def pf_audited(cases: Sequence[Case]) -> tuple[list[int], list[int]]:
    """The indices of those whose Pf is audited if they stand, and of those among which some are picked by rank."""
    sliced = {
        i: case.analysis.audit for i, case in enumerate(cases) if case.uncertain and case.analysis.takes(Feature.SLICES)
    }
    asked, silent = ([i for i, audit in sliced.items() if audit is choice] for choice in (True, None))
    return (asked, silent) if len(silent) > MOST_PF_AUDITS else (sorted(asked + silent), [])


def ranks_among(standing: int) -> list[int]:
    """From 0 for the worst: the worst few, and others spread evenly up to the best."""
    worst = RANKED // 2
    if standing <= RANKED:
        return list(range(standing))
    return [
        *range(worst),
        *(worst - 1 + (standing - worst) * i // (RANKED - worst) for i in range(1, RANKED - worst + 1)),
    ]
