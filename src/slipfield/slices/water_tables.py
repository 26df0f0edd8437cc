"""Water beyond a plain table, as arrays for the compiled code: heads, the soils' own lines, and their states."""

from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.kernel.references import by_reference
from slipfield.section.section import Section


@by_reference
class WaterTables(NamedTuple):
    """Columns are those of the drawn copy of the section."""

    is_plain: bool  # the water table alone gives the pressures, and it does not move
    corrected: bool  # for the slope of a phreatic line
    columns: Floats  # (2, columns): x, and the height of the ground
    depths: Floats  # none if there are no heads
    states: Floats  # (states, columns, 1 + depths): the lift of the lines, and then the heads
    # Of each quantity that varies, as in `Section.water_knots`:
    knots: Floats  # (quantities, most), padded with its last
    spans: Floats  # (quantities,): from its mean to the nearest other knot
    counts: tuple[int, int]  # of the knots of the two that make the states; 1 for one that is not there

    @classmethod
    def of(cls, section: Section) -> "WaterTables":
        heads, states = section.heads, section.states
        top, depths = heads.lattice if heads else (section.ground[[0, -1]], np.empty(0))
        lifts = (states.lifts if states else np.zeros(len(top))).reshape(-1, len(top), 1)
        table = np.empty((len(lifts), len(top), 1 + len(depths)))
        table[..., :1] = lifts
        if heads:
            table[..., 1:] = (states.heads if states and states.heads is not None else heads.values).reshape(
                table[..., 1:].shape
            )
        varying = section.water_knots
        most = max((len(own) for own, _ in varying), default=0)
        knots = np.reshape([np.pad(own, (0, most - len(own)), "edge") for own, _ in varying], (len(varying), most))
        spans = np.array([np.abs(own[own != mean] - mean).min() for own, mean in varying], float)
        first, second, *_ = *map(len, states.knots if states else ()), 1, 1
        plain, corrected = section.has_plain_water, section.phreatic_correction
        return cls(plain, corrected, top.T.copy(), depths.copy(), table, knots, spans, (first, second))
