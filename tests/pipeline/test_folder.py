import os

import pytest

from tests.running import SLIPFIELD, run

NO_LOCKS = """
import errno, fcntl, os
def flock(*_):
    raise OSError(errno.{0}, os.strerror(errno.{0}))
fcntl.flock = flock
"""


@pytest.mark.parametrize("code", ["ENOSYS", "ENOLCK"])  # Lustre without flock, and NFS without its lock daemon
def test_a_file_system_that_cannot_lock_is_named_and_can_be_used_but_not_pruned(copy, code):
    (copy / "sitecustomize.py").write_text(NO_LOCKS.format(code))
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(copy), os.environ.get("PYTHONPATH", "")])}
    printed = run([*SLIPFIELD, "run", "study.yaml"], copy, env=environment)
    assert f"warning: the file system of {copy.resolve() / 'results'} cannot lock files" in printed
    assert "report.html" in printed
    assert "cannot lock files" in run([*SLIPFIELD, "cache", "--prune"], copy, expect=2, env=environment)
