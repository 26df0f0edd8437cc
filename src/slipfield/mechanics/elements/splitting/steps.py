"""The steps of Douglas and Rachford's splitting, for a pack of realisations.

A step returns each trial stress to the yield surface, and then restores equilibrium by an elastic solve whose matrix
holds no strength. The part that the return takes off is the plastic flow. Once the solve's strain equals that flow, the
stresses are in equilibrium and within the strength, and the velocities are a mechanism that proves them the last.
The reduction k = 1 / FOS moves in each step, towards the value at which the mechanism dissipates at a given rate.

Stresses are effective, as (p, a, b) of `equilibrium`, and each triangle's are scaled so that its stiffness is 1.
"""

from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Floats, Ints
from slipfield.kernel.jit import compiled, inlined, kernel
from slipfield.kernel.lanes import Lanes, if_less
from slipfield.kernel.packs import filled, get, inverse_root, put
from slipfield.kernel.references import by_reference
from slipfield.mechanics.elements.reduction import GREATEST_K, LEAST_K

BULK = 2.0  # the elastic solve's bulk stiffness, over its shear stiffness
RELAXATION = 1.6
# Flow builds up for as long as k is too low. So k chiefly answers the change in dissipation, or it would swing.
BY_EXCESS, BY_CHANGE = 0.07, 0.5  # of Newton's step
LONGEST_STEP = 0.1  # in log k
TINY = 1e-20
# The rows of `State.lanes`. The first four steer the steps, and the rest are sums over the latest.
K, RATE, RESCALE, DISSIPATION, MISMATCH, FLOW, WORK, ROWS = range(8)


@by_reference
class Matrices(NamedTuple):
    """What a case's realisations share. The equations are in pairs, as nodes; all the held ones are the last node."""

    nodes: Ints  # (elements, 9): its corners, the middles of its sides, and each point's crack or else -1
    normals: Floats  # (elements, 3, 2): a third of the inward normal across from each corner, over the scale
    link_starts: Ints
    link_equations: Ints
    link_values: Floats
    link_reduced: Floats  # 1 if its limits are multiplied by k, or else 0
    groups: Ints  # the first node of each, and the end; two nodes share one if their columns reach the same rows
    starts: Ints  # the factor L of L D L', by columns of 2 by 2 blocks
    below: Ints
    blocks: Floats  # (blocks, 2, 2)
    pivots: Floats  # (nodes, 3): the inverse of each block of D


@by_reference
class State(NamedTuple):
    """Each is (rows, PACK)."""

    cohesion: Floats  # at each of Gauss's points
    tan_phi: Floats  # of each triangle
    limits: Floats  # the least and the greatest force of each link
    loads: Floats
    trial: Floats  # the stresses and then the links' forces, but for the strain that the next step will add
    velocities: Floats
    unbalanced: Floats  # working room
    lanes: Floats
    estimates: Floats  # of k, from each step of the latest call
    plastic: Floats  # from its last step: each point's multiplier and mean stress, then each link's flow and force


class Sums(NamedTuple):
    dissipation: Lanes  # its derivative by log k, strictly
    stiffness: Lanes  # how fast that falls with log k
    power: Lanes  # of the stresses, on the strain
    mismatch: Lanes  # the square of the strain less the flow
    flow: Lanes  # its square
    work: Lanes  # of the shear stress, on the flow


class Strength(NamedTuple):
    """A triangle's, reduced. The cone is |(a, b)| <= cohesion k_cos + p sin."""

    k_cos: Lanes
    sin: Lanes
    cot: Lanes  # of the angle as given, since reducing does not move the apex
    cos_squared: Lanes
    softness: Lanes


Triple = tuple[Lanes, Lanes, Lanes]
Pair = tuple[Lanes, Lanes]
Halves = tuple[Lanes, Lanes, Lanes, Lanes]  # of a pair's sums, kept apart so that none waits for another


