"""The curves, by the names that --law takes."""

from analysis.curves.basquin import Basquin
from analysis.curves.curve import Curve
from analysis.curves.quadratic import Quadratic
from analysis.curves.random_limit import RandomLimit
from analysis.curves.strength import StrengthCurve
from analysis.curves.stromeyer import Stromeyer

CURVES: dict[str, type[Curve]] = {
    each.name: each for each in (Basquin, Quadratic, Stromeyer, StrengthCurve, RandomLimit)
}
