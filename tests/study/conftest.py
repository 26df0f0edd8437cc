import pytest

from slipfield import load_study

STUDY = """\
title: Böschung
slope:
  ground: [[-10, 0], [0, 0], [2.5, 9.5], [25, 9.5]]
  base: -3
soils:
  - name: sand
    unit_weight: 18
    cohesion: {mean: 5.5, cov: 0.1}
    friction_angle: {mean: 35, cov: 0.1}
nails:
  enabled: true
  elevations: [8.5, 7, 5.5]
  length: 7.7
  inclination: 15
  spacing: 1.5
  bar_diameter: 0.025
  yield_strength: 412000
  hole_diameter: 0.1
  bond_strength: 60
field:
  theta: [20, 2]
analysis:
  method: bishop
"""


@pytest.fixture
def text():
    return STUDY


@pytest.fixture
def load(tmp_path):
    """Load the study above with `old` replaced by `new`, or with `new` appended."""

    def load(old="", new="", encoding="utf-8"):
        assert old in STUDY
        (tmp_path / "study.yaml").write_bytes((STUDY.replace(old, new) if old else STUDY + new).encode(encoding))
        return load_study(tmp_path / "study.yaml")

    return load
