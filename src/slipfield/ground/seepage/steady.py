"""Steady saturated and unsaturated flow, on a mesh refined round the free surface and wherever the flow bends."""

import numpy as np

from slipfield.common.arrays import Floats, Ints
from slipfield.ground.meshing import Mesh
from slipfield.ground.seepage.network import Network
from slipfield.ground.seepage.region import Region

REFINEMENTS, SPARE_REFINEMENTS = 5, 3  # the second are for a flow that will not settle
GROWTH = 0.3  # the share of the triangles that one refinement splits


def _roughest_edges(network: Network, heads: Floats) -> Ints:
    """Of the triangles at whose sides the gradient jumps most, or which hold the free surface."""
    mesh, soils, gradients = network.mesh, network.soils[:, None], network.gradients(heads + network.nodes["y"])
    corners, sizes = heads[mesh.triangles], mesh.lengths[mesh.longest_edges]
    _, group, sharing = np.unique(mesh.side_edges * len(network.media) + soils, False, True, True)
    group = group.reshape(-1, 3)
    mean = np.column_stack([np.bincount(group.ravel(), along.repeat(3)) for along in gradients.T]) / sharing[:, None]
    jumps = np.linalg.norm(gradients[:, None] - mean[group], axis=-1).max(axis=1)
    shares = network.curves.share_at(soils, corners)
    error = sizes * (jumps * np.maximum(shares.max(axis=1), 0.1) + np.ptp(shares, axis=1) * np.hypot(*gradients.T))
    worst = np.argsort(-(error * sizes).round(9), kind="stable")[: int(GROWTH * len(mesh))]
    return np.append(network.region.longest_edges(mesh)[worst], network.obtuse_edges())


def solve_steady(region: Region, mesh: Mesh, refinements: int = REFINEMENTS) -> tuple[Network, Floats]:
    """The last network as it has settled, and its pressure heads."""
    network = Network(region, mesh)
    heads = network.from_saturation()
    for done in range(1, refinements + SPARE_REFINEMENTS + 1):
        coarse, edges = network.mesh, _roughest_edges(network, heads)
        heads = np.append(heads, heads[coarse.edges[coarse.in_splitting_order(edges)]].mean(axis=1))
        network = Network(region, coarse.split(edges, stretches=region.stretches))
        heads = network.let_suction_in(heads, 1.0)
        if done >= refinements and (exact := network.settle(heads)) is not None:
            return network, exact
    raise network.unsettled()
