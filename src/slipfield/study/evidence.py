"""The states that a slope was seen to survive or to fail in, and what each shares with its case."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from slipfield.common.errors import BadValue
from slipfield.study.changes import SHORT_NAMES, Data
from slipfield.study.correlations import groups_of
from slipfield.study.keys.schema import CaseKeys

# What a remedy may change. The other blocks say what is known of the slope, or how it is computed.
PHYSICAL = "slope", "soils", "water", "surcharges", "line_loads", "seismic", "tension_crack", "nails", "reinforcement"
_OF_THE_CASE = "field", "correlations", "reliability", "design", "evidence"


def is_drawn_anew(key: str) -> bool:
    """Loads and water were not then what they are now. The soil, the nails and the model's error were."""
    return key.startswith(("surcharges.", "seismic.", "water.")) or key.endswith(".ru")


def identity_of(case: CaseKeys, key: str) -> str:
    """The same for a quantity in each state that has it. A soil goes by its name, wherever the list has it."""
    block, *rest = key.split(".", 2)
    if block != "soils":
        return key
    names = [soil.name for soil in case.soils[: int(rest[0]) + 1]]
    return f"{names[-1]!r} {names.count(names[-1])} {rest[1]}"


def check_names(case: CaseKeys, state: CaseKeys) -> None:
    is_named = all(soil.name for soil in (*case.soils, *state.soils))
    if len(case.soils) != len(state.soils) and not is_named:
        raise BadValue((), "give every soil a name, to show which of the state's soils are the case's")


def block_of(name: str) -> str:
    return "soils" if name == "cov" else SHORT_NAMES.get(name, name).partition(".")[0]


def changes_to(case: CaseKeys, changes: Mapping[str, Any]) -> dict[str, Any]:
    """All that turns the case into a state. That is of the finished slope, unless it names a stage."""
    blocks = set(map(block_of, changes))
    if name := next((name for name in changes if block_of(name) in _OF_THE_CASE), None):
        raise BadValue(name, "a state shares this with its case; change only the slope, its loads or its analysis")
    left_out = "evidence", "design", *["construction"] * ("construction" not in blocks)
    wholes_first = sorted(changes.items(), key=lambda item: item[0] not in CaseKeys.model_fields)
    return dict.fromkeys(left_out) | dict(wholes_first)


def pinned(evidence: Iterable[Data], data: Data, blocks: Iterable[str]) -> list[Data]:
    """The evidence, with those blocks as `data` has them, so that changing the case leaves what was seen."""
    pins = {block: data.get(block) for block in blocks}
    return [{kind: pins | changes for kind, changes in seen.items()} for seen in evidence]


def check_moment(state: CaseKeys, changes: Mapping[str, Any]) -> None:
    names_time = any(name in ("time", "water.time", "water.rain.time", "water.rain", "water") for name in changes)
    if state.water and state.water.is_transient and not (names_time and state.water.stated_time is not None):
        raise BadValue((), f"say when {'in the storm ' * bool(state.water.rain)}it was seen, as `time: 12`")


def check_sharing(cases: list[CaseKeys]) -> None:
    """A quantity is shared by giving it the same standard normals, so they must mean the same in each."""
    known: dict[str, tuple[dict[str, float], Any]] = {}
    for case in cases:
        (left, *_, right), levels = zip(*case.slope.ground, strict=True)
        grids = {
            f"soils.{i}.{soil.key_of(name)}": theta and (theta, left, right, case.slope.floor, max(levels))
            for i, soil in enumerate(case.soils)
            for name in soil.random_strengths
            for theta in [case.theta_of(soil)]
        }
        for group in groups_of(case):
            if len(set(map(is_drawn_anew, group.keys))) > 1:
                raise BadValue((), "loads and water are drawn anew in each state, so they cannot follow the soil")
            for key, row in zip(group.keys, np.round(group.mix, 9).tolist(), strict=True):
                own = (
                    {identity_of(case, other): share for other, share in zip(group.keys, row, strict=True) if share},
                    grids.get(key),
                )
                first = own if is_drawn_anew(key) else known.setdefault(identity_of(case, key), own)
                if first[0] != own[0]:
                    raise BadValue((), f"{key} is shared with the case, so it must keep its correlations")
                if first[1] != own[1]:
                    same = "its theta, the ground's two ends in x, its highest level and the base's lowest"
                    raise BadValue((), f"the field of {key} is shared with the case, so keep it, {same}")
