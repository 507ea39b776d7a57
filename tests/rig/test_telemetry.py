"""What is kept of the readings, and what is served of them."""

import asyncio
from http.client import HTTPConnection

import pytest
from prometheus_client.parser import text_string_to_metric_families
from sqlmodel import select

from analysis.errors import InputError
from rig import metrics
from rig.journal import thinning
from rig.journal.tables import SampleRow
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
