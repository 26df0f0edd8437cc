import sys
from collections import Counter
from pathlib import Path

from tests.cases import ROOT
from tests.running import run

PACKAGE = ROOT / "src/slipfield"


def test_the_import_rules_hold():
    assert "0 broken" in run([Path(sys.executable).with_name("lint-imports"), "--no-cache"], ROOT)


def test_no_two_modules_share_a_name():
    names = Counter(path.stem for path in PACKAGE.rglob("*.py") if path.stem != "__init__")
    assert [name for name, count in names.items() if count > 1] == []
