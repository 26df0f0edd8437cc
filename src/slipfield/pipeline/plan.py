"""From a study to its jobs. Each is named by a hash of just its own inputs, and of the code that does it."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

from slipfield.common import fingerprint, limits
from slipfield.common.errors import InputError
from slipfield.diagnostics import WORDING
from slipfield.mechanics.methods import Feature
from slipfield.pipeline.cost import (
    BASE_MB,
    BASIS_SECONDS,
    MB_A_FLOW,
    MB_AN_ELEMENT,
    PF_AUDIT_MB,
    Cost,
    audit_seconds,
    flow_seconds,
    pf_audit_seconds,
)
from slipfield.pipeline.home import script_of
from slipfield.results.job import points_of, with_points
from slipfield.study.as_ground.as_flow import flow_problems, mean_state
from slipfield.study.as_ground.rows import stages_to_design
from slipfield.study.audited import RANKED, at_mean_values, audited, pf_audited, slope_key
from slipfield.study.case import Case
from slipfield.study.diagnostics.idle_keys import idle_keys
from slipfield.study.load import Study, inputs_of, titles_of
from slipfield.study.resolution import AUDIT_ELEMENTS, field_spec, resolve

SHORT_SECONDS = 60  # a case that takes less shares a cluster job with others
DESIGN_TRIALS = 40  # a design costs about this many estimates
REPORT_JOBS = ("summary", "figures", "archive")


@dataclass(frozen=True)
class Step:
    """The making of one cached file."""

    rule: str
    seconds: float
    case: int  # the first that needs it
    inputs: tuple[str, ...] = ()


@dataclass
class Plan:
    """Paths are relative to the cache."""

    jobs: dict[str, dict[str, Any]] = field(default_factory=dict)  # what each frozen file holds, by its name
    steps: dict[str, Step] = field(default_factory=dict)  # by output, each after its inputs
    grids: dict[str, Any] = field(default_factory=dict)  # their points, by file
    inputs: dict[str, bytes] = field(default_factory=dict)  # the studies' own files, likewise
    _grid_files: dict[int, tuple[str, Any]] = field(default_factory=dict)  # by the id of points, which it keeps alive

    def add_study(self, study: Study) -> dict[str, Any]:
        """Plan all its cases, and return what its summary and figures depend on."""
        cases = [
            {"labels": labels, "title": title, "case": self._frozen(case.as_data()), **self._add_case(case, number)}
            for number, (case, labels, title) in enumerate(
                zip(study.cases, study.labels, titles_of(study), strict=True), 1
            )
        ]
        self._add_audits(study, cases)
        ranked = self._add_pf_audits(study, cases)
        inputs = {
            name: (f"inputs/{fingerprint.of_bytes(content)}", content) for name, content in inputs_of(study).items()
        }
        self.inputs.update(inputs.values())
        content = {"name": study.name, "title": study.title, "is_grid": study.is_grid, "cases": cases} | ranked
        return keyed(content, REPORT_JOBS) | {"inputs": {name: file for name, (file, _) in inputs.items()}}

    def _frozen(self, case: dict[str, Any]) -> dict[str, Any]:
        if not (points := points_of(case)):
            return case
        if id(points) not in self._grid_files:
            self._grid_files[id(points)] = f"grids/{fingerprint.of_data(points)}.json", points
        file, _ = self._grid_files[id(points)]
        self.grids[file] = points
        return with_points(case, file)

    def _add(self, kind: str, identity: dict[str, Any], **needs: Any) -> str:
        key = fingerprint.of_data([identity, fingerprint.of_code(script_of(kind))])
        self.jobs.setdefault(f"{kind}-{key}", identity | needs)
        return key

    def _step(self, output: str, step: Step) -> str:
        self.steps.setdefault(output, step)
        return output

    def _add_flows(self, case: Case, number: int) -> tuple[str, ...]:
        """The file that holds the case's flows, if it has any."""
        if not (problems := flow_problems(case)):
            return ()
        mean = mean_state(case)
        shared = vars(problems[mean])
        states = [{name: value for name, value in vars(one).items() if value != shared[name]} for one in problems]
        identity = json.loads(json.dumps({"shared": shared, "states": states, "mean": mean}))
        seconds = flow_seconds(problems)
        key = self._add("seepage", identity, mb=BASE_MB + MB_A_FLOW * len(problems), seconds=seconds)
        return (self._step(f"flows/{key}.nc", Step("seepage", seconds, number)),)

    def _add_audits(self, study: Study, entries: list[dict[str, Any]]) -> None:
        """A case with the slope of an audited one gets its bounds too, as `twin_audit`, so as to share a warning."""
        chosen, by_slope = audited(study.cases), {}
        for i in sorted(chosen):
            case = study.cases[i]
            seconds, mb = audit_seconds(case), BASE_MB + MB_AN_ELEMENT * (case.analysis.elements or AUDIT_ELEMENTS)
            flows = self._add_flows(Case(**(certain := at_mean_values(case))), i + 1)
            identity = {"state": "mean", "case": self._frozen(certain)}
            key = self._add("audit", identity, bases=(), flows=flows, mb=mb, seconds=seconds)
            entries[i]["audit"] = self._step(f"audits/{key}.nc", Step("audit", seconds, i + 1, flows))
            by_slope[slope_key(case)] = entries[i]["audit"]
            if case.analysis.audit and case.uncertain:
                own = self.jobs[f"estimates-{PurePath(entries[i]['estimates']).stem}"]
                identity = {"state": "design_point", "case": own["case"] | {"analysis": entries[i]["case"]["analysis"]}}
                seconds += own["seconds"]
                inputs = {name: own[name] for name in ("bases", "flows")}
                key = self._add("audit", identity, **inputs, mb=mb + own["mb"] - BASE_MB, seconds=seconds)
                step = Step("audit", seconds, i + 1, (*own["bases"], *own["flows"]))
                entries[i]["design_audit"] = self._step(f"audits/{key}.nc", step)
        for i, case in enumerate(study.cases):
            may_share = i not in chosen and case.analysis.audit is None and not case.analysis.is_bound
            if may_share and (path := by_slope.get(slope_key(case))):
                entries[i]["twin_audit"] = path

    def _add_pf_audits(self, study: Study, entries: list[dict[str, Any]]) -> dict[str, list[str]]:
        """Which cases stand, and how they rank, is known only from their estimates. So these jobs wait for those."""

        def add(indices: list[int], rank: int) -> str:
            among, cases = [entries[i]["estimates"] for i in indices], [study.cases[i] for i in indices]
            identity = {"state": "pf", "among": among, "rank": rank, "elements": [c.analysis.elements for c in cases]}
            mb = PF_AUDIT_MB + max(self.jobs[f"estimates-{PurePath(path).stem}"]["mb"] for path in among)
            seconds = pf_audit_seconds(cases[0]) + 0.01 * len(among)
            key = self._add("audit", identity, bases=(), flows=(), chunks=among, mb=mb, seconds=seconds)
            return self._step(f"audits/{key}.nc", Step("audit", seconds, indices[0] + 1, tuple(among)))

        each, ranked = pf_audited(study.cases)
        for i in each:
            entries[i]["pf_audit"] = add([i], 0)
        return {"ranked_audits": [add(ranked, rank) for rank in range(RANKED)]} if ranked else {}

    def _add_case(self, case: Case, number: int) -> dict[str, str]:
        resolution = resolve(case)
        cost, reliability = Cost.of(case, resolution), case.reliability
        specs = dict.fromkeys(spec for soil in case.soils if (spec := field_spec(case, resolution, soil)))
        keys = [self._add("basis", {"spec": spec._asdict()}) for spec in specs]
        bases = tuple(self._step(f"bases/{key}.nc", Step("basis", BASIS_SECONDS, number)) for key in keys)
        samples = reliability.samples if case.uncertain and "mcs" in reliability.engines else 0
        spans, chunks, data = cost.chunks(samples), [], self._frozen(_normalised(case))
        if len(self.steps) + len(spans) > limits.JOBS:
            raise InputError(f"the study needs more than the limit of {limits.JOBS:,} jobs; lower reliability.samples")
        short = len(spans) <= 1 and cost.estimates_seconds + cost.chunk_seconds(samples) < SHORT_SECONDS
        flows = self._add_flows(case, number)
        needs = {"bases": bases, "flows": flows, "mb": BASE_MB + cost.search_mb, "short": short}
        if spans:
            model = {key: value for key, value in data.items() if key != "reliability"}
            drawn = {key: value for key, value in data["reliability"].items() if key in ("seed", "model_factor")}
            identity = {"case": model | {"reliability": drawn}}
            key = self._add("realisations", identity, **needs, seconds=cost.chunk_seconds(spans[0][1]))
            for first, count in spans:
                step = Step("realisations", cost.chunk_seconds(count), number, (*bases, *flows))
                chunks.append(self._step(f"realisations/{key}/{first}+{count}.nc", step))
        needs["mb"] = BASE_MB + cost.search_mb + cost.modes_mb
        key = self._add("estimates", {"case": data}, **needs, chunks=chunks, seconds=cost.estimates_seconds)
        step = Step("estimates", cost.estimates_seconds, number, (*bases, *flows, *chunks))
        found = {"estimates": self._step(f"estimates/{key}.nc", step)}
        found |= {"flow": flows[0]} if flows else {}
        if case.design:
            whole = case.as_data()
            identity = {"case": data | {key: whole[key] for key in ("nails", "design") if key in whole}}
            step = Step("design", (DESIGN_TRIALS + len(stages_to_design(case))) * cost.estimates_seconds, number)
            key = self._add("design", identity, mb=needs["mb"], seconds=step.seconds)
            found["design"] = self._step(f"designs/{key}.nc", step)
        return found


