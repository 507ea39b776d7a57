"""The calibration register, and which calibrations each result rests on."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from rig import events
from rig.events import Calibration
from rig.journal.queries import Entry
from rig.journal.tables import StationRow


@dataclass(frozen=True)
class Calibrated:
    """A calibration on a station. `run_out` says that it had, at the time in question."""

    station: str
    calibration: Calibration
    run_out: bool

    def in_words(self) -> str:
        each = self.calibration
        facts = (each.serial and f"serial {each.serial}", each.certificate and f"certificate {each.certificate}")
        uncertainty = each.uncertainty and f"uncertainty {each.uncertainty}"
        return f"{self.station} {each.of}: {', '.join(filter(None, (*facts, uncertainty, f'due {each.due}')))}"


def calibrations_used(entries: Iterable[Entry], last_seen: Sequence[StationRow]) -> dict[int, tuple[Calibrated, ...]]:
    """By specimen number, each as of the last moment that it ran under it."""
    in_force: dict[str | None, events.Instrumented] = {}
    used: dict[int, dict[tuple[str, Calibration], bool]] = defaultdict(dict)

    def ran(station: str | None, at: float) -> None:
        if now := in_force.get(station):
            for each in now.calibrations:
                key = str(station), each
                used[now.number][key] = used[now.number].get(key) or each.has_run_out(at)

    for entry in entries:
        if isinstance(entry.event, events.Instrumented):
            in_force[entry.station] = entry.event
        elif isinstance(entry.event, events.Outcome | events.SetAside):
            in_force.pop(entry.station, None)
        if isinstance(entry.event, events.Instrumented | events.Running | events.Stopping):
            ran(entry.station, entry.at)
    for seen in last_seen:
        if seen.state == "running":
            ran(seen.name, seen.counted_at)
    return {number: tuple(Calibrated(*key, run_out) for key, run_out in its.items()) for number, its in used.items()}


def run_out_in_words(calibrations: Iterable[Calibrated]) -> str:
    return "; ".join(
        f"{each.station} {each.calibration.of}, due {each.calibration.due}" for each in calibrations if each.run_out
    )
