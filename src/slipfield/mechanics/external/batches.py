"""One batch through the user's command. What fails is tried again and then reported; it is never a FOS."""

import csv
import ctypes
import json
import math
import os
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import xarray as xr

from slipfield.common import fingerprint
from slipfield.common.arrays import Floats
from slipfield.common.errors import InputError
from slipfield.common.files import write_if_changed
from slipfield.mechanics.settings import Command, refusal_of

ATTEMPTS = 3
GREATEST_FOS = 1e6
_PR_SET_PDEATHSIG = 1


class _BatchFailed(Exception):
    """Its text follows "the command"."""


def solved(command: Command, batch: xr.Dataset) -> Floats:
    if not command.permit:
        raise refusal_of(command.words)
    count, kept = batch.sizes["realisation"], None
    if command.permit.batches:
        values = fingerprint.of_bytes(b"".join(own.values.tobytes() for own in batch.variables.values()))
        kept = command.permit.batches / f"{fingerprint.of_data([command.case, values])}.json"
        with suppress(OSError, ValueError):
            return np.array(json.loads(kept.read_bytes()), float).reshape(count)
    for _ in range(ATTEMPTS):
        try:
            fos = _attempt(command, batch)
        except _BatchFailed as error:
            cause = str(error)
            continue
        if kept:
            write_if_changed(kept, json.dumps(fos))
        return np.array(fos)
    raise InputError(f"a batch failed {ATTEMPTS} times: the command {cause}")


def _attempt(command: Command, batch: xr.Dataset) -> list[float]:
    with TemporaryDirectory(prefix="slipfield-") as folder:
        given, answer, log = (Path(folder, name) for name in ("input.nc", "output.csv", "log"))
        batch.to_netcdf(given, engine="netcdf4")
        words = [word.replace("{input}", str(given)).replace("{output}", str(answer)) for word in command.words]
        if code := _run(words, command, log):
            said = log.read_bytes()[-2000:].decode(errors="replace").strip().splitlines()[-1:]
            raise _BatchFailed(f"exited with {code}" + "".join(f", and last said: {line[:300]}" for line in said))
        return _read(answer, batch.sizes["realisation"])


def _run(words: list[str], command: Command, log: Path) -> int:
    """In a process group of its own, so that whatever it starts ends with it."""
    with log.open("wb") as written:
        try:
            process = subprocess.Popen(
                words,
                cwd=command.folder,
                stdin=subprocess.DEVNULL,
                stdout=written,
                stderr=written,
                start_new_session=True,
                preexec_fn=_ending_with_its_parent(),
            )
        except (OSError, ValueError) as error:
            raise _BatchFailed(f"could not be started: {error}") from None
    try:
        return process.wait(command.timeout)
    except subprocess.TimeoutExpired:
        raise _BatchFailed(f"took longer than its timeout of {command.timeout:g} s") from None
    finally:
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def _ending_with_its_parent() -> Callable[[], object] | None:
    """A job that is killed cannot end it."""
    return partial(ctypes.CDLL(None).prctl, _PR_SET_PDEATHSIG, signal.SIGKILL) if sys.platform == "linux" else None


def _read(answer: Path, count: int) -> list[float]:
    try:
        heading, *rows = (row for row in csv.reader(answer.read_text("utf-8-sig").splitlines()) if row)
        heading = [name.strip().lower() for name in heading]
        column = heading.index("fos")
    except FileNotFoundError:
        raise _BatchFailed("wrote no output") from None
    except (OSError, ValueError, csv.Error):
        raise _BatchFailed("wrote no CSV file with a column `fos`") from None
    if len(rows) != count:
        raise _BatchFailed(f"gave {len(rows)} rows for {count} realisations")
    for row in rows:
        if len(row) != len(heading) or not 0 < _number(row[column]) < GREATEST_FOS:
            raise _BatchFailed(f"gave the row '{','.join(row)[:60]}', which has no FOS above 0")
    numbers = [_number(row[heading.index("realisation")]) for row in rows] if "realisation" in heading else range(count)
    if set(numbers) != set(range(count)):
        raise _BatchFailed(f"gave a column `realisation` that does not have each of 0 to {count - 1}")
    return [float(row[column]) for _, row in sorted(zip(numbers, rows, strict=True))]


def _number(text: str) -> float:
    with suppress(ValueError):
        return float(text)
    return math.nan
