"""Competing failure modes: each is fitted with the others' failures censored, and their hazards add."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from analysis.checks import require_fraction, require_positive
from analysis.errors import InputError, NoEstimate, nearest_hint
from analysis.fitting import cautions
from analysis.fitting.entry import fit_sample
from analysis.fitting.model import Model
from analysis.fitting.prediction import Fitted, Percentile, Reliability
from analysis.fitting.result import Fit
from analysis.fitting.uncertainty import exp, normal_deviate
from analysis.frozen import Frozen
from analysis.sample import Bools, Sample

UNKNOWN = "not recorded"
MOST_MODES = 20
_ALIKE, _CODE = 0.9, 3  # names this alike may be a slip, unless they are as short as codes
_QUANTILES = 4000


@dataclass(frozen=True)
class Modes:
    """The commonest mode comes first. The whole is the specimen, which fails by whichever mode comes first."""

    fits: Mapping[str, Fit]
    not_fitted: Mapping[str, str]  # name -> why
    warnings: tuple[str, ...]

    def reliability(self, life: float, stress: float | None = None, second_stress: float | None = None) -> Reliability:
        """Of the whole, with Wald's bounds on the logarithm of its cumulative hazard."""
        require_positive("life", life)
        log_hazard, error = self._log_hazard(life, stress, second_stress)
        values = [math.exp(-exp(log_hazard + side * self._deviate * error)) for side in (0, 1, -1)]
        hazard = sum(float(each.at(stress, second).hazard(life)) for each, second in self._parts(second_stress))
        return Reliability(stress, life, values[0], values[1], values[2], hazard)

    def percentile(
        self, probability: float, stress: float | None = None, second_stress: float | None = None
    ) -> Percentile:
        """Of the whole, with Wald's bounds on its logarithm."""
        require_fraction("percentile", probability)
        lives = [each.at(stress, second) for each, second in self._parts(second_stress)]
        ends = [min(float(each.quantile(p)) for each in lives) for p in (probability / len(lives), probability)]
        if not 0 < ends[0] <= ends[1] < math.inf:
            raise InputError(f"the percentile at {probability:g} is past any number. Ask nearer the lives seen.")
        wanted = -math.log1p(-probability)

        def excess(log_life: float) -> float:
            return -sum(float(each.log_surviving(math.exp(log_life))) for each in lives) - wanted

        life = math.exp(brentq(excess, math.log(ends[0]) - 1e-6, math.log(ends[1]) + 1e-6, xtol=1e-12))
        steepness = life * sum(float(each.hazard(life)) for each in lives) / wanted
        error = self._log_hazard(life, stress, second_stress)[1] / steepness
        factor = exp(self._deviate * error)
        return Percentile(stress, probability, life, life * error, life / factor, life * factor)

    def shares(self, stress: float | None = None, second_stress: float | None = None) -> dict[str, float]:
        """Of all specimens, if each ran until it failed: the share that each mode would take."""
        lives = [each.at(stress, second) for each, second in self._parts(second_stress)]
        grid = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
        with np.errstate(all="ignore"):
            ends = np.unique([each.quantile(grid) for each in lives])
            hazards = -np.array([each.log_surviving(np.append(0.0, ends)) for each in lives])
            rises = np.diff(hazards)
            shares = np.nan_to_num(rises / rises.sum(axis=0)) @ -np.diff(np.exp(-hazards.sum(axis=0)))
        return dict(zip(self.fits, (shares / shares.sum()).tolist(), strict=True))

    def extrapolations(
        self,
        probabilities: Sequence[float],
        lives: Sequence[float],
        stresses: Sequence[float | None],
        second: float | None,
    ) -> list[str]:
        warnings = []
        for name, (fitted, own) in zip(self.fits, self._parts(second), strict=True):
            warnings += [f"{name}: {each}" for each in cautions.of_stresses(fitted, stresses, [own])]
            warnings += cautions.of_lives(fitted, lives, stresses, own)
        of_each = [cautions.of_probabilities(fitted, probabilities) for fitted, _ in self._parts(second)]
        return list(dict.fromkeys(warnings + min(of_each, key=len)))

    @property
    def _deviate(self) -> float:
        return normal_deviate(next(iter(self.fits.values())).confidence)

    def _parts(self, second_stress: float | None) -> list[tuple[Fitted, float | None]]:
        """Each mode, with the second stress if its law has one."""
        if self.not_fitted:
            raise NoEstimate(
                f"the mode '{next(iter(self.not_fitted))}' has no fit, and without it the whole would seem too "
                "reliable. Give a known --shape, or merge it with another mode."
            )
        fitted = [each.fitted for each in self.fits.values() if isinstance(each.fitted, Fitted)]
        takes = [each.usual_second_stress is not None for each in fitted]
        return [
            (each, second_stress if own or not any(takes) else None) for each, own in zip(fitted, takes, strict=True)
        ]

    def _log_hazard(self, life: float, stress: float | None, second_stress: float | None) -> tuple[float, float]:
        """Cumulative, with its standard error. The modes' estimates are independent, since the likelihood factors."""
        hazard, variance = 0.0, 0.0
        for fitted, second in self._parts(second_stress):
            own, error = fitted.cumulative_hazard(life, stress, second)
            hazard, variance = hazard + own, variance + error * error
        return (math.log(hazard), math.sqrt(variance) / hazard) if hazard > 0 else (-math.inf, 0.0)


