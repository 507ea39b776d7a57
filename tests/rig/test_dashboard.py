"""The dashboard under Textual's pilot, beside a real controller in another thread."""

import asyncio
import threading
import time
from dataclasses import replace

import pytest
from textual.widgets import Input

from rig import events
from rig.dashboard import app as dashboard
from rig.dashboard import frame
from rig.dashboard.form import Form
from rig.files.campaign import parse_campaign, read_campaign
from rig.journal import queries
from rig.journal.database import Database
from rig.journal.mailbox import NotCarriedOut
from rig.orders import Orders
from rig.simulation.bench import Layout
from rig.simulation.lots import lot_for
from rig.simulation.offline import run_offline
from rig.views import watch
from rig.views.lives import read_lives
from rig.views.staircase import recorded_staircase
from simulators.specimens import Lot
from tests.rig.lab import in_lab
from tests.rig.served_lab import named
from tests.samples import CONFIG, DATA, bending, plan, pressure, written
from tests.served import controlling, until


@pytest.fixture(autouse=True)
def quick_looks(monkeypatch):
    monkeypatch.setattr(dashboard, "LOOK_EVERY_S", 0.1)


@pytest.fixture
def database(tmp_path):
    with Database(str(tmp_path / "rig.db"), create=True, durable=False) as database:
        yield database


class Technician:
    def __init__(self, pilot):
        self.app, self.press = pilot.app, pilot.press

    @property
    def screen(self):
        """As it is drawn, with each run of spaces as one."""
        strips = self.app.screen._compositor.render_strips()
        return "\n".join(" ".join(strip.text.split()) for strip in strips)

    async def sees(self, *words, form=None):
        deadline = time.monotonic() + 60
        while not (all(each in self.screen for each in words) and form in (None, isinstance(self.app.screen, Form))):
            assert time.monotonic() < deadline, f"{words} never showed on:\n{self.screen}"
            await asyncio.sleep(0.05)

    async def fills_in(self, key, *fields):
        await self.press(key)
        await self.sees("Your name", form=True)
        for typed in fields:
            await self.press(*typed, "enter")
        await self.press("enter")


def at_the_screen(database, size=(80, 24), **options):
    def play(scenario):
        async def main():
            async with dashboard.Dashboard(database, "tester", **options).run_test(size=size) as pilot:
                await scenario(Technician(pilot))

        asyncio.run(main())

    return play


def journal(database, kind):
    with database.session() as session:
        return [entry.event for entry in queries.entries(session, 1, [kind])]


@pytest.mark.slow
def test_a_shift(database):
    text = bending([(250, 30), (250, 9000)], specimens=3) + plan(20_000, 1200)
    with controlling(database, text, [10**9]) as bench:
        machine = bench.machines["RB1"]

        @at_the_screen(database)
        async def _(technician):
            await technician.sees("RB1 Mount specimen 1 and hang 2.162 kg", ">RB1 WAITING")
            await technician.fills_in("c", "[b]A7", "5,98", "")
            await technician.sees("specimen [b]A7 (5.98 mm) and hang 2.141 kg", "Mass really hung", form=True)
            await technician.press(*"2,61", "enter", "enter", "enter")
            await technician.sees("NOT DONE RB1: that gives 304.79 MPa", "It is right", form=True)
            assert not machine.running
            await technician.press("ctrl+u", *"2,16", "enter", "enter", "enter")
            await technician.sees("DONE RB1: running at 252.24 MPa", "[b]A7", form=False)

            await technician.sees("step 2 of 2: hang 2.141 kg")
            await technician.fills_in("c", "", "")
            await technician.sees("running [b]A7 2/2 250 MPa", "3,000 rpm ok", form=False)

            machine.fault_code, machine.run_command = 7, False
            await technician.sees("The drive has tripped with fault code 7.", ">RB1 FAULT")
            await asyncio.to_thread(until, lambda: bench.controller.workers["RB1"].station.is_at_rest)
            await technician.fills_in("r")
            await technician.sees(">RB1 running", "Nothing needs you", form=False)

            await technician.press("3")
            await technician.sees("Current, A", "Step MPa Cycles of", "resumed by tester")
            await technician.press("escape")
            machine.specimen.life = 0
            await technician.sees("FAILURE", "specimen [b]A7 FAILED", "VERDICT", "REJECT after 1 specimen", "ended")
            await technician.press("2")
            await technician.sees("REJECT 2.89", "ACCEPT -2.25", "x")

            await technician.press("1", "a")
            await technician.sees("DONE alarms acknowledged by tester")
            await technician.fills_in("n", "oil on the floor", "")
            await technician.sees("DONE RB1: note by tester: oil on the floor", form=False)
            assert "FAILURE" not in technician.screen
            await technician.press("e")
            await technician.sees("correct a result", form=True)
            await technician.press("enter", "enter", *"grip", "enter", "enter", "tab", "tab", "tab", "enter")
            await technician.sees("specimen [b]A7 is invalid: grip", "VERDICT WOULD", form=False)

            await technician.press("slash", *"rb1 fault", "enter")
            await technician.sees("FAULT: the drive has tripped")
            assert "mounted by" not in technician.screen

    (outcome,) = journal(database, events.Outcome)
    assert sum(step.cycles for step in outcome.steps) == machine.specimen.cycles
    assert [(each.diameter_mm, each.by) for each in journal(database, events.Mounted)] == [(5.98, "tester")]


