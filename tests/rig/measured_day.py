"""A rough day on which specimens soften, and sensors spike and die. What is stored is checked against the truth."""

from dataclasses import replace

import rig
from rig.kinds.workshop import T7_COUNTER
from simulators.gauges import Gauge
from tests.rig.rough_day import RoughDay

DRIFT, ABOVE_MM = 3, 0.77
CYCLES_IN_A_POLL = 25  # by which a slow register's count may be behind the gauge


def softened(specimen, cycles):
    return 1 + 0.5 * replace(specimen, exposure=cycles).crack()


class MeasuredDay(RoughDay):
    ends_within_s = 700

    def moves(self):
        moves = super().moves() | {self.spike: 10, self.sensor_fault: 5}
        if T7_COUNTER in self.devices:  # the faults of a counter are played on the usual ones
            del moves[self.counter_fault]
        return moves

    async def spike(self, name):
        """For up to two readings, and never twice within ten."""
        gauge = next((each for each in self.lab.bench.devices_of(name) if isinstance(each, Gauge)), None)
        if gauge is None or gauge.reads < getattr(gauge, "calm_from", 0):
            return
        last, machine = gauge.reads + self.chance.choice([1, 2]), gauge.machine
        gauge.calm_from, self.happened["spike"] = last + 10, self.happened["spike"] + 1

        def read(*request):
            machine.catch_up()
            machine.gauge_error = 0.5 * (gauge.reads < last)
            try:
                return Gauge.read(gauge, *request)
            finally:
                machine.gauge_error = 0

        gauge.read = read

    async def sensor_fault(self, name):
        machine = self.lab.machine(name)
        self.for_a_while(machine, self.chance.choice(["gauge_dead", "stream_stalled"]), True, machine)

    def is_miscounted(self, truth):
        return id(truth) in self.miscounted | self.started_at_keypad | self.untimed | self.switch_played

    def check_life(self, outcome, truth):
        if outcome.criterion:
            certain = sum(step.cycles for step in outcome.steps)
            latest = certain + sum(step.uncounted for step in outcome.steps) + CYCLES_IN_A_POLL * self.is_bending
            assert certain <= truth.cycles, f"invented cycles: {outcome}, {truth}"
            assert softened(truth, latest) > 1.02, f"a sound specimen failed: {outcome}, {truth}"
            self.happened["by a criterion"] += 1
        else:
            super().check_life(outcome, truth)
        self.check_cycles(outcome, truth)

    def check_cycles(self, outcome, truth):
        rows = rig.Lab(self.lab.database).cycles(outcome.label) if outcome.steps else []
        rows = [row for row in rows if row.channel in ("pressure", "deflection")]
        assert [row.cycle for row in rows[1:]] == [row.cycle + row.cycles for row in rows[:-1]], "not each cycle once"
        for row in rows:
            self.happened["cycle in a gap" if row.peak is None else "cycle measured"] += row.cycles
            assert row.peak is None or row.cycle <= truth.cycles, f"a cycle that was never run: {row}, {truth}"
            if row.peak is None or self.is_miscounted(truth):
                continue
            stress = (250, 300)[row.step - 1]
            if self.is_bending:
                least, most = (stress / 500 * softened(truth, row.cycle + n) for n in (-1, 2))
                assert 0.99 * least < row.peak < 1.01 * most, f"wrong peak: {row}, {truth}"
            else:  # a stop may come as soon as it is counted
                assert 0.949 * stress < row.peak < 1.001 * stress, f"wrong peak: {row}"
