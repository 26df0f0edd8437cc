import os
import sys
from functools import partial

import pytest

from slipfield.common.forking import do_all


def sign(path):
    with path.open("a") as file:
        print(os.getpid(), file=file)


@pytest.mark.parametrize(("count", "cores"), [(0, 2), (1, 4), (7, 1), (7, 3)])
def test_each_task_is_done_once_on_as_many_cores_as_are_given(tmp_path, count, cores):
    do_all([partial(sign, tmp_path / str(i)) for i in range(count)], cores)
    signatures = [line for path in tmp_path.iterdir() for line in path.read_text().split()]
    assert len(signatures) == len(list(tmp_path.iterdir())) == count
    assert len(set(signatures)) == min(count, cores if sys.platform == "linux" else 1)


def test_an_error_in_a_copy_is_raised_here_and_printed_nowhere(tmp_path, capfd):
    with pytest.raises(FileNotFoundError, match="missing"):
        do_all([partial(sign, tmp_path / "fine"), partial(sign, tmp_path / "missing/file")], 2)
    assert capfd.readouterr().err == ""