def keyed(content: dict[str, Any], jobs: Iterable[str]) -> dict[str, Any]:
    """With a `key` that changes if the content or its order does, or the code and wording of the jobs that read it."""
    code = [fingerprint.of_code(script_of(job)) for job in jobs] + [fingerprint.of_file(WORDING)]
    return content | {"key": fingerprint.of_data([json.dumps(content), code])}


def results_of(study: dict[str, Any]) -> list[list[str]]:
    """For each case of a frozen study, the cached files that hold its answers."""
    kinds = "estimates", "design", "audit", "design_audit", "pf_audit"
    found = [[case[kind] for kind in kinds if kind in case] for case in study.get("cases", ())]
    return [*found[:-1], found[-1] + study.get("ranked_audits", [])] if found else []


def _normalised(case: Case) -> dict[str, Any]:
    """The case without what other jobs read, so that it is not computed again for their sake.

    It stays whole if a key would then seem to have no effect.
    """
    unread = {"audit": None} | ({} if case.analysis.takes(Feature.ELEMENTS) else {"elements": None})
    lean = case.supposing(design=None, analysis=case.analysis.model_copy(update=unread))
    if "nails" not in (data := lean.essential_data()):
        lean = lean.supposing(nails=None)
    return data if idle_keys(lean) == idle_keys(case) else case.as_data()
