"""The random variables of a case: from standard normal u to strengths and loads.

u holds the single variables first, then for each soil the coefficients of cohesion, friction angle, bond and
permeability. Those that are correlated with an earlier one follow it.

A model factor multiplies all the strengths that the FOS divides, which multiplies the FOS by just as much.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import product

import numpy as np

from slipfield.common.arrays import BLOCK, Floats, Ints, block_array
from slipfield.fields.basis import Basis, FieldSpec
from slipfield.ground import geometry
from slipfield.ground.realisation import Ground, Realisation
from slipfield.ground.section import Section
from slipfield.study.as_ground.as_flow import varying_water
from slipfield.study.as_ground.load_patterns import Loading
from slipfield.study.case import Case
from slipfield.study.correlations import groups_of
from slipfield.study.keys.factors import PartialFactors
from slipfield.study.keys.field_keys import STRENGTHS
from slipfield.study.keys.schema import MODEL_FACTOR
from slipfield.study.keys.uncertain import marginal_of
from slipfield.study.resolution import Resolution, field_spec
from slipfield.uncertainty.capacities import Capacities
from slipfield.uncertainty.coefficients import SINGLE_VARIABLE, Mixer, conditioner_of, scores_by_cell
from slipfield.uncertainty.soil_fields import RADIAN, SoilField, Trend, Values


class Variables:
    def __init__(
        self, case: Case, resolution: Resolution, ground: Ground, basis_of: Callable[[FieldSpec], Basis]
    ) -> None:
        section, rows, self.cells = ground.section, ground.rows, ground.row_cells
        self.case, self.scalar_rows, self.capacities = case, ground.scalar_rows, Capacities(case, section)
        self.water = varying_water(case)
        self.means = {key: np.array([value.mean]) for key, value in case.scalars.items()}
        self.scalars = {key: marginal_of(key, value) for key, value in case.scalars.items() if value.random}
        self.mixers = _mixers(case, resolution, basis_of)
        self.dimension = self.mixers[-1].part.stop if self.mixers else 0
        self.parts = {  # of u, by the study's keys
            key: slice(start := mixer.part.start + i * mixer.basis.terms, start + mixer.basis.terms)
            for mixer in self.mixers
            for i, key in enumerate(mixer.keys)
        }
        self.soil_rows = [slice(own.min(), own.max() + 1) for own in rows]
        cells = [resolution.cell(x, y) for x, y in self.capacities.pieces.middle]
        column, row = np.array(cells, int).reshape(-1, 2).T
        self.piece_rows = rows[self.capacities.soil, row, column]  # of the soil's strengths
        self.fields = self._fields(resolution, section, row * resolution.mesh[0] + column)
        self.unfactored = self.mean = self._at_mean(PartialFactors())
        if factors := case.analysis.partial_factors:
            self.mean = self._at_mean(factors)
        at_mean = self.scalar_table(self.means)
        moved = self.scalar_table(self.means | {key: self.means[key] + 1 for key in self.scalars}) != at_mean
        self.varying_loads = np.flatnonzero(moved[: self.scalar_rows.model_factor])
        self.bars_vary = bool(section.rows) and (
            MODEL_FACTOR in self.means
            or self.capacities.by_friction.any()
            or any(key.startswith(("nails", "reinforcement")) or "bond" in key for key in self.parts)
        )

    def _fields(self, resolution: Resolution, section: Section, piece_cells: Ints) -> list[SoilField]:
        """Those that vary."""
        bases, found = {key: mixer.basis for mixer in self.mixers for key in mixer.keys}, []
        for i, soil in enumerate(self.case.soils):
            for name, value in soil.strengths.items():
                key = f"soils.{i}.{soil.key_of(name)}"
                field = SoilField(key, name, marginal_of(name, value), bases.get(key), self.soil_rows[i], self.cells[i])
                if name == "bond_strength":
                    (pieces,) = (self.capacities.by_soil & (self.capacities.soil == i)).nonzero()
                    cells, copies = np.unique(piece_cells[pieces], return_inverse=True)
                    field = replace(field, cells=cells, pieces=(pieces, copies))
                if name == "cohesion" and soil.uncertain_history:
                    row, column = np.divmod(field.cells, resolution.mesh[0])
                    shares = (np.column_stack([column, row]) + 0.5) / resolution.mesh
                    x, y = (resolution.origin + shares * resolution.size).T
                    stresses = section.consolidation_stress(x, y)
                    field = replace(field, history=section.strata[i].history, stresses=stresses)
                if value.varies_about_trend:
                    depths = _depths(section, resolution, i, field.cells)
                    field = replace(field, trend=Trend(value.mean, value.trend, value.is_added_to_trend, depths))
                scaled = MODEL_FACTOR in self.means and name in STRENGTHS
                if len(field.cells) and (field.basis or value.mean_cov or field.history or field.trend or scaled):
                    found.append(field)
        return found

    def _at_mean(self, factors: PartialFactors) -> Realisation:
        """With no model factor.

        The factor on permanent loads is on all the soil and water at once, so it is the same to divide all else by it.
        """
        at, size = self.capacities.at, self.soil_rows[-1].stop
        sizes = size, size, self.scalar_rows.size, at.size, size * self.case.has_permeability_field
        mean = Realisation(*map(block_array, sizes))
        values = {key: value for key, value in self.means.items() if key != MODEL_FACTOR}
        mean.scalars[:] = self.scalar_table(values)
        for i, load in enumerate(self.case.surcharges):
            mean.scalars[self.scalar_rows.surcharge + i] *= (
                factors.surcharge / factors.permanent if load.kind == "variable" else 1
            )
        for soil, rows in zip(self.case.soils, self.soil_rows, strict=True):
            factor = factors.cohesion if soil.friction_angle.mean else factors.undrained
            mean.cohesion[rows] = soil.cohesion.reference / factor / factors.permanent
            mean.tan_phi[rows] = math.tan(soil.friction_angle.mean * RADIAN) / factors.friction
            mean.permeability[rows] = soil.permeability.mean if soil.permeability else 0
        bonds = np.array([soil.bond_strength.mean if soil.bond_strength else 0 for soil in self.case.soils])
        mean.bars[at.bond :] = bonds[self.capacities.soil, None]
        held = self.capacities.primary(values, mean.bars[at.bond :], mean.tan_phi[self.piece_rows])
        divisors = np.repeat([factors.bar, factors.facing, factors.bond], np.diff([0, at.head, at.rate, at.before]))
        self.capacities.store(held / divisors[:, None] / factors.permanent, mean.bars)
        return mean

    def mean_under(self, loading: Loading) -> Realisation:
        if not self.case.analysis.partial_factors:
            return self.mean
        mean = self._at_mean(loading.factors)
        for i in loading.favourable:
            is_permanent = self.case.surcharges[i].kind == "permanent"
            mean.scalars[self.scalar_rows.surcharge + i] *= is_permanent / loading.factors.permanent
        return mean

    def new_realisation(self) -> Realisation:
        return self.unfactored.copy_of()

    def draw(self, u: Floats, with_fields: bool = True) -> tuple[dict[str, Floats], Values]:
        """Each random quantity's coefficients, and all the single variables."""
        mixers = (mixer for mixer in self.mixers if with_fields or mixer.basis is SINGLE_VARIABLE)
        coefficients = {key: own for mixer in mixers for key, own in mixer.coefficients(u).items()}
        drawn = {key: marginal.value(coefficients[key][:, 0].astype(float)) for key, marginal in self.scalars.items()}
        return coefficients, self.means | drawn

    def scalar_table(self, values: Values) -> Floats:
        """`Realisation.scalars`."""
        at, rows = self.scalar_rows, np.empty((self.scalar_rows.size, max(map(len, values.values()))))
        for i in range(len(self.case.soils)):
            rows[at.unit_weight + i] = values[f"soils.{i}.unit_weight"]
            if at.quake >= 0:
                rows[at.quake + i] = values["seismic.kh"] * values[f"soils.{i}.unit_weight"]
        for i in range(len(self.case.surcharges)):
            rows[at.surcharge + i] = values[f"surcharges.{i}.pressure"]
        for i, key in enumerate(self.water):
            rows[at.water + i] = values[key]
        rows[at.model_factor] = values.get(MODEL_FACTOR, 1)
        return rows

    def soil_along_bars(self, realisation: Realisation, values: Values, count: int) -> tuple[Floats, Floats]:
        tan_phi = realisation.tan_phi[self.piece_rows, :count] / values.get(MODEL_FACTOR, 1)
        return realisation.bars[self.capacities.at.bond :, :count], tan_phi

    def _finish(self, values: Values, realisation: Realisation, count: int) -> None:
        realisation.scalars[:, :count] = self.scalar_table(values)
        if self.bars_vary:
            soil = self.soil_along_bars(realisation, values, count)
            self.capacities.store(self.capacities.primary(values, *soil), realisation.bars)

    def realise(self, u: Floats, realisation: Realisation) -> None:
        """Overwrite what is random in `strengths`, for up to BLOCK samples."""
        coefficients, values = self.draw(_as_block(u))
        for field in self.fields:
            places = field.pieces
            out = block_array(len(field.cells)) if places else field.array_in(realisation)[field.rows]
            if field.basis:
                field.synthesise(coefficients[field.key], out)
            field.finish(out, values, slice(None))
            if places:
                realisation.bars[self.capacities.at.bond + places[0]] = out[places[1]]
        self._finish(values, realisation, BLOCK)

    def read_by(self, field: SoilField, rows: Ints) -> tuple[Ints, Floats, Ints]:
        """(k, samples) each: the rows of the field's array that surfaces read, which are its own, and their places."""
        if places := field.pieces:
            pieces, copies = (np.repeat(part[:, None], len(rows), axis=1) for part in places)
            return self.capacities.at.bond + pieces, np.ones(pieces.shape, bool), copies
        along_sheets = self.piece_rows[self.capacities.by_friction & (field.name == "friction_angle")]
        rows = np.vstack([rows.T, np.repeat(along_sheets[:, None], len(rows), axis=1)])
        return rows, *field.locate(rows)

    def realise_rows(self, u: Floats, rows: Ints, realisation: Realisation) -> None:
        """`realise`, but for sample i only in rows[i], which one surface reads, and along the bars."""
        coefficients, values = self.draw(u)
        for field in self.fields:
            read, own, places = self.read_by(field, rows)
            z = np.empty(places.shape, np.float32)
            if field.basis:
                z[:] = field.paths(places).values(coefficients[field.key]).T
            field.array_in(realisation)[read[own], np.nonzero(own)[1]] = field.finish(z, values, places)[own]
        self._finish(values, realisation, len(u))


