"""To Mohr and Coulomb, a pore pressure is a loss of cohesion: itself times tan(phi).

So what is known of the cohesion in each cell serves, roughly, for a realisation's own flow too.
"""

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.ground import geometry
from slipfield.ground.heads import Heads
from slipfield.ground.realisation import Ground, Realisation

LEAST_GROWTH = 0.1  # of a cohesion that has a gradient, as a share of that 1 m down


class CellPressures:
    """At a point for each row of a realisation."""

    def __init__(self, ground: Ground) -> None:
        self.ground, section, (columns, rows) = ground, ground.section, ground.cells.mesh
        row, column = np.divmod(np.concatenate(ground.row_cells), columns)
        x, y = (centres[own] for centres, own in zip(ground.cell_centres(), (column, row), strict=True))
        self.x, self.y = x, np.minimum(y, geometry.level(section.ground, x) - ground.cells.size[1] / rows / 4)
        by_soil = [(soil.suction_share, soil.suction_cap) for soil in section.strata]
        self._share, self._cap = np.repeat(by_soil, list(map(len, ground.row_cells)), axis=0).T
        self._growth = np.maximum(section.cohesion_factor(self.x, self.y), LEAST_GROWTH)
        assert section.heads
        self._at_mean = self._counting(self._pressures(section.heads))

    def _pressures(self, heads: Heads) -> Floats:
        return self.ground.section.water_weight * heads.at(self.x, self.y)

    def _counting(self, pressures: Floats) -> Floats:
        return np.maximum(pressures, 0) - self._share * np.clip(-pressures, 0, self._cap)

    def _in(self, realisation: Realisation) -> Floats:
        section, (values, permeability) = self.ground.section, self.ground.water_in(realisation, 0)
        assert section.heads
        assert section.states
        heads = section.states.at(values[: len(section.states.knots)], permeability).heads
        assert heads is not None
        return self._pressures(Heads(section.heads.lattice, heads))

    def lost_cohesion(self, realisation: Realisation) -> Floats:
        """Under the flow of a block's first, against that of the mean."""
        return (self._counting(self._in(realisation)) - self._at_mean) * realisation.tan_phi[:, 0] / self._growth

    def loss_by_head(self, realisation: Realisation) -> Floats:
        """Its derivative by the pressure head."""
        pressures = self._in(realisation)
        counts = np.where(pressures > 0, 1, self._share * (-pressures < self._cap))
        return self.ground.section.water_weight * counts * realisation.tan_phi[:, 0] / self._growth
