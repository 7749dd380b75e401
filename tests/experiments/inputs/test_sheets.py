"""Tables as people save them."""

import io
import re
import zipfile
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jsp.experiments import InputError
from jsp.experiments.common import limits
from jsp.experiments.inputs.sheets.numerals import readings
from jsp.experiments.inputs.sheets.reading import read_sheet, sheet_of_frame
from jsp.experiments.inputs.sheets.roles import Roles
from jsp.experiments.model import Source
from tests.support import damaged, workbook

CLEAN = "name,lead_time,unit_cost\nseal é,1.5,1200.25\nvalve,20,3\n"
EUROPEAN = "name;lead_time;unit_cost\nseal é;1,5;1.200,25\nvalve;20;3\n"
EXPECTED = ["seal é", "valve"], [[1.5, 20], [1200.25, 3]]


def sheet_of(content, **options):
    Path("t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    expected = {"name", "lead_time", "unit_cost"}
    return read_sheet(Source(Path("t.csv"), **options), expected.__contains__)


def read(content):
    sheet = sheet_of(content)
    roles = Roles(sheet, {}, ())
    roles.match({name: name for name in ("name", "lead_time", "unit_cost")})
    if lacking := {"name", "lead_time", "unit_cost"} - roles.roles.keys():
        raise sheet.lacking(min(lacking), "add it")
    numbers = sheet.numbers([roles["lead_time"], roles["unit_cost"]])
    sheet.raise_problems()
    return sheet.texts(roles["name"]), numbers


def repacked(content, *replacements):
    """Return a workbook with each pair of old and new bytes replaced in all of its parts."""
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as before, zipfile.ZipFile(result, "w") as after:
        for name in before.namelist():
            part = before.read(name)
            for old, new in replacements:
                part = part.replace(old, new)
            after.writestr(name, part)
    return result.getvalue()


def strict(content):
    """Return a workbook with the namespaces of Strict Open XML."""
    return repacked(
        content,
        (b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"),
        (b"schemas.openxmlformats.org/officeDocument/2006", b"purl.oclc.org/ooxml/officeDocument"),
        (b"<workbook ", b'<workbook conformance="strict" '),
    )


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
    "strict xlsx": strict(workbook([["Read me"]], [["Parts"], *ROWS], merged=["A1:C1"])),
    "unit in the name": CLEAN.replace("lead_time", "Lead time in days"),
    "row of units": CLEAN.replace("cost\n", "cost\n,[days],EUR\n"),
    "two header rows": "Name,Time,Cost\n,Lead,Unit\n" + CLEAN.partition("\n")[2],
    "translated header": CLEAN.replace("cost\n", "cost\nTeil,Lieferzeit,Preis\n"),
    "preamble": "Plant:,North\nExported,2026-12-01\n\n" + CLEAN,
    "note": CLEAN + "Source: the buyer's list\n",
    "signature": CLEAN + "\nChecked\nPrinted:,2026-12-01\n",
    "total": CLEAN + "Total,,1203.25\n",
    "total in another language": CLEAN + "Yhteensä,,1203.25\n",
    "total and mean": CLEAN + ",21.5,1203.25\nKeskiarvo,10.75,\n",
    "subtotal": CLEAN.replace("valve", "Seals total,1.5,1200.25\nvalve"),
    "merged title": workbook([["Parts"], *ROWS], merged=["A1:C1"]),
    "merged header": workbook(
        [["Name", "Lead time", "Cost"], [None, None, "Unit"], *ROWS[1:]], merged=["A1:A2", "B1:B2"]
    ),
    "remark beside": workbook([*ROWS[:-1], [*ROWS[-1], None, "ask"]]),
    "rules": CLEAN.replace(",", "|").replace("\n", "\n" + 20 * "-" + "\n"),
    "side by side": "name,lead_time,unit_cost,,name,lead_time,unit_cost\n"
    "seal é,1.5,1200.25,,valve,20,3",
    "sections": workbook([ROWS[0], ["Pump house"], *ROWS[1:]], merged=["A2:C2"]),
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
        (repacked(workbook(ROWS), (b"officeDocument/2006", b"other")), "no readable .xlsx"),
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
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2_000_000)
    with pytest.raises(InputError, match="unpacks to more than the limit of 2 MB"):
        read(bomb.getvalue())


def test_a_table_with_too_many_cells(monkeypatch):
    monkeypatch.setattr(limits, "MAX_TABLE_CELLS", 500)
    with pytest.raises(InputError, match="limit of 500 cells"):
        read(CLEAN + "a,1,2\n" * 200)


@pytest.mark.slow
@settings(max_examples=400)
@given(st.data(), st.sampled_from(sorted(VARIANTS)))
def test_any_damage_ends_in_a_table_or_a_message(data, variant):
    content = VARIANTS[variant]
    content = content if isinstance(content, bytes) else content.encode()
    with suppress(InputError):
        names, (lead_times, costs) = read(damaged(data, content, ',;"\n\r.e9-# '))
        assert len(names) == len(lead_times) == len(costs) > 0
        assert all(abs(number) < float("inf") for number in lead_times + costs)


def test_rows_that_are_left_out_are_named():
    description = sheet_of(CLEAN + "Sum,21.5,1203.25\n\nPrices as of the first of May").description
    assert (
        "Left out: row 4, as a total or a mean; row 6, as notes or headings ('Prices as"
        in description
    )


@pytest.mark.parametrize("last", ["gasket,21.5,7", "Total Azolla 46,1,2", "belt,21.5,1203.25"])
def test_a_last_row_is_no_total_without_good_evidence(last):
    assert len(sheet_of(CLEAN + last).rows) == 3


def test_a_last_row_that_may_be_a_total_is_a_warning():
    assert "row 5 of t.csv equals the sum" in sheet_of("lead_time\n1\n2\n4\n7").warnings[0]


def test_a_merged_cell_holds_for_all_that_it_covers():
    rows = [ROWS[0], ["a", 7, 1], ["b", None, 2], ["c", 9, 5]]
    assert read(workbook(rows, merged=["B2:B3"]))[1][0] == [7, 7, 9]


@pytest.mark.parametrize(
    ("number", "mask", "shown"),
    [(123, "000000", "000123"), (12345, "00-0000", "01-2345"), (2**52 + 1, "0", str(2**52 + 1))],
)
def test_an_identifier_keeps_the_digits_that_the_sheet_shows(number, mask, shown):
    assert read(workbook([ROWS[0], [number, 1, 2]], formats={"A2": mask}))[0] == [shown]


def with_stored_result(result):
    """As a program writes a formula that it cannot calculate, or one that it has."""
    before, after = (
        zipfile.ZipFile(io.BytesIO(workbook([ROWS[0], ["x", "=C2*2", 1]]))),
        io.BytesIO(),
    )
    with zipfile.ZipFile(after, "w") as archive:
        for name in before.namelist():
            archive.writestr(
                name, re.sub(rb"<v ?/>|<v></v>", b"<v>%d</v>" % result, before.read(name))
            )
    return after.getvalue()


def test_a_formula_whose_stored_zero_was_never_calculated_is_refused():
    with pytest.raises(InputError, match=r"t.csv:2: Lead time: .*uncalculated formula"):
        read(with_stored_result(0))


def test_a_formula_gives_its_stored_result():
    assert read(with_stored_result(2))[1][0] == [2]


def test_hidden_rows_are_read_and_mentioned():
    sheet = sheet_of(workbook(ROWS, hidden=[4]))
    assert len(sheet.rows) == 2
    assert "1 hidden row, from row 4" in sheet.warnings[0]


YEARS = [ROWS[0], ["old", 1, 1]], [ROWS[0], ["new", 1, 1]]


def test_of_two_sheets_that_fit_the_active_one_is_read_and_the_other_mentioned():
    sheet = sheet_of(workbook(*YEARS, active=1))
    assert sheet.texts(0) == ["new"]
    assert "'Sheet1' was read, not 'Sheet'" in sheet.warnings[0]


def test_a_named_sheet_leaves_no_warning():
    sheet = sheet_of(workbook(*YEARS, active=1), sheets=("sheet",))
    assert sheet.texts(0) == ["old"]
    assert sheet.warnings == []


def test_an_unknown_sheet_is_refused():
    with pytest.raises(InputError, match="no sheet 'Sheet2'; did you mean"):
        sheet_of(workbook(*YEARS), sheets=("Sheet2",))


def test_several_named_sheets_are_one_table():
    assert sheet_of(workbook(*YEARS), sheets=("Sheet", "Sheet1")).texts(0) == ["old", "new"]


def test_a_stated_encoding_is_no_guess():
    sheet = sheet_of("name,lead_time\n轴承,5".encode("gbk"), encoding="gbk")
    assert sheet.texts(0) == ["轴承"]
    assert sheet.warnings == []


def test_a_stated_decimal_mark_settles_a_lone_point():
    assert sheet_of("name;lead_time\na;1.500", decimal="comma").numbers([1]) == [[1500]]


@pytest.mark.parametrize(("stated", "character"), [("tab", "\t"), ("space", " "), ("~", "~")])
def test_a_stated_separator_is_the_only_one_tried(stated, character):
    content = "a,name,lead_time@b\nx,1,2@3\ny,4,5\n"
    sheet = sheet_of(content.replace("@", character), separator=stated)
    assert sheet.headings == ["a,name,lead_time", "b"]
    assert sheet.texts(1) == ["3", ""]


@pytest.mark.parametrize("stated", ["", "tabs", '"', "\n", "7"])
def test_an_impossible_separator_is_refused(stated):
    with pytest.raises(InputError, match=r"cannot separate the cells of t\.csv; give one"):
        sheet_of(CLEAN, separator=stated)


def test_every_row_of_a_frame_is_a_record():
    frame = pd.DataFrame(
        {
            "age": [100, 200, 300, 400, 1000],
            "count": pd.array([1, None, 1, 1, 3], dtype="Int64"),
            "removed": pd.to_datetime(["2024-01-31", None, None, None, None]),
        },
        index=pd.Index([*"abcd", "Total"], name="unit"),
    )
    sheet = sheet_of_frame(frame, Source(Path("the DataFrame")))
    assert sheet.headings == ["unit", "age", "count", "removed"]
    assert sheet.numbers([1]) == [[100, 200, 300, 400, 1000]]
    assert sheet.texts(2) == ["1", "", "1", "1", "3"]
    assert sheet.texts(3) == ["2024-01-31 00:00:00", "", "", "", ""]
    assert sheet.warnings == sheet.left_out == []


def test_a_frame_with_too_many_cells(monkeypatch):
    monkeypatch.setattr(limits, "MAX_TABLE_CELLS", 500)
    with pytest.raises(InputError, match="limit of 500 cells"):
        sheet_of_frame(pd.DataFrame({"age": range(501)}), Source(Path("the DataFrame")))


@pytest.mark.parametrize(
    ("epoch", "serial"), [(datetime(1899, 12, 30), 45292), (datetime(1904, 1, 1), 45292 - 1462)]
)
def test_a_serial_number_follows_the_date_system_of_its_workbook(epoch, serial):
    book = openpyxl.Workbook()
    book.epoch = epoch
    book.active.append(["name", "installed"])
    book.active.append(["seal", serial])
    book.save("t.xlsx")
    sheet = sheet_of(Path("t.xlsx").read_bytes()).copy()
    assert sheet.serial_date(sheet.cells(1)[0]) == "2024-01-01 00:00"


def test_a_strict_workbook_has_the_same_limit(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read(VARIANTS["strict xlsx"])


def test_a_strict_workbook_may_hold_dates_as_text():
    content = repacked(
        strict(workbook([["name", "removed"], ["seal", 77]])),
        (b't="n"><v>77<', b't="d"><v>2024-03-01T00:00:00<'),
    )
    assert sheet_of(content).texts(1) == ["2024-03-01 00:00:00"]


@pytest.mark.parametrize(
    ("separator", "sentence"),
    [(separator, "Check the name and the lead_time of it") for separator in ",;\t|"]
    + [(",", "2 men check the name and the lead_time")]
    + [(separator, "Check it, name, lead_time, and so on") for separator in ";\t|"],
)
def test_sentences_with_expected_words_are_not_cut_up(separator, sentence):
    rows = [["name", "day", "text"]] + [[f"P-{n}", f"2024-01-1{n}", sentence] for n in range(6)]
    sheet = sheet_of("\n".join(map(separator.join, rows)))
    assert [row.cells for row in [sheet.header, *sheet.rows]] == rows


def test_spaces_still_separate_numbers_with_decimal_commas():
    sheet = sheet_of("Seals, valves\nname lead_time\na 1,5\nb 2,5\nc 7,5\n")
    assert sheet.numbers([1]) == [[1.5, 2.5, 7.5]]


@pytest.mark.parametrize("ages", [[100, 200, 300, 400, 1000], [150, 250, 350, 500, 750, 2000]])
def test_a_round_value_that_equals_the_sum_is_kept_with_a_warning(ages):
    sheet = sheet_of("\n".join(map(str, ["age", *ages])))
    assert sheet.numbers([0]) == [ages]
    assert "is read like them" in sheet.warnings[0]


@pytest.mark.parametrize(
    "content",
    [
        "age\n112\n347\n275\n410\n1144",
        "name,age,status\nP1,100,F\nP2,200,F\nP3,300,F\nP4,400,F\nP5,1000,",
    ],
)
def test_a_total_without_a_label_is_left_out_with_a_warning(content):
    sheet = sheet_of(content)
    assert len(sheet.rows) == 4
    assert "row 6 of t.csv equals the sum or mean of those above, and is left" in sheet.warnings[0]


@given(st.lists(st.integers(1, 30), min_size=2, max_size=12), st.sampled_from([1, 7, 100]))
def test_no_bare_number_is_dropped_without_a_warning(steps, size):
    ages = [size * step for step in [*steps, sum(steps)]]
    sheet = sheet_of("\n".join(map(str, ["age", *ages])))
    assert sheet.numbers([0]) == [ages] or "is left out" in sheet.warnings[0]


@pytest.mark.parametrize("proof", ["12,5", "12,5 EUR", "7,5 hours per day", "1,5 to 2 weeks"])
def test_any_column_of_numbers_proves_the_decimal_mark(proof):
    sheet = sheet_of(f"name;lead_time;other\na;3.000;{proof}")
    assert sheet.numbers([1]) == [[3000]]
    assert sheet.profile(1).numbers == [3000]


@pytest.mark.parametrize("other", ["1.100.200", "03.2024", "see 4,5"])
def test_a_code_or_a_remark_proves_no_decimal_mark(other):
    sheet = sheet_of(f"name;lead_time;other\na;3.000;{other}")
    sheet.numbers([1])
    with pytest.raises(InputError, match="could be 3 or 3000"):
        sheet.raise_problems()


def test_a_total_follows_the_decimal_mark():
    sheet = sheet_of("name;unit_cost\nP1;1.200\nP2;0,5\nP3;30\nAlle;1.230,5")
    assert sheet.texts(0) == ["P1", "P2", "P3"]


def test_a_problem_of_many_rows_is_given_once_with_their_number():
    rows = "".join(f"p{n},soon {n},{'' if n < 2 else 1}\n" for n in range(12_000))
    with pytest.raises(InputError) as error:
        read(CLEAN + rows + "z,1,2\n")
    heading, repeated, *others = str(error.value).splitlines()
    assert heading == "t.csv has 3 problems:"
    assert repeated.endswith("not 'soon 0' (likewise in 12,000 rows in all: 4, 5, 6, 7, 8, ...)")
    assert [line.split(": ")[0].strip() for line in others] == ["t.csv:4", "t.csv:5"]


@pytest.mark.parametrize("text", ["0.5", "12.25", "1.234", "0.125", "1234.567", "007.12345"])
def test_a_plain_decimal_is_read_like_one_with_a_sign(text):
    assert readings(text) == readings(f"+{text}")
