"""`slipfield run`: the same workflow, from any folder."""

import json
import os
import shutil
import signal
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from slipfield.common.errors import InputError
from slipfield.common.fingerprint import PACKAGE
from slipfield.report import console

_NOT_RUNNING = {"-n", "--dry-run", "--dryrun", "--dag", "--rulegraph", "--filegraph", "--lint", "--report", "--summary"}


def workflow_home() -> Path:
    """The wheel carries the workflow inside the package; in a clone it is at the top."""
    return PACKAGE / "_workflow" if (PACKAGE / "_workflow").exists() else PACKAGE.parents[1]


def run_study(study: Path, out: Path, cores: int | None, slurm: bool, snakemake_args: list[str]) -> int:
    if not study.is_file():
        raise InputError(f"{study}: there is no such file; `slipfield init` writes a study to start from")
    if out.exists() and not out.is_dir():
        raise InputError(f"--out {out}: this is a file; give a folder")
    home = workflow_home()
    # Snakemake reads a config value as YAML, so a path is quoted. Its own files go beside the results.
    config = [f"study={json.dumps(str(study.absolute()), ensure_ascii=False)}", "results=."]
    command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", str(home / "Snakefile"), "--config", *config]
    command += ["--directory", str(out.absolute()), "--workflow-profile", str(home / "workflow/profiles/default")]
    if slurm:
        if not find_spec("snakemake_executor_plugin_slurm"):
            raise InputError("--slurm needs the executor plugin; run `pip install snakemake-executor-plugin-slurm`")
        if not shutil.which("sbatch"):
            raise InputError("--slurm needs sbatch on the PATH; run this on the cluster's login node")
        command += ["--profile", str(home / "workflow/profiles/slurm"), *(["--jobs", str(cores)] if cores else [])]
    else:
        command += ["--cores", str(cores or "all")]
    with subprocess.Popen([*command, *snakemake_args], env=os.environ | {console.NO_SUMMARY: "1"}) as snakemake:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches Snakemake too, which ends its jobs
        signal.signal(signal.SIGTERM, lambda *_: snakemake.terminate())
    ran = not _NOT_RUNNING & {argument.split("=")[0] for argument in snakemake_args}
    if snakemake.returncode == 0 and ran and (out / study.stem / "summary.csv").exists():
        console.print_summary(out / study.stem)
    return snakemake.returncode
