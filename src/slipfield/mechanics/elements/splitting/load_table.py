"""A system's loads in any realisation, with the pore pressures among them.

They are linear in `Properties.loads`, but for the water's quantities. For those they are tabulated as they are needed,
and are linear in between; unless each realisation has its own flow, and so its own table.
"""

from functools import cache, lru_cache, reduce
from itertools import product

import numpy as np

from slipfield.common.arrays import BLOCK, Floats
from slipfield.ground.heads import between
from slipfield.mechanics.elements.body import Body, Properties
from slipfield.mechanics.elements.splitting.system import System

BETWEEN_KNOTS = 2  # intervals of the table; a pressure bends where the water table passes its point


class LoadTable:
    def __init__(self, system: System, quake_direction: int) -> None:
        self.system, self.quake_direction = system, quake_direction
        section = system.body.domain.section
        flowing = len(section.states.knots) if section.states else 0
        self._knots = [
            np.interp(np.linspace(0, 1, parts * (len(knots) - 1) + 1), np.linspace(0, 1, len(knots)), knots)
            for i, (knots, _) in enumerate(section.water_knots)
            for parts in [BETWEEN_KNOTS if i < flowing else 1]
        ]
        self._has_own_flows = section.has_own_flows
        self._table, self._own_table = cache(self._at_knots), lru_cache(BLOCK)(self._of_own_flow)

    def _at_knots(self, places: tuple[int, ...]) -> Floats:
        body, values = self.system.body, np.array([knots[i] for knots, i in zip(self._knots, places, strict=True)])
        return self._tabulate(body.in_state(values) if places else body)

    def _of_own_flow(self, values: bytes, permeability: bytes) -> Floats:
        return self._tabulate(self.system.body.in_state(np.frombuffer(values), np.frombuffer(permeability)))

    def _tabulate(self, body: Body) -> Floats:
        """(1 + loads, equations), without the loads that are water's."""
        system, equilibrium = self.system, self.system.equilibrium
        pore = equilibrium.corner_mix @ body.pore_pressure
        forces = body.loads(equilibrium, self.quake_direction)
        forces += equilibrium.stresses[:, ::3] @ pore.reshape(-1, forces.shape[1])
        on_cracks = pore[body.cracked]
        on_cracks[..., 0] -= body.crack_pressure @ equilibrium.corner_mix
        whole = np.zeros((2 * len(system.place), forces.shape[1]))
        whole[: len(forces)] = forces
        scaled = on_cracks * system.scales[body.cracked, None, None]
        whole[len(forces) : len(forces) + system.cracks : 2] = scaled.reshape(-1, forces.shape[1])
        return np.ascontiguousarray(whole[system.equations].T)

    def _corners(self, given: Properties) -> tuple[Floats, list[tuple[Floats, float, Floats]]]:
        """The other loads after a 1; and each table around the water's values, its weight, and that's derivatives."""
        count = len(given.loads) - len(self._knots)
        others, values = np.append(1, given.loads[:count]), given.loads[count:]
        if self._has_own_flows:
            return others, [(self._own_table(values.tobytes(), given.permeability.tobytes()), 1.0, 0 * values)]
        if not self._knots:
            return others, [(self._table(()), 1.0, values)]
        sides = []
        for knots, value in zip(self._knots, values, strict=True):
            i, share = between(knots, np.clip(value, knots[0], knots[-1]))
            slope = float(knots[0] <= value <= knots[-1]) / (knots[i + 1] - knots[i])
            sides.append([(int(i), 1 - share, -slope), (int(i) + 1, share, slope)])
        found = []
        for corner in product(*sides):
            places, shares, slopes = np.array(corner, float).reshape(-1, 3).T
            derivatives = np.prod(shares + np.diag(slopes - shares), axis=1)
            found.append((self._table(tuple(map(int, places))), shares.prod(), derivatives))
        return others, found

    def forces(self, given: Properties) -> Floats:
        others, corners = self._corners(given)
        return reduce(np.add, (weight * others @ table for table, weight, _ in corners))

    def work(self, given: Properties, velocities: Floats) -> Floats:
        """The derivative of the work of the forces, by each of the loads."""
        others, corners = self._corners(given)
        found = np.zeros(len(given.loads))
        for table, weight, derivatives in corners:
            each = table @ velocities
            found += np.append(weight * each[1:], derivatives * (others @ each))
        return found
