"""What can make a slope's FOS or Pf wrong, counted as realisations are searched and put into words."""

from dataclasses import asdict, dataclass

import numpy as np

from slipfield.slices.inspection import inspect
from slipfield.slices.layout import SPENCER, Layout, Strengths
from slipfield.slices.outcome import Outcome
from slipfield.slices.search import Critical, Search

MOST_INSPECTED = 1000  # failures; enough to tell a share
MATTERS = 0.05  # of the failures
UNSOLVED_MATTERS = 0.995  # an unsolved surface's FOS by a simpler method, as a share of the critical FOS
_AT_END = "touches the end of the ground line or of a search range, so a weaker one may lie beyond; extend it"
_FLOORED = "has so steep an exit that m_alpha was held at its floor; check with spencer"
_UNRESISTED = "has nothing to resist sliding, so its FOS is 0; check the strengths, pore pressures and water in cracks"
_COARSE = "runs through triangles too large for theta, which makes Pf too low; raise analysis.elements"
_DISPUTED = "gets a very different FOS from another method of slices, so Pf depends on the method; compare them"


@dataclass
class Tally:
    failures: int = 0
    inspected: int = 0
    at_range_end: int = 0
    floored: int = 0
    disputed: int = 0
    unresisted: int = 0
    coarse: int = 0
    unsolved: int = 0  # surfaces, over all realisations
    hidden: int = 0  # safe realisations in which an unsolved surface fails by a simpler method

    def add(self, critical: Critical, search: Search, layout: Layout, strengths: Strengths) -> None:
        failed = critical.fos < 1
        self.failures += (count := int(failed.sum()))
        if layout.method >= SPENCER:
            self.unsolved += int(critical.unsolved.sum())
            self.hidden += int(((critical.fos >= 1) & (critical.unsolved_fos < 1)).sum())
        if count and self.inspected < MOST_INSPECTED:
            found = inspect(layout, critical.surfaces, strengths, failed)
            self.inspected += count
            self.at_range_end += int(search.at_range_end(critical)[failed].sum())
            self.floored += int(found.floored.sum())
            self.disputed += int(found.disputed.sum())
            self.unresisted += int((critical.fos == 0).sum())

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(**{name: count + getattr(other, name) for name, count in asdict(self).items()})

    def warnings(self) -> list[str]:
        counts = {
            _AT_END: self.at_range_end,
            _FLOORED: self.floored,
            _DISPUTED: self.disputed,
            _UNRESISTED: self.unresisted,
            _COARSE: self.coarse,
        }
        found = [
            f"in {count / self.inspected:.0%} of failures the critical surface {problem}"
            for problem, count in counts.items()
            if count > MATTERS * self.inspected
        ]
        if self.hidden > MATTERS * self.failures:
            found.append(
                f"{self.unsolved:,} trial surfaces had no solution; by a simpler method they would add "
                f"{self.hidden:,} failures to the {self.failures:,} found, so Pf may be too low"
            )
        return found


def of_outcome(outcome: Outcome, unsolved: str) -> list[str]:
    return {
        Outcome.SOLVED: [],
        Outcome.NO_SOLUTION: [unsolved],
        Outcome.NOTHING_DRIVES: ["nothing drives the mass at mean values, so its FOS is infinite"],
        Outcome.NOTHING_RESISTS: [f"the critical surface {_UNRESISTED}"],
    }[outcome]


def of_critical_surface(critical: Critical, search: Search, layout: Layout, strengths: Strengths) -> list[str]:
    """Warnings about the first realisation's result."""
    outcome = Outcome.of_fos(fos := critical.fos[0])
    found = of_outcome(outcome, "the method has no solution on any surface; try bishop or janbu")
    if outcome in (Outcome.NO_SOLUTION, Outcome.NOTHING_DRIVES):
        return found
    if outcome == Outcome.SOLVED and search.at_range_end(critical)[0]:
        found.append(f"the critical surface {_AT_END}")
    closer = inspect(layout, critical.surfaces, strengths, np.ones(1, bool))
    if closer.floored[0]:
        found.append(f"the critical surface {_FLOORED}")
    if closer.disputed[0]:
        found.append(
            f"the methods disagree widely: on the critical surface {closer.peers[0]} gives a FOS of "
            f"{closer.peer_fos[0]:.3f}, against {fos:.3f}; compare them before you rely on either"
        )
    if critical.unsolved_fos[0] < UNSOLVED_MATTERS * fos:
        found.append(
            f"{critical.unsolved[0]:,} trial surfaces had no solution, and a simpler method gives one of them "
            f"a FOS of {critical.unsolved_fos[0]:.3f}"
        )
    return found
