"""What a lab signs: the report's contents, as a PDF and as HTML, in each language."""

import base64
import html
import io
import math
import re
import shutil
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import pypdf
import pytest
from PIL import Image

from rig import Lab
from rig.report.contents import contents
from rig.report.page import Choices
from tests.rig import eventful
from tests.rig.random_days import live_a_day, live_a_measured_day, live_a_served_day
from tests.samples import CONFIG, DATA, bending, plan, pressure, simulation, written

MARKUP = '#read("/etc/hostname") $x^2$ *bold* _it_ `raw` @ref <b>tag</b> \\u{41} ] } {page} // "q" -- ~ </style> ação Ω'


@pytest.fixture(scope="module")
def eventful_journal(tmp_path_factory):
    eventful.play(folder := tmp_path_factory.mktemp("eventful"))
    return str(folder / "lab.db")


def blocks(part):
    for each in part["blocks"]:
        yield from [each, *(blocks(each) if "blocks" in each else ())]


def read(db="rig.db", **choices):
    return contents(db, None, Choices({}, choices.pop("distribution", None), None, **choices))


def rows(document, heading):
    """Of the first table that has that column."""
    table = next(e for e in blocks(document) if heading in [column["heading"] for column in e.get("columns", ())])
    return [dict(zip((column["heading"] for column in table["columns"]), row, strict=True)) for row in table["rows"]]


def answer(document):
    return next(each for each in document["blocks"] if each["kind"] == "panel")["blocks"]


def pages(name):
    return [page.extract_text() for page in pypdf.PdfReader(name).pages]


def squeezed(text):
    return "".join(text.split())


def words_of(page):
    body = Path(page).read_text(encoding="utf-8").partition("<body>")[2]
    return [html.unescape(each).strip() for each in re.split("<[^>]*>", body) if html.unescape(each).strip()]


@pytest.mark.slow
def test_each_specimen_has_its_dates_diameter_loads_and_ending(eventful_journal):
    document, _ = read(eventful_journal, time_zone="America/Sao_Paulo")
    first, second, _, _, retest, removed = rows(document, "Result")
    assert (first["Diameter, mm"], second["Diameter, mm"]) == ("5.9\nmeasured", "6\nnominal")
    assert first["Station, operator"] == "RB1\ntester" and first["Mounted, ended"].startswith(
        "2001-09-08 22:46 UTC-3\n"
    )
    assert (
        "range of deflection drifts 10%" in first["Result"] and "mode: surface crack; place: gauge" in first["Result"]
    )
    assert retest["Specimen"] == "A4, retested" and "removed by tester\nthe grip slipped" in removed["Result"]
    loads = {row["Specimen"]: row for row in rows(document, "Asked, MPa")}
    hung = 32 * (2.5 * 9.80665 * 10 * 50 / 2) / (math.pi * 6**3)
    assert (loads["A2"]["Asked, MPa"], loads["A2"]["Applied, MPa"], loads["A2"]["Mass, kg"]) == (
        "250",
        f"{hung:.2f}",
        "2.5",
    )
    assert float(loads["A2"]["Measured, MPa"]) == pytest.approx(hung, rel=2e-3)
    assert (loads["A1"]["Asked, MPa"], loads["A4, retested"]["Asked, MPa"]) == ("250\n300", "350")
    assert sum(int(each.replace(",", "")) for each in loads["A3"]["Cycles"].split()) == 2000, "as corrected"
    assert rows(document, "Certificate")[0]["Specimens"] == "After it had run out: A1, A2, A3, A4, A5"


@pytest.mark.slow
def test_the_deviations_stand_together(eventful_journal):
    listed = [row["What"] for row in rows(read(eventful_journal)[0], "What")]
    expected = (
        "loaded to 289.03 MPa",
        "(removed)",
        "'Acme' -> 'Acme Ltd'",
        "tester asked to retest",
        "ran 2,000",
        "First logged",
    )
    assert all(words in each for words, each in zip(expected, listed, strict=True))


@pytest.mark.slow
def test_the_uncertainty_is_that_of_the_formula_moved_one_quantity_at_a_time(eventful_journal):
    def stress(mass_kg=2.056, ratio=10, arm_mm=50, diameter_mm=5.9):
        return 32 * mass_kg * 9.80665 * ratio * arm_mm / 2 / (math.pi * diameter_mm**3)

    def margin(arm_mm):
        moved = stress(mass_kg=2.058), stress(ratio=10.02), stress(arm_mm=50 + arm_mm), stress(diameter_mm=5.904)
        return math.hypot(*(each - stress() for each in moved))

    for stated, arm_mm in (({}, 0.1), ({"arm_mm": 1.0}, 1.0)):
        measured, _, nominal, *_ = rows(read(eventful_journal, uncertainty=stated)[0], "Uncertainty, MPa")
        assert float(measured["Uncertainty, MPa"].split()[0][1:]) == pytest.approx(margin(arm_mm), rel=0.015)
    of_the_tolerance = 250 * 3 * 2 * (0.03 / math.sqrt(3)) / 6
    assert float(nominal["Uncertainty, MPa"].split()[0][1:]) == pytest.approx(
        math.hypot(of_the_tolerance, 5, 0.55), 0.015
    )


