"""Fields along paths: each of n fields in its own few cells, such as those under one slip surface.

Neighbours on a path mostly share their column, or their row. Each such run costs one product with the
coefficients, however many cells it has.
"""

import numpy as np

from slipfield.common.arrays import Floats, Ints
from slipfield.fields.basis import Basis
from slipfield.kernel.jit import kernel


@kernel
def _sum_runs(values: Floats, run: Ints, place: Ints, modes: Floats, sums: Floats) -> None:
    for path in range(len(run)):
        for i in range(run.shape[1]):
            value, source, target = values[path, i], modes[place[path, i]], sums[path, run[path, i]]
            for mode in range(len(source)):
                target[mode] += value * source[mode]


@kernel
def _read_runs(lines: Floats, run: Ints, place: Ints, modes: Floats, values: Floats) -> None:
    for path in range(len(run)):
        for i in range(run.shape[1]):
            line, source = lines[path, run[path, i]], modes[place[path, i]]
            a = b = c = d = np.float32(0)  # four sums do not wait for each other
            whole = len(source) - len(source) % 4
            for mode in range(0, whole, 4):
                a, b = a + line[mode] * source[mode], b + line[mode + 1] * source[mode + 1]
                c, d = c + line[mode + 2] * source[mode + 2], d + line[mode + 3] * source[mode + 3]
            for mode in range(whole, len(source)):
                a += line[mode] * source[mode]
            values[path, i] = a + b + c + d


def weighted_sums(weights: Floats, places: Ints, table: Floats) -> Floats:
    """For each of n paths, the sum of the table's rows at its k places, times its k weights."""
    sums, run = np.zeros((len(places), 1, table.shape[1]), np.float32), np.zeros(places.shape, np.int64)
    _sum_runs(np.ascontiguousarray(weights, np.float32), run, np.ascontiguousarray(places, np.int64), table, sums)
    return sums[:, 0]


def _runs(lines: Ints) -> Ints:
    runs = np.zeros_like(lines)
    np.cumsum(lines[:, 1:] != lines[:, :-1], axis=1, out=runs[:, 1:])
    return runs


def _ranks(lines: Ints) -> Ints:
    """One run for each line of a turned grid, however often a path comes back to it."""
    met = np.zeros((len(lines), lines.max() + 1), bool)
    np.put_along_axis(met, lines, True, axis=1)
    return np.take_along_axis(np.cumsum(met, axis=1) - 1, lines, axis=1)


class Paths:
    """`cells` is (n, k), each as iy * nx + ix."""

    def __init__(self, basis: Basis, cells: Ints) -> None:
        self.basis = basis
        places = np.divmod(np.ascontiguousarray(basis.own_cells(cells), np.int64), len(basis.across))[::-1]
        runs = list(map(_runs if basis.turned is None else _ranks, places))
        shared = int(runs[1].max() < runs[0].max())  # 0 for runs in a column, 1 in a row
        self.in_rows, self.run = bool(shared), runs[shared]
        self.place, self.modes = places[1 - shared], basis.single[1 - shared]
        line = np.zeros((len(cells), self.run.max() + 1), int)
        line[np.arange(len(cells))[:, None], self.run] = places[shared]
        self.run_modes = basis.single[shared][line]

    def values(self, coefficients: Floats) -> Floats:
        """(n, terms) coefficients to (n, k) values."""
        full = self.basis.to_products(coefficients).reshape(len(self.run), self.basis.up.shape[1], -1)
        lines = np.ascontiguousarray(self.run_modes @ (full if self.in_rows else full.mT), np.float32)
        values = np.empty(self.run.shape, np.float32)
        _read_runs(lines, self.run, self.place, self.modes, values)
        return values

    def pull_back(self, by_cell: Floats, out: Floats | None = None) -> Floats:
        """The transpose of `values`: derivatives by cell value to derivatives by coefficient."""
        sums = np.zeros((*self.run_modes.shape[:2], self.modes.shape[1]), np.float32)
        _sum_runs(np.ascontiguousarray(by_cell, np.float32), self.run, self.place, self.modes, sums)
        left, right = (self.run_modes.mT, sums) if self.in_rows else (sums.mT, self.run_modes)
        shape = len(sums), left.shape[1], right.shape[2]
        out = np.empty((len(sums), self.basis.terms), np.float32) if out is None else out
        if self.basis.weights is None and self.basis.terms == shape[1] * shape[2]:
            np.matmul(left, right, out=out.reshape(shape))
        else:
            out[:] = self.basis.from_products((left @ right).reshape(len(sums), -1))
        return out
