"""The rule that a machine must stop without us."""

from dataclasses import dataclass

from drivers.device import Device
from drivers.errors import NotReady

POLLS_PER_WATCHDOG = 3


@dataclass(frozen=True)
class WatchdogRule:
    poll_s: float
    waived: bool = False

    async def check(self, device: Device) -> float:
        """The watchdog's time. It is 0, if waived, for one that is off or that would not keep the machine stopped."""
        values = await device.read(*device.those_it_has("watchdog_stops", "watchdog_on", "watchdog_s"))
        timeout_s = values.get("watchdog_s", 0) if all(values.values()) else 0
        if not timeout_s and not self.waived:
            raise NotReady(
                f"{device.name}: its watchdog is off, or is not set to keep it stopped, so it could run on if this "
                f"computer died. {device.profile.watchdog_advice}, or give the reason for doing without in the "
                "station's run_without_watchdog"
            )
        if 0 < timeout_s < POLLS_PER_WATCHDOG * self.poll_s:
            raise NotReady(
                f"{device.name}: its watchdog of {timeout_s:g} s is too short for a poll every {self.poll_s:g} s. "
                f"Set it to {POLLS_PER_WATCHDOG * self.poll_s:g} s or more"
            )
        return timeout_s
