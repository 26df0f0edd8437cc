"""Cone tests in the XML of the Dutch subsurface register, BRO. Namespaces vary by version, and are ignored."""

import io
import math
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from slipfield.common import limits
from slipfield.common.errors import InputError
from slipfield.common.notes import Notes
from slipfield.site.formats.cone_records import columns_of, cone, number, position
from slipfield.site.soundings import Sounding

_VOID = -999999
_NAMES = {
    "penetrationLength": "length",
    "depth": "depth",
    "coneResistance": "qc",
    "localFriction": "fs",
    "porePressureU2": "u2",
    "inclinationResultant": "tilt",
    "inclinationX": "tilt_x",
    "inclinationY": "tilt_y",
    "inclinationNS": "tilt_ns",
    "inclinationEW": "tilt_ew",
}


def read_bro(text: str, path: Path, notes: Notes) -> list[Sounding]:
    tests = [element for element in _parsed(text, path).iter() if element.find("conePenetrometerSurvey") is not None]
    if not tests:
        raise InputError(f"{path}: of XML files only the BRO's cone tests are read, and this has none")
    return [_cone(test, path, notes) for test in tests]


def _parsed(text: str, path: Path) -> Element:
    depth = count = 0
    try:
        for event, element in iterparse(io.StringIO(text.lstrip()), ("start", "end"), forbid_dtd=True):
            depth += 1 if event == "start" else -1
            count += event == "start"
            element.tag = element.tag.rpartition("}")[2]
            if depth > limits.XML_NESTING or count > limits.XML_ELEMENTS:
                size = f"{limits.XML_ELEMENTS:,} elements, nested {limits.XML_NESTING} deep"
                raise InputError(f"{path}: the XML is over the limit of {size}")
    except DefusedXmlException:
        raise InputError(f"{path}: XML with a DOCTYPE or entities is not read; remove them") from None
    except ParseError as error:
        raise InputError(f"{path}: not readable XML ({error})") from None
    return element


def _cone(test: Element, path: Path, notes: Notes) -> Sounding:
    def value(where: str, otherwise: float) -> float:
        text = (test.findtext(f".//{where}") or "").strip()
        return number(text, path, where) if text else otherwise

    # Every record has a value for each parameter, in this order, whether it was measured or not.
    parameters = [element.tag for element in test.findall("conePenetrometerSurvey/parameters/*")]
    encoding = test.find(".//cptResult//TextEncoding")
    marks = {} if encoding is None else encoding.attrib
    blocks = (test.findtext(".//cptResult/values") or "").split(marks.get("blockSeparator") or ";")
    records = [block.split(marks.get("tokenSeparator") or ",") for block in blocks if block.strip()]
    if any(len(record) > len(parameters) for record in records):
        raise InputError(f"{path}: the records have more values than the {len(parameters)} parameters that are listed")
    places = {_NAMES[tag]: i for i, tag in enumerate(parameters) if tag in _NAMES}
    columns = {
        name: np.where(column == _VOID, np.nan, column)
        for name, column in columns_of(records, places, len(parameters), path).items()
    }
    about = {
        "level": value("deliveredVerticalPosition/offset", math.nan),
        "area_ratio": value("coneSurfaceQuotient", math.nan),
    }
    place = [number(part, path, "pos") for part in (test.findtext("deliveredLocation//pos") or "").split()]
    system = "".join(element.get("srsName", "") for element in test.findall("deliveredLocation//*"))
    about |= position(place[0], place[1], system, path, notes) if len(place) > 1 else {}
    name = (test.findtext("broId") or "").strip() or path.stem
    return cone(name, path, columns, value("predrilledDepth", 0), notes, **about)
