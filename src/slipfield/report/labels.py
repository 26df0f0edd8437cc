"""Engines, sweep axes and their values as tables name them."""

import json
from typing import Any

ENGINE_NAMES = {
    "form": "FORM",
    "mcs": "Monte Carlo",
    "arbis": "ARBIS",
    "subset": "subset",
    "deterministic": "deterministic",
}


def column_of(axis: str) -> str:
    """The column `cov` is always the estimate's, so the sweep axis of that name goes by another."""
    return "soil_cov" if axis == "cov" else axis


def cell_of(label: Any) -> Any:
    return json.dumps(label, ensure_ascii=False) if isinstance(label, list | dict) else label