@pytest.mark.slow
def test_stop_and_hold_ask_nothing_and_remove_needs_a_reason(database):
    with controlling(database, pressure([(600, 10**6)], specimens=2), stations=2) as bench:

        @at_the_screen(database)
        async def _(technician):
            await technician.sees("Mount specimen 2")
            for name in ("PC1", "PC2"):
                await asyncio.to_thread(Orders(database).confirm, name)
            await technician.sees("PC1 running", "PC2 running")
            await technician.press("end", "h")
            await technician.sees("DONE PC2: held", ">PC2 HELD")
            assert technician.screen.index(">PC2") < technician.screen.index("PC1 running"), (
                "what needs someone is first"
            )
            await technician.fills_in("x", "", "")
            await technician.sees("NOT DONE the reason is empty", form=True)
            await technician.press("f12")
            await technician.sees("Your name", form=True)
            await asyncio.to_thread(until, lambda: not bench.machines["PC1"].running)
            await technician.press(*"scratched", "enter", "enter", "enter")
            await technician.sees("PC2 idle", "PC1 HELD", form=False)

    assert [(each.reason, each.note) for each in journal(database, events.Outcome)] == [("removed", "scratched")]


def test_a_brazilian_reads_commas_and_stands_by_a_questioned_diameter(database, monkeypatch):
    monkeypatch.setenv("RIG_LOCALE", "pt_BR")
    with controlling(database, bending([(300, 250_000)])):

        @at_the_screen(database, size=(120, 40))
        async def _(technician):
            await technician.sees("hang 2,595 kg (2595 g) in all")
            await technician.fills_in("c", "1.250", "5,125", "")
            await technician.sees("5,125 mm is far from the nominal 6 mm. Check it.", "[It is right]", form=True)
            await technician.press("enter", "enter", "enter", "tab", "enter")
            await technician.sees("specimen 1.250 (5,125 mm) and hang 1,617 kg (1617 g)", "Mass really hung", form=True)
            await technician.press("enter", "enter", "enter")
            await technician.sees("running 1.250", "3.000 rpm", form=False)
            await asyncio.to_thread(Orders(database).note, "2.595 kg with rig measure --force")
            await technician.press("4")
            await technician.sees(": 2.595 kg with rig measure --force")


