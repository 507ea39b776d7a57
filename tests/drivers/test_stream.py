"""A T7's packets and their reduction, against a plain loop over the scans."""

import struct
from itertools import groupby, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.reduction import LONGEST_CYCLE, Reducer
from drivers.stream_packets import Packets

GAP = None


def packet(number, samples, status=0, detail=0, function=76):
    header = struct.pack(">HHHBBBBHHH", number, 0, 10 + 2 * len(samples), 1, function, 16, 0, 0, status, detail)
    return header + struct.pack(f">{len(samples)}H", *samples)


def reduced(data, piece):
    packets, reducer, found = Packets(3), Reducer(3), {}
    for at in range(0, len(data), piece):
        for after_a_gap, scans in enumerate(packets.take(data[at : at + piece])):
            if after_a_gap:
                reducer.skip()
            for run in reducer.take(scans):
                found |= dict(enumerate(zip(run.lowest[0].tolist(), run.highest[0].tolist(), strict=True), run.first))
    return found


@settings(max_examples=60)
@given(
    st.lists(st.tuples(st.sampled_from([0, 0, 0, 1, 1, 2, GAP]), st.integers(0, 0xFFFE)), max_size=80),
    st.sampled_from([0, 0xFFFA, 0xFFFF_FF00]),
    st.integers(1, 20),
    st.integers(1, 90),
)
def test_only_whole_cycles_are_given_however_the_bytes_are_cut(moves, count, per_packet, piece):
    stretches, samples = [[]], []
    for move, value in moves:
        count += 3 if move is GAP else move
        samples += [0xFFFF] * 3 if move is GAP else [value, count & 0xFFFF, count >> 16]
        stretches.append([]) if move is GAP else stretches[-1].append((count, value))
    expected = {}
    for scans in stretches:
        runs = [(n, [value for _, value in its]) for n, its in groupby(scans, lambda scan: scan[0])]
        expected |= {n: (min(its), max(its)) for (n, its), (after, _) in pairwise(runs[1:]) if after == n + 1}
    starts = enumerate(range(0, len(samples), per_packet))
    assert reduced(b"".join(packet(n, samples[at : at + per_packet]) for n, at in starts), piece) == expected


@pytest.mark.parametrize(
    ("second", "why"),
    [
        (packet(2, [1, 2, 3]), "missing"),
        (packet(1, [1, 2, 3], 2942), "overlap"),
        (packet(1, [], 2943), "more scans than it can count"),
        (packet(1, [1, 2, 3], function=3), "no stream packet"),
    ],
)
def test_nothing_is_believed_after_a_bad_packet(second, why):
    packets = Packets(3)
    (scans,) = packets.take(packet(0, [7, 8, 9], 2941, 40) + second + packet(2, [4, 5, 6]))
    assert (scans.tolist(), packets.dropped) == ([[7, 8, 9]], 40) and why in packets.ended
    assert not packets.take(packet(1, [1, 2, 3]))[0].size


def test_the_packets_number_wraps():
    packets = Packets(3)
    packets.take(b"".join(packet(number % 0x10000, []) for number in range(0x10002)))
    assert packets.ended is None


def test_a_shaft_at_rest_is_no_cycle_and_takes_no_memory():
    reducer, rest = Reducer(3), np.array([[5, 1, 0]] * (LONGEST_CYCLE + 1), np.uint16)
    assert reducer.take(np.array([[5, 0, 0]], np.uint16)) == reducer.take(rest) == [] and len(reducer._open) == 1
    assert [run.first for run in reducer.take(np.array([[5, 2, 0], [5, 3, 0]], np.uint16))] == [2]
