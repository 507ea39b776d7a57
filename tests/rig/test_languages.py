"""Messages in another language: the catalogue, a lab's own file, stored texts and plots."""

import copy
import json
import pickle
from dataclasses import replace
from datetime import date
from string import Formatter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.text import Text

from analysis.errors import InputError
from analysis.fitting.entry import fit
from analysis.planning.risks import Beyond, Limits, Risks
from analysis.plots.canvas import Labels, drawn
from analysis.plots.probability import probability_plot
from analysis.plots.stress_life import stress_life_plot
from analysis.words import ENGLISH, Numeral, Words, plural, words
from drivers import faults
from drivers.faults import Kind, fault
from rig import events as e
from rig.files.criteria import Criterion, Tolerance
from rig.journal.codec import encode
from rig.languages.catalogue import language_of
from rig.languages.po import SHIPPED, read_translations
from rig.languages.templates import all_templates, starter, stored_templates, templates_in
from rig.meter import Meter
from rig.views.sentences import channel_in_words, sentence
from rig.views.stored_words import Recogniser, stored

STEPS = (e.StepRun(300.5, 12_000, 3),)
SPECIMEN, PROGRESS = e.Specimen(1, "A1", (e.Step(300.5, 20_000),)), e.Progress(STEPS)
RISKS = Risks(
    2,
    1000,
    0.05,
    0.05,
    0.06,
    0.04,
    0,
    0,
    "the lives are Weibull with shape 1.5 to 3 or lognormal with sigma 0.4, and the slope is -5 to -3",
    (
        Beyond("shape 2 if acceptable and shape 3 if rejectable, with the same B10", 0.1, 0.001),
        Beyond("slope -6.5", 0.1, 0.1),
    ),
    Limits(20, -2.5, 2.5, 0.1),
)
REASON = (
    "3 got past 1,000 and 1 failed by then. In the order they were started, the evidence is not yet enough: the LLR "
    "of 0.10 is between -2.94 (accept) and 2.94 (reject). Beware: the stresses run from 1 to 2.5, and with no "
    "[sequential.acceleration] they are taken as one."
)
CHANGES = (
    "about.lot: nothing -> 'a or b'",
    "profile[1].specimens: 3 -> 4",
    "profile[2]: added, with 3 specimens: 100 cycles at 300.5 MPa, 2.5 hours at 320 MPa and 2 more steps",
    "profile[1], step 2: 100 cycles at 300 MPa -> nothing",
    "list: A1 added",
    "list: A1, diameter: 6.1 -> 6.2",
    "list: and 3 more changes",
)
EVENTS = [
    *(e.Assigned(SPECIMEN), e.Replanned(SPECIMEN), e.Measured("A1", 6.5, "Ana"), e.GivenUp("Ana", "x")),
    *(e.Reidentified(1, "A1", "A2", 6.5, "Ana", "x"), e.SetAside(SPECIMEN, PROGRESS, "Ana"), e.Withdrawn(1)),
    *(e.Prompted("start", ""), e.CabinetAsked("Ana"), e.Paused("its cabinet is needed for another station")),
    *(e.Mounted("A1", 6.5, "Ana"), e.StepBegun(1, 300.5, 0, 2.5), e.Starting(0, 0), e.Running(), e.Running(True)),
    *(e.Stopping("the step is done", 1, 1), e.CountDoubted(1, 1, True), e.CountBridged(1, 1, 1), e.Turned(1, 1, 1)),
    *(e.Stopped(1, 1, 1, 1), e.StopUnconfirmed(), e.Held("x", "Ana"), e.Faulted("the air supply is low")),
    e.LimitPassed("the temperature is 80.5 °C, above its limit of 80", "warn"),
    e.LimitPassed("the peak is 512.5 kPa, outside its tolerance band of 490 to 510", "warn"),
    e.LimitPassed(str(e.Calibration("machine", date(2020, 1, 1)).warning(2e9)), "warn"),
    e.Held("the bench was stopped: on s1, the strain is 1.5 , below its limit of 2"),
    *(e.Resumed("Ana"), e.Ending("broke"), e.Outcome(1, "A1", "campaign ended", STEPS, "the verdict is accept")),
    e.Outcome(1, "A1", "broke", STEPS, "the range of strain drifts 5% from its baseline: it read 1.5 mm against 1.2"),
    *(e.Corrected(1, "A1", status, STEPS, "Ana", "x") for status in ("failed", "censored", "invalid")),
    *(e.Forced(what, "A1", "Ana", 1, 2) for what in ("label", "diameter", "stress", "life", "verdict", "at rest")),
    *(e.Noted("x", "Ana"), e.Acknowledged(1, "Ana"), e.Tested(4, "continue", 0.1, REASON, False, ())),
    e.Tested(
        4,
        "accept",
        -3,
        "4 got past 1,000 and 0 failed by then. The plan allows 0 to fail, of 4, so at least 90% survive 1,000, at "
        "95% confidence.",
        False,
        (),
    ),
    e.ShapeContradicted(
        "The lives contradict the plan's shape, so its risks may not hold. They are over a million times as likely "
        "with more scatter than inverse Weibull with shape 2.5."
    ),
    *(e.Assessed(RISKS), e.ControllerStarted("1.0", ""), e.Outage(1e6, False), e.Submitted("Ana", 1)),
    *(e.ControllerStopped("the controller was shut down"), e.CampaignEnded("failure 3 was to be the last")),
    *(e.Reordered(1, 1, "Ana"), e.Listed(()), e.Amended("", (), CHANGES, "Ana", "x"), e.Extended()),
    *(e.Closed("Ana", "x"), e.Chosen(1, 300.5, "Ana"), e.RetestAsked(SPECIMEN, PROGRESS, "Ana"), e.Lent()),
    *(e.Examined(1, "A1", "Ana", "x", "y", "z", (1, 2)), e.Returned(), e.OutOfService("Ana", "x"), e.InService("Ana")),
    *(e.BenchChanged("", ("s1: added", "s2: changed"), "Ana"), e.Instrumented(1, ())),
    *(e.BaselineSet("force", "range", 1.5, 0, "N", 1), e.ChannelBack("force", 1)),
    e.CriterionMet("force", "force is above 5.5 N or below 3 N", "it read 6 N", STEPS),
    *(e.ChannelLost("force", "its stream has not started", 1), e.Gap(("force",), 1, 2, "the daq dropped 1,200 scans")),
]
TEXTS = {
    "what": "no controller ran",
    "why": "it could not be watched (no controller ran)",
    "side": "above",
    "name": "oil",
    "unit": "°C",
}
HEADER = 'msgid ""\nmsgstr ""\n"Language: pt_BR\\n"\n\n'
SCANS = 'msgid "the daq dropped {count:,} scans"\n'


