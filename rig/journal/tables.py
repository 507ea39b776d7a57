"""The journal's tables. A change here needs a migration. Times are seconds since 1970, UTC."""

from typing import Any

from sqlalchemy import JSON, BigInteger, Column, Index, Integer
from sqlalchemy.sql.base import ReadOnlyColumnCollection
from sqlmodel import Field, SQLModel

from rig.meter import CYCLES, Meter

MEASURES = ("speed_rpm", "current_a", "peak_kpa", "temperature_c")
EVERY_MEASURE = (*MEASURES, "force_n")
BENCH = 0  # in place of a campaign's id, for what is no campaign's
OUT_OF_SERVICE = "out-of-service"  # a station's state


class ControllerRow(SQLModel, table=True):
    """One run of the controller."""

    __tablename__ = "controller"

    id: int = Field(default=None, primary_key=True)
    host: str
    pid: int
    alive_at: float
    ended: bool = False
    bench: str | None = None  # on a server, which several benches share
    events_written: int | None = None
    pace: float | None = None  # of a virtual clock that is held to real time; 0 is paused
    bench_text: str | None = None
    serves: bool | None = None  # it has the whole bench, and takes campaigns from the queue


class CampaignRow(SQLModel, table=True):
    __tablename__ = "campaign"

    id: int = Field(default=None, primary_key=True)
    controller_id: int | None = Field(foreign_key="controller.id")  # the latest to run it, if one has
    name: str
    text: str  # the campaign file as it was at the start
    stress_unit: str
    specimens: int
    has_plan: bool
    stations: list[str] = Field(sa_type=JSON)  # all that it has had
    simulated: bool
    virtual_clock: bool
    started_at: float
    thinned_until: float | None = None  # its telemetry
    life_unit: str | None = None
    resolution: float | None = None

    @property
    def meter(self) -> Meter:
        return Meter(self.life_unit, self.resolution) if self.life_unit and self.resolution else CYCLES


class EventRow(SQLModel, table=True):
    """Appended, and never changed."""

    __tablename__ = "event"
    __table_args__ = (Index("event_by_kind", "campaign_id", "kind"),)

    id: int = Field(default=None, primary_key=True)
    campaign_id: int | None = Field(foreign_key="campaign.id")  # None for the bench's own
    at: float
    station: str | None
    kind: str
    data: dict[str, Any] = Field(sa_type=JSON)
    digest: bytes | None = None  # as chain.py makes it


class ChainRow(SQLModel, table=True):
    """Where a campaign's chain of digests has got to."""

    __tablename__ = "chain"

    campaign_id: int = Field(foreign_key="campaign.id", primary_key=True)
    head: bytes
    chained_later: int  # so many of its first events got their digests only when the journal was upgraded


class SampleRow(SQLModel, table=True):
    """Telemetry."""

    __tablename__ = "sample"
    __table_args__ = (Index("sample_by_station", "campaign_id", "station", "at"),)

    # A large lab takes 2**31 of these in three years. SQLite's own ids are 64 bits.
    id: int = Field(default=None, primary_key=True, sa_type=BigInteger().with_variant(Integer, "sqlite"))
    campaign_id: int = Field(foreign_key="campaign.id")
    station: str
    at: float
    specimen: int
    cycles: int = Field(sa_type=BigInteger)
    speed_rpm: float | None
    current_a: float | None
    peak_kpa: float | None
    temperature_c: float | None
    before_failure: bool | None = None
    force_n: float | None = None
    layout: int | None = None  # of the named channels, which packing.py reads
    channels: bytes | None = None


class CyclesRow(SQLModel, table=True):
    """Cycles of one channel, singly or in blocks. cycles.py reads `data`."""

    __tablename__ = "cycles"

    campaign_id: int = Field(foreign_key="campaign.id", primary_key=True)
    specimen: int = Field(primary_key=True)
    channel: str = Field(primary_key=True)
    in_blocks: bool = Field(primary_key=True)
    first_cycle: int = Field(sa_type=BigInteger, primary_key=True)
    last_cycle: int = Field(sa_type=BigInteger)
    step: int
    unit: str
    data: bytes


