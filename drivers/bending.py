"""A rotating-bending machine: a motor, a counter, a break switch, and perhaps a load actuator."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass, field

from drivers.device import Device, Poll
from drivers.errors import DriverError, NotReady
from drivers.faults import Fault, Kind, fault
from drivers.inputs import Surroundings, Switch
from drivers.line import Wanted
from drivers.machine import PartlyRead, Reading, Setting
from drivers.motors import Drive, HandStartedMotor

_FORCE_TO_START = 0.01  # fractions of the setpoint
_FORCE_TO_RUN = 0.05
_FORCE_RESOLUTION_N = 0.05
_UNLOADED_N = 2.0
_LOADING_S = 20.0
_LOADING_POLL_S = 0.2
_CLEARINGS = 6
_LOAD = ("setpoint_n", "force_n", "fault_code")


@dataclass
class BendingMachine:
    motor: Drive | HandStartedMotor
    counter: Device
    break_switch: Switch
    surroundings: Surroundings = field(default_factory=Surroundings)
    actuator: Device | None = None
    simulated_hands: Device | None = None
    switch_inhibits_counter: bool = True

    @property
    def polls(self) -> list[Poll]:
        load: list[Poll] = [(self.actuator, _LOAD)] if self.actuator else []
        return [*self.motor.polls, *load, self.break_switch.poll, (self.counter, ("count",)), *self.surroundings.polls]

    async def look(self) -> Reading:
        # A fracture also stops the drive and drops the load, so the switch is read after them. It freezes the counter,
        # so the count comes next. An open guard could have tripped the switch, so the interlocks come last.
        motion = await self.motor.read()
        try:
            load = await self.actuator.read(*_LOAD) if self.actuator else None
            broken = await self.break_switch.is_on()
            count = round(await self.counter.read_one("count"))
            around = await self.surroundings.read()
        except DriverError as error:
            raise PartlyRead(str(error), motion) from None
        load_trouble = _load_trouble(load, _FORCE_TO_RUN) if load else None
        no_crack_explains = load and (load["fault_code"] or load["force_n"] > load["setpoint_n"])
        return Reading(
            count=count,
            driven=motion.driven,
            moving=motion.moving,
            broken=broken,
            break_doubt=around.open_interlock or (load_trouble if no_crack_explains else None),
            trouble=around.open_interlock or motion.trouble or load_trouble or around.sensor_fault,
            set_load=load["setpoint_n"] if load else None,
            speed_rpm=motion.speed_rpm,
            current_a=motion.current_a,
            temperature_c=around.temperature_c,
            counter_inhibited=broken and self.switch_inhibits_counter,
            force_n=load["force_n"] if load else None,
        )

    read = look  # any request feeds a drive's watchdog

    async def check_inputs(self) -> None:
        await self.surroundings.check_ranges()

    async def check_watchdog(self) -> float:
        return await self.motor.check_watchdog() if isinstance(self.motor, Drive) else 0.0

    async def prepare(self, setting: Setting) -> float:
        watchdog_s = await self.check_watchdog()
        await self.check_inputs()
        if self.simulated_hands:
            await self._tell_hands(self.simulated_hands, setting)
        if isinstance(self.motor, Drive):
            await self.motor.prepare(setting.clear_faults)
        if setting.clear_counter:
            await self._clear_count()
        if self.actuator:
            await self._apply_load(self.actuator, setting.load)
        return watchdog_s

    async def start(self, stop_at_count: int, only_if: Wanted) -> None:
        if isinstance(self.motor, Drive):
            await self.motor.start(only_if)
        elif self.simulated_hands:
            await self.simulated_hands.command("run", only_if=only_if)

    async def stop(self) -> None:
        if isinstance(self.motor, Drive):
            await self.motor.stop()
        elif self.simulated_hands:
            await self.simulated_hands.command("stop")

    async def unload(self) -> None:
        if self.actuator:
            await self._apply_load(self.actuator, 0)

    async def clear_counter(self) -> None:
        await self.counter.command("clear")

    async def _clear_count(self) -> None:
        """At rest it is safe to repeat. A counter may answer no clearing, or be slow to show one."""
        for _ in range(_CLEARINGS - 1):
            with suppress(NotReady):
                return await self.counter.clear_count()
        return await self.counter.clear_count()

    async def _apply_load(self, actuator: Device, force_n: float) -> None:
        await actuator.set(setpoint_n=force_n)
        deadline = asyncio.get_running_loop().time() + _LOADING_S
        while trouble := _load_trouble(await actuator.read(*_LOAD), _FORCE_TO_START):
            if asyncio.get_running_loop().time() > deadline:
                raise NotReady(trouble)
            if (await self.motor.read()).moving:  # which also keeps its watchdog fed
                raise NotReady("the machine was moving while its load was being changed")
            if force_n and (interlock := (await self.surroundings.read()).open_interlock):
                raise NotReady(interlock)
            await asyncio.sleep(_LOADING_POLL_S)

    async def _tell_hands(self, hands: Device, setting: Setting) -> None:
        """A simulated machine cannot see what a person has confirmed mounting and hanging, so it is told."""
        if setting.new_specimen:
            await hands.write("specimen", setting.specimen)
            await hands.write("diameter_mm", setting.diameter_mm or 0)
        if not self.actuator:
            await hands.write("force_n", setting.load)


def _load_trouble(load: dict[str, float], tolerance: float) -> Fault | None:
    if load["fault_code"]:
        return fault(Kind.ACTUATOR_FAILED, code=round(load["fault_code"]))
    allowed = tolerance * load["setpoint_n"] + _FORCE_RESOLUTION_N if load["setpoint_n"] else _UNLOADED_N
    if abs(load["force_n"] - load["setpoint_n"]) > allowed:
        return fault(Kind.LOAD_OFF, force_n=load["force_n"], setpoint_n=load["setpoint_n"])
    return None
