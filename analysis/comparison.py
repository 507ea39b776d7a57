"""Fits side by side: distributions and curves by AICc, and rank regression's plotting positions."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

from analysis.curves.basquin import Basquin
from analysis.curves.catalogue import CURVES
from analysis.errors import InputError, NoEstimate
from analysis.fitting.entry import fit_sample
from analysis.fitting.families import FAMILIES
from analysis.fitting.model import SCATTERS, Model
from analysis.fitting.ranks import POSITIONS
from analysis.fitting.result import Fit
from analysis.frozen import Frozen
from analysis.sample import Sample

_TOO_CLOSE_TO_CALL = 2.0


@dataclass(frozen=True)
class Candidate:
    """`delta` is its AICc less the best, and `weight` is Akaike's. Both are None where it has no AICc."""

    name: str
    fit: Fit
    delta: float | None = None
    weight: float | None = None


@dataclass(frozen=True)
class Comparison:
    candidates: tuple[Candidate, ...]
    not_fitted: Mapping[str, str]  # name -> why
    warnings: tuple[str, ...]


def rank_distributions(sample: Sample, model: Model | None = None) -> Comparison:
    """Every distribution under the model's law, best first. With its `location`, the three-parameter ones too."""
    model = model or Model()
    names = [name for name, family in FAMILIES.items() if family.of_logs or not model.law]
    if model.scatter == "varying" or (model.law in CURVES and not CURVES[model.law].takes_shape):
        names.remove("exponential")
    models = {name: replace(model, distribution=name, location=False) for name in names}
    if model.location:
        models |= {
            f"{name} with location": replace(model, distribution=name) for name in ("weibull", "inverse-weibull")
        }
    return _ranked(_each(sample, models))


def rank_curves(sample: Sample, model: Model | None = None, distributions: Sequence[str] = ()) -> Comparison:
    """Every S-N curve, with constant and with varying scatter, best first. By default, lognormal and Weibull."""
    model = model or Model()
    forms = [(law, scatter) for law, curve in CURVES.items() for scatter in SCATTERS[: 1 + curve.scales_life]]
    models, refused = {}, {}
    for (law, scatter), name in product(forms, distributions or ("lognormal", "weibull")):
        called = f"{law}{', varying scatter' * (scatter == 'varying')}, {name}"
        choices = replace(model, distribution=name, law=Basquin.name, intervals="likelihood")
        try:
            models[called] = replace(choices, law=law, scatter=scatter)
        except InputError as error:  # a known slope or shape that this curve has no place for
            refused[called] = str(error)
        if called in models and sample.starts is not None and models[called].why_no_steps:
            refused[called] = models.pop(called).why_no_steps
    found = _ranked(_each(sample, models))
    return replace(found, not_fitted=Frozen({**found.not_fitted, **refused}))


def _ranked(found: Comparison) -> Comparison:
    scores = {each.name: each.fit.aicc for each in found.candidates if each.fit.aicc is not None}
    best = min(scores.values(), default=0.0)
    odds = {name: math.exp((best - score) / 2) for name, score in scores.items()}
    ranked = [
        replace(each, delta=scores[each.name] - best, weight=odds[each.name] / sum(odds.values()))
        if each.name in scores
        else each
        for each in found.candidates
    ]
    ranked.sort(key=lambda each: (scores.get(each.name, math.inf), -each.fit.log_likelihood))
    warnings = list(ranked[0].fit.warnings)
    if len(close := [each.name for each in ranked if each.delta is not None and each.delta < _TOO_CLOSE_TO_CALL]) > 1:
        warnings.append(f"The lives cannot tell these apart (AICc within {_TOO_CLOSE_TO_CALL:g}): {_listed(close)}.")
    if unscored := [each.name for each in ranked if each.delta is None]:
        warnings.append(f"There are too few specimens for an AICc of these, which come last: {_listed(unscored)}.")
    return Comparison(tuple(ranked), found.not_fitted, tuple(warnings))


def compare_positions(sample: Sample, model: Model | None = None) -> Comparison:
    """Rank regression with each plotting position."""
    return _each(sample, {name: replace(model or Model(), method="rank", ranks=name) for name in POSITIONS})


def _listed(names: Sequence[str]) -> str:
    return ("; " if any("," in name for name in names) else ", ").join(names)


def _each(sample: Sample, models: Mapping[str, Model]) -> Comparison:
    candidates, not_fitted = [], {}
    for name, model in models.items():
        try:
            candidates.append(Candidate(name, fit_sample(sample, model)))
        except NoEstimate as error:
            not_fitted[name] = str(error)
    if not candidates:
        raise NoEstimate(next(iter(not_fitted.values())))
    return Comparison(tuple(candidates), Frozen(not_fitted), candidates[0].fit.warnings)
