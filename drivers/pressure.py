"""One channel of a pressure-cycling PLC, which times and counts the cycles, stops at a preset and latches a burst."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from functools import cached_property

from drivers.cycle_ring import RingReader
from drivers.device import Device, Poll
from drivers.errors import DriverError, NotReady, SensorFault
from drivers.faults import Fault, Kind, fault
from drivers.inputs import Gauge, Surroundings
from drivers.line import Wanted
from drivers.machine import Motion, PartlyRead, Reading, Setting
from drivers.watchdog import WatchdogRule

_FLAGS = ("cycling", "vented", "burst", "leaked", "door_open", "supply_low", "fault_code")
_REGULATED_WITHIN = 0.03  # of the setpoint
_REGULATING_S = 20.0
_REGULATING_POLL_S = 0.2


@dataclass(frozen=True)
class Regulator:
    """Sets the pressure that the PLC's valve lets in."""

    device: Device
    unit_kpa: float

    async def setpoint_kpa(self) -> float:
        return await self.device.read_one("setpoint") * self.unit_kpa

    async def reach(self, kpa: float, watch: Callable[[], Awaitable[None]]) -> None:
        await self.device.set(setpoint=kpa / self.unit_kpa)
        deadline = asyncio.get_running_loop().time() + _REGULATING_S
        while abs((now_kpa := await self.device.read_one("pressure") * self.unit_kpa) / kpa - 1) > _REGULATED_WITHIN:
            if asyncio.get_running_loop().time() > deadline:
                raise NotReady(f"{self.device.name}: it gives {now_kpa:.0f} kPa and should give {kpa:.0f}")
            await watch()
            await asyncio.sleep(_REGULATING_POLL_S)


@dataclass
class PressureChannel:
    plc: Device
    hold_s: float
    vent_s: float
    leak_share: float  # of the setpoint
    vented_kpa: float  # on the transmitter
    watchdog: WatchdogRule
    surroundings: Surroundings = field(default_factory=Surroundings)
    transmitter: Gauge | None = None
    regulator: Regulator | None = None
    _heartbeat: int = 0
    _told_to_stop: bool = False

    @cached_property
    def _status(self) -> tuple[str, ...]:
        return self.plc.those_it_has(*_FLAGS, "count", "pressure_kpa", "peak_kpa")

    @cached_property
    def _ring(self) -> RingReader | None:
        return RingReader(self.plc) if self.plc.profile.ring else None

    @cached_property
    def _comes_in_parts(self) -> bool:
        return self.plc.traffic(*self._status).requests > 1

    @property
    def polls(self) -> list[Poll]:
        polls: list[Poll] = [(self.plc, ("heartbeat",)), (self.plc, self._status), *self.surroundings.polls]
        polls += [self.transmitter.poll] if self.transmitter else []
        return polls + ([(self.regulator.device, ("setpoint",))] if self.regulator else [])

    async def read(self) -> Reading:
        if not self._told_to_stop:  # so that the watchdog finishes a stop that did not take
            await self._beat()
        return await self.look()

    async def look(self) -> Reading:
        status = await self.plc.read(*self._status)
        if self._comes_in_parts and (status["burst"] or not status["cycling"]):
            status = await self.plc.read(*self._status)  # it may have stopped between the parts; now it stands still
        moving = bool(status["cycling"] or not status["vented"])
        measured_kpa = set_kpa = sensor_fault = None
        try:
            around = await self.surroundings.read()
            try:
                measured_kpa = await self.transmitter.read() if self.transmitter else None
                set_kpa = await self.regulator.setpoint_kpa() if self.regulator else None
            except SensorFault as error:
                sensor_fault = fault(Kind.SENSOR_FAILED, what=str(error))
        except DriverError as error:
            raise PartlyRead(str(error), Motion(bool(status["cycling"]), moving)) from None
        doubt = around.open_interlock or sensor_fault
        pressures = [
            kpa for kpa in (status.get("peak_kpa"), status.get("pressure_kpa"), measured_kpa) if kpa is not None
        ]
        return Reading(
            count=round(status["count"]),
            driven=bool(status["cycling"]),
            moving=moving or (measured_kpa or 0) > self.vented_kpa,
            broken=bool(status["burst"]),
            leaked=bool(status.get("leaked")),
            break_doubt=_trouble(status) or doubt,
            trouble=_trouble(status) or doubt or around.sensor_fault,
            set_load=set_kpa,
            peak_kpa=status.get("peak_kpa"),
            highest_kpa=max(pressures, default=None),
            temperature_c=around.temperature_c,
            pressure_kpa=status.get("pressure_kpa"),
            ring=await self._ring.read(round(status["count"]), cycling=bool(status["cycling"])) if self._ring else None,
        )

    async def check_inputs(self) -> None:
        await self.surroundings.check_ranges()
        if self.transmitter:
            await self.transmitter.check_range()

    async def check_watchdog(self) -> float:
        return await self.watchdog.check(self.plc)

    async def prepare(self, setting: Setting) -> float:
        watchdog_s = await self.check_watchdog()
        await self.check_inputs()
        values = {
            "specimen": setting.specimen,
            "setpoint_kpa": setting.load,
            "hold_s": self.hold_s,
            "vent_s": self.vent_s,
            "leak_kpa": setting.load * self.leak_share,
        }
        await self.plc.set(**{name: values[name] for name in self.plc.those_it_has(*values)})
        if setting.clear_faults:
            await self.plc.command("reset")
        if setting.clear_counter:
            await self.plc.clear_count()
        if self.regulator:
            await self.regulator.reach(setting.load, self._require_no_trouble)
        return watchdog_s

    async def start(self, stop_at_count: int, only_if: Wanted) -> None:
        self._told_to_stop = False
        await self.plc.set(preset=stop_at_count)
        await self._beat()
        await self.plc.command("run", only_if=only_if)

    async def stop(self) -> None:
        self._told_to_stop = True
        await self.plc.command("stop", urgent=True)

    async def unload(self) -> None:
        await self.plc.set(setpoint_kpa=0)
        if self.regulator:
            await self.regulator.device.set(setpoint=0)

    async def clear_counter(self) -> None:
        await self.plc.command("clear")

    async def _require_no_trouble(self) -> None:
        if trouble := (await self.look()).trouble:
            raise NotReady(trouble)

    async def _beat(self) -> None:
        self._heartbeat = self._heartbeat % 0x7FFF + 1
        await self.plc.write("heartbeat", self._heartbeat)


def _trouble(status: dict[str, float]) -> Fault | None:
    if code := round(status["fault_code"]):
        return fault(Kind.PLC_FAULT, code=code)
    if status.get("door_open"):
        return fault(Kind.DOOR_OPEN)
    return fault(Kind.SUPPLY_LOW) if status.get("supply_low") else None
