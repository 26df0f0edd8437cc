"""Nails in the continuum: each row is a sheet along edges of the mesh, which carries tension and no shear.

The unknowns are the tensions per metre of wall, at the head and after each node. Their steps are the bond's forces on
the soil, and the head's tension bears on its plate.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from slipfield.bounds.body import Body
from slipfield.bounds.elements import Equilibrium, edge_loads
from slipfield.common.arrays import Floats, Ints


class Bars(NamedTuple):
    forces: sparse.csr_array  # (equations, tensions)
    limited: sparse.csr_array  # (limits, tensions): each is at most its capacity
    capacities: Floats  # (limits, 3): as multiples of the tensile capacity, of the pullout capacity, and of 1
    tension_rows: Ints  # the row of nails that each tension belongs to
    limit_rows: Ints


def bars_in(body: Body, equilibrium: Equilibrium) -> Bars:
    nails, equations = body.domain.section.nails, equilibrium.stresses.shape[0]
    if not nails:
        none = np.empty(0, int)
        return Bars(sparse.csr_array((equations, 0)), sparse.csr_array((0, 0)), np.empty((0, 3)), none, none)
    forces, limited, capacities = zip(*(_bar(body, equilibrium, row) for row in range(len(nails.heads))), strict=True)
    rows = np.arange(len(nails.heads))
    return Bars(
        sparse.hstack(forces, "csr"),
        sparse.block_diag(limited, "csr"),
        np.vstack(capacities) / nails.spacing,
        rows.repeat([part.shape[1] for part in limited]),
        rows.repeat([part.shape[0] for part in limited]),
    )


def _bar(body: Body, equilibrium: Equilibrium, row: int) -> tuple[sparse.csr_array, sparse.csr_array, Floats]:
    mesh, domain, nails = body.mesh, body.domain, body.domain.section.nails
    assert nails
    head, tip, length = nails.heads[row], nails.tips[row], nails.lengths[row]
    direction, edges = (tip - head) / length, body.edges_along(np.array([head, tip]))
    distances = (mesh.points[mesh.edges[edges]] - head) @ direction
    order, nodes = np.argsort(distances.sum(axis=1)), equilibrium.edge_nodes[edges]
    nodes = np.where(distances[:, :1] < distances[:, 1:], nodes, nodes[:, ::-1])[order]
    bonded, nodes = (mesh.lengths[edges[order]] / nodes.shape[1]).repeat(nodes.shape[1]), nodes.ravel()
    count = len(nodes)
    steps = sparse.eye_array(count, count + 1, k=1, format="csr") - sparse.eye_array(count, count + 1, format="csr")
    places = (2 * nodes[:, None] + np.arange(2)).ravel(), np.arange(count).repeat(2)
    forces = sparse.csr_array((np.tile(direction, count), places), (equilibrium.stresses.shape[0], count)) @ steps
    plate = body.edges_along(domain.plates[row])
    on_plate = edge_loads(equilibrium, mesh, plate, direction / mesh.lengths[plate].sum())
    each = sparse.eye_array(count + 1, format="csr")
    # What runs on through the base or a side is bonded in ground that does not move.
    beyond = max(length - distances.max(initial=0), 0) * (tip[1] < 0 or not 0 <= tip[0] <= domain.width)
    limits: list[tuple[sparse.csr_array, ArrayLike]] = [
        (each, [1, 0, 0]),
        (-each, [0, 0, 0]),
        *((sign * steps, np.outer(bonded, [0, 1, 0])) for sign in (1, -1)),
        (each[[count]], [0, beyond, 0]),
    ]
    if nails.facing_capacity is not None:
        limits.append((each[[0]], [0, 0, min(nails.facing_capacity, 1e5)]))
    return (
        forces + sparse.csr_array(on_plate[:, None]) @ each[[0]],
        sparse.vstack([rows for rows, _ in limits], "csr"),
        np.vstack([np.broadcast_to(capacity, (rows.shape[0], 3)) for rows, capacity in limits]),
    )
