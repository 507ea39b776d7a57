"""A specimen's diameter, list, setting aside, findings and retest; and stresses that the engineer chooses."""

import asyncio
import base64
import csv
import io
import re
from pathlib import Path

import numpy as np
import pytest
from openpyxl import Workbook

import analysis
from analysis.errors import InputError
from analysis.next_stress import next_stress
from rig import events
from rig.files.specimen_list import read_specimen_list
from rig.report.page import Choices, write_page
from rig.station.messages import GiveUp, Measure, Refused, Reidentify, Resume
from rig.verdict import looks_again
from rig.views.lives import read_lives
from rig.views.staircase import recorded_staircase
from tests.rig.lab import in_lab
from tests.rig.served_lab import Desk, served
from tests.samples import PNG, bending, plan, pressure, simulation, written

HEAD = bending().partition("[[profile]]")[0]
LISTED = bending([(300, 500)], specimens=3).replace("6.0", '6.0\nlist = "list.csv"')
LIST = "Specimen;Diameter (mm);Heat;pH\nA1;5,85;41;7,2\nA2;6,02;41;=1+1\nA3;;42;\n"
STAIRS = HEAD + "[staircase]\nspecimens = 3\nstart = 300\nstep = 10\nlowest = 250\nhighest = 350\ncycles = 500\n"
SN = HEAD + "[sn]\nspecimens = 4\nlowest = 200\nhighest = 400\ncycles = 1000\n"


def test_the_diameter_comes_first_and_then_the_mass_for_it(tmp_path):
    @in_lab(tmp_path, bending([(300, 500)], specimens=2), stations=2)
    async def _(lab):
        await lab.until_phase("waiting")
        assert "2.595 kg" in lab.station().prompt.text and "is for 6 mm" in lab.station().prompt.hint
        with pytest.raises(Refused, match="far from the nominal"):
            await lab.give(Measure("tester", diameter_mm=5.085))
        assert "(5.85 mm) and hang 2.405 kg in all (300 MPa)" in await lab.give(Measure("tester", diameter_mm=5.85))
        lab.kill()
        lab.start()
        await lab.confirm()
        assert lab.station().job.stress == 300 == pytest.approx(lab.machine()._stress)
        answer = await lab.confirm("RB2", diameter_mm=5.85)
        assert "at 323.67 MPa. That is 7.9% ABOVE the planned 300 MPa, for which 5.85 mm takes 2.405 kg" in answer
        assert lab.station("RB2").job.stress == pytest.approx(lab.machine("RB2")._stress, rel=1e-5)


def test_a_list_reaches_the_prompts_the_export_and_the_report(tmp_path, rig):
    written(tmp_path / "list.csv", LIST)

    @served(tmp_path, LISTED, stations=2)
    async def _(lab):
        lab.submit(LISTED)
        await lab.until_phase("waiting", "RB2")
        assert lab.station().prompt.text.startswith("Mount specimen A1 (5.85 mm, Heat 41, pH 7,2) and hang 2.405 kg")
        with pytest.raises(Refused, match="not in the specimen list"):
            await lab.give(Measure("tester", "A9"))
        assert "A2 (6.02 mm" in await lab.give(Measure("tester", "A2"))  # which RB2 was asking for
        await lab.until(lambda: lab.station("RB2").job.specimen.label == "A1")
        await lab.work("steel")
        written(tmp_path / "list.csv", LIST.replace(";42;", ";43;"))
        assert lab.amend(LISTED).changes == ("list: A3, Heat: '42' -> '43'",)
        written(tmp_path / "list.csv", LIST.replace("A3", "B3"))
        with pytest.raises(InputError, match="'A3' has been mounted"):
            lab.amend(LISTED)

    rows = list(csv.DictReader(io.StringIO(rig("export", "--db", "lab.db", "--details").out)))
    assert [(row["specimen"], row["stress"], row["diameter_mm"], row["Heat"], row["pH"]) for row in rows] == [
        ("A2", "300", "6.02", "41", "'=1+1"),
        ("A1", "300", "5.85", "41", "7,2"),
        ("A3", "300", "6", "43", ""),
    ]
    page, _ = write_page("lab.db", None, Choices({}, None, None))
    assert ">Heat<" in page and ">43<" in page
    assert rig("campaigns", "a3", "43", "--db", "lab.db", "--json").json["campaigns"]
    assert not rig("campaigns", "a3", "44", "--db", "lab.db", "--json").json["campaigns"]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("specimen,diameter_mm,bar\nA1,5.85,é\n", "utf-8-sig"),
        ('Lot 7\nSpecimen:,hourglass\n\nSpecimen ID,"Diameter [mm]",bar\r\nA1,"5,85",é\r\n,,\r\n', "cp1252"),
        ("sep=;\nCorpo de prova;Diâmetro (mm);bar;;\nA1;5,85 mm;é;;\n", "utf-8"),
        ("specimen,φ mm,bar\n,mm,\nA1,5.85,é\nMean,5.85,\nTotal,,1\n", "utf-8"),
        ("bar\tID\tØ\né\t A1 \t5.850\n", "utf-16"),
    ],
)
def test_a_list_as_people_save_it(tmp_path, text, encoding):
    (path := tmp_path / "list.csv").write_bytes(text.encode(encoding))
    assert read_specimen_list(path, None, 6.0) == (events.ListedSpecimen("A1", 5.85, (("bar", "é"),)),)


