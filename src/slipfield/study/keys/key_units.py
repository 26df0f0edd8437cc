"""The unit of each key of a study."""

_UNITS = {  # by the last word of a key
    "m": "rise head theta length spacing depth base bar_diameter hole_diameter water_depth min_depth thickness overdig "
    "bond_length free_length ground top zone table water_table along drains outlet from to face x elevations plate "
    "diameter datum entry exit centre radius points",
    "1/m": "alpha",
    "1/kPa": "compressibility",
    "mm/h": "intensity infiltration",
    "m/s": "permeability vertical",
    "hours": "time times duration",
    "kPa": "suction_cap cohesion pressure pop bond_strength yield_strength concrete_strength steel_strength",
    "kPa/m": "gradient",
    "\u00b0": "friction_angle suction_angle dilation_angle inclination dip",
    "kN": "tensile_capacity facing_capacity tmax",
    "kN/m": "pullout_capacity force",
    "kN/m\u00b3": "unit_weight saturated_unit_weight",
    "mm\u00b2/m": "steel steel_at_head",
}
_BY_NAME = {name: unit for unit, names in _UNITS.items() for name in names.split()}


def unit_of(key: str) -> str:
    """Empty for a pure number or a word."""
    parts = [part for part in key.split(".") if part not in ("mean", "sd", "low", "high") and not part.isdecimal()]
    return "" if "partial_factors" in parts or not parts else _BY_NAME.get(parts[-1], "")
