"""A campaign as it stands: its first text, and its amendments."""

from dataclasses import replace

from rig.events import Specimen, Step
from rig.files.campaign import Campaign, CampaignFile, parse_campaign
from rig.journal.tables import CampaignRow
from rig.record import Record


def file_of(row: CampaignRow, record: Record) -> CampaignFile:
    return replace(parse_campaign(record.text or row.text, row.name), listed=tuple(record.listed.values()))


def slots_of(campaign: Campaign, record: Record) -> tuple[tuple[int, int], ...]:
    """An amendment never renumbers a specimen, so the text alone does not give the queue."""
    return record.amendments[-1].slots if record.amendments else campaign.slots


def queue_of(campaign: Campaign, record: Record) -> tuple[Specimen, ...]:
    return campaign.queue_in(record.amendments[-1].slots) if record.amendments else campaign.queue


def at_its_own_level(planned: tuple[Step, ...], specimen: Specimen) -> tuple[Step, ...]:
    """For a specimen whose last step was given its stress by a staircase, or by the engineer."""
    return (*planned[:-1], Step(specimen.steps[-1].stress, planned[-1].cycles))
