"""The end of a run: the results that its failures leave, and the last that it prints."""

import os
import subprocess
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from slipfield.common.stopping import PARENT
from slipfield.pipeline import warm
from slipfield.pipeline.folder import PAPER_STUDIES, ResultsFolder
from slipfield.pipeline.hand_over import CORES
from slipfield.pipeline.home import command_of
from slipfield.pipeline.plan import Step, results_of
from slipfield.report import console
from slipfield.results.job import PROGRESS
from slipfield.results.manifest import OUTPUTS

MOST_CAUSES = 5
_NO_CAUSE = "it left no message, so it was probably killed for lack of memory, time or disk"


class Ending:
    def __init__(self, folder: ResultsFolder, started: float) -> None:
        self.failed = False
        self._folder, self._started = folder, started
        self._planned: dict[str, tuple[dict[str, Any], Iterable[str]]] = {}

    def add(self, name: str, content: dict[str, Any], jobs: Iterable[str]) -> None:
        self._planned[name] = content, jobs

    def report_on_the_rest(self, unmade: dict[str, list[str]], steps: dict[str, Step], cores: int) -> None:
        """Do each study's `unmade` jobs with the cases that did finish. Snakemake starts none that lacks an input."""
        causes = self._causes(steps)
        for name, jobs in unmade.items():
            content = self._planned[name][0]
            lacking = any(output in causes for results in results_of(content) for output in results)
            if jobs and lacking and any(case["estimates"] not in causes for case in content["cases"]):
                # No study has this key, so the next run makes these results again.
                content = content | {"failures": causes, "key": f"unfinished at {self._started}"}
                try:
                    self._folder.freeze_study(name, content)
                    for job in jobs:
                        self._do(name, job, cores)
                    self.add(name, content, jobs)
                except (OSError, subprocess.CalledProcessError) as error:
                    cause = error if isinstance(error, OSError) else "its log says why"
                    print(f"error: the cases that finished could not be reported; {cause}", file=sys.stderr)

    def _causes(self, steps: dict[str, Step]) -> dict[str, str]:
        """For each cached file that is missing, why."""
        failed: dict[str, str] = {}
        missing = [output for output in steps if not self._folder.holds(output)]
        for output in missing:
            step = steps[output]
            # An input's cause comes first, as every job of a cluster's group gets a log.
            if source := next((source for source in step.inputs if source in failed), None):
                failed[output] = failed[source]
            elif (line := self._last_line(self._folder.log(output, step.rule))) is not None:
                failed[output] = f"the {step.rule} job failed: {line or _NO_CAUSE}"
        return {output: failed.get(output, f"the {steps[output].rule} job did not start") for output in missing}

    def _last_line(self, log: Path) -> str | None:
        """None if the job did not start in this run. One that succeeds writes nothing but progress."""
        with suppress(FileNotFoundError):  # a job that still runs on a cluster may be replacing it
            if log.stat().st_mtime >= self._started:
                line = log.read_text(errors="replace").strip().rpartition("\n")[2]
                return "" if line.startswith(PROGRESS) else line
        return None

    def _do(self, name: str, job: str, cores: int) -> None:
        outputs = [str(self._folder.path / name / output) for output in OUTPUTS[job]]
        environment = os.environ | warm.ONE_THREAD | {CORES: str(cores), PARENT: str(os.getpid())}
        (path := self._folder.report_log(name, job)).parent.mkdir(parents=True, exist_ok=True)
        with path.open("w") as log:
            command = [*command_of(job, self._folder.frozen_study(name)), *outputs]
            subprocess.run(command, stdout=log, stderr=log, env=environment, check=True)

    def show(self) -> None:
        with suppress(BrokenPipeError):
            self._announce()
        if self.failed:
            self._explain_failure()

    def _announce(self) -> None:
        """Nothing is said of a study that the targets or a failure left out of date."""
        for name, (content, jobs) in self._planned.items():
            if name.startswith(PAPER_STUDIES) or self._folder.outdated(name, content, jobs):
                continue
            folder = self._folder.path / name
            with suppress(ValueError):
                folder = folder.relative_to(Path.cwd())
            if name == "paper":
                print(f"The papers' tables and figures are in {folder}")
            else:
                console.print_summary(folder)

    def _explain_failure(self) -> None:
        logs = (self._folder.cache / "logs").resolve()
        causes: dict[str, Path] = {}
        for log in logs.rglob("*.log"):
            if line := self._last_line(log):
                causes.setdefault(line, log)
        for cause, log in list(causes.items())[:MOST_CAUSES]:
            print(f"error: {cause}\n  log: {log}", file=sys.stderr)
        if not causes:
            print(f"error: a job failed; {_NO_CAUSE}\n  logs: {logs}", file=sys.stderr)
