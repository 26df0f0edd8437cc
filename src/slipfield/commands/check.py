"""`slipfield check`."""

from pathlib import Path

from slipfield.commands.output import check_plot_path
from slipfield.mechanics.methods import Feature
from slipfield.pipeline.feasibility import check_that_surfaces_fit
from slipfield.pipeline.plan import Plan
from slipfield.pipeline.workload import duration
from slipfield.report import console
from slipfield.results.axes import cell_of
from slipfield.study.as_ground.as_water import wet_section
from slipfield.study.audited import at_mean_values, slope_key
from slipfield.study.case import Case
from slipfield.study.diagnostics.input_diagnostics import of_inputs
from slipfield.study.load import Study, load_study, notes_of
from slipfield.study.resolution import resolve

MOST_DRAWN = 12


def check_study(path: Path, plot: Path | None = None) -> None:
    check_plot_path(plot)
    study = load_study(path)
    plan = Plan()
    plan.add_study(study)
    check_that_surfaces_fit(path, study)
    rows = [["case", *study.labels[0], "method", "cells", "slices", "surfaces", "engines"]]
    warnings = []
    for number, (case, labels) in enumerate(zip(study.cases, study.labels, strict=True), 1):
        resolution = resolve(case)
        cells = "-" if resolution.mesh == (1, 1) else "{} x {}".format(*resolution.mesh)
        engines = " ".join(case.reliability.engines) if case.uncertain else "deterministic"
        row = (
            number,
            *map(cell_of, labels.values()),
            case.analysis.method,
            cells,
            *((resolution.slices, resolution.surfaces) if case.analysis.takes(Feature.SLICES) else ("-", "-")),
            engines,
        )
        rows.append(list(map(str, row)))
        warnings += [(number, one) for one in of_inputs(case, resolution)]
    print(f"{path}: {len(study.cases):,} {'case' if len(study.cases) == 1 else 'cases'}, no errors")
    for line in dict.fromkeys(notes_of(study).taken):
        print(line)
    console.print_table(rows, most=len(rows))
    seconds = sum(step.seconds for step in plan.steps.values())
    print(f"With nothing cached, the cases take about {duration(seconds)} of one core.")
    console.print_diagnostics(warnings)
    if plot:
        _draw(study, plot)


def _draw(study: Study, path: Path) -> None:
    """The first case of each distinct section."""
    from slipfield.report.figures import sections, style

    firsts = {slope_key(case): i for i, case in reversed(list(enumerate(study.cases)))}
    for i in sorted(firsts.values())[:MOST_DRAWN]:
        name = path.with_stem(path.stem + f"_case{i + 1}" * (len(firsts) > 1))
        title = ", ".join([study.title, *(f"{axis} {cell_of(label)}" for axis, label in study.labels[i].items())])
        check_plot_path(name, study.files)
        water = wet_section(Case(**at_mean_values(study.cases[i]))).water_table
        style.save(sections.as_drawn(study.cases[i], title, water), name)
        print(f"Drew {name}.")
