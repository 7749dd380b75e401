"""What a row means: misleading tables, and the remedies that their messages offer."""

import json
import re
import shlex
from datetime import date, timedelta
from pathlib import Path

import pytest
from pytest import approx
from typer.testing import CliRunner

from jsp.cli.app import app
from jsp.experiments import InputError, fit, run
from jsp.experiments.config.sources import read_plan
from jsp.experiments.config.yaml_file import parse_value
from jsp.experiments.inputs.records.options import FitOptions
from tests.experiments.inputs.repeating import read_and_repeat
from tests.support import template, workbook

DAYS = {"A": [0, 200, 450, 600, 1000], "B": [100, 400, 520, 1000]}
JOBS = [(name, day) for name, days in DAYS.items() for day in days]
MEAN_GAP = (1000 + 900) / 7


def day(number):
    return date(2022, 1, 13) + timedelta(number)


def lines(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


# Each with the exponential mean that is right for it.
MISLEADING = {
    "jobs": (lines("Asset,Start,End", ((n, day(x), day(x + 2)) for n, x in JOBS)), MEAN_GAP),
    "jobs in Finnish": (
        lines("Laite,Start,End", ((n, day(x), day(x + 2)) for n, x in JOBS)),
        MEAN_GAP,
    ),
    "jobs of one machine": (lines("Start,End", ((day(x), day(x + 2)) for x in DAYS["A"])), 250),
    "three dates": (
        lines(
            "equipment,repair_end,failure_date,repair_start",
            ((n, day(x + 3 + x % 7), day(x), day(x + 1)) for n, x in JOBS),
        ),
        MEAN_GAP,
    ),
    "the length of a job": (
        lines("Asset,Date,Duration", ((n, day(x), 2 + x % 7) for n, x in JOBS)),
        MEAN_GAP,
    ),
    "clocks": (lines("Pump,Hours", ((n, x) for n, x in JOBS if x)), 2000 / 8),
    "clocks, latest first": (lines("Pump,Hours", ((n, x) for n, x in JOBS[::-1] if x)), 2000 / 8),
    "one clock": (lines("Machine,Hours", (("K", x) for x in DAYS["A"][1:])), 250),
    "a cumulative time": (lines("Cumulative hours", ([x] for x in DAYS["A"][1:])), 250),
    "totals among other numbers": (
        "Model,Pump count,Mean age,Plant days,Pump failures\na,30,5.5,9000,4\nb,4,7.5,9000,2",
        3000,
    ),
    "totals under failed": ("hours,failed\n9000,4\n2000,0\n6000,2\n7000,3\n3000,0", 3000),
    "totals": ("Site,Hours,Failures\nNorth,9000,4\nSouth,2000,0\nEast,7000,2", 3000),
}


def written(text):
    Path("r.csv").write_text(text)
    return Path("r.csv")


def exponential_mean(*arguments):
    result = CliRunner().invoke(app, [*arguments, "--format", "json"])
    assert result.exit_code == 0, result.output
    rows = json.loads(result.stdout)
    return next(row["estimate"] for row in rows if row["distribution"] == "exponential")


@pytest.mark.slow
@pytest.mark.parametrize("kind", MISLEADING)
def test_every_command_that_is_offered_works_and_the_first_is_right(kind):
    text, mean = MISLEADING[kind]
    with pytest.raises(InputError, match="Say what a row is") as caught:
        fit(written(text))
    commands = re.findall(r"^  jsp (fit .*)", str(caught.value), re.MULTILINE)
    means = [exponential_mean(*shlex.split(command)) for command in commands]
    assert means[0] == approx(mean)


@pytest.mark.parametrize("kind", ["jobs", "totals"])
def test_a_config_is_offered_lines_that_work(kind):
    text, mean = MISLEADING[kind]
    lifetime = {"fit": str(written(text)), "distribution": "exponential"}
    with pytest.raises(InputError) as caught:
        read_plan(template("fleet", {"lifetime": lifetime}))
    offered = parse_value(re.search(r"^ +lifetime: ({.*})", str(caught.value), re.MULTILINE)[1], "")
    plan = read_plan(template("fleet", {"lifetime": offered}))
    in_days = mean / 24 if kind == "totals" else mean
    assert plan.instances[1].parameters.lifetime.mean == approx(in_days)


def test_naming_the_dates_of_a_job_does_not_escape_the_check():
    with pytest.raises(InputError, match="look like repair jobs"):
        fit(written(MISLEADING["jobs"][0]), installed="Start", removed="End", machine="Asset")


@pytest.mark.parametrize(
    "text",
    [
        lines("Asset,Installed,Removed", (("A", day(x), day(x + 5)) for x in range(0, 50, 5))),
        lines("Pump,Hours", (("AB"[x % 2], x) for x in range(11, 100, 7))),  # sorted by age
        lines("Kilometers", ([x] for x in range(11, 100, 7))),
        "hours,failures\n100,2\n200,5\n300,1",
        # The hours are those between the dates, at 8 a day.
        lines(
            "Asset,Date,Hours",
            (("A", day(x), 8 * gap) for x, gap in [(90, 90), (400, 310), (450, 50), (600, 150)]),
        ),
        lines("Maker,Date,Hours", (("AB"[x % 2], day(x), 900 + x * 37 % 500) for x in range(12))),
    ],
)
def test_a_plausible_layout_is_read(text):
    assert read_and_repeat(written(text), FitOptions()).layout in ("installations", "ages")


def test_grouped_failures_may_be_totals():
    (warning,) = read_and_repeat(written("hours,count\n100,2\n200,5"), FitOptions()).sheet.warnings
    assert "--layout totals" in warning
    assert exponential_mean("fit", "r.csv", "--layout", "totals") == approx(300 / 7)


def test_totals_with_no_failure():
    table = fit(written("Site,Exposure (years),Failures\nA,30,0\nB,20,0"))
    # The mean rate of Gamma(½, 50), and the classical bound for no events.
    assert list(table.iloc[0][["estimate", "low"]]) == approx([100, 50 / 3.689], rel=1e-3)
    assert exponential_mean("fit", "r.csv", "--exposure", "Exposure", "--count", "Failures") == 100


def test_totals_fit_only_an_exponential():
    with pytest.raises(InputError, match="only an exponential"):
        fit(written(MISLEADING["totals"][0]), layout="totals", distribution="weibull")


MODES = "Hours,Status,Cause\n10,F,leak\n30,F,wear\n20,F,leak\n40,S,\n50,S,\n50,F,leak"


def test_each_mode_has_the_exposure_of_all_units():
    table = fit(written(MODES), mode="Cause").query("distribution == 'exponential'")
    assert dict(zip(table["group"], table["estimate"], strict=True)) == approx(
        {"leak": 200 / 3, "wear": 200}
    )


def test_free_text_is_too_many_modes():
    text = lines("age,cause", ((x, f"remark {x}") for x in range(1, 60)))
    with pytest.raises(InputError, match="limit of 50 failure modes"):
        fit(written(text), mode="cause")


def test_a_plan_takes_the_first_failure_of_any_mode():
    lifetime = {"fit": str(written(MODES)), "mode": "Cause", "distribution": "exponential"}
    plan = read_plan(template("fleet", {"lifetime": lifetime}))
    assert plan.instances[1].parameters.lifetime.mean == approx(200 / 4 / 24)


def test_groups_that_only_failures_have_are_refused():
    with pytest.raises(InputError, match="--mode Cause"):
        fit(written(MODES), by="Cause")


def test_the_remedy_for_three_codes_gives_a_left_censored_fit():
    with pytest.raises(InputError, match="`--left-censored -1 --running 1`"):
        fit(written("time,code\n3,-1\n5,0\n9,1\n6,0"))
    options = FitOptions(left_censored="-1", running="1")
    records = read_and_repeat(Path("r.csv"), options).groups[""]
    found = zip(records.age, records.ends, records.failed, strict=True)
    assert list(found) == [(0, 3, True), (5, 5, True), (9, 9, False), (6, 6, True)]


def test_incomplete_rows_are_named():
    reading = read_and_repeat(
        written("id,age\na,5\nb,\nc,0\nd,7"), FitOptions(skip_incomplete=True)
    )
    assert "2 incomplete rows (rows 3 and 4)" in reading.sheet.description


def test_two_failures_at_one_reading_both_count():
    reading = read_and_repeat(written("id,time\nA,50\nA,50\nA,90"), FitOptions(machine="id"))
    assert list(reading.groups[""].age) == [50, 0.5, 40]
    assert "row 3" in reading.sheet.warnings[0]


def sheets(failed, running, titles=("Removals", "In service")):
    Path("r.xlsx").write_bytes(workbook(failed, running, titles=titles))
    return Path("r.xlsx")


@pytest.mark.parametrize(
    ("failed", "running"),
    [
        ([["Days"], [10], [30]], [["Days"], [20], [40]]),
        ([["Age (days)"], [10], [30]], [["Tag", "Hours in service"], ["a", 480], ["b", 960]]),
        (
            [["Installed", "Removed"], [day(0), day(10)], [day(20), day(50)]],
            [["Position", "Since"], ["a", day(30)], ["b", day(10)]],
        ),
    ],
)
def test_running_units_on_another_sheet(failed, running):
    (warning,) = read_and_repeat(sheets(failed, running), FitOptions()).sheet.warnings
    flags = re.search("together with `(.*?)`", warning)[1]
    assert exponential_mean("fit", "r.xlsx", *shlex.split(flags)) == approx(50)
    reading = read_and_repeat(Path("r.xlsx"), FitOptions(sheet=["Removals", "In service"]))
    assert reading.options.on_sheet["In service"].all_running


def test_a_sheet_whose_title_tells_nothing_is_asked_about():
    path = sheets([["Days"], [10], [30]], [["Age"], [20], [40]], ("Failures", "Rest"))
    with pytest.raises(InputError, match="`--running Rest` or `--failed Rest`"):
        fit(path, sheet=["Failures", "Rest"])
    flags = "--sheet", "Failures", "--sheet", "Rest", "--running", "Rest"
    assert exponential_mean("fit", "r.xlsx", *flags) == approx(50)


def test_a_fit_ends_with_figures_to_check():
    notes = fit(written(MISLEADING["jobs"][0]), layout="events", removed="Start").attrs["notes"]
    assert notes[-1] == (
        "In all: 9 units, 7 failures, an exposure of 1,900 days, one failure per 271.4 days and "
        "2.56 failures per year."
    )


@pytest.mark.parametrize(
    ("layout", "machines", "warns"),
    [("events", 2, False), ("events", 100, True), ("installations", 2, True)],
)
def test_a_plan_checks_the_observed_failure_rate(layout, machines, warns):
    lifetime = {"fit": str(written(MISLEADING["jobs"][0])), "layout": layout}
    lifetime |= {"removed": "Start"} if layout == "events" else {}
    config = template("fleet", {"lifetime": lifetime, "machines": machines}, approaches=[])
    assert ("failures per year, but" in run(config, jobs=1).policies["note"].item()) == warns
