"""A worker does many jobs, and none may depend on those before it."""

import pytest

from slipfield import load_study, open_results
from slipfield.pipeline.jobs import realisations_job
from slipfield.pipeline.jobs.basis_job import write_basis
from slipfield.pipeline.jobs.estimates_job import write_estimates
from slipfield.pipeline.jobs.realisations_job import model_of, write_realisations
from slipfield.pipeline.plan import Plan
from slipfield.results.job import Job
from slipfield.study.case import Case
from tests.cases import write_study
from tests.running import SMALL

WRITERS = {"basis": write_basis, "realisations": write_realisations, "estimates": write_estimates}
TINY = {"field.mesh": 12, "analysis.search.surfaces": 200, "reliability": {"samples": 100, "max_evaluations": 400}}


def jobs_of(folder, changes):
    plan = Plan()
    plan.add_study(load_study(write_study(folder / "study.yaml", SMALL, TINY | changes)))
    for output, step in plan.steps.items():
        key = output.split("/")[1].removesuffix(".nc")
        yield step.rule, Job(plan.jobs[f"{step.rule}-{key}"], folder, [folder / output])


@pytest.mark.parametrize("shape", ["circular", "noncircular"])
def test_a_search_that_is_used_again_gives_what_a_new_one_does(tmp_path, shape):
    changes = {"analysis.method": "spencer", "analysis.search.shape": shape, "analysis.slices": 12}
    for rule, job in jobs_of(tmp_path, changes):
        WRITERS[rule](job)
    after_its_chunk = open_results(job.outputs[0])
    realisations_job._PREPARED.clear()
    write_estimates(job)
    assert open_results(job.outputs[0]).identical(after_its_chunk)


@pytest.mark.parametrize(
    ("key", "values", "searches"),
    [("reliability.seed", [1, 2], 1), ("cov", [0.1, 0.2], 2), ("reliability.model_factor.cov", [0.05, 0.1], 2)],
)
def test_jobs_in_a_row_share_a_search_only_if_they_share_a_model(tmp_path, key, values, searches):
    found = []
    for rule, job in jobs_of(tmp_path, {"reliability.model_factor": {"mean": 1, "cov": 0.1}, "sweep": {key: values}}):
        if rule == "basis":
            write_basis(job)
        else:
            found.append(model_of(job).mechanics)
    assert (len(found), len(set(found))) == (4, searches)


def test_a_code_for_nails_does_not_fail_the_case_that_has_them_off(tmp_path):
    study = write_study(tmp_path / "study.yaml", SMALL, {"analysis.gec7.tmax": 90, "nails.enabled": False})
    (case,) = load_study(study).cases
    assert Case(**case.essential_data()).analysis.gec7.tmax == 90
