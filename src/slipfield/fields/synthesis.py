"""From Karhunen-Loeve coefficients to cell values, for a block of realisations at once."""

import numpy as np

from slipfield.arrays import BLOCK, Floats, Ints, block_array
from slipfield.fields.basis import Basis
from slipfield.jit import inlined, kernel
from slipfield.lanes import Lanes, load, spread, store


@inlined
def _mirrored_pair(modes: Floats, cell: int, source: Floats, first: int) -> tuple[Lanes, Lanes]:
    """The sum over the modes in a cell and in its mirror image. Their symmetry gives both for the price of one."""
    even, odd, count = spread(0.0), spread(0.0), modes.shape[1]
    for mode in range(0, count - 1, 2):
        even += modes[cell, np.uint64(mode)] * load(source, first + mode)
        odd += modes[cell, np.uint64(mode + 1)] * load(source, first + mode + 1)
    if count % 2:
        even += modes[cell, count - 1] * load(source, first + count - 1)
    return even + odd, even - odd


@kernel
def _synthesise(across: Floats, up: Floats, coefficients: Floats, halfway: Floats, targets: Ints, out: Floats) -> None:
    (nx, across_modes), (ny, up_modes) = across.shape, up.shape
    for mode in range(up_modes):
        for column in range((nx + 1) // 2):
            left, right = _mirrored_pair(across, column, coefficients, mode * across_modes)
            store(halfway, column * up_modes + mode, left)
            store(halfway, (nx - 1 - column) * up_modes + mode, right)
    for column in range(nx):
        for row in range((ny + 1) // 2):
            lower, upper = targets[row, column], targets[ny - 1 - row, column]
            if max(lower, upper) >= 0:
                low, high = _mirrored_pair(up, row, halfway, column * up_modes)
                if lower >= 0:
                    store(out, lower, low)
                if upper >= 0:
                    store(out, upper, high)


class Synthesiser:
    """Computes a basis's fields in the given cells (iy * nx + ix) only."""

    def __init__(self, basis: Basis, cells: Ints) -> None:
        self.basis, self.halfway = basis, block_array(len(basis.across) * basis.up.shape[1])
        self.targets = np.full((len(basis.up), len(basis.across)), -1, np.int32)
        self.targets.ravel()[cells] = np.arange(len(cells))

    def __call__(self, coefficients: Floats, out: Floats) -> Floats:
        """(BLOCK, terms) standard normal coefficients to (cells, BLOCK) values."""
        full = np.require(self.basis.with_zeros(coefficients).T, np.float32, ["C", "W"])
        assert full.shape[1] == BLOCK == out.shape[1]
        _synthesise(*self.basis.single, full, self.halfway, self.targets, out)
        return out
