"""Numbers in the reader's format, and what is typed back."""

import subprocess
import sys
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.errors import InputError
from rig import events, holds, system
from rig.dashboard.wording import in_dashboard_words
from rig.journal.database import Database
from rig.orders import typed_cycles, typed_diameter, typed_life, typed_mass, typed_stress
from rig.views import readable as module
from rig.views.readable import figure, readable, readable_event, typeable
from rig.views.sentences import sentence
from tests.samples import CONFIG, DATA, bending
from tests.served import controlling, until

LOCALES = ["C", "en_US.UTF-8", "pt_BR.UTF-8", "de_DE.UTF-8", "fr_FR", "de_CH", "ar_EG", "hi_IN"]


@pytest.fixture
def in_brazil(monkeypatch):
    monkeypatch.setenv("RIG_LOCALE", "pt_BR")


@pytest.fixture
def no_variables(monkeypatch):
    for name in ("RIG_LOCALE", "LC_ALL", "LC_NUMERIC", "LANG"):
        monkeypatch.delenv(name, raising=False)
    module._language.cache_clear()
    yield
    module._language.cache_clear()


@pytest.mark.parametrize(
    ("variables", "shown"),
    [
        ({"LANG": "pt_BR.UTF-8"}, "1.234,5"),
        ({"LANG": "de_DE@euro"}, "1.234,5"),
        ({"LANG": "fr_FR.UTF-8"}, "1 234,5"),
        ({"LANG": "de_CH"}, "1'234.5"),
        ({"LANG": "en_BR"}, "1.234,5"),
        ({"LANG": "en_US.UTF-8", "LC_NUMERIC": "de_DE.UTF-8"}, "1.234,5"),
        ({"LANG": "pt_BR", "LC_NUMERIC": "pt_BR", "LC_ALL": "C.UTF-8"}, "1,234.5"),
        ({"LC_ALL": "C", "RIG_LOCALE": "pt-BR"}, "1.234,5"),
        ({"LANG": "de", "LC_ALL": ""}, "1.234,5"),
        ({"LANG": "pt_BR", "RIG_LOCALE": "../no such"}, "1.234,5"),
        ({"LANG": "Klingon"}, "1,234.5"),
    ],
)
def test_the_locale_is_the_readers(no_variables, monkeypatch, variables, shown):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert figure("1,234.5") == shown


def test_with_no_variable_the_computers_settings_say(no_variables, monkeypatch):
    with monkeypatch.context() as mac:
        mac.setattr(sys, "platform", "darwin")
        mac.setattr(subprocess, "run", lambda *_, **__: SimpleNamespace(stdout="en_US@rg=dezzzz\n"))
        assert system.users_locale() == "en_DE"
    monkeypatch.setattr(system, "users_locale", lambda: "pt-BR")
    assert figure("1,234.5") == "1.234,5"


@pytest.mark.parametrize(
    ("stored", "brazilian", "english"),
    [
        ("hang 2.595 kg in all", "hang 2,595 kg (2595 g) in all", "hang 2.595 kg (2595 g) in all"),
        ("0.595 kg, or 2.5 kg.", "0,595 kg, or 2,5 kg.", "0.595 kg, or 2.5 kg."),
        ("250,000 cycles (5.985 mm)", "250.000 cycles (5,985 mm)", "250,000 cycles (5.985 mm)"),
        ("3,000 rpm, 7.9% at -1.5", "3.000 rpm, 7,9% at -1,5", "3,000 rpm, 7.9% at -1.5"),
        ("1,200 kPa, 1.125 kV", "1200 kPa, 1,1250 kV", "1200 kPa, 1.1250 kV"),
        ("1,200.5 hours", "1.200,5 hours", "1,200.5 hours"),
    ],
)
def test_a_quantity(monkeypatch, stored, brazilian, english):
    assert readable(stored) == english
    monkeypatch.setenv("RIG_LOCALE", "pt_BR")
    assert readable(stored) == brazilian


@pytest.mark.parametrize(
    "text",
    [
        "specimen 1.250 and A-1.500 of 'bars of 5.985 mm'",
        "controller 0.1.0 at 192.168.0.10:502, on /dev/serial/usb-0:1.2 or 1.5/x, since 12:30:01.250",
        "1.250: held",
        "write max_kg = 2.595",
        "Specimen bar 1.500 mm, step 2 of 2: ",
    ],
)
def test_what_is_no_quantity_stays(in_brazil, text):
    assert readable(text) == text


def test_a_prompt_keeps_its_label_and_the_lists_own_columns(in_brazil):
    stored = "Mount specimen 2.595 again (5.985 mm, Width 12.500 mm, 1,200 cycles so far) and hang 2.595 kg in all"
    assert readable(f"{stored} (250.5 MPa), then confirm.", "2.595") == (
        "Mount specimen 2.595 again (5,985 mm, Width 12.500 mm, 1.200 cycles so far) and hang 2,595 kg (2595 g) in all "
        "(250,5 MPa), then confirm."
    )


