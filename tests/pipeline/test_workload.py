import heapq
import io

import numpy as np
import pytest
from rich.console import Console

from slipfield.pipeline.display import Display
from slipfield.pipeline.workload import Task, Workload


def sweep(cases, cores):
    tasks = {case: Task("estimates", 2 + 6 * (case % 3), f"{case}.nc", case + 1) for case in range(cases)}
    return Workload(tasks | {cases: Task("figures", 10)}, [[f"{case}.nc"] for case in range(cases)], cores)


def events(workload, width, pace, compiling):
    """(time, job, whether it starts) of a run on a machine of this pace, where each job is a little off the model."""
    random, free, found = np.random.default_rng(0), [0.0] * width, []
    for job, task in workload.tasks.items():
        start = heapq.heappop(free) if task.output else max(free)
        end = start + task.seconds * pace * random.uniform(0.5, 1.5) + compiling * (job < width)
        heapq.heappush(free, end)
        found += [(start, job, True), (end, job, False)]
    return sorted(found, key=lambda event: (event[0], event[2]))


@pytest.mark.parametrize(
    ("cores", "width", "pace", "compiling"), [(2, 2, 0.2, 0), (2, 2, 5, 0), (2, 2, 1, 50), (None, 10, 3, 0)]
)
def test_the_time_left_is_within_a_factor_of_two_from_a_quarter_of_the_way(cores, width, pace, compiling):
    workload = sweep(60, cores)
    run, ratios = events(workload, width, pace, compiling), []
    end = run[-1][0]
    for now, job, starts in run[:-1]:
        (workload.start if starts else workload.finish)(job, now)
        if now > end / 4:
            ratios.append(workload.seconds_left(now) / (end - now))
    assert 0.5 < min(ratios) <= max(ratios) < 2


def test_a_case_is_done_when_all_its_outputs_are_and_a_failed_job_waits_again():
    tasks = {1: Task("estimates", 4, "a", 1), 2: Task("design", 6, "b", 1)}
    workload = Workload(tasks, [["a", "b"], ["a"], ["cached"]], cores=1)
    assert workload.outlook() == "1 of 3 cases cached; 2 jobs to run, about 10 s on 1 core"
    workload.start(1, 0)
    workload.finish(1, 4)
    workload.start(2, 4)
    workload.fail(2)
    assert (workload.cases_done, workload.seconds_left(5)) == (2, 6)
    workload.start(2, 5)
    workload.finish(2, 11)
    assert (workload.cases_done, workload.seconds_left(11)) == (3, 0)


def test_without_a_terminal_a_long_sweep_is_ten_plain_lines():
    workload, printed = sweep(500, 2), io.StringIO()
    display = Display(workload, Console(file=printed, force_terminal=False))
    for now, job, starts in events(workload, 2, 1, 0):
        (display.started if starts else display.finished)(job, now)
    display.close()
    lines = printed.getvalue().splitlines()
    assert len(lines) == 10
    assert lines[-1].startswith("500 of 500 cases done in")
    assert "\x1b" not in printed.getvalue()
