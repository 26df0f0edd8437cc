"""Short hashes of inputs and of code, by which cached work is found again."""

import hashlib
import json
from functools import cache
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).parents[1]


def of_data(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:20]


@cache
def of_code(*parts: str) -> str:
    """The hash of the named files and folders of this package."""
    digest = hashlib.sha256()
    for part in parts:
        root = PACKAGE / part
        for path in sorted(root.rglob("*")) if root.is_dir() else [root]:
            if path.suffix in (".py", ".html", ".css", ".js", ".csv"):
                digest.update(path.read_bytes())
    return digest.hexdigest()[:20]
