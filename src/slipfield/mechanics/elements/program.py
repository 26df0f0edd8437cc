"""One bound on one mesh, as a second-order cone program for Clarabel.

At a trial k = 1 / FOS, the soil has the cohesion k c and the friction k tan(phi). The program finds the least
`shortfall` of strength that must be added for stresses in equilibrium to stay within Mohr and Coulomb's cone. Its sign
tells on which side of the trial the FOS lies. A multiplier on gravity would not serve: a slope that friction alone
holds has none.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import clarabel
import numpy as np
from scipy import sparse

from slipfield.common.arrays import Floats
from slipfield.ground.heads import between
from slipfield.mechanics.elements.bars import bars_in, owners_in
from slipfield.mechanics.elements.body import Body, Properties
from slipfield.mechanics.elements.equilibrium import Equilibrium
from slipfield.mechanics.elements.mechanism import STRONGEST, Mechanism

LEAST_COHESION = 1e-5  # of the weight of a column as high as the slope; without any, the ground line has no margin
NUDGE = 0.02  # of the way between two knots of the water, for its derivatives
CRACK_FRICTION = math.tan(math.radians(30))
_SOLVED = ("Solved", "AlmostSolved")
_QUICK = {"max_iter": 60, "iterative_refinement_enable": False}
_CAREFUL = {"static_regularization_constant": 1e-7}


class SolverFailure(ArithmeticError):
    """The cone program was not solved."""


@dataclass(frozen=True, eq=False)
class Trial:
    shortfall: float  # roughly, how much k would have to grow
    next_k: float  # where its mechanism balances
    mechanism: Mechanism
    flow: Floats  # (elements, 3, 3): each corner's dual cone, which is its plastic strain
    reserve: Floats  # (elements, 3, 3): its primal cone
    velocities: Floats  # (elements, 2)
    tensions: Floats  # the greatest in each row of nails, per metre of wall
    nail_work: Floats  # (rows, 3): of the bar, the bond and the head


class _Strength(NamedTuple):
    """At each corner, where the cone is |(a, b)| <= k cohesion cos + (p - pore) sin."""

    cohesion: Floats
    cos: Floats  # of the reduced friction angle
    sin: Floats
    pore: Floats


class _Actions(NamedTuple):
    """The first two as a constant part, and then a part for each of `Properties.loads`."""

    forces: Floats  # in each free equation
    pore: Floats  # as each corner's cone sees it
    cracks: Floats  # the limits of their rows


class Program:
    """The unknowns are the stresses, the nails' tensions and the shortfall.

    The rows are equilibrium, the cracks' limits, the nails' limits, and three for each corner's cone.
    """

    def __init__(self, body: Body, equilibrium: Equilibrium, quake_direction: int) -> None:
        self.body, section = body, body.domain.section
        self.equilibrium, self.bars = equilibrium, bars_in(body, equilibrium)
        self.nails_reduced = section.nails_reduced
        self.quake_direction, self.water_knots = quake_direction, section.water_knots
        # Stresses are solved for in this unit, and tensions in this unit times `span`.
        self.unit, self.span = section.strata[0].unit_weight * body.domain.height, body.domain.height / 10
        self.free = np.ones(equilibrium.stresses.shape[0], bool)
        self.free.reshape(-1, 2)[equilibrium.edge_nodes[body.held]] = False
        balance = sparse.hstack([equilibrium.stresses, self.span * self.bars.forces], "csr")[self.free]
        self.row_scale = 1 / np.sqrt(balance.multiply(balance).sum(axis=1))
        self._at_mean = self._actions_on(body)
        corners = sparse.eye_array(3 * len(body.mesh), format="csr")[body.cracked.repeat(3)]
        # On a vertical crack, |tau| <= CRACK_FRICTION (sigma_x - the water's pressure).
        cracks = sparse.kron(corners, [[-1, -1, sign / CRACK_FRICTION] for sign in (1, -1)])
        limits = sparse.block_diag([cracks, self.bars.limited])
        self.linear = sparse.vstack([sparse.diags_array(self.row_scale) @ balance, limits], "csr")

    def _actions_on(self, body: Body) -> _Actions:
        mix, loads = self.equilibrium.corner_mix, body.loads(self.equilibrium, self.quake_direction)
        cracks = -(body.crack_pressure @ mix).repeat(2)
        return _Actions(loads[self.free] * self.row_scale[:, None], mix @ body.pore_pressure, cracks)

    def _actions(self, given: Properties) -> _Actions:
        """They are not linear in the water's quantities, so where those vary this is their tangent at the loads."""
        loads, count = given.loads, len(self.water_knots)
        if self.body.domain.section.has_own_flows:  # and then with the water as it is
            forces, pore, cracks = self._actions_on(self.body.in_state(loads[len(loads) - count :], given.permeability))
            return _Actions(np.pad(forces, [(0, 0), (0, count)]), np.pad(pore, [(0, 0), (0, 0), (0, count)]), cracks)
        if not count:
            return self._at_mean
        others, values = np.split(np.append(1, loads), [-len(self.water_knots)])
        forces, pore, cracks = self._actions_on(self.body.in_state(values))
        slopes = []
        for nudge, (knots, _) in zip(np.eye(len(values)), self.water_knots, strict=True):
            step = NUDGE * np.diff(knots)[between(knots, values @ nudge)[0]]
            nudged = self._actions_on(self.body.in_state(values + step * nudge))
            slopes.append(((nudged.forces - forces) @ others / step, (nudged.pore - pore) @ others / step))
        parts = []
        for table, by_value in zip((forces, pore), zip(*slopes, strict=True), strict=True):
            by_values = np.stack(by_value, axis=-1)
            parts.append(
                np.concatenate([table[..., :1] - (by_values @ values)[..., None], table[..., 1:], by_values], -1)
            )
        return _Actions(parts[0], parts[1], cracks)

    def trial(self, given: Properties, k: float) -> Trial:
        cohesion = given.cohesion @ self.equilibrium.corner_mix + LEAST_COHESION * self.unit
        cos = np.broadcast_to(1 / np.hypot(1, k * given.tan_phi[:, None]), cohesion.shape)
        actions = self._actions(given)
        pore = actions.pore @ np.append(1, given.loads)
        strength = _Strength(cohesion, cos, k * given.tan_phi[:, None] * cos, pore)
        return self._read(given, k, strength, actions, *self._solve(given, k, strength, actions))

    def _solve(
        self, given: Properties, k: float, strength: _Strength, actions: _Actions
    ) -> tuple[Floats, Floats, Floats]:
        cohesion, cos, sin, pore = strength
        held = self.bars.capacities @ np.minimum(given.nails, STRONGEST) / self.span
        # A unit of shortfall adds about as much as a unit of k would.
        added = (cohesion + given.tan_phi[:, None] * (self.body.typical_stress @ self.equilibrium.corner_mix)) * cos**3
        untouched = np.zeros(self.linear.shape[0] - len(held))
        column = -np.concatenate([untouched, held * self.nails_reduced, _first_of_three(added, 0.0)]) / self.unit
        cone = sparse.diags_array(-_first_of_three(sin, 1.0), shape=(3 * sin.size, self.linear.shape[1]))
        matrix = sparse.hstack([sparse.vstack([self.linear, cone]), column[:, None]], "csc")
        limits = np.append(actions.cracks, held * (k if self.nails_reduced else 1))
        sides = [
            -actions.forces @ np.append(1, given.loads),
            limits,
            _first_of_three(k * cohesion * cos - pore * sin, 0.0),
        ]
        cones = [clarabel.ZeroConeT(len(actions.forces)), clarabel.NonnegativeConeT(len(limits))]
        cones += [clarabel.SecondOrderConeT(3)] * sin.size
        return _minimise_last(matrix, np.concatenate(sides) / self.unit, cones)

    def _read(
        self, given: Properties, k: float, soil: _Strength, actions: _Actions, x: Floats, duals: Floats, slacks: Floats
    ) -> Trial:
        stresses, tensions, shortfall = x[: 3 * soil.sin.size], x[3 * soil.sin.size : -1], float(x[-1])
        motion, _, stretching, flow = np.split(
            duals, np.cumsum([len(actions.forces), len(actions.cracks), self.bars.capacities.shape[0]])
        )
        flow = flow.reshape(-1, 3, 3)
        shearing = flow[..., 0] / self.unit
        stretching = stretching @ self.bars.capacities / self.span / self.unit
        work = motion @ actions.forces / self.unit + np.einsum("ec,ecl->l", shearing * soil.sin, actions.pore)
        apex = -soil.cohesion / np.maximum(given.tan_phi[:, None], 1e-9)
        effective = np.maximum(stresses[::3].reshape(-1, 3) * self.unit - soil.pore, apex)
        mechanism = Mechanism(
            shearing, self.equilibrium.corner_mix, effective, stretching, self.nails_reduced, work[1:]
        )
        mechanism = replace(mechanism, other_work=mechanism.margin(given, k) + shortfall)
        velocities = np.zeros(len(self.free))
        velocities[self.free] = motion * self.row_scale
        rows = len(self.body.domain.section.rows)
        greatest, nail_work = np.zeros(rows), np.zeros((rows, 3))
        np.maximum.at(greatest, self.bars.tension_rows, self.bars.tensions @ tensions * self.span * self.unit)
        np.add.at(nail_work, owners_in(self.body.domain.section.rows), stretching * np.minimum(given.nails, STRONGEST))
        return Trial(
            shortfall=shortfall,
            next_k=mechanism.balancing_k(given, k),
            mechanism=mechanism,
            flow=flow,
            reserve=slacks[-flow.size :].reshape(flow.shape),
            velocities=velocities.reshape(-1, 2)[self.equilibrium.element_nodes].mean(axis=1),
            tensions=greatest,
            nail_work=nail_work,
        )


def _first_of_three(values: Floats, others: float) -> Floats:
    return np.column_stack([values.ravel(), np.full((values.size, 2), others)]).ravel()


def _minimise_last(matrix: sparse.csc_array, sides: Floats, cones: list[Any]) -> tuple[Floats, Floats, Floats]:
    """The x whose last entry is least while sides - matrix x lies in the cones; the duals, and those slacks."""
    count = matrix.shape[1]
    matrix.eliminate_zeros()
    for options in (_QUICK, _CAREFUL):
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads, settings.direct_solve_method = False, 1, "qdldl"
        settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = 1e-6
        for name, value in options.items():
            setattr(settings, name, value)
        cost = np.eye(1, count, count - 1)[0]
        found = clarabel.DefaultSolver(sparse.csc_array((count, count)), cost, matrix, sides, cones, settings).solve()
        if str(found.status) in _SOLVED:
            return np.array(found.x), np.array(found.z), np.array(found.s)
    raise SolverFailure(str(found.status))
