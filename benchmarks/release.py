"""This checkout and a release, each in processes of its own, so that one run can time them in turn."""

import io
import os
import shutil
import subprocess
import sys
import tarfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import measured
from tests.cases import ROOT

RELEASE = "39f5676"
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"}

# For each line, which names a study and a number of samples: Monte Carlo, by the public functions alone.
_WORKER = """
import sys
from functools import cache
from slipfield import InputError, SlopeLimitState, load_study, monte_carlo
slope = cache(lambda path: SlopeLimitState(load_study(path).cases[0]))
for line in sys.stdin:
    samples, path = line.strip().split(" ", 1)
    try:
        print(monte_carlo(slope(path), samples=int(samples)).pf, flush=True)
    except InputError:
        print("nan", flush=True)
"""


@dataclass
class Version:
    root: Path
    scratch: Path

    def environment(self):
        return os.environ | {"PYTHONPATH": str(self.root / "src"), "NUMBA_CACHE_DIR": str(self.scratch / "compiled")}

    def command(self, *arguments, cold=False):
        """The seconds and the peak memory of a command, with no results cached, and if `cold` nothing compiled."""
        for folder in ("results", "compiled")[: 1 + cold]:
            shutil.rmtree(self.scratch / folder, ignore_errors=True)
        return measured([sys.executable, "-m", "slipfield", *arguments], self.scratch, env=self.environment())

    @contextmanager
    def sampler(self, settings):
        """A function from a study file and a number of samples to Pf, or NaN if the study is refused."""
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen([sys.executable, "-c", _WORKER], env=self.environment() | settings, **pipes) as worker:

            def sample(study, samples):
                print(samples, study, file=worker.stdin, flush=True)
                return float(worker.stdout.readline())

            yield sample


@contextmanager
def versions():
    """The release, and this checkout."""
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    with TemporaryDirectory() as old, TemporaryDirectory() as new:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(Path(old, "source"), filter="data")
        yield Version(Path(old, "source"), Path(old)), Version(ROOT, Path(new))
