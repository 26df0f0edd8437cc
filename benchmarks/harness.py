import resource
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from statistics import median

from slipfield.results.tables import markdown


def main(*parts):
    """Each part yields the rows of one table."""
    by_name = {part.__name__: part for part in parts}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"no part is named {unknown.pop()}; choose from {', '.join(by_name)}")
    for name in sys.argv[1:] or by_name:
        print(f"## {name}\n\n{by_name[name].__doc__}\n\n{markdown(list(by_name[name]()))}", flush=True)


def timed(task):
    start = time.perf_counter()
    result = task()
    return time.perf_counter() - start, result


def processor_seconds(task):
    """Of all the processes that it starts."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    task()
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def interleaved(tasks, rounds=5):
    """Each task's median time and last result. They take turns, so that a drifting machine treats them alike."""
    runs = [{name: timed(task) for name, task in tasks.items()} for _ in range(rounds)]
    return {name: (median(run[name][0] for run in runs), runs[-1][name][1]) for name in tasks}


def in_parallel(function, arguments):
    with ProcessPoolExecutor() as pool:
        return list(pool.map(function, *zip(*arguments, strict=True)))


# A child starts with its parent's peak memory, so the command runs under a small parent of its own.
_PARENT = """
import resource, subprocess, sys
code = subprocess.call(sys.argv[1:], stdout=sys.stderr)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
sys.exit(code)
"""


def measured(command, folder, expect=0, **options):
    """A command's wall time, and the peak memory in MB of the largest process under it."""
    command = [sys.executable, "-c", _PARENT, *map(str, command)]
    seconds, done = timed(lambda: subprocess.run(command, cwd=folder, capture_output=True, text=True, **options))
    if done.returncode != expect:
        sys.exit(done.stderr)
    return seconds, float(done.stdout)
