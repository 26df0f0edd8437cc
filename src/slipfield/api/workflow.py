"""A whole study through the workflow, from Python."""

import os
import subprocess
from collections.abc import Mapping
from pathlib import Path, PurePath
from tempfile import TemporaryDirectory
from typing import Any

import xarray as xr

from slipfield.common.errors import InputError
from slipfield.common.files import as_path, write_if_changed
from slipfield.common.stopping import PARENT
from slipfield.pipeline.folder import ResultsFolder
from slipfield.pipeline.launch import snakemake_command
from slipfield.results.netcdf import open_results
from slipfield.study.files.archive import ARCHIVED_STUDY
from slipfield.study.files.source import ORIGIN
from slipfield.study.load import inputs_of, load_study

REFUSED = 2  # the workflow's exit code for bad input


def run(
    study: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] = "results",
    cores: int | None = None,
    name: str | None = None,
    *,
    allow_command: bool = False,
) -> xr.Dataset:
    """As `slipfield run`; returns the summary. The results go to `out`/`name`, which is by default the file's name.

    If a job fails this raises RuntimeError, and the other cases' results are in that folder.
    """
    checked, out = load_study(study), as_path("out", out)
    if cores is not None and (not isinstance(cores, int) or cores < 1):
        raise InputError(f"cores must be a whole number from 1, not {cores!r}")
    if not isinstance(name := checked.name if name is None else name, str) or PurePath(name).name != name or not name:
        raise InputError(f"name must be that of one folder, not {name!r}")
    ResultsFolder(out).check_name(name)
    ResultsFolder(out).check_writable(name)
    with TemporaryDirectory() as folder:
        if isinstance(study, Mapping) or name != checked.name:
            path = _laid_out(inputs_of(checked), Path(folder), name)
        else:
            path = checked.files[0]
        _relay(snakemake_command(path, out, cores, ["--logger", "slipfield"], allow_command=allow_command is True))
    return open_results(out / name)


def _laid_out(inputs: dict[str, bytes], folder: Path, name: str) -> Path:
    """The study as a file of that name, among the files that it names."""
    study = PurePath(ARCHIVED_STUDY)
    for place, content in inputs.items():
        is_study = place in (ARCHIVED_STUDY, study.with_suffix(ORIGIN).as_posix())
        write_if_changed(folder / (place.replace(study.stem, name, 1) if is_study else place), content)
    return folder / study.with_stem(name)


def _relay(command: list[str]) -> None:
    """Through `print`, since a notebook does not show what another process writes."""
    errors, usual = [], {PARENT: str(os.getpid())}
    with subprocess.Popen(
        command,
        env=os.environ | usual,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        start_new_session=True,
    ) as snakemake:
        try:
            for line in snakemake.stdout or ():
                if line.startswith("error: "):
                    errors.append(line.removeprefix("error: ").strip())
                else:
                    print(line, end="")
        except BaseException:
            snakemake.terminate()
            snakemake.communicate()
            raise
    if snakemake.returncode:
        cause = "; ".join(errors) or f"the workflow ended with the exit code {snakemake.returncode}"
        raise InputError(cause) if snakemake.returncode == REFUSED else RuntimeError(cause)
