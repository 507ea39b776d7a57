"""Fits an S-N curve to a sample."""

from functools import partial

import numpy as np

from analysis.curves.catalogue import CURVES
from analysis.curves.fitted import FittedCurve
from analysis.curves.points import Points, Units
from analysis.curves.search import search
from analysis.curves.surface import Surface
from analysis.curves.walker import search_with_exponent
from analysis.distributions import Floats
from analysis.errors import InputError, NoEstimate
from analysis.fitting.model import Model
from analysis.levels import levels_of
from analysis.mean_stress import walker_equivalent
from analysis.names import name_in_words
from analysis.sample import Sample
from analysis.words import words


def fit_curve(sample: Sample, model: Model) -> FittedCurve:
    """The sample has stresses and failures. Its stresses are equivalent ones already, unless Walker's are fitted."""
    if sample.starts is not None and model.why_no_steps:
        raise InputError(words("some specimens ran steps, and {reason}", reason=model.why_no_steps))
    with np.errstate(all="ignore"):  # trial steps overflow, and are then refused
        if model.fits_walker:
            summit = search_with_exponent(sample, partial(surface_of, model))
            sample = walker_equivalent(sample, float(summit.best.theta[-1]))
            _require_enough(sample, summit.surface)
        else:
            surface = surface_of(model, sample)
            _require_enough(sample, surface)
            summit = search(surface)
        return FittedCurve(model, summit.checked(), sample)


def surface_of(model: Model, sample: Sample, apart: Floats | None = None) -> Surface:
    """Specimens that differ in `apart` keep rows of their own."""
    curve = CURVES[str(model.law)](model.form, Units.of(sample))
    steps = int(sample.sizes.max())
    points = Points.of(sample, curve.units, apart) if steps == 1 or sample.rows * steps <= curve.most_rows else None
    if points is None or points.rows > curve.most_rows:
        raise NoEstimate(
            words(
                "the {law} curve takes up to {most_rows:,} different lives or steps, and these are more. Round the "
                "lives, take some with --where, or use a straight law.",
                law=name_in_words(curve.name),
                most_rows=curve.most_rows,
            )
        )
    return Surface(curve, points)


def _require_enough(sample: Sample, surface: Surface) -> None:
    assert sample.stress is not None
    curve = surface.curve
    needed = curve.centre_size - (curve.form.slope is not None)
    middles, level = levels_of(sample.stress)
    failing = len(np.unique(level[np.repeat(sample.failed, sample.sizes)]))
    # Where the scatter is in strength, a level of run-outs says something of the limit too.
    of_failures = max(needed, 2 * curve.form.varying) if curve.scales_life else needed - 1
    if len(middles) < needed or failing < of_failures:
        raise NoEstimate(
            words(
                "the {law} curve needs {needed} stress levels, with failures at {of_failures}. These lives have "
                "{levels}, with failures at {failing}. Test at more levels, or use a straight law.",
                law=name_in_words(curve.name),
                needed=max(needed, of_failures),
                of_failures=of_failures,
                levels=len(middles),
                failing=failing,
            )
        )
    if sample.failures < surface.estimated:
        raise NoEstimate(
            words(
                "the {law} curve has {estimated} parameters, and needs as many failures. These lives have {failures}. "
                "Test more specimens, or use a straight law.",
                law=name_in_words(curve.name),
                estimated=surface.estimated,
                failures=sample.failures,
            )
        )
