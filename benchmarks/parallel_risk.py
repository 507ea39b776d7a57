"""How often the whole controller rejects good lots on parallel stations, beside a test of the failures alone."""

import tempfile
from unittest import mock

from rig.control.scheduler import Scheduler
from rig.files.campaign import parse_campaign
from rig.journal.ownership import owned
from rig.simulation.bench import Layout
from rig.simulation.lots import lot_for
from rig.simulation.offline import run_offline

LOTS = 1000
GOOD_LOT = """
name = "good lot"
rig = "pressure-cycling"
stress_unit = "kPa"
cycle = { hold_s = 30, vent_s = 15 }
profile = [{ specimens = 200, steps = [{ stress = 600, cycles = 1_000_000 }] }]
simulation = { distribution = "weibull", life = { shape = 2, scale = 2000 } }

[sequential]
distribution = "weibull"
acceptable = { shape = 2, scale = 2000 }
rejectable = { shape = 2, scale = 1200 }
producer_risk = 0.05
consumer_risk = 0.10
"""


def rejected(stations):
    file, count = parse_campaign(GOOD_LOT, "good lot"), 0
    with tempfile.TemporaryDirectory() as folder, owned(f"{folder}/rig.db", durable=False) as database:
        for seed in range(LOTS):
            ended = run_offline(database, file, file.campaign.queue, lot_for(file, seed), Layout(stations, ideal=True))
            count += sum(scheduler.record.tested.verdict == "reject" for scheduler in ended.schedulers.values())
    share = count / LOTS
    return f"{share:.1%} (standard error {(share * (1 - share) / LOTS) ** 0.5:.1%})"


if __name__ == "__main__":
    for stations in (4, 16):
        with mock.patch.object(Scheduler, "_running_lives", return_value=[]):
            alone = rejected(stations)
        print(f"{stations} stations: {rejected(stations)} with the running specimens, {alone} without", flush=True)
