from types import SimpleNamespace

import pytest
from snakemake.scheduling.job_scheduler import JobScheduler

from slipfield import InputError
from slipfield.pipeline import internals


def test_a_snakemake_that_lacks_what_a_run_needs_is_named():
    workflow = SimpleNamespace(dag=SimpleNamespace(needrun_jobs=None))
    with pytest.raises(InputError, match=r"Snakemake [\d.]+ has no workflow\.dag\.forcefiles"):
        internals.require(workflow, internals.TO_PLAN)


def test_the_scheduler_sees_the_most_urgent_jobs_alone():

    scheduler = JobScheduler.__new__(JobScheduler)
    jobs = [SimpleNamespace(priority=i % 10) for i in range(100)]
    scheduler.workflow = SimpleNamespace(dag=SimpleNamespace(ready_jobs=jobs), cores=3, scheduler=scheduler)
    internals.shorten_queue(scheduler.workflow)
    assert [job.priority for job in scheduler.open_jobs] == [9] * 10 + [8] * 2


def test_a_rate_limit_that_cannot_be_found_stays():
    workflow = SimpleNamespace(scheduler=SimpleNamespace(job_rate_limiter="kept"))
    internals.lift_rate_limit(workflow)
    assert workflow.scheduler.job_rate_limiter == "kept"