def test_a_list_in_a_workbook(tmp_path):
    book = Workbook()
    book.active.append(["Notes"])
    for name in ("Lot 1", "Lot 2"):
        sheet = book.create_sheet(name)
        sheet.append(["Specimen", "Diameter", "Heat"])
        sheet.append([17, 5.85, name])
    book.save(path := tmp_path / "list.xlsx")
    with pytest.raises(InputError, match="Lot 1, Lot 2 each list specimens"):
        read_specimen_list(path, None, 6.0)
    assert read_specimen_list(path, "lot 2", 6.0) == (events.ListedSpecimen("17", 5.85, (("Heat", "Lot 2"),)),)


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("bar,heat\n1,2\n", "no column is headed 'specimen'"),
        ("specimen,diameter\nA,5,85\n", "line 2: it has more cells"),
        ("specimen,diameter\nA,58.5\n", "line 2: '58.5' is not a diameter"),
        ("specimen,diameter (in)\nA,0.236\n", r"may be under 'diameter \(in\)'"),
        ("specimen,OD\nA,5.9\n", "may be under 'OD'"),
        ("specimen,Measured (mm)\nA,5.9\n", "may be under 'Measured"),
        ("specimen,d1,d2\nA,5.9,6\n", "may be under 'd1' or 'd2'"),
        ("specimen\nA\nB\nA\n", "line 4: the label 'A' is on line 2 too"),
        ("specimen,heat\n,4\n", "line 2: give 'specimen' a label"),
        ("specimen\nA\n", "it lists 1 specimens, and c.toml has 3"),
    ],
)
def test_a_doubtful_list_is_refused_with_its_place(rig, text, why):
    written("list.csv", text)
    assert re.search(rf"list.csv: .*{why}", rig("check", written("c.toml", LISTED)).refusal)


@pytest.mark.slow
@pytest.mark.parametrize(
    "text", [bending([(250, 500), (300, 3000)]), pressure([(500, 10), (600, 60)])], ids=["bending", "plc"]
)
@pytest.mark.parametrize("breaks", [True, False])
def test_a_specimen_is_set_aside_for_an_urgent_job_and_comes_back_with_its_count_exact(tmp_path, text, breaks):
    is_bending = "bending" in text
    life, when = (2500, 1200) if is_bending else (50, 25)

    @served(tmp_path, text, [life if breaks else 10**6])
    async def _(lab):
        lab.submit(text, "routine")
        await lab.confirm()
        if is_bending:
            await lab.confirm()
        lab.submit(text, "urgent", priority=5)
        await lab.until(lambda: lab.station().tally.cycles > when)
        answer, specimen = await lab.order("set-aside", lab.first, reason="urgent"), lab.lot.shelf[0, 1]
        assert f"specimen 1 is set aside at {specimen.cycles:,} cycles" in answer
        await lab.until_holders("urgent")
        (so_far,) = lab.desk.lives("routine")
        assert (so_far.total, so_far.failed, lab.desk.campaign("routine").state) == (specimen.cycles, False, "queued")
        lab.kill()
        lab.start()
        await lab.work("urgent")
        await lab.until_holders("routine")
        assert "specimen 1 again" in lab.station().prompt.text
        await lab.work("routine")
        ((reason, first, second),) = lab.ends("routine")
        assert (reason, first[1] + second[1]) == ("broke" if breaks else "run-out", specimen.cycles)
        assert specimen.cycles == life if breaks else 3000 <= second[1] < 3050 if is_bending else second[1] == 60


