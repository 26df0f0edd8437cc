import os
import sys
from concurrent.futures import ThreadPoolExecutor

from tests.running import run

KERNEL = """
import sys
from slipfield.kernel.jit import kernel

@kernel
def double(x):
    return 2 * x

print(double(eval(sys.argv[1])), sum(double.stats.cache_hits.values()))
"""


def test_nodes_that_fill_a_cold_cache_at_once_share_no_file(tmp_path):
    """Each sees an empty cache, as it would if they all began together. Then the files meet."""

    def call(cache, argument, processor):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / cache)} | processor
        return run([sys.executable, "double.py", argument], tmp_path, env=environment).split()

    (tmp_path / "double.py").write_text(KERNEL)
    nodes = [("3", {}), ("3", {"NUMBA_CPU_NAME": "generic"}), ("1.5", {})]
    for number, node in enumerate(nodes):
        assert call(f"own{number}", *node)[1] == "0"
        for file in list((tmp_path / f"own{number}").rglob("*.nb?")):
            shared = tmp_path / "shared" / file.relative_to(tmp_path / f"own{number}")
            assert not shared.exists()
            os.renames(file, shared)
    assert [call("shared", *node) for node in nodes] == [["6", "1"], ["6", "1"], ["3.0", "1"]]


SHARING = """
import logging, sys
from typing import NamedTuple
import numpy as np
from slipfield.kernel.jit import kernel, shared
from slipfield.kernel.references import by_reference

@by_reference
class Line(NamedTuple):
    heights: np.ndarray
    lift: float

@shared
def top(line):
    return line.heights[len(line.heights) - 1] + line.lift

@kernel
def twice(line):
    return 2 * top(line)

@kernel
def thrice(line):
    return 3 * top(line)
"""
CALLING = """
import logging, sys, numpy, sharing
logging.basicConfig(level=logging.INFO)
print(getattr(sharing, sys.argv[1])(sharing.Line(numpy.arange(4.0), 0.5)))
"""


def test_a_cached_kernel_finds_the_function_that_it_shares_even_if_that_is_lost(tmp_path):
    def call(name):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        printed = run([sys.executable, "-c", CALLING, name], tmp_path, env=environment)
        return printed.split()[0], "compiling" in printed

    (tmp_path / "sharing.py").write_text(SHARING)
    assert [call("twice"), call("twice"), call("thrice")] == [("7.0", True), ("7.0", False), ("10.5", True)]
    for file in (tmp_path / "cache").rglob("*top*.nbc"):
        file.write_bytes(b"")
    assert call("twice") == ("7.0", True)


def test_jobs_that_start_together_compile_a_kernel_once(tmp_path):
    (tmp_path / "sharing.py").write_text(SHARING)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    command = [sys.executable, "-c", f"{CALLING}print(len(sharing.twice.stats.cache_misses))", "twice"]
    with ThreadPoolExecutor() as pool:
        printed = pool.map(lambda _: run(command, tmp_path, env=environment).split()[:2], range(2))
    assert sorted(printed) == [["7.0", "0"], ["7.0", "1"]]


def test_without_numbas_inner_parts_its_own_linking_is_used_and_that_is_said(tmp_path):
    (tmp_path / "sharing.py").write_text(SHARING)
    renamed = "from slipfield.kernel import linking\nlinking._LEANED_ON[int] = ['gone']\n"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    printed = run([sys.executable, "-c", renamed + CALLING, "twice"], tmp_path, env=environment)
    assert printed.split()[0] == "7.0"
    assert "lacks int.gone" in printed


OVERRUN = """
import numpy as np
from slipfield.kernel.jit import kernel, shared
from slipfield.kernel.lanes import read

@shared
def last(rows, row):
    return read(rows, row, 0)

@kernel
def first(rows, row):
    return last(rows, row)
"""


def test_with_bounds_checks_an_overrun_of_the_lanes_is_an_error_even_in_a_shared_function(tmp_path):
    (tmp_path / "overrun.py").write_text(OVERRUN)
    script = "import overrun, numpy, pytest\nrows = numpy.ones((2, 64), 'f')\nassert overrun.first(rows, 1) == 1\n"
    script += "pytest.raises(IndexError, overrun.first, rows, 2)"
    run(
        [sys.executable, "-c", script],
        tmp_path,
        env=os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)},
    )
