"""The random variables of a case: from standard normal u to strengths and loads, and derivatives back to u.

u holds the single variables first, then for each soil the coefficients of cohesion and of friction angle.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from slipfield.common.arrays import BLOCK, Flags, Floats, Ints, block_array
from slipfield.fields.basis import Basis, FieldSpec
from slipfield.fields.conditioning import Conditioner, condition
from slipfield.fields.marginals import Marginal
from slipfield.fields.paths import Paths
from slipfield.fields.synthesis import Synthesiser
from slipfield.section import nails
from slipfield.section.section import Section
from slipfield.slices.derivatives import Derivatives
from slipfield.slices.layout import ScalarRows, Strengths, strength_rows
from slipfield.slices.settings import Cells
from slipfield.study.distributions import marginal_of
from slipfield.study.field_keys import STRENGTHS
from slipfield.study.resolution import Resolution, field_spec
from slipfield.study.schema import Case

RADIAN = math.pi / 180
_SINGLE_VARIABLE = Basis(np.ones((1, 1)), np.ones((1, 1)), np.zeros(1, int))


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

    @cached_property
    def synthesise(self) -> Synthesiser:
        return Synthesiser(self.basis, self.cells)

    def coefficients(self, u: Floats) -> list[Floats]:
        """(samples, terms) for each strength, from this soil's part of u."""
        own = np.hsplit(self.conditioner.apply(u) if self.conditioner else u, len(self.marginals))
        if len(own) == 2 and self.correlation:
            own[1] = own[1] * math.sqrt(1 - self.correlation**2)
            own[1] += self.correlation * own[0]
        return own

    def pull_back(self, by_normal: list[Floats], cells: Ints) -> Floats:
        """Derivatives by each strength's normal in the cells, (samples, k), to those by this soil's part of u."""
        if len(by_normal) == 2 and self.correlation:
            by_normal = [
                by_normal[0] + self.correlation * by_normal[1],
                math.sqrt(1 - self.correlation**2) * by_normal[1],
            ]
        gradient = np.hstack(list(map(Paths(self.basis, cells).pull_back, by_normal)))
        return self.conditioner.pull_back(gradient) if self.conditioner else gradient

    def locate(self, rows: Ints) -> tuple[Flags, Ints]:
        """Which rows of `Strengths` are this soil's, and their cells."""
        own = (rows >= self.rows.start) & (rows < self.rows.stop)
        return own, self.cells[(rows - self.rows.start) * own]


