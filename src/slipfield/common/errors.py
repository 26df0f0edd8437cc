"""The errors that a user can mend."""

from pathlib import Path

Key = tuple[str | int, ...]


class InputError(ValueError):
    """Bad input. The message names the file, the place in it and the mend."""


class BadValue(InputError):
    """A fault at one key of a case. Whoever knows the file adds its name and the line."""

    def __init__(self, key: str | Key, problem: str) -> None:
        self.key: Key = split_key(key) if isinstance(key, str) else key
        self.problem = problem
        super().__init__(f"{join_key(self.key)}: {problem}" if self.key else problem)


def split_key(dotted: str) -> Key:
    return tuple(int(part) if part.isdecimal() else part for part in dotted.split("."))


def join_key(key: Key) -> str:
    return ".".join(map(str, key))


class DamagedFile(InputError):
    def __init__(self, path: Path, message: str) -> None:
        super().__init__(message)
        self.path = path
