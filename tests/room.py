"""rig's commands as processes of their own, on the real clock."""

import csv
import io
import json
import os
import select
import subprocess
import sys
from pathlib import Path

from tests.samples import written
from tests.served import until


class Room:
    def __init__(self, rig):
        self.rig, self.processes = rig, []

    def spawn(self, *arguments, within=(), **streams):
        """`within` is a command that runs it."""
        command = [*within, sys.executable, "-c", "from rig.cli.main import main; main()", *map(str, arguments)]
        # With no bus to ask, systemd-inhibit leaves this computer's sleep alone.
        environment = os.environ | {"DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={Path('no-bus').resolve()}"}
        self.processes.append(subprocess.Popen(command, env=environment, start_new_session=True, **streams))
        return self.processes[-1]

    def on_a_terminal(self, arguments, once_shown, press):
        """Gives its exit code."""
        ours, theirs = os.openpty()
        process, shown = self.spawn(*arguments, stdin=theirs, stdout=theirs, stderr=theirs), bytearray()

        def drawn():
            while select.select([ours], [], [], 0)[0]:
                shown.extend(os.read(ours, 65536))
            return shown

        until(lambda: once_shown.encode() in drawn())
        os.write(ours, press.encode())
        until(lambda: drawn() and process.poll() is not None)
        os.close(ours), os.close(theirs)
        return process.returncode

    def open(self, campaign, lives, link="tcp", *options):
        files = (
            "--lives",
            written("lives.csv", lives),
            "--write-bench",
            "bench.toml",
            "--state",
            "truth.json",
            *options,
        )
        self.simulator = self.spawn("simulate", written("c.toml", campaign), "--stations", 2, "--link", link, *files)
        until(Path("bench.toml").exists)
        return self.control()

    def control(self):
        controller = self.spawn("run", "c.toml", "--bench", "bench.toml")
        until(lambda: self.status().get("controller") == "running")
        return controller

    def serve(self):
        controller = self.spawn("serve", "--bench", "bench.toml")
        until(lambda: self.status().get("controller") == "running")
        return controller

    def station(self, name):
        return next(each for each in self.status()["stations"] if each["name"] == name)

    def status(self):
        answer = self.rig("status", "--json")
        return answer.json if answer.code == 0 else {}

    def states(self):
        return [station["state"] for station in self.status()["stations"]]

    def start_both(self):
        until(lambda: self.states() == ["waiting", "waiting"])
        for station in self.status()["stations"]:
            assert self.rig("confirm", station["name"].lower()).out == f"{station['name']}: running\n"
        until(lambda: self.truth("running") == [True, True])

    def truth(self, key):
        return [station[key] for station in json.loads(Path("truth.json").read_text())["stations"]]

    def lives(self, *options):
        lives = {}
        for row in csv.DictReader(io.StringIO(self.rig("export", *options).out)):
            lives[row["specimen"]] = (lives.get(row["specimen"], (0,))[0] + int(row["life"]), row["status"])
        return list(lives.values())
