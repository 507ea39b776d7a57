import io
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.errors import InputError
from analysis.lives import Exposure, Life
from analysis.table.read import read_life_table
from analysis.table.write import write_life_table

CLEAN = "specimen,life,status\nG1,182,failed\nG2,1131,failed\nG3,8350,censored\n"
BRAZILIAN = (
    "Ensaio - lote 7;;\r\n;;\r\nAmostra;Nº de ciclos;Situação\r\nG1;182;Falha\r\nG2;1.131;Falha\r\nG3;8.350;Censura\r\n"
)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "lives.csv"

    def read(content, decimal=None):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return list(read_life_table(path, decimal).lives)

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
steps = st.lists(st.builds(Exposure, st.floats(0.1, 1e4), st.integers(1, 10**9)), min_size=1, max_size=3).map(tuple)


@given(st.lists(st.builds(Life, labels, steps, st.booleans()), min_size=1, max_size=4, unique_by=lambda x: x.specimen))
def test_what_is_written_reads_back(read, lives):
    write_life_table(lives, file := io.StringIO())
    assert read(file.getvalue()) == lives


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
