"""Where the campaigns in a journal stand."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from sqlmodel import Session

from rig.events import Assessed, CampaignEnded, Corrected, Outcome, Tested
from rig.journal import queries
from rig.journal.database import Database
from rig.journal.ownership import live_controller
from rig.journal.tables import CampaignRow, StationRow
from rig.record import Record
from rig.views import alarms
from rig.views.lives import on_test
from rig.views.sentences import sentence

if TYPE_CHECKING:
    from analysis.sequential import Decision


@dataclass(frozen=True)
class CampaignStatus:
    campaign: CampaignRow
    record: Record
    stations: list[StationRow]
    retested: "Decision | None" = None  # the test with its corrections, if there are any
    alarms: tuple[str, ...] = ()  # not yet acknowledged

    @property
    def verdict_would_change(self) -> bool:
        tested = self.record.tested
        return self.retested is not None and tested is not None and self.retested.verdict != tested.verdict

    def summary(self) -> dict[str, Any]:
        tested, lives = self.record.tested, self.record.lives.values()
        failures = sum(life.failed for life in lives)
        has_plan, risks = self.campaign.has_plan, self.record.risks
        return {
            "campaign": self.campaign.name,
            "verdict": tested.verdict if tested else "continue" if has_plan else None,
            "llr": tested.llr if tested else 0.0 if has_plan else None,
            "reason": tested and tested.reason,
            "truncated": bool(tested and tested.truncated),
            "decided_at": tested.outcomes if tested and self.record.decided else None,
            "risks": risks and asdict(risks) | {"hold": risks.hold},
            "specimens": len(lives),
            "failures": failures,
            "censored": len(lives) - failures,
            "ended": self.record.ended is not None,
            "simulated": self.campaign.simulated,
            "corrections": len(self.record.corrections),
            "corrected_verdict": self.retested and self.retested.verdict,
            "corrected_llr": self.retested and self.retested.llr,
            "verdict_would_change": self.verdict_would_change,
        }


@dataclass(frozen=True)
class Status:
    controller_running: bool
    campaigns: list[CampaignStatus]
    warnings: list[str]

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
                    "warning": row.warning,
                    "link": row.link,
                    "step": row.step,
                    "steps": row.steps,
                    "campaign": each.campaign.name,
                }
                for each in self.campaigns
                for row in each.stations
            ],
            "campaigns": [each.summary() for each in self.campaigns],
            "alarms": [alarm for each in self.campaigns for alarm in each.alarms],
            "warnings": self.warnings,
        }


def read_status(database: Database, campaign: str | None = None) -> Status:
    rows, warnings = queries.latest_campaigns(database, campaign), [] if campaign else unattended_warnings(database)
    with database.session() as session:
        controller = live_controller(session)
        running = controller is not None and controller.id == rows[0].controller_id
        return Status(running, [_campaign_status(session, row) for row in rows], warnings)


def unattended_warnings(database: Database) -> list[str]:
    """Of unfinished campaigns that the latest controller was not given."""
    with database.session() as session:
        rows = queries.campaigns(session)
        latest = max((row.controller_id for row in rows), default=0)
        return [
            f"The campaign '{row.name}' is unfinished, and nothing watches it. Add its file to rig run."
            for row in rows
            if row.controller_id != latest and not row.virtual_clock and not queries.has_ended(session, row)
        ]


def _campaign_status(session: Session, row: CampaignRow) -> CampaignStatus:
    record = Record.of(queries.entries(session, row.id, [Outcome, Corrected, Tested, CampaignEnded, Assessed]))
    stations = queries.stations(session, row)
    unseen = alarms.Alarms(queries.entries(session, row.id, alarms.KINDS)).unseen
    words = [f"{entry.station or row.name}: {sentence(entry.event, row.stress_unit)}" for entry in unseen]
    return CampaignStatus(row, record, stations, retested(session, row, record, stations), tuple(words))


def retested(session: Session, row: CampaignRow, record: Record, stations: list[StationRow]) -> "Decision | None":
    if not (record.corrections and row.has_plan):
        return None
    from rig.files.campaign import parse_campaign  # these are slow to import, and seldom needed
    from rig.verdict import retest

    sequential, entries = parse_campaign(row.text, row.name).campaign.sequential, queries.entries(session, row.id)
    assert sequential
    return retest(sequential.plan(), entries, {n: each.life for n, each in on_test(entries, stations).items()})
