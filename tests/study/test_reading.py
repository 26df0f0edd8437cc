import json
import re

import pytest

from slipfield import InputError, load_study
from tests.cases import ROOT

GROUND = "[[-10, 0], [0, 0], [2.5, 9.5], [25, 9.5]]"
METHOD = "method: bishop"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_any_usual_encoding_reads_the_same(load, encoding, newline):
    assert load("\n", newline, encoding) == load()


def test_json_reads_the_same(load, tmp_path):
    case = load().cases[0]
    (tmp_path / "study.json").write_text(json.dumps(case.as_data(), indent="\t"))
    assert load_study(tmp_path / "study.json").cases == (case,)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("0.025", "25e-3"),
        ("412000", "4.12E+5"),
        ("412000", "412_000"),
        ("7.7", '"7.7"'),
        ("true", "Yes"),
        ("bishop", "Bishop"),
        ("cov: 0.1", "cov: 10%"),
        ("slope:", "Slope:"),
        ("-3", "\u22123"),
        (GROUND, "[[25, 9.5], [2.5, 9.5], [0, 0], [-10, 0]]"),
        ("theta: [20, 2]", "theta: [20,2]\n  mesh: Auto"),
    ],
)
def test_the_evident_reading_is_taken(load, old, new):
    assert load(old, new) == load()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("cohesion:", "cohesoin:", "line 8: soils.0.cohesoin: unknown key; did you mean 'cohesion'?"),
        ("bishop", "bishup", "line 23: analysis.method: 'bishup' is not known; did you mean 'bishop'?"),
        ("  base: -3", "  base: -3\n  base: -4", "line 5: slope.base: duplicate key, also on line 4"),
        ("  base", "\tbase", "line 4: the line has a tab"),
        ("  base: -3\n", "", "slope.base: missing"),
        ("5.5, cov: 0.1", "5.5, cov: 30", "line 8: soils.0.cohesion.cov: 30 is out of range"),
        ("mean: 5.5", "mean: 5,5", "decimal comma"),
        ("length: 7.7", "length: 7,7", "nails.length.0: '7,7' has a comma"),
        ("[8.5, 7", "[8,5, 7", "'8,5' may be a decimal comma"),
        ("[20, 2]", "[20, -2]", "field.theta.1: -2 is out of range"),
        ("18", ".nan", "soils.0.unit_weight: '.nan' is not a number"),
        ("18", "1e999", "a finite number"),
        ("18", "1800", "1,800 kg/m3 is 17.7"),
        ("0.025", "25", "25 mm is 0.025"),
        ("412000", "412", "412 MPa is 412000"),
        ("mean: 35", "mean: 0.61", "looks like radians"),
        ("  bond_strength: 60\n", "", "nails.bond_strength: missing"),
        ("", "sweep: {theta: []}", "line 24: sweep.theta: the axis is empty"),
        ("", "sweep: {thetta: [1]}", "did you mean 'theta'?"),
        ("", "sweep: {nails.lenght: [1]}", "did you mean 'length'?"),
        ("", "sweep: {cov: [0.1, 30]}", "sweep.cov: soils.0.cohesion.cov: 30 is out of range"),
        ("", "sweep: {cov: [0.1, 0.10]}", "listed twice"),
        ("", "sweep: {soils.0.cohesion: [[3, 4]]}", "would drop the value's cov"),
        ("", "sweep: {theta: [1], field.theta: [2]}", "sets the same value"),
        ("", "design: {vary: nails.lenght, range: [5, 9], target_beta: 3}", "design.vary"),
        ("", "water: {table: [[0, 0], [25, 3]]}", "water.table: the line does not span the slope"),
        ("nails:", "  - {top: [[0, 1], [9, 1]], unit_weight: 18, cohesion: 1, friction_angle: 9}\nnails:", "1.top"),
        ("[8.5, 7", "[12, 7", "nails.elevations.0: a head at 12 is off the face"),
        (GROUND, "[[0, 0], [9, 0]]", "slope.ground: the ground is flat"),
        (GROUND, "[[0, 0], [9, 9], [8, 10], [20, 10]]", "slope.ground: the line turns back at x = 8"),
        ("base: -3", "base: 1", "slope.base: the base lies above"),
        (METHOD, "surface: {centre: [0, 40], radius: 5}", "analysis.surface: the surface misses the ground"),
        (METHOD, "surface: {points: [[0, 0], [9, 9.5]]}", "these do: janbu, spencer, morgenstern_price"),
        (METHOD, "search: {entry: [40, 50]}", "analysis.search.entry: the range is empty"),
        (METHOD, "search: {entry: [-9, -5], exit: [5, 9]}", "no entry lies above an exit"),
    ],
)
def test_a_fault_is_named(load, old, new, message):
    with pytest.raises(InputError, match=r"study\.yaml, .*" + re.escape(message)):
        load(old, new)


def laughs():
    return "a0: &a0 [x, x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}, *a{i}]\n" for i in range(40))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        pytest.param("", "#" * 300_000, id="size"),
        pytest.param("", "a: " + "[" * 50_000, id="nesting"),
        pytest.param("", laughs(), id="aliases"),
        pytest.param("", f"sweep: {{mesh: {[*range(1, 201)]}, theta: {[*range(1, 201)]}}}", id="cases"),
        pytest.param("theta:", "mesh: 2000\n  theta:", id="cells"),
        pytest.param(METHOD, "slices: 2000\n  search: {surfaces: 1e6}", id="slices times surfaces"),
    ],
)
def test_limits_refuse(load, old, new):
    with pytest.raises(InputError, match="limit of"):
        load(old, new)


@pytest.mark.parametrize("new", ["  slices: 1e6", "reliability: {samples: 1e12}"])
def test_counts_have_ranges(load, new):
    with pytest.raises(InputError, match="out of range"):
        load("", new)


@pytest.mark.parametrize("content", [b"", b"[1, 2]", b"\x89PNG\r\n\x1a\n\0\0\0\r", b"slope: [", b"a: !!python/name:os"])
def test_what_is_no_study_is_refused(tmp_path, content):
    (tmp_path / "study.yaml").write_bytes(content)
    with pytest.raises(InputError, match=r"study\.yaml"):
        load_study(tmp_path / "study.yaml")


def test_a_sweep_is_the_product_of_its_axes(load):
    study = load("", "sweep: {theta: [[2, 1], 5], cov: [0.2], opt: [0, yes], nails.length: [6, 7.5]}")
    assert len(study.cases) == 8
    assert study.labels[5] == {"theta": 5, "cov": 0.2, "opt": 0, "nails.length": 7.5}
    case = study.cases[5]
    assert (case.field.theta, case.nails.enabled, case.nails.lengths) == ((5, 5), False, (7.5,) * 3)
    assert (case.soils[0].cohesion.cov, case.soils[0].friction_angle.cov, case.soils[0].unit_weight.cov) == (
        0.2,
        0.2,
        0,
    )


@pytest.mark.parametrize("path", sorted(ROOT.glob("config/*/*.yaml")), ids=lambda path: path.stem)
def test_the_shipped_studies_load(path):
    assert all(case.uncertain for case in load_study(path).cases)
