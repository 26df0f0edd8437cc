"""The Karhunen-Loeve basis of a standard normal field on a grid of cells.

The correlation is separable, so the modes are products of two one-dimensional sets, and the dense covariance
is never formed.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from slipfield.arrays import Floats, Ints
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
    def _single(self) -> tuple[Floats, Floats]:
        return np.ascontiguousarray(self.across, np.float32), np.ascontiguousarray(self.up, np.float32)

    def field(self, coefficients: Floats) -> Floats:
        """(terms, n) standard normal coefficients to (ny * nx, n) cell values."""
        across, up = self._single
        count, full = coefficients.shape[1], up.shape[1] * across.shape[1]
        if self.terms < full:
            given, coefficients = coefficients, np.zeros((full, count), np.float32)
            coefficients[self.kept] = given
        rows = (up @ coefficients.reshape(up.shape[1], -1)).reshape(len(up), -1, count)
        return (across @ rows).reshape(-1, count)

    def pull_back(self, by_cell: Floats) -> Floats:
        """The transpose of `field`: derivatives by cell value to derivatives by coefficient."""
        across, up = self._single
        count = by_cell.shape[1]
        rows = across.T @ by_cell.reshape(len(up), len(across), count)
        full = (up.T @ rows.reshape(len(up), -1)).reshape(-1, count)
        return full if self.terms == len(full) else full[self.kept]


def _modes(model: str, theta: float, length: float, cells: int) -> Floats:
    centres = (np.arange(cells) + 0.5) * length / cells
    values, vectors = np.linalg.eigh(MODELS[model]((centres[:, None] - centres) / theta))
    order = np.argsort(-values, kind="stable")
    order = order[values[order] > NEGLIGIBLE * values.max()]
    values, vectors = values[order], vectors[:, order]
    first_clear = (np.abs(vectors) > 0.01 * np.abs(vectors).max(axis=0)).argmax(axis=0)
    return vectors * np.sign(vectors[first_clear, np.arange(len(order))]) * np.sqrt(values)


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
