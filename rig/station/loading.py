"""The loading of a campaign's specimens on one station."""

from rig.files.campaign import Campaign
from rig.kinds.bending.loading import GRAVITY as GRAVITY
from rig.kinds.bending.loading import Bending as Bending
from rig.kinds.bending.loading import DeadWeights as DeadWeights
from rig.kinds.known import BenchStation, kind_of
from rig.kinds.loading import Load as Load
from rig.kinds.loading import Loading as Loading
from rig.kinds.pressure.loading import Pressure as Pressure


def loading_of(campaign: Campaign, station: BenchStation) -> Loading:
    return kind_of(station).loading(campaign, station)
