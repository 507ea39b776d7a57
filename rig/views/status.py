"""Where the campaigns in a journal stand."""

from dataclasses import dataclass
from typing import Any

from sqlmodel import Session

from rig.events import CampaignEnded, Outcome, Tested
from rig.journal import queries
from rig.journal.database import Database
from rig.journal.ownership import live_controller
from rig.journal.tables import CampaignRow, StationRow
from rig.record import Record


@dataclass(frozen=True)
class CampaignStatus:
    campaign: CampaignRow
    record: Record
    stations: list[StationRow]

    def summary(self) -> dict[str, Any]:
        tested, lives = self.record.tested, self.record.lives.values()
        failures = sum(life.failed for life in lives)
        has_plan = self.campaign.has_plan
        return {
            "campaign": self.campaign.name,
            "verdict": tested.verdict if tested else "continue" if has_plan else None,
            "llr": tested.llr if tested else 0.0 if has_plan else None,
            "reason": tested and tested.reason,
            "truncated": bool(tested and tested.truncated),
            "specimens": len(lives),
            "failures": failures,
            "censored": len(lives) - failures,
            "ended": self.record.ended is not None,
            "simulated": self.campaign.simulated,
        }


@dataclass(frozen=True)
class Status:
    controller_running: bool
    campaigns: list[CampaignStatus]

    def as_json(self) -> dict[str, Any]:
        """The top level speaks of the first campaign that has not ended."""
        foremost = min(self.campaigns, key=lambda each: each.record.ended is not None)
        return {
            **foremost.summary(),
            "controller": "running" if self.controller_running else "stopped",
            "stations": [
                {
                    "name": row.name,
                    "state": row.state,
                    "specimen": row.specimen,
                    "stress": row.stress,
                    "cycles": row.cycles,
                    "prompt": row.prompt,
                    "cause": row.cause,
                    "step": row.step,
                    "steps": row.steps,
                    "campaign": each.campaign.name,
                }
                for each in self.campaigns
                for row in each.stations
            ],
            "campaigns": [each.summary() for each in self.campaigns],
        }


def read_status(database: Database, campaign: str | None = None) -> Status:
    rows = queries.latest_campaigns(database, campaign)
    with database.session() as session:
        controller = live_controller(session)
        running = controller is not None and controller.id == rows[0].controller_id
        return Status(running, [_campaign_status(session, row) for row in rows])


def _campaign_status(session: Session, row: CampaignRow) -> CampaignStatus:
    record = Record.of(queries.entries(session, row.id, [Outcome, Tested, CampaignEnded]))
    return CampaignStatus(row, record, queries.stations(session, row))
