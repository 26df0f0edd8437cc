"""The jobs of a run as they start and finish, and the time that the rest should take.

The cost model says how the jobs compare. The finished ones say how fast this machine is at each rule.
"""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from slipfield.common.text import counted
from slipfield.pipeline.cost import report_seconds
from slipfield.pipeline.plan import Step

PRIOR_SECONDS = 5  # the cost model weighs as much as this much finished work
# What the first jobs of a rule take beyond this pace, up to this time, is put down to compiling.
SLOW_PACE, COMPILE_SECONDS = 2, 60
OVERDUE_SHARE = 0.2  # a job is taken to need at least this share again of the time that it has run


@dataclass(frozen=True)
class Task:
    rule: str
    seconds: float  # by the cost model
    output: str | None = None  # None for tables and figures, which wait for all else
    case: int | None = None

    @classmethod
    def of_step(cls, output: str, step: Step) -> "Task":
        return cls(step.rule, step.seconds, output, step.case)

    @classmethod
    def of_report(cls, rule: str, cases: int) -> "Task":
        return cls(rule, report_seconds(rule, cases))

    def __str__(self) -> str:
        return f"{self.rule} of case {self.case}" if self.case else self.rule


class Workload:
    """Times are seconds on any one clock."""

    def __init__(self, tasks: Mapping[Any, Task], cases: Sequence[Sequence[str]], cores: int | None) -> None:
        """`cases` has the outputs that finish each case. On a cluster the cores are not known."""
        self.tasks, self.cases, self.cores = dict(tasks), len(cases), cores
        self.running: dict[Hashable, float] = {}  # since when
        self._width = cores or 1
        self._waiting = dict.fromkeys((task.rule for task in tasks.values()), 0.0)
        self._closing = {task.rule for task in tasks.values() if task.output is None}
        self._expected, self._taken = dict(self._waiting), dict(self._waiting)
        self._first_end: dict[str, float] = {}
        for task in tasks.values():
            self._waiting[task.rule] += task.seconds
        outputs = {task.output for task in tasks.values()}
        self._cases_of: dict[str | None, list[int]] = {}
        for case, results in enumerate(cases):
            for output in outputs.intersection(results):
                self._cases_of.setdefault(output, []).append(case)
        self._lacking = Counter(case for cases in self._cases_of.values() for case in cases)

    @property
    def cases_done(self) -> int:
        return self.cases - len(self._lacking)

    def start(self, job: Hashable, now: float) -> None:
        if job in self.tasks:
            if job not in self.running:
                self._waiting[self.tasks[job].rule] -= self.tasks[job].seconds
            self.running[job] = now
            self._width = self.cores or max(self._width, len(self.running))

    def fail(self, job: Hashable) -> None:
        """It may be tried again."""
        if self.running.pop(job, None) is not None:
            self._waiting[self.tasks[job].rule] += self.tasks[job].seconds

    def finish(self, job: Hashable, now: float) -> None:
        if job not in self.running:
            return
        task = self.tasks[job]
        since = self.running.pop(job)
        taken = now - since
        if since <= self._first_end.setdefault(task.rule, now):
            taken = max(min(taken, SLOW_PACE * task.seconds), taken - COMPILE_SECONDS)
        self._expected[task.rule] += task.seconds
        self._taken[task.rule] += taken
        for case in self._cases_of.get(task.output, ()):
            self._lacking[case] -= 1
            if not self._lacking[case]:
                del self._lacking[case]

    def _pace(self, rule: str) -> float:
        """Seconds taken for each that the model expects. A rule with little finished goes by all the others."""
        overall = (sum(self._taken.values()) + PRIOR_SECONDS) / (sum(self._expected.values()) + PRIOR_SECONDS)
        return (self._taken[rule] + overall * PRIOR_SECONDS) / (self._expected[rule] + PRIOR_SECONDS)

    def seconds_left(self, now: float = 0.0) -> float:
        """The cases share the cores. Then the report's jobs run, side by side if there is room."""
        work = {rule: max(seconds, 0.0) * self._pace(rule) for rule, seconds in self._waiting.items()}
        longest = 0.0
        for job, since in self.running.items():
            task = self.tasks[job]
            left = max(task.seconds * self._pace(task.rule) - (now - since), OVERDUE_SHARE * (now - since))
            work[task.rule] += left
            longest = max(longest, left if task.output else 0.0)
        closing = [work.pop(rule) for rule in self._closing]
        return max(sum(work.values()) / self._width, longest) + max(sum(closing) / self._width, *closing, 0.0)

    def outlook(self) -> str:
        """What is cached, and what is ahead."""
        text = f"{self.cases_done:,} of {counted(self.cases, 'case')} cached; {counted(len(self.tasks), 'job')} to run"
        if self.cores:
            return f"{text}, about {duration(self.seconds_left())} on {counted(self.cores, 'core')}"
        return f"{text}, about {duration(self.seconds_left())} of one core in all"


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    if seconds < 600:
        return "{} min {:02} s".format(*divmod(10 * round(seconds / 10), 60))
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
