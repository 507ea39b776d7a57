import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.distributions import Weibull
from analysis.laws import Acceleration
from simulators.bending import BendingMachine
from simulators.counters import AutonicsCt
from simulators.drives import DeltaVfdB
from simulators.framing import Connection
from simulators.pressure import Fault, PressureChannel
from simulators.specimens import Lot, Specimen


class Time:
    seconds = 0.0

    def __call__(self):
        return self.seconds

    def pass_on(self, machine, seconds):
        self.seconds += seconds
        machine.catch_up()


def spinning(life=math.inf, watchdog_s=0):
    machine = BendingMachine(Lot([life]), time := Time(), 3000)
    machine.mount(1)
    machine.command_hz, machine.watchdog_s = 60, watchdog_s
    machine.start()
    return machine, time


def cycling(life=math.inf, watchdog_s=0):
    channel = PressureChannel(Lot([life]), time := Time())
    channel.mount(1)
    channel.setpoint_kpa, channel.hold_s, channel.vent_s, channel.preset = 600, 30, 15, 100
    channel.watchdog_s = watchdog_s
    channel.start()
    return channel, time


def test_damage_adds_up_by_cumulative_exposure():
    specimen = Specimen(10_000, Acceleration("inverse-power", -3, 100))
    specimen.run(500, 200)  # each worth eight
    assert specimen.cycles_left(100) in (6000, 6001)
    specimen.run(5999, 100)
    assert not specimen.broken
    specimen.run(2, 100)
    assert specimen.broken


def test_a_life_depends_on_the_seed_and_the_number_alone():
    def lot(seed):
        return Lot(lives=Weibull(2, 1000), seed=seed)

    used = lot(1)
    used.take(1)
    assert used.take(5).life == lot(1).take(5).life != lot(2).take(5).life


def test_a_motor_ramps_up_and_coasts_down():
    machine, time = spinning()
    time.pass_on(machine, 0.25)
    assert (machine.output_hz, machine.count) == (pytest.approx(30), 3)
    time.pass_on(machine, 9.75)
    assert machine.count == 487  # 500, less half of the ramp's half second
    machine.stop(coast=True)
    time.pass_on(machine, 0.1)
    assert (machine.output_hz, machine.running) == (0, True)
    time.pass_on(machine, 5)
    assert (machine.count, machine.running) == (507, False)


@given(st.integers(1, 99), st.lists(st.floats(0, 1), max_size=20))
def test_the_count_at_a_break_is_the_life_however_often_one_looks(life, looks):
    for (machine, time), scale in ((spinning(life), 0.2), (cycling(life), 400)):
        for look in [*looks, 100]:
            time.pass_on(machine, look * scale)
        assert (machine.count, machine.specimen.broken, machine.running) == (life, True, False)


def test_pressure_rises_and_decays_and_the_plc_stops_at_its_preset():
    channel, time = cycling()
    time.pass_on(channel, 0.5)
    assert (round(channel.pressure_kpa), channel.count) == (379, 0)
    time.pass_on(channel, 30)
    assert (round(channel.pressure_kpa), channel.count, channel.vented) == (221, 1, False)
    assert channel.quiet_s() == pytest.approx(100 * 45 - 30.5)
    time.pass_on(channel, 1e6)
    assert (channel.count, channel.cycling, channel.vented, round(channel.peak_kpa)) == (100, False, True, 600)


def test_a_cycle_that_does_not_reach_pressure_does_not_count():
    channel, time = cycling()
    channel.valve_stuck = True
    time.pass_on(channel, 500)
    assert (channel.count, channel.fault, channel.burst) == (0, Fault.NO_PRESSURE, False)


@pytest.mark.parametrize("started", [spinning, cycling])
def test_silence_stops_a_machine_and_traffic_does_not_restart_it(started):
    machine, time = started(watchdog_s=5)
    time.pass_on(machine, 4.9)
    assert machine.running
    time.pass_on(machine, 1.1)
    machine.feed_watchdog()
    time.pass_on(machine, 1)
    assert not machine.running


def test_published_frames_and_silence():
    machine, _ = spinning()
    machine.count = 123456
    drive, counter = (Connection({1: device(machine)}, "rtu") for device in (DeltaVfdB, AutonicsCt))

    def reply(connection, request):
        replies = [each for byte in bytes.fromhex(request) for _, each in connection.replies(bytes([byte]))]
        return b"".join(replies).hex(" ").upper()

    assert reply(drive, "01 03 21 02 00 02 6F F8") == ""  # a bad CRC
    assert reply(drive, "01 03 21 02 00 02 6F F7") == "01 03 04 17 70 00 00 FE 5C"
    assert reply(drive, "01 06 02 AA 00 17 E8 5C") == "01 86 02 C3 A1"
    assert reply(counter, "01 04 03 EB 00 02 01 BB") == "01 04 04 E2 40 00 01 0D E8"
    assert reply(counter, "01 05 00 00 FF 00 8C 3A") == "01 05 00 00 FF 00 8C 3A"
    assert machine.count == 0
    assert reply(Connection({2: DeltaVfdB(machine)}, "rtu"), "01 03 21 02 00 02 6F F7") == ""
