"""The methods that a study may name: the mechanics behind each, and the features that it takes."""

from enum import Flag, auto
from pkgutil import resolve_name
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:  # they are slow to load; written as imports, the cache's keys still follow them
    from slipfield.mechanics.elements import limit_analysis  # noqa: F401
    from slipfield.mechanics.elements.splitting import finite_element  # noqa: F401
    from slipfield.mechanics.external import outside_solver  # noqa: F401
    from slipfield.mechanics.protocol import Mechanics
    from slipfield.mechanics.slices import limit_equilibrium  # noqa: F401


class Feature(Flag):
    """A study that uses one is refused by a method that does not take it. Every method takes one dry soil."""

    LAYERS = auto()  # and zones
    WATER = auto()
    LOADS = auto()
    EARTHQUAKE = auto()
    CRACK = auto()
    REINFORCEMENT = auto()
    GROUND = LAYERS | WATER | LOADS | EARTHQUAKE | CRACK | REINFORCEMENT
    DESIGN = auto()
    DILATION = auto()
    GIVEN_SURFACE = auto()
    SEARCH_LIMITS = auto()  # ranges and a least depth
    POLYLINES = auto()
    SLICES = auto()  # their number, and the trial surfaces
    INTERSLICE_FORCES = auto()  # which make a surface ten times as slow to solve
    ELEMENTS = auto()
    COMMAND = auto()  # of the user's own, which gives a FOS and no surface


class Method(NamedTuple):
    mechanics: str  # its class, as module:name
    takes: Feature
    described: str  # for a paragraph of methods
    reference: str
    bound: str = ""  # lower or upper, if its FOS is such a bound

    def load(self) -> "type[Mechanics]":
        return resolve_name(self.mechanics)


_SLICES = "slipfield.mechanics.slices.limit_equilibrium:LimitEquilibrium"
_CIRCLES = Feature.GROUND | Feature.DESIGN | Feature.GIVEN_SURFACE | Feature.SEARCH_LIMITS | Feature.SLICES
_ELEMENTS = Feature.GROUND | Feature.DILATION | Feature.ELEMENTS
METHODS = {
    "ordinary": Method(
        _SLICES,
        _CIRCLES,
        "the ordinary method of slices (Fellenius 1936)",
        "Fellenius, W. (1936). Calculation of the stability of earth dams. Transactions of the 2nd Congress on Large "
        "Dams, Washington, 4, 445-462.",
    ),
    "bishop": Method(
        _SLICES,
        _CIRCLES,
        "the simplified method of slices of Bishop (1955)",
        "Bishop, A. W. (1955). The use of the slip circle in the stability analysis of slopes. G\u00e9otechnique 5(1), "
        "7-17.",
    ),
    "janbu": Method(
        _SLICES,
        _CIRCLES | Feature.POLYLINES,
        "the simplified method of slices of Janbu (1973), without its correction factor",
        "Janbu, N. (1973). Slope stability computations. In Embankment-Dam Engineering: Casagrande Volume, "
        "Wiley, 47-86.",
    ),
    "spencer": Method(
        _SLICES,
        _CIRCLES | Feature.POLYLINES | Feature.INTERSLICE_FORCES,
        "the method of slices of Spencer (1967)",
        "Spencer, E. (1967). A method of analysis of the stability of embankments assuming parallel inter-slice "
        "forces. G\u00e9otechnique 17(1), 11-26.",
    ),
    "morgenstern_price": Method(
        _SLICES,
        _CIRCLES | Feature.POLYLINES | Feature.INTERSLICE_FORCES,
        "the method of slices of Morgenstern and Price (1965), with a half-sine interslice function",
        "Morgenstern, N. R. and Price, V. E. (1965). The analysis of the stability of general slip surfaces. "
        "G\u00e9otechnique 15(1), 79-93.",
    ),
    "finite_element": Method(
        "slipfield.mechanics.elements.splitting.finite_element:FiniteElement",
        _ELEMENTS | Feature.DESIGN | Feature.SEARCH_LIMITS,
        "strength reduction of rigid-plastic six-node finite elements, solved by operator splitting (after Vicente da "
        "Silva and Ant\u00e3o 2007), with the mesh's error removed by extrapolation",
        "Vicente da Silva, M. and Ant\u00e3o, A. N. (2007). A non-linear programming method approach for upper bound "
        "limit analysis. International Journal for Numerical Methods in Engineering 72(10), 1192-1218.",
    ),
    "lower_bound": Method(
        "slipfield.mechanics.elements.limit_analysis:LowerBound",
        _ELEMENTS,
        "strength reduction with the lower bound of finite-element limit analysis (Makrodimopoulos and Martin 2006)",
        "Makrodimopoulos, A. and Martin, C. M. (2006). Lower bound limit analysis of cohesive-frictional materials "
        "using second-order cone programming. International Journal for Numerical Methods in Engineering "
        "66(4), 604-634.",
        bound="lower",
    ),
    "upper_bound": Method(
        "slipfield.mechanics.elements.limit_analysis:UpperBound",
        _ELEMENTS,
        "strength reduction with the upper bound of finite-element limit analysis (Makrodimopoulos and Martin 2007)",
        "Makrodimopoulos, A. and Martin, C. M. (2007). Upper bound limit analysis using simplex strain elements and "
        "second-order cone programming. International Journal for Numerical and Analytical Methods in Geomechanics "
        "31(6), 835-865.",
        bound="upper",
    ),
    "external": Method(
        "slipfield.mechanics.external.outside_solver:OutsideSolver",
        Feature.GROUND | Feature.DESIGN | Feature.DILATION | Feature.GIVEN_SURFACE | Feature.COMMAND,
        "an outside solver, which the study file names",
        "",
    ),
}