@pytest.mark.slow
def test_the_suggested_stress_is_shown_with_its_unit(database):
    text = (CONFIG / "steel-sn.toml").read_text(encoding="utf-8").replace("2_000_000", "2_000")
    with controlling(database, text, [40, 55, 70, 110]) as bench:
        lab = Orders(database).lab
        until(lab.stations)
        for ended, stress in enumerate((320, 300, 280, 260), start=1):
            lab.choose(stress)
            until(lambda: bench.controller.workers["RB1"].station.prompt)
            lab.confirm("RB1")
            until(lambda ended=ended: len(lab.so_far("steel-sn").results) == ended)
        words = f"Suggested next: {lab.so_far('steel-sn').suggestion.stress:g} MPa."

        @at_the_screen(database)
        async def _(technician):
            await technician.sees(words)
            await technician.press("m", "g")
            await technician.sees(words, "most narrows", form=True)


def test_a_second_press_of_c_labels_no_specimen(database):
    with controlling(database, pressure(), [1]):

        @at_the_screen(database)
        async def _(technician):
            await technician.sees("Mount specimen 1")
            await technician.fills_in("c", "c", "")
            await technician.sees("the key that opened this form", form=True)

    assert journal(database, events.Mounted) == []


def test_an_order_for_what_another_viewer_has_since_dealt_with_is_refused(database):
    with controlling(database, pressure(specimens=2), [1]) as bench:

        @at_the_screen(database)
        async def _(technician):
            await technician.sees("Mount specimen 1")
            await technician.press("c")
            await technician.sees("Your name", form=True)
            await asyncio.to_thread(Orders(database).confirm, "PC1")
            await asyncio.to_thread(until, lambda: bench.controller.workers["PC1"].station.prompt)
            await technician.press("enter", "enter", "enter")
            await technician.sees("its prompt has changed since you were shown it", form=True)

    assert len(journal(database, events.Mounted)) == 1


@pytest.mark.slow
@pytest.mark.parametrize("no_color", [False, True])
def test_a_hundred_stations_read_only_on_a_small_terminal(database, monkeypatch, no_color):
    if no_color:
        monkeypatch.setenv("NO_COLOR", "1")
    with controlling(database, pressure(specimens=99), stations=100):

        @at_the_screen(database, read_only=True)
        async def _(technician):
            await technician.sees("READ-ONLY", "and 96 more", "Station State", ">PC1 WAITING")
            styles = [part.style for strip in technician.app.screen._compositor.render_strips() for part in strip]
            colours = {each for style in styles if style for each in (style.color, style.bgcolor) if each}
            assert all(each.is_system_defined for each in colours)
            assert all(each.is_default for each in colours) == no_color
            await technician.press("end")
            await technician.sees("Station State", "PC99 WAITING", ">PC100 idle")
            for key in "chsxna":
                await technician.press("home", key)
                await technician.sees("This screen is read-only", form=False)

    assert journal(database, events.Held) == journal(database, events.Acknowledged) == []


@pytest.mark.slow
def test_an_old_reading_a_dead_controller_and_a_hung_journal_are_each_unmistakable(database, monkeypatch):
    monkeypatch.setattr(watch, "_OLD_AFTER_S", 1.0)
    with controlling(database, pressure()) as bench:

        @at_the_screen(database, size=(160, 50))
        async def _(technician):
            await technician.sees("PC1 WAITING", "controller running")
            worker, going_on = bench.controller.workers["PC1"], threading.Event()

            async def hang():
                await asyncio.to_thread(going_on.wait, 60)
                return await look()

            look, worker.machine.look = worker.machine.look, hang
            await technician.sees("PC1 UNKNOWN", "OLD", "No reading for")
            going_on.set()
            await technician.sees("PC1 WAITING")
            monkeypatch.setattr(watch, "is_alive", lambda database, controller: False)
            await technician.sees("CANNOT WRITE THE JOURNAL", "PC1 UNKNOWN")
            monkeypatch.setattr(watch, "is_kept_from_writing", lambda database, controller: False)
            await technician.sees("NO CONTROLLER IS RUNNING", "PC1 UNKNOWN")
            banner = technician.app.screen._compositor.render_strips()[0]
            assert all(part.style.reverse and part.style.color.number == 1 for part in banner if part.text)
            assert "Mount specimen 1, then confirm.\n" not in technician.screen.partition("Station State")[0]
            old = replace(technician.app.look, taken_at=time.monotonic() - 10)
            assert "THIS SCREEN IS 10 s OLD" in frame.banner(old, None, False).plain


