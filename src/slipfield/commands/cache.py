"""`slipfield cache`."""

from contextlib import suppress
from pathlib import Path

from rich.filesize import decimal

from slipfield.common.errors import InputError
from slipfield.common.text import counted
from slipfield.pipeline.folder import CannotLock, ResultsFolder
from slipfield.pipeline.inventory import PARTS, Entry, take_inventory
from slipfield.report import console


def show_cache(out: Path, prune: bool) -> None:
    folder = ResultsFolder(out)
    if not folder.cache.is_dir():
        raise InputError(f"{out} has no cache; give a results folder as --out DIR")
    if prune:
        try:
            folder.lock()
        except CannotLock as error:
            raise InputError(f"{error}, so a run may be using it; nothing was removed") from None
    entries = take_inventory(folder)
    unneeded = [entry for entry in entries if not entry.needed]
    print(f"{folder.cache} serves {', '.join(folder.studies()) or 'no study'}")
    rows = [_row(part, [entry for entry in entries if entry.part == part]) for part in PARTS]
    console.print_table([["", "files", "size", "not needed"], *rows, _row("all", entries)])
    if prune:
        _remove(unneeded, folder.cache)
        print(f"Removed {counted(len(unneeded), 'file')}, {_size(unneeded)}.")
    elif unneeded:
        print(f"--prune would remove {counted(len(unneeded), 'file')}, {_size(unneeded)}.")


def _size(entries: list[Entry]) -> str:
    return decimal(sum(entry.size for entry in entries))


def _row(name: str, entries: list[Entry]) -> list[str]:
    return [name, f"{len(entries):,}", _size(entries), _size([entry for entry in entries if not entry.needed])]


def _remove(entries: list[Entry], cache: Path) -> None:
    for entry in entries:
        entry.path.unlink(missing_ok=True)
    for folder in {entry.path.parent for entry in entries} - {cache / part for part in PARTS}:
        with suppress(OSError):  # it is not empty
            folder.rmdir()
