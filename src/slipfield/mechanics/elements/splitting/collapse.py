"""One realisation at the point of collapse, as the steps left it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.mechanics.elements.bars import owners_in
from slipfield.mechanics.elements.body import Properties
from slipfield.mechanics.elements.mechanism import STRONGEST, Mechanism
from slipfield.mechanics.elements.splitting.load_table import LoadTable
from slipfield.mechanics.elements.splitting.system import System


@dataclass(frozen=True, eq=False)
class Collapse:
    fos: float  # infinite if nothing drives, 0 if nothing resists
    converged: bool
    steps: int
    given: Properties
    table: LoadTable
    plastic: Floats  # its lane of `State.plastic`, as (points and links, 2)
    motion: Floats  # and of `State.velocities`
    crust_share: float = 0.0  # of the FOS, that a strengthened crust gave and has been taken off again

    @property
    def system(self) -> System:
        return self.table.system

    @property
    def has_mechanism(self) -> bool:
        return 0 < self.fos < math.inf

    @cached_property
    def shearing(self) -> Floats:
        """(elements, 3): the plastic multiplier of each point."""
        scales = self.system.scales
        return self.plastic[: 3 * len(scales), 0].reshape(-1, 3) * scales[:, None]

    @property
    def velocities(self) -> Floats:
        """(elements, 2)."""
        return self.motion.reshape(-1, 2).take(self.system.matrices.nodes[:, :6].T, axis=0).mean(axis=0)

    @property
    def _links(self) -> tuple[Floats, Floats]:
        """The flow and the force of each of the nails' links."""
        scales = self.system.link_scales
        flow, force = self.plastic[self.shearing.size :][: len(scales)].T
        return flow * scales, force / scales

    @cached_property
    def mechanism(self) -> Mechanism:
        system, (flow, _) = self.system, self._links
        stress = self.plastic[: self.shearing.size, 1].reshape(-1, 3) / system.scales[:, None]
        stretching = np.where(system.nails.two_way, np.abs(flow), np.maximum(flow, 0)) @ system.nails.capacities
        work = self.table.work(self.given, self.motion[:-2])
        found = Mechanism(self.shearing, system.equilibrium.corner_mix, stress, stretching, system.nails_reduced, work)
        return replace(found, other_work=found.margin(self.given, 1 / self.fos))

    def in_nails(self) -> tuple[Floats, Floats]:
        """The greatest tension in each row, per metre of wall; and its work in the bar, the bond and the head."""
        rows, in_bar = self.system.body.domain.section.rows, self.system.nails.in_bar
        tensions, work = np.zeros(len(rows)), np.zeros((len(rows), 3))
        np.maximum.at(tensions, in_bar[in_bar >= 0], self._links[1][in_bar >= 0])
        np.add.at(work, owners_in(rows), self.mechanism.stretching * np.minimum(self.given.nails, STRONGEST))
        return tensions, work


def mechanisms_of(found: Sequence[Collapse]) -> list[Mechanism | None]:
    return [one.mechanism if one.has_mechanism else None for one in found]
