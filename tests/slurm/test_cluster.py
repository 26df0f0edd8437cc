import pytest

from tests.cases import write_study
from tests.running import SMALL, rows, run, slipfield, started, wait_for

pytestmark = pytest.mark.slurm

SOON = ("--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2")


def states():
    """Of all the cluster's jobs so far, oldest first, each with its count of cores."""
    return run(["squeue", "--noheader", "--states=all", "--sort=i", "--format=%T %C"], ".").splitlines()


def test_a_sweep_through_slurm_equals_a_local_one_though_the_study_is_edited_meanwhile(tmp_path):
    (tmp_path / "cases.csv").write_text("cov,reliability.samples\n0.2,2000\n0.25,2000\n0.3,300000\n")
    study = write_study(tmp_path / "study.yaml", SMALL, {"sweep": "cases.csv"})
    slipfield(tmp_path, "run", study, "--out", "local")

    queued = len(states())
    run(["scontrol", "update", "PartitionName=all", "State=DOWN"], tmp_path)  # jobs queue, but do not start
    with started(tmp_path, "run", study, "--slurm", "--", *SOON) as process:
        wait_for(lambda: "PD" in run(["squeue"], tmp_path) or process.poll() is not None)
        study.write_text("no longer: [a study")
        (tmp_path / "cases.csv").unlink()
        run(["scontrol", "update", "PartitionName=all", "State=UP"], tmp_path)
        assert process.wait(400) == 0, (tmp_path / "started.log").read_text()

    assert rows(tmp_path / "results/study/summary.csv") == rows(tmp_path / "local/study/summary.csv")
    # One job for the two short cases, one for each chunk of the long one, and one for its estimates.
    assert states()[queued:] == ["COMPLETED 1"] * 4


def test_a_failing_case_costs_its_group_nothing_even_when_it_is_tried_again(tmp_path):
    search = {"surfaces": 100, "entry": [3, 4], "exit": [0, 0]}  # where no surface is 9 m deep
    write_study(
        tmp_path / "study.yaml",
        SMALL,
        {"analysis.search": search, "sweep": {"analysis.search.min_depth": [0.1, 9, 0.2]}},
    )
    queued = len(states())
    options = ("--retries", "1", "--default-resources", "slurm_partition=all")
    with started(tmp_path, "run", "study.yaml", "--slurm", "--", *SOON, *options) as process:
        wait_for(lambda: "FAILED 1" in states()[queued:] or process.poll() is not None)
        after_one_try = list(tmp_path.glob("results/_cache/[er]*/**/*.nc"))
        for number, path in enumerate(after_one_try):
            (tmp_path / f"link{number}").hardlink_to(path)  # a file that is made again loses its second name
        assert process.wait(400) == 1

    assert "no surface fits" in (tmp_path / "started.log").read_text()
    assert states()[queued:] == ["FAILED 1"] * 2
    assert [path.stat().st_nlink for path in after_one_try] == [2] * 4