@kernel
def take_steps(matrices: Matrices, state: State) -> None:
    steps, equations = len(state.estimates), len(state.loads)
    k, rate, rescale = get(state.lanes, K), get(state.lanes, RATE), get(state.lanes, RESCALE)
    before = get(state.lanes, DISSIPATION)
    for step in range(steps):
        supplied, last = filled(0), step == steps - 1
        for i in range(equations):
            load = get(state.loads, i)
            put(state.unbalanced, i, load)
            supplied += load * get(state.velocities, i)
        sums = _return_links(matrices, state, k, rescale, last, _return_soil(matrices, state, k, rescale, last))
        _solve(matrices, state, rescale)
        # By the Lagrangian, whose error is the product of those in the stresses and in the mechanism.
        imbalance = (supplied - sums.power) / max(sums.dissipation, 0.5 * rate)
        put(state.estimates, step, k * _exp(min(max(imbalance, -1), 1)))
        if last:
            put(state.lanes, MISMATCH, sums.mismatch)
            put(state.lanes, FLOW, sums.flow)
            put(state.lanes, WORK, sums.work)
        move = BY_EXCESS * (sums.dissipation - rate) + BY_CHANGE * (sums.dissipation - before)
        move = move * rescale / (sums.stiffness + TINY)
        k = min(max(k * _exp(min(max(move, -LONGEST_STEP), LONGEST_STEP)), LEAST_K), GREATEST_K)
        before, rate, rescale = sums.dissipation * rescale, rate * rescale, filled(1)
    put(state.lanes, K, k)
    put(state.lanes, RATE, rate)
    put(state.lanes, DISSIPATION, before)


@inlined
def _exp(x: Lanes) -> Lanes:
    """For a small x."""
    return 1 + x * (1 + 0.5 * x)


@compiled
def _return_soil(matrices: Matrices, state: State, k: Lanes, rescale: Lanes, last: bool) -> Sums:
    zero, velocities, forces = filled(0), state.velocities, state.unbalanced
    sums = Sums(zero, zero, zero, zero, zero, zero)
    for e in range(len(matrices.nodes)):
        nodes, normals, tan_phi = matrices.nodes[e], matrices.normals[e], get(state.tan_phi, e)
        cos = inverse_root(1 + k * tan_phi * k * tan_phi)
        sin = k * tan_phi * cos
        soil = Strength(k * cos, sin, 1 / tan_phi, cos * cos, 1 / (1 + BULK * sin * sin))
        first, second, third = _at_points(
            _strain(velocities, normals, nodes[0], nodes[3], nodes[5]),
            _strain(velocities, normals, nodes[3], nodes[1], nodes[4]),
            _strain(velocities, normals, nodes[5], nodes[4], nodes[2]),
        )
        first, sums = _return_point(state, 3 * e, soil, first, nodes[6], rescale, last, sums)
        second, sums = _return_point(state, 3 * e + 1, soil, second, nodes[7], rescale, last, sums)
        third, sums = _return_point(state, 3 * e + 2, soil, third, nodes[8], rescale, last, sums)
        first, second, third = _at_points(first, second, third)
        _push(forces, normals, first, nodes[0], nodes[3], nodes[5])
        _push(forces, normals, second, nodes[3], nodes[1], nodes[4])
        _push(forces, normals, third, nodes[5], nodes[4], nodes[2])
    return sums


@inlined
def _strain(velocities: Floats, normals: Floats, i: int, j: int, m: int) -> Triple:
    """At a corner, from its three nodes, with stretching positive."""
    x0, x1, x2 = get(velocities, 2 * i), get(velocities, 2 * j), get(velocities, 2 * m)
    y0, y1, y2 = get(velocities, 2 * i + 1), get(velocities, 2 * j + 1), get(velocities, 2 * m + 1)
    along_x = x0 * normals[0, 0] + x1 * normals[1, 0] + x2 * normals[2, 0]
    along_y = y0 * normals[0, 1] + y1 * normals[1, 1] + y2 * normals[2, 1]
    shear = x0 * normals[0, 1] + x1 * normals[1, 1] + x2 * normals[2, 1]
    return along_x + along_y, along_x - along_y, shear + y0 * normals[0, 0] + y1 * normals[1, 0] + y2 * normals[2, 0]


@inlined
def _push(forces: Floats, normals: Floats, stress: Triple, i: int, j: int, m: int) -> None:
    """A corner's stress, on its three nodes."""
    p, a, b = stress
    _push_node(forces, i, normals[0, 0], normals[0, 1], p + a, p - a, b)
    _push_node(forces, j, normals[1, 0], normals[1, 1], p + a, p - a, b)
    _push_node(forces, m, normals[2, 0], normals[2, 1], p + a, p - a, b)


@inlined
def _push_node(forces: Floats, node: int, x: float, y: float, sigma_x: Lanes, sigma_y: Lanes, tau: Lanes) -> None:
    put(forces, 2 * node, get(forces, 2 * node) + sigma_x * x + tau * y)
    put(forces, 2 * node + 1, get(forces, 2 * node + 1) + sigma_y * y + tau * x)


