"""Hold one generated section to the identities, and find the warning that accounts for each break."""

import json
import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from slipfield.model import cautions
from slipfield.model.case_warnings import case_warnings
from tests.cases import limit_state
from tests.generated.identities import IDENTITIES, RESEARCHED, ROUNDING, Pair, is_given
from tests.generated.sections import generated
from tests.generated.textbook import scan_and_references

METHODS = ("ordinary", "bishop", "janbu", "spencer", "morgenstern_price")
CIRCLES = [(method, "circular") for method in METHODS]
SEARCHES = [*CIRCLES, ("janbu", "noncircular"), *CIRCLES, ("spencer", "noncircular"), *CIRCLES]
SEARCHES += [("morgenstern_price", "noncircular")]
SCAN = "scan_equals_reference"


@dataclass(frozen=True)
class Check:
    seed: int
    identity: str
    method: str
    surface: str
    fos: tuple
    held: bool
    cause: str | None = None


def cause_among(warnings, identity, data):
    """The warning that accounts for this break. One that is about something else does not count."""
    searched, rigorous = not is_given(data), data["analysis"]["method"] in METHODS[3:]
    applies = {
        "has no solution on any surface": rigorous,
        "nothing to resist": True,
        "is in tension": identity == "stronger",
        "below the water table but holds": identity == "nudged",
        "grazes the ground": identity == "nudged",
        "is taken as a pond": identity == "nudged",
        "touches the end": searched and identity == "longer_ground",
        "under a line load": searched,
        "water in the crack pushes": searched,
        "is a sliver": searched,
        "trial surfaces had no solution": searched and rigorous,
        "barely fix the interslice forces": rigorous,
        "no soil could follow": rigorous,
        "methods disagree widely": searched and rigorous,
    }
    return next((cause for cause, counts in applies.items() if counts and any(cause in w for w in warnings)), None)


def studies_of(seed):
    """Every method on the section's own circle and polyline, and then one search."""
    data, circle, polyline = generated(seed)
    for surface, methods in ((circle, METHODS), (polyline, METHODS[2:])):
        for method in methods:
            yield data | {"analysis": {"method": method, "surface": surface, "slices": 100}}
    method, shape = SEARCHES[seed % len(SEARCHES)]
    yield data | {"analysis": {"method": method, "search": {"shape": shape}}}


def pairs_of(seed, data):
    for i, identity in enumerate(IDENTITIES):
        for pair in identity(data, np.random.default_rng([seed, i])):
            yield identity.__name__, pair


def roam(seed, searched_pairs=None):
    """All the checks on one section. A search is slow, so it may be held to a random few of its identities."""

    @cache
    def model_of(text):
        return limit_state(json.loads(text)).model

    def check(identity, data, pair, fos, warn):
        analysis, held = data["analysis"], pair.holds(*fos)
        surface = analysis["search"]["shape"] + " search" if "search" in analysis else "given"
        cause = None if held else cause_among(warn(), identity, data)
        return Check(seed, identity, analysis["method"], surface, fos, held, cause)

    checks = []
    for data in studies_of(seed):
        pairs = list(pairs_of(seed, data))
        if searched_pairs and not is_given(data):
            pairs = [pairs[i] for i in np.random.default_rng(seed).permutation(len(pairs))[:searched_pairs]]
        for identity, pair in pairs:
            models = [model_of(json.dumps(study)) for study in (pair.first, pair.second)]
            fos = tuple(float(model.at_mean.fos[0]) for model in models)
            checks.append(
                check(identity, data, pair, fos, lambda own=models: [w for m in own for w in case_warnings(m)])
            )

    model, critical, every, textbook = scan_and_references(data, seed)

    def warn():
        found = cautions.of_critical_surface(critical, model.search, model.layout, model.strengths)
        return found + case_warnings(model)

    # The screen, and the nearest balance where there is no root, are the two things that are not exact.
    fos, tolerance = float(critical.fos[0]), RESEARCHED if data["analysis"]["method"] in METHODS[3:] else ROUNDING
    polylines = model.search.polylines is not None
    checks.append(check(SCAN, data, Pair(data, data, tolerance), (fos, textbook), warn))
    if not (polylines and math.isnan(every)):
        checks.append(check(SCAN, data, Pair(data, data, tolerance, may_rise=polylines), (fos, every), warn))
    return checks


def unexplained(checks):
    return [check for check in checks if not check.held and check.cause is None]
