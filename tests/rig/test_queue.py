"""A served bench: the queue, the lending of stations, closing, and the bench's own stations."""

import asyncio
import sqlite3
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.errors import InputError
from rig import events
from rig.control import intake
from rig.control.lending import Claim, in_order, lend
from rig.control.recorder import Recorder
from rig.journal.errors import JournalError, NotCarriedOut
from rig.station.messages import Hold, Refused
from rig.views.status import read_status
from tests.rig.lab import Lab, in_lab
from tests.rig.served_lab import named, served
from tests.samples import DATA, bending, plan, pressure, written

LONG = pressure([(600, 10**6)], specimens=4)
SHORT = pressure([(600, 10)], specimens=2)
STATIONS = [f"S{n}" for n in range(6)]


def on(*stations, text=LONG):
    return f"stations = {list(stations)}\n{text}"


@st.composite
def benches(draw):
    holders = {name: draw(st.integers(0, 4)) for name in STATIONS}
    claims = [
        Claim(
            number,
            (draw(st.integers(0, 1)), number),
            draw(st.lists(st.sampled_from(STATIONS), unique=True)),
            draw(st.integers(0, 6)),
            [name for name in STATIONS if holders[name] == number],
            draw(st.booleans()),
        )
        for number in range(1, 5)
    ]
    free = {name: draw(st.sampled_from([None, None, 1, 2])) for name in STATIONS if not holders[name]}
    return claims, free, draw(st.sampled_from([{}, {name: f"door {n // 2}" for n, name in enumerate(STATIONS)}]))


@given(benches())
def test_a_station_goes_to_one_campaign_that_can_use_it_and_never_past_an_earlier_one_that_wants_it(bench):
    claims, free, cabinets = bench
    gains = lend(claims, free, cabinets)
    assert gains == lend(claims[::-1], free, cabinets)
    lent = [name for names in gains.values() for name in names]
    assert len(lent) == len(set(lent)) and set(lent) <= set(free)
    taken = set()
    for claim in sorted(claims, key=lambda claim: in_order(claim.rank)):
        ours, room = set(gains.get(claim.campaign_id, ())), max(claim.wants - len(claim.holds), 0)
        offered = {name for name in claim.can_use if name in free and free[name] != claim.campaign_id} - taken
        assert ours <= offered and len(ours) <= room
        assert cabinets or len(ours) == min(room, len(offered))
        others = {cabinets.get(name) for other in claims if other is not claim for name in other.holds} - {None}
        assert claim.names_them or not any(cabinets.get(name) in others and not free[name] for name in ours)
        taken |= ours


def test_a_finished_jobs_machines_go_to_the_next_by_priority_and_then_arrival(tmp_path):
    @served(tmp_path, LONG, [7], stations=2)
    async def _(lab):
        lab.submit(SHORT, "first")
        await lab.until_holders("first", "first")
        for name, priority in (("second", 0), ("third", 0), ("urgent", 5)):
            lab.submit(SHORT, name, priority=priority)
        assert lab.desk.campaign("second").waits_for == "a station: PC1 is with 'first', PC2 is with 'first'"
        for now, then in (("first", "urgent"), ("urgent", "second"), ("second", "third"), ("third", None)):
            await lab.work(now)
            await lab.until_holders(then, then)
            assert lab.ends(now) == [("broke", (600, 7)), ("run-out", (600, 10))]
        assert [each.name for each in lab.desk.campaigns()] == ["third", "second", "urgent", "first"]


@pytest.mark.slow
def test_the_queue_is_reordered_and_outlives_a_crash(tmp_path, location):
    @served(tmp_path, LONG, location=location, edit_bench=lambda text: f'name = "north"\n{text}')
    async def _(lab):
        lab.submit(LONG, "running")
        await lab.confirm()
        for name in "abcd":
            lab.submit(SHORT, name)

        def order(name, **where):
            return "".join(each.name[0] for each in lab.desk.reorder(name, **where))

        assert [order("d", before="b"), order("a", last=True), order("c", first=True)] == ["radbc", "rdbca", "crdba"]
        assert [order("b", priority=3), order("b", priority=0)] == ["bcrda", "crdba"]
        lab.kill()
        with lab.database.transaction() as connection:  # as if it had been silent for long
            connection.exec_driver_sql("UPDATE controller SET alive_at = 0")
        await asyncio.sleep(1)
        lab.start()
        await lab.until_holders("running")
        assert lab.station().phase == "running"
        lab.desk.close("running", "enough")
        await lab.until_holders("c")
        assert lab.ends("running") == [("campaign ended", (600, lab.lot.shelf[0, 1].cycles))]
        assert [each.name for each in lab.desk.campaigns(state="queued")] == ["d", "b", "a"]


