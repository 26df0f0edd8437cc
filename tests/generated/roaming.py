"""Hold one generated study to all the checks, and find what accounts for each break."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cache
from itertools import islice
from unittest.mock import patch

import numpy as np

from slipfield import Diagnostic
from slipfield.common.errors import BadValue, join_key
from slipfield.ground.seepage.flow_problem import NoConvergence
from slipfield.mechanics.slices.slice_diagnostics import of_solution
from slipfield.model.case_diagnostics import of_case
from slipfield.study.as_ground.as_flow import SCORES
from tests.cases import METHODS
from tests.generated import bites, identities, real_ground, routes, whole_studies
from tests.generated.excuses import cause_among
from tests.generated.identities import RESEARCHED, ROUNDING, Pair
from tests.generated.keys import kind_of, leaves, placed
from tests.generated.models import model_of
from tests.generated.studies import drawn, has_flow, with_certain_flow
from tests.generated.textbook import scan_and_references

CIRCLES = [(method, "circular") for method in METHODS]
SEARCHES = [search for method in METHODS[2:] for search in (*CIRCLES, *CIRCLES, (method, "noncircular"))]
GIVEN = [(method, "circle") for method in METHODS] + [(method, "polyline") for method in METHODS[2:]]
KEYS_A_STUDY, TWO_WAYS_A_STUDY = 2, 2
SEARCH_EVERY, ROUTES_EVERY = 4, 5  # studies
LABELS = ("soils.name",)


@dataclass(frozen=True)
class Check:
    seed: int
    name: str
    detail: str
    held: bool
    cause: str | None = None  # of a break


def _shape(data):
    analysis = data["analysis"]
    return f"{analysis['method']} {analysis.get('search', {}).get('shape', 'given' * ('surface' in analysis))}"


def _compare(seed, name, pair):
    try:
        models = [model_of(study) for study in (pair.first, pair.second)]
    except NoConvergence as error:
        return Check(seed, name, str(error), False, "refused, since the flow did not converge")
    fos = tuple(float(model.at_mean.fos[0]) for model in models)
    if pair.holds(*fos) and pair.in_realisations and models[0].variables.dimension:
        both = zip(*(model.critical(bites.realisations(models[0])).fos.tolist() for model in models), strict=True)
        fos = next((own for own in both if not pair.holds(*own)), fos)
    held = pair.holds(*fos)
    cause = None if held else cause_among(list(map(of_case, models)), name, pair, fos)
    return Check(seed, name, f"{_shape(pair.second)}: {fos[0]:.5g}, {fos[1]:.5g}", held, cause)


def _pairs(seed, found, identity, data):
    """Each identity has random numbers of its own, so that it can be run again alone."""
    found.drawing.random = np.random.default_rng([seed, *identity.__name__.encode()])
    sign = found.drawing.pick([1, -1])
    for pair in identity(data, found.drawing):
        first, second = placed(pair.first, sign), placed(pair.second, sign)
        yield identity.__name__, Pair(first, second, pair.tolerance, pair.may_rise, pair.in_realisations)


def _given(found, turn, slices):
    method, surface = GIVEN[turn % len(GIVEN)]
    return {"analysis": {"method": method, "surface": getattr(found, surface), "slices": slices}}


def _searched(turn):
    method, shape = SEARCHES[turn % len(SEARCHES)]
    return {"analysis": {"method": method, "search": {"shape": shape}}}


def _first_pairs(seed, found, offered, count):
    """Of that many of the identities that apply, taken at random."""
    for i in np.random.default_rng(seed).permutation(len(offered)):
        if count and (pairs := list(_pairs(seed, found, *offered[i]))):
            count -= 1
            yield pairs[0]


def pairs_of(seed, found):
    """The methods take turns. A search is slow, so only some studies get one, for a single identity."""
    for turn, identity in enumerate(identities.IDENTITIES, seed):
        yield from _pairs(seed, found, identity, found.plain | _given(found, turn, 100))
    for turn, identity in list(enumerate(real_ground.IDENTITIES, seed // 3))[seed % 3 :: 3]:
        yield from _pairs(seed, found, identity, found.ground | _given(found, turn, 200))
    if seed % SEARCH_EVERY == 0:
        searched = _searched(seed // SEARCH_EVERY)
        offered = [(one, found.plain | searched) for one in identities.IDENTITIES] * 2
        offered += [(one, found.ground | searched) for one in (*real_ground.IDENTITIES, *real_ground.SEARCHED)]
        yield from _first_pairs(seed, found, offered, 1)
    study = with_certain_flow(found.study)
    for identity in whole_studies.MOVES:
        yield from _pairs(seed, found, identity, study)
    yield from _first_pairs(seed, found, [(one, study) for one in whole_studies.TWO_WAYS], TWO_WAYS_A_STUDY)


def check_identities(seed, found):
    return [_compare(seed, name, pair) for name, pair in pairs_of(seed, found)]


def check_one_move(seed, data, drawing):
    """For a study from elsewhere that is dear to solve: one of the identities that move it, by turns."""
    moves = (*whole_studies.MOVES, whole_studies.mirrored_and_moved)
    data = data | {"analysis": {"method": "bishop", "search": {"surfaces": 1000}}}
    pairs = (
        (move.__name__, pair)
        for turn in range(2)
        for move in [moves[(seed + turn) % 3]]
        for pair in move(data, drawing)
    )
    return [_compare(seed, *found) for found in islice(pairs, 1)]


def check_scan(seed, found):
    """The screen, and the nearest balance where there is no root, are the two things that are not exact."""
    if seed % SEARCH_EVERY != 1:
        return
    data = placed(found.plain | _searched(turn := seed // SEARCH_EVERY), (-1) ** turn)
    model, critical, every, textbook = scan_and_references(data, seed)
    fos, tolerance = float(critical.fos[0]), RESEARCHED if data["analysis"]["method"] in METHODS[3:] else ROUNDING
    polylines = model.mechanics.search.polylines is not None
    for other, may_rise in [(textbook, False)] + [(every, polylines)] * (not (polylines and math.isnan(every))):
        pair, cause = Pair(data, data, tolerance, may_rise), None
        if not (held := pair.holds(fos, other)):
            said = (
                of_solution(model.mechanics.search, model.mechanics.layout, model.realisation, critical)
                if fos < math.inf
                else []
            )
            said += [Diagnostic("no_solution")] * math.isnan(fos) + [Diagnostic("nothing_resists")] * (fos == 0)
            cause = cause_among([said + of_case(model)] * 2, "scan", pair, (fos, other))
        yield Check(seed, "scan_equals_textbook", f"{_shape(data)}: {fos:.5g}, {other:.5g}", held, cause)


@cache
def _rarity():
    """Each kind of key gets about as many trials, however seldom it is drawn."""
    counts = Counter(kind_of(key) for seed in range(40) for key, _ in leaves(drawn(seed).study))
    return lambda key: 1 / (1 + counts[kind_of(key)])


def check_keys(seed, found):
    data, random = found.study, np.random.default_rng([seed, 1])
    offered = [(key, value) for key, value in leaves(data) if kind_of(key) not in LABELS]
    weights = np.array([_rarity()(key) for key, _ in offered])
    for i in random.choice(len(offered), KEYS_A_STUDY - has_flow(data), replace=False, p=weights / weights.sum()):
        verdict = bites.verdict(with_certain_flow(data, offered[i][0]), offered[i][0], found.drawing)
        yield Check(seed, "every_key_bites", join_key(offered[i][0]), verdict == bites.BITES, verdict)


def check_routes(seed, found):
    found.drawing.random = np.random.default_rng([seed, 2])
    sweep = routes.own_values(found.study, found.drawing)
    same = routes.swept_case(found.study, sweep) == routes.swept_case(found.study, None)
    yield Check(seed, "sweep_of_own_value", ", ".join(sweep), same)
    if seed % ROUTES_EVERY == 0:
        differing = routes.disagreements(found.study, sweep)
        yield Check(seed, "command_workflow_and_python", ", ".join(differing), not differing)


PARTS = (check_identities, check_scan, check_keys, check_routes)


def with_a_surface(found):
    """With a plain search, if no surface fits the study's own ranges."""
    try:
        _ = model_of(with_certain_flow(found.study)).at_mean
    except BadValue as error:
        if error.key != ("analysis", "search"):
            raise
        return found._replace(study=found.study | _searched(0))
    return found


@patch.dict(SCORES, {1: (1.5, 3)})  # an uncertain flow is solved at five knots, to save time
def roam(seed):
    found = with_a_surface(drawn(seed))
    return [check for part in PARTS for check in part(seed, found)]


def unexplained(checks):
    return [check for check in checks if not check.held and check.cause is None]
