"""One invocation of Snakemake, as its rules see it.

Only the main process reads study files. It freezes every job's inputs to a file in the cache, and a job on a
cluster node, which parses the Snakefile again, reads nothing else. So editing a study harms no waiting job.
"""

import atexit
import gc
import json
import logging
import math
import os
import re
import signal
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from snakemake.ioflags import update
from snakemake.logging import logger

from slipfield.common.errors import InputError
from slipfield.common.files import write_if_changed
from slipfield.common.stopping import RUN_STOPPED, exit_saying, on_stop, when_orphaned
from slipfield.pipeline import internals, warm
from slipfield.pipeline.ending import Ending
from slipfield.pipeline.feasibility import check_that_surfaces_fit
from slipfield.pipeline.folder import PAPER_STUDIES, CannotLock, ResultsFolder
from slipfield.pipeline.home import HOME, command_of
from slipfield.pipeline.plan import REPORT_JOBS, Plan, keyed, results_of
from slipfield.pipeline.workload import Task, Workload
from slipfield.results.manifest import OUTPUTS
from slipfield.study.case import refuse_commands
from slipfield.study.load import load_study

SLOW_NODE = 10  # how many times the estimated run time a job asks for
MOST_DRAWING_CORES = 4


@contextmanager
def _refusing(midway: bool = False) -> Iterator[None]:
    """One message and exit code 2. Snakemake would wrap any exception in a traceback."""
    try:
        yield
    except (InputError, OSError) as error:
        if midway:
            logging.shutdown()  # or the live display would keep the terminal
        print(f"error: {error}", file=sys.stderr, flush=True)
        os._exit(2)