@pytest.mark.slow
def test_a_job_takes_only_the_stations_that_it_can_use(tmp_path):
    def weak_first(text):
        return text.replace("max_pressure_kpa = 1800.0", "max_pressure_kpa = 500.0", 1)

    @served(tmp_path, LONG, stations=4, edit_bench=weak_first)
    async def _(lab):
        await lab.until(lambda: lab.controller.workers)
        lab.submit(pressure(specimens=1), "one")
        lab.submit(on("PC2"), "named")
        lab.submit(LONG, "many")
        await lab.until_holders(None, "named", "one", "many")
        for text, why in ((on("PC1"), "past the limit of 500 kPa"), (on("PC9"), "has no pressure-cycling 'PC9'")):
            with pytest.raises(InputError, match=rf"job.toml: .*{why}"):
                lab.submit(text, "refused")
        for text, name, why in ((bending(), "steel", "has no rotating-bending station"), (LONG, "one", "rig amend")):
            with pytest.raises(InputError, match=why):
                lab.submit(text, name)
        assert len(lab.desk.campaigns()) == 3


@pytest.mark.slow
def test_a_job_is_not_put_behind_anothers_door_unless_it_names_the_station(tmp_path):
    @served(tmp_path, LONG, stations=3, shared_cabinet=True)
    async def _(lab):
        lab.submit(on("PC1"), "first")
        lab.submit(LONG, "second")
        await lab.until_holders("first", None, None)
        lab.submit(on("PC3"), "third")
        await lab.until_holders("first", None, "third")


@pytest.mark.slow
def test_a_cabinet_that_may_be_open_is_not_resumed_with_the_rest(tmp_path):
    @served(tmp_path, LONG, stations=2, shared_cabinet=True)
    async def _(lab):
        lab.submit(on("PC1"), "first")
        await lab.confirm()
        lab.submit(on("PC2"), "second")
        await lab.confirm("PC2")  # to vent
        await lab.until(lambda: lab.station("PC2").prompt and lab.station("PC2").prompt.job == "mount")
        lab.desk.close("second", "a slip")
        await lab.until_phase("held")
        await asyncio.sleep(2)
        lab.kill()
        lab.start()
        await asyncio.sleep(5)
        with pytest.raises(Refused, match="PC1: its cabinet may be open"):
            await lab.order("resume")
        assert "running" in await lab.order("resume", "PC1")


@pytest.mark.slow
def test_a_campaign_that_cannot_be_read_stops_no_other(tmp_path, caplog):
    @served(tmp_path, LONG, stations=2)
    async def _(lab):
        lab.submit(on("PC1"), "sound")
        await lab.confirm()
        lab.submit(on("PC2"), "damaged")
        with lab.database.transaction() as connection:
            connection.exec_driver_sql("UPDATE campaign SET text = 'name = 1' WHERE name = 'damaged'")
        await asyncio.sleep(10)
        assert lab.machine().running and not lab.task.done() and "'damaged' is left in the queue" in caplog.text


def test_closing_censors_its_own_specimens_takes_no_look_and_leaves_its_neighbour_running(tmp_path):
    @served(tmp_path, LONG, stations=2)
    async def _(lab):
        lab.submit(on("PC1") + plan(20, 5), "closed")
        lab.submit(on("PC2"), "other")
        await lab.confirm("PC1")
        await lab.confirm("PC2")
        await asyncio.sleep(30)  # long enough for a look to accept the lot
        lab.desk.close("closed", "the customer withdrew")
        await lab.until_holders(None, "other")
        assert lab.ends("closed") == [("campaign ended", (600, lab.machine("PC1").specimen.cycles))]
        ended = lab.desk.campaign("closed")
        assert (ended.verdict, ended.ended_because) == ("continue", "it was closed by tester: the customer withdrew")
        assert lab.machine("PC2").running and not lab.events_of("other", events.Stopping)
        with pytest.raises(InputError, match="has ended already"):
            lab.desk.close("closed", "again")