@pytest.mark.slow
@pytest.mark.parametrize("language", ["en", "pt"])
def test_the_pdf_says_all_that_the_html_says(rig, eventful_journal, language, monkeypatch):
    monkeypatch.setattr("rig.report.contents.time.time", lambda: 2e9)
    for name in ("r.html", "r.pdf"):
        answer = rig("report", "--db", eventful_journal, "--output", name, "--language", language, "--json")
        assert not [each for each in answer.json["warnings"] if "translation" in each or "names no" in each]
    printed = squeezed("".join(pages("r.pdf")))
    assert [each for each in words_of("r.html") if squeezed(each) not in printed] == []
    if language == "pt":
        own = r"the grip slipped|the customer asked|read from the display|1% of the moment"
        assert (
            re.findall(r".*\b(?:the|of|from|its|cycles|failed)\b.*", re.sub(own, "", "\n".join(pages("r.pdf")))) == []
        )
        assert "modelodelinguagem" in printed and "289,03" in printed and "289.03" not in printed


def test_every_page_has_the_number_and_the_files_are_attached_and_not_printed(rig):
    text = bending(specimens=14) + simulation(500) + "[about]\nreport_number = 41\nrevision = 2\nreceived = 2025-03-01"
    rig("run", written("c.toml", text), "--simulate")
    Image.new("RGBA", (1200, 300), "navy").save("logo.png")
    assert rig("report", "--output", "R.PDF", "--logo", "logo.png", "--about", "laboratory=Lab X").code == 0
    every, reader = pages("R.PDF"), pypdf.PdfReader("R.PDF")
    for number, page in enumerate(every, start=1):
        assert all(each in page for each in ("Report 41, revision 2", f"Page {number} of {len(every)}", "SIMULATED"))
        assert ("End of the report" in page) == (number == len(every) > 1)
    assert "Lab X" in every[0] and "2025-03-01" in every[0] and len(reader.pages[0].images) == 1
    assert "relate only to the items tested" in every[-1] and "speed_rpm" not in "".join(every)
    assert reader.attachments["campaign.toml"] == [text.encode()] and b"arm_mm" in reader.attachments["bench.toml"][0]
    assert rig("campaigns", "--json").json["campaigns"][0]["about"]["received"] == "2025-03-01"


def test_users_text_stays_text(rig):
    text = pressure(specimens=2).replace("bottles", "#b $1$") + "[specimen]\nlabel_prefix = '*#x_ $'" + simulation(50)
    rig("run", written("c.toml", text), "--simulate")
    assert rig("examine", "*#x_ $1", "--note", MARKUP).code == 0
    keys = ("laboratory", "customer", "material", "revision_note", "standard")
    about = [each for key in keys for each in ("--about", f"{key}={MARKUP}")]
    about += ["--about", f"report_number={MARKUP[-60:]}", "--about", "lot=Page {page} of {pages}"]
    assert rig("report", "--output", "r.pdf", "--language", "pt", *about).code == rig("report", *about).code == 0
    for shown in ("".join(pages("r.pdf")), "".join(words_of("report.html"))):
        assert squeezed(shown).count(squeezed(MARKUP)) == len(keys) + 1
        assert all(squeezed(each) in squeezed(shown) for each in ("#b $1$", "*#x_ $2", "Page {page} of {pages}"))
    page = Path("report.html").read_text(encoding="utf-8")
    assert "<b>tag" not in page and page.count("</style>") == 1
    assert all(squeezed(MARKUP[-60:]) in squeezed(each) for each in pages("r.pdf"))


def test_a_letter_that_no_font_has_is_warned_of(rig):
    rig("run", written("c.toml", bending() + simulation(500)), "--simulate")
    answer = rig("report", "--output", "r.pdf", "--about", "customer=\U0010fffd", "--json")
    assert "No font here has '\U0010fffd'" in answer.json["warnings"][-1]


