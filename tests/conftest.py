import shutil

import pytest
from filelock import FileLock

from tests.cases import write_study
from tests.running import SMALL, slipfield


@pytest.fixture(scope="session")
def finished(tmp_path_factory, worker_id):
    """A folder with study.yaml and its results. All workers share it, so tests that write take `copy`."""
    base = tmp_path_factory.getbasetemp()
    folder = (base if worker_id == "master" else base.parent) / "finished"
    with FileLock(folder.with_suffix(".lock")):
        if not (folder / "printed.txt").exists():
            folder.mkdir(exist_ok=True)
            write_study(folder / "study.yaml", SMALL, {"sweep": {"cov": [0.01, 0.3], "opt": [0, 1]}})
            (folder / "printed.txt").write_text(slipfield(folder, "run", "study.yaml", "--cores", 2))
    return folder


@pytest.fixture
def copy(finished, tmp_path):
    """With `.snakemake/`, whose records change what Snakemake does next."""
    return shutil.copytree(finished, tmp_path / "copy")
