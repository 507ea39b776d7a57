"""The cost of one refresh of the dashboard, on a long journal beside a short one."""

import asyncio
import statistics
import tempfile
import time

from sqlmodel import func, select

from rig.dashboard.app import Dashboard
from rig.files.campaign import parse_campaign
from rig.journal.database import Database
from rig.journal.tables import EventRow, SampleRow
from rig.simulation.bench import Layout
from rig.simulation.offline import run_offline
from rig.views.watch import Watch
from simulators.specimens import Lot

CAMPAIGN = """
name = "long"
rig = "pressure-cycling"
stress_unit = "kPa"
cycle = {{ hold_s = 30, vent_s = 15 }}
profile = [{{ specimens = {specimens}, steps = [{{ from = 400, to = 800, levels = 5, cycles_each = 100 }}] }}]
"""


async def refresh_s(database):
    """A look at the journal and a redraw, in processor time, as the median of 200."""
    watch, times = Watch(database), []
    async with Dashboard(database).run_test(size=(160, 50)) as pilot:
        while not pilot.app.look.stations:
            await pilot.pause(0.1)
        for _ in range(201):
            began = time.thread_time()
            pilot.app.look = watch.look("PC1")
            pilot.app._draw()
            await pilot.pause()
            times.append(time.thread_time() - began)
    return times[0], statistics.median(times[1:])


def measure(specimens):
    file = parse_campaign(CAMPAIGN.format(specimens=specimens), "long")
    with tempfile.TemporaryDirectory() as folder, Database(f"{folder}/rig.db", create=True, durable=False) as database:
        run_offline(database, file, file.campaign.queue, Lot(), Layout(16))
        with database.session() as session:
            events, samples = (session.exec(select(func.count(table.id))).one() for table in (EventRow, SampleRow))
        first_s, later_s = asyncio.run(refresh_s(database))
    print(f"{events:,} events, {samples:,} samples: opening {first_s:.2f} s, each refresh {later_s * 1000:.1f} ms")
    return later_s


if __name__ == "__main__":
    short, long = measure(48), measure(2400)
    print(f"Long over short: {long / short:.2f}")
