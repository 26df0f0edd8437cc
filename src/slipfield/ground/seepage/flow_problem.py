"""All that a flow depends on, and no more, so that cases that differ in anything else share it. Units: m and s."""

from bisect import bisect
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.common.errors import InputError

Points = tuple[tuple[float, float], ...]
HOUR = 3600.0
MM_AN_HOUR = 1e-3 / HOUR
LEAST_STORAGE = 1e-5  # for each m of head: what saturated soil takes up if it has no compressibility


class NoConvergence(InputError):
    """The flow was not solved. The message says where, and what may help."""


class RetentionCurve(NamedTuple):
    alpha: float  # 1/m
    n: float | None  # van Genuchten's; without it the curve is Gardner's
    saturated: float  # water contents, by volume
    residual: float


class Medium(NamedTuple):
    horizontal: float  # saturated permeabilities
    vertical: float
    retention: RetentionCurve | None
    storage: float = LEAST_STORAGE


class Piece(NamedTuple):
    """A trapezoid of one soil, with vertical sides. Each pair is for its left and its right."""

    soil: int
    x: tuple[float, float]
    bottom: tuple[float, float]
    top: tuple[float, float]


class BoundaryHead(NamedTuple):
    along: Points
    head: float


def awash(line: Floats, level: float, slack: float) -> list[Floats]:
    """The pieces of a line that lie at a water level, to within the error of drawing. They count as under water."""
    pieces = (np.array(piece) for piece in pairwise(line))
    return [piece for piece in pieces if np.abs(piece[:, 1] - level).max() <= slack < np.ptp(piece[:, 0])]


class Storm(NamedTuple):
    ends: tuple[float, ...]  # of each spell of steady rain; the first starts at 0
    intensities: tuple[float, ...]
    open_bottom: bool  # the head at the base stays as it was, so water may leave there


@dataclass(frozen=True)
class FlowProblem:
    ground: Points
    pieces: tuple[Piece, ...]
    media: tuple[Medium, ...]  # by soil
    heads: tuple[BoundaryHead, ...] = ()
    drains: tuple[Points, ...] = ()
    outlets: tuple[float | None, ...] = ()  # of each drain: the level that it discharges to, unless it is free
    table: Points | None = None  # with this, a storm starts from it and not from seepage
    rise: float = 0.0  # of the heads and the outlets, or the table
    infiltration: float = 0.0
    faced: tuple[float, float] | None = None  # from x to x, where no rain enters
    storm: Storm | None = None
    # These two have an entry for each head and then for each outlet, or none at all:
    lifts: tuple[float, ...] = ()  # on top of the rise
    changes: tuple[Points, ...] = ()  # rows of a time, and how much higher the level then is than at first
    times: tuple[float, ...] = ()  # at which a transient flow's heads are wanted, in order

    @property
    def height(self) -> float:
        return float(np.ptp(np.array(self.ground)[:, 1]))

    def lifts_at(self, time: float) -> Floats:
        """Of each head and outlet. Where a level steps at just that time, it has not yet."""
        found = np.zeros(len(self.heads) + len(self.outlets)) + (self.lifts or 0)
        for i, series in enumerate(self.changes):
            if series:
                times, changes = np.array(series).T
                before = np.searchsorted(times, time) + 1
                found[i] += np.interp(time, times[:before], changes[:before])
        return found

    def at(self, time: float) -> "FlowProblem":
        """The steady problem with the levels of that time."""
        lifts = iter(self.lifts_at(time).tolist())
        heads = tuple(given._replace(head=given.head + next(lifts)) for given in self.heads)
        outlets = tuple(
            level if level is None else level + lift for level, lift in zip(self.outlets, lifts, strict=True)
        )
        return replace(self, heads=heads, outlets=outlets, storm=None, lifts=(), changes=(), times=())

    def more_rain(self, time: float) -> float:
        """In m/s, beyond the steady infiltration."""
        if not self.storm or time >= self.storm.ends[-1]:
            return 0.0
        return max(self.storm.intensities[bisect(self.storm.ends, time)] - self.infiltration, 0.0)

    def open_to_rain(self, x: Floats) -> Floats:
        return np.ones_like(x) if self.faced is None else 1.0 * ((x <= self.faced[0]) | (x >= self.faced[1]))
