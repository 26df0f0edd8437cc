"""What every kind of site file is read into."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Floats, Ints

# The quantities that have a meaning, with their units. A table may bring others.
UNITS = {
    "qc": "MPa",
    "fs": "MPa",
    "u2": "MPa",
    "su": "kPa",
    "n_spt": "",
    "cohesion": "kPa",
    "friction_angle": "deg",
    "bond_strength": "kPa",
}
ENVELOPE = ("cohesion", "friction_angle")
# What is made of a cone's readings. No table's column can be named so.
CONE_SU, CONE_PHI, CONE_QT = "su (cone)", "friction_angle (cone)", "qt (cone)"
STUDY_KEYS = {"su": "cohesion", CONE_SU: "cohesion", CONE_PHI: "friction_angle"}  # where they differ


class Logged(NamedTuple):
    """A stratum of a borehole log, between two depths."""

    top: float
    base: float
    soil: str


@dataclass(frozen=True)
class Sounding:
    """The readings down one vertical: a cone, a borehole, or the rows of a table at one place. NaN is unknown."""

    name: str
    source: Path
    rows: Ints  # where in the source each reading stands
    depth: Floats  # m, vertically below the ground
    values: dict[str, Floats]
    level: float = math.nan  # of the ground
    easting: float = math.nan  # with no northing, this is x in the section
    northing: float = math.nan
    area_ratio: float | Floats = math.nan  # of a cone, or of each reading's
    water_over: float = 0.0  # m of open water on the ground, whose weight a cone's readings include
    log: tuple[Logged, ...] = ()
    tabulated: bool = False  # from a table, whose columns the user chose
    has_collar: bool = True  # if not, `level` is only that of the highest reading
    averaged: bool = False  # each reading is the mean of several that were closer

    @property
    def elevation(self) -> Floats:
        return np.round(self.level - self.depth, 9)
