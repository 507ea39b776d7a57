"""The tests' lab under rig serve, with rig.Lab beside it on the virtual clock."""

import asyncio
from functools import partial
from unittest import mock

from rig import events
from rig.journal import queries
from rig.journal.ownership import latest_controller
from rig.journal.tables import CommandRow
from rig.lab import campaign_orders, closing, lab, specimen_orders
from rig.station.messages import Confirm, Refused, Resume
from tests.rig.lab import Lab, in_lab
from tests.samples import written


class Desk:
    """rig.Lab, less its waits for the controller, which runs in this thread."""

    def __init__(self, database):
        self._lab = lab.Lab(database, "tester")

    def __getattr__(self, name):
        def call(*arguments, **options):
            with (
                mock.patch.object(campaign_orders, "let_controllers_catch_up"),
                mock.patch.object(specimen_orders, "let_controllers_catch_up"),
                mock.patch.object(closing, "wait_for_the_end"),
            ):
                return getattr(self._lab, name)(*arguments, **options)

        return call


class ServedLab(Lab):
    """Its campaign's text only shapes the bench."""

    def control(self):
        return self.controller.serve()

    @property
    def desk(self):
        return Desk(self.database)

    def submit(self, text, name=None, **options):
        return self.desk.submit(self._file(text, name), **options)

    def amend(self, text, name=None, **options):
        return self.desk.amend(self._file(text, name), "the customer asked", **options)

    def _file(self, text, name):
        return written(self.folder / "job.toml", named(text, name) if name else text)

    async def order(self, verb, station=None, **arguments):
        """Through the mailbox."""
        with self.database.session(write=True) as session:
            controller = latest_controller(session, None if self.database.file else self.wiring.file.bench.name)
            arguments |= {"by": "tester"}
            row = CommandRow(
                controller_id=controller.id,
                issued_at=self.database.now(),
                station=station,
                verb=verb,
                arguments=arguments,
            )
            session.add(row)
        async with asyncio.timeout(200):
            while row.state in ("pending", "taken"):
                await asyncio.sleep(0.5)
                with self.database.session() as session:
                    row = session.get_one(CommandRow, row.id)
        if row.state != "done":
            raise Refused(row.answer)
        return row.answer

    def holder(self, name):
        """The campaign that has the station."""
        worker = self.controller.workers.get(name)
        scheduler = worker and self.controller.schedulers.get(worker.campaign_id)
        return scheduler.campaign.name if scheduler else None

    async def until_holders(self, *campaigns):
        await self.until(lambda: tuple(map(self.holder, self.names)) == campaigns, 60)
        await asyncio.sleep(3)
        assert tuple(map(self.holder, self.names)) == campaigns

    async def until_phase(self, phase, name=None):
        await self.until(lambda: (name or self.first) in self.controller.workers and self.station(name).phase == phase)

    async def work(self, *until_ended, resume=False):
        """Confirm every prompt."""
        async with asyncio.timeout(3600):
            while not all(self.desk.campaign(name).state == "ended" for name in until_ended):
                assert not self.task.done(), self.task.result()
                for worker in self.controller.workers.values():
                    if worker.station.phase == "waiting" and self.holder(worker.name) in until_ended:
                        worker.tell(Confirm("tester"))
                    elif resume and worker.station.phase in ("held", "fault") and not worker.station.unreachable:
                        worker.tell(Resume("tester"))
                await asyncio.sleep(3)

    def events_of(self, name, kind=events.Event):
        return self.journal(kind, queries.one_campaign(self.database, name, "").id)

    def ends(self, name):
        """Each specimen's end, and the stress and the cycles of each of its steps."""
        outcomes = sorted(self.events_of(name, events.Outcome), key=lambda outcome: outcome.number)
        return [(each.reason, *((step.stress, step.cycles) for step in each.steps)) for each in outcomes]


def named(text, name):
    return text.replace('"steel"', f'"{name}"').replace('"bottles"', f'"{name}"')


served = partial(in_lab, kind=ServedLab)
