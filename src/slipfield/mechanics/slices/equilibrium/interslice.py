"""The balance of forces and moments with interslice forces, as Spencer and Morgenstern-Price have it.

Interslice shear is X = lam f(x) E, with f = 1 (Spencer) or a half-sine. With k = 1 / FOS, equilibrium of a
slice along and across its base carries the thrust E from its left side to its right:

    E' m(f') = E m(f) + r,    m(f) = cos(a) + k tan(phi) sin(a) + lam f (sin(a) - k tan(phi) cos(a)),

where r is the shear that the base mobilises under the slice's own loads, less their pull along it. E leaves out
the still water of a pond, which carries no shear.
"""

import math
from typing import NamedTuple

from slipfield.common.arrays import Floats, Records
from slipfield.ground.realisation import Realisation
from slipfield.kernel.jit import compiled, inlined, shared
from slipfield.kernel.lanes import Group, Lanes, if_less, like, plain, read, spread, store
from slipfield.mechanics.slices.equilibrium.simplified import FLOOR
from slipfield.mechanics.slices.geometry.crossings import mobilised, nail_force, pull
from slipfield.mechanics.slices.geometry.layout import ACTIVE, PASSIVE, SPENCER, Layout


class Balance(NamedTuple):
    """The thrust and the moment that are left over, each with its derivatives by k and by lam."""

    margin: Lanes  # positive if no slice is near a pole of 1 / m, and more strength would push back harder
    force: Lanes
    force_k: Lanes
    force_lam: Lanes
    moment: Lanes
    moment_k: Lanes
    moment_lam: Lanes


class InLanes(NamedTuple):
    """A group of realisations, in place of the one whose strengths the slices hold."""

    realisation: Realisation
    group: Group
    nails: Floats  # three rows for each slice: `nail_along`, `nail_across` and `nail_moment`
    loads: Floats  # likewise `normal`, `driving` and `couple`; no rows if the slices hold those


@inlined
def lifting(pore: Lanes, most: Lanes) -> Lanes:
    """The pore force on a base, up to the `most` at which the slice would float."""
    return if_less(0.0, pore * pore, min(pore, most), 0.0)


@compiled
def set_terms(method: int, slices: Records, n: int) -> None:
    start = slices[0].x - slices[0].length * slices[0].cos / 2
    width = slices[n - 1].x + slices[n - 1].length * slices[n - 1].cos / 2 - start
    for i in range(n):
        s = slices[i]
        water = (slices[i + 1].still_water if i < n - 1 else 0.0) - s.still_water
        push = s.push + water
        s.normal = s.down * s.cos - push * s.sin - lifting(s.pore, s.down / s.cos)
        s.driving = s.down * s.sin + push * s.cos
        s.couple = s.moment - (s.y - slices[0].y) * water
        s.shape = 1.0 if method == SPENCER else math.sin(math.pi * (s.x + s.length * s.cos / 2 - start) / width)


@inlined
def gather_nails(layout: Layout, slices: Records, crossings: Records, lanes: InLanes) -> None:
    """Make the slices ready for a `balance` in these lanes."""
    for s in slices:
        s.nail_across = 0.0
    for c in crossings:
        s, force = slices[c.slice], nail_force(layout, lanes.realisation.bars, c, lanes.group)
        for part, share in enumerate((c.cos, c.sin, -c.sin * c.offset)):
            before = read(lanes.nails, 3 * c.slice + part, lanes.group) if s.nail_across else spread(0.0)
            store(lanes.nails, 3 * c.slice + part, lanes.group, before + force * share)
        s.nail_across = 1.0  # only marks the slice


@inlined
def _factors(s: Records, friction: Lanes) -> tuple[Lanes, Lanes]:
    """m(f) = first + lam f second."""
    return s.cos + friction * s.sin, s.sin - friction * s.cos


