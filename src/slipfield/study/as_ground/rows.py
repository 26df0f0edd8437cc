"""A case's nails and other reinforcement, row by row, and which of them are in place at its stage."""

import math
from dataclasses import dataclass

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.ground import geometry
from slipfield.study.keys.nail_keys import FINAL
from slipfield.study.keys.schema import CaseKeys

STEEL_DENSITY = 7850  # kg/m3
CAPACITIES = (
    *("bar_diameter", "yield_strength", "tensile_capacity", "hole_diameter", "bond_strength"),
    *("pullout_capacity", "interaction", "facing_capacity"),
)


@dataclass(frozen=True)
class RowKeys:
    kind: str
    block: str  # such as nails, or reinforcement.0
    head: Floats
    inward: int
    inclination: float  # degrees
    length: float
    free_length: float
    spacing: float
    buried: bool
    keys: dict[str, str]  # for each of the CAPACITIES that it has, where `CaseKeys.scalars` holds it

    @property
    def takes_soil_bond(self) -> bool:
        return "hole_diameter" in self.keys and (self.kind == "nail" or "bond_strength" not in self.keys)


def all_rows(case: CaseKeys) -> list[RowKeys]:
    """Of the finished wall."""
    ground, found = np.array(case.slope.ground, float), []
    if nails := case.active_nails:
        inward, x = geometry.face_points(ground, nails.elevations)
        each = zip(x, *map(nails.each, ("elevations", "inclination", "length", "spacing")), strict=True)
        for i, (*head, inclination, length, spacing) in enumerate(each):
            keys = {
                name: f"nails.{name}" + (f".{i % len(value)}" if isinstance(value, tuple) else "")
                for name, value in nails
                if name in CAPACITIES and value is not None
            }
            found.append(RowKeys("nail", "nails", np.array(head), inward, inclination, length, 0, spacing, False, keys))
    for i, item in enumerate(case.reinforcement):
        block, (inward, x) = f"reinforcement.{i}", geometry.face_points(ground, item.elevations or ())
        inward = {"left": -1, "right": 1, None: inward}[item.towards]
        keys = {name: f"{block}.{name}" for name, value in item if name in CAPACITIES and value is not None}
        free = item.free_length or 0.0
        length, spacing = item.length or free + (item.bond_length or 0), item.spacing or 1.0
        heads = (
            geometry.onto(ground, np.array([item.head])) if item.head else np.column_stack([x, item.elevations or ()])
        )
        for head, buried in zip(heads, geometry.distance_to(ground, heads) > geometry.slack(ground), strict=True):
            found.append(RowKeys(item.kind, block, head, inward, item.inclination, length, free, spacing, buried, keys))
    return found


def vertical_spacing(case: CaseKeys, row: RowKeys) -> float:
    """Of a row of nails: the mean of the steps to its neighbours. A lone row takes its spacing along the wall."""
    levels = np.unique(case.nails.elevations if case.nails else ())
    return float(np.gradient(levels)[levels.searchsorted(row.head[1])]) if len(levels) > 1 else row.spacing


def quantities_of(case: CaseKeys) -> tuple[float, float]:
    """The mass of the bars and the length of the nails, for each metre of the finished wall."""
    if not (nails := case.active_nails):
        return 0.0, 0.0
    lengths = np.divide(nails.lengths, nails.each("spacing"))
    diameters = np.array([bar.mean if bar else math.nan for bar in nails.each("bar_diameter")])
    return float(lengths @ diameters**2) * math.pi / 4 * STEEL_DENSITY, float(lengths.sum())


def stages(case: CaseKeys) -> list[int | str]:
    return [*range(1, len(set(case.nails.elevations if case.nails else ())) + 1), FINAL]


def stages_to_design(case: CaseKeys) -> list[int | str]:
    """Those that the design names, or else the case's own, or else all. Without construction there are none."""
    if not case.construction or not case.design:
        return []
    picked = case.design.stages or [case.construction.stage]
    return [stage for stage in stages(case) if stage in picked or None in picked]


def is_temporary(case: CaseKeys) -> bool:
    """Whether a lift stands open."""
    return bool(case.construction and isinstance(case.construction.stage, int))


def lift(case: CaseKeys) -> tuple[float, float]:
    """The elevations of the floor of the dig, and of the top of its open part. Both are -inf in a finished wall."""
    if not (case.nails and (built := case.construction) and isinstance(built.stage, int)):
        return -math.inf, -math.inf
    levels = [math.inf, *sorted(set(case.nails.elevations), reverse=True)]
    # The floor of the lift before may lie under the next row, which is not yet in place even so.
    return levels[built.stage] - built.overdig, max(levels[built.stage - 1] - built.overdig, levels[built.stage])


def rows_in_place(case: CaseKeys) -> list[RowKeys]:
    floor, open_from = lift(case)
    next_row = floor + case.construction.overdig if case.construction else floor
    return [row for row in all_rows(case) if row.head[1] >= open_from and row.head[1] > next_row + geometry.TOLERANCE]