@pytest.fixture(scope="module")
def shipped():
    return language_of("pt")


@pytest.fixture
def pt(shipped):
    shipped.untranslated.clear()
    return shipped


@pytest.fixture(scope="module")
def recogniser():
    return Recogniser(stored_templates())


def fields_of(template):
    return {name: spec for _, name, spec, _ in Formatter().parse(template) if name}


def own(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "lab.po").write_bytes(text.encode(encoding))
    return language_of(str(path))


def test_portuguese_has_every_template_and_no_other():
    assert set(read_translations(SHIPPED["pt"]).entries) == set(all_templates()), "run python -m rig.languages"
    assert starter("pt").decode() == SHIPPED["pt"].read_text(encoding="utf-8")


def test_a_template_must_be_a_literal():
    with pytest.raises(ValueError, match="line 1"):
        list(templates_in('words(f"{a}")', "a.py"))


def test_every_kind_of_event_is_tried():
    assert {type(each) for each in EVENTS} == set(e.Event.__subclasses__())


@pytest.mark.parametrize("event", EVENTS, ids=lambda each: type(each).__name__)
def test_an_event_is_said_in_portuguese(event, pt):
    for meter in (Meter(), Meter("hours", 0.1)):
        if english := sentence(event, "MPa", meter=meter):
            assert pt.say(english) != english == ENGLISH.say(english)
    assert not pt.untranslated