class WaveformRow(SQLModel, table=True):
    __tablename__ = "waveform"

    campaign_id: int = Field(foreign_key="campaign.id", primary_key=True)
    specimen: int = Field(primary_key=True)
    channel: str = Field(primary_key=True)
    cycle: int = Field(sa_type=BigInteger, primary_key=True)
    unit: str
    interval_s: float
    data: bytes  # as packing.py reads it


class ToleranceRow(SQLModel, table=True):
    """The cycles that were held to one band, from one start on."""

    __tablename__ = "tolerance"

    campaign_id: int = Field(foreign_key="campaign.id", primary_key=True)
    specimen: int = Field(primary_key=True)
    quantity: str = Field(primary_key=True)
    first_cycle: int = Field(sa_type=BigInteger, primary_key=True)
    step: int
    unit: str
    percent: float
    target: float
    allowed: float  # on each side of it
    cycles: int = Field(sa_type=BigInteger)
    outside: int = Field(sa_type=BigInteger)
    lowest: float
    highest: float


class StationRow(SQLModel, table=True):
    """A station as last seen, overwritten as it changes."""

    __tablename__ = "station"

    campaign_id: int = Field(foreign_key="campaign.id", primary_key=True)
    name: str = Field(primary_key=True)
    state: str = "idle"
    number: int | None = None
    specimen: str | None = None
    step: int | None = None
    steps: int | None = None
    stress: float | None = None
    cycles: int = Field(default=0, sa_type=BigInteger)
    step_end: int | None = Field(default=None, sa_type=BigInteger)
    prompt: str | None = None
    cause: str | None = None
    warning: str | None = None
    link: str | None = None  # ok, weak or lost
    read_at: float | None = None  # by the real clock
    speed_rpm: float | None = None
    current_a: float | None = None
    peak_kpa: float | None = None
    temperature_c: float | None = None
    counted_at: float
    returned: bool | None = None  # to the bench
    hint: str | None = None  # beside the prompt
    force_n: float | None = None
    channels: list[Any] | None = Field(default=None, sa_type=JSON)  # each named one's name, unit and value
    acquired: dict[str, Any] | None = Field(default=None, sa_type=JSON)  # how far its cycles have been stored

    @property
    def prompt_in_full(self) -> str | None:
        return self.prompt and f"{self.prompt} {self.hint or ''}".strip()


class BenchStationRow(SQLModel, table=True):
    """A station of a bench, whether or not a campaign has it."""

    __tablename__ = "bench_station"

    name: str = Field(primary_key=True)
    controller_id: int | None  # the latest whose bench file has it
    position: int  # in that file
    seen: dict[str, Any] | None = Field(default=None, sa_type=JSON)  # as in `station`, when no campaign last had it


class PhotographRow(SQLModel, table=True):
    __tablename__ = "photograph"

    id: int = Field(default=None, primary_key=True)
    media_type: str
    data: bytes


class CommandRow(SQLModel, table=True):
    """Addressed to one run of the controller, so that a later one can never carry it out. Only a hold is handed on."""

    __tablename__ = "command"
    __table_args__ = (Index("command_by_state", "state"),)

    id: int = Field(default=None, primary_key=True)
    controller_id: int = Field(foreign_key="controller.id")
    issued_at: float
    station: str | None  # None is every station
    verb: str
    arguments: dict[str, Any] = Field(sa_type=JSON)
    state: str = "pending"  # then taken and done or refused; or expired
    answer: str = ""


def columns(table: type[SQLModel]) -> ReadOnlyColumnCollection[str, Column[Any]]:
    """For statements that need no objects built."""
    return SQLModel.metadata.tables[str(table.__tablename__)].c
