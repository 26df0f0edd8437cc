"""The Karhunen-Loeve basis of a standard normal field on a grid of cells.

The correlation is separable, so the modes are products of two one-dimensional sets, and the dense covariance
is never formed.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Floats, Ints
from slipfield.fields.correlation import MODELS

NEGLIGIBLE = 1e-13  # of the largest eigenvalue: below this is rounding, and its vector arbitrary


class FieldSpec(NamedTuple):
    """All that a basis depends on. Pairs are horizontal, then vertical."""

    model: str
    theta: tuple[float, float]
    size: tuple[float, float]
    mesh: tuple[int, int]
    kl_terms: int | None = None
    kl_variance: float | None = None


@dataclass(frozen=True)
class Basis:
    across: Floats  # (nx, modes): eigenvectors times the roots of their eigenvalues, the largest first
    up: Floats  # (ny, modes)
    kept: Ints  # the terms in use, ascending, as up-mode x across-modes + across-mode

    @property
    def terms(self) -> int:
        return len(self.kept)

    @cached_property
    def variances(self) -> Floats:
        """The share of the field's variance in each kept term."""
        return _term_variances(self.across, self.up)[self.kept]

    @cached_property
    def single(self) -> tuple[Floats, Floats]:
        return np.ascontiguousarray(self.across, np.float32), np.ascontiguousarray(self.up, np.float32)

    def with_zeros(self, coefficients: Floats) -> Floats:
        """(n, terms) to every product of the two sets of modes."""
        if self.terms == (size := self.up.shape[1] * self.across.shape[1]):
            return coefficients
        full = np.zeros_like(coefficients, shape=(len(coefficients), size))
        full[:, self.kept] = coefficients
        return full


def _modes(model: str, theta: float, length: float, cells: int) -> Floats:
    """Symmetric and antisymmetric modes in turn, which is also the order of their eigenvalues.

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


def _term_variances(across: Floats, up: Floats) -> Floats:
    return np.outer((up**2).mean(axis=0), (across**2).mean(axis=0)).ravel()


def build_basis(spec: FieldSpec) -> Basis:
    across, up = (_modes(spec.model, *axis) for axis in zip(spec.theta, spec.size, spec.mesh, strict=True))
    variances = _term_variances(across, up)
    order = np.argsort(-variances.astype(np.float32), kind="stable")
    count = spec.kl_terms
    if spec.kl_variance:
        count = int(np.searchsorted(np.cumsum(variances[order]), spec.kl_variance)) + 1
    up_mode, across_mode = np.divmod(np.sort(order[:count]), across.shape[1])
    width = across_mode.max() + 1
    return Basis(across[:, :width], up[:, : up_mode.max() + 1], up_mode * width + across_mode)
