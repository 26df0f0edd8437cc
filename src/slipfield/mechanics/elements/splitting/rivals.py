"""Failures that a mesh placed for the first one found would hide.

Large triangles make a small failure look far too safe, so it would never govern and never be refined. So each small
part of the section that could fail alone gets triangles of its own size, and is tried with the rest made stronger.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from slipfield.common.arrays import Floats
from slipfield.ground import geometry
from slipfield.ground.meshing import Mesh, graded
from slipfield.mechanics.elements.body import Body, Properties
from slipfield.mechanics.elements.domain import FIRST_SIZE, GRADING, NEAR, Domain
from slipfield.mechanics.elements.splitting.collapse import Collapse

SMALLEST, LARGEST = 0.01, 0.7  # of the height: a part's size
SPOT = 0.005  # likewise, where a failure may have next to none
BARE = 0.01  # a cohesion under this share of the weight of a column as high as the slope
BEARS = 3  # times the cohesion: a pressure that any soil carries with some to spare
AT_A_BRINK = 4  # times as severe is a load that ends where the ground falls away
LEAST_GRADIENT = 0.2
MOST_PARTS = 32
REACH = 1.5  # of a part's failure, in its sizes
STRONGER = 1.5
CLOSE = 0.15  # a rival whose FOS is higher by more than about this share gets few triangles


class Part(NamedTuple):
    line: Floats  # along the ground
    size: float

    def away(self, points: Floats) -> Floats:
        return geometry.distance_to(self.line, points)


def small_parts(domain: Domain, pressures: Floats, min_depth: float | None) -> list[Part]:
    """Narrow loads, pieces of the faces, and spots where the surface is weak. `pressures` are the surcharges'."""
    height, faces, loads = domain.height, _faces(domain), _loads(domain, pressures)
    parts = [Part(line, float(geometry.stations(line)[-1])) for line, _ in loads] + faces
    parts = [part for part in parts if SMALLEST * height <= part.size < LARGEST * height]
    # With little cohesion, soil squeezes from under a load's edge, or ravels from a face, at a size of its own.
    spots, bare = overloaded_edges(domain, pressures, SPOT / 4), BARE * domain.section.strata[0].unit_weight * height
    for face in (face for face in faces if face.size >= SMALLEST * height):
        foot, top = face.line[np.argsort(face.line[:, 1])]
        points = _uncovered(domain, np.linspace(foot, top, 5))
        least = np.minimum(*(_cohesion_under(domain, points, depth) for depth in (SPOT / 4, SPOT)))
        spots += [*points[least < bare][:1]]
    parts += [Part(np.array([spot, spot + NEAR * height]), SPOT * height) for spot in spots]
    return [part for part in parts if part.size >= (min_depth or 0) / 2][:MOST_PARTS]


def _uncovered(domain: Domain, points: Floats) -> Floats:
    """Those on which no nail's head bears."""
    gaps = [geometry.distance_to(plate, points) for plate in domain.plates if len(plate)]
    return points[np.min([np.full(len(points), np.inf), *gaps], axis=0) > NEAR * domain.height]


def ravelling(domain: Domain) -> tuple[float, Floats] | None:
    """The least FOS of a grain on bare ground with no cohesion, and its place. Water could only lower it."""
    section, found = domain.section, []
    loads, (low, high) = [load.line for load in section.surcharges], domain.window or (0, domain.width)
    for start, end in pairwise(domain.ground):
        run, rise = np.abs(end - start)
        points = _uncovered(domain, np.linspace(start, end, 1001)[1:-1])
        points = points[(low <= points[:, 0]) & (points[:, 0] <= high)]
        for line in loads:
            points = points[geometry.distance_to(line, points) > NEAR * domain.height]
        here = section.at(*(points + NEAR * domain.height * (end - start)[::-1] * [1, -1] / np.hypot(run, rise)).T)
        for soil in np.unique(here.soil[here.suction == 0]) if rise else ():
            if not (own := section.strata[soil]).reference:
                found.append((np.tan(np.radians(own.friction_angle)) * run / rise, points[here.soil == soil][0]))
    return min(found, key=lambda one: one[0], default=None)


