"""The kinds of machine that rig knows. Outside its own package, a new kind is named here and nowhere else."""

from typing import Any, Literal

from rig.files.toml import Table
from rig.kinds.bending import RotatingBending
from rig.kinds.bending.keys import BendingCycle, BendingStation
from rig.kinds.endurance import Endurance
from rig.kinds.endurance.keys import EnduranceCycle, EnduranceStation
from rig.kinds.kind import MachineKind
from rig.kinds.pressure import PressureCycling
from rig.kinds.pressure.keys import PressureCycle, PressureStation

Rig = Literal["rotating-bending", "pressure-cycling", "endurance"]
BenchStation = BendingStation | PressureStation | EnduranceStation

KINDS: dict[str, MachineKind[Any, Any]] = {
    kind.rig: kind for kind in (RotatingBending(), PressureCycling(), Endurance())
}


class Cycle(EnduranceCycle, PressureCycle, BendingCycle):
    """Zero stands for a key that this kind of rig does not have."""

    @property
    def per_second(self) -> float:
        return sum(kind.per_second(self) for kind in KINDS.values())


class Stations(Table):
    bending: tuple[BendingStation, ...] = ()
    pressure: tuple[PressureStation, ...] = ()
    endurance: tuple[EnduranceStation, ...] = ()


def kind_of(station: BenchStation) -> MachineKind[Any, Any]:
    return next(kind for kind in KINDS.values() if isinstance(station, kind.station_keys))
