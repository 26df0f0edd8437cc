"""The slopes that the benchmarks measure."""

from scipy.optimize import brentq
from scipy.special import ndtri

from slipfield import arbis
from tests.cases import CHO, NAILED, changed, limit_state

TIMED_CHO = changed(CHO, {"field.mesh": [60, 30], "analysis.slices": 30})
LAYERED = {
    "slope": {"ground": [[-15, 0], [0, 0], [6, 9], [30, 9]], "base": -5},
    "soils": [
        {"unit_weight": 18, "cohesion": {"mean": 9, "cov": 0.3}, "friction_angle": {"mean": 31, "cov": 0.15}},
        {
            "top": [[-15, 3], [30, 3]],
            "unit_weight": 20,
            "cohesion": {"mean": 14, "cov": 0.3},
            "friction_angle": {"mean": 26, "cov": 0.15},
        },
    ],
    "water": {"table": [[-15, -0.5], [0, -0.5], [30, 5]]},
    "nails": {
        "elevations": [7.5, 5.5, 3.5, 1.5],
        "length": 9,
        "inclination": 15,
        "spacing": 1.5,
        "tensile_capacity": 120,
        "pullout_capacity": 20,
    },
    "field": {"theta": [40, 4], "mesh": [60, 30]},
    "analysis": {"slices": 30},
}
SPENCER = {"analysis.method": "spencer"}
POLYLINES = SPENCER | {"analysis.search.shape": "noncircular"}
SLOPES = {"nailed": NAILED, "Cho c-phi": CHO}


def with_pf(data, pf):
    """The slope with its CoVs scaled together until Pf is about `pf`."""

    def scaled(factor):
        return changed(
            data,
            {
                f"soils.{i}.{name}.cov": float(f"{factor * soil[name]['cov']:.3g}")
                for i, soil in enumerate(data["soils"])
                for name in ("cohesion", "friction_angle")
                if isinstance(soil[name], dict)
            },
        )

    def excess(inverse):
        return arbis(limit_state(scaled(1 / inverse)), target_cov=0.2, max_evaluations=3000, seed=0).beta + ndtri(pf)

    return scaled(1 / brentq(excess, 0.6, 4, xtol=0.02))
