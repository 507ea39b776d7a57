"""The report, and the CSV of events and telemetry."""

import asyncio
import csv
import io
import re
from pathlib import Path

import pytest

from tests.rig.lab import in_lab
from tests.samples import CONFIG, bending, plan, written


def report(rig, *options):
    assert rig("report", *options).code == 0
    return Path("report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_it_holds_every_step_and_correction_keeps_text_as_text_and_contacts_nothing(rig):
    rig("run", CONFIG / "steel-steps.toml", "--simulate", "--seed", 1)
    rows = list(csv.DictReader(io.StringIO(rig("export").out)))
    rig("correct", 2, "--invalid", "--by", "tester", "--reason", "<script>grip</script>")
    page = report(rig, "--about", "material=A & <b>B")
    assert page.index("SIMULATED") < page.index("ACCEPT") < page.index("Risks on 4") < page.index("A &amp; &lt;b")
    assert all(f">{int(row['life']):,}<" in page for row in rows)
    assert "invalid (corrected)" in page and "First logged as: specimen 2 FAILED" in page and "<script" not in page
    assert re.findall(r'(?:src|href)="(.{10})', page) == ["data:image"] * 3 + ["data:appli"] * 2 and "url(" not in page


def test_an_unfinished_campaign_shows_its_outage_and_the_specimen_on_test(rig, tmp_path):
    @in_lab(tmp_path, bending([(250, 9000)]) + plan())
    async def _(lab):
        await lab.confirm()
        await asyncio.sleep(20)
        lab.kill()
        await asyncio.sleep(60)
        lab.start()
        await asyncio.sleep(10)

    page = report(rig, "--db", "lab.db")
    for words in ("Interim", "No verdict", "died without warning", ">on test<", "No estimate is given", "Risks on 1"):
        assert words in page
    rows = list(csv.DictReader(io.StringIO(rig("export", "--db", "lab.db", "--telemetry").out)))
    assert len(rows) >= 4 and float(rows[-1]["speed_rpm"]) == pytest.approx(3000, rel=0.02)
    text = rig("export", "--db", "lab.db", "--events", "--spreadsheet", "comma").out
    kinds = [row["kind"] for row in csv.DictReader(io.StringIO(text), delimiter=";")]
    assert kinds == [each["kind"] for each in rig("log", "--db", "lab.db", "--json").json["events"]]


def test_a_staircase_leads_with_its_estimate(rig):
    written(
        "c.toml",
        (CONFIG / "steel-staircase.toml")
        .read_text()
        .replace("= 30", "= 6")
        .replace("10_000_000", "100_000")
        .replace("16.118", "11.513"),
    )
    rig("run", "c.toml", "--simulate", "--stations", 1)
    mean = rig("analyze", "staircase", "rig.db", "--json").json["mean"]
    assert f"{mean:.4g} MPa</b> mean fatigue strength" in (page := report(rig)) and 'alt="The staircase"' in page


@pytest.mark.parametrize(
    ("options", "named"),
    [
        (("--output", "rig.db"), ".html"),
        (("--about", "materal=x"), "'material'"),
        (("--law", "power"), "inverse-power"),
        (("--language", "fr"), "en, pt"),
        (("--time-zone", "Brasilia"), "America/Sao_Paulo"),
        (("--logo", CONFIG / "practice.toml"), "PNG or JPEG"),
        (("--uncertainty", "arm_mm=1 mm"), "a number alone"),
        (("--about", f"report_number={'9' * 81}"), "report_number"),
        ((), "no journal"),
    ],
)
def test_refusals(rig, options, named):
    assert named in rig("report", *options).refusal


@pytest.mark.slow
def test_a_law_that_the_lives_do_not_show_is_left_out_unless_asked_for(rig):
    table = """specimen,stress,life,status
        1,252.2,509,survived
        1,300.1,1257,failed
        2,249.7,509,survived
        2,299.4,1235,failed
        3,249.7,509,survived
        3,299.4,1983,censored"""
    rig("replay", written("lives.csv", table))
    assert "slope&#39;s interval includes 0" in (page := report(rig)) and "S-N-P" not in page
    assert "S-N-P" in report(rig, "--law", "inverse-power")
