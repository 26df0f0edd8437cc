import os
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from statistics import median

from slipfield.report.tables import markdown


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


def interleaved(tasks, rounds=5):
    """Each task's median time and last result. They take turns, so that a drifting machine treats them alike."""
    runs = [{name: timed(task) for name, task in tasks.items()} for _ in range(rounds)]
    return {name: (median(run[name][0] for run in runs), runs[-1][name][1]) for name in tasks}


def in_parallel(function, arguments):
    with ProcessPoolExecutor() as pool:
        return list(pool.map(function, *zip(*arguments, strict=True)))


def measured(command, folder, expect=0, **options):
    """A command's wall time, and the peak memory in MB of the largest process under it."""
    start = time.perf_counter()
    with (folder / "output.log").open("w") as log:
        process = subprocess.Popen(list(map(str, command)), cwd=folder, stdout=log, stderr=log, **options)
        _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) != expect:
        sys.exit((folder / "output.log").read_text())
    return time.perf_counter() - start, usage.ru_maxrss / 1024
