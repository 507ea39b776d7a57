"""A rotating-bending machine: a drive, a counter with the break switch on an input, and perhaps a load actuator."""

import asyncio
from dataclasses import dataclass

from drivers.device import Device
from drivers.errors import NotReady
from drivers.machine import Reading, Setting, WatchdogRule

_FORCE_TO_START = 0.01  # fractions of the setpoint
_FORCE_TO_RUN = 0.05
_FORCE_RESOLUTION_N = 0.05
_UNLOADED_N = 2.0
_LOADING_S = 20.0
_LOADING_POLL_S = 0.2


@dataclass
class BendingMachine:
    drive: Device
    counter: Device
    speed_rpm: float
    rpm_per_hz: float
    watchdog: WatchdogRule
    actuator: Device | None = None
    simulated_hands: Device | None = None

    async def read(self) -> Reading:
        # A fracture also stops the drive and drops the load, so the switch is read after them.
        # It freezes the counter too, so the count is read last.
        drive = await self.drive.read("fault_code", "driven", "turning", "output_hz", "current_a")
        trouble = f"the drive has tripped with fault code {drive['fault_code']:.0f}" if drive["fault_code"] else None
        if self.actuator:
            trouble = trouble or await self._load_trouble(self.actuator, _FORCE_TO_RUN)
        broken = (await self.counter.read("break_switch"))["break_switch"]
        return Reading(
            count=await self._count(),
            driven=bool(drive["driven"]),
            moving=bool(drive["turning"] or drive["output_hz"]),
            broken=bool(broken),
            trouble=trouble,
            speed_rpm=drive["output_hz"] * self.rpm_per_hz,
            current_a=drive["current_a"],
        )

    async def check_watchdog(self) -> None:
        values = await self.drive.read("watchdog_stops", "watchdog_s")
        self.watchdog.check(self.drive, values["watchdog_s"] if values["watchdog_stops"] else 0)

    async def prepare(self, setting: Setting) -> None:
        await self.check_watchdog()
        if self.simulated_hands:
            await self._tell_hands(self.simulated_hands, setting)
        if setting.clear_faults and (await self.drive.read("fault_code"))["fault_code"]:
            await self.stop()  # a reset must not find a run command waiting
            await self.drive.command("reset")
        if setting.clear_counter:
            await self.counter.command("clear")
            if count := await self._count():
                raise NotReady(f"{self.counter.name}: it shows {count} after being cleared. Is the shaft turning?")
        await self.drive.set(command_hz=self.speed_rpm / self.rpm_per_hz)
        if self.actuator:
            await self._apply_load(self.actuator, setting.load)

    async def start(self, stop_at_count: int) -> None:
        await self.drive.command("run")

    async def stop(self) -> None:
        await self.drive.command("stop", urgent=True)

    async def unload(self) -> None:
        if self.actuator:
            await self._apply_load(self.actuator, 0)

    async def _count(self) -> int:
        return round((await self.counter.read("count"))["count"])

    async def _apply_load(self, actuator: Device, force_n: float) -> None:
        await actuator.set(setpoint_n=force_n)
        deadline = asyncio.get_running_loop().time() + _LOADING_S
        while trouble := await self._load_trouble(actuator, _FORCE_TO_START):
            if asyncio.get_running_loop().time() > deadline:
                raise NotReady(trouble)
            await self.drive.read("fault_code")  # keeps its watchdog fed
            await asyncio.sleep(_LOADING_POLL_S)

    @staticmethod
    async def _load_trouble(actuator: Device, tolerance: float) -> str | None:
        load = await actuator.read("setpoint_n", "force_n", "fault_code")
        if load["fault_code"]:
            return f"the load actuator reports fault code {load['fault_code']:.0f}"
        allowed = tolerance * load["setpoint_n"] + _FORCE_RESOLUTION_N if load["setpoint_n"] else _UNLOADED_N
        if abs(load["force_n"] - load["setpoint_n"]) > allowed:
            return f"the load is {load['force_n']:.1f} N and should be {load['setpoint_n']:.1f} N"
        return None

    async def _tell_hands(self, hands: Device, setting: Setting) -> None:
        """A simulated machine cannot see what a person has confirmed mounting and hanging, so it is told."""
        if setting.new_specimen:
            await hands.write("specimen", setting.specimen)
            await hands.write("diameter_mm", setting.diameter_mm or 0)
        if not self.actuator:
            await hands.write("force_n", setting.load)