@pytest.mark.slow
def test_a_job_closed_in_the_queue_never_runs_and_frees_its_name(tmp_path):
    @served(tmp_path, LONG)
    async def _(lab):
        lab.submit(SHORT, "first")
        lab.submit(LONG, "second")
        await lab.until_holders("first")
        assert lab.desk.close("second", "a slip").state == "ended"
        await lab.work("first")
        await lab.until_holders(None)
        lab.submit(SHORT, "second")
        await lab.work("second")
        assert len(lab.ends("second")) == 2


@pytest.mark.slow
@pytest.mark.parametrize("cleanly", [True, False])
def test_closing_with_no_controller_ends_it_only_if_its_machines_were_read_at_rest(tmp_path, cleanly):
    @served(tmp_path, LONG)
    async def _(lab):
        lab.submit(LONG, "job")
        await lab.confirm()
        await asyncio.sleep(20)
        if cleanly:
            lab.controller.interrupt("going home")
            await lab.task
        else:
            lab.kill()
            with lab.database.transaction() as connection:
                connection.exec_driver_sql("UPDATE controller SET ended = 1")
        assert lab.desk.close("job", "enough").state == ("ended" if cleanly else "running")
        await asyncio.sleep(60)
        lab.start()
        await lab.work("job")
        await lab.until_holders(None)
        assert lab.ends("job") == [("campaign ended", (600, lab.machine().specimen.cycles))]


@pytest.mark.slow
def test_a_station_with_no_job_is_watched_and_its_hold_outlasts_a_restart(tmp_path):
    @served(tmp_path, bending(), stations=2)
    async def _(lab):
        await asyncio.sleep(3)
        lab.machine("RB2").command_hz = 60
        lab.machine("RB2").start()
        await lab.give(Hold("tester", "oiling"), "RB1")
        await asyncio.sleep(5)
        assert not lab.machine("RB2").running
        lab.kill()
        lab.start()
        lab.submit(bending(specimens=2))
        await asyncio.sleep(10)
        status = lab.desk.status().as_json()
        assert [(each["state"], each["campaign"]) for each in status["stations"]] == [("held", None), ("fault", None)]
        assert status["alarms"][0].startswith("RB2: FAULT") and status["queue"] == ["steel"]
        assert lab.desk.campaign("steel").waits_for == "a station: RB1 is held, RB2 is at fault"
        await lab.order("resume")
        await lab.until_holders("steel", "steel")


@pytest.mark.slow
def test_an_idle_machine_may_be_switched_off_and_is_lent_once_it_answers_again(tmp_path):
    @served(tmp_path, LONG, start=False)
    async def _(lab):
        lab.device(1).silent = True
        lab.start()
        lab.submit(LONG)
        await asyncio.sleep(20)
        assert (lab.station().state, lab.holder("PC1")) == ("fault", None)
        lab.device(1).silent = False
        await lab.until_holders("bottles")
        assert lab.station().phase == "waiting" and not lab.machine().running


@pytest.mark.slow
def test_several_are_resumed_at_once_but_not_one_whose_specimen_may_have_broken(tmp_path):
    text = bending([(250, 10**6)], specimens=3)

    @served(tmp_path, text, stations=3)
    async def _(lab):
        lab.submit(text)
        for name in lab.names:
            await lab.confirm(name)
        await asyncio.sleep(3)
        lab.machine("RB3").switch_glitches = True
        await asyncio.sleep(0.4)
        lab.machine("RB3").switch_glitches = False
        await lab.until(lambda: lab.station("RB3").phase == "fault")
        await lab.order("hold", reason="lunch")
        with pytest.raises(Refused, match=r"RB3: its specimen may have broken.*\nRB1: running\nRB2: running"):
            await lab.order("resume")
        assert [lab.machine(name).running for name in lab.names] == [True, True, False]


