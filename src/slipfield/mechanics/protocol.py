"""What every mechanics is given, and what it gives back."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from slipfield.common.arrays import Floats, Ints
from slipfield.diagnostics import Diagnostic
from slipfield.ground.realisation import Derivatives, Ground, Realisation
from slipfield.mechanics.settings import Settings
from slipfield.mechanics.surfaces import Surfaces, measure_lines, polylines

MATTERS = 0.05  # of the failures, that share a doubt
LARGE, LARGE_IN_BETA, OF_BETA = 0.015, 0.15, 0.04  # a mesh's error that is worth a warning


class Outcome(NamedTuple):
    """An entry for each realisation that was solved."""

    fos: Floats  # infinite if nothing drives, 0 if nothing resists, NaN if there is no solution
    pool: Surfaces  # which only the mechanics that found them can measure
    surface_index: Ints  # in the pool
    unsolved: Ints  # surfaces that might have been critical, but had no solution
    unsolved_fos: Floats  # the least FOS that a simpler method gives those

    @classmethod
    def along(cls, fos: Floats, lines: Floats) -> "Outcome":
        """`lines` is (realisations, vertices, 2): the slip surfaces in survey coordinates, from exit to entry."""
        return cls(fos, polylines(lines), np.arange(len(fos)), np.zeros(len(fos), int), np.full(len(fos), np.inf))

    @property
    def surfaces(self) -> Surfaces:
        return self.pool.take(self.surface_index)


Margins = Callable[[Realisation, Ints], Derivatives]  # of the mechanisms with those numbers, each in its own lane


class Probes(Protocol):
    """Realisations that a mechanics can drive towards failure, given the margin of the mechanism that each has."""

    @property
    def realisation(self) -> Realisation: ...

    @property
    def count(self) -> int: ...

    def nearer_failure(self, margins: Margins) -> "Probes": ...

    def steepness(self, margins: Margins) -> Floats:
        """Of each margin, by the standard normal variables."""
        ...


class MeshError(NamedTuple):
    """Of realisations near failure. All but `beta` are shares of the FOS."""

    removed: float  # the correction that was made
    left: float  # what may be left
    beta: float  # the same, in beta
    spread: float  # of single realisations' errors

    def diagnostics(self, beta: float) -> list[Diagnostic]:
        """For an estimate with that beta, or NaN if it has only a bound."""
        is_large = (self.beta > LARGE_IN_BETA and self.beta > OF_BETA * abs(beta)) or max(
            self.left, self.spread
        ) > LARGE
        return [Diagnostic("coarse_elements_in_fields", beta=self.beta, spread=self.spread)] * is_large


class Scatter(NamedTuple):
    """How a case's realisations vary, for a mechanics to prepare by. The examples are the same for every seed."""

    varying_loads: Ints  # the rows of `Realisation.scalars` that do
    examples: Callable[[int], Realisation]  # blocks of them by number, a little wider than usual, as failures are
    rough: Callable[[], Realisation] | None  # a block that is wider still; None if nothing varies
    probes: Callable[[], Probes] | None = None  # likewise


@dataclass
class Tally:
    """What can make Pf wrong, counted as realisations are solved."""

    failures: int = 0
    inspected: int = 0  # of the failures; the next six are counted among these
    at_range_end: int = 0
    floored: int = 0
    disputed: int = 0
    unresisted: int = 0
    coarse: int = 0
    crusted: int = 0
    unsolved: int = 0  # surfaces, over all realisations
    hidden: int = 0  # safe realisations in which an unsolved surface fails by a simpler method
    iterated: int = 0  # realisations that had to pass a test of convergence
    unconverged: int = 0
    unresolved: int = 0  # realisations whose FOS an outside solver cannot tell from 1

    def add(self, **counts: int) -> None:
        for name, count in counts.items():
            setattr(self, name, getattr(self, name) + int(count))

    def diagnostics(self) -> list[Diagnostic]:
        counts = {
            "failures_at_range_end": self.at_range_end,
            "failures_with_steep_exit": self.floored,
            "failures_disputed": self.disputed,
            "failures_unresisted": self.unresisted,
            "failures_on_coarse_mesh": self.coarse,
            "failures_under_strong_crust": self.crusted,
        }
        found = [
            Diagnostic(code, share=n / self.inspected) for code, n in counts.items() if n > MATTERS * self.inspected
        ]
        hidden = Diagnostic("hidden_failures", unsolved=self.unsolved, hidden=self.hidden, failures=self.failures)
        unconverged = Diagnostic(
            "realisations_not_converged", count=self.unconverged, solved=self.iterated, failures=self.failures
        )
        if self.unresolved > 2 * MATTERS * self.failures:
            found.append(Diagnostic("fos_within_resolution", count=self.unresolved, failures=self.failures))
        return found + [hidden] * (self.hidden > MATTERS * self.failures) + [unconverged] * bool(self.unconverged)


