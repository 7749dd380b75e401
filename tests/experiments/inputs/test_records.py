"""Records in the forms that plants keep them."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jsp.experiments import InputError
from jsp.experiments.common.wording import quoted
from jsp.experiments.inputs.records.options import FitOptions
from jsp.experiments.inputs.records.reading import read_records
from tests.experiments.inputs.repeating import assert_repeats, read_and_repeat
from tests.experiments.inputs.test_layouts import MISLEADING

FAILED, RUNNING = [120, 340, 410, 655, 880], [95, 1000]
UNITS = [(age, True) for age in FAILED] + [(age, False) for age in RUNNING]
LAST = date(2026, 11, 30)


def read(text, time_unit=None, **options):
    Path("r.csv").write_text(text, encoding="utf-8")
    return read_and_repeat(Path("r.csv"), FitOptions(**options), time_unit)


def lives(records):
    """The ages of the failures, and of the running units, with each count spelt out."""
    sides = records.failed, ~records.failed
    return [sorted(records.age[x].repeat(records.count[x].astype(int)).round(9)) for x in sides]


def table(header, line):
    return "\n".join([header, *(line(age, failed) for age, failed in UNITS)])


def dated(header, style, reasons=("", "")):
    def line(age, failed):
        removed = f"{LAST:{style}}" if failed else ""
        return f"{LAST - timedelta(age):{style}},{removed},{reasons[failed]}"

    return table(header, line)


def status(age, failed):
    return f"{age},{'failed' if failed else 'running'}"


FORMS = {
    "a reason or none": (table("age,why", lambda a, f: f"{a},{'worn' * f}"), {"running": ""}),
    "own words": (
        table("age,Removal reason", lambda a, f: f"{a},{'Leak' if f else 'Swap'}"),
        {"running": "swap"},
    ),
    "spanish": (
        table("Edad (días),Estado", lambda a, f: f"{a},{'Falla' if f else 'En servicio'}"),
        {},
    ),
    "any heading": (table("Käyttöikä,Tila", status), {}),
    "plus": (table("age", lambda a, f: f"{a}{'' if f else '+'}"), {}),
    "greater": (table("age", lambda a, f: f"{'' if f else '> '}{a}"), {}),
    "two lists": ("Failure time,Suspension time\n120,95\n340,1000\n410\n655\n880", {}),
    "two named lists": (
        "Rikki,Ehjä\n120,95\n340,1000\n410\n655\n880",
        {"age": "Rikki", "censored": "Ehjä"},
    ),
    "total": (table("Asset,age,status", lambda a, f: f"P{a},{status(a, f)}") + "\nΣ,3500,", {}),
    "labour": (
        table("Hours,Days in service,Status", lambda a, f: f"{a % 7 + 1},{status(a, f)}"),
        {},
    ),
    "column of units": (
        table(
            "Unit,Age,Status",
            lambda a, f: f"h,{status(24 * a, f)}" if a < 400 else f"days,{status(a, f)}",
        ),
        {},
    ),
    "no removal date": (table("Days,Removal date", lambda a, f: f"{a},{'2026-01-05' * f}"), {}),
    "iso dates": (dated("Installed,Removed", "%Y-%m-%d"), {}),
    "day first": (dated("Einbau,Ausbau", "%d.%m.%Y"), {}),
    "month first": (dated("Date in,Date out", "%m/%d/%y"), {}),
    "named months": (dated("Start,End", "%d-%b-%Y 00:00"), {}),
    "compact dates": (dated("Start,End", "%Y%m%d"), {}),
    "unknown dates": (dated("Asennettu,Poistettu", "%Y-%m-%d"), {}),
    "work orders": (dated("Fitted,Removed,Reason", "%Y-%m-%d", ("", "Leak")), {"failed": "leak"}),
    "hours of labour beside dates": (dated("Fitted,Removed,Hours", "%Y-%m-%d", "34"), {}),
    "a clock": (
        "id,time,status\nA,120,1\nB,410,1\nA,460,1\nA,555,0\nB,1065,1\nB,1945,1\nB,2945,0",
        {"machine": "id"},
    ),
    "a textbook's block": (
        "Table 3. Lives\n\n95* 120 340\n410 655 880 1000*\n\n* censored unit",
        {},
    ),
    "ticks": (table("Standzeit,Ausfall", lambda a, f: f"{a},{'x' * f}"), {}),
    "hours and minutes": (table("TSO,Status", lambda a, f: status(f"{a}:00", f)), {}),
    "a closed order": (
        table("Age,Status,Worktype", lambda a, f: f"{a},COMP,{'CM' if f else 'PM'}"),
        {},
    ),
    "an open end": (dated("Valid from,Valid to", "%Y%m%d").replace(",,", ",99991231,"), {}),
    "serial dates": (
        table("Installed,Removed", lambda a, f: f"{46356 - a},{'46356' * f}"),
        {},
    ),
    "notes under the header": (
        table("Age,Status\n(as on the meter),\nPlease fill in every row", status),
        {},
    ),
    "words in place of a removal": (
        dated("Installed,Removed", "%Y-%m-%d").replace(",,", ",In service,"),
        {"removed": "Removed"},
    ),
    "a filter": (
        table("age,status,site\n7,failed,south", lambda a, f: f"{status(a, f)},north"),
        {"where": {"site!": "South"}},
    ),
    "free text beside the reason": (
        table(
            "Age,Notes,Reason",
            lambda a, f: (
                f"{a},{f'cracked at {a}' if f else 'In service'},{'Failed' if f else 'Preventive'}"
            ),
        ),
        {},
    ),
    "a legend": (table("age,status\n(days),0 = failed", lambda a, f: f"{a},{int(not f)}"), {}),
    "a legend in a heading": (
        table("age,status (1=censored; 2=dead)", lambda a, f: f"{a},{1 + f}"),
        {},
    ),
    "markdown": (
        table(
            "| Unit days in use | Status |\n|---|:---|",
            lambda a, f: f"| {status(a, f)} |".replace(",", " | "),
        ),
        {},
    ),
    "a meter that started earlier": (
        "id,km,status\nA,9000,1\nA,9120,1\nA,9460,1\nA,9555,0\nB,7000,1\nB,7410,1\nB,8065,1\n"
        "B,8945,1\nB,9945,0",
        {"machine": "id", "removed": "km"},
    ),
    "incomplete rows": (table("age,status\n,failed\n0,failed", status), {"skip_incomplete": True}),
    "one clock": (
        "Meter,status\n120,1\n460,1\n555,PM\n965,1\n1620,1\n2500,1\n3500,0",
        {"layout": "events"},
    ),
    "modes": (table("age,how", lambda a, f: f"{a},{'ab'[a % 2] * f}"), {"mode": "how"}),
    "meter readings": (
        table("On,Off,Status", lambda a, f: f"{a + 7},{status(2 * a + 7, f)}"),
        {"installed": "On", "removed": "Off"},
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_same_lives_however_they_are_written(form):
    text, options = FORMS[form]
    reading = read(text, **options)
    assert lives(reading.groups[""]) == [FAILED, RUNNING]
    assert reading.sheet.warnings == []


@pytest.mark.parametrize(
    "text",
    ["hours,status,counts\n5,F,2\n9,S,3", "hours,failed,suspended\n5,2,0\n9,0,3"],
)
def test_counts(text):
    assert lives(read(text).groups[""]) == [[5, 5], [9, 9, 9]]


def test_a_row_of_dates_for_each_machine():
    text = "Pump,Installed,Failure 1,Failure 2\nA,2026-01-01,2026-01-11,2026-01-31\n"
    text += "B,2026-01-02,2026-01-07"
    assert lives(read(text).groups[""]) == [[5, 10, 20], [0, 24]]


def test_a_life_table_counts_each_survivor_once():
    records = read("Months,Number failed,Number surviving\n0-5,1,9\n5-10,2,7\n10-15,3,3").groups[""]
    found = np.column_stack([records.age, records.ends, records.failed, records.count])
    expected = [[0, 5, 1, 1], [5, 10, 1, 2], [10, 15, 1, 3], [10, 10, 0, 1], [15, 15, 0, 3]]
    assert found[records.count > 0].tolist() == expected


@pytest.mark.parametrize(
    "text",
    [
        "hours,inspected,failed\n4,10,1\n8,5,3",
        "hours,Censoring indicator,count\n4,Left,1\n4,Right,9\n8,Left,3\n8,Right,2",
    ],
)
def test_units_that_are_inspected_once(text):
    records = read(text).groups[""]
    found = np.column_stack([records.age, records.ends, records.failed, records.count])
    assert found.tolist() == [[0, 4, 1, 1], [4, 4, 0, 9], [0, 8, 1, 3], [8, 8, 0, 2]]


def test_a_log_of_replacements():
    text = "Asset,Date,Type\nA,2026-01-01,PM\nA,2026-01-11,CM\nB,2026-01-05,CM\nA,2026-01-31,PM"
    assert lives(read(text, as_of="2026-02-04").groups[""]) == [[10], [4, 20, 30]]


def test_a_unit_that_was_removed_after_the_day_still_ran_on_it():
    text = "Installed,Removed\n2026-01-01,2026-01-06\n2026-01-06,2026-03-01\n2026-03-01,"
    assert lives(read(text, as_of="2026-01-31").groups[""]) == [[5], [25]]


@pytest.mark.parametrize(("flag", "days"), [("day_first", 31), ("month_first", 1)])
def test_an_order_of_day_and_month_that_is_asked_for(flag, days):
    assert lives(read("Start,End\n01/01/2026,01/02/2026", **{flag: True}).groups[""])[0] == [days]


def test_ages_are_converted_to_the_time_unit():
    assert lives(read("Age (weeks)\n1\n3", "days").groups[""])[0] == [7, 21]


def test_work_orders_are_fitted_by_part():
    rows = [f"{name},2026-01-01,2026-01-{day}" for name in ("A", "a", "B") for day in (11, 21)]
    groups = read("\n".join(["Part number,Installed,Removed", *rows])).groups
    assert {name: lives(each)[0] for name, each in groups.items()} == {
        "A": [10, 10, 20, 20],
        "B": [10, 20],
    }


@pytest.mark.parametrize(
    "text",
    [
        "L,U\n,2\n2,5\n4,4\n6,inf",
        "lower,upper,status\n2,2,Left\n2,5,Interval\n4,4,Failed\n6,6,Right",
    ],
)
def test_failures_between_inspections(text):
    records = read(text).groups[""]
    found = zip(records.age, records.ends, records.failed, strict=True)
    assert list(found) == [(0, 2, True), (2, 5, True), (4, 4, True), (6, 6, False)]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("age,scrap_reason\n5,worn\n6,", {}, "r.csv:1: the column 'scrap_reason' may .*--running"),
        ("kilocycles,mode\n1,Wear\n3,Suspended\n2,Wear", {}, "r.csv:1: the column 'mode'"),
        ("age,status\n5,leak\n6,pm", {"failed": ["leak", "lek"]}, "no cell of 'status' is 'lek'"),
        ("Start,End\n01/01/2026,01/02/2026", {}, "r.csv:2: .*--day-first or --month-first"),
        ("Start,End\n13/01/2026,01/14/2026", {}, "use one order"),
        ("Start,End\n2026-02-01,2026-01-01", {}, "r.csv:2: End: is before the installation"),
        ("Start,End\n2026-02-01,2026-03-01\n2026-02-01,soon", {"removed": "End"}, "must be a date"),
        ("Start,End,Status\n2026-01-01,2026-02-01,F\n2026-02-01,,F", {}, "but the unit failed"),
        ("cycles\n5\n6", {"time_unit": "days"}, "cycles, .*cannot be converted to time"),
        ("age,status\n5,interval", {}, "--lower and --upper"),
    ],
)
def test_what_is_not_settled_is_refused_with_its_remedy(text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        ("age,kunto\n5,rikki\n6,ehjä\n9,rikki", "--running"),
        ("age,status,kpl\n5,F,1\n6,F,4\n9,S,30", "--count kpl"),
        ("id,time,status\nA,5,1\nA,9,0\nB,4,1\nB,9,0", "--machine id"),
        ("age,laji\n9,a\n10,a\n12,a\n8,a\n95,b\n90,b\n120,b\n99,b", "--by laji"),
        ("hours,käyttö\n3,1200\n4,340.5\n2,900", "--age"),
        (
            "Bus,Vehicle,Date,Odometer (km)\n1,A,2026-01-01,50\n2,A,2026-02-01,900\n"
            "3,A,2026-04-01,2000\n4,B,2026-04-01,70",
            f"--age {quoted('Odometer (km)')}",
        ),
        ("L,U,T\n122,131,15\n19,inf,3\n135,140,18", "--entry T"),
        ("time,loppu\n5,8\n9,inf\n6,7", "--upper loppu"),
    ],
)
def test_a_column_that_may_matter_is_a_warning_until_it_is_ignored(text, flag):
    (warning,) = read(text).sheet.warnings
    assert flag in warning
    assert read(text, ignore=warning.split("'")[1]).sheet.warnings == []


def test_ordinary_further_columns_are_no_warning():
    def line(age, failed):
        return f"WO-{age},{'North' if age % 20 else 'South'},{age * 1.37:.2f},{status(age, failed)}"

    assert read(table("Order,Site,Cost,Age,Status", line)).sheet.warnings == []


DOUBTFUL = [(text, {}) for text, _ in MISLEADING.values()]
DOUBTFUL += [(MISLEADING["totals"][0], {"layout": "totals", "skip_incomplete": True})]
DOUBTFUL += [("t,code\n5,-1\n6,0\n7,1", {"left_censored": "-1", "running": "1"})]


@pytest.mark.slow
@settings(max_examples=600)
@given(st.data(), st.sampled_from([*FORMS.values(), *DOUBTFUL]))
def test_any_damage_ends_in_records_or_a_message(data, form):
    text, options = form
    content = bytearray(text.encode())
    pieces = [
        "",
        ",",
        "\n",
        "0",
        "-",
        "+",
        "<",
        "inf",
        "2026-01-01",
        "Total",
        "left",
        " h",
        "1e999",
    ]
    for _ in range(data.draw(st.integers(1, 4))):
        start = data.draw(st.integers(0, len(content)))
        content[start : start + data.draw(st.integers(0, 12))] = data.draw(
            st.sampled_from(pieces)
        ).encode()
    Path("r.csv").write_bytes(content)
    try:
        reading = read_records(Path("r.csv"), FitOptions(**options))
    except InputError:
        return
    for records in reading.groups.values():
        assert np.isfinite(records.ends).all()
        assert ((records.entry <= records.age) & (records.age <= records.ends)).all()
    assert_repeats(reading)