@pytest.mark.parametrize("kind", Kind)
def test_a_fault_is_said_in_portuguese(kind, pt):
    values = {name: TEXTS.get(name, 1234.5 if spec else 99) for name, spec in fields_of(faults._WORDS[kind]).items()}
    for code in range(1, 9):
        cause = str(fault(kind, **values | {"code": code}))
        assert cause not in pt.say(sentence(e.Faulted(cause), "MPa"))
    assert not pt.untranslated


def test_stored_numbers_and_channels_are_translated(pt):
    said = pt.say(stored("the speed is 3000.5 rpm, above its limit of 2900"))
    assert said == "a leitura de rotação é 3000,5 rpm, acima do limite de 2900"
    assert pt.say(stored("the daq dropped 1,200 scans")) == "o sistema de aquisição perdeu 1\u202f200 varreduras"
    assert [pt.say(channel_in_words(each)) for each in ("force", "shape")] == ["força", "shape"]


def test_unknown_stored_text_is_shown_as_recorded(pt):
    assert pt.say(stored("it could not be watched (COM3: error 1.5)")).endswith("(COM3: error 1.5)")
    assert pt.untranslated == {"COM3: error 1.5"}


@pytest.mark.parametrize("typed", ["the step is done", "{count} {0} }", "1,234.5", "held or held. held", "shape"])
def test_what_a_person_typed_is_unchanged(typed, pt):
    for event, times in (
        (e.Held(typed, typed), 2),
        (e.Noted(typed, typed), 2),
        (e.Outcome(1, typed, "removed", STEPS, typed, typed), 3),
        (e.Corrected(1, typed, "invalid", STEPS, typed, typed), 3),
        (e.CampaignEnded(str(e.Closed(typed, typed).in_words)), 2),
        (e.Amended("", (), (f"about.lot: nothing -> {typed!r}", f"list: {typed} added"), typed, typed), 4),
    ):
        assert pt.say(sentence(event, "MPa")).count(typed) == times


@given(st.sampled_from(stored_templates()), st.floats(-1e12, 1e12), st.integers(0, 10**7), st.text(max_size=12))
def test_recognising_gives_back_the_same_english(recogniser, template, number, count, typed):
    template = template if isinstance(template, str) else template[count != 1]
    texts = dict.fromkeys(("label", "name", "by", "note", "station"), typed)
    text = template.format(**{n: number if spec else texts.get(n, count) for n, spec in fields_of(template).items()})
    if found := recogniser.recognised(text):
        assert ENGLISH.say(found) == text
    else:
        assert not any(map(str.isalpha, template.format_map(dict.fromkeys(fields_of(template), 0))))


def test_criteria_and_risks_are_translated(pt):
    criterion = Criterion(channel="force", of="mean", drift=1.5, settle_cycles=1000, for_s=2.5)
    for english in (criterion.in_full(), Tolerance(peak_percent=2.5).in_full(), RISKS.in_words(), RISKS.excess()):
        assert pt.say(english) != english == ENGLISH.say(english)
        assert not any(f"{digit}.5" in pt.say(english) for digit in "0123456789")
    assert not pt.untranslated


def test_words_are_stored_and_copied_as_text(pt):
    for text in (RISKS.in_words(), Meter().heading, Meter().words(1200), stored("held"), Numeral("1.5")):
        for again in (copy.deepcopy(text), pickle.loads(pickle.dumps(text))):
            assert (again, pt.say(again)) == (text, pt.say(text))
        assert json.dumps(encode(e.Held(text))) == json.dumps(encode(e.Held(str(text))))


@pytest.mark.parametrize("name", ["pt_BR", "pt-BR", "PT"])
def test_portuguese_goes_by_several_names(name):
    assert language_of(name).say(Meter("hours", 0.1).words(12345)) == "1\u202f234,5 horas"


