"""A mesh's equations, scaled and factorised once for all of its realisations."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from slipfield.common.arrays import Floats, Ints
from slipfield.mechanics.elements.body import Body, Properties
from slipfield.mechanics.elements.equilibrium import gauss_equilibrium
from slipfield.mechanics.elements.splitting.links import crack_ties, nail_links
from slipfield.mechanics.elements.splitting.steps import BULK, Matrices

WEAKEST = 0.002  # of the weight of a column as high as the slope: no triangle is scaled as if it were weaker
BAR_STIFFNESS = 3.0
_WITHOUT_PIVOTING = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}


class Factors(NamedTuple):
    groups: Ints
    starts: Ints
    below: Ints
    blocks: Floats
    pivots: Floats


class System:
    """The equations are the soil's, the cracks' and the nails'. The links are the nails' and the cracks'.

    The steps converge fastest when each point's flow is about as large as its stress. So a triangle's stiffness is its
    `typical` strength over its size, which gives that for the same slip in all of them; and a link's is its capacity.
    """

    def __init__(self, body: Body, typical: Properties) -> None:
        self.body, mesh, section = body, body.mesh, body.domain.section
        self.equilibrium = equilibrium = gauss_equilibrium(mesh)
        self.nails = nails = nail_links(body, equilibrium)
        self.nails_reduced = section.nails_reduced
        self.unit = section.strata[0].unit_weight * body.domain.height
        strength = typical.cohesion.mean(axis=1) + typical.tan_phi * body.typical_stress.mean(axis=1)
        self.strength = np.maximum(strength / np.hypot(1, typical.tan_phi), WEAKEST * self.unit)
        # What multiplies each triangle's stresses, and each of the nails' links' forces.
        self.scales = np.sqrt(mesh.lengths[mesh.longest_edges] / (6 * self.strength))
        self.link_scales = self._link_stiffness(typical) ** -0.5
        on_cracks, thrusts = crack_ties(body)
        self.cracks = thrusts.shape[0]
        of_links = sparse.diags_array(1 / self.link_scales)
        whole = sparse.block_array(
            [
                [equilibrium.stresses @ sparse.diags_array(1 / self.scales.repeat(9)), nails.forces @ of_links, None],
                [on_cracks, None, thrusts],
                [None, nails.ties @ of_links, None],
            ],
            format="csr",
        )
        free = np.ones(whole.shape[0] // 2, bool)
        free[equilibrium.edge_nodes[body.held]] = False
        self.equations = (2 * _sparing_order(whole, np.flatnonzero(free))[:, None] + np.arange(2)).ravel()
        self.balance = whole[self.equations]
        self.place = np.full(len(free), free.sum())  # of each node in that order
        self.place[self.equations[::2] // 2] = np.arange(free.sum())
        self.matrices = self._matrices()

    def _link_stiffness(self, typical: Properties) -> Floats:
        nails, height = self.nails, self.body.domain.height
        greatest = nails.greatest(typical.nails)
        usual = np.median(self.strength) * height
        return greatest.clip(0.002 * usual, usual) * np.where(nails.in_bar >= 0, BAR_STIFFNESS, 1)

    def _matrices(self) -> Matrices:
        body, soil = self.body, 9 * len(self.body.mesh)
        first_crack = self.equilibrium.stresses.shape[0] // 2 + 3 * (np.cumsum(body.cracked) - 1)
        cracks = np.full((len(body.mesh), 3), -1)
        cracks[body.cracked] = self.place[first_crack[body.cracked, None] + np.arange(3)]
        normals = -np.roll(body.mesh.normals, -1, axis=1) / (3 * self.scales[:, None, None])
        links = self.balance[:, soil:].tocsc()
        links.eliminate_zeros()
        reduced = (np.arange(links.shape[1]) < len(self.link_scales)) & self.nails_reduced
        elastic = np.append(np.tile([BULK, 1, 1], soil // 3), np.ones(links.shape[1]))
        stiffness = self.balance @ sparse.diags_array(elastic) @ self.balance.T
        unused = sparse.diags_array(1.0 * (stiffness.diagonal() == 0))  # an equation that only makes up a pair
        parts = [np.hstack([self.place[self.equilibrium.element_nodes], cracks]), normals]
        parts += [links.indptr, links.indices, links.data, 1.0 * reduced, *_factorised(stiffness + unused)]
        return Matrices(*(np.ascontiguousarray(a, np.float32 if a.dtype.kind == "f" else np.int32) for a in parts))


def _sparing_order(whole: sparse.csr_array, nodes: Ints) -> Ints:
    """The nodes, in an order that keeps the factors sparse."""
    touches = abs(whole[2 * nodes]) + abs(whole[2 * nodes + 1])
    joined = ((touches @ touches.T) > 0) * -1.0
    graph = joined + sparse.diags_array(2 - joined.sum(axis=1))
    return nodes[np.argsort(splu(graph.tocsc(), "MMD_AT_PLUS_A", **_WITHOUT_PIVOTING).perm_c)]


def _factorised(stiffness: sparse.csr_array) -> Factors:
    found = splu(stiffness.tocsc(), "NATURAL", **_WITHOUT_PIVOTING)
    lower, (first, second) = found.L, found.U.diagonal().reshape(-1, 2).T
    within = lower.diagonal(-1)[::2]  # each diagonal block of L is taken into D
    undone = sparse.diags_array([np.ones(2 * len(within)), -np.kron(within, [1, 0])[:-1]], offsets=[0, -1])
    strict = sparse.tril(lower @ undone, -1).T.tocsr()
    strict.eliminate_zeros()
    by_columns = strict.tobsr((2, 2))
    by_columns.sort_indices()
    pivots = np.column_stack([1 / first + within**2 / second, -within / second, 1 / second])
    starts, below = by_columns.indptr, by_columns.indices
    return Factors(_groups(starts, below), starts, below, by_columns.data.transpose(0, 2, 1), pivots)


def _groups(starts: Ints, below: Ints) -> Ints:
    """A node joins the next if its column reaches that one, and then just the rows that the next one's does."""
    counts = np.diff(starts)
    node, entries = np.arange(len(counts)).repeat(counts), np.arange(len(below))
    wanted = np.where(entries == starts[node], node + 1, below.take(entries + counts[node] - 1, mode="clip"))
    differing = np.bincount(node, wanted != below, len(counts))
    found, joins = [0], np.append((np.diff(counts) == -1) & (differing[:-1] == 0), False).tolist()
    while found[-1] < len(joins):
        found.append(found[-1] + 1 + joins[found[-1]])
    return np.array(found)
