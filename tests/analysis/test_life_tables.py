import io
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.errors import InputError
from analysis.lives import Exposure, Life
from analysis.table.read import read_life_table
from analysis.table.write import write_life_table
from benchmarks.fuzz_reader import fuzz

CLEAN = "specimen,life,status\nG1,182,failed\nG2,1131,failed\nG3,8350,censored\n"
BRAZILIAN = (
    "Ensaio - lote 7;;\r\n;;\r\nAmostra;Nº de ciclos;Situação\r\nG1;182;Falha\r\nG2;1.131;Falha\r\nG3;8.350;Censura\r\n"
)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "lives.csv"

    def read(content, decimal=None, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return list(read_life_table(path, decimal, **options).lives)

    return read


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , ").upper(),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "# lot 7, May\n\n" + CLEAN + "\n,,\nTotal,9663,\n",
        CLEAN.replace("1131", '"1,131"').replace("8350", '"8,350"'),
        CLEAN.replace("1131", "1 131").replace("182", "1.82E+02"),
        BRAZILIAN.encode("cp1252"),
        "ID,Cycles (n),Failed,Notes\nG1,182,1,neck\nG2,1131,yes,\nG3,8350,0,\n",
        "id,cycles,censored\nG1,182,0\nG2,1131,0\nG3,8350,1\n",
        CLEAN.replace(",", "   "),
        CLEAN.replace("status\n", "status\n-,cycles,-\n"),
        "Life\n" + CLEAN.replace("G3", "specimen,life,status\nG3"),
        "Time;10:32\nOperator;A\n" + CLEAN.replace(",", ";"),
        "CP;N (ciclos);Falhou\nG1;182;S\nG2;1.131;S\nG3;8.350;N\nMédia;3.221;\nDesvio padrão;4.467;\n",
        "specimen_id,life_cycles,F/S,last_intact\nG1,182,F,NA\nG2,1131,F,NaN\nG3,8350,S,-\n",
        'id,life,run-out,notes\nG1,182,,"at the\nneck"\nG2,1131,,\nG3,8350,x,\n',
        "status,life,specimen\nF,182,G1\n,1131,G2\nRun-out,8350,G3\n",
    ],
)
def test_a_table_as_people_save_it_reads_like_a_clean_one(read, saved):
    assert read(saved) == read(CLEAN)
    assert [(life.specimen, life.total, life.failed) for life in read(saved)] == [
        ("G1", 182, True),
        ("G2", 1131, True),
        ("G3", 8350, False),
    ]


@pytest.mark.parametrize(
    ("text", "decimal", "lives"),
    [
        ("467,02\n1.478,5\n", None, [467.02, 1478.5]),
        ("life\n467,02\n12\n", None, [467.02, 12]),
        ("id,life\na,1.131\nb,2.229\n", None, [1.131, 2.229]),
        ("182\n1.131\n", "comma", [182, 1131]),
        ("182\n1.131\n", "point", [182, 1.131]),
        ("182;;\n1131;;\n", None, [182, 1131]),
        ("life\n1 200.520\n", None, [1200.52]),
        ("j;t [n° de ciclos]\n1;182\n2;1.131\nMédia;656\n", None, [182, 1131]),
        ("life,batch\n5,A\n7,C\n", None, [5, 7]),
        ("life,count\n5,2\n7,1\n", None, [5, 5, 7]),
    ],
)
def test_numbers(read, text, decimal, lives):
    assert [life.total for life in read(text, decimal)] == lives


