"""What the bounds of limit analysis say of a FOS by slices."""

import math
from dataclasses import dataclass

from slipfield.study.input_warnings import for_limit_analysis
from slipfield.study.schema import Analysis, Case

ABOVE, BELOW = 0.03, 0.05  # how far a FOS may lie over the upper bound, and under the lower
WIDEST = 0.1  # a gap between the bounds within which a FOS has still been tested
PASSED, TOO_HIGH, TOO_LOW, INCONCLUSIVE, NOT_AUDITED = "passed", "too high", "too low", "inconclusive", "not audited"
STATES = {"mean": "at mean values", "design_point": "at the design point"}


@dataclass(frozen=True)
class Audit:
    state: str
    fos: float
    fos_lower: float
    fos_upper: float

    @property
    def verdict(self) -> str:
        if self.fos > (1 + ABOVE) * self.fos_upper:
            return TOO_HIGH
        if self.fos < (1 - BELOW) * self.fos_lower:
            return TOO_LOW
        return PASSED if self.fos_upper <= (1 + WIDEST) * self.fos_lower and not math.isnan(self.fos) else INCONCLUSIVE

    def warnings(self, case: Case) -> list[str]:
        if self.verdict == PASSED or math.isnan(self.fos):
            return []
        return [
            f"{STATES[self.state]} the FOS of {self.fos:.3f} {self._fault(case.analysis)}",
            *for_limit_analysis(case),
        ]

    def _fault(self, analysis: Analysis) -> str:
        if self.verdict == INCONCLUSIVE:
            return f"is not tested by bounds of {self.fos_lower:.3f} and {self.fos_upper:.3f}; raise analysis.elements"
        if self.verdict == TOO_LOW:
            other = "circles, or " if analysis.noncircular else "spencer, or " * (analysis.method != "spencer")
            return f"is below the lower bound of {self.fos_lower:.3f}, so Pf is too high; use {other}method lower_bound"
        mend = f"use {'a noncircular search, or ' * (not analysis.noncircular)}method lower_bound"
        if analysis.is_restricted:
            mend = "see the mechanism's figure, since the study's surface or ranges may leave it out on purpose"
        return f"is above the upper bound of {self.fos_upper:.3f}, so Pf is too low; {mend}"


def overall(audits: list[Audit]) -> str:
    """The gravest verdict."""
    verdicts = {audit.verdict for audit in audits}
    return next((verdict for verdict in (TOO_HIGH, TOO_LOW, INCONCLUSIVE, PASSED) if verdict in verdicts), NOT_AUDITED)
