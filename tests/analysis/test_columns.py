"""Every column of a table is read, is harmless, or is named; and none that may hold outcomes is passed over."""

import itertools
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from analysis.errors import InputError
from analysis.table.numbers import parse_number
from analysis.table.read import read_life_table
from analysis.table.remarks import outcome_said
from analysis.table.run_outs import likely_run_out

ROWS = [
    (340, 273100, True),
    (250, 10**7, False),
    (310, 447100, True),
    (310, 1809600, True),
    (280, 10**7, False),
    (280, 3120450, True),
]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "lives.csv"

    def read(text, **options):
        path.write_text(text, encoding="utf-8")
        return read_life_table(path, **options)

    return read


def table(header="stress;cycles;status", failed="failed", ran_out="censored", rows=ROWS):
    return "\n".join([header, *(f"{s};{n};{failed if f else ran_out}" for s, n, f in rows)])


def with_column(header, cells, base=None):
    lines = (base or table()).split("\n")
    return "\n".join(
        f"{line};{cell}"
        for line, cell in zip(lines, [header, *itertools.islice(itertools.cycle(cells), len(lines) - 1)], strict=True)
    )


ALL_FAILED = "\n".join(["stress;cycles", *(f"{s};{n}" for s, n, f in ROWS if f)])


def found(read_table):
    return [(life.steps[0].stress, life.total, life.failed) for life in read_table.lives]


@pytest.mark.parametrize(
    ("header", "failed", "ran_out"),
    [
        ("Spannung [MPa];Lastwechsel;Ergebnis", "Bruch", "Durchläufer"),
        ("Spannungsamplitude;Schwingspielzahl N;Befund", "gebrochen", "kein Bruch"),
        ("Contrainte (MPa);Nombre de cycles;Résultat", "Rompue", "Non rompue"),
        ("Contrainte;Durée de vie;État", "rupture", "pas de rupture"),
        ("Esfuerzo;Ciclos hasta la falla;Estado", "Rotura", "Sin rotura"),
        ("Tensión [MPa];Número de ciclos;Resultado", "falló", "no falló"),
        ("Tensão alternada;Ciclos;Situação", "fraturou", "não fraturou"),
        ("Stress Sa [MPa];Cycles N [-];Event", "Failure", "RunOut"),
        ("\u03c3a (MPa);Nf;status", "failed (machine stopped)", "run-out (machine stopped)"),
        ("\u03c3_max;N_f;status", "broke at the fillet", "stopped, no crack"),
        ("Δ\u03c3 [N/mm²];N [-];status", "", "→"),
        ("Smax;N;Event", "1.00", "0.00"),
        ("StressAmplitude;CyclesToFailure;is_runout", "False", "True"),
        ("max_stress_mpa;fatigue_life_cycles;censored", "0,00", "1,00"),
        ("stress;Zyklen;Durchläufer", "nein", "ja"),
        ("stress;Zyklen;Bruch", "x", ""),
        ("stress;cycles;Rupture", "oui", "non"),
        ("stress;cycles;Falla", "sí", "no"),
        ("stress;cycles;run-out", "", "*"),
        ("stress;cycles;run-out", "-", "->"),
        ("stress;cycles;failed", "T", "F"),
        ("stress;cycles;censoring", "None", "Right censored"),
    ],
)
def test_headers_and_outcomes_in_five_languages(read, header, failed, ran_out):
    lives = read(table(header, failed, ran_out))
    assert (found(lives), lives.warnings) == (ROWS, ())


@pytest.mark.parametrize(
    ("remark", "said"),
    [
        ("did not break", "censored"),
        ("Versuch abgebrochen", "censored"),
        ("ensaio interrompido sem falha", "censored"),
        ("not a run-out", "failed"),
        ("uncensored", "failed"),
        ("left-censored", "left"),
        ("censura à esquerda", "left"),
        ("Interval", "interval"),
        ("run-out, then failed on retest", None),
        ("stopped: machine failure", None),
        ("power failure", None),
        ("failed?", None),
        ("not stopped", None),
        ("OK", None),
        ("test stopped at 1e7 cycles", "censored"),
        ("burr removed", None),
        ("stopped overnight", None),
        ("run-out 0.02 mm", None),
    ],
)
def test_what_a_remark_says(remark, said):
    assert outcome_said(remark) == said