def test_rows_of_one_specimen_are_its_steps(read):
    merged_cells = "specimen,stress,life,status,last_intact\nA,250,10,survived,\n,200,30,failed,20\nB,250,5,censored,\n"
    assert read(merged_cells) == [
        Life("A", (Exposure(250, 10), Exposure(200, 30)), True, 20),
        Life("B", (Exposure(250, 5),), False),
    ]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("", "empty"),
        ("life\n", "no specimens"),
        ("name,weight\na,3\n", "no 'life' column"),
        ("specimen,life\nA1,120\nA2,0\n", "line 3, specimen A2: the life is '0'"),
        ("specimen,life\nA1,nan\n", "'nan' is not a number"),
        ("specimen,life\nA1,\n", "life is empty"),
        ("life,status\n120,maybe\n", "'maybe'"),
        ("life,status\n120,1\n", "either outcome"),
        ("life,event\n120,1\n130,0\n", "may say who failed"),
        ("life,stauts\n120,censored\n", "Name it 'status'"),
        ("life,stres\n120,200\n", "Name it 'stress'"),
        ("cycles,hours\n120,2\n", "Rename one"),
        ("182\n1.131\n", "--decimal"),
        ("id;horas\na;182\nb;1.131\n", "--decimal"),
        ("id;life\na;1,5\nb;2.5\n", "one decimal mark"),
        ("id,life\na,1,131\n", "more cells than the header"),
        ("specimen,life\nA,1\nA,2\n", "line 2 too"),
        ("specimen,life,status\nA,1,survived\n", "last step"),
        ("life,last_intact\n5,9\n", "between 0 and the life"),
        ("life,count\n5,1e9\n", "limit of 200,000"),
        ("life,count\n5,1.5\n", "whole number"),
        ("id,life\n\u041e\u0431\u0440\u0430\u0437\u0435\u0446,5\n".encode("cp1251"), "line 2: its encoding"),
        ("id,life\naço,5\n".encode() + b"\xff,6\n", "Save the file as UTF-8"),
        ('id,life,notes\na,5,"6 mm\nb,6,\n', "line 2: a quote is left open"),
        ('id,life,notes\na,5,"6 mm\nb,6,7 mm"\nc,7,\n', "line 2: a quote is left open"),
        ("id,life,failed\na,5,1\nb,6,\nc,7,0\n", "line 3, specimen b: '' under 'failed' is unclear"),
        ("life,censored\n5,0\n6,-1\n", "'-1' under 'censored' is unclear"),
        ("life,falha\n5,S\n", "unclear"),
        ("life,status\n5,yes\n", "either outcome"),
        ("life,status\n>1e7,failed\n", "Make them agree"),
        ("life\n1e200\n", "1e-100 to 1e100"),
        ("life,status\n-,failed\n5,failed\n", "line 2: the life '-'"),
        ("life,stress (°C)\n5,-280\n", "above 0"),
        ("life\nx1000\n5\n", "'x1000' is not a number"),
        ("life\n(x1000)\n5\n", "in multiples"),
        ("120;F\n130;S\n", "--column life=NUMBER"),
        ("id,life,status,count\na,5,survived,2\na,5,failed,3\n", "line 3, specimen a: the count is '3'"),
        pytest.param("life\n" + "5\n" * 250_000, "limit of 200,000 rows", id="long"),
        pytest.param("life" + ",m" * 2000 + "\n5" + ",3" * 2000, "limit of 1,000 columns", id="wide, with commas"),
        pytest.param("5;" * 2000, "limit of 1,000 columns", id="wide"),
        (b"\xd0\xcf\x11\xe0....", "as xlsx or CSV"),
        (b"PK\x03\x04....", "workbook"),
    ],
)
def test_a_bad_table_is_refused_by_place(read, text, named):
    with pytest.raises(InputError, match=named) as refusal:
        read(text)
    assert "lives.csv" in str(refusal.value)


@given(st.text('life,status;count\t"\n\r 0123456789.-eF#\u00b2', max_size=60) | st.binary(max_size=40))
def test_any_file_gives_sound_lives_or_a_message(read, noise):
    with suppress(InputError):
        lives = read(noise if isinstance(noise, bytes) else "life,stress\n" * (len(noise) % 2) + noise)
        assert lives
        assert all(step.life > 0 for life in lives for step in life.steps)


labels = st.text("aZ9=+-@',;\"#é", min_size=1, max_size=5) | st.just("total")
numbers = st.integers(1, 10**9) | st.integers(1, 10**6).map(lambda n: n / 1000) | st.floats(0.1, 1e4)
steps = st.lists(st.builds(Exposure, numbers, numbers, st.floats(-9, 9)), min_size=1, max_size=3).map(tuple)
tables = st.lists(st.builds(Life, labels, steps, st.booleans()), min_size=1, max_size=4, unique_by=lambda x: x.specimen)


@pytest.mark.slow
@given(tables, st.sampled_from([None, "point", "comma"]))
def test_what_is_written_reads_back(read, lives, spreadsheet):
    write_life_table(lives, file := io.StringIO(), spreadsheet=spreadsheet)
    assert read(file.getvalue()) == lives


def test_a_spreadsheet_gets_a_byte_order_mark_and_its_own_separators():
    write_life_table([Life("aço", (Exposure(250.5, 1131),), True)], file := io.StringIO(), spreadsheet="comma")
    assert file.getvalue() == "\ufeffspecimen;stress;life;status\naço;250,5;1131;failed\n"


