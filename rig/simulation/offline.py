"""A whole campaign in this process: the real controller and drivers, on a simulated bench and a virtual clock."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace

from analysis.planning.risks import Risks
from analysis.words import words
from rig import events
from rig.control.controller import Controller
from rig.control.startup import Enrolment
from rig.control.wiring import Wiring
from rig.events import Specimen, Step, Tested
from rig.files.bench import parse_bench
from rig.files.campaign import CampaignFile, distinct_profiles
from rig.files.profiles import ChosenLevels
from rig.journal.database import Database
from rig.journal.queries import Entry
from rig.simulation.bench import Layout, SimulatedBench
from rig.simulation.clock import VirtualClock
from rig.station.messages import Confirm, Refused
from rig.terms import SIMULATED_OPERATOR
from simulators.specimens import Lot
from simulators.virtual_time import VirtualLoop
from simulators.wires import InProcessPort

Attend = Callable[[Controller], AbstractContextManager[object]]

OPERATOR = str(SIMULATED_OPERATOR)
_OPERATOR_S = 90.0  # to answer a prompt; on an ideal bench, no time
_SAMPLES_PER_RUN_OUT, _SAMPLES_OF_A_CRACK = 50, 200


def run_offline(
    database: Database,
    file: CampaignFile,
    queue: Sequence[Specimen],
    lot: Lot,
    layout: Layout,
    speed: float | None = None,
    attend: Attend = nullcontext,
    *,
    risks: Risks | None = None,
    looks: Sequence[Tested] | None = None,
) -> Controller:
    """`attend` is entered inside the event loop, to watch or interrupt the controller. Returns it once it has ended."""
    loop = VirtualLoop(speed)
    if layout.ideal:  # a replay runs each specimen to its recorded end, however that was found
        file = replace(file, campaign=file.campaign.model_copy(update={"failure": (), "tolerance": None}))
    # The layout says how many stations there are, whichever the campaign names on a real bench.
    anywhere = replace(file, campaign=file.campaign.model_copy(update={"stations": ()}))

    if levels := file.campaign.sn:
        queue = [_chosen_evenly(specimen, levels) if specimen.to_be_chosen else specimen for specimen in queue]

    async def run() -> Controller:
        bench = SimulatedBench(file.campaign, queue, lot, layout, loop.time)
        longest = max(sum(step.cycles for step in steps) for steps in distinct_profiles(queue))
        samples = (
            _SAMPLES_OF_A_CRACK if any(each.shows_cracks for each in bench.machines.values()) else _SAMPLES_PER_RUN_OUT
        )
        sample_s = min(max(round(longest / file.campaign.cycle.per_second / samples), 1), 10**9)
        controller = Controller(database, wire_in_process(bench, sample_s), VirtualClock(loop, bench.machines))
        controller.observers.append(_Operator(controller, 0 if layout.ideal else _OPERATOR_S).notice)
        with attend(controller):
            await controller.run([Enrolment(anywhere, queue, risks=risks, looks=looks)])
        return controller

    with asyncio.Runner(loop_factory=lambda: loop) as runner:
        return runner.run(run())


def _chosen_evenly(specimen: Specimen, levels: ChosenLevels) -> Specimen:
    """With no engineer, the stresses go down from the highest to the lowest."""
    fall = (levels.highest - levels.lowest) * (specimen.number - 1) / max(levels.specimens - 1, 1)
    return replace(specimen, steps=(Step(float(f"{levels.highest - fall:.4g}"), levels.cycles),), to_be_chosen=False)


def wire_in_process(bench: SimulatedBench, sample_s: float) -> Wiring:
    keys = {name: "host" if line.framing == "tcp" else "serial" for name, line in bench.lines.items()}
    text = bench.file_text({name: {key: f"simulated {name}"} for name, key in keys.items()}, sample_s)
    ports = {name: InProcessPort(line) for name, line in bench.lines.items()}
    return Wiring(parse_bench(text, "the simulated bench"), ports)


class _Operator:
    """Does what each prompt says. It cannot mend a fault, so it ends the run instead of leaving it waiting."""

    def __init__(self, controller: Controller, delay_s: float) -> None:
        self._controller = controller
        self._delay_s = delay_s

    def notice(self, entry: Entry) -> None:
        if isinstance(entry.event, events.Prompted) and entry.event.needs_confirming:
            loop = asyncio.get_running_loop()
            loop.call_later(self._delay_s, self._confirm, str(entry.station), entry.event)
        elif isinstance(entry.event, events.Faulted):
            self._controller.interrupt(
                words("a fault on simulated station {station}: {what}", station=entry.station, what=entry.event.cause)
            )
        elif isinstance(entry.event, events.Held) and entry.event.by is None:
            self._controller.interrupt(entry.event.reason)

    def _confirm(self, station: str, prompt: events.Prompted) -> None:
        if self._controller.workers[station].station.prompt is prompt:
            try:
                self._controller.desk.give(Confirm(OPERATOR), station).close()
            except Refused as refusal:
                self._controller.interrupt(str(refusal))