@pytest.mark.slow
def test_a_station_that_was_given_up_waits_for_another_job_or_for_resume(tmp_path):
    @served(tmp_path, pressure())
    async def _(lab):
        lab.submit(pressure())
        await lab.confirm()
        await asyncio.sleep(10)
        await lab.give(GiveUp("tester"))
        await lab.until_holders(None)
        lab.kill()
        lab.start()
        await lab.until_holders(None)
        assert "resume it to have it back" in lab.desk.campaign("bottles").waits_for
        await lab.give(Resume("tester"))
        await lab.until_holders("bottles")
        await lab.give(GiveUp("tester"))
        lab.desk.close("bottles", "enough")
        await lab.work("bottles")
        assert lab.ends("bottles") == [("campaign ended", (600, lab.machine().specimen.cycles))]


@pytest.mark.slow
def test_one_that_is_set_aside_still_counts_as_a_survivor_in_the_test(tmp_path):
    text = pressure(specimens=5) + plan(100, 90)

    @served(tmp_path, text, [10**6, 30], stations=2)
    async def _(lab):
        lab.submit(text)
        await lab.confirm("PC1")
        await lab.confirm("PC2")
        await asyncio.sleep(20)
        lab.submit(pressure(), "urgent")
        await lab.give(GiveUp("tester"), "PC1")
        await lab.until(lambda: lab.events_of("bottles", events.Tested))
        assert lab.events_of("bottles", events.Tested)[0].running == (("1", lab.lot.shelf[0, 1].cycles),)


def test_a_label_and_a_diameter_are_corrected_on_test_and_afterwards(tmp_path):
    text = bending([(300, 200), (200, 200)], specimens=2) + plan(
        400, 390, more="[sequential.acceleration]\nlaw = 'inverse-power'\nslope = -3\nreference_stress = 300"
    )

    @in_lab(tmp_path, text, stations=2)
    async def _(lab):
        desk = Desk(lab.database)
        for name in ("RB1", "RB2", "RB1"):
            await lab.confirm(name)
        await lab.until(lambda: lab.journal(events.Tested))
        with pytest.raises(Refused, match="another specimen already has the label '1'"):
            await lab.give(Reidentify("tester", "misread", "2", "1"), "RB2")
        await lab.give(Reidentify("tester", "misread", "2", "B", 5.85), "RB2")
        await asyncio.sleep(1)
        desk.reidentify("1", "misread", label="2", diameter_mm=6.1)
        await lab.finish()
        first, second = desk.specimens()
        assert [(each.life.specimen, each.diameter_mm) for each in (first, second)] == [("2", 6.1), ("B", 5.85)]
        assert [step.stress for step in first.life.steps] == pytest.approx(
            [300 * (6 / 6.1) ** 3, 200 * (6 / 6.1) ** 3], 1e-5
        )
        assert [step.stress for step in second.life.steps] == pytest.approx([300 * (6 / 5.85) ** 3, 200], 1e-5)
        recorded = read_lives(lab.database.location, None)
        (_, _, running), *_ = looks_again(lab.files[0].campaign.plan, recorded.entries, {})
        assert [life.specimen for life in running] == ["B"], "the first look knew it as 2"


