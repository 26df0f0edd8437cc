"""Odd names, folders that cannot be written and signals: each works, or gets one true sentence."""

import os
import signal
from contextlib import suppress
from pathlib import Path

import pytest

from slipfield import InputError
from slipfield.commands.dry_run import print_outlook
from slipfield.common.stopping import RUN_STOPPED
from tests.cases import UNDRAINED, write_study
from tests.running import SLIPFIELD, SMALL, rows, run, slipfield, started, wait_for

ODD = "-. a'b\"c $HOME `x` [*?] =,;: #%s Böschung 斜面 "


def test_a_very_odd_name_works_with_a_home_that_cannot_be_written(finished, copy):
    name = ODD + "".join(map(str, range(200)))[: 240 - len(ODD.encode())]
    (copy / "study.yaml").rename(copy / f"{name}.yaml")
    results = (copy / "results").rename(copy / "it's {here}")
    (copy / "tmp").mkdir()
    environment = {key: value for key, value in os.environ.items() if not key.startswith(("XDG_", "MPL"))}
    environment |= {"HOME": str(copy / "printed.txt/home"), "TMPDIR": str(copy / "tmp")}
    printed = run([*SLIPFIELD, "run", f"./{name}.yaml", "--out", results], copy, env=environment)
    assert "report.html" in printed
    assert rows(results / name / "summary.csv") == rows(finished / "results/study/summary.csv")
    assert "writable" not in (results / f"_cache/logs/{name}-figures.log").read_text()  # as matplotlib would say
    assert "would remove" not in slipfield(copy, "cache", "--out", results)


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        *((name, "keeps that name") for name in ("paper", "_cache", ".snakemake", "..", "paper+studies+cov")),
        ("a{b}", "braces"),
        ("a\\b", "backslash"),
        ("two\nlines", "control character"),
        ("x" * 241, "longer than 240 bytes"),
        ("cut" + "-" * 20, "repeated 20 times"),
    ],
)
def test_a_name_that_cannot_work_is_refused_with_its_reason(tmp_path, name, reason):
    with pytest.raises(InputError, match=f"{reason}.*; rename its file"):
        print_outlook(write_study(tmp_path / f"{name}.yaml", UNDRAINED), tmp_path, 1, False)


def test_a_results_folder_that_cannot_be_written_gets_one_sentence(tmp_path):
    write_study(tmp_path / "cut.yaml", UNDRAINED)
    printed = slipfield(tmp_path, "run", "cut.yaml", "--out", "cut.yaml/results", expect=2)
    assert printed == "error: cut.yaml/results cannot be written to; choose another results folder with --out\n"
    (tmp_path / "cut").write_text("mine")
    assert f"error: {tmp_path}/cut is not a folder;" in slipfield(tmp_path, "run", "cut.yaml", "--out", ".", expect=2)


def alive(session):
    """The command lines of a session's processes."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if os.getsid(int(process.name)) == session and (command := (process / "cmdline").read_text()):
                found.append(command)
    return found


@pytest.mark.skipif(not Path("/proc/self").exists(), reason="it finds the processes in /proc")
@pytest.mark.parametrize(
    ("send", "number", "once_there_is"),
    [
        (os.killpg, signal.SIGINT, "realisations.py"),  # as Ctrl-C is
        (os.kill, signal.SIGTERM, "realisations.py"),
        (os.kill, signal.SIGKILL, "realisations.py"),
        (os.killpg, signal.SIGINT, "--snakefile"),
    ],
)
def test_stopping_the_command_ends_its_jobs_with_one_sentence(copy, send, number, once_there_is):
    write_study(copy / "study.yaml", SMALL, {"reliability.samples": 5_000_000})
    with started(copy, "run", "study.yaml", "--cores", "1") as process:
        wait_for(lambda: any(once_there_is in command for command in alive(process.pid)))
        send(process.pid, number)
        assert process.wait(60) == (-number if number == signal.SIGKILL else 128 + number)
        wait_for(lambda: not alive(process.pid), 60)
    assert len(list(copy.glob("results/_cache/realisations/*/*.nc"))) == 4  # those that were there
    printed = (copy / "started.log").read_text()
    assert printed.endswith(f"{RUN_STOPPED}\n")
    assert [word for word in ("Traceback", "failed", "rror") if word in printed] == []


def test_ctrl_c_in_another_command_gets_one_sentence(tmp_path):
    os.mkfifo(study := tmp_path / "study.yaml")
    with started(tmp_path, "fos", "study.yaml") as process, study.open("w"):  # which waits for the reader
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(60) == 130
    assert (tmp_path / "started.log").read_text() == "Stopped before the end.\n"
