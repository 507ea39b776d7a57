"""A printed equation gives the fit's own lives."""

import math
import re

import numpy as np
import pytest

from analysis import fit
from analysis.curves.catalogue import CURVES
from analysis.fitting.equation import equation_of
from analysis.fitting.law import FURTHER_STRESSES, LAW_NAMES
from analysis.lives import Exposure, Life

LAWS = [each for each in dict.fromkeys((*LAW_NAMES, *CURVES)) if each not in FURTHER_STRESSES]


def lives():
    random, found = np.random.default_rng(3), []
    for number, stress in enumerate([290, 310, 340, 400, 480] * 8):
        life = math.exp(21 - 2 * math.log(max(stress - 270 + random.normal(0, 9), 1)) + random.normal(0, 0.2))
        found.append(Life(str(number), (Exposure(stress, min(life, 5e6)),), life < 5e6))
    return found


def worked_out(equation, stress, z, w=0.0):
    """As a reader with a calculator would."""
    sum_ = equation.removeprefix("ln N = ").replace("\u2212", "-").replace("\u00b2", "**2").replace("ln S", "ln(S)")
    sum_ = re.sub(r"(?<=[\dS]) (?=[a-zS(])", "*", sum_)
    return math.exp(eval(sum_, {"ln": math.log, "exp": math.exp, "S": stress, "z": z, "w": w}))


@pytest.mark.parametrize("distribution", ["weibull", "lognormal"])
@pytest.mark.parametrize("law", [each for each in LAWS if each != "random-limit"])
def test_it_gives_each_percentile(law, distribution):
    fitted = fit(lives(), distribution=distribution, law=law)
    for share in (0.1, 0.5):
        z = float(fitted.fitted.model.family.standard.quantile(share))
        assert worked_out(equation_of(fitted), 360, z) == pytest.approx(fitted.at(360).quantile(share), rel=2e-3)


def test_that_of_a_random_limit_gives_the_median_over_many_specimens():
    fitted = fit(lives(), distribution="lognormal", law="random-limit")
    drawn = [worked_out(equation_of(fitted), 400, *each) for each in np.random.default_rng(0).normal(size=(2000, 2))]
    assert np.median(drawn) == pytest.approx(fitted.at(400).quantile(0.5), rel=0.03)


def test_there_is_none_where_a_parameter_would_be_left_out():
    assert equation_of(fit(lives(), distribution="lognormal", law="inverse-power", scatter="varying")) is None
    assert equation_of(fit([100, 200, 400])) is None
