"""The polylines of a DXF drawing, in metres."""

import codecs
import io
import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from ezdxf import filemanagement
from ezdxf.lldxf.encoding import decode_dxf_unicode
from ezdxf.math import Matrix44
from ezdxf.path import make_path

from slipfield.common import limits
from slipfield.common.arrays import Floats
from slipfield.common.errors import InputError
from slipfield.common.text import decode, nearest, read_bytes
from slipfield.ground.tiling import SNAP, DrawingFault, Outline

METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254, "us_ft": 1200 / 3937}
MOST_ENTITIES, MOST_OUTLINES, MOST_POINTS = 100_000, 200, 20_000  # with blocks expanded and arcs divided
ALMOST_CLOSED = 0.1  # the opening of a polyline that was meant to be closed, over its length
_UNIT_CODES = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 21: "us_ft"}  # of $INSUNITS
_WATER = re.compile(r"water(table|level|line|surface)?(?![a-z])|phreatic|piezo|(?<![a-z])(gwl|gwt|wt)(?![a-z])")
_SPLINE_FRAME = 16  # the flag of a vertex that only steers a smoothed polyline
_FARTHEST = 1e8  # m


@dataclass
class Drawing:
    units: str
    outlines: list[Outline] = field(default_factory=list)
    water: list[Floats] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)  # by kind and layer


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text[:255])


def open_drawing(path: Path, units: str | None) -> tuple[Any, str]:
    """The document, and the name of its units."""
    if units is not None and units.lower() not in METRES:
        raise InputError(f"--units {units}: not known; {nearest(units.lower(), list(METRES))}")
    content = read_bytes(path, limits.TABLE_BYTES)
    if content.startswith(b"AC10"):
        raise InputError(f"{path}: this is a DWG file; save it as DXF")
    logging.getLogger("ezdxf").setLevel(logging.ERROR)
    try:
        if _is_unicode(content):
            lines = map(str.strip, decode(content, path).strip().split("\n"))
            document = filemanagement.read(io.StringIO("\n".join(lines)))
        else:  # binary, or in the code page that its header names
            document = filemanagement.readfile(path)
        document.modelspace()
    except Exception as error:  # a damaged file raises whatever the parser trips over
        raise InputError(
            f"{path}: cannot be read as DXF: {printable(str(error).strip()) or 'it is cut short'}"
        ) from None
    # ezdxf makes up a header, in metres, for a file that has none.
    stated = any("$INSUNITS".encode(encoding) in content for encoding in ("ascii", "utf-16-le", "utf-16-be"))
    if not (name := units or (stated and _UNIT_CODES.get(document.units))):
        raise InputError(f"{path}: the drawing does not state units that are known; give --units {', '.join(METRES)}")
    return document, name.lower()


def _is_unicode(content: bytes) -> bool:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return True
    return b"\0" not in content and content.decode(errors="replace").encode() == content


def read_drawing(document: Any, units: str) -> Drawing:
    """Raises DrawingFault, and ValueError for a fault that has no place."""
    drawing, lines, room = Drawing(units), [], MOST_POINTS
    placed = _placed(document, document.modelspace(), Matrix44.scale(METRES[units]), "0", 0)
    for count, (entity, layer, matrix) in enumerate(placed):
        if count >= MOST_ENTITIES:
            raise ValueError(f"over the limit of {MOST_ENTITIES:,} entities; keep only the section")
        name, kind = printable(decode_dxf_unicode(layer)), entity.dxftype()
        is_water = bool(_WATER.search(name.lower()))
        if matrix is None:
            drawing.left_out[f"hidden on '{name}'"] += 1
        elif _is_polyline(entity) or (kind == "LINE" and is_water):
            points = _points(entity, matrix, name, room)
            room -= len(points)
            lines += [(name, is_water, points)] * bool(len(points))
        elif kind != "INSERT":
            drawing.left_out[f"{printable(kind)} on '{name}'"] += 1
    upright = bool(lines) and np.ptp(np.concatenate([points[:, 1] for *_, points in lines])) <= SNAP
    for name, is_water, points in lines:
        if not upright and np.ptp(points[:, 2]) > SNAP:
            raise DrawingFault(f"a line of '{name}' leaves the xy plane", points[0], "flatten the section")
        _sort_line(drawing, name, is_water, points[:, [0, 2 if upright else 1]])
    if not drawing.outlines:
        raise ValueError("no closed polyline is visible in model space; draw one round each soil, on the soil's layer")
    if len(drawing.outlines) > MOST_OUTLINES:
        raise ValueError(f"over the limit of {MOST_OUTLINES} outlines; turn off the layers that are no soil")
    return drawing


