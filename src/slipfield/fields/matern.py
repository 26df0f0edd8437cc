"""The Matern field, as products of waves along the grid's two axes, each product with its own variance.

This is circulant embedding, mended where it fails. A Matern correlation is a mixture of Gaussian ones, which are
separable, so each is embedded along one axis at a time. One that is too long for the period would need negative
variances. It is matched with a few longer waves instead, so the period need not grow with theta.
"""

import math

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.fields.bedding import FieldSpec
from slipfield.fields.correlation import gaussian

TOLERANCE = 1e-5  # in the correlation, of each thing that is left out
LONG_WAVES = np.array([1 / 16, 1 / 8, 1 / 4, 3 / 8, 1 / 2, 3 / 4, 3 / 2, 5 / 2, 7 / 2])  # cycles in a period
LOW_HARMONICS = 12  # a Gaussian that outlasts half the period has nothing above these
_FARTHEST = 6.0  # thetas, by which even the roughest model has fallen to the tolerance


def _mixture(smoothness: float) -> tuple[Floats, Floats]:
    """The shares of the Gaussian correlations, and their thetas over the Matern's.

    The squares of those thetas have a gamma distribution, which is summed in even steps of its logarithm.
    """
    from scipy import special  # which takes longer to import than most studies take to check

    first, last = np.log(special.gammaincinv(smoothness, [TOLERANCE / 10, 1 - TOLERANCE / 10]))
    logs = np.arange(first, last, 0.4 / math.sqrt(max(smoothness, 1)))
    return special.softmax(smoothness * logs - np.exp(logs)), np.exp(logs / 2) / special.poch(smoothness, 0.5)


def matern(lag: float, smoothness: float) -> float:
    """At a distance in thetas."""
    shares, thetas = _mixture(smoothness)
    return float(shares @ gaussian(lag / thetas))


def most_terms(spec: FieldSpec) -> int:
    return math.prod(2 * (_half_period(*axis) + 1 + len(LONG_WAVES)) for axis in _axes(spec))


def waves(spec: FieldSpec) -> tuple[Floats, Floats, Floats]:
    """The modes across and up, each (cells, modes), and the variance of each product, (up modes, across modes)."""
    assert spec.smoothness
    shares, thetas = _mixture(spec.smoothness)
    (across, by_across), (up, by_up) = (_along_axis(*axis, thetas) for axis in _axes(spec))
    return across, up, (by_up.T * shares) @ by_across


def _axes(spec: FieldSpec) -> list[tuple[int, float]]:
    """The cells, and their step in thetas."""
    return [(n, size / n / theta) for n, size, theta in zip(spec.mesh, spec.size, spec.theta, strict=True)]


def _half_period(cells: int, step: float) -> int:
    return max(min(cells - 1, math.ceil((cells + _FARTHEST / step) / 2)), 1)


def _along_axis(cells: int, step: float, thetas: Floats) -> tuple[Floats, Floats]:
    """Cosines and sines in turn, about the middle, and their variances in the Gaussian field of each theta."""
    from scipy.optimize import nnls  # slow to import

    half, lags = _half_period(cells, step), np.arange(cells)
    frequencies = np.append(LONG_WAVES, np.arange(half + 1)) * math.pi / half
    round_the_period = half - np.abs(np.arange(2 * half) - half)
    spectra = np.fft.rfft(gaussian(round_the_period * step / thetas[:, None])).real / half
    spectra[:, [0, -1]] /= 2
    variances = np.pad(spectra.clip(0), [(0, 0), (len(LONG_WAVES), 0)])
    low = np.cos(np.outer(lags, frequencies[: len(LONG_WAVES) + LOW_HARMONICS]))
    for i in np.flatnonzero(spectra.clip(max=0).sum(axis=1) < -TOLERANCE):
        variances[i] = 0
        variances[i, : low.shape[1]] = nnls(low, gaussian(lags * step / thetas[i]), maxiter=10_000)[0]
    phases = np.outer(lags - (cells - 1) / 2, frequencies)
    return np.stack([np.cos(phases), np.sin(phases)], axis=-1).reshape(cells, -1), variances.repeat(2, axis=1)
