"""Richards' equation on a network of links, in the form that conserves water, and Newton's method for it.

One solve gives the steady flow, or one implicit Euler step of a transient one. Units: m and s.
"""

import math
from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Floats, Records
from slipfield.ground.seepage.elimination import ABOVE, BELOW, Matrix, factorise, substitute
from slipfield.ground.seepage.flow_problem import LEAST_STORAGE
from slipfield.ground.seepage.retention import ENTRIES, FINEST, STEP, SUCTIONS, Curves
from slipfield.kernel.jit import compiled, inlined, kernel

LEAST_TRUST, PATIENCE = 0.02, 20  # after that many steps, trust comes back slowly
ROUNDING = 2e-15  # of an elevation; where next to nothing flows, a high site could never balance better
STRIDE = 0.7  # the most that one step may change log(1 + suction / reach)

NODE = np.dtype(
    [("place", "u4"), ("is_open", "?"), ("is_held", "?")]  # water may leave an open one, at no pressure
    + [(name, "f8") for name in ("y", "reach", "given", "rain", "source")]  # the given total head, or NaN; and m2/s
    + [(name, "f8") for name in ("head", "water", "past_water")]  # the pressure head, and m2
    + [(name, "f8") for name in ("shortfall", "scale", "step", "trust")],  # what it lacks in m2/s, and that's stiffness
    align=True,
)
# The part of a node that lies in one soil.
SITE = np.dtype([("node", "u4"), ("soil", "u4")] + [(name, "f8") for name in ("area", "share", "slope")])
LINK = np.dtype(
    [(name, "u4") for name in ("start", "end", "start_site", "end_site", "pair", "soil")]
    # `upstream` is the weight, in the permeability, of the node that water leaves.
    + [(name, "f8") for name in ("conductance", "upstream", "flow", "by_start", "by_end")]
)


class Equations(NamedTuple):
    nodes: Records
    sites: Records
    links: Records
    matrix: Matrix
    errors: Floats  # by the nodes' places


class Aim(NamedTuple):
    settled: float  # m, that the last step may have moved a head
    balance: float  # unbalanced flow, as a share of all flow
    least_flow: float  # m of head across the best conductor; less counts as none
    most_steps: int
    suction: float = 1.0  # the share of it that acts on the permeability
    seconds: float = math.inf  # since the water was `past_water`


class Settled(NamedTuple):
    converged: bool
    steps: int
    worst: int  # the node that was furthest from settling


@inlined
def soil_at(curves: Curves, soil: int, head: float) -> tuple[float, float, float, float]:
    """The share of the permeability and the water content, each with its derivative."""
    if head >= 0:
        return 1.0, 0.0, curves.content[soil, 0] + curves.storage[soil] * head, curves.storage[soil]
    suction = min(-head, SUCTIONS[-2])
    i = min(int(math.log1p(suction / FINEST) / STEP), ENTRIES - 2)
    beyond, per_metre = suction - SUCTIONS[i], 1 / (SUCTIONS[i + 1] - SUCTIONS[i])
    by_share = (curves.share[soil, i] - curves.share[soil, i + 1]) * per_metre
    by_content = (curves.content[soil, i] - curves.content[soil, i + 1]) * per_metre
    content = curves.content[soil, i] - by_content * beyond + LEAST_STORAGE * head
    return curves.share[soil, i] - by_share * beyond, by_share, content, by_content + LEAST_STORAGE


@compiled
def _balance(equations: Equations, curves: Curves, aim: Aim) -> float:
    """Each node's shortfall, and each link's flow. Returns the rate at which the soil takes up and gives up water."""
    nodes, sites, diagonal, rate = equations.nodes, equations.sites, equations.matrix.diagonal, 1 / aim.seconds
    for node in nodes:
        node.water = node.scale = 0.0
    for site in sites:
        node = nodes[site.node]
        site.share, slope, content, capacity = soil_at(curves, site.soil, aim.suction * node.head)
        site.slope = slope * aim.suction
        node.water += site.area * content
        node.scale += site.area * capacity * rate
    storing = 0.0
    for node in nodes:
        stored = (node.water - node.past_water) * rate
        node.shortfall, diagonal[node.place], storing = (
            stored - node.rain - node.source,
            node.scale,
            storing + abs(stored),
        )
    for link in equations.links:
        start, end, first, second = nodes[link.start], nodes[link.end], sites[link.start_site], sites[link.end_site]
        saturated = link.conductance * (start.head + start.y - (end.head + end.y))
        weight = link.upstream if saturated > 0 else 1 - link.upstream
        if link.conductance <= 0:
            weight = 1.0 * (start.head < end.head)  # the drier end counts, or it could be overdrawn
        share = weight * first.share + (1 - weight) * second.share
        conducts, link.flow = link.conductance * share, saturated * share
        link.by_start = conducts + saturated * weight * first.slope
        link.by_end = saturated * (1 - weight) * second.slope - conducts
        start.shortfall, end.shortfall = start.shortfall + link.flow, end.shortfall - link.flow
        start.scale, end.scale = start.scale + abs(conducts), end.scale + abs(conducts)
    return storing


