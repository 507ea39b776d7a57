"""`rig.Lab`."""

from rig.lab.campaign_orders import CampaignOrders
from rig.lab.measured import Measured
from rig.lab.reading import Reading
from rig.lab.specimen_orders import SpecimenOrders
from rig.lab.station_orders import StationOrders


class Lab(CampaignOrders, StationOrders, SpecimenOrders, Reading, Measured):
    """A journal, and the machines behind it.

    Each order returns once it has been carried out. Bad input raises `analysis.errors.InputError`, and an order that
    was sound and did not happen raises `rig.journal.errors.NotCarriedOut`. `by` is the name that goes into the record.
    `shown` is the prompt, cause or specimen that a person saw: if it has changed since, the order is refused.
    """
