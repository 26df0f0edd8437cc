"""The parts of Snakemake that a run leans on, and that Snakemake does not promise to keep."""

import heapq
import time
from collections.abc import Callable, Iterable
from importlib.metadata import version
from threading import Thread
from typing import Any

from snakemake.shell import shell

from slipfield.common.errors import InputError
from slipfield.common.stopping import WATCH_SECONDS

USUAL_JOBS_A_SECOND = 100  # Snakemake's default limit; a user's stricter one stays
QUEUED_A_CORE = 4
# Attributes of the workflow, by when they are first there.
AT_ONCE = (
    *("is_main_process", "basedir", "executor_plugin", "dryrun", "touch", "local_exec", "cores", "scheduler", "dag"),
    *("modifier.is_main_snakefile", "modifier.modify_path", "execution_settings"),
)
TO_PLAN = (
    "dag.forcefiles",
    "dag.needrun_jobs",
    "dag_settings.forceall",
    "dag_settings.forcerun",
    "dag_settings.forcetargets",
)
TO_RUN = (
    *("scheduler.running", "scheduler.failed", "scheduler._open_jobs"),
    *("execution_settings.attempt", "execution_settings.keep_going"),
)


def require(workflow: Any, names: Iterable[str]) -> None:
    """Without one of these, stale results might be kept or a user's files removed, so the run does not start."""
    for name in names:
        owner, _, own = name.rpartition(".")
        if own not in dir(getattr(workflow, owner, None) if owner else workflow):
            problem = f"Snakemake {version('snakemake')} has no workflow.{name}, which slipfield needs"
            raise InputError(f"{problem}; install the version that envs/constraints.txt names")


def lift_rate_limit(workflow: Any) -> None:
    """Under any limit, each job that ends wakes Snakemake once a second ever after, which soon takes a whole core.

    Where the limit is kept otherwise, it stays, and only costs that time.
    """
    limit = getattr(getattr(workflow, "scheduling_settings", None), "max_jobs_per_timespan", None)
    if limit and limit.max_jobs >= USUAL_JOBS_A_SECOND * limit.timespan:
        workflow.scheduler.job_rate_limiter = None


def shorten_queue(workflow: Any) -> None:
    """Snakemake works out every ready job's resources whenever a job ends, so its time grows as the square of a sweep.

    Here it sees only the most urgent. If it comes to find its jobs otherwise, that only costs the time.
    """
    scheduler: Any = type(workflow.scheduler)

    def open_jobs(self: Any) -> list[Any]:
        most = QUEUED_A_CORE * workflow.cores
        return heapq.nlargest(most, scheduler.open_jobs.fget(self), key=lambda job: job.priority)

    workflow.scheduler.__class__ = type(scheduler.__name__, (scheduler,), {"open_jobs": property(open_jobs)})


def stop_when(workflow: Any, is_stopped: Callable[[], bool]) -> None:
    """End the run as Snakemake does at Ctrl-C, which cancels the jobs on a cluster. At TERM it would let them finish.

    That is done while its scheduler waits. An exception from a signal's handler could land anywhere, and be lost.
    """
    wait = workflow.scheduler._open_jobs.acquire

    def wait_or_stop() -> None:
        while not (wait(timeout=WATCH_SECONDS) or is_stopped()):
            pass
        if is_stopped():
            Thread(target=_keep_killing, args=(list(workflow.scheduler.running),), daemon=True).start()
            raise KeyboardInterrupt

    workflow.scheduler._open_jobs.acquire = wait_or_stop


def _keep_killing(jobs: list[Any]) -> None:
    """Snakemake would wait for its local jobs. One that it has just handed to a thread has no process yet."""
    while True:
        time.sleep(WATCH_SECONDS)  # first, so that the log says "stopping" before any job is seen to fail
        for job in jobs:
            shell.kill(job.jobid)
