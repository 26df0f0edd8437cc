"""The command line that runs a study through the workflow, from any folder."""

import re
import shutil
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from slipfield.common.errors import InputError
from slipfield.common.files import can_write_in
from slipfield.pipeline.home import HOME, SNAKEFILE

PROFILES = HOME / "workflow" / "profiles"


def snakemake_command(
    study: Path,
    out: Path,
    cores: int | None,
    options: Sequence[str],
    slurm: bool = False,
    arguments: Sequence[str] = (),
    allow_command: bool = False,
) -> list[str]:
    """The user's `arguments` go last, since an option such as --logger would take their targets for its own."""
    for folder in (out, out / ".snakemake"):
        if not can_write_in(folder):
            raise InputError(f"{folder} cannot be written to; choose another results folder with --out")
    config = [f"study={_as_yaml(str(study.absolute()))}", "results=."]  # Snakemake's own files go beside the results
    config += ["allow_command=true"] * allow_command
    command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", SNAKEFILE, "--config", *config, *options]
    command += ["--directory", str(out.absolute()), "--workflow-profile", str(PROFILES / "default")]
    command += _on_slurm(cores) if slurm else ["--cores", str(cores or "all")]
    return [*command, *map(_with_name_quoted, arguments)]


def _as_yaml(text: str) -> str:
    """Snakemake strips any quotes from the ends of a config value, and then reads it as YAML."""
    escaped = "".join(c if c.isprintable() and c not in '"\\' else f"\\U{ord(c):08x}" for c in text)
    return f'!!str "{escaped}" #'


def _on_slurm(jobs: int | None) -> list[str]:
    if not find_spec("snakemake_executor_plugin_slurm"):
        raise InputError("--slurm needs the executor plugin; run `pip install snakemake-executor-plugin-slurm`")
    if not shutil.which("sbatch"):
        raise InputError("--slurm needs sbatch on the PATH; run this on the cluster's login node")
    return ["--profile", str(PROFILES / "slurm"), *(["--jobs", str(jobs)] if jobs else [])]


def _with_name_quoted(argument: str) -> str:
    """Snakemake evaluates a resource as Python, where a partition `all` is a function and an account 2024-7 a sum."""
    return re.sub(r"^((?:\w+:)?slurm_(?:partition|account|qos))=([\w.,+-]+)$", r"\1='\2'", argument)
