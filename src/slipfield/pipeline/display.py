"""A run's progress: one live display in a terminal, and a few plain lines anywhere else."""

import time
from collections import Counter
from threading import Lock

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from slipfield.common import code_cache
from slipfield.common.text import counted
from slipfield.pipeline.workload import Workload, duration

PLAIN_LINES = 8  # in a whole run
VAGUE_SECONDS = 60  # no finished job tells how long the figures take, so a short time for them is not shown
MOST_NAMED = 4  # of the running jobs; more are counted by rule


class Display:
    def __init__(self, workload: Workload, console: Console | None = None) -> None:
        self._workload, self._console = workload, console or Console(stderr=True)
        self._began, self._finished, self._lines = time.time(), 0, 0
        self._lock = Lock()  # the live display reads the workload from a thread of its own
        self._said = ""
        self._live: Live | None = None
        self.say(workload.outlook())
        if workload.cases_done < workload.cases and code_cache.is_cold():
            self.say(code_cache.NOTICE)
        if self._console.is_terminal and not self._console.is_dumb_terminal:
            self._live = Live(console=self._console, get_renderable=self._draw, transient=True, refresh_per_second=2)
            self._live.start(refresh=True)

    def say(self, text: str) -> None:
        self._console.print(Text(text), soft_wrap=True)

    def started(self, job: int, when: float) -> None:
        with self._lock:
            self._workload.start(job, when)

    def failed(self, job: int, detail: str | None) -> None:
        with self._lock:
            self._workload.fail(job)
        self.say(f"failed: {self._workload.tasks.get(job, f'job {job}')}" + (f": {detail}" if detail else ""))

    def finished(self, job: int, when: float) -> None:
        with self._lock:
            self._workload.finish(job, when)
        self._finished += 1
        due = (PLAIN_LINES + 1) * self._finished // (len(self._workload.tasks) + 1)
        if not self._live and self._lines < due <= PLAIN_LINES and self._finished < len(self._workload.tasks):
            self._lines = due
            if (status := self._status(self._workload.seconds_left(when))) != self._said:
                self._said = status
                self.say(status)

    def close(self) -> None:
        if self._live:
            self._live.stop()
        self.say(f"{self._cases()} in {duration(time.time() - self._began)}")

    def _cases(self) -> str:
        return f"{self._workload.cases_done:,} of {counted(self._workload.cases, 'case')} done"

    def _status(self, left: float) -> str:
        if self._workload.cases_done == self._workload.cases and left < VAGUE_SECONDS:
            return f"{self._cases()}, writing the results"
        return f"{self._cases()}, about {duration(left)} left"

    def _draw(self) -> RenderableType:
        with self._lock:
            now = time.time()
            left = self._workload.seconds_left(now)
            running = [self._workload.tasks[job] for job in self._workload.running]
        names = list(map(str, running))
        if len(running) > MOST_NAMED:
            names = [f"{rule} ({count:,})" for rule, count in Counter(task.rule for task in running).items()]
        row = Table.grid(padding=(0, 1))
        row.add_row(ProgressBar(now - self._began + left, now - self._began, width=30), Text(self._status(left)))
        return Group(row, Text(f"running: {', '.join(names)}", "dim", no_wrap=True, overflow="ellipsis"))
