"""The textbook methods of slices, for a slope that slides towards -x. They share no code with the product."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq, fsolve

WATER = 9.81


@dataclass
class Slice:
    left: float
    right: float
    x: float  # middle of the base
    y: float
    angle: float
    length: float
    weight: float
    centroid: tuple
    surcharge: float
    pore_force: float
    cohesion: float
    tan_phi: float


def level(line, x):
    return float(np.interp(x, *np.transpose(line)))


def polygon(corners):
    """Area and its first moments, by the shoelace formula."""
    x, y = np.transpose(corners)
    cross = x * np.roll(y, -1) - np.roll(x, -1) * y
    return np.array([cross.sum() / 2, (x + np.roll(x, -1)) @ cross / 6, (y + np.roll(y, -1)) @ cross / 6])


def cut(data, surface, strength_at):
    """`strength_at(soil, x, y)` gives cohesion and friction angle."""
    ground, slices = data["slope"]["ground"], []
    corners = [x for x, _ in ground if surface[0][0] + 1e-6 < x < surface[-1][0] - 1e-6]
    for left, right in pairwise(sorted([x for x, _ in surface] + corners)):
        base = np.array([level(surface, left), level(surface, right)])
        tops = [[level(soil.get("top", ground), x) for x in (left, right)] for soil in data["soils"]]
        tops = np.minimum.accumulate(tops)
        bounds = np.maximum([*tops, base], base)
        weight, *moments = sum(
            soil["unit_weight"] * polygon([(left, low[0]), (right, low[1]), (right, high[1]), (left, high[0])])
            for soil, (high, low) in zip(data["soils"], pairwise(bounds), strict=True)
        )
        x, y, length = (left + right) / 2, base.mean(), math.hypot(right - left, base[1] - base[0])
        soil = max(int((tops.mean(axis=1) > y).sum()) - 1, 0)
        cohesion, friction = strength_at(soil, x, y)
        head = max(level(data["water"]["table"], x) - y, 0) if "water" in data else 0
        pore = WATER * head + data["soils"][soil].get("ru", 0) * weight / (right - left)
        loads = data.get("surcharges", [])
        surcharge = sum(q["pressure"] * max(min(q["to"], right) - max(q["from"], left), 0) for q in loads)
        angle, centroid = math.atan2(base[1] - base[0], right - left), np.divide(moments, weight or 1)
        strength = cohesion, math.tan(math.radians(friction))
        slices.append(Slice(left, right, x, y, angle, length, weight, centroid, surcharge, pore * length, *strength))
    return slices


def nail_forces(data, slices):
    """The slice that each nail crosses, its force per metre of wall, and its head."""
    nails, found = data.get("nails"), []
    for elevation in nails["elevations"] if nails else []:
        dip = math.radians(nails["inclination"])
        head = np.array([np.interp(elevation, *np.transpose(data["slope"]["ground"][1:-1])[::-1]), elevation])
        for s in slices if head[0] > slices[0].left + 1e-5 else []:
            directions = [[math.cos(dip), -math.cos(s.angle)], [-math.sin(dip), -math.sin(s.angle)]]
            inside, along = np.linalg.solve(directions, [s.x, s.y] - head)
            if abs(along) <= s.length / 2 and 0 <= inside < nails["length"]:
                bond = nails["pullout_capacity"]
                limits = (
                    nails["tensile_capacity"],
                    bond * (nails["length"] - inside),
                    nails["facing_capacity"] + bond * inside,
                )
                found.append((s, min(limits) / nails["spacing"], head))
    return found


def simplified(data, slices, centre, method):
    """Ordinary and Bishop by moments about the centre, Janbu by horizontal forces."""
    kh, nails = data.get("seismic", {}).get("kh", 0), nail_forces(data, slices)

    def m_alpha(s, fos):
        return max(math.cos(s.angle) + math.sin(s.angle) * s.tan_phi / fos, 0.2 * math.cos(s.angle))

    def arm(s):
        if method == "janbu":
            return 1 / math.cos(s.angle)
        return (s.x - centre[0]) * math.sin(s.angle) - (s.y - centre[1]) * math.cos(s.angle)

    def balance(fos):
        total = 0.0
        for s in slices:
            cos, sin, load = math.cos(s.angle), math.sin(s.angle), s.weight + s.surcharge
            if method == "ordinary":
                shear = s.cohesion * s.length + max(load * cos - kh * s.weight * sin - s.pore_force, 0) * s.tan_phi
            else:
                shear = (s.cohesion * s.length * cos + max(load - s.pore_force * cos, 0) * s.tan_phi) / m_alpha(s, fos)
            total += shear / fos * arm(s)
            if method == "janbu":
                total -= load * sin / cos + kh * s.weight
            else:
                total -= s.weight * (s.centroid[0] - centre[0] + kh * (centre[1] - s.centroid[1]))
                total -= s.surcharge * (s.x - centre[0])
        for s, force, head in nails:
            dip, action = math.radians(data["nails"]["inclination"]), data["nails"]["action"]
            factor = 1 if action == "active" else 1 / fos
            along = force * math.cos(s.angle + dip) * factor
            normal = force * math.sin(s.angle + dip) / (fos if action == "passive" else 1)
            if method != "ordinary":
                normal = (normal * math.cos(s.angle) - along * math.sin(s.angle)) / m_alpha(s, fos)
            moment = force * ((centre[1] - head[1]) * math.cos(dip) + (centre[0] - head[0]) * math.sin(dip)) * factor
            total += max(normal * s.tan_phi / fos * arm(s) + (along * arm(s) if method == "janbu" else moment), 0)
        return total

    return brentq(balance, 0.01, 100, xtol=1e-10) if balance(100) < 0 else math.inf


def rigorous(data, slices, method, start):
    """Each slice's two force equations give its normal force and the next thrust; moments are about the origin.

    Nails are passive.
    """
    kh, width = data.get("seismic", {}).get("kh", 0), slices[-1].right - slices[0].left
    dip = math.radians(data.get("nails", {}).get("inclination", 0))
    nails = [
        (s, force * np.array([math.cos(dip), -math.sin(dip)]), head) for s, force, head in nail_forces(data, slices)
    ]

    def left_over(unknowns):
        (fos, lam), thrust, shear, moment = unknowns, 0.0, 0.0, 0.0
        for s in slices:
            ratio = lam * (1 if method == "spencer" else math.sin(math.pi * (s.right - slices[0].left) / width))
            along, up = (
                np.array([math.cos(s.angle), math.sin(s.angle)]),
                np.array([-math.sin(s.angle), math.cos(s.angle)]),
            )
            fixed, by_normal = s.cohesion * s.length / fos * along + s.pore_force * up, up + s.tan_phi / fos * along
            known = fixed + np.array([thrust - kh * s.weight, shear - s.weight - s.surcharge])
            for pull, head in ((pull / fos, head) for crossed, pull, head in nails if crossed is s):
                known += pull
                moment += head[0] * pull[1] - head[1] * pull[0]
            normal, thrust = np.linalg.solve(np.column_stack([by_normal, [-1, -ratio]]), -known)
            shear, base = ratio * thrust, fixed + normal * by_normal
            moment += s.x * (base[1] - s.surcharge) - s.y * base[0] + s.weight * (kh * s.centroid[1] - s.centroid[0])
        return thrust, moment / width

    return fsolve(left_over, [start, 0.3])[0]
