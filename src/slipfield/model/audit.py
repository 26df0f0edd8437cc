"""Both bounds on the FOS of one state of a case, to set beside the slices'."""

from slipfield.bounds.adaptation import Bracket, bracket
from slipfield.bounds.domain import Domain
from slipfield.model.base import Ground
from slipfield.model.on_mesh import scenario_of
from slipfield.slices.layout import Strengths
from slipfield.study.resolution import AUDIT_ELEMENTS


def audit(ground: Ground, strengths: Strengths) -> Bracket:
    """Of the first realisation."""
    asked = ground.case.analysis.elements
    return bracket(Domain.of(ground.section), scenario_of(ground, strengths), asked or AUDIT_ELEMENTS, (), not asked)
