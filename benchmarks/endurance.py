"""Killed runs, large runs and oversized input, through the command line."""

import os
import resource
import shutil
import tempfile
import time
from pathlib import Path

from benchmarks.harness import main, measured
from benchmarks.slopes import TIMED_CHO
from tests.cases import write_study
from tests.running import SLIPFIELD, SMALL, rows, started

RUN = ["run", "study.yaml", "--cores", "2"]


def kills(folder):
    write_study(folder / "study.yaml", SMALL, {"sweep": {"cov": [0.2, 0.3], "theta": [5, 20]}})
    whole = measured([*SLIPFIELD, *RUN], folder)[0]
    unbroken = rows(folder / "results/study/summary.csv")
    for tenth in range(10):
        shutil.rmtree(folder / "results")
        with started(folder, *RUN) as process:
            time.sleep(moment := whole * (tenth + 0.5) / 11.5)
            alive = process.poll() is None
        measured([*SLIPFIELD, *RUN], folder)
        same = rows(folder / "results/study/summary.csv") == unbroken
        yield {"killed after (s)": moment, "was running": str(alive), "same summary": str(same)}


def samples(folder):
    for count in (500_000, 5_000_000):
        write_study(folder / "study.yaml", TIMED_CHO, {"reliability": {"engines": "mcs", "samples": count}})
        seconds, megabytes = measured([*SLIPFIELD, *RUN, "--out", count], folder)
        yield {"samples": count, "time (s)": seconds, "largest job (MB)": megabytes}


def thousand_cases(folder):
    sweep = {"cov": [0.15 + i / 200 for i in range(25)], "nails.length": [5 + i / 10 for i in range(40)]}
    write_study(folder / "study.yaml", SMALL, {"sweep": sweep, "reliability": {"engines": "mcs", "samples": 640}})
    yield {"step": "plan", "time (s)": measured([*SLIPFIELD, *RUN, "--", "--dry-run"], folder)[0]}
    for step in ("the whole run", "nothing to do"):
        yield {"step": step, "time (s)": measured([*SLIPFIELD, *RUN], folder)[0]}


def limits(folder):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))

    (folder / "cases.csv").write_text("theta\n" + "1\n" * 5_000_000)
    aliases = "a0: &a0 x\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(60))
    for name, content in {
        "file size": None,
        "nesting": "a: " + "[" * 150_000,
        "aliases": aliases,
        "cases": {"sweep": {key: list(range(1, 500)) for key in ("mesh", "theta", "reliability.seed")}},
        "rows of a table": {"sweep": "cases.csv"},
        "cells": {"field.mesh": 2000},
        "slices": {"analysis.slices": 10**6},
        "samples": {"reliability.samples": 10**12},
        "jobs": {"reliability.samples": 10**9, "sweep": {"reliability.seed": list(range(100))}},
    }.items():
        if isinstance(content, dict):
            write_study(folder / "study.yaml", SMALL, content)
        else:
            (folder / "study.yaml").write_text(content or "")
            os.truncate(folder / "study.yaml", len(content) if content else 10**10)
        yield {"limit": name, "refused in (s)": measured([*SLIPFIELD, *RUN], folder, expect=2, preexec_fn=cap)[0]}


def in_scratch(part, description):
    def run():
        with tempfile.TemporaryDirectory() as scratch:
            yield from part(Path(scratch))

    run.__name__, run.__doc__ = part.__name__, description
    return run


if __name__ == "__main__":
    main(
        in_scratch(kills, "The whole run gets SIGKILL, and the same command is given again."),
        in_scratch(samples, "Ten times the samples."),
        in_scratch(limits, "`slipfield run` with 2 GB of address space."),
        in_scratch(thousand_cases, "A sweep of 1,000 cases."),
    )