@pytest.mark.parametrize("zone", ["Asia/Kathmandu", "America/St_Johns", "UTC"])
def test_times_are_local_with_their_offset(rig, zone):
    rig("run", written("c.toml", bending() + simulation(500)), "--simulate")
    (at,) = (each["at"] for each in rig("log", "--json").json["events"] if each["kind"] == "Mounted")
    mounted = datetime.fromtimestamp(at, ZoneInfo(zone))
    day, clock, offset = rows(read(time_zone=zone.lower())[0], "Result")[0]["Mounted, ended"].split()[:3]
    offset = re.sub(r"([+-])(\d):", r"\g<1>0\2:", offset[3:]) or "Z"
    assert f"{day} {clock}" == f"{mounted:%Y-%m-%d %H:%M}"
    assert datetime.fromisoformat(f"{day}T{clock}{offset}") == mounted.replace(second=0, microsecond=0).astimezone(UTC)


def test_a_photograph_is_upright_and_small_and_a_damaged_one_is_named(rig):
    rig("run", written("c.toml", bending(specimens=2) + simulation(500)), "--simulate")
    (on_its_side := Image.Exif())[0x0112] = 6
    Image.new("CMYK", (3000, 1500)).save("phone.jpg", exif=on_its_side)
    Image.new("I;16", (1600, 1200), 32768).save("microscope.png")
    Path("cut.jpg").write_bytes(Path("phone.jpg").read_bytes()[:900])
    assert rig("examine", 1, "--photo", "phone.jpg", "--photo", "microscope.png").code == 0
    assert rig("examine", 2, "--photo", "cut.jpg").code == rig("report", "--output", "r.pdf").code == 0
    (gallery,) = (each for each in blocks(read()[0]) if each["kind"] == "gallery")
    phone, grey = (Image.open(io.BytesIO(base64.b64decode(e["url"].partition(",")[2]))) for e in gallery["pictures"])
    assert phone.height == 2 * phone.width <= 1000 and grey.getpixel((5, 5))[0] == pytest.approx(128, abs=2)
    assert "A damaged photograph is left out, of: 2." in "".join(pages("r.pdf"))


def test_an_sn_campaign_leads_with_its_curve_and_the_lives_and_strengths_of_the_fit(rig):
    shutil.copy(CONFIG / "steel-sn.toml", "c.toml")
    rig("run", "c.toml", "--simulate")
    document, warnings = read(distribution="lognormal")
    panel = next(each for each in document["blocks"] if each["kind"] == "panel")
    assert panel["blocks"][0]["lead"] == "S-N curve" and panel["blocks"][1]["text"].startswith("ln N = ")
    lives, strengths = rows(document, "Median life, cycles")[0], rows(document, "Median strength, MPa")[0]
    options = "--law inverse-power --distribution lognormal --intervals likelihood --percentile 0.1 --json"
    at = "--stress", lives["Stress, MPa"], "--strength-at", strengths["Life, cycles"].replace(",", "")
    fitted = rig("analyze", "fit", "rig.db", *options.split(), *at).json

    def numbers(*cells):
        return [float(each.replace(",", "")) for each in re.findall(r"[\d,.]+", " ".join(cells))]

    ((life,), (strength,)) = fitted["percentiles"], fitted["strengths"]
    assert numbers(lives["Life, 10% failed"], lives["Bounds"]) == pytest.approx(
        [life[k] for k in ("life", "lower", "upper")], 6e-3
    )
    assert numbers(strengths["Strength, 10% failed"], strengths["Bounds"]) == pytest.approx(
        [strength[k] for k in ("stress", "lower", "upper")], 6e-4
    )
    factor, power = re.search(r"S = ([\d,.]+) N\^\((.*)\)", panel["blocks"][2]["text"]).groups()
    median = numbers(lives["Median life, cycles"])[0]
    assert numbers(factor)[0] * median ** float(power) == pytest.approx(float(lives["Stress, MPa"]), 2e-3)
    assert "needs mass_kg, arm_mm, diameter_tolerance_mm" in warnings[-1]
    assert "'arm_mm'" in rig("report", "--uncertainty", "arm=1").refusal


def test_specimens_that_all_ran_one_profile_get_the_life_on_that_profile(rig):
    rig("run", written("c.toml", bending([(250, 10), (300, 90_000)], 6) + simulation(3000, 4)), "--simulate")
    lead, *others = answer(read()[0])
    assert 2000 < float(lead["lead"].removesuffix(" cycles").replace(",", "")) < 3600
    assert any("only for the one profile" in each["text"] for each in others)


