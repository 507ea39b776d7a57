"""Counters that fill up."""

import asyncio
import csv
import io

import pytest

from rig import events
from rig.files.campaign import parse_campaign
from rig.journal.database import Database
from rig.simulation.bench import Layout
from rig.simulation.offline import run_offline
from simulators import counters
from simulators.specimens import Lot
from tests.rig.lab import in_lab
from tests.samples import bending

LIFE = 10_000_123
STICKS_OR_WRAPS = pytest.mark.parametrize("sticks", [True, False])


@STICKS_OR_WRAPS
@pytest.mark.parametrize("drive", ["delta-vfd-b", "no-drive"])
def test_ten_million_cycles_on_six_digits(rig, monkeypatch, drive, sticks):
    monkeypatch.setattr(counters.AutonicsCt, "sticks", sticks)
    file = parse_campaign(bending([(250, 2 * LIFE)]), "long")
    with Database("rig.db", create=True, durable=False) as database:
        assert not run_offline(
            database, file, file.campaign.queue, Lot([LIFE]), Layout(1, devices=(drive,))
        ).interrupted
    (row,) = csv.DictReader(io.StringIO(rig("export").out))
    if drive == "no-drive":  # cleared ten times as it turns
        assert int(row["last_intact"]) <= LIFE <= int(row["life"]) < int(row["last_intact"]) + 200
    else:
        assert (int(row["life"]), row.get("last_intact", ""), row["status"]) == (LIFE, "", "failed")


@STICKS_OR_WRAPS
@pytest.mark.parametrize(
    ("counter", "life"), [("autonics-ct", 1_500_000), ("autonics-ct", 2_000_900), ("red-lion-cub5", 100_000_700)]
)
def test_full_scale_passed_unwatched_gives_an_interval_that_holds_the_life(
    tmp_path, monkeypatch, counter, life, sticks
):
    monkeypatch.setattr(counters.AutonicsCt, "sticks", sticks)

    @in_lab(tmp_path, bending([(250, 10**9)]), [life], devices=("no-drive", counter))
    async def _(lab):
        await lab.confirm()
        await asyncio.sleep(10)
        lab.kill()
        await asyncio.sleep(life / 50)
        lab.start()
        await lab.until(lambda: lab.journal(events.Outcome))
        (outcome,) = lab.journal(events.Outcome)
        (step,) = outcome.steps
        assert outcome.failed and step.cycles < life <= step.cycles + step.uncounted
        assert "full scale" in lab.journal(events.Faulted)[0].cause