class Run:
    def __init__(self, workflow: Any, config: dict[str, Any]) -> None:
        gc.set_threshold(200_000)  # a large sweep's plan is many objects and little garbage
        with _refusing():
            internals.require(workflow, internals.AT_ONCE)
        self._workflow, self._started = workflow, time.time()
        self._is_module = not workflow.modifier.is_main_snakefile()
        self._is_stopped = False
        if workflow.is_main_process and not self._is_module:
            on_stop(partial(exit_saying, RUN_STOPPED))
            when_orphaned(lambda: os.kill(os.getpid(), signal.SIGTERM))
        self._home = HOME if self._is_module else Path(workflow.basedir)
        self._may_run_commands = str(config.get("allow_command")).lower() == "true"
        self._folder = ResultsFolder(Path(str(config.get("results", "results"))))
        self._paper_sources = Path(str(config.get("paper", self._home / "config" / "paper")))
        with _refusing():
            self._check(config)
            self._file = Path(str(config["study"]))
            if workflow.is_main_process:  # a node gets the name through YAML, which may mangle it
                self._folder.check_name(self._file.stem)
        if not self._file.exists() and self._file.parts[0] == "config" and (self._home / self._file).exists():
            self._file = self._home / self._file
        results = self._folder.path.as_posix()
        self.prefix = "" if results == "." else f"{results}/"  # Snakemake tells ./a from a
        self.study_pattern = f"{re.escape(self._file.stem)}|{PAPER_STUDIES}/[^/]+"
        self._plan, self._studies = Plan(), dict[str, dict[str, Any]]()
        self._settled: set[str] = set()
        self._ending: Ending | None = None

    def _check(self, config: dict[str, Any]) -> None:
        if unknown := sorted(set(config) - {"study", "results", "paper", "allow_command"}):
            mend = "give a study file as --config study=FILE, not as --configfile"
            mend = "give the module only `study` and `results`" if self._is_module else mend
            raise InputError(f"the workflow's config has no key '{unknown[0]}'; {mend}")
        if "study" not in config:
            raise InputError("the workflow's config needs `study`, the path of a study file")
        if self._is_module and self._workflow.modifier.modify_path("results") != "results":
            raise InputError("slipfield's module takes no prefix; give its config a `results` folder")

    # What the rules ask for.

    def study_outputs(self, name: str | None = None, jobs: Iterable[str] = REPORT_JOBS) -> list[str]:
        return [f"{self.prefix}{name or self._file.stem}/{file}" for job in jobs for file in OUTPUTS[job]]

    def study_inputs(self, wildcards: Any) -> list[str]:
        return self._results([wildcards.study]) if self._workflow.is_main_process else []

    def paper_inputs(self, _: Any) -> list[str]:
        names = {path.stem: f"{PAPER_STUDIES}/{path.stem}" for path in sorted(self._paper_sources.glob("*.yaml"))}
        results = self._results(names.values())
        with _refusing():
            content = {
                "studies": {stem: self._folder.frozen_study(name).name for stem, name in names.items()},
                "study_keys": [self._studies[name]["key"] for name in names.values()],
                "published": (self._paper_sources / "published.csv").read_text(encoding="utf-8"),
                "home": str(self._home),
            }
            self._folder.check_inputs("paper", content, ["paper"], [self._paper_sources])
            self._studies["paper"] = keyed(content, ["paper"])
            self._settle("paper", ["paper"])
        return [*results, *(file for name in names.values() for file in self.study_outputs(name))]

    def inputs(self, kind: str) -> Callable[[Any], list[str]]:
        def paths(wildcards: Any) -> list[str]:
            job = self._job(kind, wildcards)
            return self._cached([*job["bases"], *job["flows"], *job.get("chunks", ())])

        return paths

    def grouped_output(self, pattern: str) -> str:
        """A node runs every job of a group that is tried again. The flag stops it deleting their files first."""
        return pattern if self._workflow.is_main_process else update(pattern)

    def program(self, kind: str) -> Callable[[Any, Any], list[str]]:
        """The command line of a job, up to its outputs."""

        def words(wildcards: Any, output: Any) -> list[str]:
            if kind in OUTPUTS:
                frozen = self._folder.frozen_study(name := wildcards.get("study", "paper"))
                if self._workflow.scheduler and name in self._studies:
                    with _refusing(midway=True):  # the job is next, and the user may have been at work meanwhile
                        self._folder.check_way(name, self._studies[name], [kind])
            elif self._is_retry() and self._folder.holds(os.path.relpath(output[0], self._folder.cache)):
                return ["true"]  # an earlier attempt of its group finished it
            else:
                frozen = self._folder.frozen_job(f"{kind}-{wildcards.key}")
            return command_of(kind, frozen)

        return words

    def group(self, kind: str) -> Callable[[Any], str | None]:
        def name(wildcards: Any) -> str | None:
            if not self._workflow.is_main_process:
                # A case that fails should not stop its group, and Snakemake does not pass this on to a node.
                self._workflow.execution_settings.keep_going = True
            return "short" if self._job(kind, wildcards)["short"] else None

        return name

    def memory(self, kind: str) -> Callable[[Any, int], int]:
        return lambda wildcards, attempt: math.ceil(self._job(kind, wildcards)["mb"]) * 2 ** (attempt - 1)

    def minutes(self, kind: str) -> Callable[[Any, int], int]:
        return lambda wildcards, attempt: (
            math.ceil(3 + SLOW_NODE * self._job(kind, wildcards)["seconds"] / 60) * 2 ** (attempt - 1)
        )

    # Snakemake's hooks.

    def start(self) -> None:
        if not self._is_computing():
            return
        with _refusing(midway=True):
            internals.require(self._workflow, internals.TO_RUN)
        if not self._is_module:
            on_stop(self._stop)
            internals.stop_when(self._workflow, lambda: self._is_stopped)
        if self._workflow.local_exec:
            warm.start()
        if self._workflow.local_exec and not self._is_module:
            internals.shorten_queue(self._workflow)
        internals.lift_rate_limit(self._workflow)
        tasks = {job.jobid: self._task(job) for job in self._workflow.dag.needrun_jobs() if job.output}
        cases = [self._cached(results) for study in self._studies.values() for results in results_of(study)]
        workload = Workload(tasks, cases, self._workflow.cores if self._workflow.local_exec else None)
        logger.info(workload.outlook(), extra={"workload": workload})

    def fail(self) -> None:
        if self._ending:
            self._ending.failed = True

    def _stop(self, _: int) -> None:
        self._is_stopped = True

    def _end(self, ending: Ending) -> None:
        """At exit: Snakemake calls no hook of a module, nor if there is nothing to do, and logs after the last one."""
        workflow = self._workflow
        if self._is_stopped:
            print(RUN_STOPPED, file=sys.stderr)
            return
        on_stop(partial(exit_saying, RUN_STOPPED))
        if workflow.scheduler and workflow.scheduler.failed and not workflow.scheduler.running:
            left = {str(output) for job in workflow.dag.needrun_jobs() for output in job.output}
            unmade = {
                name: [job for job in REPORT_JOBS if self.study_outputs(name, [job])[0] in left]
                for name in self._studies.keys() - {"paper"}
            }
            cores = min(workflow.cores, MOST_DRAWING_CORES) if workflow.local_exec else 1
            ending.report_on_the_rest(unmade, self._plan.steps, cores)
        if not self._is_module:
            ending.show()

    # Planning.

    def _is_computing(self) -> bool:
        """Anything else, such as a dry run or --dag, takes no lock and writes nothing."""
        workflow = self._workflow
        return workflow.executor_plugin is not None and not workflow.dryrun and not workflow.touch

    def _is_retry(self) -> bool:
        return not self._workflow.is_main_process and self._workflow.execution_settings.attempt > 1

    def _cached(self, outputs: Iterable[str]) -> list[str]:
        return [f"{self.prefix}_cache/{output}" for output in outputs]

    def _job(self, kind: str, wildcards: Any) -> dict[str, Any]:
        name = f"{kind}-{wildcards.key}"
        return self._plan.jobs.get(name) or json.loads(self._folder.frozen_job(name).read_bytes())

    def _task(self, job: Any) -> Task:
        output = str(job.output[0])
        if step := self._plan.steps.get(output.removeprefix(f"{self.prefix}_cache/")):
            return Task.of_step(output, step)
        study = self._studies.get(job.wildcards.get("study"), {"cases": ()})
        return Task.of_report(job.rule.name, len(study["cases"]))

    def _results(self, names: Iterable[str]) -> list[str]:
        """The cached files that the studies' tables and figures are made from. A study is planned on first use."""
        found = []
        for name in names:
            if name not in self._studies:
                file = self._file if name == self._file.stem else self._paper_sources / f"{Path(name).name}.yaml"
                with _refusing():
                    study = load_study(file)
                    if self._is_computing() and not self._may_run_commands:
                        refuse_commands(study.cases)
                    self._studies[name] = self._plan.add_study(study)
                    self._folder.check_inputs(name, self._studies[name], REPORT_JOBS, study.files)
                    if self._workflow.executor_plugin is not None:
                        check_that_surfaces_fit(file, study, self._folder.solved(self._studies[name]))
                    self._settle(name, REPORT_JOBS)
            found += [output for results in results_of(self._studies[name]) for output in results]
        return self._cached(dict.fromkeys(found))

    def _is_forced(self) -> bool:
        """Whether the command line may have Snakemake remove outputs that are up to date."""
        asked = self._workflow.dag_settings
        deletes = any(word.startswith("--delete-a") for word in sys.argv)  # --delete-all-output has no setting
        return bool(asked.forceall or asked.forcerun or asked.forcetargets or deletes)

    def _settle(self, name: str, jobs: Iterable[str]) -> None:
        """Freeze what is newly planned, and have Snakemake make again whatever is stale or damaged."""
        internals.require(self._workflow, internals.TO_PLAN)
        folder, content = self._folder, self._studies[name]
        if self._is_computing():
            folder.check_writable(name)
            self._begin().add(name, content, jobs)
        outdated = folder.outdated(name, content, jobs)
        stale = self._cached(folder.damaged(self._plan.steps.keys() - self._settled))
        if self._is_forced():
            folder.check_way(name, content, jobs)
        elif self._workflow.executor_plugin is not None:
            computes = stale or (outdated and not folder.has_results(content))  # and then all that follows is made
            folder.check_way(name, content, jobs if computes else outdated)
        if self._is_computing():
            for job in self._plan.jobs.keys() - self._settled:
                write_if_changed(folder.frozen_job(job), json.dumps(self._plan.jobs[job]))
            for file in self._plan.grids.keys() - self._settled:
                write_if_changed(folder.cache / file, json.dumps(self._plan.grids[file]))
            for file in self._plan.inputs.keys() - self._settled:
                write_if_changed(folder.cache / file, self._plan.inputs[file])
            folder.freeze_study(name, content)
            folder.put_dates_in_order(self._plan.steps)
        stale += self.study_outputs(name, outdated)
        self._settled.update(self._plan.jobs, self._plan.steps, self._plan.grids, self._plan.inputs)
        if stale and self._workflow.touch:
            raise InputError(f"{stale[0]} is out of date, which --touch cannot mend; run without it")
        self._workflow.dag.forcefiles.update(stale)  # as --forcerun does

    def _begin(self) -> Ending:
        if self._ending is None:
            try:
                self._folder.lock()
            except CannotLock as error:
                print(f"warning: {error}; start no other run in it until this one ends", file=sys.stderr)
                os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")  # or the jobs could open no NetCDF file
            self._ending = Ending(ResultsFolder(self._folder.path.absolute()), self._started)
            atexit.register(self._end, self._ending)
        return self._ending
