"""`slipfield run`: the same workflow, from any folder."""

import os
import signal
import subprocess
import sys
from pathlib import Path

from slipfield.common.errors import InputError
from slipfield.common.stopping import PARENT, RUN_STOPPED, on_stop
from slipfield.pipeline.launch import snakemake_command


def run_study(
    study: Path,
    out: Path,
    cores: int | None,
    slurm: bool,
    snakemake_args: list[str],
    *,
    dry_run: bool,
    verbose: bool,
    allow_command: bool,
) -> int:
    if not study.is_file():
        raise InputError(f"{study}: there is no such file; `slipfield init` writes a study to start from")
    if out.exists() and not out.is_dir():
        raise InputError(f"--out {out}: this is a file; give a folder")
    if dry_run:
        from slipfield.commands.dry_run import print_outlook

        print_outlook(study, out, cores, slurm)
        if not verbose and not snakemake_args:
            return 0
    is_logged = verbose or any(argument.startswith("--logger") for argument in snakemake_args)
    ours = ["--dry-run"] if dry_run else [] if is_logged else ["--logger", "slipfield"]
    return _supervise(snakemake_command(study, out, cores, ours, slurm, snakemake_args, allow_command))


def _supervise(command: list[str]) -> int:
    """Snakemake and its jobs ignore Ctrl-C, which would end each with a traceback. It is passed on as TERM."""

    def stop(number: int) -> None:
        stops.append(number)
        snakemake.terminate()

    stops: list[int] = []
    usual = signal.signal(signal.SIGINT, signal.SIG_IGN)
    with subprocess.Popen(command, env=os.environ | {PARENT: str(os.getpid())}) as snakemake:
        signal.signal(signal.SIGINT, usual)
        on_stop(stop)
    if snakemake.returncode < 0:  # it could say nothing itself
        print(RUN_STOPPED, file=sys.stderr)
        stops.append(-snakemake.returncode)
    return 128 + stops[0] if stops and snakemake.returncode else snakemake.returncode