def test_a_lab_translates_its_own_catalogue(rig):
    rig("run", written("c.toml", bending() + simulation(500)), "--simulate")
    assert rig("catalogue", "de").code == 0 and "may hold a translation" in rig("catalogue", "de").refusal
    text = Path("de.po").read_text(encoding="utf-8")
    written("de.po", text.replace('msgid "Customer"\nmsgstr ""', 'msgid "Customer"\nmsgstr "Auftraggeber"'))
    assert (
        "stand in English" in rig("report", "--language", "de.po", "--output", "r.pdf", "--json").json["warnings"][-1]
    )
    assert "Auftraggeber" in pages("r.pdf")[0] and "2,162" in "".join(pages("r.pdf"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "example", ["steel-requirement", "steel-sn", "steel-staircase", "pet-bottles", "rails-oven", "success-run"]
)
def test_the_examples_are_wholly_in_portuguese(rig, example):
    rig("run", CONFIG / f"{example}.toml", "--simulate")
    warnings = rig("report", "--language", "pt", "--output", "r.pdf", "--json").json["warnings"]
    assert not [each for each in warnings if "translation" in each]
    printed = re.sub(r".*(An example steel|Hourglass|Laboratory air).*", "", "\n".join(pages("r.pdf")))
    assert re.findall(r".*\b(?:the|of|and|is|at|cycles|hours|[Ff]ailed|Stress|lot)\b.*", printed) == []


def test_a_corrected_label_or_diameter_leaves_the_ending_as_it_was(rig):
    rig("run", written("c.toml", bending([(250, 100)], 2) + simulation(1e9)), "--simulate")
    signed = "--by", "tester", "--reason", "misread"
    assert rig("correct", 1, "--label", "B1", *signed).code == rig("correct", 2, "--diameter", 5.9, *signed).code == 0
    relabelled, remeasured = rows(read()[0], "Result")
    assert relabelled["Result"] == remeasured["Result"] == "run-out\nits record was corrected"
    assert (relabelled["Diameter, mm"], remeasured["Diameter, mm"]) == ("6\nnominal", "5.9\nmeasured")
    assert rows(read()[0], "Asked, MPa")[1]["Applied, MPa"] == f"{250 * (6 / 5.9) ** 3:.2f}"


def test_a_reading_between_two_steps_counts_for_neither(rig):
    text = bending([(280, 2000), (190, 4000)] * 15) + simulation(1e9)
    rig("run", written("c.toml", text), "--simulate", "--load", "machine")
    (loads,) = rows(read()[0], "Measured, MPa")
    assert loads["Step"] == "15 steps\n15 steps" and loads["Measured, MPa"] == loads["Asked, MPa"] == "280\n190"


def test_a_replay_names_no_profile_that_was_not_run_and_gives_no_advice_on_commands(rig):
    assert rig("replay", DATA / "limit-made-up.csv").code == rig("report", "--law", "inverse-power").code == 0
    shown = " ".join(words_of("report.html"))
    assert "replayed on simulated machines" in shown and "Profile 1" not in shown
    assert "Extrapolation: " in shown, "only run-outs were seen at the lowest stress"
    assert "as near a fatigue limit" in shown and "rig analyze" not in shown
    warnings = rig("report", "--law", "peck", "--json").json["warnings"]
    assert "second_stress" in warnings[0] and "--column" not in " ".join(words_of("report.html"))


def test_a_verdict_that_the_corrections_overturn_does_not_lead(rig):
    rig(
        "run",
        written("c.toml", bending([(250, 9000)], 9) + plan(6000, 2000) + simulation(300)),
        "--simulate",
        "--stations",
        1,
    )
    assert rig("correct", 1, "--invalid", "--by", "tester", "--reason", "bent").code == 0
    lead, before, *_ = answer(read()[0])
    assert lead["lead"] == "UNDECIDED" and "the verdict was REJECT" in before["text"]


def test_a_description_that_replaces_the_recorded_one_is_a_deviation(rig):
    rig("run", written("c.toml", bending() + simulation(500) + '[about]\nmaterial = "Steel"'), "--simulate")
    assert rig("report", "--about", "material=Titanium", "--about", "lot=7").code == 0
    shown = " ".join(words_of("report.html"))
    assert "1 deviation is listed" in shown and "“Titanium” where the campaign file has “Steel”" in shown


@pytest.mark.slow
@pytest.mark.parametrize("live", [live_a_day, live_a_served_day, live_a_measured_day])
@pytest.mark.parametrize("seed", range(4))
def test_after_a_day_of_faults_each_life_is_the_sum_of_its_loads(tmp_path, live, seed):
    live(tmp_path, seed)
    with Lab(db := str(tmp_path / "lab.db")) as lab:
        lives = {each.name: lab.lives(each.name) for each in lab.campaigns()}
    for name in (name for name in lives if lives[name]):
        document, _ = contents(db, name, Choices({}, None, None))
        shown = Counter()
        for row in rows(document, "Step"):
            shown[row["Specimen"].removesuffix(", retested")] += sum(
                int(each.replace(",", "")) for each in row["Cycles"].split()
            )
        whole = {e.specimen: e.total for e in lives[name] if e.last_intact is None}
        assert {label: shown[label] for label in whole} == whole
