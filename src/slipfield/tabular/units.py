"""Units as files spell them: in any letter case, with a multiplier as in `0.1 mm`, or with a datum as in `mAOD`."""

import math
import re
import unicodedata
from functools import cache
from typing import Any

# Pint tells letter cases apart, and reads some of these as other units.
_SPELLINGS = {
    **{"pa": "Pa", "kpa": "kPa", "mpa": "MPa", "gpa": "GPa", "n": "N", "kn": "kN", "mn": "MN", "mg": "Mg"},
    **{"psf": "lbf/ft**2", "ksf": "kip/ft**2", "tsf": "force_ton/ft**2", "pcf": "lbf/ft**3", "plf": "lbf/ft"},
    **dict.fromkeys(("°", "o", "grad", "graden"), "degree"),  # Grad is German, and NFKC makes º an o
    **{
        "%": "percent",
        "h": "hour",
        '"': "inch",
        "ins": "inch",
        "'": "foot",
        "ftus": "survey_foot",
        "usft": "survey_foot",
    },
    "mwc": "meter_H2O",
}
_ABOVE, _BELOW = r"a?od|a?m?sl|ahd|nap|taw|nh?n|navd ?\d*|abovedatum", r"bgl|bgs|bsf|belowground(level)?"
_FACTOR = re.compile(r"(/?)\*?(\d*\.?\d+)?([a-z]+|[°%\"'])(?:\^?(-?[1-3]))?")
_GRAVITY = "standard_gravity"


@cache
def _registry() -> Any:
    import pint  # slow to load, and most files need no converting

    return pint.UnitRegistry()


def _spelt(text: str) -> str:
    """GEF follows a unit with its name in brackets."""
    text = unicodedata.normalize("NFKC", text).lower().replace("\u2212", "-")
    text = re.sub(r"^m[ _]?h2o$", "mwc", text)
    return re.sub(r" ?(/|\bper\b) ?", "/", re.sub(r"\(.*", "", text).strip()).replace("t/ft2", "tsf")


def _datum(text: str) -> re.Match[str] | None:
    return re.fullmatch(rf"(m|ft|metres|meters|feet),?(?:({_ABOVE})|({_BELOW}))", _spelt(text).replace(" ", ""))


def direction_of(text: str) -> str:
    """`up` for a length above a datum, `down` for one below the ground, or else empty."""
    return "" if not (found := _datum(text)) else "up" if found[2] else "down"


@cache
def _in_root_units(text: str) -> Any:
    """Only names with small powers reach Pint, so a file cannot make it compute."""
    text = found[1] if (found := _datum(text)) else _spelt(text)
    if len(text) > 30 or not re.fullmatch(rf"1?({_FACTOR.pattern} ?)+", text := re.sub(r"(?<=\d) ", "", text)):
        return None
    quantity = _registry().Quantity(1.0)
    try:
        for over, times, name, power in _FACTOR.findall(text):
            unit = float(times or 1) * _registry()(_SPELLINGS.get(name, name)) ** int(power or 1)
            quantity = quantity / unit if over else quantity * unit
        return quantity.to_root_units() if quantity.magnitude else None
    except (AttributeError, ArithmeticError, TypeError, ValueError):  # Pint's errors derive from these
        return None


def is_unit(text: str) -> bool:
    return _in_root_units(text) is not None


@cache
def factor(given: str, wanted: str) -> float | None:
    """What turns a value in the given unit into the wanted one, or None if nothing does.

    No unit is the wanted one. An empty `wanted` is a fraction, and a mass may stand for its weight, as in kg/cm2.
    """
    if _spelt(given) in ("", _spelt(wanted)) or (given == "-" and not wanted):
        return 1.0
    if (have := _in_root_units(given)) is None:
        return None
    want = _in_root_units(wanted) if wanted else _registry().Quantity(1.0)
    for own in (have, (have * _registry()(_GRAVITY)).to_root_units()):
        if own.units == want.units:  # by which an angle is no fraction
            ratio = own.magnitude / want.magnitude
            return short if math.isclose(short := float(f"{ratio:.9g}"), ratio, rel_tol=1e-14) else ratio
    return None
