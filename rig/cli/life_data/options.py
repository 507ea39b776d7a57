"""Options that the life-data commands share."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from analysis.errors import InputError

if TYPE_CHECKING:
    from analysis.fitting.model import Model

_LAWS = "inverse-power, arrhenius, eyring, exponential, usage-rate, black, peck, coffin-manson or norris-landzberg."

Distribution = Annotated[
    str, typer.Option(metavar="NAME", help="weibull, inverse-weibull, lognormal, normal or exponential.")
]
_CURVES = "An S-N curve: quadratic, stromeyer, strength or random-limit."
OptionalLaw = Annotated[str | None, typer.Option(metavar="NAME", help=f"How life depends on stress: {_LAWS} {_CURVES}")]
RequiredLaw = Annotated[str, typer.Option(metavar="NAME", help=f"How life depends on stress: {_LAWS}")]
Shape = Annotated[float | None, typer.Option(metavar="K", help="A known shape.")]
Location = Annotated[bool, typer.Option("--location", help="Estimate a minimum life too.")]
Power = Annotated[
    str | None, typer.Option(metavar="P", help="Eyring's power of temperature, or 'fit' to estimate it. [default: -1]")
]
Confidence = Annotated[float, typer.Option(metavar="C", help="Of the two-sided intervals, as a fraction.")]
Lives = Annotated[list[float] | None, typer.Option(metavar="T", help="Give the reliability at this life. Repeatable.")]
Use = Annotated[float, typer.Option(metavar="S", help="The stress in use.")]
SecondStress = Annotated[float | None, typer.Option(metavar="V", help="The law's second stress, where it is wanted.")]
ThirdStress = Annotated[
    float | None, typer.Option(metavar="F", help="The frequency at which to predict, for Norris-Landzberg.")
]
Percentiles = Annotated[
    list[float] | None, typer.Option(metavar="P", help="Give the life by which this fraction fails. Repeatable.")
]
Regress = Annotated[
    str | None,
    typer.Option(metavar="WAY", help="For ranks: y-on-x, or x-on-y, which regresses the life. [default: y-on-x]"),
]
DamageExponent = Annotated[
    float | None, typer.Option(metavar="A", help="The damage rule's known exponent. [default: fitted, if it can be]")
]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw it, as .png, .svg or .pdf.")]
StrengthAt = Annotated[
    list[float] | None, typer.Option(metavar="LIFE", help="Give the strength at this life. Repeatable.")
]
Stresses = Annotated[
    list[float] | None, typer.Option(metavar="S", help="At this stress. Repeatable. [default: those tested]")
]


@dataclass(frozen=True)
class Curve:
    """What is known of an S-N curve, beside its law."""

    scatter: Annotated[
        str, typer.Option(metavar="KIND", help="constant, or varying: ln(sigma) is linear in ln(stress).")
    ] = "constant"
    slope: Annotated[float | None, typer.Option(metavar="B", help="A known slope, such as -5. [default: fitted]")] = (
        None
    )
    limit_distribution: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of a random limit: lognormal or weibull. [default: lognormal]")
    ] = None
    mean_stress: Annotated[
        str | None,
        typer.Option(metavar="RULE", help="goodman, gerber, swt or walker, from a mean_stress or stress_ratio column."),
    ] = None
    tensile_strength: Annotated[float | None, typer.Option(metavar="U", help="For goodman and gerber.")] = None
    walker_exponent: Annotated[float | None, typer.Option(metavar="G", help="A known one. [default: fitted]")] = None

    def model(self, distribution: str, law: str | None, **choices: Any) -> "Model":
        from analysis.fitting.model import Model

        own = dict(vars(self))
        return Model(distribution, law, mean_stress_rule=own.pop("mean_stress"), **own, **choices)


PLAIN = Curve()


@dataclass(frozen=True)
class Selection:
    """What to do with several stresses where there is no law."""

    level: Annotated[float | None, typer.Option(metavar="S", help="Take only the specimens at this stress.")] = None
    pool: Annotated[bool, typer.Option("--pool", help="Ignore the stresses, and take all the lives as alike.")] = False


def power_of(given: str | None) -> float | None:
    from analysis.fitting.law import EYRING_POWER

    try:
        return EYRING_POWER if given is None else None if given == "fit" else float(given)
    except ValueError:
        raise InputError(f"--power {given}: give a number, or 'fit'.") from None


def numbers_of(option: str, given: str, form: str, counts: tuple[int, ...] = (2,)) -> list[float]:
    """The numbers in a value such as 480:879.3."""
    try:
        numbers = [float(part) for part in given.split(":")]
    except ValueError:
        numbers = []
    if len(numbers) not in counts:
        raise InputError(f"{option} {given}: write {form}, with a decimal point and no thousands separator.")
    return numbers
