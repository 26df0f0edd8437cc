"""How a study was computed, as a paragraph for a paper."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from slipfield import __version__
from slipfield.common.provenance import commit
from slipfield.mechanics.methods import METHODS, Feature
from slipfield.reliability.engines import ENGINES
from slipfield.report.findings.phrases import joined, span
from slipfield.study.audited import ELEMENTS, audited, pf_audited
from slipfield.study.case import Case
from slipfield.study.checks.method_checks import FEATURE_NAMES, features_of
from slipfield.study.resolution import resolve

_KARHUNEN_LOEVE = "Ghanem, R. G. and Spanos, P. D. (1991). Stochastic Finite Elements: A Spectral Approach. Springer."
_THETA = (
    "Vanmarcke, E. H. (1977). Probabilistic modeling of soil profiles. Journal of the Geotechnical Engineering "
    "Division 103(11), 1227-1246."
)
_DAVIS = (
    "Davis, E. H. (1968). Theories of plasticity and the failure of soil masses. In Soil Mechanics: Selected Topics, "
    "Butterworths, 341-380."
)
_SHAPES = {"circular": "circles", "composite": "circles and composite surfaces", "noncircular": "circles and polylines"}


class Methods(NamedTuple):
    paragraph: str
    references: list[str]


Said = dict[str, tuple[str, ...]]  # sentences, each with what it cites


def methods_of(data: Iterable[dict[str, Any]]) -> Methods:
    """What only some of the cases use is said to be so."""
    cases = [Case(**one) for one in data]
    sentences = [f"The analysis was made in plane strain with slipfield {__version__} (commit {commit()})."]
    cited = set[str]()
    for part in (_of_ground, _of_mechanics, _of_variables, _of_engines):
        each = list(map(part, cases))
        for sentence, references in {sentence: own for said in each for sentence, own in said.items()}.items():
            is_shared = all(sentence in said for said in each)
            sentences.append(sentence if is_shared else f"In some cases {sentence[0].lower()}{sentence[1:]}")
            cited.update(references)
    sentences += _of_resolution(cases)
    if audited(cases):
        sentences.append("The FOS was audited against both bounds of limit analysis, with the verdicts in the summary.")
    if any(pf_audited(cases)):
        elements = METHODS[ELEMENTS]
        sentences.append(f"Where the summary gives pf_elements, Pf was found again by {elements.described}.")
        cited.add(elements.reference)
    return Methods(" ".join([*sentences, "The study file gives every input."]), sorted(cited - {""}))


def _of_ground(case: Case) -> Said:
    """The soil has a sentence of its own, since a sweep often turns the nails off."""
    used = [feature for feature in features_of(case) if feature in Feature.GROUND]
    soils = "several soils" if Feature.LAYERS in used else "one soil"
    others = [FEATURE_NAMES[feature] for feature in used if feature not in Feature.LAYERS | Feature.WATER]
    said: Said = {f"The section had {soils} and {'water' if Feature.WATER in used else 'no water'}.": ()}
    if case.water and (case.water.seepage or case.water.rain):
        kind = "transient" if case.water.is_transient else "steady"
        where = ", in each realisation" * case.has_own_flows
        said[f"The {kind} saturated and unsaturated flow was solved by linear finite elements{where}."] = ()
    return said | ({f"It had {joined(others)}.": ()} if others else {})


def _of_mechanics(case: Case) -> Said:
    analysis, method = case.analysis, METHODS[case.analysis.method]
    how = f"The factor of safety (FOS) was found by {method.described}"
    if analysis.surface:
        how += ", on one given slip surface"
    elif analysis.takes(Feature.SLICES):
        how += f", as the least in a search of {_SHAPES[analysis.search.shape if analysis.search else 'circular']}"
    factors = ["Partial factors were applied to the FOS at mean values alone."] * bool(analysis.partial_factors)
    less = Feature.DILATION in features_of(case)
    if analysis.takes(Feature.ELEMENTS):
        how += "; the flow rule was associated" + ", with the reduced strengths of Davis (1968)" * less
    return {f"{how}.": (method.reference, *[_DAVIS] * less)} | dict.fromkeys(factors, ())


def _of_variables(case: Case) -> Said:
    laws = [f"{key} ({value.distribution})" for key, value in case.quantities.items() if value.random]
    if not laws:
        return {"Nothing was taken as uncertain.": ()}
    is_linked = case.correlations or any(soil.correlation or soil.bond_correlation for soil in case.soils)
    said: Said = {f"These were uncertain{', and partly correlated' * bool(is_linked)}: {joined(laws)}.": ()}
    if not (case.field and any(map(case.theta_of, case.soils))):
        return said | {"Each was one random variable, with no spatial variation.": ()}
    is_waves = case.field.model == "matern"
    sentence = (
        f"The soils' {'uncertain strengths and permeabilities' if case.has_permeability_field else 'strengths'} "
        f"were random fields with the {case.field.model} correlation model and scales of "
        "fluctuation as Vanmarcke (1977) defines them, made on a grid of cells "
        + ("as sums of waves" if is_waves else "by the Karhunen-Loeve expansion (Ghanem and Spanos 1991)")
        + " and conditioned on the readings" * bool(case.field.observations)
    )
    return said | {f"{sentence}.": (_THETA,) if is_waves else (_THETA, _KARHUNEN_LOEVE)}


def _of_engines(case: Case) -> Said:
    if not case.uncertain:
        return {}
    settings = case.reliability
    error = "multiplied by a model factor" if settings.model_factor else "with no allowance for its own error"
    # ARBIS goes last, since its description ends a sentence.
    engines = [ENGINES[name] for name in sorted(settings.engines, key=lambda name: name == "arbis")]
    said: Said = {
        f"Failure was a FOS below 1, found anew in each realisation, {error}.": (),
        f"Its probability was estimated by {'; and by '.join(engine.described for engine in engines)}.": tuple(
            reference for engine in engines for reference in engine.references
        ),
    }
    if "arbis" in settings.engines and settings.arbis.variant == "paper":
        said["The ARBIS variant `paper` was used, which has one normal density at one design point instead."] = ()
    if case.evidence:
        shared = "which shared the realisation of the soil and had loads and water of their own"
        said[f"It was conditioned on states that the slope was seen to survive or to fail in, {shared}."] = ()
    if "mcs" in settings.engines:
        said[f"The Monte Carlo simulation had {settings.samples:,} realisations."] = ()
    if settings.engines != ("form",):
        aim = f"Sampling aimed at a CoV of {settings.target_cov:g}"
        said[f"{aim}, and the narrowest converged estimate is quoted."] = ()
    return said


def _of_resolution(cases: list[Case]) -> list[str]:
    fine = [(case.analysis, resolve(case)) for case in cases]
    counts = {
        "cells in a field": [own.mesh[0] * own.mesh[1] for _, own in fine if own.mesh != (1, 1)],
        "slices in a surface": [own.slices for analysis, own in fine if analysis.takes(Feature.SLICES)],
    }
    known = [f"{span(numbers, ',')} {what}" for what, numbers in counts.items() if numbers]
    return [f"There were {joined(known)}."] if known else []