def fit_modes(sample: Sample, modes: Sequence[str], model: Model, laws: Mapping[str, str] | None = None) -> Modes:
    """`modes` has a name, in any case, for each specimen or counted row. `laws` gives some their own law."""
    if len(modes) != sample.rows:
        raise InputError(f"there are {len(modes)} modes for {sample.rows} specimens. Give one for each.")
    keys = np.array([_key(each) for each in modes])
    names = {
        key: " ".join(modes[int(np.argmax((keys == key) & sample.failed))].split()) or UNKNOWN
        for key in _present(sample, keys)
    }
    own_laws = {_key(name): law for name, law in (laws or {}).items()}
    for key in own_laws.keys() - names.keys():
        raise InputError(f"no specimen failed by the mode '{key}'. {nearest_hint(key, names.values())}")
    fits, not_fitted, warnings = {}, {}, _of_the_record(sample, keys)
    for key, name in names.items():
        own = replace(model, law=own_laws.get(key, model.law))
        if own.is_curve or own.has_location or own.is_numerical or own.method != "mle" or not own.family.of_logs:
            raise InputError("a mode takes a straight law or none, and neither the normal nor a minimum life.")
        try:
            fits[name] = fit_sample(_failing_only(sample, sample.failed & (keys == key)), own)
            warnings += [f"{name}: {each}" for each in fits[name].warnings]
        except NoEstimate as error:
            not_fitted[name] = str(error)
    if not fits:
        raise NoEstimate("no mode can be fitted: " + next(iter(not_fitted.values())))
    for first, second in combinations(names, 2):
        is_alike = first in second or second in first or SequenceMatcher(None, first, second).ratio() > _ALIKE
        if is_alike and min(len(first), len(second)) > _CODE:
            warnings.append(f"'{names[first]}' and '{names[second]}' are taken as two modes. Are they one, misspelt?")
    if len(names) > 1:
        warnings.append(
            "The modes are taken as independent, which no lives can test. Each one's own fit rests on that."
        )
    else:
        warnings.append("Every failure has the same mode, so this is the plain fit.")
    return Modes(Frozen(fits), Frozen(not_fitted), tuple(warnings))


def _key(mode: str) -> str:
    return " ".join(mode.split()).casefold() or UNKNOWN


def _present(sample: Sample, keys: NDArray[np.str_]) -> list[str]:
    present = list(dict.fromkeys(keys[sample.failed].tolist()))
    if not present:
        raise NoEstimate("no specimen failed, so there are no modes. Test for longer.")
    if present == [UNKNOWN]:
        raise InputError(
            "no failure has a mode. Fill in the column, or in a journal record each with rig examine --mode."
        )
    if len(present) > MOST_MODES:
        raise InputError(
            f"there are {len(present)} modes, and the limit is {MOST_MODES}. Give alike failures one name."
        )
    return sorted(present, key=lambda key: -sample.how_many(sample.failed & (keys == key)))


def _of_the_record(sample: Sample, keys: NDArray[np.str_]) -> list[str]:
    warnings = []
    if unknown := sample.how_many(sample.failed & (keys == UNKNOWN)):
        warnings.append(
            f"Failures with no mode ({unknown}) are fitted as a mode of their own. If they belong to the others, "
            "those seem to last longer than they do."
        )
    if doubted := sample.how_many(~sample.failed & np.isin(keys, keys[sample.failed]) & (keys != UNKNOWN)):
        warnings.append(f"Censored specimens that have a mode ({doubted}) stay censored. Check their status.")
    if sample.last_intact is not None:
        warnings.append("A failure between two counts is censored midway for the other modes, which is approximate.")
    return warnings


def _failing_only(sample: Sample, failed: Bools) -> Sample:
    if sample.last_intact is None:
        return replace(sample, failed=failed)
    life, others = sample.life.copy(), ~failed & ~np.isnan(sample.last_intact)
    life[sample.last_steps[others]] = (life[sample.last_steps] + sample.last_intact)[others] / 2
    intact = np.where(failed, sample.last_intact, np.nan)
    return replace(sample, life=life, failed=failed, last_intact=None if np.isnan(intact).all() else intact)
