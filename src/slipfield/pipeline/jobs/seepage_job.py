"""The `seepage` job: the heads of a flow, at each knot of what is uncertain in it."""

import logging
import sys
import time

from pydantic import TypeAdapter

from slipfield.common.notes import PROGRESS_LOGGER
from slipfield.ground.seepage.flow import solve_flow
from slipfield.ground.seepage.flow_problem import HOUR, FlowProblem
from slipfield.results.flows import write_flows
from slipfield.results.job import PROGRESS, Job


def write_seepage(job: Job) -> None:
    shared, states = job.frozen["shared"], job.frozen["states"]
    problems = TypeAdapter(list[FlowProblem]).validate_python([shared | own for own in states])
    found, told = [], time.monotonic()
    lines = logging.StreamHandler(sys.stdout)
    lines.setFormatter(logging.Formatter(f"{PROGRESS} %(message)s"))
    progress = logging.getLogger(PROGRESS_LOGGER)
    progress.handlers = [lines]
    progress.setLevel(logging.INFO)
    for problem in problems:
        found.append(solve_flow(problem))
        if time.monotonic() > told + 10:
            print(f"{PROGRESS} {len(found)} of {len(problems)} flows", flush=True)
            told = time.monotonic()
    hours = [0.0, *(seconds / HOUR for seconds in problems[0].times)]
    write_flows(found, hours, job.frozen["mean"], job.outputs[0], {"shared": shared, "states": states})
