"""Computers of the tests' own, as network namespaces, each with a cable to one that stands for the server."""

import os
import subprocess
from contextlib import ExitStack


class Networks:
    """The server itself stays on loopback. Its namespace reaches it through a socket file."""

    def __init__(self, folder, port):
        self._stack, self._prefix, self._numbers = ExitStack(), f"rig{os.getpid()}", {}
        self._add("server")
        socket_file = folder / "server.sock"
        self._relay((), f"UNIX-LISTEN:{socket_file},fork", f"TCP:127.0.0.1:{port}")
        self._relay(self.within("server"), "TCP-LISTEN:5432,fork,reuseaddr", f"UNIX-CONNECT:{socket_file}")

    def close(self):
        self._stack.close()

    def within(self, name):
        return "ip", "netns", "exec", f"{self._prefix}-{name}"

    def connect(self, name):
        """A new computer. Gives the server's address, as seen from it."""
        self._numbers[name] = number = len(self._numbers) + 1
        self._add(name)
        self._ip(
            "server", "link", "add", name, "type", "veth", "peer", "name", "eth0", "netns", f"{self._prefix}-{name}"
        )
        for where, device, host in (("server", name, 1), (name, "eth0", 2)):
            self._ip(where, "address", "add", f"10.77.{number}.{host}/24", "dev", device)
            self._ip(where, "link", "set", device, "up")
        return f"10.77.{number}.1:5432"

    def cut_off(self, name, is_cut=True):
        """The server's replies are dropped, and nobody is told."""
        self._ip("server", "route", "add" if is_cut else "delete", "blackhole", f"10.77.{self._numbers[name]}.2/32")

    def _add(self, name):
        subprocess.run(["ip", "netns", "add", f"{self._prefix}-{name}"], check=True)
        self._stack.callback(subprocess.run, ["ip", "netns", "delete", f"{self._prefix}-{name}"], check=True)
        self._ip(name, "link", "set", "lo", "up")

    def _ip(self, name, *arguments):
        subprocess.run(["ip", "-n", f"{self._prefix}-{name}", *arguments], check=True)

    def _relay(self, within, *ends):
        relay = self._stack.enter_context(subprocess.Popen([*within, "socat", *ends], start_new_session=True))
        self._stack.callback(os.killpg, relay.pid, 9)