def _depths(section: Section, resolution: Resolution, soil: int, cells: Ints) -> Floats:
    """From which its gradient counts: the mean over as much of each cell as the soil fills, or 1 m if that is none."""
    corners, total, count = np.column_stack(np.divmod(cells, resolution.mesh[0])[::-1]), 0.0 * cells, 0 * cells
    for within in product((0.1, 0.5, 0.9), repeat=2):
        x, y = (resolution.origin + (corners + within) / resolution.mesh * resolution.size).T
        here = section.at(x, y)
        is_own = (here.soil == soil) & (y < geometry.level(section.ground, x))
        total, count = total + here.below_top * is_own, count + is_own
    return np.where(count, total / np.maximum(count, 1), 1)


def _mixers(case: Case, resolution: Resolution, basis_of: Callable[[FieldSpec], Basis]) -> list[Mixer]:
    specs = {
        f"soils.{i}.{soil.key_of(name)}": field_spec(case, resolution, soil)
        for i, soil in enumerate(case.soils)
        for name in soil.random_strengths
    }
    scores, found, start = scores_by_cell(case, resolution), [], 0
    for group in groups_of(case):
        basis = basis_of(spec) if (spec := specs.get(group.keys[0])) else SINGLE_VARIABLE
        plain = Mixer(group.keys, group.mix, basis, slice(start, start := start + len(group.keys) * basis.terms))
        found.append(replace(plain, conditioner=conditioner_of(case, plain, scores)))
    return found


def _as_block(u: Floats) -> Floats:
    """A short block repeats its last sample, so that the spare lanes cost nothing extra."""
    return np.asfortranarray(u if len(u) == BLOCK else np.pad(u, [(0, BLOCK - len(u)), (0, 0)], "edge"), np.float32)