def test_an_event_keeps_what_people_wrote(in_brazil):
    def shown(event):
        return readable_event(sentence(event, "MPa"), event)

    note = "hung 2.595 kg with rig measure --force"
    assert shown(events.Noted(note, "ana")) == f"note by ana: {note}"
    assert shown(events.Held("over 61.5 °C", "ana")) == "HELD by ana: over 61.5 °C"
    assert shown(events.Held("over 61.5 °C")) == "HELD: over 61,5 °C"
    assert shown(events.Mounted("bar 1.500", 5.985, "ana")) == "specimen bar 1.500 (5,985 mm) mounted by ana"
    assert in_dashboard_words(f"{note}. Leave out --mass.", note) == f"{note}. Leave out mass."


@given(st.sampled_from(LOCALES), st.integers(1, 999_999), st.sampled_from([1, 10, 1000]))
def test_what_is_shown_can_be_typed_back(locale, digits, per_unit):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RIG_LOCALE", locale)
        value, small = digits / per_unit, digits / 1000
        assert typed_cycles(figure(f"{digits:,}")) == digits
        assert typed_stress(typeable(f"{value:g}")) == typed_life(typeable(f"{value:,.13g}")) == value
        assert typed_diameter(readable(f"{small:g} mm")) == typed_mass(readable(f"{small:g} kg")) == small


def test_what_is_typed_is_never_guessed(in_brazil):
    assert {typed_mass(each) for each in ("2,595", "2.595", "2595 g")} == {2.595}
    assert {typed_cycles(each) for each in ("2,595", "2.595", "2 595")} == {2595}
    for read, text in ((typed_mass, "2 595"), (typed_stress, "2,595"), (typed_life, "2.595")):
        with pytest.raises(InputError):
            read(text)


def test_the_commands_show_the_readers_numbers_and_json_stays(rig, in_brazil):
    with Database("rig.db", create=True, durable=False) as database, controlling(database, bending([(300, 250_000)])):
        until(lambda: "hang 2,595 kg (2595 g) in all" in " ".join(rig("status").out.split()))
        assert "hang 2.595 kg in all" in rig("status", "--json").json["stations"][0]["prompt"]
        answer = rig("measure", "RB1", "5,985", "--label", "1.250").out
        assert "specimen 1.250 (5,985 mm) and hang 2,575 kg (2575 g)" in answer
        assert "(5.985 mm) and hang 2.575 kg in all" in rig("measure", "RB1", "5.985", "--json").json["answer"]
        assert "5,125 mm is far from" in rig("measure", "RB1", "5.125").err
        assert "1.500 mm deep" in rig("note", "1.500 mm deep").out
        assert rig("confirm", "RB1", "--mass", "2575 g").code == rig("hold", "RB1", "--reason", "at 1.5 mm").code == 0
        until(lambda: "held: at 1.5 mm" in rig("status").out)
        assert "250.000" in rig("status").out
        assert "specimen 1.250 (5,985 mm) mounted" in rig("log").out and "1.500 mm deep" in rig("shift").out
        assert "(5.985 mm) mounted" in rig("log", "--json").out


@pytest.mark.slow
def test_the_risks_in_the_log_are_rigs_own_words(rig, in_brazil):
    rig("run", CONFIG / "practice.toml", "--simulate", "--stations", 1)
    assert "At shape 1,79" in rig("log").out and "At shape 1.79" in rig("log", "--json").out


def test_the_answer_to_a_hold(rig, in_brazil, monkeypatch):
    monkeypatch.setattr(holds, "give", lambda *_: "EN1: held. Its oven or supply stays set to 480.5 K")
    assert "480,5 K" in rig("hold", "EN1").out and "480.5 K" in rig("hold", "EN1", "--json").out


def test_the_masses_that_check_shows(rig, in_brazil):
    shown = rig("check", CONFIG / "practice.toml", "--bench", CONFIG / "bench-bending.toml").out
    assert "2,160 (2160 g)" in shown and "5.000" in shown


@pytest.mark.parametrize(
    "options", ["fit --life 1.500", "fit --life=1.500", "damage --law inverse-power --step 250:1.500 --step 180:100"]
)
def test_an_analysis_says_how_it_read_a_number_that_reads_two_ways(rig, options):
    table = DATA / ("sae8620-steps.csv" if "damage" in options else "pet-bottles.csv")
    assert "is read as 1.5, with a decimal point. If you meant 1500" in rig("analyze", *options.split(), table).err
    assert "is read as" not in rig("analyze", *options.replace("1.500", "1500").split(), table).err
    assert "with a decimal point" in rig("analyze", *options.replace("1.500", "1,500").split(), table).refusal


def test_an_analysis_tells_a_brazilian_that_its_numbers_are_english(rig, in_brazil):
    assert "1,500 is fifteen hundred" in rig("analyze", "fit", DATA / "pet-bottles.csv").err
    assert "fifteen hundred" not in rig("analyze", "fit", DATA / "pet-bottles.csv", "--json").err