def _placed(
    document: Any, entities: Iterable[Any], matrix: Matrix44, parent: str, depth: int
) -> Iterator[tuple[Any, str, Matrix44 | None]]:
    """Each entity, those in blocks too, with its layer and, unless it is hidden, its way to metres."""
    if depth > limits.NESTING:
        raise ValueError(f"blocks are nested deeper than the limit of {limits.NESTING} levels")
    for entity in entities:
        layer = entity.dxf.layer if entity.dxf.is_supported("layer") and entity.dxf.layer != "0" else parent
        style = document.layers.get(layer) if layer in document.layers else None
        invisible = entity.dxf.is_supported("invisible") and entity.dxf.invisible
        hidden = invisible or (style is not None and (style.is_off() or style.is_frozen()))
        yield entity, layer, None if hidden else matrix
        if entity.dxftype() == "INSERT" and not hidden:
            if (block := entity.block()) is None or block.block_record.is_xref or entity.mcount > 1:
                problem = f"the block '{printable(entity.dxf.name)}' is missing, external or an array"
                raise ValueError(f"{problem}; bind and explode it, or turn off its layer")
            yield from _placed(document, block, entity.matrix44() @ matrix, layer, depth + 1)


def _is_polyline(entity: Any) -> bool:
    kind = entity.dxftype()
    return kind == "LWPOLYLINE" or (kind == "POLYLINE" and (entity.is_2d_polyline or entity.is_3d_polyline))


def _points(entity: Any, matrix: Matrix44, name: str, most: int) -> Floats:
    """(n, 3). A closed line ends where it starts."""
    if entity.dxftype() == "POLYLINE":
        entity.vertices[:] = [vertex for vertex in entity.vertices if not vertex.dxf.flags & _SPLINE_FRAME]
    try:
        path = make_path(entity, segments=24).transform(matrix)
        sound = all(abs(value) < _FARTHEST for vertex in path.control_vertices() for value in vertex)
    except (ArithmeticError, ValueError, TypeError):
        sound = False
    if not sound:
        raise ValueError(f"a line of '{name}' has a coordinate or a bulge that is out of range")
    points = [vertex.xyz for vertex in islice(path.flattening(SNAP / 3, segments=1), most + 1)]
    if len(points) > most:
        raise ValueError(f"over the limit of {MOST_POINTS:,} points; simplify the lines, or turn off layers")
    return np.reshape(points, (-1, 3))


def _sort_line(drawing: Drawing, name: str, is_water: bool, points: Floats) -> None:
    opening, length = np.hypot(*(points[-1] - points[0])), np.hypot(*np.diff(points, axis=0).T).sum()
    if is_water and opening <= SNAP:
        raise DrawingFault(f"a closed line of '{name}' starts", points[0], "draw water open, or rename a soil's layer")
    if is_water:
        drawing.water.append(points)
    elif opening <= SNAP:
        drawing.outlines.append(Outline(name, points))
    elif opening < ALMOST_CLOSED * length:
        raise DrawingFault(f"an outline of '{name}' is left open", points[-1], "close it")
    else:
        drawing.left_out[f"open polyline on '{name}'"] += 1
