"""From a study to its jobs. Each is named by a hash of just its own inputs, and of the code that does it."""

from dataclasses import dataclass, field
from typing import Any

from slipfield.common import fingerprint, limits
from slipfield.common.errors import InputError
from slipfield.pipeline.cost import BASE_MB, START_SECONDS, Cost
from slipfield.study.load import Study
from slipfield.study.resolution import field_spec, resolve
from slipfield.study.schema import Case

SHORT_SECONDS = 60  # a case that takes less shares a cluster job with others
DESIGN_TRIALS = 40  # a design costs about this many estimates

_STORAGE = ("common", "kernel", "storage", "pipeline/script.py", "pipeline/basis_job.py", "fields")
_MODEL = (*_STORAGE, "section", "slices", "study", "model", "reliability", "pipeline/realisations_job.py")
CODE = {
    "basis": _STORAGE,
    "realisations": _MODEL,
    "estimates": (*_MODEL, "pipeline/estimates_job.py"),
    "design": (*_MODEL, "pipeline/design_job.py"),
    "report": ("storage", "section", "report"),
    "paper": (".",),
}


@dataclass
class Plan:
    """Paths are relative to the cache."""

    jobs: dict[str, dict[str, Any]] = field(default_factory=dict)  # what each frozen file holds, by its name
    outputs: set[str] = field(default_factory=set)

    def add_study(self, study: Study) -> dict[str, Any]:
        """Plan all its cases, and return what its summary and figures depend on."""
        cases = [
            {"labels": labels, "case": case.as_data(), **self._add_case(case)}
            for case, labels in zip(study.cases, study.labels, strict=True)
        ]
        return {
            "title": study.title,
            "is_grid": study.is_grid,
            "cases": cases,
            "code": fingerprint.of_code(*CODE["report"]),
        }

    def _add(self, kind: str, identity: dict[str, Any], **needs: Any) -> str:
        key = fingerprint.of_data([identity, fingerprint.of_code(*CODE[kind])])
        self.jobs.setdefault(f"{kind}-{key}", identity | needs)
        return key

    def _add_case(self, case: Case) -> dict[str, str]:
        resolution = resolve(case)
        cost, reliability = Cost.of(case, resolution), case.reliability
        specs = dict.fromkeys(spec for soil in case.soils if (spec := field_spec(case, resolution, soil)))
        bases = [f"bases/{self._add('basis', {'spec': spec._asdict()})}.nc" for spec in specs]
        samples = reliability.samples if case.uncertain and "mcs" in reliability.engines else 0
        spans, chunks, data = cost.chunks(samples), [], _normalised(case)
        if len(self.outputs) + len(spans) > limits.JOBS:
            raise InputError(f"the study needs more than the limit of {limits.JOBS:,} jobs; lower reliability.samples")
        short = len(spans) <= 1 and cost.estimates_seconds + samples * cost.realisation_seconds < SHORT_SECONDS
        needs = {"bases": bases, "mb": BASE_MB + cost.search_mb, "short": short}
        if spans:
            model = {key: value for key, value in data.items() if key != "reliability"}
            seconds = START_SECONDS + spans[0][1] * cost.realisation_seconds
            identity = {"case": model | {"reliability": {"seed": reliability.seed}}}
            key = self._add("realisations", identity, **needs, seconds=seconds)
            chunks = [f"realisations/{key}/{first}+{count}.nc" for first, count in spans]
        needs["mb"] = BASE_MB + cost.search_mb + cost.modes_mb
        key = self._add("estimates", {"case": data}, **needs, chunks=chunks, seconds=cost.estimates_seconds)
        found = {"estimates": f"estimates/{key}.nc"}
        if case.design:
            identity = {"case": data | {"design": case.as_data()["design"]}}
            key = self._add("design", identity, mb=needs["mb"], seconds=DESIGN_TRIALS * cost.estimates_seconds)
            found["design"] = f"designs/{key}.nc"
        self.outputs.update(bases, chunks, found.values())
        return found


def _normalised(case: Case) -> dict[str, Any]:
    """The case without what cannot change its numbers."""
    data = case.as_data()
    data.pop("design", None)
    if not case.active_nails and not case.design:
        data.pop("nails", None)
    for soil in data["soils"]:
        del soil["name"]
    return data