@inlined
def _at_points(first: Triple, second: Triple, third: Triple) -> tuple[Triple, Triple, Triple]:
    """From the corners to Gauss's points. It is its own transpose, so it also carries stresses back."""
    p = (first[0] + second[0] + third[0]) * (1 / 6)
    a = (first[1] + second[1] + third[1]) * (1 / 6)
    b = (first[2] + second[2] + third[2]) * (1 / 6)
    return (
        (p + 0.5 * first[0], a + 0.5 * first[1], b + 0.5 * first[2]),
        (p + 0.5 * second[0], a + 0.5 * second[1], b + 0.5 * second[2]),
        (p + 0.5 * third[0], a + 0.5 * third[1], b + 0.5 * third[2]),
    )


@inlined
def _return_point(
    state: State, point: int, soil: Strength, stretch: Triple, crack: int, rescale: Lanes, last: bool, sums: Sums
) -> tuple[Triple, Sums]:
    """The stress whose want of equilibrium the solve must make good."""
    swell, along, across = stretch
    if crack >= 0:
        opening, slip = get(state.velocities, 2 * crack), get(state.velocities, 2 * crack + 1)
        swell, along, across = swell + opening, along + opening, across + slip
    row, cohesion = 3 * point, get(state.cohesion, point)
    trial_p = get(state.trial, row) - RELAXATION * BULK * swell
    trial_a = get(state.trial, row + 1) - RELAXATION * along
    trial_b = get(state.trial, row + 2) - RELAXATION * across
    squared = trial_a * trial_a + trial_b * trial_b + TINY
    over_shear = inverse_root(squared)
    trial_shear = squared * over_shear
    multiplier = max(trial_shear - trial_p * soil.sin - cohesion * soil.k_cos, 0) * soil.softness
    on_cone = trial_p + BULK * soil.sin * multiplier
    p, slid = max(on_cone, 0 - cohesion * soil.cot), min(multiplier, trial_shear)
    flow_p, flow_a, flow_b = trial_p - p, trial_a * slid * over_shear, trial_b * slid * over_shear
    a, b, shear = trial_a - flow_a, trial_b - flow_b, trial_shear - slid
    kept = (1 - RELAXATION) * rescale
    put(state.trial, row, p + kept * flow_p)
    put(state.trial, row + 1, a + kept * flow_a)
    put(state.trial, row + 2, b + kept * flow_b)
    over_p, over_a, over_b = flow_p + BULK * swell, flow_a + along, flow_b + across
    next_p, next_a, next_b = p - rescale * over_p, a - rescale * over_a, b - rescale * over_b
    if crack >= 0:
        put(state.unbalanced, 2 * crack, get(state.unbalanced, 2 * crack) + next_p + next_a)
        put(state.unbalanced, 2 * crack + 1, get(state.unbalanced, 2 * crack + 1) + next_b)
    by_k, mismatch, flow, work = if_less(0, slid, shear * soil.cos_squared, 0), sums.mismatch, sums.flow, sums.work
    if last:
        put(state.plastic, 2 * point, multiplier + (p - on_cone) / (BULK * soil.sin))
        put(state.plastic, 2 * point + 1, p)
        mismatch += over_p * over_p * (1 / BULK) + over_a * over_a + over_b * over_b
        flow += flow_p * flow_p * (1 / BULK) + slid * slid
        work += slid * shear
    dissipation, stiffness = sums.dissipation + slid * by_k, sums.stiffness + by_k * soil.softness * by_k
    power = sums.power - swell * p - along * a - across * b
    return (next_p, next_a, next_b), Sums(dissipation, stiffness, power, mismatch, flow, work)


@compiled
def _return_links(matrices: Matrices, state: State, k: Lanes, rescale: Lanes, last: bool, sums: Sums) -> Sums:
    dissipation, stiffness, power, mismatch, flows, work = sums
    points = len(state.cohesion)
    for link in range(len(matrices.link_reduced)):
        entries, stretch = range(matrices.link_starts[link], matrices.link_starts[link + 1]), filled(0)
        for i in entries:
            stretch += get(state.velocities, matrices.link_equations[i]) * matrices.link_values[i]
        reduced = matrices.link_reduced[link]
        factor, trial = 1 + (k - 1) * reduced, get(state.trial, 3 * points + link) - RELAXATION * stretch
        force = min(max(trial, factor * get(state.limits, 2 * link)), factor * get(state.limits, 2 * link + 1))
        flow = trial - force
        put(state.trial, 3 * points + link, force + (1 - RELAXATION) * rescale * flow)
        for i in entries:
            equation, pushes = matrices.link_equations[i], force - rescale * (flow + stretch)
            put(state.unbalanced, equation, get(state.unbalanced, equation) + pushes * matrices.link_values[i])
        dissipation += flow * force * reduced
        stiffness += if_less(0, flow * force, force * force * reduced, 0)
        power -= stretch * force
        if last:
            put(state.plastic, 2 * (points + link), flow)
            put(state.plastic, 2 * (points + link) + 1, force)
            mismatch += (flow + stretch) * (flow + stretch)
            flows += flow * flow
            work += flow * force
    return Sums(dissipation, stiffness, power, mismatch, flows, work)