@shared
def balance(action: int, slices: Records, n: int, k: Lanes, lam: Lanes, lanes: InLanes | None) -> Balance:
    """Without lanes, it leaves the thrusts in the slices."""
    k_along, k_across = mobilised(action, k)
    along_k, across_k = 1.0 * (action != ACTIVE), 1.0 * (action == PASSIVE)
    thrust = thrust_k = thrust_lam = moment = moment_k = moment_lam = zero = k * 0.0  # in lanes if k is
    margin = least_facing = zero + 1.0
    left = slices[n - 1].shape  # f is the same at both ends
    for i in range(n):
        s = slices[i]
        right, cohesion, t = s.shape, like(k, s.cohesion), like(k, s.tan_phi)
        normal, driving, couple = like(k, s.normal), like(k, s.driving), like(k, s.couple)
        if lanes is not None:
            if len(lanes.loads):
                normal, driving = read(lanes.loads, 3 * i, lanes.group), read(lanes.loads, 3 * i + 1, lanes.group)
                couple = read(lanes.loads, 3 * i + 2, lanes.group)
            cohesion = s.bond * read(lanes.realisation.cohesion, s.row, lanes.group)
            t = read(lanes.realisation.tan_phi, s.row, lanes.group)
        (first, second), tilt = _factors(s, k * t), lam * right
        m, facing = first + tilt * second, s.cos + tilt * s.sin  # negative where the thrust leans past the normal
        margin, least_facing = min(margin, m - max(FLOOR * facing, 0.01)), min(least_facing, facing)
        r_k = cohesion + normal * t
        r = k * r_k - driving
        if s.nail_across:
            along, across, turning = zero + s.nail_along, zero + s.nail_across, zero + s.nail_moment
            if lanes is not None:
                along, across = read(lanes.nails, 3 * i, lanes.group), read(lanes.nails, 3 * i + 1, lanes.group)
                turning = read(lanes.nails, 3 * i + 2, lanes.group)
            held = if_less(0.0, pull(action, along, across, t, k), 1.0, 0.0)
            r += held * pull(action, along, across, t, k)
            r_k += held * ((k_across + k * across_k) * across * t + along_k * along)
            moment, moment_k = moment + held * k_along * turning, moment_k + held * along_k * turning
        x, y, inverse, change = s.x - slices[0].x, s.y - slices[0].y, 1.0 / m, right - left
        r_lam = zero
        if change:  # the thrust from the left turns here, which Spencer's never does
            turned, turned_k, turned_lam = (
                lam * change * thrust,
                lam * change * thrust_k,
                change * (thrust + lam * thrust_lam),
            )
            r, r_k, r_lam = r - second * turned, r_k - second * turned_k + t * s.cos * turned, 0.0 - second * turned_lam
            moment, moment_k, moment_lam = moment + x * turned, moment_k + x * turned_k, moment_lam + x * turned_lam
        step, arm = r * inverse, x * tilt - y
        step_k, step_lam = (
            (r_k - t * step * (s.sin - tilt * s.cos)) * inverse,
            (r_lam - right * second * step) * inverse,
        )
        thrust, thrust_k, thrust_lam, left = thrust + step, thrust_k + step_k, thrust_lam + step_lam, right
        moment, moment_k = moment + couple + arm * step, moment_k + arm * step_k
        moment_lam += arm * step_lam + x * right * step
        if lanes is None:
            s.thrust, s.moment_so_far = plain(thrust), plain(moment)
    margin = if_less(0.0, thrust_k, if_less(lam, 0.0, min(margin, least_facing), margin), 0.0)
    return Balance(margin, thrust, thrust_k, thrust_lam, moment, moment_k, moment_lam)


@inlined
def moment_once_forces_balance(at: Balance) -> tuple[Lanes, Lanes]:
    """To first order: the moment, and its derivative by lam."""
    share = at.moment_k / at.force_k
    return at.moment - share * at.force, at.moment_lam - share * at.force_lam


@inlined
def newton_step(at: Balance, lam: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """In k and in lam; and a number that is positive where it heads for the true root."""
    left_over, turning = moment_once_forces_balance(at)
    reach = 0.35 * (1.0 + max(lam, 0.0))
    step_lam = max(min((0.0 - left_over) / turning, reach), 0.0 - reach)
    return (0.0 - at.force - at.force_lam * step_lam) / at.force_k, step_lam, min(at.margin, 0.0 - turning)


@compiled
def differentiate(action: int, slices: Records, n: int, k: float, lam: float, lam_moves: bool) -> None:
    """Set each slice's derivatives of k, by its cohesive force and by its tan(phi): an adjoint sweep."""
    at = balance(action, slices, n, k, lam, None)
    determinant = at.force_k * at.moment_lam - at.force_lam * at.moment_k
    by_force, by_moment = at.moment_lam / determinant, -at.force_lam / determinant
    if not (lam_moves and abs(by_force * at.force_k) < 1e3):
        by_force, by_moment = 1 / at.force_k, 0.0  # moments do not fix lam, and k hardly depends on it
    k_across = mobilised(action, k)[1]
    carried, next_x, next_y = by_force, slices[0].x, slices[0].y
    for i in range(n - 1, -1, -1):
        s = slices[i]
        left, left_thrust = (slices[i - 1].shape, slices[i - 1].thrust) if i else (slices[n - 1].shape, 0.0)
        first, second = _factors(s, k * s.tan_phi)
        carried += by_moment * (lam * s.shape * (s.x - next_x) - (s.y - next_y))
        by_r = carried / (first + lam * s.shape * second)
        shear = lam * (s.shape * s.thrust - left * left_thrust)
        normal = s.normal - (s.thrust - left_thrust) * s.sin + shear * s.cos
        if pull(action, s.nail_along, s.nail_across, s.tan_phi, k) > 0:
            normal += k_across * s.nail_across
        s.by_cohesion = -by_r * k
        s.by_tan_phi = s.by_cohesion * normal
        carried, next_x, next_y = by_r * (first + lam * left * second), s.x, s.y
