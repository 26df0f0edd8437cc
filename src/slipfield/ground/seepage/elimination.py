"""Gaussian elimination of many sparse matrices that share one symmetric pattern.

A library finds the order and the fill once. It would do so again for each matrix, which takes most of its time. There
is no pivoting, since a flow's matrix is all but diagonally dominant.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from slipfield.common.arrays import Floats, Ints
from slipfield.kernel.jit import compiled

BELOW, ABOVE = 0, 1  # the diagonal


class Matrix(NamedTuple):
    """In the order of elimination. Each entry below the diagonal is paired with its mirror image."""

    starts: Ints  # of each column's pairs
    rows: Ints  # of the pairs
    crossing_starts: Ints  # of each row's crossings
    crossings: Ints  # (pairs, 2): row by row, each pair's place and its column
    pairs: Floats  # (pairs, 2)
    diagonal: Floats
    spare: Floats  # (unknowns, 2)


def room_for(count: int, first: Ints, second: Ints) -> tuple[Matrix, Ints, Ints]:
    """With entries that join those unknowns. Also gives each unknown's place, and each joint's pair."""
    joints = sparse.coo_array((np.ones(len(first)), (first, second)), (count, count))
    joints = joints + joints.T
    model = (sparse.diags_array(1.000001 * joints.sum(axis=0) + 1e-6) - joints).tocsc()
    factors = splu(model, "MMD_AT_PLUS_A", 0, relax=1, panel_size=1, options={"SymmetricMode": True})
    lower, places = sparse.tril(factors.L, -1, "csc"), factors.perm_c.astype(int)
    lower.sort_indices()
    columns = np.repeat(np.arange(count), np.diff(lower.indptr))
    by_row = np.argsort(lower.indices, kind="stable")
    crossing_starts = np.searchsorted(lower.indices[by_row], np.arange(count + 1))
    indices = lower.indptr, lower.indices, crossing_starts, np.column_stack([by_row, columns[by_row]])
    starts, rows, first_crossings, crossings = (array.astype(np.uint32) for array in indices)
    values = np.zeros((lower.nnz, 2)), np.zeros(count), np.zeros((count, 2))
    earlier, later = np.sort([places[first], places[second]], axis=0)
    pairs = np.searchsorted(columns * count + lower.indices, earlier * count + later)
    return Matrix(starts, rows, first_crossings, crossings, *values), places, pairs


@compiled
def factorise(matrix: Matrix) -> None:
    """In place, to L D U with ones on the diagonals of L and U."""
    starts, rows, pairs, spare, one = matrix.starts, matrix.rows, matrix.pairs, matrix.spare, np.uint32(1)
    for j in range(len(matrix.diagonal)):
        pivot = matrix.diagonal[j]
        for p in range(starts[j], starts[j + 1]):
            spare[rows[p], BELOW], spare[rows[p], ABOVE] = pairs[p, BELOW], pairs[p, ABOVE]
        for c in range(matrix.crossing_starts[j], matrix.crossing_starts[j + 1]):
            place, k = matrix.crossings[c, 0], matrix.crossings[c, 1]
            below, above = pairs[place, BELOW] * matrix.diagonal[k], pairs[place, ABOVE] * matrix.diagonal[k]
            pivot -= below * pairs[place, ABOVE]
            for p in range(place + one, starts[k + one]):
                row, from_below, from_above = rows[p], pairs[p, BELOW] * above, pairs[p, ABOVE] * below
                spare[row, BELOW], spare[row, ABOVE] = spare[row, BELOW] - from_below, spare[row, ABOVE] - from_above
        matrix.diagonal[j], inverse = pivot, 1 / pivot
        for p in range(starts[j], starts[j + 1]):
            pairs[p, BELOW], pairs[p, ABOVE] = spare[rows[p], BELOW] * inverse, spare[rows[p], ABOVE] * inverse


@compiled
def substitute(matrix: Matrix, values: Floats, first: int) -> None:
    """Turn a right-hand side into the solution. With `first` as ABOVE, it is that of the transpose."""
    starts, rows, pairs = matrix.starts, matrix.rows, matrix.pairs
    for j in range(len(values)):
        value = values[j]
        for p in range(starts[j], starts[j + 1]):
            values[rows[p]] -= pairs[p, first] * value
    for j in range(len(values) - 1, -1, -1):
        value = values[j] / matrix.diagonal[j]
        for p in range(starts[j], starts[j + 1]):
            value -= pairs[p, 1 - first] * values[rows[p]]
        values[j] = value