@pytest.mark.slow
def test_a_station_goes_out_of_service_and_back_while_another_runs(tmp_path):
    text = bending([(250, 10**6)], specimens=3)

    @served(tmp_path, text, stations=2)
    async def _(lab):
        lab.submit(text)
        await lab.confirm("RB1")
        with pytest.raises(Refused, match="specimen 1 is on it"):
            await lab.order("out-of-service", "RB1", reason="bearing", force=False)
        await lab.order("out-of-service", "RB2", reason="bearing", force=False)
        for device in lab.bench.devices_of("RB2"):
            device.silent = True
        await asyncio.sleep(20)
        lab.kill()
        lab.start()
        await asyncio.sleep(20)
        assert [(each.state, each.cause) for each in lab.desk.stations()] == [
            ("running", None),
            ("out-of-service", "bearing"),
        ]
        assert not (
            lab.journal(events.Faulted, 0)
            or lab.events_of("steel", events.Stopping)
            or lab.wiring.lines["line1"].errors
        )
        with pytest.raises(Refused, match="out of service"):
            await lab.order("hold", "RB2", reason="")
        for device in lab.bench.devices_of("RB2"):
            device.silent = False
        assert await lab.order("in-service", "RB2") == "RB2: back in service."
        await lab.until_holders("steel", "steel")
        assert lab.station("RB2").job.specimen.number == 2


@pytest.mark.slow
def test_a_dead_station_gives_up_its_specimen_and_goes_out_of_service_on_a_persons_word(tmp_path):
    text = bending([(250, 2000)])

    @served(tmp_path, text, stations=2, stations_per_line=1)
    async def _(lab):
        lab.submit(text)
        await lab.confirm("RB1")
        await asyncio.sleep(10)
        lab.bench.lines["line1"].unplugged = True
        await asyncio.sleep(15)
        with pytest.raises(Refused, match="add --force"):
            await lab.order("set-aside", "RB1")
        await lab.order("set-aside", "RB1", force=True)
        await lab.order("out-of-service", "RB1", reason="dead", force=True)
        lab.machine("RB1")
        await lab.work("steel")
        (outcome,) = lab.events_of("steel", events.Outcome)
        (step,) = outcome.steps
        assert step.uncounted and step.cycles <= lab.lot.shelf[0, 1].cycles <= step.cycles + step.uncounted


@pytest.mark.slow
def test_a_station_is_added_to_the_bench_while_another_runs(tmp_path):
    @served(tmp_path, LONG, stations=2, stations_per_line=1, edit_bench=lambda text: text.rpartition("[[pressure]]")[0])
    async def _(lab):
        lab.submit(LONG)
        await lab.confirm("PC1")
        whole = lab.bench_text()
        for text, why in (
            (lab.wiring.file.text, "no station has changed"),
            (whole.replace("1800.0", "900.0"), "PC1 or its link would be changed"),
            (f"poll_s = 1\n{whole}", "takes a restart"),
            (whole + "[[", "not valid TOML"),
        ):
            written(lab.bench_path, text)
            with pytest.raises(Refused, match=why):
                await lab.order("reload")
        written(lab.bench_path, whole)
        assert await lab.order("reload") == "PC2: added"
        await lab.confirm("PC2")
        assert [each.name for each in lab.desk.stations()] == lab.names and lab.machine("PC2").running
        assert not lab.events_of("bottles", events.Stopping)


@pytest.mark.slow
def test_a_claim_whose_answer_was_lost_is_run_once(tmp_path, monkeypatch):
    read = intake.Intake._read

    def lose_the_answer(self, campaign_id, *, claim=False):
        found = read(self, campaign_id, claim=claim)
        if claim:
            monkeypatch.undo()
            raise JournalError("the connection was lost.")
        return found

    monkeypatch.setattr(intake.Intake, "_read", lose_the_answer)

    @served(tmp_path, LONG)
    async def _(lab):
        lab.submit(SHORT)
        await lab.work("bottles")
        assert intake.Intake._read is read and len(lab.events_of("bottles", events.Mounted)) == 2


