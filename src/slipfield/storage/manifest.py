"""What a job left in a study's folder, and from which inputs. A later run sees by it what to make again."""

import json
from collections.abc import Iterable
from pathlib import Path

from slipfield.common import fingerprint
from slipfield.common.files import write_if_changed


def _path(folder: Path, job: str) -> Path:
    return folder / f".{job}.json"


def record(folder: Path, job: str, outputs: Iterable[Path]) -> None:
    files = [file for path in outputs for file in (path, *sorted(path.rglob("[!.]*"))) if file.is_file()]
    digests = {file.relative_to(folder).as_posix(): fingerprint.of_file(file) for file in files}
    write_if_changed(_path(folder, job), json.dumps({"files": digests}))


def sign(folder: Path, job: str, key: str) -> None:
    """The job's last act: name the frozen inputs that the recorded files were made from."""
    path = _path(folder, job)
    write_if_changed(path, json.dumps(json.loads(path.read_bytes()) | {"key": key}))


def is_current(folder: Path, job: str, key: str) -> bool:
    """Whether the job got to its end with these inputs, and its files are still as it left them."""
    try:
        found = json.loads(_path(folder, job).read_bytes())
        files = found["files"].items()
        return found["key"] == key and all(fingerprint.of_file(folder / name) == digest for name, digest in files)
    except (OSError, ValueError, KeyError):
        return False
