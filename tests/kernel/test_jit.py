import os
import sys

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
