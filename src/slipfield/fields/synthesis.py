"""From a basis's coefficients to cell values, for a block of realisations at once."""

import numpy as np

from slipfield.common.arrays import BLOCK, Floats, Ints, block_array
from slipfield.fields.basis import Basis
from slipfield.kernel.jit import inlined, kernel
from slipfield.kernel.lanes import WIDTH, Group, Lanes, read, spread, store


@inlined
def _sums(modes: Floats, cell: int, other: int, parity: int, line: Floats, group: Group) -> tuple[Lanes, Lanes]:
    """Over the even or the odd modes, in two cells at once, which halves the loads."""
    here, there = spread(0.0), spread(0.0)
    for mode in range(parity, modes.shape[1], 2):
        coefficient = read(line, mode, group)
        here += modes[np.uint64(cell), np.uint64(mode)] * coefficient
        there += modes[np.uint64(other), np.uint64(mode)] * coefficient
    return here, there


@inlined
def _store_mirrored(out: Floats, targets: Ints, cell: int, group: Group, even: Lanes, odd: Lanes) -> None:
    """The modes' symmetry gives a cell and its mirror image for the price of one."""
    if targets[cell] >= 0:
        store(out, targets[cell], group, even + odd)
    if targets[-1 - cell] >= 0:
        store(out, targets[-1 - cell], group, even - odd)


@kernel
def _synthesise(modes: Floats, source: Floats, targets: Ints, out: Floats) -> None:
    """Along one direction. Each line of `source` has a row for each mode; its cell j goes to out[targets[line, j]]."""
    half = (len(modes) + 1) // 2
    for i in range(len(targets)):
        rows, line = targets[i], source[i * modes.shape[1] :]
        for first in range(0, BLOCK, WIDTH):
            group = Group(first)
            for cell in range(0, half, 2):
                other = min(cell + 1, half - 1)
                if max(rows[cell], rows[other], rows[-1 - cell], rows[-1 - other]) >= 0:
                    even, other_even = _sums(modes, cell, other, 0, line, group)
                    odd, other_odd = _sums(modes, cell, other, 1, line, group)
                    _store_mirrored(out, rows, cell, group, even, odd)
                    _store_mirrored(out, rows, other, group, other_even, other_odd)


@kernel
def _place(coefficients: Floats, kept: Ints, weights: Floats, full: Floats) -> None:
    """`Basis.to_products`, into rows that are otherwise zero."""
    for term in range(len(kept)):
        for first in range(0, BLOCK, WIDTH):
            store(full, kept[term], Group(first), weights[term] * read(coefficients, term, Group(first)))


class Synthesiser:
    """Computes a basis's fields in the given cells (iy * nx + ix) only."""

    def __init__(self, basis: Basis, cells: Ints) -> None:
        nx, (ny, up_modes) = len(basis.across), basis.up.shape
        self.basis, self.halfway = basis, block_array(nx * up_modes)
        self.full = block_array(0 if basis.has_every_product else up_modes * basis.across.shape[1])
        self.weights = np.ones(basis.terms, np.float32) if basis.weights is None else basis.weights.astype(np.float32)
        self.by_column = np.arange(nx * up_modes, dtype=np.int32).reshape(nx, up_modes).T.copy()
        self.shared: tuple[Floats, Ints] | None = None
        if basis.turned is not None:  # several cells may lie in one of the turned grid's
            cells, copies = np.unique(basis.turned[cells], return_inverse=True)
            self.shared = block_array(len(cells)), copies
        self.targets = np.full((nx, ny), -1, np.int32)
        self.targets[cells % nx, cells // nx] = np.arange(len(cells))

    def __call__(self, coefficients: Floats, out: Floats) -> Floats:
        """(BLOCK, terms) standard normal coefficients to (cells, BLOCK) values."""
        full = np.require(coefficients.T, np.float32, ["C", "W"])
        assert full.shape == (self.basis.terms, BLOCK)
        assert out.shape[1] == BLOCK
        if len(self.full):
            _place(full, self.basis.kept, self.weights, self.full)
            full = self.full
        across, up = self.basis.single
        _synthesise(across, full, self.by_column, self.halfway)
        _synthesise(up, self.halfway, self.targets, self.shared[0] if self.shared else out)
        return np.take(*self.shared, axis=0, out=out, mode="clip") if self.shared else out
