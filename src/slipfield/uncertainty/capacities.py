"""What each row's bar, head and bond can hold, from the single variables and the soil along it."""

import math
from dataclasses import replace

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.ground import facing, geometry, reinforcement
from slipfield.ground.realisation import BarRows
from slipfield.ground.reinforcement import UNLIMITED, Pieces
from slipfield.ground.section import Section
from slipfield.study.as_ground.rows import RowKeys, is_temporary, rows_in_place, vertical_spacing
from slipfield.study.case import Case
from slipfield.study.keys.nail_keys import InitialFacing
from slipfield.study.keys.schema import MODEL_FACTOR
from slipfield.uncertainty.soil_fields import Values


class Capacities:
    """Arrays have the realisation as their last axis."""

    def __init__(self, case: Case, section: Section) -> None:
        self.case, self.rows, self.at = case, rows_in_place(case), BarRows.of(section.rows)
        self.pieces = pieces = Pieces.of(section.rows)
        self.lengths, self.ends = (
            (pieces.end - pieces.start)[:, None],
            np.cumsum([len(r.cuts) - 1 for r in section.rows]),
        )
        x, y = pieces.middle.T
        self.soil = section.at(x, y).soil
        free, by_soil, by_friction = np.reshape(
            [(row.free_length, row.takes_soil_bond, "interaction" in row.keys) for row in self.rows], (-1, 3)
        )[pieces.row].T
        bonded = (pieces.end > free + geometry.TOLERANCE) & (
            y <= geometry.level(section.ground, x) + geometry.TOLERANCE
        )
        self.by_soil = bonded & (by_soil > 0) & np.array([bool(soil.bond_strength) for soil in case.soils])[self.soil]
        self.by_friction = bonded & (by_friction > 0)
        self.by_row = bonded & ~self.by_soil & ~self.by_friction
        self.stress, self.stress_by_weight = np.zeros(len(x)), {}
        if self.by_friction.any():
            self.stress = section.effective_stress(x, y)
            for i, soil in enumerate(section.strata):
                if case.soils[i].unit_weight.random:
                    strata = (
                        *section.strata[:i],
                        replace(soil, unit_weight=soil.unit_weight + 1),
                        *section.strata[i + 1 :],
                    )
                    self.stress_by_weight[i] = replace(section, strata=strata).effective_stress(x, y) - self.stress

    def head_limits(self, row: RowKeys, values: Values) -> Values:
        """Each way in which the head may fail, by name. Until the wall is finished, any initial facing holds it."""
        found = {"facing": values[row.keys["facing_capacity"]]} if "facing_capacity" in row.keys else {}
        if row.kind != "nail" or not self.case.nails or not (given := self.case.nails.facing):
            return found
        if given.initial and is_temporary(self.case):
            return found | self._of_initial(given.initial, row)
        thickness, concrete, steel = (
            values[f"nails.facing.{name}"] for name in ("thickness", "concrete_strength", "steel_strength")
        )
        if given.steel or not found:
            midspan = given.steel or facing.least_steel(
                given.thickness.mean, given.concrete_strength.mean, given.steel_strength.mean
            )
            arching = facing.arching_factor(given.thickness.mean, given.is_final)
            aspect = row.spacing / vertical_spacing(self.case, row)
            found["flexure"] = facing.flexure(
                thickness, midspan + (given.steel_at_head or midspan), steel, arching, aspect
            )
        if not (studs := given.studs):
            assert given.plate
            return found | {"punching": facing.punching(concrete, thickness, given.plate + thickness)}
        depth = np.array([studs.depth])
        one_stud = reinforcement.tensile_capacity(
            np.array([studs.diameter]), values["nails.facing.studs.yield_strength"]
        )
        cone = facing.punching(concrete, depth, np.minimum(studs.spacing + depth, 2 * depth))
        return found | {"punching": cone, "studs": studs.count * one_stud}

    def _of_initial(self, given: InitialFacing, row: RowKeys) -> Values:
        thickness, concrete, steel = np.array([[given.thickness], [given.concrete_strength], [given.steel_strength]])
        arching, aspect = facing.arching_factor(given.thickness, False), row.spacing / vertical_spacing(self.case, row)
        flexure = facing.flexure(thickness, given.steel + (given.steel_at_head or given.steel), steel, arching, aspect)
        return {"flexure": flexure, "punching": facing.punching(concrete, thickness, given.plate + thickness)}

    def checked_limits(self, row: RowKeys, values: Values) -> Values:
        """Of a nail's head. A finished wall has its initial facing checked too."""
        given = self.case.nails and self.case.nails.facing
        initial = (
            self._of_initial(given.initial, row) if given and given.initial and not is_temporary(self.case) else {}
        )
        return self.head_limits(row, values) | {f"initial {name}": limit for name, limit in initial.items()}

    def of_rows(self, values: Values, count: int) -> Floats:
        """(5, rows, count): the bar's and the head's capacity, and three pullout capacities for each metre.

        They are that by the row's own bond, that for each kPa of the soil's, and that for each kPa of friction.
        """
        found = np.zeros((5, len(self.rows), count))
        for row, (tensile, head, own, by_bond, by_friction) in zip(self.rows, found.swapaxes(0, 1), strict=True):
            given = {name: values[key] for name, key in row.keys.items()}
            if "bar_diameter" in given:
                given["tensile_capacity"] = reinforcement.tensile_capacity(
                    given["bar_diameter"], given["yield_strength"]
                )
            tensile[:], head[:] = given["tensile_capacity"], 0 if row.buried else UNLIMITED
            for limit in self.head_limits(row, values).values():
                np.minimum(head, limit, out=head)
            by_bond[:], by_friction[:] = math.pi * given.get("hole_diameter", 0), 2 * given.get("interaction", 0)
            own[:] = given.get("pullout_capacity", by_bond * given.get("bond_strength", 0))
        return found * (values.get(MODEL_FACTOR, 1) if self.case.action == "passive" else 1)

    def linear(self, values: Values, count: int) -> tuple[Floats, Floats, Floats]:
        """The rows of `Realisation.bars` that are not derived, with no help from the soil; and what each piece gains
        for each kPa of the soil's bond, and for each unit of its tan(phi)."""
        tensile, head, own, by_bond, by_friction = self.of_rows(values, count)
        stress, row = self.stress[:, None], self.pieces.row
        for i, gain in self.stress_by_weight.items():
            stress = stress + gain[:, None] * (values[f"soils.{i}.unit_weight"] - self.case.soils[i].unit_weight.mean)
        return (
            np.vstack([tensile, head, own[row] * self.by_row[:, None]]),
            by_bond[row] * self.by_soil[:, None],
            by_friction[row] * np.maximum(stress, 0) * self.by_friction[:, None],
        )

    def primary(self, values: Values, bond: Floats, tan_phi: Floats) -> Floats:
        held, by_bond, by_tan_phi = self.linear(values, bond.shape[1])
        held[self.at.rate :] += by_bond * bond + by_tan_phi * tan_phi
        return held

    def store(self, primary: Floats, bars: Floats) -> None:
        at, (_, count) = self.at, primary.shape
        bars[: at.before, :count] = primary
        forces = bars[at.rate : at.before, :count] * self.lengths
        sums = np.cumsum(forces, axis=0)
        totals = np.vstack([np.zeros(count), sums[self.ends.astype(int) - 1]])
        bars[at.before : at.after, :count] = np.vstack([np.zeros(count), sums])[:-1] - totals[self.pieces.row]
        bars[at.after : at.bond, :count] = totals[self.pieces.row + 1] - sums
