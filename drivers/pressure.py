"""One channel of a pressure-cycling PLC, which times and counts the cycles, stops at a preset and latches a burst."""

from dataclasses import dataclass

from drivers.device import Device
from drivers.errors import NotReady
from drivers.machine import Reading, Setting, WatchdogRule

_SUPPLY_LOST = 1
_FAULTS = {
    _SUPPLY_LOST: "the air supply was lost",
    2: "the cabinet door was opened",
    3: "the PLC stopped hearing from the controller",
    4: "the channel did not reach its pressure",
}


@dataclass
class PressureChannel:
    plc: Device
    hold_s: float
    vent_s: float
    watchdog: WatchdogRule
    _heartbeat: int = 0
    _told_to_stop: bool = False

    async def read(self) -> Reading:
        if not self._told_to_stop:  # so that the watchdog finishes a stop that did not take
            await self._beat()
        status = await self.plc.read(
            "cycling", "vented", "burst", "door_open", "supply_low", "fault_code", "count", "pressure_kpa", "peak_kpa"
        )
        return Reading(
            count=round(status["count"]),
            driven=bool(status["cycling"]),
            moving=bool(status["cycling"] or not status["vented"]),
            broken=bool(status["burst"]) and status["fault_code"] != _SUPPLY_LOST,
            trouble=_trouble(status),
            peak_kpa=status["peak_kpa"],
        )

    async def check_watchdog(self) -> None:
        self.watchdog.check(self.plc, (await self.plc.read("watchdog_s"))["watchdog_s"])

    async def prepare(self, setting: Setting) -> None:
        await self.check_watchdog()
        await self.plc.set(specimen=setting.specimen, setpoint_kpa=setting.load, hold_s=self.hold_s, vent_s=self.vent_s)
        if setting.clear_faults:
            await self.plc.command("reset")
        if setting.clear_counter:
            await self.plc.command("clear")
            if count := (await self.plc.read("count"))["count"]:
                raise NotReady(f"{self.plc.name}: it shows {count:.0f} cycles after being cleared")

    async def start(self, stop_at_count: int) -> None:
        await self.plc.set(preset=stop_at_count)
        self._told_to_stop = False
        await self._beat()
        await self.plc.command("run")

    async def stop(self) -> None:
        self._told_to_stop = True
        await self.plc.command("stop", urgent=True)

    async def unload(self) -> None:
        """A stopped channel is already vented."""

    async def _beat(self) -> None:
        self._heartbeat = self._heartbeat % 0x7FFF + 1
        await self.plc.write("heartbeat", self._heartbeat)


def _trouble(status: dict[str, float]) -> str | None:
    if code := round(status["fault_code"]):
        return _FAULTS.get(code, f"the PLC reports fault code {code}")
    if status["door_open"]:
        return "the cabinet door is open"
    return "the air supply is low" if status["supply_low"] else None
