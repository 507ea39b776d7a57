"""Our simulators against a master that is not ours, and our drivers against a server that is not ours."""

import asyncio
import re
import subprocess
from contextlib import asynccontextmanager
from pathlib import Path

import pytest
from pymodbus import FramerType
from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from rig.control.clock import Clock
from rig.control.controller import Controller
from rig.control.startup import Enrolment
from rig.control.wiring import Wiring
from rig.files.bench import read_bench
from rig.files.campaign import parse_campaign
from rig.journal.ownership import owned
from rig.station.messages import Confirm
from tests.samples import bending, pressure, written
from tests.served import in_thread, ports_of, simulated, until


@pytest.fixture(params=["tcp", "rtu"])
def mbpoll(request, serve, program):
    """Serves a bench, and gives a function that runs mbpoll on it and returns the values read."""
    path, is_rtu = program("mbpoll"), request.param == "rtu"

    def on(text, **layout):
        bench = simulated(text, framing=request.param, **layout)
        port = ports_of(serve, bench, serial=is_rtu)["line1"]
        link = ["-m", "rtu", "-P", "none", port["serial"]] if is_rtu else ["-p", str(port["port"]), port["host"]]

        def poll(options, *values):
            command = [path, "-0", "-1", "-o", "10", *options.split(), *link, *map(str, values)]
            done = subprocess.run(command, capture_output=True, text=True)
            return (
                done.stderr.strip() if done.returncode else re.findall(r"^\[\d+\]:\s+(\S+)", done.stdout, re.MULTILINE)
            )

        return next(iter(bench.machines.values())), poll

    return on


def test_mbpoll_works_a_delta_drive_and_an_autonics_counter(mbpoll):
    machine, poll = mbpoll(bending())
    machine.count, machine.watchdog_s = 123456, 0
    assert poll("-a 2 -t 3:int -r 1003") == ["123456"]
    assert (poll("-a 2 -t 0 -r 0", 1), machine.count, poll("-a 2 -t 1 -r 2")) == ([], 0, ["0"])
    assert poll("-a 1 -r 8193", 5000) == poll("-a 1 -r 8192", 0x12) == []
    until(lambda: poll("-a 1 -r 8450 -c 2") == ["5000", "5000"])
    assert (poll("-a 1 -r 8192", 1), machine.run_command) == ([], False)
    assert "Illegal data address" in poll("-a 1 -r 7")


def test_mbpoll_works_a_weg_a_paxi_and_the_input_modules(mbpoll):
    machine, poll = mbpoll(bending(), devices=("weg-cfw500", "red-lion-paxi", "waveshare-analog"))
    assert (poll("-a 1 -r 683", 4096), machine.command_hz) == ([], 30)
    assert (poll("-a 2 -t 4:int -B -r 0", 123456), machine.count) == ([], 123456)
    assert (poll("-a 4 -t 1 -r 0 -c 3"), poll("-a 5 -t 3 -r 0")) == (["1", "1", "0"], ["6000"])


@pytest.mark.parametrize(("plc", "base", "order"), [("logo-8", 0, "-B"), ("click", 16384, ""), ("openplc", 2048, "-B")])
def test_mbpoll_works_each_plc_in_its_own_word_order(mbpoll, plc, base, order):
    channel, poll = mbpoll(pressure(), devices=(plc, "keller-30"))
    channel.count = 123456
    assert poll(f"-a 1 -t 4:int {order} -r {base + 18}") == ["123456"]
    assert (poll(f"-a 1 -t 4:int {order} -r {base + 4}", 70_000), channel.setpoint_kpa) == ([], 7000)
    assert poll("-a 2 -t 4:float -B -r 8") == ["25"]


def words(address, *values):
    return SimData(address, values=list(values), datatype=DataType.REGISTERS)


def foreign_machine():
    """A Delta drive and an Autonics counter in pymodbus's server. The specimen breaks in its second cycle."""
    state = {"count": 5, "broken": False, "commands": []}

    async def drive(function, start, address, count, registers, values):
        if values and address == 0x2000:
            state["commands"] += values
            state.update({"count": 2, "broken": True} if values == [0x12] else {})

    async def counter(function, start, address, count, registers, values):
        if function == 5 and values:
            state["count"] = 0
        elif function == 4:
            registers[1003 - start : 1005 - start] = [state["count"], 0]
        elif function == 2:
            registers[0] = 0b100 * state["broken"]

    bits = [[SimData(0, values=[False] * 16, datatype=DataType.BITS)] for _ in range(2)]
    return state, [
        SimDevice(1, [words(0x0902, 1, 50), words(0x2000, 0, 0, 0), words(0x2100, 0, 0, 0, 0, 0)], action=drive),
        SimDevice(2, (*bits, [words(0, 0)], [words(1003, 0, 0)]), action=counter),
    ]


@asynccontextmanager
async def listening(make_server):
    server = make_server()
    await server.serve_forever(background=True)
    try:
        yield server
    finally:
        await server.shutdown()


@pytest.fixture
def foreign_link(request, serve, program, tmp_path):
    (state, devices), framing = foreign_machine(), request.param
    if framing != "serial":
        framer = {"tcp": FramerType.SOCKET, "rtu": FramerType.RTU, "ascii": FramerType.ASCII}[framing]
        server = serve(listening(lambda: ModbusTcpServer(devices, framer=framer, address=("127.0.0.1", 0))))
        yield state, f'host = "127.0.0.1"\nport = {server.transport.sockets[0].getsockname()[1]}\nframing = "{framing}"'
        return
    ends = tmp_path / "ours", tmp_path / "theirs"
    with subprocess.Popen([program("socat"), *(f"pty,raw,echo=0,link={end}" for end in ends)]) as socat:
        try:
            until(lambda: all(end.exists() for end in ends))
            with in_thread() as enter:
                enter(listening(lambda: ModbusSerialServer(devices, port=str(ends[1]), baudrate=9600)))
                yield state, f'serial = "{ends[0]}"'
        finally:
            socat.terminate()


FOREIGN_BENCH = """
[link.line]
{link}
timeout_s = 5
[[bending]]
name = "RB1"
drive = {{ link = "line", unit = 1, profile = "delta-vfd-b" }}
counter = {{ link = "line", unit = 2, profile = "autonics-ct" }}
rated_rpm = 3000
rated_hz = 60
max_rpm = 3600
max_stress_mpa = 900
loading = "four-point"
arm_mm = 50
coast_s = 0.1
weights = {{ lever_ratio = 10, max_kg = 10 }}
"""


@pytest.mark.parametrize("foreign_link", ["tcp", "rtu", "ascii", "serial"], indirect=True)
def test_a_campaign_runs_against_the_server_of_pymodbus(rig, foreign_link):
    state, link = foreign_link
    bench = written("b.toml", FOREIGN_BENCH.format(link=link))
    assert rig("probe", "--bench", bench, "--json").json["stations"][0]["standing"] == "at rest; count 5; no break"

    async def run():
        with owned("rig.db") as database:
            controller, file = (
                Controller(database, Wiring(read_bench(Path(bench))), Clock()),
                parse_campaign(bending(), "c"),
            )
            running = asyncio.create_task(controller.run([Enrolment(file, file.campaign.queue)]))
            while not (running.done() or any(each.station.prompt for each in controller.workers.values())):
                await asyncio.sleep(0.05)
            await controller.desk.give(Confirm("tester"), "RB1")
            await asyncio.wait_for(running, 60)

    asyncio.run(run())
    assert (state["commands"][:2], rig("export").out.splitlines()[1]) == ([0x12, 1], "1,250,2,failed")
