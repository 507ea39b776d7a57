"""The controller's resident memory as its readings mount: python benchmarks/memory.py [MILLIONS]. Linux only.

Thirty-two pressure channels are polled five times a second on a virtual clock that skips no poll, with the journal on.
"""

import asyncio
import resource
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

from rig.files.campaign import parse_campaign
from rig.journal.ownership import owned
from rig.simulation.bench import Layout
from rig.simulation.lots import lot_for
from rig.simulation.offline import run_offline
from simulators.pressure import PressureChannel

STATIONS, POLL_S = 32, 0.2
FILE = parse_campaign(
    """
name = "long"
rig = "pressure-cycling"
stress_unit = "kPa"
cycle = { hold_s = 30, vent_s = 15 }
profile = [{ specimens = 2000, steps = [{ stress = 600, cycles = 70 }] }]
simulation = { distribution = "weibull", life = { shape = 2, scale = 70 } }
""",
    "long",
)


def resident_mb():
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6


@contextmanager
def measured(controller):
    async def watch():
        while not controller.workers:
            await asyncio.sleep(1)
        for worker in controller.workers.values():
            worker.machine.read = counted(worker.machine.read)
        for mark in (last // 100, last // 10, last):
            while readings < mark:
                await asyncio.sleep(10)
            sizes.append(resident_mb())
            print(f"{mark:,} readings: {sizes[-1]:.1f} MB", flush=True)
        controller.interrupt("measured")

    watching = asyncio.get_running_loop().create_task(watch())
    yield
    watching.cancel()


def counted(read):
    def counting():
        global readings
        readings += 1
        return read()

    return counting


if __name__ == "__main__":
    readings, sizes, last = 0, [], int(float(sys.argv[1]) * 1e6) if sys.argv[1:] else 10**7
    every_poll = mock.patch.object(PressureChannel, "quiet_s", lambda channel: 0)
    with tempfile.TemporaryDirectory() as folder, owned(f"{folder}/rig.db", durable=False) as database, every_poll:
        run_offline(database, FILE, FILE.campaign.queue, lot_for(FILE, 0), Layout(STATIONS), attend=measured)
    print(f"The last over the one before: {sizes[-1] / sizes[-2]:.3f}")