def test_what_was_seen_on_a_failure_is_kept_with_it(rig, tmp_path):
    rig("run", written("c.toml", bending(specimens=3) + simulation(500)), "--simulate")
    (tmp_path / "face.png").write_bytes(PNG)
    assert "not a JPEG or a PNG" in rig("examine", 1, "--photo", "c.toml", "--mode", "x").refusal
    assert (
        "has no result" in rig("examine", 9, "--mode", "x").refusal and "say what you saw" in rig("examine", 1).refusal
    )
    assert rig("examine", 1, "--mode", "<i>surface", "--photo", "face.png").code == 0
    assert rig("examine", 1, "--place", "gauge").code == rig("examine", 2, "--place", "grip", "--invalid").code == 0
    rows = list(csv.DictReader(io.StringIO(rig("export", "--details").out)))
    assert [(row["specimen"], row["failure_mode"], row["failure_place"]) for row in rows] == [
        ("1", "<i>surface", "gauge"),
        ("3", "", ""),
    ]
    rig("report")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "mode: &lt;i&gt;surface; place: gauge; 1 photograph" in page and base64.b64encode(PNG).decode() in page
    assert rig("backup", "copy.db").code == rig("export", "--db", "copy.db", "--photographs", "out").code == 0
    assert (tmp_path / "out/1-1.png").read_bytes() == PNG
    assert (
        rig("examine", 2, "--valid", "--note", "it was the gauge").code == 0
        and rig("status", "--json").json["failures"] == 3
    )


@pytest.mark.slow
def test_a_run_out_is_retested_as_the_same_specimen_and_the_staircase_keeps_its_run_out(tmp_path):
    @served(tmp_path, STAIRS, [800, 100, 10**6])
    async def _(lab):
        lab.submit(STAIRS)
        await lab.work("steel")
        stairs, first = recorded_staircase(read_lives(lab.database.location, None)), lab.desk.lives()[0]
        assert f"{stairs.mean:.4g} MPa" in lab.desk.so_far().words
        for label, stress, why in (
            ("2", 400, "not a run-out"),
            ("1", 290, "higher stress"),
            ("1", 4000, "past the limit"),
        ):
            with pytest.raises(InputError, match=why):
                lab.desk.retest(label, stress)
        lab.desk.retest("1", 400)
        with pytest.raises(InputError, match="still on test"):
            lab.desk.retest("1", 410)
        await lab.confirm()
        await asyncio.sleep(2)
        assert lab.desk.lives(running=False)[0] == first
        await lab.work("steel")
        whole, *others = lab.desk.lives()
        assert (whole.specimen, whole.failed, whole.total, len(others)) == ("1", True, 800, 2)
        assert whole.steps[0] == first.steps[0] and whole.steps[1].stress == 400
        assert recorded_staircase(read_lives(lab.database.location, None)) == stairs
        assert "1, retested" in write_page(lab.database.location, None, Choices({}, None, None))[0]


@pytest.mark.slow
def test_a_retest_after_the_verdict_changes_neither_it_nor_the_test_on_the_journal(tmp_path, rig):
    text = pressure([(600, 20)], specimens=5) + plan(200, 5)

    @served(tmp_path, text, [25])
    async def _(lab):
        lab.submit(text)
        await lab.work("bottles")
        before = rig("analyze", "sequential", "lab.db", "--json").json["steps"]
        lab.desk.retest("1", 700)
        await lab.work("bottles")
        assert lab.ends("bottles") == [("run-out", (600, 20)), ("broke", (600, 20), (700, 5))]
        assert [each.verdict for each in lab.events_of("bottles", events.Tested)] == ["accept"]
        assert rig("analyze", "sequential", "lab.db", "--json").json["steps"] == before


@pytest.mark.slow
def test_the_engineer_chooses_each_stress_and_sees_the_curve_so_far(tmp_path):
    @served(tmp_path, SN, [100, 300, 700, 10**6])
    async def _(lab):
        lab.submit(SN)
        await lab.until_holders("steel")
        assert "rig choose" in lab.desk.stations()[0].cause and lab.station().job is None
        for stress, count, why in ((401, 1, "outside 200 to 400 MPa"), (300, 5, "has 4 specimens left")):
            with pytest.raises(InputError, match=why):
                lab.desk.choose(stress, count)
        lab.desk.choose(390)
        await lab.until_phase("waiting")
        lab.desk.choose(380, specimen=1)
        await lab.until(lambda: lab.station().prompt and "380 MPa" in lab.station().prompt.text)
        await lab.confirm()
        await asyncio.sleep(20)
        assert lab.desk.campaign("steel").state == "running" and "No estimate yet" in lab.desk.so_far().words
        for stress in (330, 280, 220):
            lab.desk.choose(stress)
        await lab.work("steel")
        assert [life.steps[0].stress for life in lab.desk.lives()] == [380, 330, 280, 220]
        fitted = analysis.fit(lab.desk.lives(), distribution="lognormal", law="inverse-power")
        assert lab.desk.so_far().curve[0] == pytest.approx((220, fitted.at(220).quantile(0.5)))


