"""The page of the unfinished campaigns, in the order that they get stations."""

from collections.abc import Sequence

from rich.console import Group, RenderableType
from rich.text import Text

from rig.views.campaigns import CampaignSummary
from rig.views.screens import campaigns_table


def queue_page(
    unfinished: Sequence[CampaignSummary], chosen: CampaignSummary | None, read_only: bool
) -> RenderableType:
    if not unfinished:
        return Text("No campaign is running or waiting." + " Press m to submit one." * (not read_only))
    aside = [Text(f"{each.name} has set aside: {', '.join(each.set_aside)}") for each in unfinished if each.set_aside]
    keys = Text("Up and Down choose a campaign. Then m moves or closes it, or submits another." * (not read_only))
    return Group(campaigns_table(unfinished, chosen), Text(), *aside, keys)
