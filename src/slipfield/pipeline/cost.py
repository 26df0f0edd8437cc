"""Rough time and memory of a case's jobs, to size chunks, ask a cluster for enough and tell the time left.

Times are for one modern core. They choose how work is split, which never changes a result.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from slipfield.common.arrays import BLOCK
from slipfield.ground.seepage.flow_problem import FlowProblem
from slipfield.mechanics.methods import Feature
from slipfield.mechanics.settings import MOST_KNOTS, MOST_REMEMBERED_LOADS
from slipfield.study.as_ground.as_flow import knots_of
from slipfield.study.case import Case
from slipfield.study.keys.schema import DEFAULT_SURFACES
from slipfield.study.resolution import AUDIT_ELEMENTS, SAMPLING_ELEMENTS, Resolution, resolve, terms_of

CHUNK_SECONDS = 8
LARGEST_CHUNK = 4096 * BLOCK
START_SECONDS = 0.5  # with the libraries loaded already
BASIS_SECONDS = 0.3
EXAMPLE_SECONDS = 0.05  # for each slice, that the polyline search takes to learn a section
MB_AN_ELEMENT, MB_A_FLOW, PF_AUDIT_MB = 0.05, 10, 200
MESHING_SOLVES, DESIGN_POINT_SOLVES, SOLVES_A_REALISATION = 25, 400, 1.5
SPLITTING_SECONDS = 1.3e-6  # for each triangle of a realisation
PLACING_SOLVES, PF_AUDIT_SOLVES = 2500, 1000  # what those take, in realisations
TRANSIENT_SECONDS, OWN_FLOW_SECONDS, PLACING_FLOWS = 1.2, 0.02, 400
OF_TIMEOUT = 10  # times what an outside solver is taken to need, so that a cluster job has all of that time
_NO_LOADS = "nails", "reinforcement", "reliability"
BASE_MB = 700  # the interpreter and its libraries, and compiling if there is no cache


@dataclass(frozen=True)
class Cost:
    realisation_seconds: float
    set_up_seconds: float
    search_mb: float
    modes_mb: float
    estimates_seconds: float

    @classmethod
    def of(cls, case: Case, resolution: Resolution) -> "Cost":
        (nx, ny), by_elements = resolution.mesh, case.analysis.takes(Feature.ELEMENTS)
        values = nx * ny * sum(len(soil.random_strengths) for soil in case.soils)
        values = max(values, terms_of(case, resolution.size, resolution.mesh))
        terms = resolution.slices * resolution.surfaces
        loads = sum(value.random for key, value in case.scalars.items() if not key.startswith(_NO_LOADS))
        loads += math.prod(min(len(knots), MOST_KNOTS) for knots in knots_of(case).values()) - 1
        readings = min(len(case.field.observations), values) if case.field else 0
        balancing = case.analysis.takes(Feature.INTERSLICE_FORCES) * (30 if loads > MOST_REMEMBERED_LOADS else 10)
        search, set_up = 7e-11 * terms * (1 + loads / 3) * (1 + balancing), 0.0
        if case.analysis.noncircular:
            moves = 1e-4 if case.active_nails or len(case.soils) > 1 else 2.5e-5  # a plain slope gets the quick search
            search += moves * resolution.slices * resolution.surfaces / DEFAULT_SURFACES
            set_up = EXAMPLE_SECONDS * resolution.slices * resolution.surfaces / DEFAULT_SURFACES
        if by_elements and not case.analysis.is_bound:
            search = SPLITTING_SECONDS * resolution.elements
            set_up = PLACING_SOLVES * search
        elif by_elements:
            search = solve_seconds(resolution.elements) if case.uncertain else 0.0
            set_up = MESHING_SOLVES * solve_seconds(resolution.elements) if case.uncertain else audit_seconds(case)
        elif (solver := case.analysis.external) and case.analysis.takes(Feature.COMMAND):
            search = solver.timeout / solver.batch / OF_TIMEOUT
        if case.has_own_flows and case.water:
            flow = TRANSIENT_SECONDS if case.water.is_transient else OWN_FLOW_SECONDS
            search, set_up = search + flow, set_up + flow * by_elements * PLACING_FLOWS
        search, set_up = ((1 + len(case.evidence)) * own for own in (search, set_up))
        seconds = 3e-6 + search + values * (2e-9 + 8e-12 * (nx + ny) + 5e-11 * readings)
        reliability = case.reliability
        counts = {"arbis": 10 / reliability.target_cov**2, "subset": 1000 / reliability.target_cov**2}
        if by_elements or case.has_own_flows:
            counts |= {"form": DESIGN_POINT_SOLVES, "arbis": DESIGN_POINT_SOLVES + 5 / reliability.target_cov**2}
        samples = sum(min(counts.get(engine, 0), reliability.max_evaluations) for engine in reliability.engines)
        return cls(
            realisation_seconds=seconds * (SOLVES_A_REALISATION if case.analysis.is_bound else 1),
            set_up_seconds=set_up,
            search_mb=((1 + len(case.evidence)) * terms * (130 + 8 * loads) + values * (BLOCK * 40 + 40 * readings))
            / 1e6
            + by_elements * MB_AN_ELEMENT * resolution.elements,
            modes_mb=(min(values * 700, 4e7) * 20 + values * 6000) / 1e6,
            estimates_seconds=START_SECONDS
            + set_up
            + 4e-5 * values
            + 2e-6 * terms
            + seconds * samples
            + 2e-8 * reliability.samples,
        )

    def chunk_seconds(self, count: int) -> float:
        return START_SECONDS + self.set_up_seconds + count * self.realisation_seconds

    def chunks(self, samples: int) -> list[tuple[int, int]]:
        """First realisation and count of each. The size ignores `samples`, so that more of them reuse the cache."""
        blocks = 2 ** max(
            round(math.log2(max(CHUNK_SECONDS, 10 * self.set_up_seconds) / self.realisation_seconds / BLOCK)), 0
        )
        size = min(blocks * BLOCK, LARGEST_CHUNK)
        return [(first, min(size, samples - first)) for first in range(0, samples, size)]


def solve_seconds(elements: int) -> float:
    """Of one cone program."""
    return 0.3 * (elements / 1000) ** 1.25


def flow_seconds(problems: Sequence[FlowProblem]) -> float:
    return 2 * START_SECONDS + sum(TRANSIENT_SECONDS if own.times else 0.3 * (own.table is None) for own in problems)


def audit_seconds(case: Case) -> float:
    """Most slopes close their gap well before they have all the elements that they may."""
    return START_SECONDS + 5 * solve_seconds(case.analysis.elements or AUDIT_ELEMENTS)


def pf_audit_seconds(case: Case) -> float:
    solve = SPLITTING_SECONDS * (case.analysis.elements or SAMPLING_ELEMENTS)
    flow = case.has_own_flows * (TRANSIENT_SECONDS if case.water and case.water.is_transient else 2 * OWN_FLOW_SECONDS)
    return START_SECONDS + (PLACING_SOLVES + PF_AUDIT_SOLVES) * solve + (PLACING_FLOWS + PF_AUDIT_SOLVES) * flow


def report_seconds(job: str, cases: int) -> float:
    return {"summary": 1 + 0.03 * cases, "archive": 1.0}.get(job, 12 + 0.07 * cases)


def chunks_of(case: Case) -> list[tuple[int, int]]:
    """The first realisation and the count of each of its Monte Carlo jobs."""
    is_sampled = case.uncertain and "mcs" in case.reliability.engines
    return Cost.of(case, resolve(case)).chunks(case.reliability.samples) if is_sampled else []
