"""The three forms of a history of issues, and the ways in which they go wrong."""

from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jsp.experiments import InputError
from jsp.experiments.config.sources import read_plan
from tests.stores import config_of
from tests.support import SHARED

EXPECTED = {"belt": "4: 0=4 3=6", "seal": "4: 1=2 2=1"}
WIDE = "name,2024-01,2024-02,2024-03,2024-04\nbelt,4,0,0,6\nseal,0,2,1,0\n"
LEDGER = "Date,Part,Qty\n2024-01-09,belt,4\n2024-02-13,seal,2\n2024-03-30,seal,1\n"
LEDGER += "2024-04-02,belt,1\n2024-04-20,belt,5\n"
MOVEMENTS = "Posting date,Material,Movement,Quantity,Value\n09.01.2024,belt,issue,-4,40\n"
MOVEMENTS += (
    "15.01.2024,belt,receipt,12,120\n13.02.2024,seal,issue,-2,9\n30.03.2024,seal,issue,-1,4\n"
)
MOVEMENTS += "20.04.2024,belt,issue,-6,60\n"
SHARED_ISSUES = SHARED / "cases" / "issues"


def plan_of(text, options=None, **keys):
    Path("h.csv").write_text(text)
    return read_plan(config_of({"file": "h.csv"} | (options or {})) | keys)


def histories(plan):
    names = plan.columns["case"]
    return {names[n - 1]: x.parameters.history.issues for n, x in plan.instances.items()}


def warnings_of(plan):
    return " ".join(text for texts in plan.warnings.values() for text in texts)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (WIDE, {}),
        (LEDGER, {}),
        ("Item;Jan-24;Feb-24;Mar-24;Apr-24;Total\nbelt;4;0;0;6;10\nseal;0;2;1;0;3\n", {}),
        ("part,Apr 2024,Mar 2024,Feb 2024,Jan 2024\nbelt,6,0,0,4\nseal,0,1,2,0\n", {}),
        ("part,01/01/2024,01/02/2024,01/03/2024,01/04/2024\nbelt,4,0,0,6\nseal,0,2,1,0\n", {}),
        ("part,M1,M2,M3,M4\nbelt,4,0,0,6\nseal,0,2,1,0\n", {}),
        ("part,month,demand\nbelt,2024-01,4\nseal,2024-02,2\nseal,2024-03,1\nbelt,2024-04,6\n", {}),
        ("sku,period,issued\nbelt,1,4\nseal,2,2\nseal,3,1\nbelt,4,6\n", {}),
        ("part,year,month,qty\nbelt,2023,11,4\nseal,2023,12,2\nseal,2024,1,1\nbelt,2024,2,6\n", {}),
        (MOVEMENTS, {"where": {"Movement": ["issue"]}}),
        (MOVEMENTS, {"receipts": "positive"}),
        (LEDGER.replace("belt,5", "belt,7\n2024-04-21,belt,-2"), {"returns": "negative"}),
        (LEDGER + "2023-05-05,belt,9\n", {"since": "2024-01-01"}),
        (LEDGER.replace("Date,Part,Qty", "a,b,c"), {"columns": {"name": "b", "quantity": "c"}}),
    ],
)
def test_every_form_gives_the_same_history_without_a_warning(text, options):
    plan = plan_of(text, options)
    assert histories(plan) == EXPECTED
    assert warnings_of(plan) == ""


@pytest.mark.parametrize("names_history", [False, True])
def test_the_parts_list_may_be_the_history(names_history):
    Path("p.csv").write_text(
        "Name,Unit cost,2024-01,2024-02,2024-03,2024-04\nbelt,7,4,0,0,6\nseal,9,0,2,1,0\n"
    )
    plan = read_plan(config_of("p.csv" if names_history else None) | {"cases": "p.csv"})
    assert histories(plan) == EXPECTED
    assert (plan.columns["unit_cost"], plan.outline.labels) == ([7, 9], ["case"])
    assert warnings_of(plan) == ""
    assert histories(read_plan(plan.config)) == EXPECTED


def test_a_ledger_is_totalled_by_the_unit_of_time():
    plan = plan_of(LEDGER, time_unit="days")
    assert histories(plan)["belt"] == "103: 0=4 84=1 102=5"
    plan = plan_of(LEDGER, {"period": "months"}, time_unit="days")
    assert histories(plan) == EXPECTED
    assert plan.instances[1].parameters.history.period == 365.25 / 12


def test_empty_cells_before_and_after_a_history_do_not_count():
    plan = plan_of(WIDE + "new,,,3,0\nold,1,2,,\n")
    assert histories(plan) == EXPECTED | {"new": "2: 0=3", "old": "2: 0=1 1=2"}
    training = [x.parameters.history.training_periods for x in plan.instances.values()]
    assert training == [3, 3, 1, 2]  # one day divides them all
    assert "ends before the others" in " ".join(plan.warnings[4])