@pytest.mark.slow
def test_a_replay_is_paused_and_sped_up(database):
    file = parse_campaign(pressure([(600, 10**7)]), "c.toml")
    replay = threading.Thread(
        target=run_offline, args=(database, file, file.campaign.queue, Lot([10**6]), Layout(1), 500)
    )
    replay.start()

    @at_the_screen(database)
    async def _(technician):
        await technician.sees("at 500x", "PC1 running")
        await technician.press("space")
        await technician.sees("PAUSED")
        cycles = technician.app.look.stations[0].seen.cycles
        with pytest.raises(NotCarriedOut, match="paused"):
            await asyncio.to_thread(Orders(database).hold, "PC1")
        await technician.press("space")
        await technician.sees("at 500x", "PC1 HELD")  # a hold never expires
        await asyncio.to_thread(Orders(database).resume, "PC1")
        await technician.press("plus")
        await technician.sees("at 1,000x", "PC1 running")
        await asyncio.to_thread(until, lambda: technician.app.look.stations[0].seen.cycles > cycles)
        await asyncio.to_thread(Orders(database).pace, 1e9)
        await technician.sees("1 failed", "ended")

    replay.join()


@pytest.mark.slow
def test_a_look_reads_no_more_of_a_long_journal_than_of_a_short_one(tmp_path):
    def steps_of_a_look(specimens):
        file, steps = parse_campaign(pressure(specimens=specimens), "c.toml"), []
        with Database(str(tmp_path / f"{specimens}.db"), create=True, durable=False) as database:
            run_offline(database, file, file.campaign.queue, Lot(), Layout(2))
            watching = watch.Watch(database)
            assert watching.look("PC1").campaigns[0].censored == specimens
            with database.transaction(write=False) as connection:
                connection.connection.set_progress_handler(lambda: steps.append(1), 1)
            watching.look("PC1")
        return len(steps)

    assert 0 < steps_of_a_look(80) <= steps_of_a_look(8) * 1.05


@pytest.mark.slow
def test_opening_without_the_old_routine_shows_the_same(tmp_path, location, monkeypatch):
    text = bending([(250, 100), (250, 400)], specimens=9) + plan(300, 299)

    @in_lab(tmp_path, text, [150, 600, 50, 320], stations=2, location=location)
    async def _(lab):
        def shown(log_lines):
            monkeypatch.setattr(watch, "LOG_LINES", log_lines)
            look = watch.Watch(lab.database).look()
            (view,) = look.campaigns
            stations = [(each.station.job, each.station.prompt, each.last_result) for each in look.stations]
            return view.failures, view.censored, view.chart, view.alarms, stations, look.last_event

        for name in ("RB1", "RB2") * 4:
            await lab.confirm(name)
            await asyncio.sleep(3)
            assert shown(1) == shown(7) == shown(25) == shown(5000)
        assert shown(1)[0] >= 2


@pytest.mark.slow
def test_without_a_terminal_notes_and_alarms_are_commands_and_plain_lines(rig):
    rig("replay", DATA / "pet-bottles.csv")
    assert "needs a terminal" in rig("dashboard").refusal
    assert len(rig("status", "--json").json["alarms"]) == 4
    assert rig("acknowledge", "rb1", "--by", "tester").out == "RB1: alarms acknowledged by tester\n"
    assert len(rig("status", "--json").json["alarms"]) == 3
    assert rig("acknowledge").code == rig("note", "[red]leak\x1b[2J", "--station", "RB2").code == 0
    assert rig("status", "--json").json["alarms"] == []
    assert "[red]leak" in (log := rig("log", "--station", "RB2").out) and "\x1b" not in log
    assert "the note is empty" in rig("note", " ").refusal
    assert "no controller is running" in rig("pace", "pause").err


