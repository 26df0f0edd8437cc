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
MEANINGS = {
    "theta": "the scale of fluctuation in m",
    "soil_cov": "the CoV of the soil's strengths",
    "mesh": "the field's cells a side",
    "time": "the hours since the rain began",
    "opt": "1 with nails and 0 without",
}


def column_of(axis: str) -> str:
    """The column `cov` is always the estimate's, so the sweep axis of that name goes by another."""
    return "soil_cov" if axis == "cov" else axis


def cell_of(label: Any) -> Any:
    return json.dumps(label, ensure_ascii=False) if isinstance(label, list | dict) else label
