"""An endurance machine: a counter or an hour meter, and perhaps a failure input, a run relay and a setpoint."""

import asyncio
from dataclasses import dataclass, field

from drivers.device import Device, Poll
from drivers.errors import DriverError, NotReady, SensorFault
from drivers.faults import Fault, Kind, fault
from drivers.inputs import Surroundings, Switch
from drivers.line import Wanted
from drivers.machine import Motion, PartlyRead, Reading, Setting
from drivers.motors import HandStartedMotor
from drivers.watchdog import WatchdogRule

_REACHING_S, _REACHING_POLL_S = 20.0, 0.2


@dataclass
class Relay:
    device: Device
    watchdog: WatchdogRule
    _heartbeat: int = 0
    _told_to_stop: bool = False

    @property
    def polls(self) -> list[Poll]:
        return [(self.device, (name,)) for name in self.device.those_it_has("heartbeat", "driven")]

    async def feed(self) -> None:
        """Not after a stop, so that the watchdog finishes one that did not take."""
        if "heartbeat" in self.device.signals and not self._told_to_stop:
            self._heartbeat = self._heartbeat % 0x7FFF + 1
            await self.device.write("heartbeat", self._heartbeat)

    async def close(self, only_if: Wanted) -> None:
        self._told_to_stop = False
        await self.feed()
        await self.device.command("run", only_if=only_if)

    async def open(self) -> None:
        self._told_to_stop = True
        await self.device.command("stop", urgent=True)


@dataclass(frozen=True)
class Held:
    """What a setpoint's controller is set to, and what is wrong with it."""

    setpoint: float | None = None
    trouble: Fault | None = None
    is_low: bool = False


@dataclass(frozen=True)
class Setpoint:
    """Values are in the stress's own `unit`."""

    device: Device
    unit: str
    within: float
    at_rest: float

    @property
    def poll(self) -> Poll:
        return self.device, self.device.those_it_has("setpoint", "measured", "fault_code")

    async def read(self) -> Held:
        try:
            values = await self.device.read(*self.poll[1])
        except SensorFault as error:
            return Held(None, fault(Kind.SENSOR_FAILED, what=str(error)))
        setpoint = values["setpoint"]
        if code := round(values.get("fault_code", 0)):
            return Held(setpoint, fault(Kind.SETPOINT_FAILED, code=code))
        if abs((measured := values.get("measured", setpoint)) - setpoint) > self.within:
            off = fault(Kind.STRESS_OFF, measured=measured, setpoint=setpoint, unit=self.unit)
            return Held(setpoint, off, measured < setpoint)
        return Held(setpoint)


@dataclass
class EnduranceMachine:
    counter: Device
    switched_by: Relay | HandStartedMotor
    running: Switch | None = None
    failure: Switch | None = None
    failure_stops_it: bool = True
    setpoint: Setpoint | None = None
    surroundings: Surroundings = field(default_factory=Surroundings)
    simulated_hands: Device | None = None

    @property
    def polls(self) -> list[Poll]:
        inputs = [each.poll for each in (self.running, self.failure, self.setpoint) if each]
        switching = self.switched_by.polls if isinstance(self.switched_by, Relay) or not self.running else []
        return [*switching, *inputs, (self.counter, ("count",)), *self.surroundings.polls]

    async def read(self) -> Reading:
        if isinstance(self.switched_by, Relay):
            await self.switched_by.feed()
        return await self.look()

    async def look(self) -> Reading:
        # What a failure may cause is read before its input, and what may cause a false one is read after.
        motion = await self._motion()
        try:
            held = await self.setpoint.read() if self.setpoint else Held()
            broken = await self.failure.is_on() if self.failure else False
            count = round(await self.counter.read_one("count"))
            if broken and not self.failure_stops_it:
                motion, held = await self._motion(), await self.setpoint.read() if self.setpoint else held
            around = await self.surroundings.read()
        except DriverError as error:
            raise PartlyRead(str(error), motion) from None
        # At rest the stress may be on its way, and `prepare` waits for it.
        off = held.trouble if motion.driven or (held.trouble and held.trouble.kind is not Kind.STRESS_OFF) else None
        return Reading(
            count=count,
            driven=motion.driven,
            moving=motion.moving,
            broken=broken,
            break_doubt=around.open_interlock or (None if held.is_low and self.failure_stops_it else off),
            trouble=around.open_interlock or off or around.sensor_fault,
            set_load=held.setpoint,
            temperature_c=around.temperature_c,
            counter_inhibited=broken and self.failure_stops_it,
            commanded=motion.commanded,
        )

    async def _motion(self) -> Motion:
        if isinstance(self.switched_by, Relay):
            closed = bool(await self.switched_by.device.read_one("driven"))
            try:
                runs = await self.running.is_on() if self.running else closed
            except DriverError as error:
                raise PartlyRead(str(error), Motion(closed, closed)) from None
            return Motion(closed and runs, closed or runs, commanded=closed)
        runs = await self.running.is_on() if self.running else (await self.switched_by.read()).moving
        return Motion(runs, runs)

    async def check_inputs(self) -> None:
        await self.surroundings.check_ranges()

    async def check_watchdog(self) -> float:
        relay = self.switched_by
        return await relay.watchdog.check(relay.device) if isinstance(relay, Relay) else 0.0

    async def prepare(self, setting: Setting) -> float:
        watchdog_s = await self.check_watchdog()
        await self.check_inputs()
        if self.simulated_hands:
            if setting.new_specimen:
                await self.simulated_hands.write("specimen", setting.specimen)
            await self.simulated_hands.write("force_n", setting.load)
        if setting.clear_counter:
            await self.counter.clear_count()
        if self.setpoint:
            await self._reach(self.setpoint, setting.load)
        return watchdog_s

    async def _reach(self, setpoint: Setpoint, stress: float) -> None:
        deadline = asyncio.get_running_loop().time() + _REACHING_S
        await self._require_rest()
        await setpoint.device.set(setpoint=stress)
        while trouble := (await setpoint.read()).trouble:
            if asyncio.get_running_loop().time() > deadline:
                raise NotReady(f"{trouble}. The setpoint stays, so give it time")
            await asyncio.sleep(_REACHING_POLL_S)
            await self._require_rest()

    async def _require_rest(self) -> None:
        if (await self._motion()).moving:
            raise NotReady("the machine was running while its setpoint was being changed")
        if interlock := (await self.surroundings.read()).open_interlock:
            raise NotReady(interlock)

    async def start(self, stop_at_count: int, only_if: Wanted) -> None:
        if isinstance(self.switched_by, Relay):
            await self.switched_by.close(only_if)
        elif self.simulated_hands:
            await self.simulated_hands.command("run", only_if=only_if)

    async def stop(self) -> None:
        if isinstance(self.switched_by, Relay):
            await self.switched_by.open()
        elif self.simulated_hands:
            await self.simulated_hands.command("stop")

    async def unload(self) -> None:
        if self.setpoint:
            await self.setpoint.device.set(setpoint=self.setpoint.at_rest)

    async def clear_counter(self) -> None:
        await self.counter.command("clear")