@compiled
def _solve(matrices: Matrices, state: State, rescale: Lanes) -> None:
    """For the change in the velocities, which keeps the rounding of single precision from adding up."""
    groups = matrices.groups
    for group in range(len(groups) - 1):
        _forwards(matrices, state.unbalanced, groups[group], groups[group + 1] - 1)
    for group in range(len(groups) - 2, -1, -1):
        _backwards(matrices, state, groups[group], groups[group + 1] - 1, rescale)


@inlined
def _node(array: Floats, node: int) -> Pair:
    return get(array, 2 * node), get(array, 2 * node + 1)


@inlined
def _set_node(array: Floats, node: int, values: Pair) -> None:
    put(array, 2 * node, values[0])
    put(array, 2 * node + 1, values[1])


@inlined
def _less_block(values: Pair, blocks: Floats, i: int, by: Pair) -> Pair:
    (x, y), block = by, blocks[np.uint64(i)]
    return values[0] - x * block[0, 0] - y * block[0, 1], values[1] - x * block[1, 0] - y * block[1, 1]


@inlined
def _forwards(matrices: Matrices, rest: Floats, first: int, last: int) -> None:
    """Take a group's columns from the rows below. Two at once halve the loads and the stores."""
    starts, below, blocks, upper = matrices.starts, matrices.below, matrices.blocks, _node(rest, first)
    if first == last:
        for i in range(starts[last], starts[last + 1]):
            row = below[np.uint64(i)]
            _set_node(rest, row, _less_block(_node(rest, row), blocks, i, upper))
        return
    lower, back = _less_block(_node(rest, last), blocks, starts[first], upper), starts[last + 1] - starts[last]
    _set_node(rest, last, lower)
    for i in range(starts[last], starts[last + 1]):
        row = below[np.uint64(i)]
        _set_node(rest, row, _less_block(_less_block(_node(rest, row), blocks, i - back, upper), blocks, i, lower))


@inlined
def _pivoted(matrices: Matrices, rest: Floats, node: int) -> Halves:
    (x, y), pivot = _node(rest, node), matrices.pivots[node]
    return x * pivot[0] + y * pivot[1], x * pivot[1] + y * pivot[2], filled(0), filled(0)


@inlined
def _less_transposed(sums: Halves, blocks: Floats, i: int, by: Pair) -> Halves:
    (x, y), block = by, blocks[np.uint64(i)]
    return sums[0] - x * block[0, 0], sums[1] - x * block[0, 1], sums[2] - y * block[1, 0], sums[3] - y * block[1, 1]


@inlined
def _move(state: State, node: int, sums: Halves, rescale: Lanes) -> Pair:
    (x, y), change = _node(state.velocities, node), (sums[0] + sums[2], sums[1] + sums[3])
    _set_node(state.unbalanced, node, change)
    _set_node(state.velocities, node, (rescale * x + change[0], rescale * y + change[1]))
    return change


@inlined
def _backwards(matrices: Matrices, state: State, first: int, last: int, rescale: Lanes) -> None:
    starts, below, blocks, rest = matrices.starts, matrices.below, matrices.blocks, state.unbalanced
    lower, end, back = _pivoted(matrices, rest, last), starts[last + 1] - 1, starts[last + 1] - starts[last]
    if first == last:
        for j in range(back):
            lower = _less_transposed(lower, blocks, end - j, _node(rest, below[np.uint64(end - j)]))
        _move(state, last, lower, rescale)
        return
    upper = _pivoted(matrices, rest, first)
    for j in range(back):
        known = _node(rest, below[np.uint64(end - j)])
        lower = _less_transposed(lower, blocks, end - j, known)
        upper = _less_transposed(upper, blocks, end - j - back, known)
    _move(state, first, _less_transposed(upper, blocks, starts[first], _move(state, last, lower, rescale)), rescale)
