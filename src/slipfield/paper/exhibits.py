"""The `paper_exhibits` job."""

import json

from slipfield.paper import claims, comparisons, diagrams, field_figures
from slipfield.paper.studies import Studies
from slipfield.report.figures import sections
from slipfield.report.figures.style import ours, save
from slipfield.results.job import Job
from slipfield.results.study_results import StudyResults
from slipfield.results.tables import write_all_formats


@ours
def write_exhibits(job: Job) -> None:
    figure_folder, table_folder = job.outputs
    frozen = {
        name: json.loads((job.cache / "studies" / file).read_bytes()) for name, file in job.frozen["studies"].items()
    }
    studies = Studies({name: StudyResults.read(study, job.cache) for name, study in frozen.items()})
    published = comparisons.read_published(job.frozen["published"])
    for name, rows in {
        "random_field_table1": comparisons.random_field(studies, published),
        "matlab_table1": comparisons.matlab(studies, published),
        "arbis_table1": comparisons.arbis(studies, published),
        "arbis_variants": comparisons.arbis_variants(studies),
        "as_coded_slices": comparisons.as_coded_slices(studies),
        "form_readings": comparisons.form_readings(studies, published),
    }.items():
        write_all_formats(table_folder / name, rows)
    nailed = studies.case("form", {"soils.0.cohesion.mean": 5, "soils.0.friction_angle.mean": 34, "opt": 1})
    stated, coded = (studies.case(name, {"opt": 1}).case for name in ("as_stated", "as_coded"))
    for name, figure in {
        "random_field_fig1_autocorrelation": field_figures.autocorrelation(),
        "random_field_fig2_discretisation": field_figures.discretisation(coded),
        "random_field_fig3_meshes": field_figures.meshes(stated),
        "random_field_fig4_loop": diagrams.loop(),
        "random_field_fig5_failure_modes": claims.failure_modes(studies.case("failure_modes", {})),
        "matlab_fig1_maps_and_profiles": field_figures.maps_and_profiles(modulated=True),
        "matlab_fig2_architecture": diagrams.architecture(job.frozen["home"]),
        "matlab_plotnail_section": sections.section(
            nailed.case, nailed.estimates, "The nailed slope and its critical circle"
        ),
        "arbis_fig1_normal_space": diagrams.normal_space(nailed.case),
        "arbis_fig2_fields": field_figures.maps_and_profiles(modulated=False),
        "claim_variance_reduction": field_figures.variance_reduction(),
        "claim_global_fos": claims.global_fos(stated, coded),
        "claim_theta": claims.theta(studies),
        "claim_cov": claims.cov(studies),
        "claim_mesh": claims.mesh(studies),
        "claim_kl_terms": claims.kl_terms(studies),
        "claim_opt": claims.opt(studies),
        "claim_shape": claims.shape(studies),
        "claim_arbis_gain": claims.arbis_gain(studies),
    }.items():
        for suffix in ("pdf", "png"):
            save(figure, figure_folder / f"{name}.{suffix}")
