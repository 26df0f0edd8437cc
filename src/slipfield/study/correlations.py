"""A case's random quantities, in groups that are independent of each other."""

import math
from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.common.errors import BadValue
from slipfield.common.text import nearest
from slipfield.study.keys.schema import CaseKeys


class Correlated(NamedTuple):
    keys: list[str]
    correlation: Floats  # between their underlying normals, at one point

    @property
    def mix(self) -> Floats:
        """Its Cholesky factor, which numpy refuses where two are perfectly correlated."""
        lower = np.zeros_like(self.correlation)
        for j in range(len(lower)):
            rest = self.correlation[j:, j] - lower[j:, :j] @ lower[j, :j]
            lower[j:, j] = rest / math.sqrt(rest[0]) if rest[0] > 1e-12 else 0
            lower[j, j] = math.sqrt(max(rest[0], 0))
        return lower


def groups_of(case: CaseKeys) -> list[Correlated]:
    """In the order of u: the single variables first. A soil's strengths are always one group."""
    pairs = _within_soils(case) | {frozenset(named.between): named.value for named in case.correlations}
    keys = [key for key, value in case.quantities.items() if value.random]
    groups = {key: [key] for key in keys}
    for first, second in (pair for pair in pairs if pair <= groups.keys()):
        joined = [key for key in keys if key in groups[first] or key in groups[second]]
        groups |= dict.fromkeys(joined, joined)
    return [
        Correlated(own, np.array([[1.0 if a == b else pairs.get(frozenset((a, b)), 0.0) for b in own] for a in own]))
        for key, own in groups.items()
        if key == own[0]
    ]


def _within_soils(case: CaseKeys) -> dict[frozenset[str], float]:
    """Bond follows the friction angle if that is random, and then owes its link with cohesion to that alone."""
    pairs = {}
    for i, soil in enumerate(case.soils):
        c, phi, bond = (f"soils.{i}.{soil.key_of(name)}" for name in ("cohesion", "friction_angle", "bond_strength"))
        with_cohesion = soil.bond_correlation * (soil.correlation if soil.friction_angle.random else 1)
        for pair, value in (
            ((c, phi), soil.correlation),
            ((phi, bond), soil.bond_correlation),
            ((c, bond), with_cohesion),
        ):
            pairs[frozenset(pair)] = value
    return pairs


def check_correlations(case: CaseKeys) -> None:
    if not case.correlations:
        return
    if case.nails:
        case = case.supposing(nails=case.nails.model_copy(update={"enabled": True}))
    thetas = {key: None for key, value in case.quantities.items() if value.random} | {
        f"soils.{i}.{soil.key_of(name)}": case.theta_of(soil)
        for i, soil in enumerate(case.soils)
        for name in soil.random_strengths
    }
    stated = {pair for pair, value in _within_soils(case).items() if value}
    for i, named in enumerate(case.correlations):
        at, (first, second) = f"correlations.{i}.between", named.between
        for key in named.between:
            if key in case.quantities and key not in thetas:
                raise BadValue(at, f"{key} is not random; give it a cov")
            if key not in thetas:
                raise BadValue(at, f"'{key}' is no random value of the study; {nearest(key, list(thetas))}")
        if first == second or frozenset(named.between) in stated:
            raise BadValue(at, "these have a correlation already; name two others")
        if thetas[first] != thetas[second]:
            raise BadValue(at, "a field can only be correlated with another field of the same theta")
        stated.add(frozenset(named.between))
    for group in groups_of(case):
        if np.linalg.eigvalsh(group.correlation)[0] < -1e-9:
            problem = f"those among {', '.join(group.keys)} contradict each other; a pair that is not named has 0"
            raise BadValue("correlations", problem)
