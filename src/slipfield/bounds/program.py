"""One bound on one mesh, as a second-order cone program for Clarabel.

At a trial k = 1 / FOS, the soil has the cohesion k c and the friction k tan(phi). The program finds the least
`shortfall` of strength that must be added for stresses in equilibrium to stay within Mohr and Coulomb's cone. Its sign
tells on which side of the trial the FOS lies. A multiplier on gravity would not serve: a slope that friction alone
holds has none.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from slipfield.bounds import elements
from slipfield.bounds.bars import bars_in
from slipfield.bounds.body import Body, Properties
from slipfield.bounds.mechanism import Mechanism
from slipfield.common.arrays import Floats

LEAST_COHESION = 1e-5  # of the weight of a column as high as the slope; without any, the ground line has no margin
CRACK_FRICTION = math.tan(math.radians(30))
_SOLVED = ("Solved", "AlmostSolved")
_QUICK = {"max_iter": 60, "iterative_refinement_enable": False}
_CAREFUL = {"static_regularization_constant": 1e-7}


class SolverFailure(ArithmeticError):
    """The cone program was not solved."""


@dataclass(frozen=True, eq=False)
class Trial:
    k: float
    shortfall: float  # roughly, how much k would have to grow
    next_k: float  # where its mechanism balances
    mechanism: Mechanism
    flow: Floats  # (elements, 3, 3): each corner's dual cone, which is its plastic strain
    reserve: Floats  # (elements, 3, 3): its primal cone
    velocities: Floats  # (elements, 2)
    tensions: Floats  # the greatest in each row of nails, per metre of wall
    nail_work: Floats  # (rows, 3): of the bar, the bond and the head


class Program:
    def __init__(self, body: Body, upper: bool, quake_direction: int) -> None:
        self.body, self.upper, section = body, upper, body.domain.section
        self.equilibrium = equilibrium = (elements.upper if upper else elements.lower)(body.mesh)
        self.bars, self.nails_reduced = (
            bars_in(body, equilibrium),
            not section.nails or section.nails.action != "active",
        )
        self.pore_pressure = equilibrium.corner_mix @ body.pore_pressure
        # Stresses are solved for in this unit, and tensions in this unit times `span`.
        self.unit, self.span = section.strata[0].unit_weight * body.domain.height, body.domain.height / 10
        self.free = np.ones(equilibrium.stresses.shape[0], bool)
        self.free.reshape(-1, 2)[equilibrium.edge_nodes[body.held]] = False
        balance = sparse.hstack([equilibrium.stresses, self.span * self.bars.forces], "csr")[self.free]
        self.row_scale = 1 / np.sqrt(balance.multiply(balance).sum(axis=1))
        self.loads = body.loads(equilibrium, quake_direction)[self.free] * self.row_scale[:, None]
        corners = sparse.eye_array(3 * len(body.mesh), format="csr")[body.cracked.repeat(3)]
        # On a vertical crack, |tau| <= CRACK_FRICTION (sigma_x - the water's pressure).
        cracks = sparse.kron(corners, [[-1, -1, sign / CRACK_FRICTION] for sign in (1, -1)])
        self.crack_limits = -(body.crack_pressure @ equilibrium.corner_mix).repeat(2)
        limits = sparse.block_diag([cracks, self.bars.limited])
        self.linear = sparse.vstack([sparse.diags_array(self.row_scale) @ balance, limits], "csr")

    def trial(self, given: Properties, k: float) -> Trial:
        mix, corners, loads = self.equilibrium.corner_mix, 3 * len(self.body.mesh), np.append(1, given.loads)
        cohesion, tan_phi = given.cohesion @ mix + LEAST_COHESION * self.unit, given.tan_phi[:, None]
        cos, pore = 1 / np.hypot(1, k * tan_phi), self.pore_pressure @ loads
        sin = np.broadcast_to(k * tan_phi * cos, cohesion.shape)
        held = self.bars.capacities @ [*given.nails, 1] / self.span
        # What a unit of shortfall adds: about as much as a unit of k would.
        added = (cohesion + tan_phi * (self.body.typical_stress @ mix)) * cos**3
        nails_added = held * self.nails_reduced
        cone = sparse.diags_array(-_first_of_three(sin, 1.0), shape=(3 * corners, self.linear.shape[1]))
        before_nails = np.zeros(self.linear.shape[0] - len(held))
        column = -np.concatenate([before_nails, nails_added, _first_of_three(added, 0.0)]) / self.unit
        matrix = sparse.hstack([sparse.vstack([self.linear, cone]), column[:, None]], "csc")
        limits = [self.crack_limits, held * (k if self.nails_reduced else 1)]
        sides = [-self.loads @ loads, *limits, _first_of_three(k * cohesion * cos - pore * sin, 0.0)]
        cones = [clarabel.ZeroConeT(len(self.loads)), clarabel.NonnegativeConeT(sum(map(len, limits)))]
        cones += [clarabel.SecondOrderConeT(3)] * corners
        x, duals, slacks = _minimise_last(matrix, np.concatenate(sides) / self.unit, cones)

        shortfall, (motion, _, stretching, flow) = float(x[-1]), np.split(duals, np.cumsum(list(map(len, sides[:-1]))))
        flow, stretching = flow.reshape(-1, 3, 3), stretching / self.span / self.unit
        shearing = flow[..., 0] / self.unit
        work = motion @ self.loads / self.unit + np.einsum("ec,ecl->l", shearing * sin, self.pore_pressure)
        stress = x[: 3 * corners : 3].reshape(-1, 3) * self.unit - pore
        stress = np.maximum(stress, -cohesion / np.maximum(tan_phi, 1e-9))
        by_limit = stretching[:, None] * self.bars.capacities
        mechanism = Mechanism(shearing, mix, stress, by_limit.sum(axis=0), self.nails_reduced, work[1:])
        mechanism = replace(mechanism, other_work=mechanism.margin(given, k) + shortfall)
        velocities = np.zeros(len(self.free))
        velocities[self.free] = motion * self.row_scale
        rows = self.bars.tension_rows.max(initial=-1) + 1
        tensions, nail_work = np.zeros(rows), np.zeros((rows, 3))
        np.maximum.at(tensions, self.bars.tension_rows, x[3 * corners : -1] * self.span * self.unit)
        np.add.at(nail_work, self.bars.limit_rows, by_limit * [*given.nails, 1])
        return Trial(
            k=k,
            shortfall=shortfall,
            next_k=mechanism.balancing_k(given, k),
            mechanism=mechanism,
            flow=flow,
            reserve=slacks[-3 * corners :].reshape(-1, 3, 3),
            velocities=velocities.reshape(-1, 2)[self.equilibrium.element_nodes].mean(axis=1),
            tensions=tensions,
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
