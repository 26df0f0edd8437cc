"""Running slipfield as a user does, in another process."""

import csv
import glob
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

from slipfield.common.code_cache import NOTICE
from tests.cases import NAILED, changed

SLIPFIELD = [sys.executable, "-m", "slipfield"]
SNAKEMAKE = [sys.executable, "-m", "snakemake"]
SMALL = changed(
    NAILED,
    {
        "field.mesh": 30,
        "analysis": {"slices": 30, "search": {"surfaces": 1000}, "audit": False},
        "reliability": {"samples": 2000, "target_cov": 0.2},
    },
)


def run(command, folder, expect=0, **options):
    """All that the command prints."""
    done = subprocess.run(list(map(str, command)), cwd=folder, capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == expect, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done.stdout + done.stderr.replace(f"{NOTICE}\n", "")  # whichever test comes first gets that


def slipfield(folder, *arguments, expect=0):
    return run([*SLIPFIELD, *arguments], folder, expect)


def with_failing_jobs(folder, outputs, killed=()):
    """An environment in which the jobs of these cached files end with an error, or with no word at all."""
    (folder / "sitecustomize.py").write_text(
        "import os, runpy, sys\n"
        "def fail(output):\n"
        f"    output.endswith({tuple(outputs)}) and (os.write(2, b'out of luck'), os._exit(1))\n"
        f"    output.endswith({tuple(killed)}) and os.kill(os.getpid(), 9)\n"
        "any('scripts/' in word for word in sys.orig_argv[:3]) and fail(sys.orig_argv[-1])\n"
        "run_path = runpy.run_path\n"  # which is how a worker starts a script
        "runpy.run_path = lambda *given, **named: fail(sys.argv[-1]) or run_path(*given, **named)\n"
    )
    return os.environ | {"PYTHONPATH": os.pathsep.join([str(folder), os.environ.get("PYTHONPATH", "")])}


def _as_in_a_terminal():
    os.setsid()
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # tests that run in the background inherit it as ignored


@contextmanager
def started(folder, *arguments, **options):
    """The run and all its jobs are killed at the end of the block."""
    with (folder / "started.log").open("w") as log:
        process = subprocess.Popen(
            [*SLIPFIELD, *arguments], cwd=folder, stdout=log, stderr=log, preexec_fn=_as_in_a_terminal, **options
        )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def wait_for(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def written(folder, pattern="**/*.nc"):
    """When each file was last written. A running workflow may remove one, or its folder, at any moment."""
    times = {}
    # Path.glob raises if a folder goes while it looks.
    for name in glob.iglob(pattern, root_dir=folder, recursive=True, include_hidden=True):  # noqa: PTH207
        with suppress(FileNotFoundError):
            times[Path(name)] = (folder / name).stat().st_mtime_ns
    return times
