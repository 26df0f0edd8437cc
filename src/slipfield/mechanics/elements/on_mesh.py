"""From the fields' cells to a mesh's triangles, each of which takes the mean of what it covers; and back."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse

from slipfield.common.arrays import Floats, Ints
from slipfield.ground.meshing import even_shares
from slipfield.ground.realisation import Derivatives, Ground, Realisation
from slipfield.mechanics.elements.body import Body, Properties
from slipfield.mechanics.elements.mechanism import Mechanism

SAMPLE_POINTS = even_shares(6)  # at which a triangle is read

Scenario = Callable[[Body], Properties]


class OnMesh:
    strength_factor = 1.0  # on all that the FOS divides, and so on the FOS

    def __init__(self, ground: Ground, body: Body) -> None:
        grid, count, section = ground.cells, len(body.mesh), ground.section
        cells = (SAMPLE_POINTS @ body.mesh.corners / grid.size * grid.mesh).astype(int)
        column, row = np.moveaxis(cells.clip(0, np.subtract(grid.mesh, 1)), -1, 0)
        rows = ground.rows[body.soils[:, None], row, column]
        places = np.arange(count).repeat(rows.shape[1]), rows.ravel()
        shape = count, ground.rows.max() + 1
        self._mean = sparse.csr_array((np.full(rows.size, 1 / rows.shape[1]), places), shape)
        self._growth, self._nails_reduced = body.cohesion_factor, section.nails_reduced
        self._loads, self._bars = ground.scalar_rows.model_factor, ground.bar_rows.before
        angles = [soil.dilation_angle for soil in section.strata]
        self._dilation = np.radians([90 if angle is None else angle for angle in angles])[body.soils]
        self._dilates_less = any(angle is not None for angle in angles)

    def _soil(self, realisation: Realisation, lanes: int | slice) -> tuple[Floats, Floats]:
        cohesion, tan_phi = ((self._mean @ array[:, lanes].astype(float)).T.copy() for array in realisation[:2])
        return cohesion, tan_phi

    def _davis(self, tan_phi: Floats) -> tuple[Floats, Floats]:
        """What multiplies both strengths of a soil that dilates less than its friction angle (Davis 1968).

        It is cos(psi) cos(phi) / (1 - sin(psi) sin(phi)). The second array is its derivative by tan(phi).
        """
        psi, secant = np.minimum(self._dilation, np.arctan(tan_phi)), np.hypot(1, tan_phi)
        factor = np.cos(psi) / (secant - tan_phi * np.sin(psi))
        return factor, factor**2 * (np.sin(psi) - tan_phi / secant) / np.cos(psi)

    def properties(self, realisation: Realisation, lane: int) -> Properties:
        return self._properties(realisation, lane, *self._soil(realisation, lane))

    def of_block(self, realisation: Realisation, count: int) -> list[Properties]:
        soils = zip(*self._soil(realisation, slice(count)), strict=True)
        return [self._properties(realisation, lane, *soil) for lane, soil in enumerate(soils)]

    def _properties(self, realisation: Realisation, lane: int, cohesion: Floats, tan_phi: Floats) -> Properties:
        factor = self.strength_factor * (self._davis(tan_phi)[0] if self._dilates_less else 1)
        loads, nails = realisation.scalars[: self._loads, lane], realisation.bars[: self._bars, lane].astype(float)
        nails *= self.strength_factor**self._nails_reduced
        cohesion, permeability = (factor * cohesion)[:, None] * self._growth, realisation.permeability[:, lane]
        return Properties(cohesion, factor * tan_phi, loads.astype(float), nails, permeability.astype(float))

    def derivatives(self, fos: float, mechanism: Mechanism | None, realisation: Realisation) -> Derivatives:
        """Of the FOS of a block's first, which has that mechanism. They are exact where it is 1."""
        by = self.margins([mechanism], realisation, np.zeros(1, int))
        steepness = mechanism.by_log_k(self.properties(realisation, 0)) if mechanism else 0
        scale = fos / steepness if steepness > 0 and np.isfinite(fos) else 0
        return Derivatives(np.array([fos]), by.rows, *(scale * own for own in by[2:]))

    def margins(self, mechanisms: Sequence[Mechanism | None], realisation: Realisation, which: Ints) -> Derivatives:
        """Those of some of the mechanisms at a FOS of 1, each in its own lane. Where there is none they are flat."""
        rows = np.broadcast_to(np.arange(self._mean.shape[1]), (len(which), self._mean.shape[1]))
        values, by_soil = np.ones(len(which)), np.zeros((2, len(which), self._mean.shape[0]))
        loads, nails = np.zeros((len(which), self._loads + 1)), np.zeros((len(which), self._bars))
        for lane, mechanism in enumerate(mechanisms[i] for i in which):
            if mechanism:
                given = self.properties(realisation, lane)
                values[lane], by = mechanism.margin(given, 1), mechanism.gradient(given)
                by_soil[:, lane] = (by.cohesion * self._growth).sum(axis=-1), by.tan_phi
                loads[lane, :-1], nails[lane] = by.loads, by.nails * self.strength_factor**self._nails_reduced
                if self._dilates_less:
                    strengths = self._soil(realisation, lane)
                    (factor, slope), by_factor = self._davis(strengths[1]), (by_soil[:, lane] * strengths).sum(axis=0)
                    by_soil[:, lane] *= factor
                    by_soil[1, lane] += by_factor * slope
        by_cohesion, by_friction = (self.strength_factor * by @ self._mean for by in by_soil)
        return Derivatives(values, rows, by_cohesion, by_friction, loads, nails)


def scenario_of(ground: Ground, realisation: Realisation, lane: int = 0) -> Scenario:
    return lambda body: OnMesh(ground, body).properties(realisation, lane)