BUSY = "".join(f"2024-{month:02}-{day:02},belt,1\n" for month in (1, 3) for day in range(1, 28))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (WIDE.replace("4,0,0", "4,,0"), "1 empty cell within a history"),
        (WIDE.replace(",0", ","), "every empty cell counts as 0"),
        ("part,month,qty\nbelt,2024-01,0\nbelt,2024-02,2\nbelt,2024-04,6\n", "no row for 2024-03"),
        ("date,part,qty\n" + BUSY, "no row for 2024-02"),
        (LEDGER + "2024-04-21,belt,-1\n", "taken for returns"),
        (LEDGER.replace("belt,4", "belt,3.5"), "rounded up"),
        ("part,month,qty\nbelt,2024-01,\nbelt,2024-02,2\n", "1 row with no quantity"),
        ("date,part,qty,UoM\n2024-01-05,a,1,EA\n2024-02-09,a,9,BOX\n", "several units"),
        (
            "date,part,type,qty\n2024-01-05,a,261,1\n2024-02-09,a,101,9\n",
            "261 and 101 under 'type'",
        ),
    ],
)
def test_a_doubtful_history_gets_a_warning(text, message):
    assert message in warnings_of(plan_of(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (WIDE.replace("2024-04", "2024-05"), "no column for 2024-04"),
        (WIDE.replace("2024-04", "Mar-24"), "several columns for 2024-03"),
        (WIDE + "Belt,1,1,1,1\n", "h.csv:4: name: 'Belt' has an earlier row"),
        (WIDE.replace("4,0,0", "4,x,0"), "h.csv:2: 2024-02: must be a number"),
        (MOVEMENTS, "the signs are unclear.*Movement!.*receipt"),
        (LEDGER + "2024-04-21,belt,-9\n", "the signs are unclear.*receipts: .?positive"),
        (MOVEMENTS.replace("-", ""), "'receipt' under 'Movement' would count as issues"),
        (LEDGER.replace("2024-03-30", "soon"), "h.csv:4: Date: must be a date"),
        (LEDGER.replace("seal,1", "seal,"), "h.csv:4: Qty: is empty"),
        ("date,part,qty\n03/04/2024,a,1\n05/06/2024,a,2\n", "could be read either way"),
        ("part,price\nbelt,4\n", "no column .* holds the date"),
    ],
)
def test_a_wrong_history_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        plan_of(text)


def test_returns_that_are_left_out_with_the_receipts_get_a_warning():
    plan = plan_of(MOVEMENTS + "21.04.2024,belt,return,1,10\n", {"receipts": "positive"})
    assert "'return' under 'Movement' are left out as receipts" in warnings_of(plan)


def test_a_stated_period_holds_or_is_refused():
    evenly_spaced = "date,part,qty\n" + "".join(f"2024-0{n}-14,a,1\n" for n in range(1, 5))
    assert histories(plan_of(evenly_spaced, {"period": "weeks"}))["a"] == "14: 0=1 5=1 9=1 13=1"
    with pytest.raises(InputError, match="leave out `period`"):
        plan_of(WIDE, {"period": "weeks"})


def test_parts_with_names_like_periods_do_not_turn_their_list_on_its_side():
    names = [f"P-{number}" for number in range(100, 106)]
    Path("parts.csv").write_text("Name,Unit cost\n" + "".join(f"{name},5\n" for name in names))
    history = "name,2024-01,2024-02\n" + "".join(f"{name},1,2\n" for name in names)
    assert list(histories(plan_of(history, cases="parts.csv"))) == names


def test_lead_times_in_another_unit_than_the_periods_need_a_time_unit():
    Path("h.csv").write_text(WIDE)
    Path("parts.csv").write_text("Name,Lead time (days)\nbelt,30\nseal,60\n")
    config = config_of("h.csv", holding_cost=1) | {"cases": "parts.csv"}
    del config["time_unit"]
    with pytest.raises(InputError, match=r"parts\.csv is in days and h\.csv is in months"):
        read_plan(config)


def test_the_prices_in_a_history_are_said_to_be_unused():
    plan = plan_of("name,Unit cost,2024-01,2024-02\nbelt,7,4,0\n")
    assert "named under `cases`: Unit cost" in " ".join(plan.remarks)


def test_parts_that_only_one_of_the_files_has_are_reported():
    cases = [{"name": "BELT"}, {"name": "seals"}]
    plan = plan_of(LEDGER, cases=cases)
    assert histories(plan) == {"BELT": EXPECTED["belt"], "seals": "4:"}
    assert "no row of this part (the nearest is 'seal')" in " ".join(plan.warnings[2])
    assert 1 not in plan.warnings
    assert "no plan is made for 'seal'" in " ".join(plan.remarks)
    ((number, reason),) = plan_of(WIDE, cases=cases).failures
    assert (number, "has no row of this part" in reason) == (2, True)


@pytest.mark.skipif(not SHARED_ISSUES.is_dir(), reason="the cases are not on this machine")
def test_the_shared_ledger_has_its_stated_totals():
    plan = read_plan(config_of(str(SHARED_ISSUES / "ledger.csv")))
    pieces = dict(zip(plan.columns["case"], plan.columns["history_pieces"], strict=True))
    assert pieces == {"V-belt B52": 106, "Cartridge 10u": 144}


@pytest.mark.slow
@settings(max_examples=150)
@given(
    text=st.sampled_from([WIDE, LEDGER, MOVEMENTS]),
    edits=st.lists(
        st.tuples(
            st.integers(0, 30),
            st.sampled_from(["", "0", "-1", "1e300", "nan", "x", "9999-12-31", "1801-01-01", "Q5"]),
        ),
        max_size=4,
    ),
)
def test_any_damaged_history_is_read_or_refused(text, edits):
    rows = [line.split(",") for line in text.splitlines()]
    for place, value in edits:
        row = rows[place % len(rows)]
        row[place % len(row)] = value
    try:
        plan = plan_of("\n".join(map(",".join, rows)))
    except InputError as error:
        assert "h.csv" in str(error)
    else:
        assert plan.instances