@pytest.mark.slow
@given(
    st.lists(st.tuples(st.integers(1, 10**8), st.booleans()), min_size=1, max_size=6),
    st.sampled_from([(";", "."), ("\t", ","), (";", " "), (",", ""), ("|", "'")]),
    st.sampled_from([("Situação", "Falha", "Censura"), ("failed", "1", "0"), ("Censored", "FALSE", "TRUE")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r\n\r\n"]),
)
def test_cycles_survive_any_way_of_saving(read, rows, separators, words, encoding, newline):
    delimiter, thousands = separators
    lines = [f"{f'{cycles:_}'.replace('_', thousands)}{delimiter}{words[2 - failed]}" for cycles, failed in rows]
    text = newline.join(["Ensaio de pressão", f"Ciclos{delimiter}{words[0]}", *lines])
    assert [(life.total, life.failed) for life in read(text.encode(encoding))] == rows


@pytest.mark.slow
def test_damaged_files_give_sound_lives_or_a_message(tmp_path):
    outcomes, _ = fuzz(1000, tmp_path)
    assert min(outcomes["read"], outcomes["refused"]) > 100


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Lot 7\nRevs,event\n120,1\n130,0\n", {"columns": {"life": "revs", "failed": "event"}}),
        ("Lot 7\nRevs,event\n120,0\n130,1\n", {"columns": {"life": "1", "censored": "2"}}),
        ("120,1\n130,0\n", {"columns": {"life": "1", "failed": "2"}}),
        ("1,5;120;F\n2;130;S\n", {"columns": {"life": "2", "status": "3"}}),
        ("cycles,hours,status\n9,120,1\n9,130,0\n", {"columns": {"life": "hours", "failed": "status"}}),
        ("life,status,stress ratio\n120,F,-1\n130,S,-1\n", {"ignored": ["stress ratio"]}),
        ("Наработка;F/S\n120;F\n130;S\n".encode("cp1251"), {"columns": {"life": "наработка"}, "encoding": "cp1251"}),
    ],
)
def test_options_name_what_the_file_does_not(read, text, options):
    assert [(life.total, life.failed) for life in read(text, **options)] == [(120, True), (130, False)]


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"columns": {"lfie": "a"}}, "Did you mean 'life'"),
        ({"columns": {"life": "Revs"}}, "no header has a column 'Revs'"),
        ({"columns": {"stress": "lod"}}, "line 1: there is no column 'lod'. Did you mean 'load'"),
        ({"columns": {"stress": "load", "count": "2"}}, "named for two columns"),
        ({"sheet": "A"}, "no sheets"),
        ({"encoding": "klingon"}, "not an encoding"),
        ({"encoding": "ascii"}, "not in ascii"),
    ],
)
def test_options_that_do_not_fit_the_file_are_refused(read, options, named):
    with pytest.raises(InputError, match=named):
        read("life,load,é\n5,2,\n", **options)


def test_a_temperature_is_the_stress_only_when_one_is_needed(read):
    table = "Temperatura (K);Horas\n480;765,1\n520;652,5\n"
    assert [life.steps[0].stress for life in read(table, needs_stress=True)] == [480, 520]
    assert [life.steps[0].stress for life in read(table)] == [None, None]
    in_celsius = read(table.replace("(K)", "(ºC)"), needs_stress=True)
    assert [life.steps[0].stress for life in in_celsius] == [753.15, 793.15]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("life,voltage\n5,30\n6,40\n", "--column stress=2"),
        ("life,freq\n5,1\n6,1\n7,30\n", "--column count=2"),
        ("life,status\n5,failed\n6,\n", "line 3) are taken as failures"),
        ("life,status\n5,\n6,\n", "are taken as failures"),
        ("120,1\n130,0\n", "If they are two columns"),
        ("cycles,stress\n1.131,250.5\n", "thousands separator"),
        ("id,life\na,5\nb,6\n,11\n", "If it is a total"),
        ("lot,id,life\n7,a,5\nTotal,,5\n", "Line 3 ('Total') is a summary"),
        ("id,life\na,5\ntotal,5\n", "Line 3 ('total') is a summary"),
    ],
)
def test_what_may_be_a_misreading_draws_a_warning(tmp_path, text, warning):
    (path := tmp_path / "lives.csv").write_text(text)
    (said,) = read_life_table(path).warnings
    assert warning in said


def test_a_label_is_never_a_formula():
    write_life_table([Life("=A1", (Exposure(None, 5),), True)], file := io.StringIO(), {"note": ["@x"]})
    assert file.getvalue().splitlines()[1] == "'=A1,,5,failed,'@x"


@pytest.mark.parametrize("header", ["life,status\n", "life,status,specimen\n"])
def test_survived_without_a_specimen_is_not_merged_into_the_next_row(read, header):
    with pytest.raises(InputError, match=r"line 2.*Write 'censored' for a run-out"):
        read(header + "500,survived\n300,failed\n")


@pytest.mark.parametrize("header", ["cycles (x1000)", "life [10^6]", "ciclos (milhares)", "life (kcycles)", "Nf (1e3)"])
def test_lives_in_multiples_are_not_read_as_plain_cycles(read, header):
    with pytest.raises(InputError, match="in multiples"):
        read(f"{header}\n12\n15\n")
    assert [life.total for life in read("life (min)\n12\n15\n")] == [12, 15]
