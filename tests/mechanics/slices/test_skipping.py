"""What the scan leaves out, against solving every surface in full."""

import numpy as np
import pytest

from slipfield.mechanics.slices.equilibrium.solving import fos_table
from slipfield.mechanics.slices.search.noncircular import QUICK, THOROUGH
from slipfield.mechanics.slices.search.remembered import KEPT, UNFIT
from tests.cases import CHO, NAILED, limit_state, normals
from tests.generated.sections import generated
from tests.generated.textbook import with_fields

FREE = {"analysis.method": "spencer", "analysis.search.shape": "noncircular", "analysis.slices": 30}


def excess(data, changes, spread):
    model = limit_state(data, changes).model
    found = model.critical(spread * normals(40, model.variables.dimension)).fos
    every = np.fmin.reduce(
        fos_table(model.mechanics.layout, model.mechanics.search.trials.surfaces, model.realisation, 40)
    )
    finite = np.isfinite(every) & (every > 0)
    assert found[~finite].tolist() == every[~finite].tolist()
    return found[finite] / every[finite] - 1, model.mechanics.search.trials


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_loses_nothing_on_a_generated_section_far_in_the_tails(seed):
    method = ("bishop", "janbu", "ordinary")[seed % 3]
    changes = {"analysis.method": method, "analysis.slices": 90, "analysis.search.shape": "circular"}
    assert (
        np.abs(excess(with_fields(generated(seed)[0]), changes, 2.5)[0]).max(initial=0) < 5e-4
    )  # single precision, at a FOS of 0.03


@pytest.mark.parametrize("method", ["bishop", "spencer", "morgenstern_price"])
def test_a_coarse_mesh_is_scanned_with_far_fewer_terms_for_the_same_fos(method):
    changes = {"analysis.method": method, "field.mesh": 20, "analysis.slices": 80, "analysis.search.surfaces": 600}
    errors, family = excess(NAILED, changes, 1.5)
    assert len(family.bounds[0].terms) < len(family.table.terms) / 2
    assert np.abs(errors).max() < 1e-4


WEIGHT = {"soils.0.unit_weight": {"mean": 19, "cov": 0.1}}
QUAKE = {"seismic.kh": {"mean": 0.1, "cov": 0.4}}
TABLE = {"water.table": [[0, 4], [10, 5], [30, 9]]}
RISE = {"water.rise": {"mean": 0, "sd": 0.7, "distribution": "normal"}, "soils.0.saturated_unit_weight": 22}


LOADS = pytest.mark.parametrize("loads", [WEIGHT | QUAKE | TABLE, WEIGHT | TABLE | RISE], ids=["exact", "by knots"])


@LOADS
def test_the_bound_loses_nothing_under_loads_that_vary(loads):
    errors, family = excess(CHO, loads | {"analysis.search.surfaces": 600}, 1.5)
    assert len(family.bounds[0].terms) > 0
    assert np.abs(errors).max() < 2e-5


@LOADS
@pytest.mark.parametrize("method", ["spencer", "morgenstern_price"])
def test_under_loads_that_vary_the_lanes_rule_out_no_surface_that_would_win(method, loads):
    slope = limit_state(CHO, loads | {"analysis.method": method, "analysis.search.surfaces": 600})
    found, states = slope.fos(u := 1.5 * normals(40, slope.dimension)), slope.model.mechanics.search.trials.kept.states
    assert (states == KEPT).sum() > 20
    states[:] = UNFIT
    assert found.tolist() == slope.fos(u).tolist()


def test_the_polyline_search_is_quick_where_that_loses_little_and_thorough_on_a_nailed_wall():
    plain, nailed = (limit_state(data, FREE) for data in (CHO, NAILED))
    search = plain.model.mechanics.search.polylines
    assert (search.learnt[0], nailed.model.mechanics.search.polylines.learnt[0]) == (QUICK, THOROUGH)
    quick = plain.fos(u := normals(32, plain.dimension))
    search.learnt = THOROUGH, search.learnt[1]
    assert abs(np.mean(quick / plain.fos(u)) - 1) < 0.005


def test_a_polyline_that_the_search_finds_has_the_same_fos_by_itself():
    model = limit_state(NAILED, FREE | {"analysis.search.surfaces": 2000}).model
    found = model.critical(normals(64, model.variables.dimension))
    free = np.flatnonzero(np.isnan(found.surfaces.centres[:, 0]))
    alone = fos_table(model.mechanics.layout, found.surfaces, model.realisation, 64).diagonal()
    assert len(free) > 50
    assert found.fos[free] == pytest.approx(alone[free], rel=1e-6)