def test_english_is_as_written():
    english = language_of("en")
    assert [english.say(sentence(each, "MPa") or "") for each in EVENTS] == [
        sentence(each, "MPa") or "" for each in EVENTS
    ]
    assert not english.untranslated


@pytest.mark.parametrize("name", ["es", "klingon", "", "missing.po"])
def test_an_unknown_language_is_refused(name):
    with pytest.raises(InputError, match=r"no language|no such file"):
        language_of(name)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_labs_terms_lie_over_ours(tmp_path, encoding):
    text = f'{HEADER}{SCANS}msgstr "até {{count}}"\n\n#, fuzzy\nmsgid "held"\nmsgstr "x"\n\nmsgid "force"\nmsgstr ""\n'
    language = own(tmp_path, text.replace("\n", "\r\n"), encoding)
    said = [language.say(stored(each)) for each in ("the daq dropped 1,200 scans", "held", "force")]
    assert said == ["até 1\u202f200", "em espera", "força"]
    assert language.say(words("the daq dropped {count:,} scans", count=1200)) == said[0]


def test_a_starter_is_a_language_with_nothing_translated(tmp_path):
    german = own(tmp_path, starter("de").decode())
    assert german.say(plural("{count} result", "{count} results", 2)) == "2 results"
    assert (german.say(Numeral("1,234.5")), german.untranslated) == ("1\u202f234,5", {"{count} result"})


@pytest.mark.parametrize(
    ("text", "refusal"),
    [
        *(
            (f'{HEADER}{SCANS}msgstr "{each}"', "line 5: .*no placeholder")
            for each in ("{n}", "{count.real}", "{count[0]}", "{count!r}", "{}")
        ),
        (f'{HEADER}{SCANS}msgstr "x"', "line 5: .*lacks {count}"),
        (f'{HEADER}{SCANS}msgstr "{{count:zz}}"', "line 5: .*not a format"),
        (f'{HEADER}{SCANS}msgstr "{{count"', "line 5: a brace"),
        (f'{HEADER}{SCANS}msgstr "{{count}}', "line 6: .*quotation marks"),
        (f"{HEADER}{SCANS}", "line 5"),
        (f'msgstr "x"\n{HEADER}', "line 1"),
        (f'{SCANS}msgstr "{{count}}"', "line 1: .*Language"),
        (HEADER.replace("pt_BR", "zz"), "line 3: .*Language"),
        (HEADER[:-1] + '"Plural-Forms: nplurals=2; plural=n;\\n"\n', "line 4: Plural-Forms"),
        pytest.param("#" * 5_000_001, "5 MB", id="large"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, text, refusal):
    with pytest.raises(InputError, match=rf"lab\.po: .*{refusal}"):
        own(tmp_path, text)


def test_a_fit_and_its_plots_are_translated(pt):
    stress = np.repeat([300.5, 350.5, 400.5], 3)
    life = 1e6 * (stress / 300) ** -6 * np.tile([0.7, 1, 1.4], 3)
    fitted = fit(life, stress=stress, law="inverse-power", intervals="likelihood")
    assert fitted.warnings
    assert all(pt.say(each) != each for each in (*fitted.warnings, fitted.in_words))
    for plot in (probability_plot, stress_life_plot):
        drawn(figure := plot(fitted, replace(Labels(), language=pt)), "svg")
        shown = " ".join(each.get_text() for each in figure.findobj(Text))
        assert "forma" in shown
        assert not any(each in shown for each in (".", "ailed", "bounds", "Life", "Stress"))
    assert not pt.untranslated


def test_why_there_is_no_estimate_is_translated(pt):
    with pytest.raises(InputError) as refusal:
        fit([100.0, 200.0], failed=[False, False])
    assert isinstance(why := refusal.value.args[0], Words)
    assert pt.say(why).startswith("nenhum corpo de prova falhou")
