"""The counterpart of a search's `entry`, `exit` and `min_depth`: soil is strengthened where it must not govern.

Beyond the outer ends of the ranges it is made too strong to fail. Within `min_depth` of the ground it is given
cohesion, but only in a realisation whose mechanism would otherwise lie wholly there, and no more than drives that
deeper. The work of that cohesion is then taken off again.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.ground import geometry
from slipfield.ground.section import Section
from slipfield.mechanics.elements.body import Body, Properties
from slipfield.mechanics.elements.on_mesh import SAMPLE_POINTS
from slipfield.mechanics.elements.splitting.collapse import Collapse
from slipfield.mechanics.elements.splitting.solver import ROUGH, Precision, Solver
from slipfield.mechanics.settings import Settings

TOO_STRONG = 20  # times the weight of a column as high as the slope
# Tried in turn, as multiples of the weight of a column as high as `min_depth`.
CRUST_COHESIONS = (1 / 64, 1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 2)
DEEP_SHARE = 0.03  # of a mechanism's shearing, which must lie under the crust


def window_of(section: Section, settings: Settings) -> tuple[float, float]:
    """The x between which soil may move.

    With one range alone, the other end may be wherever a slip could reach: down to the end of the ground line, or up
    to the far edge of the crest.
    """
    ground, ranges = section.ground, [span for span in (settings.entry, settings.exit) if span]
    if len(ranges) != 1:
        low, high = (np.min(ranges), np.max(ranges)) if ranges else ground[[0, -1], 0]
    else:
        (low, high), (x, y), slack = ranges[0], ground.T, geometry.slack(ground)
        levels = np.append(geometry.level(ground, np.array([low, high])), y[(x >= low) & (x <= high)])
        ends = []
        for end, beyond in ((low, np.flatnonzero(x < low)[::-1]), (high, np.flatnonzero(x > high))):
            if settings.entry and (y[beyond] < levels.max() - slack).any():
                end = x[beyond[-1]]
            elif settings.exit and (y[beyond] > levels.min() + slack).any():
                end = x[beyond[y[beyond] >= y[beyond].max() - slack][-1]]
            ends.append(end)
        low, high = ends
    return max(float(low), ground[0, 0]), min(float(high), ground[-1, 0])


class RestrictedSolver:
    def __init__(self, body: Body, typical: Properties, min_depth: float | None) -> None:
        domain, (x, y) = body.domain, np.moveaxis(SAMPLE_POINTS @ body.mesh.corners, -1, 0)
        weight, (low, high) = max(soil.unit_weight for soil in domain.section.strata), domain.window or (0, np.inf)
        self.outside = (body.mesh.centres[:, 0] < low) | (body.mesh.centres[:, 0] > high)
        self._held = TOO_STRONG * weight * domain.height * self.outside
        self._in_crust = (geometry.level(domain.ground, x) - y < (min_depth or 0)).mean(axis=1)
        self._crusts = [share * weight * min_depth * self._in_crust for share in CRUST_COHESIONS] if min_depth else []
        self._solver = Solver(body, _stronger(typical, self._held))

    def solve(self, givens: Sequence[Properties], precision: Precision) -> list[Collapse]:
        held = [_stronger(given, self._held) for given in givens] if self.outside.any() else givens
        found = self._unless_shallow(held, precision) if self._crusts else self._solver.solve(held, precision)
        shallow, added = list(range(len(givens))), dict[int, Floats]()
        for crust in self._crusts:
            shallow = [i for i in shallow if self.is_shallow(found[i])]
            again = self._unless_shallow([_stronger(held[i], crust) for i in shallow], precision)
            for i, collapse in zip(shallow, again, strict=True):
                found[i], added[i] = collapse, crust
        return [_without(added.get(i), given, found[i]) for i, given in enumerate(givens)]

    def _unless_shallow(self, givens: Sequence[Properties], precision: Precision) -> list[Collapse]:
        """Ravelling is slow to converge, and need not."""
        found = self._solver.solve(givens, precision._replace(most_steps=ROUGH.most_steps))
        unfinished = [i for i, one in enumerate(found) if not one.converged and not self.is_shallow(one)]
        if precision.most_steps > ROUGH.most_steps:
            for i, one in zip(unfinished, self._solver.solve([givens[i] for i in unfinished], precision), strict=True):
                found[i] = one
        return found

    def is_shallow(self, collapse: Collapse) -> bool:
        shearing = collapse.shearing.sum(axis=1)
        return bool(collapse.fos < np.inf and shearing @ (1 - self._in_crust) < DEEP_SHARE * shearing.sum())


def _stronger(given: Properties, cohesion: Floats) -> Properties:
    return given._replace(cohesion=given.cohesion + cohesion[:, None])


def _without(crust: Floats | None, given: Properties, found: Collapse) -> Collapse:
    """The same mechanism, in the soil as it is."""
    if crust is None or not found.has_mechanism:
        return found if found.given is given else replace(found, given=given)
    mechanism = replace(found, given=_stronger(given, crust)).mechanism
    fos = 1 / mechanism.balancing_k(given, 1 / found.fos)
    return replace(found, given=given, fos=fos, crust_share=1 - fos / found.fos)