@compiled
def _hold(equations: Equations, aim: Aim) -> tuple[float, float]:
    """Find the nodes whose heads are known, and each error. Returns their sum, and the flow through the held nodes."""
    nodes, highest, any_held, best = equations.nodes, 0, False, 0.0
    for i, node in enumerate(nodes):
        node.is_held = node.given == node.given or (node.is_open and node.head >= node.shortfall / node.scale)
        any_held, best = any_held or node.is_held, max(best, node.scale)
        if node.is_open and (not nodes[highest].is_open or node.head > nodes[highest].head):
            highest = i
    if not any_held and aim.seconds == math.inf:
        nodes[highest].is_held = True
    unbalanced, through = 0.0, aim.least_flow * best
    for node in nodes:
        error = node.head * node.is_open * (node.given != node.given) if node.is_held else node.shortfall
        equations.errors[node.place] = error
        unbalanced += max(abs(error) * (node.scale if node.is_held else 1.0) - ROUNDING * node.scale * abs(node.y), 0.0)
        through += abs(node.shortfall) * node.is_held
    return unbalanced, through


@compiled
def _factorise(equations: Equations) -> None:
    nodes, matrix = equations.nodes, equations.matrix
    for p in range(len(matrix.pairs)):
        matrix.pairs[p, BELOW] = matrix.pairs[p, ABOVE] = 0.0
    for link in equations.links:
        start, end = nodes[link.start], nodes[link.end]
        side = ABOVE if start.place < end.place else BELOW
        matrix.diagonal[start.place] += link.by_start
        matrix.diagonal[end.place] -= link.by_end
        matrix.pairs[link.pair, side] += 0.0 if start.is_held else link.by_end
        matrix.pairs[link.pair, 1 - side] -= 0.0 if end.is_held else link.by_start
    for node in nodes:
        if node.is_held:
            matrix.diagonal[node.place] = 1.0
    factorise(matrix)


@compiled
def _move(equations: Equations, aim: Aim, done: int) -> tuple[float, int]:
    """By the solved errors, but not too far. Returns the greatest step of those that matter, and its node."""
    moved, worst = 0.0, 0
    for i, node in enumerate(equations.nodes):
        step, reach = -equations.errors[node.place], node.reach / max(aim.suction, 1e-9)
        # A node that swings to and fro is trusted less.
        trust = node.trust * (0.5 if step * node.step < 0 else 1.5 if done < PATIENCE else 1.1)
        node.trust, node.step, dryness = min(max(trust, LEAST_TRUST), 1.0), step, reach + max(-node.head, 0.0)
        head = node.head + step * (1.0 if node.is_held else min(2 * node.trust, 1.0))
        if not node.is_held and abs(step) > LEAST_TRUST * STRIDE / 2 * dryness:
            stride = math.exp(STRIDE * node.trust)
            head = max(head, reach - dryness * stride)
            head = min(head, reach - dryness / stride) if dryness > reach * stride else head
        node.head = min(head, 0.0) if node.is_open and node.given != node.given else head
        # Where it is too dry to conduct, the head matters only roughly.
        if not abs(step) * reach / dryness <= moved and moved == moved:
            moved, worst = abs(step) * reach / dryness, i
    return moved, worst


@kernel
def settle(equations: Equations, curves: Curves, aim: Aim) -> Settled:
    """From the nodes' heads."""
    for node in equations.nodes:
        node.trust, node.step = 1.0, 0.0
        if node.given == node.given:
            node.head = node.given - node.y
    moved, worst = math.inf, 0
    for done in range(aim.most_steps):
        storing = _balance(equations, curves, aim)
        unbalanced, through = _hold(equations, aim)
        if moved < aim.settled and unbalanced < aim.balance * (through + storing):
            return Settled(True, done, worst)
        _factorise(equations)
        substitute(equations.matrix, equations.errors, BELOW)
        moved, worst = _move(equations, aim, done)
        if not moved < math.inf:
            break
    return Settled(False, aim.most_steps, worst)


@kernel
def solve_adjoint(equations: Equations, values: Floats) -> None:
    """In place, by the nodes' places, with the transpose of the matrix of a flow that has just settled."""
    _factorise(equations)
    substitute(equations.matrix, values, ABOVE)


@kernel
def take_stock(equations: Equations, curves: Curves, aim: Aim) -> None:
    """The nodes' water and shortfalls, and the links' flows, at the heads as they are."""
    _balance(equations, curves, aim)