@pytest.mark.parametrize(
    "spelt",
    [">1e7", "> 10 000 000", "≥10^7", "1e7+", "10⁷ →", "1\u00d710⁷*", "10000000 (run-out)", "1e7 DL", ">1*10**7"],
)
def test_a_mark_beside_the_life(read, spelt):
    text = "\n".join(["stress;cycles", *(f"{s};{n if f else spelt}" for s, n, f in ROWS)])
    assert found(read(text)) == ROWS


def test_a_star_on_a_short_life_is_explained_or_asked_about(read):
    text = "cycles\n500*\n900\n"
    with pytest.raises(InputError, match=r'--outcome "\*=censored"'):
        read(text)
    for lives in (read(text, meanings={"*": "censored"}), read(text + "* did not fail\n")):
        assert [life.failed for life in lives.lives] == [False, True]


@pytest.mark.parametrize(
    ("header", "failed", "ran_out", "options"),
    [
        ("remarks", "", "run-out (machine stopped)", {"columns": {"status": "3"}}),
        ("Bemerkung", "poliert", "Durchläufer, ausgebaut", {"columns": {"status": "3"}}),
        ("Comment", "Failure", "RunOut", {"columns": {"status": "3"}}),
        ("mark", "", "*", {"columns": {"censored": "3"}}),
        ("", "", "→", {"columns": {"censored": "3"}}),
        ("k", "", "x", {"columns": {"censored": "3"}}),
        ("q", "x", "o", {"columns": {"failed": "3"}}),
        ("Type", "F", "S", {"columns": {"status": "3"}}),
        ("Operator remark", "", "R/O", {"columns": {"status": "3"}}),
        ("Stopped by", "break", "counter", {"columns": {"status": "3"}, "meanings": {"counter": "censored"}}),
        ("censor", "1.0", "0.0", {"columns": {"failed": "3"}}),
        ("d", "2", "1", {"columns": {"status": "3"}, "meanings": {"2": "failed", "1.0": "censored"}}),
        ("wynik", "pękła", "cała", {"columns": {"status": "3"}, "meanings": {"pękła": "failed", "Cała": "censored"}}),
        (
            "Fracture location",
            "fillet",
            "-",
            {"columns": {"status": "3"}, "meanings": {"fillet": "failed", "-": "censored"}},
        ),
    ],
)
def test_a_column_that_may_hold_outcomes_stops_the_reading(read, header, failed, ran_out, options):
    text = table(f"stress;cycles;{header}", failed, ran_out)
    with pytest.raises(InputError, match=rf"column 3.*{header}.*--column.*--ignore-column 3"):
        read(text)
    assert found(read(text, **options)) == ROWS
    assert "--run-out 10000000" in read(text, ignored=["3"]).warnings[0]


cells = st.text("abnoxRF012*->é ", max_size=4)


@pytest.mark.slow
@given(st.text("abcdefimnorstu ", max_size=8), cells, cells)
def test_whatever_marks_the_run_outs_is_never_passed_over_in_silence(read, header, failed, ran_out):
    with suppress(InputError):
        lives = read(table(f"stress;cycles;{header}", failed, ran_out))
        assert lives.warnings or {column.role for column in lives.columns} & {"status", "failed", "censored"}


@pytest.mark.parametrize("base", [table(), ALL_FAILED], ids=["with outcomes", "without"])
@pytest.mark.parametrize(
    ("header", "values", "role"),
    [
        ("Date", ["2024-01-05", "05.02.2024"], "date"),
        ("when", ["1/2/24", "3/2/24 10:15"], "date"),
        ("Operator", ["RO", "F", "S"], "operator"),
        ("Prüfer", ["Bruch", "Meier"], "operator"),
        ("Machine", ["0", "1"], "machine"),
        ("#", ["1", "2", "3", "4", "5", "6"], "identifier"),
        ("Serial", ["RO-1", "RO-2", "RO-3", "A4", "A5", "A6"], "identifier"),
        ("Test no.", ["11", "12", "17", "18", "21", "25"], "identifier"),
        ("R", ["-1"], "constant"),
        ("Material", ["SAE 8620"], "constant"),
        ("Frequency", ["30"], "constant"),
        ("Smax", ["400"], "constant"),
        ("Diameter (mm)", ["6.01", "5.98"], "size"),
        ("Notes", [""], "empty"),
    ],
)
def test_a_harmless_column_changes_nothing(read, base, header, values, role):
    lives = read(with_column(header, values, base))
    assert (found(lives), lives.warnings, lives.columns[-1].role) == (found(read(base)), (), role)


