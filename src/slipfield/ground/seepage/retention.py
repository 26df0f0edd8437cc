"""How a soil's permeability and water content fall with suction, tabulated for the solvers. Suctions are in m."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Floats, Ints
from slipfield.ground.seepage.flow_problem import Medium, RetentionCurve

# The table is even in log(1 + suction / FINEST), and ends at a suction of 10 km.
FINEST, STEP, ENTRIES = 0.01, 0.004, 3456
SUCTIONS = FINEST * np.expm1(STEP * np.arange(ENTRIES))
LEAST_SHARE = 1e-8  # of the saturated permeability: dry soil must still have a head
FRINGE = 0.002  # of the slope's height: the suction that halves the permeability of a soil with no curve


class Curves(NamedTuple):
    """(soils, ENTRIES) each, but for the last two, which have one value for each soil."""

    share: Floats  # of the saturated permeability
    content: Floats
    reach: Floats  # the suction over which the permeability falls markedly
    storage: Floats  # what saturated soil takes up, for each m of head

    def share_at(self, soil: Ints, head: Floats) -> Floats:
        """At each pressure head."""
        suction = np.clip(-head, 0, SUCTIONS[-2])
        i = (np.log1p(suction / FINEST) / STEP).astype(int)
        below = self.share[soil, i]
        return below + (self.share[soil, i + 1] - below) / (SUCTIONS[i + 1] - SUCTIONS[i]) * (suction - SUCTIONS[i])

    def content_at(self, soil: Ints, head: Floats) -> Floats:
        return self._replace(share=self.content).share_at(soil, head)

    def upstream_weight(self, soil: Ints, length: Floats) -> Floats:
        """Of the end that water leaves, in the permeability between two points: a half, or as much as stops wiggles."""
        steepest = (-np.diff(self.share) / np.diff(SUCTIONS)).max(axis=1)
        return np.maximum(1 - 1 / (length * steepest[soil]), 0.5)


def gardner(alpha: float, suction: Floats) -> tuple[Floats, Floats]:
    """The share of the permeability, and the effective saturation."""
    return np.exp(-alpha * suction), np.exp(-alpha * suction)


def van_genuchten(alpha: float, n: float, suction: Floats) -> tuple[Floats, Floats]:
    """Likewise, with Mualem's permeability."""
    m, drained = 1 - 1 / n, (alpha * suction) ** n
    saturation = (1 + drained) ** -m
    return np.sqrt(saturation) * (1 - (drained / (1 + drained)) ** m) ** 2, saturation


def tabulate(media: Sequence[Medium], height: float) -> Curves:
    share, content, reach = zip(*(_curve(medium.retention, height) for medium in media), strict=True)
    storage = np.array([medium.storage for medium in media])
    return Curves(np.maximum(share, LEAST_SHARE), np.array(content), np.array(reach), storage)


def _curve(retention: RetentionCurve | None, height: float) -> tuple[Floats, Floats, float]:
    if retention is None:
        return 1 / (1 + (SUCTIONS / (FRINGE * height)) ** 3), np.zeros(ENTRIES), FRINGE * height
    if retention.n is None:
        share, saturation = gardner(retention.alpha, SUCTIONS)
    else:
        share, saturation = van_genuchten(retention.alpha, retention.n, SUCTIONS)
        if retention.n < 2:
            # Its slope at saturation is infinite, which no iteration can follow. A chord spans the first centimetre.
            first = int(np.searchsorted(SUCTIONS, FINEST))
            share[:first] = np.interp(SUCTIONS[:first], SUCTIONS[[0, first]], share[[0, first]])
    reach = max(float(SUCTIONS[np.argmax(share < 0.4)]), FINEST)
    return share, retention.residual + (retention.saturated - retention.residual) * saturation, reach
