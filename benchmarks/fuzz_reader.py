"""Feeds the life-table reader damaged files. Each must give sound lives, or a refusal that names the file. Seeded."""

import io
import math
import random
import sys
import tempfile
import time
import zipfile
from collections import Counter
from pathlib import Path

import openpyxl

from analysis.errors import InputError
from analysis.table.read import read_life_table

TABLES = (
    "specimen,stress,life,status,last_intact,count\nA,250,10,survived,,\nA,200,30.5,failed,20,\nB,250,5,censored,,3\n",
    "Ensaio 7;;\n;;\nAmostra;Nº de ciclos;Falhou\n-;ciclos;-\nG1;182;S\nG2;1.131;S\nG3;8.350;N\nMédia;3.221;\n",
    "182\n1131,5\n2e3\n",
    'id\tN (cycles)\tT (K)\tnotes\tF/S\na\t"1,131"\t480\t"two\nlines"\tF\nb\t1 200\t520\t\tS\n',
)
SCRAPS = (
    *(",", ";", "\t", " ", '"', "\n", "\r", "#", "-", ".", "0", "1", "e", "=", "(", "²", "٣", "\ufeff", "\x00", "\x01"),
    *("life", "status", "failed", "survived", "count", "stress 2", "total", "1e999", "1e-320", "9" * 400, "nan", "XFD"),
)
OPTIONS = (
    *({}, {}, {}, {}, {"decimal": "comma"}, {"needs_stress": True}, {"ignored": ["1"]}, {"encoding": "cp1251"}),
    *({"columns": {"life": "2"}}, {"columns": {"life": "1", "failed": "3"}}, {"columns": {"stress": "T"}}),
)


def damaged(text, dice):
    for _ in range(dice.randint(1, 4)):
        at, other = dice.randrange(len(text) + 1), dice.randrange(len(text) + 1)
        scrap = dice.choice(("", dice.choice(SCRAPS), dice.choice(SCRAPS), text[other : other + 12]))
        text = text[:at] + scrap + text[at + dice.choice((0, 0, 1, 1, 6)) :]
    return text


def workbook_parts():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (("specimen", "life", "status"), ("A", 10, "failed"), ("B", 1.131, "censored"), ("C", 7)):
        book.active.append(row)
    book.active.merge_cells("C3:C4")
    book.save(file)
    with zipfile.ZipFile(file) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist() if "theme" not in name}


def damaged_workbook(parts, dice):
    file, victim = io.BytesIO(), dice.choice([*parts, *["xl/worksheets/sheet1.xml"] * 20])
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, damaged(text, dice) if name == victim else text)
    data = bytearray(file.getvalue())
    if dice.random() < 0.2:
        data[dice.randrange(len(data))] = dice.randrange(256)
    return data


def fuzz(files, folder):
    """How many were read and refused, and the longest that one took."""
    dice, parts, path, outcomes, longest = random.Random(1), workbook_parts(), Path(folder, "lives"), Counter(), 0.0
    for number in range(files):
        if number % 5:
            data = damaged(dice.choice(TABLES), dice).encode(dice.choice(("utf-8", "utf-16", "cp1252")), "replace")
        else:
            data = damaged_workbook(parts, dice)
        path.write_bytes(data)
        began = time.perf_counter()
        try:
            lives = read_life_table(path, **dice.choice(OPTIONS)).lives
        except InputError as error:
            assert str(error).startswith(str(path)), data
            outcomes["refused"] += 1
        else:
            assert lives and all(0 < step.life < math.inf for life in lives for step in life.steps), data
            outcomes["read"] += 1
        longest = max(longest, time.perf_counter() - began)
    return outcomes, longest


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        outcomes, longest = fuzz(int(sys.argv[1]) if sys.argv[1:] else 200_000, scratch)
    print(f"{outcomes['read']:,} read, {outcomes['refused']:,} refused, no crash. The slowest took {longest:.2f} s.")
