"""One strength of one soil, from its coefficients to the values that the mechanics read, and derivatives back."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Flags, Floats, Ints
from slipfield.fields.basis import Basis
from slipfield.fields.marginals import Marginal
from slipfield.fields.paths import Paths
from slipfield.fields.synthesis import Synthesiser
from slipfield.fields.transforms import to_tangents, to_values
from slipfield.ground.realisation import Realisation
from slipfield.ground.section import StressHistory, equivalent_stress
from slipfield.study.keys.field_keys import STRENGTHS
from slipfield.study.keys.schema import MODEL_FACTOR
from slipfield.uncertainty.coefficients import SINGLE_VARIABLE

RADIAN = math.pi / 180
LEAST_STRESS = 0.5  # kPa, for a cell whose centre is at the ground or above it
LEAST_TREND = 1e-3  # kPa
_ARRAYS = {"cohesion": "cohesion", "friction_angle": "tan_phi", "bond_strength": "bars", "permeability": "permeability"}

Values = dict[str, Floats]  # the single variables by key, with an entry for each realisation or one for all


class Trend(NamedTuple):
    """A gradient that is uncertain, or to which a constant scatter is added.

    The mechanics multiply a cell's value by the mean trend, so the cell holds the rest.
    """

    top: float  # the mean at no depth
    gradient: float
    is_added: bool
    depths: Floats  # of the field's cells

    def at(self, places: Ints | slice) -> Floats:
        return self.depths[places, None] if isinstance(places, slice) else self.depths[places]

    def factor(self, gradient: Floats, places: Ints | slice) -> Floats:
        depth = self.at(places)
        wanted = self.top + (self.gradient if self.is_added else gradient * depth)
        return np.maximum(wanted, LEAST_TREND) / np.maximum(self.top + self.gradient * depth, LEAST_TREND)


@dataclass(frozen=True, eq=False)
class SoilField:
    """Arrays of values have the realisation as their last axis."""

    key: str
    name: str  # cohesion, friction_angle, bond_strength or permeability
    marginal: Marginal
    basis: Basis | None  # None if only factors vary it
    rows: slice  # the soil's, in `Realisation`
    cells: Ints  # behind those rows
    pieces: tuple[Ints, Ints] | None = None  # of the bars that take this bond, and the place of each among the cells
    history: StressHistory | None = None  # at mean values, if that is uncertain
    stresses: Floats | None = None  # in those cells
    trend: Trend | None = None

    @cached_property
    def _synthesiser(self) -> Synthesiser:
        assert self.basis
        return Synthesiser(self.basis, self.cells)

    def synthesise(self, coefficients: Floats, out: Floats) -> None:
        """The standard normal values in all its rows."""
        if self.basis is SINGLE_VARIABLE:
            out[:] = coefficients.T
        else:
            self._synthesiser(coefficients, out)

    def paths(self, places: Ints) -> Paths:
        assert self.basis
        return Paths(self.basis, self.cells[places.T] * (self.basis is not SINGLE_VARIABLE))

    def array_in(self, realisation: Realisation) -> Floats:
        return getattr(realisation, _ARRAYS[self.name])

    def locate(self, rows: Ints) -> tuple[Flags, Ints]:
        """Which of these rows are its own, and their places among those."""
        own = (rows >= self.rows.start) & (rows < self.rows.stop)
        return own, (rows - self.rows.start) * own

    @cached_property
    def _history_keys(self) -> list[str]:
        return [self.key.replace("ratio", name) for name in ("exponent", "pop")] if self.history else []

    @property
    def factor_keys(self) -> list[str]:
        """The single variables that `factor` and `added` may read."""
        return [f"{self.key}.mean_cov", f"{self.key}.gradient", *self._history_keys]

    def _gradient(self, values: Values) -> Floats:
        assert self.trend
        return values.get(f"{self.key}.gradient", np.array(self.trend.gradient))

    def added(self, values: Values, places: Ints | slice) -> Floats | None:
        """To the field, before its factor: the gradient's part, if the scatter is constant."""
        return self._gradient(values) * self.trend.at(places) if self.trend and self.trend.is_added else None

    def factor(self, values: Values, places: Ints | slice) -> Floats | None:
        """What multiplies the field: the error of its mean, and that of a stress history or of a gradient."""
        factor = values.get(f"{self.key}.mean_cov")
        if self.history and self.stresses is not None:
            stress = np.maximum(self.stresses[places], LEAST_STRESS)
            stress = stress[:, None] if isinstance(places, slice) else stress
            drawn = equivalent_stress(stress, *(values[key] for key in self._history_keys))
            factor = drawn / equivalent_stress(stress, *self.history) * (1 if factor is None else factor)
        if self.trend:
            factor = self.trend.factor(self._gradient(values), places) * (1 if factor is None else factor)
        return factor

    def finish(self, z: Floats, values: Values, places: Ints | slice) -> Floats:
        """Standard normal values to cohesion, tan(phi), bond or permeability, in place."""
        if self.basis:
            to_values(self.marginal, z)
        else:
            z[:] = self.marginal.mean
        if (added := self.added(values, places)) is not None:
            np.maximum(z + added.astype(np.float32), 0, out=z)
        if (factor := self.factor(values, places)) is not None:
            np.minimum(z * factor.astype(np.float32), self.marginal.possible[1], out=z)
        if self.name == "friction_angle":
            to_tangents(z)
        if self.name in STRENGTHS and MODEL_FACTOR in values:
            z *= values[MODEL_FACTOR].astype(np.float32)
        return z

    def unfinish(self, stored: Floats, by_stored: Floats, values: Values) -> tuple[Floats, Floats]:
        """The strength in its own unit, with its factor, and the derivative by that."""
        if self.name in STRENGTHS and MODEL_FACTOR in values:
            stored, by_stored = stored / values[MODEL_FACTOR], by_stored * values[MODEL_FACTOR]
        if self.name == "friction_angle":
            return np.arctan(stored) / RADIAN, by_stored * (1 + stored**2) * RADIAN
        return stored, by_stored
