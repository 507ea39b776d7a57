"""Stations behind one door. Nobody is asked to open it until all of them read at rest."""

from collections.abc import Sequence

from analysis.words import words
from rig import events
from rig.control.worker import Worker
from rig.events import Event
from rig.station.messages import CabinetChanged, Hold
from rig.station.state import Phase, Station
from rig.station.turn import Cabinet

_ALONE = Cabinet()


class Cabinets:
    def __init__(self) -> None:
        self._by_name: dict[str, list[Worker]] = {}
        self._shared_by: dict[Worker, list[Worker]] = {}

    def add(self, cabinet: str, worker: Worker) -> None:
        self._shared_by[worker] = self._by_name.setdefault(cabinet, [])
        self._shared_by[worker].append(worker)

    def remove(self, worker: Worker) -> None:
        neighbours = self._neighbours(worker)
        self._shared_by.pop(worker, [worker]).remove(worker)
        for other in neighbours:
            other.tell(CabinetChanged())

    def around(self, worker: Worker) -> Cabinet:
        if worker not in self._shared_by:
            return _ALONE
        others = [other.station for other in self._neighbours(worker)]
        sharing = others if worker.setup.shares_stress else []
        return Cabinet(
            not all(other.is_at_rest for other in others),
            any(other.claims_cabinet for other in others),
            next(filter(None, (other.stress_in_cabinet for other in sharing)), None),
            any(other.job and other.job.mounted for other in sharing),
        )

    def tell_neighbours(self, worker: Worker, before: Station, happened: Sequence[Event]) -> None:
        after = worker.station
        if (before.claims_cabinet, before.is_at_rest) == (after.claims_cabinet, after.is_at_rest) and not (
            worker.setup.shares_stress and before.stress_in_cabinet != after.stress_in_cabinet
        ):
            return
        confirmed = any(isinstance(event, events.Mounted) for event in happened)
        abandoned = before.claims_cabinet and not (after.claims_cabinet or confirmed or self.around(worker).claimed)
        neighbours = self._neighbours(worker)
        if abandoned:  # nobody has said that the door is shut
            for other in neighbours:
                job = other.station.job
                if job and job.mounted and not job.ending and other.station.phase in (Phase.PAUSED, Phase.STOPPING):
                    why = words("its cabinet may have been left open for {station}", station=worker.name)
                    other.tell(Hold(None, why, door_may_be_open=True))
        for other in neighbours:
            other.tell(CabinetChanged())

    def _neighbours(self, worker: Worker) -> list[Worker]:
        return [other for other in self._shared_by.get(worker, ()) if other is not worker]
