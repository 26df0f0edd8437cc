import numpy as np
import pytest

from slipfield.ground.heads import Heads
from slipfield.ground.seepage import network
from slipfield.ground.seepage.flow_problem import NoConvergence
from tests.cases import changed, fos_of, transformed
from tests.generated.flows import seeping
from tests.ground.seepage.known import GARDNER, MM_AN_HOUR, SOIL, flow_of, rectangular_dam


def head_at(flow, x, y):
    return Heads(flow.lattice, flow.heads[0]).at(np.asarray(x, float), np.asarray(y, float))


@pytest.mark.parametrize(
    ("length", "upstream", "downstream", "permeability"),
    [(10, 10, 2, 1e-5), (5, 10, 0, 1e-5), (30, 8, 4, 1e-5), (10, 10, 2, [1e-5, 1e-6])],
)
def test_discharge_through_a_rectangular_dam_is_charnys(length, upstream, downstream, permeability):
    balance = flow_of(rectangular_dam(length, upstream, downstream, permeability)).balance
    assert balance["inflow"] == pytest.approx(1e-5 * (upstream**2 - downstream**2) / (2 * length), rel=0.01)
    assert balance["outflow"] == pytest.approx(balance["inflow"], rel=1e-5)


def test_a_core_adds_its_resistance_in_series():
    """Charny's proof holds for vertical zones too, with the sum of width over permeability."""
    dam = rectangular_dam(12, 10, 2)
    dam["soils"].append(SOIL | {"zone": [[5, 0], [7, 0], [7, 12], [5, 12]], "permeability": 1e-7})
    assert flow_of(dam).balance["inflow"] == pytest.approx((10**2 - 2**2) / 2 / (10 / 1e-5 + 2 / 1e-7), rel=0.02)


def test_flow_to_a_toe_drain_follows_kozenys_parabola():
    """Its upstream face is an equipotential of his solution: x + i y = -(phi + i psi)^2 / (2 y0), with k = 1."""
    head, y0 = 8, 2
    psi = np.linspace(0, y0, 12)
    face = np.column_stack([(psi**2 - head**2) / (2 * y0), head * psi / y0]).tolist()
    seepage = {"heads": [{"along": face, "head": head}], "drains": [[[0, 0], [4, 0]]]}
    ground = [*face, [face[-1][0], 9], [4, 9], [4, 0]]
    soils = [SOIL | {"permeability": 1e-5}]
    flow = flow_of({"slope": {"ground": ground, "base": 0}, "soils": soils, "water": {"seepage": seepage}})
    assert flow.balance["inflow"] == pytest.approx(1e-5 * y0, rel=0.02)
    x = np.array([-12, -8, -4, -1])
    assert head_at(flow, x, np.sqrt(y0**2 - 2 * y0 * x)) == pytest.approx(0, abs=0.1)


def test_infiltration_over_a_drained_base_gives_gardners_profile():
    soil = SOIL | {"permeability": 10 * MM_AN_HOUR, "retention": GARDNER | {"alpha": 1}}
    water = {"seepage": {"heads": [{"along": [[0, 0], [10, 0]], "head": 0.001}]}, "infiltration": 2}
    flow = flow_of(
        {"slope": {"ground": [[0, 0], [0, 4], [10, 4], [10, 0]], "base": 0}, "soils": [soil], "water": water}
    )
    y = np.array([0.5, 1, 2, 4])
    assert head_at(flow, [5] * 4, y) == pytest.approx(np.log(0.2 + 0.8 * np.exp(-y)), rel=0.04)
    assert flow.balance["outflow"] == pytest.approx(10 * 2 * MM_AN_HOUR, rel=1e-4)


@pytest.mark.parametrize("seed", [1, 8, 110, 114, 332, 1065, 1090])
def test_generated_sections_converge_and_no_head_exceeds_its_sources(seed):
    data = seeping(seed)
    flow = flow_of(data)
    assert flow.balance["outflow"] == pytest.approx(flow.balance["inflow"], rel=1e-4)
    sources = [given["head"] for given in data["water"]["seepage"]["heads"]]
    sources += [flow.lattice.top[:, 1].max()] * ("infiltration" in data["water"])
    assert (flow.heads[0] + flow.lattice.y).max() < max(sources) + 0.02


def test_mirrored_and_at_survey_coordinates_the_fos_is_the_same():
    data = seeping(3)
    assert fos_of(transformed(data, -1, 500_000, 2000)) == pytest.approx(fos_of(data), rel=5e-3)


def test_a_flow_that_does_not_converge_is_an_error_that_says_where(monkeypatch):
    monkeypatch.setattr(network, "MOST_STEPS", 2)
    with pytest.raises(NoConvergence, match=r"did not converge: the head near \(.*\), in soils\.0"):
        fos_of(changed(rectangular_dam(11, 10, 2), {}))