class Mechanics(ABC):
    """From a realisation to its least FOS. Only `solve` must be written, and what is slow to prepare should wait."""

    def __init__(self, ground: Ground, settings: Settings, mean: Realisation, scatter: Scatter) -> None:
        self.ground, self.section, self.settings = ground, ground.section, settings
        self.mean, self.scatter = mean, scatter

    @abstractmethod
    def solve(self, realisation: Realisation, count: int, tally: Tally | None = None) -> Outcome:
        """The first `count` of a block. What may make a failure untrustworthy is added to the tally."""

    def fos(self, realisation: Realisation, count: int, tally: Tally) -> Floats:
        """Without the surfaces, where that is quicker."""
        return self.solve(realisation, count, tally).fos

    def margins(self, realisation: Realisation, count: int, tally: Tally) -> Floats:
        """FOS - 1, or anything quicker that has its sign and is close to it near 0."""
        return self.fos(realisation, count, tally) - 1

    def derivatives(self, realisation: Realisation) -> Derivatives:
        """Of the least FOS of a block's first, with its water as it is. Only a search for design points asks."""
        raise NotImplementedError

    @cached_property
    def at_mean(self) -> Outcome:
        return self.solve(self.mean, 1)

    def measure(self, surfaces: Surfaces) -> dict[str, Floats]:
        """Their `points` in survey coordinates, and their `centre`, `radius`, `area`, `depth` and shape."""
        return measure_lines(self.section, surfaces.points)

    def nail_loads(self, realisation: Realisation | None = None) -> list[tuple[float, str]]:
        """The force in kN in one nail of each row, and what limits it: in a block's first, or at mean values."""
        return [(math.nan, "not known")] * len(self.section.rows)

    def thrust_line(self) -> tuple[float, Floats] | None:
        """At mean values, the ratio lambda of interslice shear to thrust and the line of thrust, if it has them."""
        return None

    def slice_columns(self) -> dict[str, Floats]:
        """At mean values, what acts on each slice of the critical surface, if it has slices."""
        return {}

    def trial_surfaces(self) -> tuple[Floats, Floats] | None:
        """The points of those that a search solved at mean values, and their FOS."""
        return None

    def shear_map(self) -> tuple[Floats, Floats] | None:
        """At mean values, the triangles that shear and how fast, if it has a mechanism of its own."""
        return None

    def fos_carrying(self, heads: int) -> float:
        """At mean values, of the masses that carry so many rows' heads; NaN if it cannot leave the others out."""
        return math.nan

    def diagnostics(self) -> list[Diagnostic]:
        """What may make the FOS at mean values wrong."""
        fos = self.at_mean.fos[0]
        codes = {"no_solution": math.isnan(fos), "nothing_drives": fos == math.inf, "nothing_resists": fos == 0}
        return [Diagnostic(code) for code, applies in codes.items() if applies]

    @property
    def unsolved_surfaces(self) -> int:
        """At mean values."""
        return 0

    @property
    def mesh_error(self) -> MeshError | None:
        """If it measures one."""
        return None

    @property
    def effort(self) -> dict[str, int]:
        """How fine the analysis is, by name."""
        return {}
