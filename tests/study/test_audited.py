import pytest

from slipfield import load_study
from slipfield.study.audited import audited
from tests.cases import NAILED, write_study


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, {0}),
        ({"sweep": {"theta": [2, 20], "cov": [0.1, 0.2], "opt": [0, 1]}}, {0, 1}),
        ({"sweep": {"nails.length": [5, 6, 7, 8, 9]}}, {0, 2, 4}),
        ({"sweep": {"cov": [0.1, 0.2]}, "analysis.audit": True}, {0, 1}),
        ({"sweep": {"opt": [0, 1]}, "analysis.audit": False}, set()),
        ({"sweep": {"analysis.method": ["lower_bound", "bishop"]}}, {1}),
    ],
)
def test_the_audited_cases_span_the_different_slopes(tmp_path, changes, expected):
    assert audited(load_study(write_study(tmp_path / "study.yaml", NAILED, changes)).cases) == expected
