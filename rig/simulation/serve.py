"""Serves a simulated bench in real time, for a controller in another process."""

import asyncio
import json
import os
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from rig.simulation.bench import HEADING, SimulatedBench
from simulators.streams import streaming_on_tcp
from simulators.wires import LOOPBACK, on_pseudo_terminal, on_tcp

Links = dict[str, dict[str, Any]]

_STATE_EVERY_S = 0.05
_SAMPLE_S = 1.0
_BAUD = 38400


@asynccontextmanager
async def listening(bench: SimulatedBench, on_serial: bool, first_port: int | None) -> AsyncIterator[Links]:
    """Gives each line's keys for a bench file. Lines take the ports from `first_port` on, or else free ones."""
    if on_serial and os.name != "posix":
        raise InputError("--link: this system has no pseudo-terminals. Use tcp or rtu-over-tcp.")
    async with AsyncExitStack() as servers:
        links: Links = {}
        for number, (name, line) in enumerate(bench.lines.items()):
            if on_serial and line.framing != "tcp":
                terminal = await servers.enter_async_context(on_pseudo_terminal(line))
                links[name] = {"serial": terminal, "baud": _BAUD, "stop_bits": 1}
                continue
            port = first_port + number if first_port else 0
            try:
                links[name] = {"host": LOOPBACK, "port": await servers.enter_async_context(on_tcp(line, port))}
            except (OSError, OverflowError):
                raise InputError(f"--port: {LOOPBACK}:{port} is in use, or not allowed. Give another.") from None
        for t7, keys in bench.daqs:
            keys["stream_port"] = await servers.enter_async_context(streaming_on_tcp(t7, LOOPBACK))
        yield links


def write_files(bench: SimulatedBench, links: Links, bench_path: Path, state_path: Path | None) -> None:
    """The bench file comes last, so that it shows everything to be ready."""
    _refuse_to_overwrite_a_real_file(bench_path)
    _write_state(bench, state_path)
    _replace(bench_path, bench.file_text(links, _SAMPLE_S))


async def watch(
    bench: SimulatedBench, state_path: Path | None, until: asyncio.Event, on_dummy_started: Callable[[str], None]
) -> None:
    told = set()
    while not until.is_set():
        with suppress(TimeoutError):
            await asyncio.wait_for(until.wait(), _STATE_EVERY_S)
        _write_state(bench, state_path)
        for name, machine in bench.machines.items():
            if machine.running and not machine.has_specimen and name not in told:
                told.add(name)
                on_dummy_started(name)


def _write_state(bench: SimulatedBench, path: Path | None) -> None:
    if path:
        _replace(path, json.dumps(bench.truth()))


def _refuse_to_overwrite_a_real_file(path: Path) -> None:
    with suppress(OSError), path.open("rb") as file:
        start = file.read(4096)
        if start.strip() and not start.startswith(HEADING.encode()):
            raise InputError(
                f"{path}: it exists, and is not a simulated bench that rig wrote. Give --write-bench another name."
            )


def _replace(path: Path, text: str) -> None:
    """A reader sees the old file or the new one, never a part."""
    draft = path.parent / f".{path.name}.{os.getpid()}"
    try:
        draft.write_text(text, encoding="utf-8")
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise InputError(
            f"{path}: it cannot be written ({error.strerror}). Name a file in a folder that exists."
        ) from None
