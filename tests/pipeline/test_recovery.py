import base64
import os
import resource
import signal

import pytest

from tests.running import SLIPFIELD, rows, run, slipfield, started, wait_for, written

RUN = ("run", "study.yaml", "--cores", "2")
TABLES_ONLY = (*RUN, "--", "study/summary.csv")  # figures take longer
SUMMARY = "results/study/summary.csv"


def drop_two_cases(folder):
    for path in sorted(folder.glob("results/_cache/estimates/*.nc"))[:2]:
        path.unlink()
    (folder / SUMMARY).unlink()


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_run_finishes_with_the_same_numbers(finished, copy, stop):
    drop_two_cases(copy)
    logs = written(copy, "**/logs/*.log")
    with started(copy, *RUN) as process:
        wait_for(lambda: written(copy, "**/logs/*.log").items() - logs.items())
        os.killpg(process.pid, stop)
        assert process.wait(120)
    slipfield(copy, *RUN)
    assert rows(copy / SUMMARY) == rows(finished / SUMMARY)


def test_a_kill_just_after_a_job_wrote_its_file_does_not_cut_the_next_run_short(finished, copy):
    drop_two_cases(copy)
    for basis in copy.glob("results/_cache/bases/*.nc"):
        name = base64.urlsafe_b64encode(f"_cache/bases/{basis.name}".encode()).decode()
        (marker := copy / "results/.snakemake/incomplete" / name).parent.mkdir(parents=True, exist_ok=True)
        marker.write_text('{"external_jobid": null}')
    slipfield(copy, *TABLES_ONLY)
    assert rows(copy / SUMMARY) == rows(finished / SUMMARY)


def test_a_second_run_and_a_prune_are_refused_but_a_dry_run_is_not(finished, copy):
    drop_two_cases(copy)
    with started(copy, *TABLES_ONLY) as process:
        wait_for(lambda: len(written(copy / "results/_cache/estimates")) > 2)
        os.killpg(process.pid, signal.SIGSTOP)
        assert "another run is using" in slipfield(copy, *RUN, expect=2)
        assert "This was a dry-run" in slipfield(copy, *RUN, "--", "--dry-run")
        assert "of 4 cases cached" in slipfield(copy, *RUN, "--dry-run")
        assert "another run is using" in slipfield(copy, "cache", "--prune", expect=2)
        os.killpg(process.pid, signal.SIGCONT)
        assert process.wait(300) == 0
    assert rows(copy / SUMMARY) == rows(finished / SUMMARY)


def test_truncated_files_are_made_again(finished, copy):
    for pattern in (
        "_cache/bases/*",
        "_cache/realisations/*/*",
        "_cache/estimates/*",
        "_cache/frozen/*",
        "study/*.csv",
    ):
        path = min((copy / "results").glob(pattern))
        os.truncate(path, path.stat().st_size // 2)
    slipfield(copy, *RUN)
    assert rows(copy / SUMMARY) == rows(finished / SUMMARY)


def test_a_write_that_finds_no_room_is_explained_and_made_good(finished, copy):
    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    drop_two_cases(copy)
    printed = run([*SLIPFIELD, *RUN], copy, expect=1, preexec_fn=little_room)
    assert "is the disk full?" in printed
    assert f"log: {copy.resolve()}/results/_cache/logs/estimates-" in printed
    slipfield(copy, *TABLES_ONLY)
    assert rows(copy / SUMMARY) == rows(finished / SUMMARY)