@pytest.mark.slow
def test_a_stress_is_suggested_once_the_lives_show_a_curve_and_allows_for_those_on_their_way(tmp_path, rig):
    text = SN.replace("specimens = 4", "specimens = 12\npercentile = 0.05")
    lives = {400: 60, 380: 70, 360: 95, 340: 110, 320: 180, 300: 270, 285: 700, 270: 10**6, 255: 10**6, 240: 10**6}

    @served(tmp_path, text, list(lives.values()))
    async def _(lab):
        lab.submit(text)
        assert lab.desk.so_far("steel").suggestion.lack == "too few"
        for stress in lives:
            lab.desk.choose(stress)
        for _ in lives:
            await lab.confirm()
        await lab.until(lambda: len(lab.journal(events.Outcome)) == len(lives))
        asked = {"life": 1000, "probability": 0.05, "run_out": 1000, "lowest": 200, "highest": 400}
        so_far, ended = lab.desk.so_far(), lab.desk.lives()
        assert so_far.suggestion == next_stress(ended, **asked) and 260 < so_far.suggestion.stress < 300
        assert 240 < so_far.fatigue_limit < 285 and "a fatigue limit of about" in so_far.words
        lab.desk.choose(280)
        assert lab.desk.so_far().suggestion == next_stress(ended, running=[280], **asked) != so_far.suggestion

    assert "most narrows the stress at which 5% fail by 1,000" in rig("choose", "--db", "lab.db").out
    assert rig("choose", "--db", "lab.db", "--json").json["under_way"] == [[11, 280]]


@pytest.mark.slow
def test_an_sn_campaign_is_checked_rehearsed_and_reported(rig):
    written("c.toml", SN + simulation(500))
    assert "The engineer chooses each stress, from 200 to 400 MPa" in rig("check", "c.toml").out
    assert (
        rig("run", "c.toml", "--simulate").code
        == rig("report").code
        == rig("replay", "rig.db", "--db", "r.db").code
        == 0
    )
    assert [row.split(",")[1] for row in rig("export").out.splitlines()[1:]] == ["400", "333.3", "266.7", "200"]
    assert "takes no" in rig("retest", 1, "--stress", 500).refusal


@pytest.mark.slow
def test_a_diameter_corrected_on_test_is_still_read_once_its_station_has_gone(tmp_path):
    text = bending([(300, 500)])

    @served(tmp_path, text, [10**6])
    async def _(lab):
        lab.submit(text)
        await lab.confirm()
        await lab.give(Reidentify("tester", "measured again", "1", None, 5.95))
        await lab.work("steel")
        lab.desk.retest("1", 340)
        await lab.work("steel")
        (life,) = lab.desk.lives()
        assert [step.stress for step in life.steps] == pytest.approx([300 * (6 / 5.95) ** 3, 340], 1e-5)


@pytest.mark.slow
def test_a_notebooks_numbers_are_taken_and_what_could_not_be_read_back_is_refused(rig):
    text = bending([(300, 500)])

    @served(Path.cwd(), text, [10**6])
    async def _(lab):
        for wrong in ({"priority": 1.5}, {"priority": np.nan}, {"on": 5}):
            with pytest.raises(InputError):
                lab.submit(text, **wrong)
        assert lab.submit(text, priority=np.float64(2)).campaign.priority == 2
        await lab.work("steel")
        for wrong in (
            lambda: lab.desk.retest("1", 340, 2.5),
            lambda: lab.desk.correct("1", "why", cycles=500.5),
            lambda: lab.desk.correct("1", "why", status="broken"),
            lambda: lab.desk.acknowledge(up_to=1.5),
        ):
            with pytest.raises(InputError):
                wrong()
        assert "750 cycles at 340" in lab.desk.retest("1", np.int64(340), np.int64(500) * 1.5).words
        await lab.work("steel")
        assert lab.desk.events()


