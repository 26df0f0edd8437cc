"""From a group's part of standard normal u to the coefficients of each of its quantities, and derivatives back."""

from dataclasses import dataclass

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.fields.basis import Basis
from slipfield.fields.conditioning import Conditioner

SINGLE_VARIABLE = Basis(np.ones((1, 1)), np.ones((1, 1)), np.zeros(1, int))


@dataclass(frozen=True)
class Mixer:
    """Quantities that share a basis, and may be correlated with each other and conditioned together."""

    keys: list[str]
    mix: Floats  # the Cholesky factor of their correlations
    basis: Basis
    part: slice  # of u
    conditioner: Conditioner | None = None

    def coefficients(self, u: Floats) -> dict[str, Floats]:
        """(samples, terms) for each key."""
        own = u[:, self.part]
        own, terms = self.conditioner.apply(own) if self.conditioner else own, self.basis.terms
        parts = [own[:, i * terms : (i + 1) * terms] for i in range(len(self.keys))]
        return dict(zip(self.keys, _combined(self.mix, parts), strict=True))

    def pull_back(self, by_coefficient: dict[str, Floats]) -> Floats:
        """To derivatives by this part of u."""
        gradient = np.hstack(_combined(self.mix.T, [by_coefficient[key] for key in self.keys]))
        return self.conditioner.pull_back(gradient) if self.conditioner else gradient


def _combined(matrix: Floats, parts: list[Floats]) -> list[Floats]:
    """The product with a matrix that is mostly the identity, on arrays that are large."""
    found = []
    for i, row in enumerate(matrix.tolist()):
        total = parts[i] if row[i] == 1 else parts[i] * row[i]
        for j, share in enumerate(row):
            if share and j != i:
                total = np.add(total, other := share * parts[j], out=other)
        found.append(total)
    return found
