"""The slope of a law of temperature, as an energy."""

from dataclasses import dataclass

from analysis.fitting.law import KELVIN_FROM, OF_TEMPERATURE, Law
from analysis.fitting.parameters import Parameters
from analysis.sample import Sample

BOLTZMANN_EV_PER_K = 8.617333e-5


@dataclass(frozen=True)
class ActivationEnergy:
    """In electronvolts. That of a known slope has no error and no bounds."""

    ev: float
    standard_error: float | None
    lower: float | None
    upper: float | None


def activation_energy(law: Law | None, sample: Sample, parameters: Parameters) -> ActivationEnergy | None:
    """None unless the stresses can be temperatures in kelvin."""
    if law is None or law.name not in OF_TEMPERATURE or sample.stress is None or sample.stress.min() < KELVIN_FROM:
        return None
    rest = (parameters.standard_errors["slope"], *(parameters.intervals["slope"] or (None, None)))
    return ActivationEnergy(
        BOLTZMANN_EV_PER_K * parameters.values["slope"], *(each and BOLTZMANN_EV_PER_K * each for each in rest)
    )