@pytest.mark.slow
def test_a_key_never_asks_to_start_a_station_that_is_not_the_chosen_one(database):
    with controlling(database, pressure([(600, 10**6)], specimens=3), stations=3):

        @at_the_screen(database)
        async def _(technician):
            await technician.sees("Mount specimen 3")
            await asyncio.to_thread(Orders(database).hold, "PC2")
            await asyncio.to_thread(Orders(database).confirm, "PC3")
            await technician.sees(">PC1 WAITING", "PC2 HELD", "PC3 running")
            await technician.press("r")
            await technician.sees("PC1 is not held. Its key is c.", ">PC1", form=False)
            await technician.press("end", "enter")
            await technician.sees("PC3 running", "Step kPa", "PC1 Mount specimen 1")  # on another's page too
            await technician.press("escape", "r")
            await technician.sees("PC2 is, and is now chosen: press r again", ">PC2", form=False)
            await technician.press("r")
            await technician.sees("Resume PC2", form=True)


@pytest.mark.slow
def test_the_queue_and_the_orders_under_more(database, tmp_path):
    text = pressure([(6, 10**6)], hold_s=0.1, vent_s=0.1).replace("kPa", "bar")
    routine, urgent, spare = (
        written(tmp_path / f"{name}.toml", named(text, name)) for name in ("routine", "urgent", "spare")
    )
    with controlling(database, text, serves=True) as bench:

        @at_the_screen(database)
        async def _(technician):
            async def orders(key, *fields):
                await technician.press("m")
                await technician.sees("Press a letter", form=False)
                await technician.press(key)
                await technician.sees("Your name", form=True)
                for field, typed in zip(technician.app.screen.query(Input), fields, strict=False):
                    field.value = str(typed)
                await technician.press(*["enter"] * (len(technician.app.screen.query(Input)) if fields else 0), "enter")

            await technician.sees("0 campaigns on the bench", ">PC1 idle", "Nothing needs you")
            await orders("j", routine)
            await technician.sees("PC1 WAITING routine", form=False)
            await technician.press("c")
            await technician.sees("Shut the cabinet first", "It is shut: start PC1", form=True)
            await technician.press("enter", "enter", "enter")
            await technician.sees("PC1 running", form=False)
            await technician.press("3")
            await technician.sees("Peak, bar")
            for job in (spare, urgent):
                await orders("j", job)
                await technician.sees(f"'{job.stem}' is submitted", form=False)
            await technician.press("5", "up")
            await technician.sees("> urgent queued", "PC1 is", "'routine'")
            await orders("v")
            await technician.sees("The order is now: urgent, routine, spare", form=False)
            await orders("a", "an urgent job")
            await technician.sees("specimen 1 is set aside", "> urgent running", "routine has set aside: 1", form=False)

            written(routine, routine.read_text(encoding="utf-8").replace("specimens = 1", "specimens = 6"))
            await orders("w", routine, "five more")
            await technician.sees("profile[1].specimens: 1 -> 6", "[Amend it]", form=True)
            await technician.press("enter")
            await technician.sees("0 of 6", form=False)
            await orders("z", "withdrawn")
            await technician.sees("'urgent' has ended", "Mount specimen 1 again", form=False)
            await orders("o", "a leak")
            await technician.sees("DONE", form=False)
            await technician.press("1")
            await technician.sees("PC1 out of service", form=False)
            await technician.press("6")
            await technician.sees("Since", "AMENDED by tester: five more")
            assert not bench.machines["PC1"].running


@pytest.mark.slow
def test_a_staircase_has_its_chart_and_estimate_and_the_log_breaks_between_words(database):
    file = read_campaign(CONFIG / "steel-staircase.toml")
    run_offline(database, file, file.campaign.queue, lot_for(file, 0), Layout(1))
    words = [f"word{number}" for number in range(40)]
    Orders(database).note(" ".join(words))
    mean = recorded_staircase(read_lives(database.location, None)).mean

    @at_the_screen(database)
    async def _(technician):
        await technician.press("2")
        await technician.sees(f"Mean fatigue strength so far: {mean:.4g} MPa", "x failed, o survived, ─ the mean")
        await technician.press("4")
        await technician.sees("word39")
        assert set(words) <= set(technician.screen.split())
