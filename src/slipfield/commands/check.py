"""`slipfield check`."""

from pathlib import Path

from slipfield.pipeline.plan import Plan
from slipfield.report import console
from slipfield.report.labels import cell_of
from slipfield.study.input_warnings import of_inputs
from slipfield.study.load import load_study
from slipfield.study.resolution import resolve


def check_study(path: Path) -> None:
    study = load_study(path)
    Plan().add_study(study)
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
            resolution.slices,
            resolution.surfaces,
            engines,
        )
        rows.append(list(map(str, row)))
        warnings += [(number, text) for text in of_inputs(case, resolution)]
    print(f"{path}: {len(study.cases):,} {'case' if len(study.cases) == 1 else 'cases'}, no errors")
    console.print_table(rows, most=len(rows))
    console.print_warnings(warnings)