@pytest.mark.slow
def test_a_campaign_whose_ending_is_not_yet_in_the_journal_is_not_begun_again(tmp_path, monkeypatch):
    write = Recorder._write

    async def write_results_slowly(recorder, last):
        await asyncio.sleep(8 * any(isinstance(entry.event, events.Outcome) for entry in recorder.batch.entries))
        return await write(recorder, last)

    monkeypatch.setattr(Recorder, "_write", write_results_slowly)

    @served(tmp_path, LONG)
    async def _(lab):
        lab.submit(pressure([(600, 10)], specimens=1))
        await lab.confirm()
        await lab.until(lambda: not lab.controller.schedulers)
        lab.desk.reorder("bottles", priority=1)
        await asyncio.sleep(30)
        assert len(lab.events_of("bottles", events.ControllerStarted)) == 1
        assert lab.ends("bottles") == [("run-out", (600, 10))]


@pytest.mark.slow
def test_a_station_taken_out_of_service_with_no_controller_is_not_lent_by_the_next(tmp_path):
    @served(tmp_path, LONG, stations=2)
    async def _(lab):
        first, second = lab.names
        lab.submit(on(first))
        await lab.confirm()
        lab.controller.interrupt("going home")
        await lab.task
        with pytest.raises(NotCarriedOut, match="a specimen of 'bottles' is on it"):
            lab.desk.take_out_of_service(first, "a leak")
        lab.desk.take_out_of_service(second, "a leak")
        lab.submit(on(second), "next")
        lab.start()
        await asyncio.sleep(20)
        assert lab.holder(first) == "bottles" and second not in lab.controller.workers
        await lab.order("in-service", second)
        await lab.until(lambda: lab.holder(second) == "next", 60)


@pytest.mark.slow
def test_serve_takes_up_what_rig_run_left_even_where_two_were_dealt_one_station(tmp_path):
    @served(tmp_path, LONG, start=False)
    async def _(lab):
        for name in ("earlier", "later"):
            run = Lab(lab.database, named(SHORT, name), (), lab.bench._layout, str)
            run.bench = lab.bench
            run.start()
            await (run.confirm() if name == "later" else run.until_phase("waiting"))
            run.controller.interrupt("going home")
            await run.task
        assert [each.attended for each in lab.desk.campaigns()] == [False, False]
        assert "'earlier' is unfinished" in lab.desk.status().warnings[0]
        lab.start()
        await lab.until_holders("later")
        await lab.work("later", "earlier", resume=True)
        assert lab.ends("later") == lab.ends("earlier") == [("run-out", (600, 10))] * 2


@pytest.mark.slow
def test_an_unfinished_journal_of_format_0002_is_taken_up_with_its_count(tmp_path):
    path = tmp_path / "old.db"
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript((DATA / "journal-0002-unfinished.sql").read_text(encoding="utf-8"))
        (text,) = connection.execute("SELECT text FROM campaign").fetchone()
        (before,) = connection.execute("SELECT cycles FROM station WHERE name = 'PC1'").fetchone()

    @served(tmp_path, text, stations=2, location=str(path), start=False)
    async def _(lab):
        assert [(each.state, each.attended) for each in lab.desk.campaigns()] == [("running", False)]
        lab.machine().count = before + 2  # which it ran until its watchdog stopped it
        lab.start()
        await lab.until_phase("held")
        assert lab.station().tally.cycles == before + 2 > 2
        lab.amend(text.replace("specimens = 3", "specimens = 4"))
        await lab.work("bottles", resume=True)
        assert lab.ends("bottles") == [("run-out", (600, 100)), ("broke", (600, 5)), *[("run-out", (600, 100))] * 2]


def test_rig_run_watches_only_its_own_stations_and_names_the_others(tmp_path):
    @in_lab(tmp_path, on("PC1"), stations=2)
    async def _(lab):
        await lab.confirm()
        await asyncio.sleep(6)
        status = read_status(lab.database).as_json()
        assert ([each["name"] for each in status["stations"]], status["unwatched_stations"]) == (["PC1"], ["PC2"])
