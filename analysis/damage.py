"""The damage of a service profile, under each of the rules."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.checks import require_one_of, require_positive
from analysis.distributions import Floats
from analysis.errors import InputError
from analysis.fitting.entry import fit_sample
from analysis.fitting.model import MANSON_HALFORD, Model
from analysis.fitting.numerical.identify import why_no_order_effect
from analysis.fitting.numerical.order import USUAL_EXPONENT
from analysis.fitting.prediction import Damage, Fitted
from analysis.fitting.result import Fit
from analysis.lives import Exposure
from analysis.sample import Sample

HAIBACH, CORTEN_DOLAN = "haibach", "corten-dolan"
RULES = ("miner", MANSON_HALFORD, HAIBACH, CORTEN_DOLAN)


@dataclass(frozen=True)
class Rule:
    """`exponent` is Manson and Halford's, or Corten and Dolan's d. `knee` is the stress below which Haibach's bends."""

    name: str = "miner"
    exponent: float | None = None
    knee: float | None = None

    def __post_init__(self) -> None:
        require_one_of("a damage rule", self.name, RULES)
        if (self.name == HAIBACH) != (self.knee is not None):
            raise InputError("--damage haibach, and no other rule, takes the stress at the --knee. Give both.")
        if self.knee is not None:
            require_positive("knee", self.knee)
        if self.name == CORTEN_DOLAN and not (self.exponent is not None and 0 < self.exponent <= 1000):
            raise InputError(
                "--damage corten-dolan needs its d, above 0 and up to 1,000. Give it in --damage-exponent."
            )
        if self.name in ("miner", HAIBACH) and self.exponent is not None:
            raise InputError(f"--damage {self.name} has no exponent. Leave out --damage-exponent.")


def damage_of(
    sample: Sample, model: Model, profile: Sequence[Exposure], repeat: float = 1, rule: Rule | None = None
) -> tuple[Fit, Damage]:
    """The law as it was fitted for the rule, and the damage. The profile's steps are in the order that they run."""
    rule = rule or Rule()
    if rule.name == MANSON_HALFORD:
        return _in_order(sample, model, profile, repeat, rule.exponent)
    if rule.name != "miner" and (model.law != "inverse-power" or model.is_curve or model.location):
        raise InputError(f"--damage {rule.name} changes the slope of Basquin's line. Give --law inverse-power.")
    fit = fit_sample(sample, model)
    by_miner = fit.damage(profile, repeat)
    if rule.name == "miner":
        return fit, by_miner
    fitted = fit.fitted
    assert isinstance(fitted, Fitted) and fitted.sample.stress is not None
    stresses, warnings = np.array([step.stress for step in profile]), list(by_miner.warnings)
    if rule.knee is None:
        on_the_line, beyond = _corten_dolan(stresses, rule.exponent or 0.0)
        warnings.append("Corten and Dolan's exponent is taken as known. The bounds leave out its error.")
    else:
        on_the_line, beyond = _haibach(stresses, rule.knee)
        warnings.append("The knee and Haibach's slope below it are taken as known. The bounds leave out their error.")
        if fitted.sample.stress.min() < rule.knee:
            warnings.append("Some specimens ran below the knee, and the straight line is fitted to those too.")
    steps = [replace(step, stress=stress) for step, stress in zip(profile, on_the_line.tolist(), strict=True)]
    rows, offsets = fitted.terms_of(steps, repeat)
    return fit, replace(fitted.miners_sum(profile, repeat, rows, offsets + beyond), warnings=tuple(warnings))


def _haibach(stresses: Floats, knee: float) -> tuple[Floats, Floats]:
    """A slope of 2k - 1: the line's life at S^2 / knee, times S / knee. Gives that stress, and ln of the factor."""
    below = np.minimum(stresses / knee, 1.0)
    return stresses * below, np.log(below)


def _corten_dolan(stresses: Floats, exponent: float) -> tuple[Floats, Floats]:
    """The line's life at the highest stress, times (highest / S)^d."""
    return np.full(len(stresses), stresses.max()), exponent * (math.log(stresses.max()) - np.log(stresses))


def _in_order(
    sample: Sample, model: Model, profile: Sequence[Exposure], repeat: float, exponent: float | None
) -> tuple[Fit, Damage]:
    warnings = []
    if exponent is None and (why := why_no_order_effect(sample, model.slope is not None)):
        exponent = USUAL_EXPONENT
        warnings.append(
            f"These lives cannot identify an order effect: {why}. The usual exponent of {exponent} is assumed, and "
            "the bounds leave out its error. --damage-exponent gives another."
        )
    fit = fit_sample(sample, replace(model, damage=MANSON_HALFORD, damage_exponent=exponent))
    damage = fit.damage(profile, repeat)
    return fit, replace(damage, warnings=(*warnings, *damage.warnings))
