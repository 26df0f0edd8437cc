"""What can make a slope's FOS or Pf wrong, counted as realisations are searched and put into words."""

from dataclasses import asdict, dataclass

import numpy as np

from slipfield.slices.layout import SPENCER, Layout, Strengths
from slipfield.slices.methods import floored_ones
from slipfield.slices.search import Critical, Search

MOST_INSPECTED = 1000  # failures; enough to tell a share
MATTERS = 0.05  # of the failures
_AT_END = "the end of the ground line or of a search range, so a weaker one may lie beyond; extend it"
_FLOORED = "so steep an exit that m_alpha was held at its floor; check with spencer"


@dataclass
class Tally:
    failures: int = 0
    inspected: int = 0
    at_range_end: int = 0
    floored: int = 0
    unsolved: int = 0  # surfaces, over all realisations
    hidden: int = 0  # safe realisations in which an unsolved surface fails by a simpler method

    def add(self, critical: Critical, search: Search, layout: Layout, strengths: Strengths) -> None:
        failed = critical.fos < 1
        self.failures += (count := int(failed.sum()))
        if layout.method >= SPENCER:
            self.unsolved += int(critical.unsolved.sum())
            self.hidden += int((~failed & (critical.unsolved_fos < 1)).sum())
        if count and self.inspected < MOST_INSPECTED:
            self.inspected += count
            self.at_range_end += int(search.at_range_end(critical.pool.take(critical.surface_index[failed])).sum())
            self.floored += int(floored_ones(layout, critical.surfaces, strengths, failed).sum())

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(**{name: count + getattr(other, name) for name, count in asdict(self).items()})

    def warnings(self) -> list[str]:
        found = [
            f"in {count / self.inspected:.0%} of failures the critical surface {problem}"
            for count, problem in ((self.at_range_end, f"touches {_AT_END}"), (self.floored, f"has {_FLOORED}"))
            if count > MATTERS * self.inspected
        ]
        if self.hidden > MATTERS * self.failures:
            found.append(
                f"{self.unsolved:,} trial surfaces had no solution; by a simpler method they would add "
                f"{self.hidden:,} failures to the {self.failures:,} found, so Pf may be too low"
            )
        return found


def of_critical_surface(critical: Critical, search: Search, layout: Layout, strengths: Strengths) -> list[str]:
    """Warnings about the first realisation's result."""
    fos, found = critical.fos[0], []
    if np.isnan(fos):
        return ["the method has no solution on any surface; try bishop or janbu"]
    if np.isinf(fos):
        return ["nothing drives the mass at mean values, so its FOS is infinite"]
    if search.at_range_end(critical.surfaces)[0]:
        found.append(f"the critical surface touches {_AT_END}")
    if floored_ones(layout, critical.surfaces, strengths, np.ones(1, bool))[0]:
        found.append(f"the critical surface has {_FLOORED}")
    if critical.unsolved_fos[0] < 0.99 * fos:
        found.append(
            f"{critical.unsolved[0]:,} trial surfaces had no solution, and a simpler method gives one of them "
            f"a FOS of {critical.unsolved_fos[0]:.3f}"
        )
    return found
