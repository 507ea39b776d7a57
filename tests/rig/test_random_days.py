"""Whole campaigns under random commands, faults and crashes, against the simulator's truth."""

import asyncio
import math
import os
import random
from contextlib import suppress

import pytest

from rig import events
from rig.journal import queries
from rig.record import stations_of
from rig.station.messages import Confirm, Hold, Refused, Remove, Resume
from tests.rig.lab import in_lab
from tests.samples import bending, pressure

SPECIMENS = 5


async def meddle(lab, chance):
    name = chance.choice(lab.names)
    machine, roll = lab.machine(name), chance.random()
    if roll < 0.86:
        commands = [Confirm("tester"), Resume("tester"), Hold("tester", "why not"), Remove("tester")]
        with suppress(Refused, KeyError):
            lab.controller.workers[name].tell(chance.choices(commands, [12, 8, 1.5, 0.3])[0])
    elif roll < 0.90:
        machine.trip(3) if hasattr(machine, "trip") else machine.stop()
    elif roll < 0.94:
        device = chance.choice(list(lab.bench.lines["line1"].values()))
        device.silent = True
        asyncio.get_running_loop().call_later(chance.uniform(0, 8), setattr, device, "silent", False)
    elif lab.controller.workers:
        lab.kill()
        await asyncio.sleep(chance.choice([0.1, 2, 30]))
        lab.start()


@pytest.mark.parametrize("seed", range(int(os.environ.get("RIG_SEEDS", 60))))
def test_every_life_is_the_true_one_and_logged_once(tmp_path, seed):
    chance = random.Random(seed)
    is_bending = seed % 2
    step = 150 if is_bending else 3
    text = (bending if is_bending else pressure)([(300, step), (200, step), (250, step)], specimens=SPECIMENS)
    lives = [chance.choice([chance.randint(1, 3 * step), math.inf]) for _ in range(SPECIMENS)]
    layout = {"by_hand": chance.random() < 0.5, "shared_cabinet": chance.random() < 0.5}

    @in_lab(tmp_path, text, lives, stations=2, **layout)
    async def _(lab):
        await lab.until_phase("waiting")
        for _ in range(150):
            await asyncio.sleep(chance.choice([0.003, 0.02, 0.3, 1.5]))
            if not lab.task.done():
                await meddle(lab, chance)
        await lab.finish(resume=True)
        outcomes = lab.journal(events.Outcome)
        assert sorted(outcome.number for outcome in outcomes) == list(range(1, SPECIMENS + 1))
        for outcome in outcomes:
            truth = lab.lot.taken.get(outcome.number)
            assert sum(step.cycles for step in outcome.steps) == (truth.cycles if truth else 0)
            assert outcome.failed == bool(truth and truth.broken)
            assert not any(step.uncounted for step in outcome.steps)
        assert not any(lab.machine(name).running for name in lab.names)
        with lab.database.session() as session:
            assert not any(station.job for station in stations_of(queries.entries(session, 1)).values())
