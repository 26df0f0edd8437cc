"""`slipfield sheet`."""

from dataclasses import replace
from pathlib import Path

from matplotlib.figure import Figure

from slipfield.api.analysis import analyse
from slipfield.common.errors import InputError
from slipfield.common.files import replacing
from slipfield.model.model import Model
from slipfield.report.figures import sections
from slipfield.report.page.sheet import sheet_of
from slipfield.results.axes import column_of
from slipfield.study.load import load_study, titles_of

MARK = "calculation sheet</title>"  # only a sheet may be written over


def write_sheet(path: Path, asked: int | None, out: Path | None, allow_command: bool = False) -> None:
    study, number = load_study(path), 1 if asked is None else asked
    if (asked is None and study.cases[1:]) or not 1 <= number <= len(study.cases):
        raise InputError(f"give --case from 1 to {len(study.cases):,}; `slipfield check` lists the cases")
    out = out or Path(f"{study.name}{f'_case{number}' * bool(study.cases[1:])}.html")
    if out.exists() and MARK.encode() not in out.read_bytes()[:5000]:
        raise InputError(f"{out} exists, and is no calculation sheet; give another name with --out")
    result = analyse(study.cases[number - 1].replace({"design": None}), allow_command=allow_command)
    labels = {column_of(axis): label for axis, label in study.labels[number - 1].items()}
    found = replace(result._found, number=number, labels=labels, title=titles_of(study)[number - 1])
    page = sheet_of(found, result._details, study.title, _maps(result.slope.model))
    with replacing(out) as partial:
        partial.write_text(page, encoding="utf-8")
    print(f"Wrote {out}. It prints on A4 from a browser.")
    if study.cases[number - 1].design:
        print("It is for the study's own values. To check a design, write its value into the study.")


def _maps(model: Model) -> list[tuple[Figure, str]]:
    if trials := model.factored.trial_surfaces():
        caption = f"The {len(trials[1]):,} trial surfaces that have a FOS. Each is drawn over those with a higher one."
        return [(sections.trial_map(model.case, *trials), caption)]
    if shearing := model.factored.shear_map():
        return [
            (sections.shear_figure(model.case, *shearing), "Where the soil shears. No shape of failure is assumed.")
        ]
    return []
