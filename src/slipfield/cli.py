"""The `slipfield` command. Each subcommand imports what it needs, so that the others start quickly."""

import atexit
import gc
import logging
import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from slipfield import __version__
from slipfield.common import code_cache
from slipfield.common.errors import InputError
from slipfield.common.notes import PROGRESS_LOGGER
from slipfield.common.stopping import exit_saying, on_stop

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file, YAML or JSON.")]
ResultsDir = Annotated[Path, typer.Option(metavar="DIR", help="The results folder.")]
SiteFiles = Annotated[list[Path], typer.Argument(metavar="FILE...", help="GEF, BRO XML, AGS, CSV or xlsx.")]
Sheets = Annotated[list[str] | None, typer.Option(metavar="NAME", help="A workbook's sheet. Repeat it for several.")]
Columns = Annotated[list[str] | None, typer.Option(metavar="ROLE=HEADING", help="What a column holds, as depth=z.")]
Units = Annotated[list[str] | None, typer.Option(metavar="ROLE=UNIT", help="A column's unit, as qc=kPa.")]
Voids = Annotated[list[str] | None, typer.Option(metavar="MARK", help="What stands for no reading.")]
Ignored = Annotated[list[str] | None, typer.Option(metavar="HEADING", help="A column to leave out.")]
AllowCommand = Annotated[bool, typer.Option("--allow-command", help="Let the study run its outside solver.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"slipfield {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Reliability of soil-nailed slopes in spatially variable soil."""


@app.command()
def init(file: Annotated[Path, typer.Argument(help="Where to write it.")] = Path("study.yaml")) -> None:
    """Write a commented study to start from."""
    if file.exists():
        raise InputError(f"{file} exists already; give another name")
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes((Path(__file__).parent / "study" / "template.yaml").read_bytes())
    print(f"Wrote {file}. Edit it, then give it to `slipfield run`.")


@app.command("import")
def import_drawing(
    drawing: Annotated[Path, typer.Argument(metavar="SECTION.dxf", help="A closed polyline for each soil, by layer.")],
    units: Annotated[str | None, typer.Option(help="m, cm, mm, ft, us_ft or in, if not the drawing's own.")] = None,
) -> None:
    """Turn a drawn section into a study to start from."""
    from slipfield.commands.drawing import print_import

    print_import(drawing, units)


@app.command()
def check(
    study: StudyFile,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the section: PNG, PDF or SVG.")] = None,
) -> None:
    """Validate a study, and list its cases and the resolution chosen."""
    from slipfield.commands.check import check_study

    check_study(study, plot)


@app.command()
def fos(
    study: StudyFile,
    as_json: AsJson = False,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the section: PNG, PDF or SVG.")] = None,
    audit: Annotated[bool, typer.Option("--audit", help="Also bound it from both sides by limit analysis.")] = False,
    allow_command: AllowCommand = False,
) -> None:
    """Find the critical factor of safety at mean values, without the workflow."""
    from slipfield.commands.fos import print_fos

    print_fos(study, as_json, plot, audit, allow_command)


@app.command()
def sheet(
    study: StudyFile,
    case: Annotated[int | None, typer.Option(metavar="N", help="The case's number, if there are several.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The HTML file; by default, the study's name.")
    ] = None,
    allow_command: AllowCommand = False,
) -> None:
    """Write one case's calculation sheet, to print on A4."""
    from slipfield.commands.sheet_command import write_sheet

    write_sheet(study, case, out, allow_command)


@app.command()
def run(
    study: StudyFile,
    snakemake_args: Annotated[
        list[str] | None, typer.Argument(metavar="[-- SNAKEMAKE ARGS]", show_default=False)
    ] = None,
    cores: Annotated[int | None, typer.Option(min=1, help="Jobs at a time; all cores by default.")] = None,
    out: ResultsDir = Path("results"),
    slurm: Annotated[bool, typer.Option("--slurm", help="Submit the jobs to a SLURM cluster.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Say what is cached, and the time for the rest.")] = False,
    verbose: Annotated[bool, typer.Option("--verbose", help="Show Snakemake's log, not the progress.")] = False,
    allow_command: AllowCommand = False,
) -> None:
    """Run a study through the workflow."""
    from slipfield.commands.run import run_study

    flags = {"dry_run": dry_run, "verbose": verbose, "allow_command": allow_command}
    raise typer.Exit(run_study(study, out, cores, slurm, snakemake_args or [], **flags))


@app.command()
def cache(
    prune: Annotated[bool, typer.Option("--prune", help="Remove what no study in the folder needs.")] = False,
    out: ResultsDir = Path("results"),
) -> None:
    """Show what the cache of a results folder holds."""
    from slipfield.commands.cache import show_cache

    show_cache(out, prune)


@app.command()
def read(
    files: SiteFiles,
    strata: Annotated[bool, typer.Option("--strata", help="Print the logged strata, not the readings.")] = False,
    sheet: Sheets = None,
    column: Columns = None,
    unit: Units = None,
    void: Voids = None,
    ignore: Ignored = None,
) -> None:
    """Print what is understood of site files, as CSV, and what is left out."""
    from slipfield.commands.read import print_readings, site_files

    print_readings(site_files(files, sheet, column, unit, void, ignore), strata)


@app.command()
def fit(
    files: SiteFiles,
    as_json: AsJson = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the site and its fit: PNG, PDF or SVG.")
    ] = None,
    model: Annotated[str, typer.Option(help="The correlation model: exponential or gaussian.")] = "exponential",
    layers: Annotated[str, typer.Option(help="auto, data, logs, none, or the boundaries' depths, as 2.5,9.")] = "auto",
    section: Annotated[
        str | None, typer.Option(metavar="E,N,E,N", help="Where x is 0 in plan, and a point towards which it grows.")
    ] = None,
    ground_level: Annotated[float | None, typer.Option(help="The ground's elevation, if no file gives it.")] = None,
    nkt: Annotated[float | None, typer.Option(help="The cone factor; 15 by default.")] = None,
    nkt_cov: Annotated[float | None, typer.Option(help="Its CoV; 0.25 by default.")] = None,
    unit_weight: Annotated[float | None, typer.Option(help="In kN/m3; 18 by default.")] = None,
    water_depth: Annotated[float | None, typer.Option(help="In m below the ground at the cones; 1 by default.")] = None,
    sheet: Sheets = None,
    column: Columns = None,
    unit: Units = None,
    void: Voids = None,
    ignore: Ignored = None,
) -> None:
    """Find the layers of a site, and the mean, trend, CoV, distribution and theta of each."""
    from slipfield.commands.fit import print_fit
    from slipfield.commands.read import site_files

    cones = {"nkt": nkt, "nkt_cov": nkt_cov, "unit_weight": unit_weight, "water_depth": water_depth}
    given = {name: value for name, value in cones.items() if value is not None}
    tables = site_files(files, sheet, column, unit, void, ignore)
    print_fit(tables, as_json, plot, model.lower(), layers.lower(), section, ground_level, given)


def main() -> None:
    gc.set_threshold(200_000)  # importing makes many objects and little garbage
    atexit.register(gc.freeze)
    for waiting in map(logging.getLogger, (code_cache.LOGGER, PROGRESS_LOGGER)):
        waiting.setLevel(logging.INFO)
        waiting.addHandler(logging.StreamHandler())
    code_cache.house_the_libraries()
    on_stop(partial(exit_saying, "Stopped before the end."))
    try:
        app()
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