@pytest.mark.slow
def test_a_label_brings_no_look_and_a_closed_campaigns_corrections_none_at_its_closing(tmp_path):
    text = pressure([(600, 10**5)], specimens=3) + plan(50, 20)

    @served(tmp_path, text, [10, 10**6])
    async def _(lab):
        lab.submit(text)
        await lab.confirm()
        await lab.until(lambda: lab.journal(events.Tested))
        await lab.confirm()
        await lab.until(lambda: lab.station().tally.cycles > 150)  # a look now would accept
        lab.desk.reidentify("1", "misread", label="1a")
        await asyncio.sleep(5)
        assert len(lab.journal(events.Tested)) == 1
        with pytest.raises(InputError, match="that would accept"):
            lab.desk.correct("1a", "miscounted", cycles=11)
        lab.desk.close("bottles", "withdrawn")
        await lab.work("bottles")
        assert lab.desk.status().campaigns[0].retested is None
        lab.desk.correct("1a", "miscounted", cycles=11)
        assert lab.desk.status().campaigns[0].retested.verdict == "continue"
        lab.desk.correct("2", "it had burst", status="failed")
        assert lab.desk.status().campaigns[0].retested.verdict == "accept", "a failure is a look"


@pytest.mark.slow
def test_an_amendment_never_changes_what_a_chosen_stress_means(tmp_path, rig):
    @served(tmp_path, SN)
    async def _(lab):
        await lab.until_phase("idle")
        await lab.order("hold", lab.first, reason="so that it stays queued")
        lab.submit(SN)
        lab.desk.choose(390)
        for change, why in ((('"MPa"', '"ksi"'), "a stress has been chosen"), (("400", "380"), "is to run at 390")):
            with pytest.raises(InputError, match=why):
                lab.amend(SN.replace(*change))

    assert "number 1 has been given 390 MPa" in rig("choose", "--db", "lab.db").out


@pytest.mark.slow
def test_a_step_that_was_interrupted_goes_on_at_the_stress_that_it_had(tmp_path):
    @served(tmp_path, STAIRS, [10**6, 100, 10**6])
    async def _(lab):
        lab.submit(STAIRS)
        await lab.confirm(diameter_mm=5.98)
        stress = lab.station().job.stress
        await asyncio.sleep(3)
        for mass_kg in (None, 2.6):
            await lab.order("set-aside", lab.first, reason="urgent")
            await lab.order("resume", lab.first)
            await lab.until_phase("waiting")
            assert "hang 2.595 kg" in lab.station().prompt.text
            await lab.confirm(mass_kg=mass_kg)
            assert (lab.station().job.stress == stress) == (mass_kg is None)
            await asyncio.sleep(1)
        await lab.work("steel")
        assert len(lab.desk.lives()[0].steps) == 2 and lab.desk.so_far().fatigue_limit == 305


@pytest.mark.slow
def test_a_prompt_follows_an_amended_list_and_the_answer_says_what_was_recorded(tmp_path):
    written(tmp_path / "list.csv", LIST)

    @served(tmp_path, LISTED)
    async def _(lab):
        lab.submit(LISTED)
        await lab.until_phase("waiting")
        await lab.give(Measure("tester", "A2"))
        written(tmp_path / "list.csv", LIST.replace("6,02", "5,7"))
        lab.amend(LISTED)
        await lab.until(lambda: "A2 (5.7 mm" in lab.station().prompt.text, 10)
        assert "Recorded: specimen A2, 2.225 kg, 300 MPa" in await lab.confirm()
        with pytest.raises(Refused, match=r"gives A1 5.85 mm, and it was mounted as 5.7"):
            await lab.give(Reidentify("tester", "misread", "A2", "A1"))
        await lab.until(lambda: lab.journal(events.Outcome))
        await asyncio.sleep(2)
        with pytest.raises(InputError, match=r"gives A1 5.85 mm, and it was mounted as 5.7"):
            lab.desk.reidentify("A2", "misread", label="A1")
        lab.desk.reidentify("A2", "misread", label="A1", diameter_mm=5.7)
        assert [(life.specimen, life.steps[0].stress) for life in lab.desk.lives()] == [("A1", 300)]
