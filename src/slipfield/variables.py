"""The random variables of a case: from standard normal u to strengths and loads, and derivatives back to u.

u holds the single variables first, then for each soil the coefficients of cohesion and of friction angle.
Arrays here have the realisation as their last axis.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from slipfield.arrays import Floats, Ints, block_array
from slipfield.fields.basis import Basis, FieldSpec, build_basis
from slipfield.fields.conditioning import Conditioner, condition
from slipfield.fields.marginals import Marginal
from slipfield.slope import nails
from slipfield.slope.section import Strengths, strength_rows
from slipfield.study.observations import soil_at
from slipfield.study.resolution import Resolution, field_spec
from slipfield.study.schema import Case, Uncertain

RADIAN = math.pi / 180
GREATEST_PHI = 80.0
_SINGLE_VARIABLE = Basis(np.ones((1, 1)), np.ones((1, 1)), np.zeros(1, int))


def marginal_of(value: Uncertain, high: float = 1e30) -> Marginal:
    """Cohesion with a gradient is taken 1 m below the soil's top; the slices scale it to their own depth."""
    return Marginal(value.mean + value.gradient, value.cov, value.distribution == "lognormal", high=high)


@dataclass(frozen=True)
class SoilVariables:
    """The random strengths of one soil."""

    index: int
    marginals: dict[str, Marginal]  # cohesion, friction_angle or both
    correlation: float
    basis: Basis
    part: slice  # of u
    rows: slice  # of `Strengths`
    cells: Ints  # behind those rows
    conditioner: Conditioner | None = None

    def normals(self, u: Floats) -> list[Floats]:
        """Each strength's underlying normal in every cell, from this soil's part of u."""
        own = list((self.conditioner.apply(u) if self.conditioner else u).reshape(-1, self.basis.terms, u.shape[1]))
        if len(own) == 2 and self.correlation:
            mixed = own[1] * math.sqrt(1 - self.correlation**2)
            mixed += self.correlation * own[0]
            own[1] = mixed
        return [self.basis.field(coefficients) for coefficients in own]

    def pull_back(self, by_normal: list[Floats]) -> Floats:
        """The transpose of `normals`."""
        own = [self.basis.pull_back(values) for values in by_normal]
        if len(own) == 2 and self.correlation:
            own = [own[0] + self.correlation * own[1], math.sqrt(1 - self.correlation**2) * own[1]]
        return self.conditioner.pull_back(np.concatenate(own)) if self.conditioner else np.concatenate(own)

    def design_rows(self, quantity: Ints, cell: Ints) -> Floats:
        """(n, part of u): how the normals of the given strengths in the given cells depend on u."""
        unit = np.zeros((len(self.marginals), len(self.basis.up) * len(self.basis.across), len(cell)), np.float32)
        unit[quantity, cell, np.arange(len(cell))] = 1
        return self.pull_back(list(unit)).T


