"""Rows of reinforcement as plain arrays for the compiled code."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Records
from slipfield.section.reinforcement import Pieces, Row

# A row as it holds a mass that slides towards -x. A sheet has a second record, from its tip, for the other direction.
NAIL = np.dtype(
    [(name, "i8") for name in ("row", "first_piece", "last_piece", "is_sheet", "from_tip", "is_faced")]
    + [(name, "f8") for name in ("x", "y", "cos", "sin", "length", "per_metre")]
    + [(name, "f8") for name in ("foot_x", "foot_y", "run", "rise", "place")]  # its panel, and the head's share of it
)
PIECE = np.dtype([("start", "f8"), ("end", "f8")])


class BarRows(NamedTuple):
    """Where each block begins in `Strengths.bars`. The first two go by row, and the rest by piece."""

    tensile: int
    head: int
    rate: int  # pullout capacity for each metre
    before: int  # the sum of that from the head to the piece. This and what follows is derived from the rest
    after: int  # from the piece to the tip
    bond: int  # the soil's bond strength
    size: int

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "BarRows":
        pieces = sum(len(row.cuts) - 1 for row in rows)
        return cls(0, len(rows), *(2 * len(rows) + block * pieces for block in range(5)))


def piece_records(rows: Sequence[Row]) -> Records:
    pieces = Pieces.of(rows)
    return np.array(list(zip(pieces.start, pieces.end, strict=True)), PIECE)


def nail_records(rows: Sequence[Row]) -> Records:
    records, first = [], 0
    for i, row in enumerate(rows):
        own = i, first, (first := first + len(row.cuts) - 1) - 1, row.kind == "geosynthetic"
        cos, sin, mirror = math.cos(row.inclination), math.sin(row.inclination), np.array([row.inward, 1])
        head, size, panel = row.head * mirror, (row.length, 1 / row.spacing), [0.0] * 5
        if row.panel is not None:
            foot, chord = row.panel[0] * mirror, (row.panel[-1] - row.panel[0]) * mirror
            panel = [*foot, *chord, (head - foot) @ chord / (chord @ chord)]
        records.append((*own, False, row.panel is not None, *head, cos, sin, *size, *panel))
        if row.kind == "geosynthetic":
            records.append((*own, True, False, *(row.tip * mirror * [-1, 1]), cos, -sin, *size, *panel))
    return np.array(records, NAIL)
