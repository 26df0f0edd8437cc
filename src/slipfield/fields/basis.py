"""The basis of a standard normal field on a grid of cells.

Each term is a product of two one-dimensional modes, so the dense covariance is never formed. For the separable
correlations they are the Karhunen-Loeve modes.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from slipfield.common.arrays import Floats, Ints
from slipfield.fields import matern
from slipfield.fields.bedding import FieldSpec, along_bedding, turned_cells
from slipfield.fields.correlation import MODELS

__all__ = ["Basis", "FieldSpec", "build_basis", "most_terms"]

NEGLIGIBLE = 1e-13  # of the largest eigenvalue: below this is rounding, and its vector arbitrary


@dataclass(frozen=True)
class Basis:
    across: Floats  # (nx, modes), symmetric and antisymmetric in turn
    up: Floats  # (ny, modes)
    kept: Ints  # the terms in use, as up-mode x across-modes + across-mode; the first is the largest
    weights: Floats | None = None  # of the kept terms, unless the modes are scaled already and the terms ascend
    turned: Ints | None = None  # for each cell of the section, that of the modes' own grid, if it dips

    @property
    def terms(self) -> int:
        return len(self.kept)

    @property
    def has_every_product(self) -> bool:
        """Of the two sets of modes, in order and with no weight."""
        return self.terms == self.up.shape[1] * self.across.shape[1] and self.weights is None

    @cached_property
    def variances(self) -> Floats:
        """The share of the field's variance in each kept term."""
        if self.turned is None:
            every = np.outer((self.up**2).mean(axis=0), (self.across**2).mean(axis=0))
        else:
            uses = np.bincount(self.turned, minlength=len(self.up) * len(self.across)) / len(self.turned)
            every = self.up.T**2 @ uses.reshape(len(self.up), -1) @ self.across**2
        return every.ravel()[self.kept] * (1 if self.weights is None else self.weights**2)

    @cached_property
    def single(self) -> tuple[Floats, Floats]:
        return np.ascontiguousarray(self.across, np.float32), np.ascontiguousarray(self.up, np.float32)

    def own_cells(self, cells: Ints) -> Ints:
        return cells if self.turned is None else self.turned[cells]

    def first_alike(self, cell: int) -> int:
        """The first cell of the section that always has this one's value."""
        return cell if self.turned is None else int(np.argmax(self.turned == self.turned[cell]))

    def to_products(self, coefficients: Floats) -> Floats:
        """(n, terms) to the factor on every product of the two sets of modes."""
        if self.has_every_product:
            return coefficients
        full = np.zeros_like(coefficients, shape=(len(coefficients), self.up.shape[1] * self.across.shape[1]))
        full[:, self.kept] = coefficients if self.weights is None else coefficients * self.weights
        return full

    def from_products(self, full: Floats) -> Floats:
        """The transpose of `to_products`."""
        if self.weights is not None:
            return full.take(self.kept, axis=1) * self.weights
        return full if self.terms == full.shape[1] else full[:, self.kept]


def _modes(model: str, theta: float, length: float, cells: int) -> Floats:
    """Eigenvectors times the roots of their eigenvalues, the largest first: symmetric and antisymmetric in turn.

    Each kind is solved on its own, so the modes keep their symmetry even where eigenvalues all but coincide.
    """
    centres = (np.arange(cells) + 0.5) * length / cells
    correlation = MODELS[model]((centres[:, None] - centres) / theta)
    values, vectors = np.empty(cells), np.empty((cells, cells))
    for first, sign in enumerate((1, -1)):
        half = (np.eye(cells) + sign * np.eye(cells)[::-1])[:, : (cells + 1 - first) // 2]
        half /= np.linalg.norm(half, axis=0)
        own_values, own_vectors = np.linalg.eigh(half.T @ correlation @ half)
        values[first::2], vectors[:, first::2] = own_values[::-1], half @ own_vectors[:, ::-1]
    count = np.flatnonzero(values > NEGLIGIBLE * values.max()).max() + 1
    first_clear = (np.abs(vectors) > 0.01 * np.abs(vectors).max(axis=0)).argmax(axis=0)
    return (vectors * np.sign(vectors[first_clear, np.arange(cells)]) * np.sqrt(values.clip(0)))[:, :count]


def most_terms(spec: FieldSpec) -> int:
    """Without building the basis."""
    grid = along_bedding(spec)
    return matern.most_terms(grid) if spec.model == "matern" else grid.mesh[0] * grid.mesh[1]


def build_basis(spec: FieldSpec) -> Basis:
    return (_of_waves if spec.model == "matern" else _karhunen_loeve)(along_bedding(spec), turned_cells(spec))


def _karhunen_loeve(spec: FieldSpec, turned: Ints | None) -> Basis:
    across, up = (_modes(spec.model, *axis) for axis in zip(spec.theta, spec.size, spec.mesh, strict=True))
    variances = Basis(across, up, np.arange(across.shape[1] * up.shape[1]), turned=turned).variances
    order = np.argsort(-variances.astype(np.float32), kind="stable")
    count = spec.kl_terms
    if spec.kl_variance:
        count = int(np.searchsorted(np.cumsum(variances[order]), spec.kl_variance)) + 1
    up_mode, across_mode = np.divmod(np.sort(order[:count]), across.shape[1])
    width = across_mode.max() + 1
    return Basis(across[:, :width], up[:, : up_mode.max() + 1], up_mode * width + across_mode, turned=turned)


def _of_waves(spec: FieldSpec, turned: Ints | None) -> Basis:
    across, up, variances = matern.waves(spec)
    every = Basis(across, up, np.arange(variances.size), np.sqrt(variances).ravel(), turned)
    order = np.argsort(every.variances, kind="stable")
    needed = order[np.cumsum(every.variances[order]) > matern.TOLERANCE]
    kept = np.append(needed[-1], np.sort(needed[:-1]))
    return replace(every, kept=kept, weights=np.sqrt(variances.ravel()[kept]).astype(np.float32))
