"""The methods that balance both forces and moments: Spencer and Morgenstern-Price.

Interslice shear is X = lam f(x) E, with f = 1 (Spencer) or a half-sine. With k = 1 / FOS, equilibrium of a
slice along and across its base carries the thrust E from its left side to its right:

    E' m(f') = E m(f) + r,    m(f) = cos(a) + k tan(phi) sin(a) + lam f (sin(a) - k tan(phi) cos(a)),

where r is the shear that the base mobilises under the slice's own loads, less their pull along it. Newton's
method finds the k and lam that leave no thrust at the entry and no net moment.
"""

import math

import numpy as np

from slipfield.common.arrays import Records
from slipfield.kernel.jit import compiled, inlined
from slipfield.slices.crossings import mobilised
from slipfield.slices.layout import ACTIVE, PASSIVE, SPENCER
from slipfield.slices.simplified import FLOOR, GREATEST_K

LEAST_LAM, GREATEST_LAM = -0.6, 6.0  # interslice forces 30 degrees against the slope, or 80 with it
MOST_STEPS = 25
STARTS = (0.7, 0.0, 1.1)  # interslice angles to start from, as shares of the surface's mean angle


@compiled
def set_terms(method: int, slices: Records, n: int) -> None:
    start = slices[0].x - slices[0].length * slices[0].cos / 2
    width = slices[n - 1].x + slices[n - 1].length * slices[n - 1].cos / 2 - start
    for i in range(n):
        s = slices[i]
        s.normal = s.down * s.cos - s.push * s.sin - (min(s.pore, s.down / s.cos) if s.pore else 0.0)
        s.driving = s.down * s.sin + s.push * s.cos
        s.shape = 1.0 if method == SPENCER else math.sin(math.pi * (s.x + s.length * s.cos / 2 - start) / width)


@inlined
def _factors(s: Records, k: float) -> tuple[float, float]:
    """m(f) = first + lam f second."""
    return s.cos + k * s.tan_phi * s.sin, s.sin - k * s.tan_phi * s.cos


@compiled
def _balance(action: int, slices: Records, n: int, k: float, lam: float) -> tuple[float, ...]:
    """The thrust and moment left over, each with its derivatives by k and lam; NaN near a pole of 1 / m."""
    k_along, k_across = mobilised(action, k)
    along_k, across_k = 1.0 * (action != ACTIVE), 1.0 * (action == PASSIVE)
    thrust = thrust_k = thrust_lam = moment = moment_k = moment_lam = 0.0
    left, margin = slices[n - 1].shape, 1.0  # f is the same at both ends
    for i in range(n):
        s = slices[i]
        right, t = s.shape, s.tan_phi
        first, second = _factors(s, k)
        m_left, m_right = first + lam * left * second, first + lam * right * second
        facing = s.cos + lam * right * s.sin  # turns negative where the thrust leans past the base's normal
        margin = min(margin, m_right - max(FLOOR * facing, 0.01), facing if lam < 0 else 1.0)
        strength = s.cohesion + (s.normal + k_across * s.nail_across) * t
        r = k * strength + k_along * s.nail_along - s.driving
        r_k = strength + k * across_k * s.nail_across * t + along_k * s.nail_along
        inverse = 1 / m_right
        new = (thrust * m_left + r) * inverse
        shear, step = right * new - left * thrust, new - thrust
        new_k = (thrust_k * m_left + r_k - t * (s.sin * step - lam * s.cos * shear)) * inverse
        new_lam = (thrust_lam * m_left - second * shear) * inverse
        x, y = s.x - slices[0].x, s.y - slices[0].y
        moment += s.moment + k_along * s.nail_moment + x * lam * shear - y * step
        moment_k += along_k * s.nail_moment + x * lam * (right * new_k - left * thrust_k) - y * (new_k - thrust_k)
        moment_lam += x * (shear + lam * (right * new_lam - left * thrust_lam)) - y * (new_lam - thrust_lam)
        s.thrust = new
        thrust, thrust_k, thrust_lam, left = new, new_k, new_lam, right
    return (thrust if margin > 0 else np.nan), thrust_k, thrust_lam, moment, moment_k, moment_lam


