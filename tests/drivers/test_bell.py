import asyncio

import pytest

from drivers.bell import Bell
from simulators.virtual_time import VirtualLoop


@pytest.mark.parametrize(
    "waits",
    [
        [(5, None)],
        [(5, 1), (5, None)],  # the first wait's timer comes due during the second
        [(5, 1), (2, None)],  # and here too late for it
        [(5, 1), (5, 4.5), (5, 0), (0.1, None), (9, 8), (9, None)],
    ],
)
def test_a_wait_ends_at_its_own_ring_or_its_own_time_out(waits):
    async def waited():
        loop, bell, spent = asyncio.get_running_loop(), Bell(), []
        bell.ring()  # with nobody waiting, it is not remembered
        for timeout_s, rung_after_s in waits:
            began = loop.time()
            if rung_after_s is not None:
                loop.call_later(rung_after_s, bell.ring)
            await bell.rung_within(timeout_s)
            spent.append(loop.time() - began)
        return spent

    with asyncio.Runner(loop_factory=VirtualLoop) as runner:
        assert runner.run(waited()) == pytest.approx([limit if rung is None else rung for limit, rung in waits])
