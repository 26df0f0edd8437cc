"""The loads in a code's check. A surcharge has its factor only where it does harm."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from slipfield.study.as_ground.as_section import face_of
from slipfield.study.keys.factors import PartialFactors
from slipfield.study.keys.schema import CaseKeys

SAME_FOS = 2e-4


class Loading(NamedTuple):
    factors: PartialFactors
    favourable: frozenset[int]  # surcharges: a variable one is left out, and a permanent one has no factor


def loadings(case: CaseKeys) -> list[list[Loading]]:
    """For each combination of factors, the ways of loading to try. Its check is the least FOS of them."""
    combinations = (case.analysis.partial_factors or PartialFactors()).combinations
    return [[Loading(factors, own) for own in _patterns(case, factors)] for factors in combinations]


def _patterns(case: CaseKeys, factors: PartialFactors) -> list[frozenset[int]]:
    """From the empty set of surcharges.

    Loads hold a mass on one side of some x and drive it on the other, so these are all the loads to either side of each
    x. To allow for inclined ones, each is also tried alone and left out alone. Up to three loads, that is every set.
    """
    factored = {"variable": factors.surcharge > 1, "permanent": factors.permanent > 1}
    places = {
        i: face_of(case)[1][0, 0] if load.face else sum(load.span) / 2
        for i, load in enumerate(case.surcharges)
        if factored[load.kind]
    }
    order = sorted(places, key=places.__getitem__)
    parts = [frozenset(order[:count]) for count in range(len(order) + 1)] + [frozenset([i]) for i in order]
    return sorted({*parts, *(frozenset(order) - part for part in parts)}, key=lambda part: (len(part), sorted(part)))


def worst_loading(fos: Mapping[Loading, float]) -> Loading:
    """Of those that give the least FOS, to within what a search can tell, the first."""
    least = np.fmin.reduce(list(fos.values()))
    return next((loading for loading, own in fos.items() if own <= least * (1 + SAME_FOS)), next(iter(fos)))
