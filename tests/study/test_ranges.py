import numpy as np
import pytest

from slipfield import InputError


@pytest.mark.parametrize(
    ("axis", "values"),
    [
        ("nails.length: {from: 5, to: 9, count: 5}", [5, 6, 7, 8, 9]),
        ("nails.length: {from: 9, to: 8, count: 4}", [9, 8.66667, 8.33333, 8]),
        ("cov: {from: 0.1, to: 0.4, count: 4}", [0.1, 0.2, 0.3, 0.4]),
        ("cov: {from: 10%, to: 30%, count: 3}", [0.1, 0.2, 0.3]),
        ("theta: {from: 0.5, to: 50, count: 3, log: yes}", [0.5, 5, 50]),
        ("theta: {from: [2, 1], to: [200, 1], count: 3, log: true}", [[2, 1], [20, 1], [200, 1]]),
        ("mesh: {from: 10, to: 100, count: 3, log: true}", [10, 32, 100]),
    ],
)
def test_a_range_is_the_list_of_its_values(load, axis, values):
    name, ranged = axis.split(":")[0], load(new=f"sweep:\n  {axis}")
    assert [labels[name] for labels in ranged.labels] == values
    assert ranged == load(new=f"sweep:\n  {name}: {values}")


def test_a_surcharge_is_no_range(load):
    (case,) = load(new="sweep:\n  surcharges: {from: 9, to: 15, pressure: 10}").cases
    assert (case.surcharges[0].start, case.surcharges[0].end) == (9, 15)


def test_a_sample_fills_every_stratum_and_grows_by_adding_cases(load):
    sweep = "sweep:\n  nails.length: {from: 5, to: 9, count: 5}\n  theta: {from: 1, to: 100, log: true}\n"
    sweep += "  opt: [0, 1]\n"
    study = load(new=sweep + "  sample: 16")
    lengths, thetas = np.array([(case.nails.length[0], case.field.theta[0]) for case in study.cases]).T
    assert sorted((lengths - 5) * 4 // 1) == sorted(np.log10(thetas) * 8 // 1) == list(range(16))
    assert sum(case.nails.enabled for case in study.cases) == 8
    assert [labels["nails.length"] for labels in study.labels] == lengths.tolist()
    assert not study.is_grid
    assert load(new=sweep + "  sample: 21").cases[:16] == study.cases


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ("nails.length: {from: 5, to: 9}", "line 25: sweep.nails.length.count: missing"),
        ("nails.length: {from: 5, count: 3}", "sweep.nails.length.to: missing"),
        ("nails.length: {from: 5, to: 9, cuont: 3}", "did you mean 'count'"),
        ("nails.length: {from: 5 m, to: 9, count: 3}", "length.from: '5 m' is not a number"),
        ("nails.length: {from: 5, to: 5, count: 3}", "ends where it starts"),
        ("nails.length: {from: 5, to: 9, count: 2.5}", "not a whole number"),
        ("nails.length: {from: 5, to: 9, count: 1e9}", "count: 1,000,000,000 is out of range"),
        ("nails.length: {from: 5, to: 900, count: 2}", "900 is out of range"),
        ("nails.length: [{from: 5, to: 9, count: 3}]", "not in a list"),
        ("cov: {from: 0, to: 0.3, count: 3, log: true}", "both ends above 0"),
        ("theta: {from: 2, to: [20, 2], count: 3}", "as many numbers"),
        ("mesh: {from: 10, to: 12, count: 5}", "does not hold 5 different values"),
        ("sample: 8\n  cov: [0.1, 0.2]", "needs an axis that is a range"),
        ("sample: [8]\n  cov: {from: 0.1, to: 0.2}", "sweep.sample: give the number of cases"),
        ("sample: 8\n  cov: {from: 0.1, to: 0.2}\n  opt: [1, 1]", "listed twice"),
        ("samples: 8", "did you mean 'sample'"),
    ],
)
def test_a_bad_range_is_refused_with_its_cause(load, sweep, message):
    with pytest.raises(InputError, match=message):
        load(new=f"sweep:\n  {sweep}")
