"""Both bounds on the FOS of one state of a case, to set beside its own method's."""

from slipfield.ground.realisation import Realisation
from slipfield.mechanics.elements.adaptation import Bracket, bracket
from slipfield.mechanics.elements.domain import Domain
from slipfield.mechanics.elements.on_mesh import scenario_of
from slipfield.model.model import Model
from slipfield.study.as_ground.load_patterns import loadings, worst_loading
from slipfield.study.resolution import AUDIT_ELEMENTS


def audit(model: Model, realisation: Realisation | None = None) -> Bracket:
    """Of a block's first realisation, or else at mean values under the worst of a code's loads."""
    if realisation is None:
        found = {one: audit(model, model.variables.mean_under(one)) for own in loadings(model.case) for one in own}
        return found[worst_loading({one: both.lower.fos + both.upper.fos for one, both in found.items()})]
    asked, scenario = model.case.analysis.elements, scenario_of(model.ground, realisation)
    return bracket(Domain.of(model.section), scenario, asked or AUDIT_ELEMENTS, (), not asked)
