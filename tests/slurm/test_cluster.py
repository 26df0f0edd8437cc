import pytest

from tests.cases import write_study
from tests.running import SMALL, rows, run, slipfield, started, wait_for

pytestmark = pytest.mark.slurm


def test_a_sweep_through_slurm_equals_a_local_one_though_the_study_is_edited_meanwhile(tmp_path):
    (tmp_path / "cases.csv").write_text("cov,reliability.samples\n0.2,2000\n0.25,2000\n0.3,300000\n")
    study = write_study(tmp_path / "study.yaml", SMALL, {"sweep": "cases.csv"})
    slipfield(tmp_path, "run", study, "--out", "local")

    run(["scontrol", "update", "PartitionName=all", "State=DOWN"], tmp_path)  # jobs queue, but do not start
    with started(tmp_path, "run", study, "--slurm", "--", "--slurm-init-seconds-before-status-checks", "2") as process:
        wait_for(lambda: "PD" in run(["squeue"], tmp_path) or process.poll() is not None)
        study.write_text("no longer: [a study")
        (tmp_path / "cases.csv").unlink()
        run(["scontrol", "update", "PartitionName=all", "State=UP"], tmp_path)
        assert process.wait(400) == 0, (tmp_path / "started.log").read_text()

    assert rows(tmp_path / "results/study/summary.csv") == rows(tmp_path / "local/study/summary.csv")
    # One job for the two short cases, one for each chunk of the long one, and one for its estimates.
    assert run(["squeue", "--noheader", "--states=all", "--format=%T %C"], tmp_path).splitlines() == ["COMPLETED 1"] * 4