class Variables:
    def __init__(
        self, case: Case, resolution: Resolution, section: Section, grid: Cells, basis_of: Callable[[FieldSpec], Basis]
    ) -> None:
        self.case, self.scalar_rows = case, ScalarRows.of(section)
        self.scalars = {key: marginal_of(key, value) for key, value in case.scalars.items() if value.random}
        self.parts = {key: slice(i, i + 1) for i, key in enumerate(self.scalars)}  # of u, by the study's keys
        self.dimension = len(self.scalars)
        self.soils: list[SoilVariables] = []
        cells = strength_rows(section, grid)[1]
        self.mean = Strengths(*(block_array(n) for n in (*[sum(map(len, cells))] * 2, self.scalar_rows.size)))
        self.mean.scalars[:] = self._scalars({})
        first = 0
        for i, soil in enumerate(case.soils):
            rows = slice(first, first := first + len(cells[i]))
            marginals = {name: marginal_of(name, getattr(soil, name)) for name in STRENGTHS}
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
                self.soils.append(replace(plain, conditioner=_conditioner(case, resolution, section, plain)))
        nudged = [self._scalars({key: np.array([2 * value.mean])}) for key, value in self.scalars.items()]
        self.varying = np.flatnonzero(np.any([rows != self._scalars({}) for rows in nudged], axis=0))

    @property
    def varying_loads(self) -> Ints:
        return self.varying[self.varying < self.scalar_rows.tensile]

    def new_strengths(self) -> Strengths:
        strengths = Strengths(*(block_array(len(array)) for array in self.mean))
        for target, source in zip(strengths, self.mean, strict=True):
            target[:] = source
        return strengths

    def _scalar_values(self, u: Floats) -> dict[str, Floats]:
        return {key: marginal.value(u[:, i].astype(float)) for i, (key, marginal) in enumerate(self.scalars.items())}

    def _scalars(self, drawn: dict[str, Floats]) -> Floats:
        """`Strengths.scalars`, with means for the quantities that are not drawn."""
        values = {key: np.array([value.mean]) for key, value in self.case.scalars.items()} | drawn
        nail = {key.removeprefix("nails."): value for key, value in values.items() if key.startswith("nails.")}
        tensile, pullout = nail.get("tensile_capacity", np.zeros(1)), nail.get("pullout_capacity", np.zeros(1))
        if "bar_diameter" in nail:
            tensile = nails.tensile_capacity(nail["bar_diameter"], nail["yield_strength"])
        if "hole_diameter" in nail:
            pullout = nails.pullout_capacity(nail["hole_diameter"], nail["bond_strength"])
        at, rows = self.scalar_rows, np.empty((self.scalar_rows.size, max(map(len, values.values()))))
        for i in range(len(self.case.soils)):
            rows[at.unit_weight + i] = values[f"soils.{i}.unit_weight"]
        for i in range(len(self.case.surcharges)):
            rows[at.surcharge + i] = values[f"surcharges.{i}.pressure"]
        rows[at.tensile], rows[at.pullout] = tensile, pullout
        return rows

    def realise(self, u: Floats, strengths: Strengths) -> None:
        """Overwrite what is random in `strengths`, for up to BLOCK samples."""
        u = _as_block(u)
        if self.scalars:
            strengths.scalars[:] = self._scalars(self._scalar_values(u))
        for soil in self.soils:
            for name, coefficients in zip(soil.marginals, soil.coefficients(u[:, soil.part]), strict=True):
                out = _array_of(strengths, name)[soil.rows]
                _to_strength(name, soil.marginals[name], soil.synthesise(coefficients, out))

    def realise_rows(self, u: Floats, rows: Ints, strengths: Strengths) -> None:
        """`realise`, but for sample i only in rows[i]: what one surface reads."""
        strengths.scalars[:, : len(u)] = self._scalars(self._scalar_values(u))
        for soil in self.soils:
            own, cells = soil.locate(rows)
            paths = Paths(soil.basis, cells)
            for name, coefficients in zip(soil.marginals, soil.coefficients(u[:, soil.part]), strict=True):
                values = _to_strength(name, soil.marginals[name], paths.values(coefficients))
                _array_of(strengths, name)[rows[own], np.nonzero(own)[0]] = values[own]

    def pull_back(self, u: Floats, strengths: Strengths, by: Derivatives) -> Floats:
        """Derivatives by u, from those by the strengths that u gave."""
        values, parts = self._scalar_values(u), []
        for key, marginal in self.scalars.items():
            nudged = self._scalars(values | {key: values[key] + 1e-6 * marginal.slope(values[key])})
            change = (nudged - self._scalars(values)) / 1e-6
            parts.append((change.T * by.scalars).sum(axis=1, keepdims=True).astype(np.float32))
        for soil in self.soils:
            (own, cells), by_normal = soil.locate(by.rows), []
            for name, marginal in soil.marginals.items():
                value = _array_of(strengths, name)[by.rows, np.arange(len(u))[:, None]]
                if name == "cohesion":
                    slope = by.cohesion * marginal.slope(value)
                else:
                    slope = by.tan_phi * (1 + value**2) * RADIAN * marginal.slope(np.arctan(value) / RADIAN)
                by_normal.append(np.where(own, slope, 0).astype(np.float32))
            parts.append(soil.pull_back(by_normal, cells))
        return parts[0] if len(parts) == 1 else np.hstack(parts)


def _array_of(strengths: Strengths, name: str) -> Floats:
    return strengths.cohesion if name == "cohesion" else strengths.tan_phi


def _to_strength(name: str, marginal: Marginal, z: Floats) -> Floats:
    """Standard normal values to cohesion or tan(phi), in place."""
    marginal.value(z, out=z)
    if name == "friction_angle":
        z *= RADIAN
        np.tan(z, out=z)
    return z


def _as_block(u: Floats) -> Floats:
    """A short block repeats its last sample, so that the spare lanes cost nothing extra."""
    return np.asfortranarray(u if len(u) == BLOCK else np.pad(u, [(0, BLOCK - len(u)), (0, 0)], "edge"), np.float32)


def _conditioner(case: Case, resolution: Resolution, section: Section, soil: SoilVariables) -> Conditioner | None:
    """Each reading stands for the cell that it lies in; several in one cell are averaged."""
    if not case.field or not case.field.observations:
        return None
    readings = case.field.observations
    found_in = section.at(np.array([o.x for o in readings]), np.array([o.y for o in readings]))
    scores: dict[tuple[int, int], list[float]] = {}
    names, noise = list(soil.marginals), []
    for i in np.flatnonzero(found_in.soil == soil.index):
        reading, marginal = readings[i], soil.marginals[readings[i].quantity]
        given = getattr(case.soils[soil.index], reading.quantity)
        value = reading.value * marginal.mean / (given.mean + given.gradient * found_in.below_top[i])
        column, row = resolution.cell(reading.x, reading.y)
        place = names.index(reading.quantity), row * resolution.mesh[0] + column
        scores.setdefault(place, []).append(float(marginal.score(np.array(value))))
    if not scores:
        return None
    for (quantity, _), found in scores.items():
        marginal = soil.marginals[names[quantity]]
        value = marginal.value(np.array([np.mean(found)]))[0]
        noise.append(marginal.noise(case.field.measurement_cov, value) / len(found) ** 0.5)
    quantities, cells = np.array(list(scores)).T[..., None]
    design = soil.pull_back([(quantities == i).astype(np.float32) for i in range(len(names))], cells).astype(float)
    return condition(design, np.array([np.mean(found) for found in scores.values()]), np.array(noise))