@compiled
def _newton(
    action: int, slices: Records, n: int, k: float, lam: float, size: float, to_beat: float
) -> tuple[float, float, float]:
    """k, lam, and how the moment changes with lam while forces stay in balance. `size` is a typical moment."""
    step_k = step_lam = 0.0
    retreats = 0
    for _ in range(MOST_STEPS):
        force, force_k, force_lam, moment, moment_k, moment_lam = _balance(action, slices, n, k, lam)
        if not (force_k > 0 and force == force):
            retreats += 1
            if retreats > 5:
                break
            step_k, step_lam = (step_k / 2, step_lam / 2) if step_k or step_lam else (k / 3, lam / 2)
            k, lam = k - step_k, lam - step_lam
            continue
        turning = moment_lam - moment_k * force_lam / force_k
        left_over = moment - moment_k * force / force_k
        step_lam = 0.0 if abs(left_over) < 1e-10 * size else -left_over / turning
        reach = 0.35 * (1 + lam**2) if lam * step_lam < 0 else 0.35 * (1 + abs(lam))
        step_lam = min(max(step_lam, -reach), reach)
        step_k = min(max(-(force + force_lam * step_lam) / force_k, -k / 2), k)
        k, lam = k + step_k, lam + step_lam
        # What is left after a short Newton step is of second order, so a clear loser need not be finished.
        lost = turning < 0 and abs(step_lam) < 0.1 and k * (1 + 0.2 * step_lam**2) + 0.1 * abs(step_k) < to_beat
        if lost or (abs(step_k) < 1e-5 * k and abs(step_lam) < 1e-4):
            return k, lam, turning
        if not 2 * LEAST_LAM < lam < GREATEST_LAM or k > GREATEST_K:
            break
    return np.nan, np.nan, np.nan


@inlined
def is_plane(slices: Records, n: int) -> bool:
    bend = 0.0
    for i in range(n):
        bend = max(bend, abs(slices[i].sin - slices[0].sin))
    return bend < 1e-6


@compiled
def solve(action: int, slices: Records, n: int, to_beat: float) -> tuple[float, float]:
    """k = 1 / FOS and lam. k is 0 if nothing drives the mass, and NaN if there is no true root.

    A k below `to_beat` may be rough.
    """
    resisting = driving = weight = 0.0
    for i in range(n):
        s = slices[i]
        resisting += s.cohesion + (s.normal + s.nail_across) * s.tan_phi + (action != ACTIVE) * s.nail_along
        driving += s.driving - (action == ACTIVE) * s.nail_along
        weight += s.down
    run, rise = slices[n - 1].x - slices[0].x, slices[n - 1].y - slices[0].y
    k = min(max(driving / resisting if resisting > 0 else GREATEST_K, 0.01), GREATEST_K)
    if k == GREATEST_K:
        return k, 0.0
    angle, found_k, found_lam = math.atan2(rise, run), np.nan, np.nan
    for share in STARTS:
        root, lam, turning = _newton(action, slices, n, k, math.tan(min(share * angle, 1.3)), weight * run, to_beat)
        # The equations have several roots. At the true one the slices press on each other, which makes
        # `turning` negative. A steep, nearly plane wedge hangs in tension; its thrust follows its base.
        if turning <= 0 and lam >= LEAST_LAM:
            return root, lam
        if lam >= math.tan(angle / 2) and found_k != found_k:
            found_k, found_lam = root, lam
    return (0.0, 0.0) if driving <= 0 and found_k != found_k else (found_k, found_lam)


@compiled
def differentiate(action: int, slices: Records, n: int, k: float, lam: float) -> None:
    """Set each slice's derivatives of k, by its cohesive force and by its tan(phi): an adjoint sweep."""
    _, force_k, force_lam, _, moment_k, moment_lam = _balance(action, slices, n, k, lam)
    determinant = force_k * moment_lam - force_lam * moment_k
    by_force, by_moment = moment_lam / determinant, -force_lam / determinant
    if not abs(by_force * force_k) < 1e3:
        by_force, by_moment = 1 / force_k, 0.0  # lam is indeterminate, and k does not depend on it
    k_across = mobilised(action, k)[1]
    carried, next_x, next_y = by_force, slices[0].x, slices[0].y
    for i in range(n - 1, -1, -1):
        s = slices[i]
        left, left_thrust = (slices[i - 1].shape, slices[i - 1].thrust) if i else (slices[n - 1].shape, 0.0)
        first, second = _factors(s, k)
        carried += by_moment * (lam * s.shape * (s.x - next_x) - (s.y - next_y))
        by_r = carried / (first + lam * s.shape * second)
        shear = lam * (s.shape * s.thrust - left * left_thrust)
        normal = s.normal + k_across * s.nail_across - (s.thrust - left_thrust) * s.sin + shear * s.cos
        s.by_cohesion = -by_r * k
        s.by_tan_phi = s.by_cohesion * normal
        carried, next_x, next_y = by_r * (first + lam * left * second), s.x, s.y
