"""Tables as people save them."""

import io
import zipfile
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from jsp.experiments import InputError
from jsp.experiments.ground import limits
from jsp.experiments.inputs.sheets.sheet import read_sheet

CLEAN = "name,lead_time,unit_cost\nseal é,1.5,1200.25\nvalve,20,3\n"
EUROPEAN = "name;lead_time;unit_cost\nseal é;1,5;1.200,25\nvalve;20;3\n"
EXPECTED = ["seal é", "valve"], [[1.5, 20], [1200.25, 3]]


def read(content):
    Path("t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    sheet = read_sheet(Path("t.csv"), {"name", "lead_time", "unit_cost"}.__contains__)
    numbers = sheet.numbers([sheet.require(["lead_time"]), sheet.require(["unit_cost"])])
    sheet.raise_problems()
    return sheet.texts(sheet.require(["name"])), numbers


def workbook(*sheets):
    book, stream = Workbook(), io.BytesIO()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


ROWS = [["Name", "Lead time", "Unit cost"], ["seal é", 1.5, "1200,25"], [], ["valve", 20, 3]]
VARIANTS = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "decomposed": CLEAN.replace("é", "e\u0301").replace(" ", "\xa0"),
    "full width": CLEAN.replace("20,", "\uff12\uff10,"),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "spaced thousands": EUROPEAN.replace("1.200", "1\xa0200"),
    "stated separator": "sep=;\n" + EUROPEAN,
    "quoted thousands": CLEAN.replace("1200.25", '"$1,200.25"'),
    "padded": CLEAN.replace(",", " , "),
    "headings": CLEAN.replace("name,lead_time,unit_cost", "NAME, Lead Time (days) ,Unit-Cost [€]"),
    "title": "Parts, as of May\n\n# exported; by hand\n" + CLEAN,
    "padded title": "Parts;;\n;;\n" + EUROPEAN + ";;\n;;\n",
    "empty rows": CLEAN.replace("\n", "\n\n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "leading column": "," + CLEAN.replace("\n", "\n,"),
    "remark": CLEAN + "# checked, twice\n",
    "header twice": CLEAN.replace("valve", "name,lead_time,unit_cost\nvalve"),
    "xlsx": workbook([["Read me"]], [["Parts"], [], *ROWS]),
    "parquet": pd.read_csv(io.StringIO(CLEAN)).to_parquet(),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_variants_read_as_the_clean_file_does(variant):
    assert read(VARIANTS[variant]) == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "t.csv is empty"),
        ("name,lead_time,unit_cost\n", "no rows"),
        ("name,lead_time,unit_cost\na,1,5,3\n", "t.csv:2: has 4 cells under 3 headings"),
        ("name;lead_time;unit_cost\na;1.500;3\n", r"t.csv:2: .*could be 1\.5 or 1500"),
        ('name,lead_time,unit_cost\na,"1,500",3\n', r"t.csv:2: .*could be 1\.5 or 1500"),
        ("name;lead_time;unit_cost\na;1.5;3\nb;2,5;3\n", "t.csv:3: .*decimal comma"),
        (CLEAN + "x,soon,nan\ny,,1\n", r"3 problems:\n.*:4: .*'soon'\n.*:5: .*is empty.*\n.*'nan'"),
        (CLEAN + '"x,1,2\ny,1,2\n', "t.csv:4: .*never closed"),
        (CLEAN.replace("unit_cost", "unit_cots"), "no column 'unit_cost'.*'unit_cots'"),
        (CLEAN.replace("name", "Lead time"), "could be the same thing"),
        (workbook([*ROWS, ["x", "=B2*2", 1]]), "t.csv:5: Lead time: .*uncalculated formula"),
        (workbook(ROWS)[:-99], "no readable .xlsx"),
        (b"\xd0\xcf\x11\xe0 and so on", "save it as .xlsx"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_what_is_ambiguous_or_wrong_names_its_cause_and_row(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_workbook_that_unpacks_past_the_limit(monkeypatch):
    bomb = io.BytesIO()
    with zipfile.ZipFile(bomb, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 3_000_000)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2_000_000)
    with pytest.raises(InputError, match="unpacks to more than the limit of 2 MB"):
        read(bomb.getvalue())


def test_a_table_with_too_many_cells(monkeypatch):
    monkeypatch.setattr(limits, "TABLE_CELLS", 500)
    with pytest.raises(InputError, match="limit of 500 cells"):
        read(CLEAN + "a,1,2\n" * 200)


@settings(max_examples=400)
@given(st.data(), st.sampled_from(sorted(VARIANTS)))
def test_any_damage_ends_in_a_table_or_a_message(data, variant):
    content = VARIANTS[variant]
    content = bytearray(content if isinstance(content, bytes) else content.encode())
    for _ in range(data.draw(st.integers(1, 4))):
        start = data.draw(st.integers(0, len(content)))
        junk = data.draw(
            st.binary(max_size=3) | st.text(',;"\n\r.e9-# ', max_size=6).map(str.encode)
        )
        content[start : start + data.draw(st.integers(0, 8))] = junk
    with suppress(InputError):
        names, (lead_times, costs) = read(bytes(content))
        assert len(names) == len(lead_times) == len(costs) > 0
        assert all(abs(number) < float("inf") for number in lead_times + costs)
