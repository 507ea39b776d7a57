"""Replay of Pinto's campaign, beside real time and beside the same controller making every poll."""

import statistics
import tempfile
import time
from pathlib import Path
from unittest import mock

from analysis.table.read import read_life_table
from rig.files.campaign import parse_campaign
from rig.journal.ownership import owned
from rig.simulation.bench import Layout
from rig.simulation.lots import lot_for
from rig.simulation.offline import run_offline
from rig.simulation.replay import replay_queue
from simulators.bending import BendingMachine

ROOT = Path(__file__).parents[1]
STEEL = (ROOT / "config/steel-steps.toml").read_text().replace('on_verdict = "stop"', 'on_verdict = "finish"')


def times_real_time(lives, stations):
    file = parse_campaign(STEEL, "steel")
    queue, _ = replay_queue(lives, file, "Pinto's table")
    began = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder, owned(f"{folder}/rig.db", durable=False) as database:
        run_offline(database, file, queue, lot_for(file, 0, lives), Layout(stations, ideal=True))
    return sum(life.total for life in lives) / file.campaign.cycle.per_second / (time.perf_counter() - began)


if __name__ == "__main__":
    lives = read_life_table(ROOT / "tests/data/sae8620-steps.csv").lives
    skipping = statistics.median(times_real_time(lives, 4) for _ in range(5))
    with mock.patch.object(BendingMachine, "quiet_s", return_value=0):
        every_poll = times_real_time(lives[:1], 1)
    print(f"44 specimens on 4 stations, median of 5: {skipping:,.0f} times real time, in machine-hours")
    print(f"The first specimen, making every poll:   {every_poll:,.0f} times real time")
    print(f"Ratio: {skipping / every_poll:,.0f}")
