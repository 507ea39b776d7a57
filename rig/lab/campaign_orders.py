"""The part of `rig.Lab` that deals with campaigns and their queue."""

import math
from pathlib import Path

from rig.events import Closed, Submitted
from rig.journal import queries
from rig.journal.tables import CampaignRow
from rig.lab import closing
from rig.lab.connection import Connection
from rig.lab.given import File, Progress, given_whole
from rig.lab.post import let_controllers_catch_up
from rig.lab.results import Amendment, Submission
from rig.typed_text import signature
from rig.views.campaigns import CampaignSummary, State, summaries


class CampaignOrders(Connection):
    def submit(
        self, campaign: File, priority: int = 0, *, on: str | None = None, progress: Progress | None = None
    ) -> Submission:
        """Queue a campaign file. A higher priority goes first. `on` names the only bench that may run it."""
        from rig.files.campaign import read_campaign  # these are slow to import
        from rig.lab.queueing import submit

        submitted = Submitted(signature(self.by), given_whole("--priority", priority) or 0, on)
        row, risks, warnings = submit(self.database, read_campaign(Path(campaign)), submitted, progress)
        return Submission(self._once_heard(row), risks, tuple(warnings))

    def amend(
        self,
        campaign: File,
        reason: str,
        *,
        force: bool = False,
        dry_run: bool = False,
        progress: Progress | None = None,
    ) -> Amendment:
        """Apply an edited file to the campaign of its name. `force` lets the plan change after the first result."""
        from rig.files.campaign import read_campaign
        from rig.lab.amending import amend

        by, reason = ("", "") if dry_run else self._signed("an amendment", reason)
        row = self._campaign((file := read_campaign(Path(campaign))).campaign.name)
        asked = {each.name: each.prompt for each in self.stations() if each.prompt}
        found = amend(self.database, row, file, by, reason, force=force, dry_run=dry_run, progress=progress)
        draft, summary = found.draft, self.campaign(row.name) if dry_run else self._once_heard(row)
        notes = draft.notes + tuple(
            f"Tell whoever is at {each.name} that it now asks for something else: {each.prompt}"
            for each in self.stations()
            if each.name in summary.stations and each.prompt and asked.get(each.name, each.prompt) != each.prompt
        )
        return Amendment(
            summary, draft.changes, notes, draft.changes_plan, found.risks, tuple(found.warnings), not dry_run
        )

    def close(self, name: str, reason: str) -> CampaignSummary:
        """End a campaign. Specimens on test are stopped and censored."""
        closed = Closed(*self._signed("closing a campaign", reason))
        closing.ask(self.database, row := self._campaign(name), closed)
        closing.wait_for_the_end(self.database, row.id)
        return self._once_heard(row)

    def reorder(
        self,
        name: str,
        *,
        priority: int | None = None,
        before: str | None = None,
        first: bool = False,
        last: bool = False,
    ) -> list[CampaignSummary]:
        """Move a campaign in the queue, and give the unfinished ones in their new order. None loses a station."""
        from rig.lab.queueing import reorder

        priority = given_whole("--priority", priority)
        reorder(
            self.database, row := self._campaign(name), signature(self.by), priority, before, first=first, last=last
        )
        let_controllers_catch_up(self.database, row)
        with self.database.session() as session:
            return summaries(self.database, session, queries.unfinished_campaigns(session))

    def campaigns(
        self, search: str = "", *, state: State | None = None, since: float | None = None, until: float | None = None
    ) -> list[CampaignSummary]:
        """The unfinished first, in the order that they get stations; then the latest to end.

        Each word of `search` must be in a campaign's name, words, labels or specimen list. `since` and `until` are in
        seconds since 1970, and keep those that were open at some time between them.
        """
        with self.database.session() as session:
            found = summaries(self.database, session, queries.every_campaign(session), search)
        return [
            each
            for each in found
            if state in (None, each.state)
            and (since is None or (each.ended_at or math.inf) >= since)
            and (until is None or (each.submitted_at or each.started_at or 0) <= until)
        ]

    def campaign(self, name: str) -> CampaignSummary:
        row = self._campaign(name)
        with self.database.session() as session:
            rows = [each for each in queries.unfinished_campaigns(session) if each.name != name]
            return next(each for each in summaries(self.database, session, [*rows, row]) if each.name == name)

    def _once_heard(self, row: CampaignRow) -> CampaignSummary:
        let_controllers_catch_up(self.database, row)
        return self.campaign(row.name)
