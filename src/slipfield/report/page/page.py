"""The `figures` job: a study's figures, and report.html, one file that opens offline."""

import json

from plotly.offline import get_plotlyjs

from slipfield.report.figures.gallery import Gallery, detailed
from slipfield.report.findings import trust
from slipfield.report.findings.effects import effect_rows, effects_of
from slipfield.report.findings.findings import findings_of
from slipfield.report.findings.phrases import which
from slipfield.report.methods_paragraph import methods_of
from slipfield.report.page import explorer, listing
from slipfield.report.page.inputs import input_rows
from slipfield.report.page.templates import template
from slipfield.results.axes import MEANINGS
from slipfield.results.job import Job
from slipfield.results.study_results import StudyResults

MOST_LISTED = 500  # rows that the page holds without its scripts


def write_page(job: Job) -> None:
    page, folder = job.outputs
    results, gallery = StudyResults.read(job.frozen, job.cache), Gallery(folder)
    effects, featured = effects_of(results), set(results.featured)
    folded = [case for case in results.cases if case not in featured]
    explorable = bool(results.varying(results.cases))
    details = [
        (case, listing.case_tables(case), listing.resolution_text(case), gallery.of_case(case, results.title))
        for case in detailed(results)
    ]
    gallery.of_options(results)
    table = explorer.table_of(results)
    html = template("page.html").stream(
        results=results,
        findings=findings_of(results, effects),
        effects=effects,
        meanings=[f"{axis} is {MEANINGS[axis]}" for axis in results.axes if axis in MEANINGS],
        unranked=[row for row in effect_rows(results, effects) if row["note"]],
        moot=trust.study_warnings(results, moot=True),
        designs=listing.without_blanks(listing.design_cells(case) for case in results.cases if case.design),
        design_pictures=gallery.of_design(results),
        disputed_pictures=gallery.of_pf_audits(results),
        audit_pictures=gallery.of_audits(results),
        sweep_pictures=[*gallery.of_water(results), *gallery.of_sweep(results, effects)],
        leading=gallery.leading(),
        options=listing.option_cells(results),
        listed=[table[case] for case in results.featured[:MOST_LISTED]],
        folded=folded and which(results, folded),
        details=details,
        explorer=explorable and explorer.explorer_data(results, list(effects.shares), table),
        plotly=explorable and get_plotlyjs(),
        inputs=input_rows(case.data for case in results.cases),
        sweep={axis: results.values(axis) for axis in results.axes},
        versions=json.loads(results.solved[0].estimates.attrs["versions"]),
        methods=methods_of(case.data for case in results.cases),
    )
    gallery.draw(job.cores)
    html.dump(str(page), encoding="utf-8")