@pytest.mark.parametrize("base", [table(), ALL_FAILED], ids=["with outcomes", "without"])
@pytest.mark.parametrize(
    ("header", "values", "advice"),
    [
        ("R", ["-1", "0"], "--where R=-1"),
        ("Stress ratio", ["0,1", "0,5"], '--where "Stress ratio=0,1"'),
        ("Werkstoff", ["C", "S"], "--where Werkstoff=C"),
        ("Side", ["left", "right"], "--where Side=left"),
        ("colour", ["red", "blue"], "--where colour=red"),
        ("Temperature", ["20", "300"], "--column second_stress="),
        ("Freq", ["3", "9", "4", "7", "12", "2"], "--column count="),
        ("n", ["5"], "--column count="),
        ("start time", ["100", "200", "700"], "--column last_intact="),
        ("Lastwechsel", ["120", "130", "170"], "--column life="),
        ("hardness", ["31.2", "33.9", "30.1", "35.5", "36.1", "29.0"], "--ignore-column"),
        ("Notes", ["invalid, scratched", "", ""], "read like the rest"),
    ],
)
def test_a_column_that_may_matter_is_named(read, base, header, values, advice):
    text = with_column(header, values, base)
    (warning,) = read(text).warnings
    assert f"'{header}'" in warning and advice in warning
    assert (found(read(text)), read(text, ignored=[header]).warnings) == (found(read(base)), ())


def test_a_remark_against_the_status_is_not_passed_over(read):
    assert "Check which is right" in read(with_column("notes", ["run-out", ""])).warnings[0]
    with pytest.raises(InputError, match="seems to say who failed"):
        read(with_column("notes", ["run-out", ""], table(failed="")))


def test_an_empty_column_of_outcomes_is_named(read):
    assert "'Ergebnis' is empty" in read(with_column("Ergebnis", [""], ALL_FAILED)).warnings[0]


def test_flags_that_seem_to_be_the_wrong_way_round(read):
    rows = [*ROWS, (250, 10**7, False)]
    assert "means the opposite" in read(table("stress;cycles;censored", "1", "0", rows)).warnings[0]


def test_where_picks_rows(read):
    text = with_column("Lot", ["A+", "A-", "B"], with_column("R", ["0,10", "\u22121"]))
    assert found(read(text, where={"r": "0.1"})) == ROWS[::2]
    both = read(text, where={"R": "-1", "Lot": ["a-", "B"]})
    assert (found(both), both.warnings) == ([ROWS[1], ROWS[5]], ())
    with pytest.raises(InputError, match=r"no row has 'A' under 'Lot'. It has: A\+, A-, B"):
        read(text, where={"Lot": "A"})
    assert "nothing under 'Lot' (3)" in read(with_column("Lot", ["A", ""]), where={"Lot": "A"}).warnings[0]


def test_where_keeps_a_specimen_whole(read):
    text = "id,lot,stress,life,status\na,7,200,10,survived\n,,250,5,failed\na,8,200,9,failed\n"
    assert [life.total for life in read(text, where={"lot": "7"}).lives] == [15]
    with pytest.raises(InputError, match="cut its life short"):
        read(text, where={"stress": "250"})


@pytest.mark.parametrize(
    ("longest", "limit"),
    [
        ([1e7, 1e7], 1e7),
        ([10000412, 10003050, 10021000], 1e7),
        ([9999870, 10000130], 9999870),
        ([5000231, 5000256, 5000246, 10000248], 5e6),
        ([1e7], 1e7),
        ([7340000, 7340000], 7340000),
        ([7340000, 7341000, 7352000], 7340000),
        ([7340000, 8120000], None),
    ],
)
def test_run_outs_that_nothing_marks(read, longest, limit):
    lives = [41200, 88900, 126500, 214000, 590300, 1402700, 3151800, *map(int, longest)]
    text = "\n".join(["cycles", *map(str, lives)])
    assert [each.split()[-1] for each in read(text).warnings] == ([f"{limit:.0f}."] if limit else [])
    if limit:
        censored = read(text, run_out=limit)
        assert ([life.total for life in censored.lives if not life.failed], censored.warnings) == (longest, ())