class Variables:
    def __init__(self, case: Case, resolution: Resolution, basis_of: Callable[[FieldSpec], Basis] = build_basis) -> None:
        self.case = case
        self.scalars = {key: marginal_of(value) for key, value in case.scalars.items() if value.random}
        self.parts = {key: slice(i, i + 1) for i, key in enumerate(self.scalars)}  # of u, by the study's keys
        self.dimension = len(self.scalars)
        self.soils: list[SoilVariables] = []
        cells = strength_rows(case, resolution)[1]
        self.mean = Strengths(*(block_array(n) for n in (*[sum(map(len, cells))] * 2, len(self._scalar_rows({})))))
        self.mean.scalars[:] = self._scalar_rows({})
        first = 0
        for i, soil in enumerate(case.soils):
            rows = slice(first, first := first + len(cells[i]))
            marginals = {"cohesion": marginal_of(soil.cohesion), "friction_angle": marginal_of(soil.friction_angle, GREATEST_PHI)}
            self.mean.cohesion[rows] = marginals["cohesion"].mean
            self.mean.tan_phi[rows] = math.tan(soil.friction_angle.mean * RADIAN)
            if soil.random_strengths:
                spec, start = field_spec(case, resolution, soil), self.dimension
                basis = basis_of(spec) if spec else _SINGLE_VARIABLE
                for name in soil.random_strengths:
                    self.parts[f"soils.{i}.{name}"] = slice(self.dimension, self.dimension + basis.terms)
                    self.dimension += basis.terms
                random = {name: marginals[name] for name in soil.random_strengths}
                plain = SoilVariables(i, random, soil.correlation, basis, slice(start, self.dimension), rows, cells[i])
                self.soils.append(replace(plain, conditioner=_conditioner(case, resolution, plain)))
        nudged = [self._scalar_rows({key: np.array([2 * value.mean])}) for key, value in self.scalars.items()]
        self.varying = np.flatnonzero(np.any([rows != self._scalar_rows({}) for rows in nudged], axis=0))

    @property
    def varying_loads(self) -> Ints:
        return self.varying[self.varying < len(self.mean.scalars) - 2]

    def new_strengths(self) -> Strengths:
        strengths = Strengths(*(block_array(len(array)) for array in self.mean))
        for target, source in zip(strengths, self.mean, strict=True):
            target[:] = source
        return strengths

    def _scalar_values(self, u: Floats) -> dict[str, Floats]:
        return {key: marginal.value(u[i].astype(float)) for i, (key, marginal) in enumerate(self.scalars.items())}

    def _scalar_rows(self, drawn: dict[str, Floats]) -> Floats:
        """`Strengths.scalars`, with means for the quantities that are not drawn."""
        values = {key: np.array([value.mean]) for key, value in self.case.scalars.items()} | drawn
        nail = {key.removeprefix("nails."): value for key, value in values.items() if key.startswith("nails.")}
        tensile, pullout = nail.get("tensile_capacity", np.zeros(1)), nail.get("pullout_capacity", np.zeros(1))
        if "bar_diameter" in nail:
            tensile = nails.tensile_capacity(nail["bar_diameter"], nail["yield_strength"])
        if "hole_diameter" in nail:
            pullout = nails.pullout_capacity(nail["hole_diameter"], nail["bond_strength"])
        loads = [value for key, value in values.items() if not key.startswith("nails.")]
        return np.array(np.broadcast_arrays(*loads, tensile, pullout))

    def realise(self, u: Floats, strengths: Strengths) -> None:
        """Overwrite what is random in `strengths`. u is (dimension, BLOCK), float32."""
        if self.scalars:
            strengths.scalars[:] = self._scalar_rows(self._scalar_values(u))
        for soil in self.soils:
            for (name, marginal), z in zip(soil.marginals.items(), soil.normals(u[soil.part]), strict=True):
                out = (strengths.cohesion if name == "cohesion" else strengths.tan_phi)[soil.rows]
                marginal.value(z.take(soil.cells, axis=0, out=out, mode="clip"), out)
                if name == "friction_angle":
                    out *= RADIAN
                    np.tan(out, out=out)

    def pull_back(self, u: Floats, strengths: Strengths, derivatives: Strengths) -> Floats:
        """Derivatives by u, (dimension, BLOCK), from those by the strengths that u gave."""
        gradient = np.empty_like(u)
        values = self._scalar_values(u)
        for i, (key, marginal) in enumerate(self.scalars.items()):
            nudged = self._scalar_rows(values | {key: values[key] + 1e-6 * marginal.slope(values[key])})
            gradient[i] = ((nudged - self._scalar_rows(values)) / 1e-6 * derivatives.scalars).sum(axis=0)
        for soil in self.soils:
            by_normal = []
            for name, marginal in soil.marginals.items():
                by_cell = np.zeros((len(soil.basis.up) * len(soil.basis.across), u.shape[1]), np.float32)
                which = 0 if name == "cohesion" else 1
                touched = np.flatnonzero(derivatives[which][soil.rows] != 0)
                by_value, value = (block[which][soil.rows].ravel()[touched] for block in (derivatives, strengths))
                if name == "friction_angle":
                    by_value, value = by_value * (1 + value**2) * RADIAN, np.arctan(value) / RADIAN
                row, lane = np.divmod(touched, u.shape[1])
                by_cell[soil.cells[row], lane] = by_value * marginal.slope(value)
                by_normal.append(by_cell)
            gradient[soil.part] = soil.pull_back(by_normal)
        return gradient


def _conditioner(case: Case, resolution: Resolution, soil: SoilVariables) -> Conditioner | None:
    """Each reading stands for the cell that it lies in; several in one cell are averaged."""
    if not case.field or not case.field.observations:
        return None
    readings = case.field.observations
    owner, depth = soil_at(case, np.array([o.x for o in readings]), np.array([o.y for o in readings]))
    scores: dict[tuple[int, int], list[float]] = {}
    names, noise = list(soil.marginals), []
    for i in np.flatnonzero(owner == soil.index):
        reading, marginal = readings[i], soil.marginals[readings[i].quantity]
        given = getattr(case.soils[soil.index], reading.quantity)
        value = reading.value * marginal.mean / (given.mean + given.gradient * depth[i])
        column, row = resolution.cell(reading.x, reading.y)
        place = names.index(reading.quantity), row * resolution.mesh[0] + column
        scores.setdefault(place, []).append(float(marginal.score(np.array(value))))
    if not scores:
        return None
    for (quantity, _), found in scores.items():
        marginal = soil.marginals[names[quantity]]
        noise.append(replace(marginal, cov=case.field.measurement_cov).spread / marginal.spread / len(found) ** 0.5)
    design = soil.design_rows(*np.array(list(scores)).T).astype(float)
    return condition(design, np.array([np.mean(found) for found in scores.values()]), np.array(noise))
