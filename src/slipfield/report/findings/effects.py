"""Each axis's share of the variance of beta over a sweep: Sobol's first-order indices, and those of pairs.

They are exact on a full product of values, and come from a fitted surface otherwise. A beta that is only a bound
takes no part. A study with nothing uncertain gets the shares of its FOS.

That surface is a sum of products of one function of each axis, all orthonormal over the axes' values.
The variance of such a sum splits by its squared coefficients, which gives Sobol's indices with no further sampling
(a polynomial chaos expansion). Terms are chosen one by one, afresh in each fold of a cross-validation, and the
surface is the mean of the folds', which is steadier than any one choice.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import combinations, islice, product

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.results.axes import Axis
from slipfield.results.betas import beta_error
from slipfield.results.cases import CaseResult
from slipfield.results.study_results import StudyResults
from slipfield.results.tables import Row

HIGHEST_DEGREE = 9
MOST_CANDIDATES = 1000
MOST_TERMS = 80
FOLDS = 8
Term = tuple[tuple[int, int], ...]  # each factor's axis, and which of that axis's functions it is


@dataclass(frozen=True)
class Surrogate:
    parts: dict[tuple[int, ...], Floats]  # by the axes involved: that part of the response, at each case
    variances: dict[tuple[int, ...], float]
    error: float  # root mean square, of predictions for cases that the fit did not see


def functions_of(axis: Axis, positions: Floats) -> Floats:
    """(cases, functions), orthonormal and of mean 0: polynomials by rising degree, or contrasts of categories."""
    levels, level = np.unique(positions, return_inverse=True)
    if axis.numeric:
        x = np.log(positions) if axis.logarithmic else positions
        raw = np.polynomial.legendre.legvander(2 * (x - x.min()) / np.ptp(x) - 1, min(len(levels) - 1, HIGHEST_DEGREE))
    else:
        raw = np.column_stack([np.ones(len(level)), level[:, None] == np.arange(1, len(levels))])
    return np.linalg.qr(raw)[0][:, 1:] * np.sqrt(len(positions))


def _fitted_surface(axes: list[Axis], functions: list[Floats], response: Floats) -> Surrogate:
    terms = _candidates(axes, functions, min(MOST_CANDIDATES, 3 * len(response)))
    columns = np.column_stack([np.prod([functions[i][:, k] for i, k in term], axis=0) for term in terms])
    degrees = np.array([_degree(axes, term) for term in terms])
    misses, mean_weights = np.empty(len(response)), np.zeros(len(terms))
    fold = np.random.default_rng(0).permutation(len(response)) % FOLDS
    for unseen in (fold == k for k in range(FOLDS)):
        chosen, constant, weights = _select(columns[~unseen], response[~unseen], degrees)
        misses[unseen] = response[unseen] - constant - columns[np.ix_(unseen, chosen)] @ weights
        mean_weights[chosen] += weights / FOLDS
    parts: dict[tuple[int, ...], Floats] = {}
    variances: dict[tuple[int, ...], float] = {}
    for column in np.flatnonzero(mean_weights):
        involved, weight = tuple(i for i, _ in terms[column]), float(mean_weights[column])
        parts[involved] = parts.get(involved, 0) + weight * columns[:, column]
        variances[involved] = variances.get(involved, 0) + weight**2
    return Surrogate(parts, variances, float(np.sqrt(np.mean(misses**2))))


def _degree(axes: list[Axis], term: Term) -> int:
    return sum(k + 1 if axes[i].numeric else 1 for i, k in term)


def _candidates(axes: list[Axis], functions: list[Floats], most: int) -> list[Term]:
    """Every function alone, then products of two or three by rising degree."""
    alone: list[Term] = [((i, k),) for i, own in enumerate(functions) for k in range(own.shape[1])]

    def products() -> Iterator[Term]:
        for degree, size in product(range(2, HIGHEST_DEGREE + 1), (2, 3)):
            for involved in combinations(range(len(axes)), size):
                counts = (min(functions[i].shape[1], degree - size + 1 if axes[i].numeric else most) for i in involved)
                terms = (tuple(zip(involved, ks, strict=True)) for ks in product(*map(range, counts)))
                yield from (term for term in terms if _degree(axes, term) == degree)

    return [*alone, *islice(products(), most)]


def _select(columns: Floats, response: Floats, degrees: Floats) -> tuple[list[int], float, Floats]:
    """Add the term that explains most of what is left, and keep as many as predict a left-out case best."""
    count = len(response)
    residual, centred = response - response.mean(), columns - columns.mean(axis=0)
    room = (centred**2).sum(axis=0)  # the squared length of each column that the chosen ones do not span
    spanned, leverage = np.empty((count, 0)), np.full(count, 1 / count)
    chosen, scores = list[int](), [float(np.mean(residual**2))]
    while len(chosen) < min(MOST_TERMS, count // 2) and (free := room > 0.05 * count).any():
        gains = np.where(free, (residual @ centred) ** 2 / np.maximum(room, 1e-9), -1)
        chosen.append(int(np.argmax(gains / degrees)))  # of many wiggly terms, one would fit by chance
        new = centred[:, chosen[-1]] - spanned @ (spanned.T @ centred[:, chosen[-1]])
        new /= np.linalg.norm(new)
        spanned, room = np.column_stack([spanned, new]), room - (new @ centred) ** 2
        residual, leverage = residual - new * (new @ residual), leverage + new**2
        left_out = np.mean((residual / np.maximum(1 - leverage, 1e-9)) ** 2)
        scores.append(float(left_out * columns.shape[1] ** (2 * len(chosen) / count)))  # the best of many fits by luck
    chosen = chosen[: int(np.argmin(scores))]
    constant, *weights = np.linalg.lstsq(np.column_stack([np.ones(count), columns[:, chosen]]), response)[0]
    return chosen, constant, np.array(weights)


POOR_FIT = 0.15  # of the variance, unexplained in cross-validation
LEAST_COVERED = 2 / 3  # of the cases; a surface fitted to fewer would mostly be guessed
ENTANGLED = 0.6  # correlation between two axes


@dataclass(frozen=True)
class Effects:
    quantity: str  # beta or FOS
    cases: list[CaseResult]  # those that the shares rest on
    refusal: str = ""  # why there are no shares
    shares: dict[str, float] = field(default_factory=dict)  # the largest first
    totals: dict[str, float] = field(default_factory=dict)  # with all interactions
    pairs: dict[tuple[str, str], float] = field(default_factory=dict)
    means: dict[str, dict[object, float]] = field(default_factory=dict)  # at each value, over the other axes
    fit_error: float = math.nan  # cross-validated, in the quantity's unit; NaN if the shares are exact
    unexplained: float = math.nan  # that error, as a share of the variance


def effects_of(results: StudyResults) -> Effects:
    quantity = "beta" if results.uncertain else "FOS"
    value = {case: case.beta if results.uncertain else case.fos for case in results.cases}
    cases = [case for case in results.featured if math.isfinite(value[case])]
    if cases and _is_product(results, results.cases):
        cases = _full_part(results, cases)
    found, axes = Effects(quantity, cases), results.varying(cases)
    if not axes:
        return replace(found, refusal=f"too few cases have a value of {quantity}")
    response = np.array([value[case] for case in cases])
    if response.std() <= max(np.median([beta_error(case.answer) for case in cases]), 1e-3):
        within = " beyond its sampling error" if any(beta_error(case.answer) for case in cases) else ""
        return replace(found, refusal=f"{quantity} hardly varies{within}")
    if _is_product(results, cases):
        return _exact(found, axes, response)
    if len(cases) < LEAST_COVERED * len(results.cases):
        problem = f"only {len(cases):,} of {len(results.cases):,} cases have a value of {quantity}"
        return replace(found, refusal=f"{problem}; narrow the sweep to where they lie")
    return _fitted(found, axes, response)


def _is_product(results: StudyResults, cases: list[CaseResult]) -> bool:
    settings = {tuple(case.keys[axis] for axis in results.axes) for case in cases}
    return len(cases) == len(settings) == math.prod(len(set(values)) for values in zip(*settings, strict=True))


def _full_part(results: StudyResults, cases: list[CaseResult]) -> list[CaseResult]:
    """Drop the value of an axis that most lacks cases, until the rest are a full product."""
    while not _is_product(results, cases):
        counts = {axis: Counter(case.keys[axis] for case in cases) for axis in results.axes}
        levels = ((axis, value) for axis, count in counts.items() if len(count) > 1 for value in count)
        axis, value = min(levels, key=lambda at: (counts[at[0]][at[1]] * len(counts[at[0]]), -len(counts[at[0]])))
        cases = [case for case in cases if case.keys[axis] != value]
    return cases


def _exact(found: Effects, axes: list[Axis], response: Floats) -> Effects:
    grid = np.empty([len(axis.values) for axis in axes])
    places = [{value: i for i, value in enumerate(axis.values)} for axis in axes]
    grid[tuple([place[c.keys[axis.name]] for c in found.cases] for axis, place in zip(axes, places, strict=True))] = (
        response
    )

    def mean_at(*kept: int) -> Floats:
        return grid.mean(axis=tuple(i for i in range(grid.ndim) if i not in kept))

    shares = [float(mean_at(i).var() / grid.var()) for i in range(grid.ndim)]
    return replace(
        found,
        shares=_largest_first({axis.name: share for axis, share in zip(axes, shares, strict=True)}),
        totals={axis.name: float(grid.var(axis=i).mean() / grid.var()) for i, axis in enumerate(axes)},
        pairs={
            (axes[i].name, axes[j].name): float(mean_at(i, j).var() / grid.var()) - shares[i] - shares[j]
            for i, j in combinations(range(grid.ndim), 2)
        },
        means={axis.name: dict(zip(axis.values, mean_at(i).tolist(), strict=True)) for i, axis in enumerate(axes)},
    )


def _fitted(found: Effects, axes: list[Axis], response: Floats) -> Effects:
    cells = [[case.keys[axis.name] for case in found.cases] for axis in axes]
    unknowns = sum(1 if axis.numeric else len(axis.values) - 1 for axis in axes)
    if len(response) < (needed := max(3 * unknowns, 12)):
        return replace(found, refusal=f"a surface over these axes needs at least {needed:,} cases")
    functions = [
        functions_of(axis, np.array([axis.positions[cell] for cell in own], float))
        for axis, own in zip(axes, cells, strict=True)
    ]
    trends = [own[:, :1] if axis.numeric else own for axis, own in zip(axes, functions, strict=True)]
    for i, j in combinations(range(len(axes)), 2):
        if np.linalg.norm(trends[i].T @ trends[j], 2) / len(response) > ENTANGLED:
            return replace(found, refusal=f"{axes[i].name} and {axes[j].name} change together in these cases")
    fit = _fitted_surface(axes, functions, response)
    found = replace(found, fit_error=fit.error, unexplained=fit.error**2 / float(response.var()))
    if found.unexplained > POOR_FIT or not fit.variances:
        missed = f"misses {min(found.unexplained, 1):.0%} of the variance of {found.quantity} in cross-validation"
        return replace(found, refusal=f"the fitted surface {missed}; add cases")
    share = {involved: part / sum(fit.variances.values()) for involved, part in fit.variances.items()}
    means = {}
    for i, axis in enumerate(axes):
        at_cell = dict(zip(cells[i], response.mean() + fit.parts.get((i,), 0 * response), strict=True))
        means[axis.name] = {value: float(at_cell[value]) for value in axis.values}
    return replace(
        found,
        shares=_largest_first({axis.name: share.get((i,), 0.0) for i, axis in enumerate(axes)}),
        totals={axis.name: sum(part for key, part in share.items() if i in key) for i, axis in enumerate(axes)},
        pairs={(axes[key[0]].name, axes[key[1]].name): part for key, part in share.items() if len(key) == 2},
        means=means,
    )


def _largest_first(shares: dict[str, float]) -> dict[str, float]:
    return dict(sorted(shares.items(), key=lambda item: -item[1]))


def effect_rows(results: StudyResults, effects: Effects) -> list[Row]:
    """The rows of effects.csv: the ranked axes, then the others with the reason."""

    def note(axis: str) -> str:
        if len(results.values(axis)) == 1:
            return "it has one value"
        if len({case.keys[axis] for case in results.featured}) == 1:
            return "it decides whether the slope stands at all"
        if effects.refusal or axis in effects.shares:
            return effects.refusal
        return f"at its other values some cases have no value of {effects.quantity}"

    return [
        {
            "axis": axis,
            "share": effects.shares.get(axis, math.nan),
            "total_share": effects.totals.get(axis, math.nan),
            "quantity": effects.quantity.lower(),
            "cases": len(effects.cases),
            "fit_error": effects.fit_error,
            "note": note(axis),
        }
        for axis in dict.fromkeys([*effects.shares, *results.axes])
    ]
