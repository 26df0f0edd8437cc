"""The model that a case's method asks for."""

from collections.abc import Callable

from slipfield.fields.basis import Basis, FieldSpec, build_basis
from slipfield.model.base import Model
from slipfield.model.slope import SlopeModel
from slipfield.study.as_water import Flows, solve_flows
from slipfield.study.schema import Case


def model_for(case: Case, basis_of: Callable[[FieldSpec], Basis] = build_basis, flows: Flows = solve_flows) -> Model:
    if not case.analysis.is_bound:
        return SlopeModel(case, basis_of, flows)
    from slipfield.model.limit_analysis import BoundModel  # its libraries would slow the start of every other case

    return BoundModel(case, basis_of, flows)
