"""Follows what people write into the journal, and takes campaigns from its queue."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from sqlalchemy.exc import SQLAlchemyError
from sqlmodel import Session

from rig import events
from rig.control.campaigns import Campaigns
from rig.control.startup import Enrolment, may_run
from rig.files.bench import BenchFile
from rig.journal import queries
from rig.journal.database import Database
from rig.journal.errors import JournalError
from rig.journal.ownership import bench_name, latest_controller
from rig.journal.queries import Entry
from rig.journal.remarks import REMARKS
from rig.journal.tables import BENCH, CampaignRow

log = logging.getLogger(__name__)

_TICKS_PER_READ, _TICKS_PER_READ_IF_SERVING = 5, 2
_CATCH_UP_WITHIN_S = 10.0
_OF_THE_QUEUE = (events.Submitted, events.Reordered, events.Amended, events.Extended, events.Closed)


@dataclass
class Intake:
    database: Database
    controller_id: int
    campaigns: Campaigns
    take_in: Callable[[Entry], None]
    last_id: int  # of the events that have been looked through
    _to_read: set[int] = field(default_factory=set)  # campaigns that may have joined the queue, changed or left it
    _ending: set[int] = field(default_factory=set)
    _asking: list[asyncio.Future[None]] = field(default_factory=list)

    @property
    def _bench(self) -> BenchFile:
        return self.campaigns.stations.wiring.file

    async def run(self) -> None:
        clock, serves = self.campaigns.stations.clock, self.campaigns.serves
        queue_is_read = not serves
        while True:
            for _ in range(_TICKS_PER_READ_IF_SERVING if serves else _TICKS_PER_READ):
                await clock.tick()
            asking = [*self._asking]
            with suppress(JournalError):  # the recorder meets it too, and holds the machines
                if not queue_is_read:
                    self._to_read.update(await clock.offload(self._unfinished))
                    queue_is_read = True
                self._hear(await clock.offload(self._remarks))
                await self._read_the_queue()
                await asyncio.sleep(0)  # for the lending
                await self._begin_those_due()
                for asker in asking:
                    self._asking.remove(asker)
                    asker.set_result(None)

    async def caught_up(self) -> None:
        """Wait until all that is in the journal now has been read, and what follows at once has been done."""
        self._asking.append(asker := asyncio.get_running_loop().create_future())
        await asyncio.wait([asker], timeout=None if self.campaigns.stations.clock.virtual else _CATCH_UP_WITHIN_S)
        await self.campaigns.stations.clock.tick()

    def let_go_of(self, campaign_id: int) -> None:
        """It has just ended here. Until the journal has that, it would read as a campaign to take up."""
        self._ending.add(campaign_id)
        self.campaigns.stations.spawn(self._read_again(campaign_id))

    async def _read_again(self, campaign_id: int) -> None:
        """It may have been given more to test meanwhile."""
        while not await self.campaigns.stations.recorder.commit():
            await self.campaigns.stations.clock.tick()
        self._ending.remove(campaign_id)
        self._to_read.add(campaign_id)

    def _unfinished(self) -> list[int]:
        with self.database.session() as session:
            return [row.id for row in queries.unfinished_campaigns(session)]

    def _remarks(self) -> list[Entry]:
        with self.database.session() as session:
            remarks = queries.news(session, self.last_id, REMARKS)
            last_id = queries.last_id(session)
        self.last_id = last_id
        return remarks

    def _hear(self, remarks: list[Entry]) -> None:
        campaigns, amended = self.campaigns, set[int]()
        for entry in remarks:
            if entry.campaign_id == BENCH:
                self.take_in(entry)
            elif (running := campaigns.running.get(entry.campaign_id)) is None:
                if campaigns.serves and isinstance(entry.event, _OF_THE_QUEUE):
                    self._to_read.add(entry.campaign_id)
            elif entry.id > running.heard:
                self.take_in(entry)
                campaigns.carry_on(running)
                if isinstance(entry.event, events.Amended | events.RetestAsked):
                    amended.add(entry.campaign_id)
        for campaign_id in amended:
            campaigns.amended(campaigns.running[campaign_id])

    async def _read_the_queue(self) -> None:
        campaigns = self.campaigns
        for campaign_id in sorted(self._to_read):
            if campaign_id not in campaigns.running and campaign_id not in self._ending:
                found = await campaigns.stations.clock.offload(partial(self._read, campaign_id))
                campaigns.queued.pop(campaign_id, None)
                if found:
                    campaigns.offer(found)
            self._to_read.discard(campaign_id)
            campaigns.wake()

    async def _begin_those_due(self) -> None:
        """One that has begun before is this bench's whatever happens, and needs no station in order to be closed."""
        campaigns = self.campaigns
        begun = [campaign_id for campaign_id, each in campaigns.queued.items() if each.row.controller_id]
        for campaign_id in dict.fromkeys((*begun, *campaigns.to_begin)):
            if campaign_id in campaigns.queued and not campaigns.paused:
                self._to_read.add(campaign_id)  # the claim may get through, and its answer be lost
                found = await campaigns.stations.clock.offload(partial(self._read, campaign_id, claim=True))
                del campaigns.queued[campaign_id]
                if found:
                    campaigns.begin(found)
                campaigns.wake()

    def _read(self, campaign_id: int, *, claim: bool = False) -> Enrolment | None:
        """The campaign, if this bench may run it. Writers take turns, so only one bench can claim it."""
        ours = bench_name(self.database, self._bench.bench.name)
        with self.database.session(write=claim) as session:
            row = session.get_one(CampaignRow, campaign_id)
            asked = [entry.event for entry in queries.entries(session, campaign_id, [events.Submitted])]
            is_for_another = any(
                isinstance(each, events.Submitted) and each.bench not in (None, ours) for each in asked
            )
            if row.virtual_clock or is_for_another or queries.has_ended(session, row):
                return None
            latest = latest_controller(session, ours)
            if not (may_run(session, self.database, row, self._bench) and latest and latest.id == self.controller_id):
                return None
            if claim:
                if row.controller_id is None:
                    row.started_at, row.simulated = self.campaigns.stations.clock.utc(), self._bench.bench.simulated
                row.controller_id = self.controller_id
            return _unless_unreadable(session, row)


def _unless_unreadable(session: Session, row: CampaignRow) -> Enrolment | None:
    """Whatever is wrong with one campaign must not stop the others' machines."""
    try:
        found = Enrolment.of(session, row)
        in_use = found.stations_in_use()
    except SQLAlchemyError:
        raise
    except Exception:
        log.exception("'%s' is left in the queue, since its record cannot be read.", row.name)
        return None
    if in_use:
        log.error("'%s' is left in the queue, since its record has a specimen on %s.", row.name, min(in_use))
    return None if in_use else found