@pytest.mark.parametrize("size", [10, 50, 2000])
def test_lives_that_all_ended_in_failure_seldom_look_like_run_outs(size):
    dice = np.random.default_rng(size)
    alarms = sum(bool(likely_run_out(np.ceil(1e6 * dice.weibull(2, size)).tolist())) for _ in range(300))
    assert alarms <= 15


@pytest.mark.parametrize(
    "text", ["id,cycles\nA (run-out),90\nB,50\n", "id,cycles\nA*,90\nB,50\n", "cycles\n50\n# run-outs\n90\n"]
)
def test_run_outs_that_are_marked_outside_the_columns(read, text):
    assert "every row is taken as a failure" in read(text).warnings[0]


def test_a_run_out_yields_to_a_status(read):
    lives = read("cycles,status\n20,failed\n30,\n5,\n", run_out=10).lives
    assert [life.failed for life in lives] == [True, False, True]


@pytest.mark.parametrize(
    "text",
    [
        "lower,upper,count\n,10,2\n10,20,1\n20,,3\n",
        "Start time,End time,Count\n0,10,2\n10,20,1\n20,inf,3\n",
        "left,right,qty\n*,10,2\n10,20,1\n20,*,3\n",
        "last inspection,hours,Event,Anzahl\n,10,Left,2\n10,20,Interval,1\n,15,Right,0\n,20,Right,3\n",
        "last_intact,life,count\n,<10,2\n10,20,1\n,>20,3\n",
    ],
)
def test_failures_found_at_inspections(read, text):
    lives = [(life.last_intact, life.total, life.failed) for life in read(text).lives]
    assert lives == [(0, 10, True)] * 2 + [(10, 20, True)] + [(None, 20, False)] * 3


def test_an_interval_needs_its_start(read):
    with pytest.raises(InputError, match="--column last_intact"):
        read("hours,status\n10,interval\n")


@pytest.mark.parametrize(
    ("header", "cell", "unit"),
    [
        ("life (log)", "5", "log10"),
        ("log10(N)", "5", "log10"),
        ("logN", "5", "log10"),
        ("lg Nf", "5", "log10"),
        ("ln(cycles)", "11.512925464970229", "ln"),
        ("cycles ('000)", "100", "thousands"),
        ("cycles x 10^3", "100", 1000),
        ("Thousands of cycles", "100", 1000),
        ("Lastwechsel [Mio.]", "0.1", "millions"),
        ("ciclos (miles)", "100", "1e3"),
        ("N [10⁶]", "0.1", "millions"),
    ],
)
def test_lives_in_another_unit_are_asked_about(read, header, cell, unit):
    text = f"stress;{header}\n200;{cell}\n"
    with pytest.raises(InputError, match="--life-unit"):
        read(text)
    assert read(text, life_unit=unit).lives[0].total == approx(1e5)


def test_kilocycles_are_a_unit_of_their_own_until_cycles_are_needed(read):
    text = "Kilocycles\n5.733\n12.5\n"
    assert read(text).lives[0].total == 5.733 and "'Kilocycles'" in read(text).warnings[0]
    assert read(text, life_unit=1000, needs_cycles=True).lives[0].total == 5733
    with pytest.raises(InputError, match="--life-unit 1000"):
        read(text, needs_cycles=True)


@pytest.mark.parametrize(
    "text", ["Lives in thousands\ncycles\n12\n15\n", "cycles (lakh)\n12\n15\n", "Ncycles\n5.25\n6.1\n"]
)
def test_a_hint_of_another_unit_draws_a_warning(read, text):
    assert "--life-unit" in read(text).warnings[0]


