"""What is kept of the readings, and what is served of them."""

import asyncio
import random
from http.client import HTTPConnection

import pytest
from prometheus_client.parser import text_string_to_metric_families
from sqlmodel import insert, select

from analysis.errors import InputError
from rig import metrics
from rig.files.campaign import parse_campaign
from rig.journal import thinning
from rig.journal.tables import MEASURES, SampleRow
from tests.rig.lab import in_lab
from tests.samples import bending


def samples(lab):
    with lab.database.session() as session:
        return session.exec(select(SampleRow).order_by(SampleRow.at)).all()


def test_old_telemetry_keeps_its_extremes_and_the_last_moments_before_a_failure(tmp_path, monkeypatch):
    monkeypatch.setattr(thinning, "HOUR_S", 100)

    @in_lab(tmp_path, bending([(250, 90_000)], specimens=2), [4500], devices=("waveshare-analog",))
    async def _(lab):
        await lab.confirm()
        for temperature_c in (25, 70, 25, 10, 25):
            lab.machine().temperature_c = temperature_c
            await asyncio.sleep(11)
        await lab.until_phase("waiting")
        await asyncio.sleep(60)
        before = samples(lab)
        last_moments = [each for each in before if each.before_failure]
        assert 45 <= len(last_moments) <= 50 and 4500 - 15 < last_moments[-1].cycles <= 4500
        assert len(before) - len(last_moments) == 18  # one in just over 5 s, for 90 s
        lab.wall_clock_step_s = thinning.KEPT_WHOLE_S
        await asyncio.sleep(120)
        after = samples(lab)
        assert [each for each in after if each.before_failure] == last_moments
        assert len(after) - len(last_moments) <= 6
        assert {10, 70} <= {round(each.temperature_c) for each in after}


def test_an_ended_campaign_is_thinned_to_each_specimens_extremes_by_the_next_controller(tmp_path, location):
    draw = random.Random(0)

    def sample(at):
        values = {name: draw.choice([None, draw.random()]) for name in MEASURES}
        place = {"campaign_id": 1, "station": "RB1", "specimen": draw.randint(2, 4), "cycles": 0}
        return {"at": at, "before_failure": draw.random() < 0.01, **place, **values}

    @in_lab(tmp_path, bending(), [20], location=location)
    async def _(lab):
        await lab.finish()
        with lab.database.transaction() as connection:
            connection.execute(insert(SampleRow), [sample(1e9 + second) for second in range(100, 3000)])
        before = [each for each in samples(lab) if each.specimen > 1]
        lab.files = [parse_campaign(bending().replace("steel", "brass"), "brass.toml")]
        lab.wall_clock_step_s = thinning.KEPT_WHOLE_S + thinning.HOUR_S
        lab.start()
        await asyncio.sleep(30)
        wanted = {each.id for each in before if each.before_failure}
        for number in (2, 3, 4):
            its = [each for each in before if each.specimen == number]
            wanted.add(its[-1].id)
            for name in MEASURES:
                ranked = sorted((getattr(each, name), each.id) for each in its if getattr(each, name) is not None)
                wanted |= {ranked[0][1], ranked[-1][1]}
        assert {each.id for each in samples(lab) if each.specimen > 1} == wanted


def test_prometheus_gets_cycles_states_and_link_errors(tmp_path):
    @in_lab(tmp_path, bending([(250, 9000)]))
    async def _(lab):
        await lab.confirm()
        await asyncio.sleep(10)
        lab.device(2).silent = True
        await asyncio.sleep(10)
        with metrics.served("0", lab.controller, lab.wiring) as port:
            connection = HTTPConnection("127.0.0.1", port)
            connection.request("GET", "/metrics")
            families = text_string_to_metric_families(connection.getresponse().read().decode())
            connection.close()
            with (
                pytest.raises(InputError, match="cannot be served there"),
                metrics.served(str(port), lab.controller, lab.wiring),
            ):
                pytest.fail("two servers on one port")
        got = {(each.name, *each.labels.values()): each.value for family in families for each in family.samples}
        assert got["rig_station_cycles", "RB1"] == lab.station().tally.cycles > 400
        assert [key[1:] for key, value in got.items() if key[0] == "rig_station_state" and value] == [("fault", "RB1")]
        assert 3 <= got["rig_link_errors_total", "line1"] < got["rig_link_requests_total", "line1"] / 10


@pytest.mark.parametrize("address", ["http", "99999", "127.0.0.1:", "²"])
def test_a_bad_metrics_address(address):
    with pytest.raises(InputError, match="give a port"), metrics.served(address, None, None):
        pytest.fail("served")