def overloaded_edges(domain: Domain, pressures: Floats, depth: float, times: float = BEARS) -> list[Floats]:
    """The ends of the loads that are so many times the cohesion at that depth, which is a share of the height."""
    found = []
    for line, own in _loads(domain, pressures):
        ends, step = line[[0, -1]], SPOT * domain.height
        beside = geometry.level(domain.ground, (ends[:, 0] + [-step, step]).clip(0, domain.width))
        severity = np.where(ends[:, 1] - beside > LEAST_GRADIENT * step, AT_A_BRINK, 1)
        found += [*ends[own * severity > times * _cohesion_under(domain, ends, depth)]]
    return found


def _loads(domain: Domain, pressures: Floats) -> list[tuple[Floats, Floats]]:
    """The line of each, and its pressure at both ends."""
    found = [
        (load.line, pressure * np.hypot(*load.tractions[[0, -1], [0, -1]].T))
        for load, pressure in zip(domain.section.surcharges, pressures, strict=True)
    ]
    for load, span in zip(domain.section.line_loads, domain.line_load_spans, strict=True):
        line = np.column_stack([span, geometry.level(domain.ground, span)])
        found.append((line, np.full(2, load.force / np.ptp(span))))
    return found


def _faces(domain: Domain) -> list[Part]:
    """Each straight piece that lies in one soil, the steepest and highest first."""
    slack, found = SMALLEST * domain.height / 2, []
    for start, end in pairwise(shapely.get_coordinates(shapely.simplify(shapely.LineString(domain.ground), slack))):
        run, rise = np.abs(end - start)
        if rise > LEAST_GRADIENT * run:
            points, sine = np.linspace(start, end, 201), rise / np.hypot(run, rise)
            inside = points + slack * (end - start)[::-1] * [1, -1] / np.hypot(run, rise)
            breaks = np.flatnonzero(np.diff(domain.section.at(*inside.T).soil)) + 1
            parts = [Part(points[[a, b]], rise * (b - a) / 200) for a, b in pairwise([0, *breaks, 200])]
            found += [(part.size * sine, part) for part in parts]
    return [part for _, part in sorted(found, key=lambda face: -face[0])]


def _cohesion_under(domain: Domain, points: Floats, share: float) -> Floats:
    section, depth = domain.section, share * domain.height
    x = points[:, 0].clip(depth, domain.width - depth)
    y = np.minimum(points[:, 1], geometry.level(domain.ground, x)) - depth
    return np.array([soil.reference for soil in section.strata])[section.at(x, y).soil] * section.cohesion_factor(x, y)


def resolving(mesh: Mesh, parts: Sequence[Part]) -> Mesh:
    def longest_at(points: Floats) -> Floats:
        return np.min([FIRST_SIZE * part.size + GRADING * part.away(points) for part in parts], axis=0)

    return graded(mesh, longest_at) if parts else mesh


def local_rivals(body: Body, given: Properties, parts: Sequence[Part]) -> list[Properties]:
    return [_scaled(given, np.where(part.away(body.mesh.centres) < REACH * part.size, 1, STRONGER)) for part in parts]


def closeness(rivals: Sequence[Collapse], governing: Collapse) -> Floats:
    """1 for a rival with the same FOS."""
    with np.errstate(all="ignore"):
        excess = np.log(np.array([rival.fos for rival in rivals]) / governing.fos)
        return np.nan_to_num(np.exp(-((excess.clip(0) / CLOSE) ** 2)))


def varied(body: Body, given: Properties, count: int) -> list[Properties]:
    """Each strength a little different, to bring out the large mechanisms that nearly govern."""
    random, soils, found = np.random.default_rng(0), len(body.domain.section.strata), []
    across = body.mesh.centres[:, 0] / body.domain.width - 0.5
    for _ in range(count):
        own = _scaled(given, np.exp(0.1 * random.normal(size=soils)[body.soils] + 0.3 * random.normal() * across))
        cohesion, nails = np.exp(0.25 * random.normal(size=2))
        found.append(own._replace(cohesion=own.cohesion * cohesion, nails=own.nails * nails))
    return found


def _scaled(given: Properties, factors: Floats) -> Properties:
    return given._replace(cohesion=given.cohesion * factors[:, None], tan_phi=given.tan_phi * factors)