@given(st.integers(1, 9999), st.integers(0, 12), st.sampled_from(["x10^", " \u00d7 10^", "·10**", "*10^", "\u00d710"]))
def test_powers_of_ten(thousandths, power, times):
    raised = str(power).translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")) if times.endswith("0") else power
    factor = f"{thousandths / 1000:.3f}"
    value = float(f"{factor}e{power}")
    assert parse_number(f"{factor}{times}{raised}", "point") == value
    assert parse_number(f"{factor.replace('.', ',')}{times}{raised}", "comma") == value
    assert parse_number(f"{factor}{times}{raised}", "comma") is None


@pytest.mark.parametrize(
    ("header", "cells", "stresses"),
    [
        ("Temperature (°C)", (-40, 85), [233.15, 358.15]),
        ("temp_c", (0, 85), [273.15, 358.15]),
        ("T (C)", (0, 85), [273.15, 358.15]),
        ("Temperatur [℃]", (0, 85), [273.15, 358.15]),
        ("Degrees Celsius", (0, 85), [273.15, 358.15]),
        ("Temp [°F]", (32, 212), [273.15, 373.15]),
        ("stress", (-300, -250), [300, 250]),
    ],
)
def test_stresses_that_are_converted(read, header, cells, stresses):
    lives = read(f"{header},hours\n{cells[0]},900\n{cells[1]},200\n", needs_stress=True)
    assert [life.steps[0].stress for life in lives.lives] == stresses and f"'{header}'" in lives.warnings[0]


def test_which_of_several_columns_is_the_stress(read):
    assert found(read("Temp,Smax,cycles\n20,300,5\n20,250,9\n", needs_stress=True))[0][0] == 300
    with pytest.raises(InputError, match="stress=1 for 'Temp' or --column stress=2 for 'Smax'"):
        read("Temp,Smax,cycles\n20,300,5\n22,250,9\n", needs_stress=True)
    with pytest.raises(InputError, match="same sign"):
        read("stress,cycles\n-300,5\n250,9\n")


@pytest.mark.parametrize(
    "text",
    [
        "Lot 7 of May\n"
        "Stress amplitude   Cycles to failure   Run-out   Lot\n"
        "300                1 200 000                     L7\n"
        "250                5000000             x         L7\n",
        "Stress [MPa] Cycles [-] Outcome Lot\n300 1200000 Failed L7\n250 5000000 Censored L7\n",
        "stress cycles status\n300 1200000 failed\n250 5000000 run-out (machine stopped)\n",
        "stress\tcycles\t\tstatus\n300\t1200000\t\tF\n250\t\t5000000\tS\n",
        "stress\tcycles\tstatus\tlot\n300\t\t1200000\t\tF\t\t7\n250\t\t5000000\t\tS\t\t7\n",
        "stress\tcycles\tstatus\tlot\n300\t1200000\t\t7\n250\t5000000\tS\t7\n",
        "| stress | cycles | status |\n|---|---|---|\n| 300 | 1200000 | F |\n| 250 | 5000000 | S |\n",
        "```csv\nstress,cycles,status\n[MPa],,\n300,1200000,F\n250,5000000,S\n```\n",
        "S;N;Ergebnis\nMPa;cycles;\n300;1200000;Bruch\n250;5000000;DL\n",
    ],
)
def test_columns_lined_up_for_the_eye(read, text):
    assert found(read(text, needs_stress=True)) == [(300, 1200000, True), (250, 5000000, False)]


def test_tables_one_above_another_are_not_pooled(read):
    with pytest.raises(InputError, match="line 4: 'Lot 2' starts another table"):
        read("Lot 1,\nstress,cycles\n300,5\nLot 2,\nstress,cycles\n300,9\n")


def test_spaces_part_columns_only_where_they_must(read):
    assert [life.total for life in read("Test time\n1 200\n1 350\n").lives] == [1200, 1350]
    assert found(read(" 10 120753\n 15  9050\n", columns={"stress": "1", "life": "2"}))[1] == (15, 9050, True)


@pytest.mark.parametrize("life", ["", "run-out", "0", "inf", "1e7 ?"])
def test_no_message_advises_deleting_a_row(read, life):
    with pytest.raises(InputError) as refusal:
        read(f"stress,cycles\n300,5\n250,{life}\n")
    assert "delete" not in str(refusal.value).lower()
