"""A campaign to which nearly everything happens that a report must tell of."""

import asyncio

from rig import events
from tests.rig.served_lab import served
from tests.samples import PNG, bending, criterion, written

CAMPAIGN = (
    bending([(250, 1500), (300, 2500)], specimens=5).replace(
        "6.0\n", '6.0\nlist = "list.csv"\ndiameter_tolerance_mm = 0.03\n'
    )
    + criterion('drift_percent = 10\nof = "range"')
    + "[tolerance]\nforce_percent = 1\n"
    + '[about]\nreport_number = 41\nreceived = 2001-08-30\ncustomer = "Acme"\nmaterial = "Steel"\n'
    + 'laboratory = "A lab"\n'
)
OF_THE_STATION = """
calibration = { serial = "RB-0412", certificate = "2291/7", uncertainty = "1% of the moment", due = 2001-01-31 }
uncertainty = { mass_kg = 0.002, lever_ratio = 0.02, arm_mm = 0.1, diameter_mm = 0.004 }
"""


def play(folder):
    """Into lab.db. A1 is measured, A2 has a forced mass, A3 a crash, A4 is retested, and A5 is removed."""
    written(folder / "list.csv", "specimen,diameter,Heat\nA1,5.9,41\nA2,,41\nA3,,42\nA4,,42\nA5,,43\n")
    (folder / "face.png").write_bytes(PNG)

    def with_its_keys(text):
        return text.replace('name = "RB1"\n', f'name = "RB1"{OF_THE_STATION}')

    @served(folder, CAMPAIGN, [2600, 1200, 3000, 1e9, 1e9], edit_bench=with_its_keys)
    async def _(lab):
        async def run_on(ended):
            while len(lab.events_of("steel", events.Outcome)) < ended:
                await lab.until(lambda: lab.station().phase != "running")
                if lab.station().phase == "waiting":
                    await lab.order("confirm", "RB1")
                elif lab.station().phase in ("held", "fault"):
                    await lab.order("resume", "RB1")
                await asyncio.sleep(3)

        await asyncio.sleep(2)
        lab.submit(CAMPAIGN)
        await lab.until_phase("waiting")
        await run_on(1)
        await lab.confirm(mass_kg=2.5, force=True)
        await run_on(2)
        await lab.confirm()
        await asyncio.sleep(10)
        lab.kill()
        await asyncio.sleep(60)
        lab.start()
        await lab.until_phase("held")
        await run_on(4)
        await lab.confirm()
        await asyncio.sleep(10)
        await lab.order("remove", "RB1", reason="the grip slipped")
        lab.amend(CAMPAIGN.replace("Acme", "Acme Ltd"))
        lab.desk.retest("A4", 350, cycles=1000)
        await asyncio.sleep(10)
        await lab.work("steel")
        lab.desk.examine("A1", mode="surface crack", place="gauge", photographs=[folder / "face.png"])
        lab.desk.correct("A3", "read from the display", cycles=2000, force=True)
