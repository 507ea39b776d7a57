import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from analysis.distributions import InverseWeibull, Weibull, distribution
from analysis.errors import InputError
from analysis.laws import Acceleration

PEERS = [
    ("weibull", {"shape": 2.3, "scale": 900, "location": 50}, stats.weibull_min(2.3, 50, 900)),
    ("inverse-weibull", {"shape": 4.1, "scale": 900, "location": 50}, stats.invweibull(4.1, 50, 900)),
    ("lognormal", {"mu": 6.5, "sigma": 0.4}, stats.lognorm(0.4, scale=math.exp(6.5))),
    ("normal", {"mean": 900, "sd": 150}, stats.norm(900, 150)),
    ("exponential", {"scale": 900}, stats.expon(scale=900)),
]


@pytest.mark.parametrize(("name", "parameters", "peer"), PEERS)
@given(probability=st.floats(1e-6, 0.999), width=st.floats(1, 300))
def test_agrees_with_scipy(name, parameters, peer, probability, width):
    ours, life = distribution(name, parameters), peer.ppf(probability)
    assert ours.quantile(probability) == pytest.approx(life)
    assert ours.log_density(life) == pytest.approx(peer.logpdf(life))
    assert ours.log_failed_by(life) == pytest.approx(peer.logcdf(life))
    assert ours.log_surviving(life) == pytest.approx(peer.logsf(life))
    between = math.log(peer.cdf(life + width) - peer.cdf(life))
    assert ours.log_failed_between(life, life + width) == pytest.approx(between, abs=1e-6)


@pytest.mark.parametrize("family", [Weibull, InverseWeibull])
def test_nothing_fails_before_the_minimum_life(family):
    lot = family(0.7, 100, 50)
    assert np.isneginf(lot.log_density([10, 50])).all()
    assert np.isneginf(lot.log_failed_between(10, 40))
    assert (lot.log_surviving([10, 50]) == 0).all()
    assert lot.log_failed_between(0, 90) == pytest.approx(lot.log_failed_by(90))


def test_far_tails_keep_their_precision():
    assert InverseWeibull(50, 1).log_surviving(1e9) == pytest.approx(-50 * math.log(1e9))
    assert Weibull(2, 1).log_failed_between(30, 31) == pytest.approx(-900)
    assert np.isfinite(Weibull(200, 1).log_density(1e9))


@pytest.mark.parametrize(
    ("name", "parameters", "mend"),
    [
        ("weibul", {}, "Did you mean 'weibull'"),
        ("weibull", {"shape": 2, "scal": 3}, "Did you mean 'scale'"),
        ("weibull", {"shape": 2}, "needs 'scale'"),
        ("exponential", {"shape": 2, "scale": 3}, "'shape' is not a parameter"),
        ("lognormal", {"mu": -1, "sigma": 0}, "sigma is 0"),
    ],
)
def test_bad_parameters_are_named(name, parameters, mend):
    with pytest.raises(InputError, match=mend):
        distribution(name, parameters)


@pytest.mark.parametrize(
    ("law", "slope", "factor"),
    [("inverse-power", -3, 8), ("arrhenius", 400, math.exp(1)), ("exponential", -0.01, math.exp(2))],
)
def test_laws_speed_life_up_at_twice_the_stress(law, slope, factor):
    assert Acceleration(law, slope, 200).factor(400) == pytest.approx(factor)
    with pytest.raises(InputError, match="longer at a higher stress"):
        Acceleration(law, -slope, 200)
