"""Raw exports: a filter, a first day and a register, and the tables that hold no lives."""

import re
import shlex
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from typer.testing import CliRunner

from jsp.cli.app import app
from jsp.experiments import InputError, fit
from jsp.experiments.config.yaml_file import parse_value
from jsp.experiments.inputs.records import histories
from jsp.experiments.inputs.records.options import FitOptions
from jsp.experiments.inputs.records.reading import read_records
from tests.experiments.inputs.repeating import assert_repeats, read_and_repeat
from tests.support import SHARED

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the cases are not on this machine")


def day(number):
    return (date(2020, 1, 1) + timedelta(int(number))).isoformat()


def write(name, header, rows):
    Path(name).write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return Path(name)


def small_export():
    """A has a row before day 100, B has none, C has no work order, and D starts on day 150."""
    orders = [("A", 40, "CM"), ("A", 130, "CM"), ("B", 120, "PM"), ("B", 140, "check")]
    orders += [("B", 170, "CM"), ("D", 190, "CM"), ("A", 200, "check")]
    start_ups = {"A": -900, "B": -500, "C": -100, "D": 150}
    write("machines.csv", "Tag,Start-up", ((name, day(x)) for name, x in start_ups.items()))
    path = write("r.csv", "Asset,Date,Type", ((name, day(x), kind) for name, x, kind in orders))
    return path, {"where": {"Type!": ["check"]}, "since": day(100), "register": "machines.csv"}


def run_fit(*arguments):
    result = CliRunner().invoke(app, ["fit", *map(str, arguments)])
    assert result.exit_code == 0, result.output
    return result


def test_the_table_of_lives_of_a_raw_export():
    path, _ = small_export()
    flags = "--where", "Type!=check", "--since", day(100), "--register", "machines.csv"
    run_fit(path, *flags, "--lives", "lives.csv")
    columns = ["machine", "start", "entry", "age", "outcome", "residual", "row"]
    assert pd.read_csv("lives.csv").fillna(0)[columns].to_numpy().tolist() == [
        ["A", day(40), 60, 90, "failed", False, 3],
        ["A", day(130), 0, 70, "running", False, 3],
        ["B", day(100), 0, 20, "replaced", True, 4],
        ["B", day(120), 0, 50, "failed", False, 6],
        ["B", day(170), 0, 30, "running", False, 6],
        ["D", day(150), 0, 40, "failed", False, 7],
        ["D", day(190), 0, 10, "running", False, 7],
        ["C", day(100), 0, 100, "running", True, 0],
    ]


def test_a_fit_with_no_unit_of_known_age_that_failed_is_drawn():
    path = write("r.csv", "Asset,Date", [("A", day(30)), ("B", day(70))])
    assert "2 failures" in run_fit(path, "--since", day(0), "--as-of", day(90)).output


@pytest.mark.parametrize("seed", range(10))
def test_every_failure_and_every_machine_day_counts(seed):
    generator, since, as_of = np.random.default_rng(seed), 300, 1000
    start_ups = generator.integers(-500, 900, size=8)
    orders = [
        (f"M{machine}", time, part, generator.choice(["yes", "no"]))
        for machine, start_up in enumerate(start_ups)
        for part in ("seal", "shaft")
        for time in start_up + generator.integers(1, 700, size=12).cumsum()
        if 0 <= time <= as_of
    ]
    write("machines.csv", "Asset,Started", ((f"M{n}", day(x)) for n, x in enumerate(start_ups)))
    path = write("r.csv", "Asset,Date,Part,Planned", ((m, day(t), *rest) for m, t, *rest in orders))
    options = FitOptions(
        censored="Planned", by="Part", register="machines.csv", since=day(since), as_of=day(as_of)
    )
    groups = read_and_repeat(path, options).groups
    assert set(groups) == {"seal", "shaft"}
    for part, records in groups.items():
        failures = [t for _, t, name, planned in orders if (name, planned) == (part, "no")]
        assert records.failures == sum(time >= since for time in failures)
        assert records.exposure == approx(np.sum(as_of - np.maximum(start_ups, since)))


def test_a_register_says_which_machines_have_a_part():
    rows = [("A", "seal", "north"), ("B", "seal", "north"), ("B", "shaft", "north")]
    write("machines.csv", "Asset,Part,Site", [*rows, ("C", "seal", "south")])
    orders = [("A", "seal", "north", day(10)), ("C", "seal", "south", day(20))]
    path = write("r.csv", "Asset,Part,Site,Date", orders)
    options = {"by": "Part", "where": {"Site": "north"}, "since": day(0), "as_of": day(50)}
    groups = read_and_repeat(path, FitOptions(register="machines.csv", **options)).groups
    assert {name: records.exposure for name, records in groups.items()} == {
        "seal": 100,
        "shaft": 50,
    }


@pytest.mark.parametrize("last_line", ["```", "to be continued"])
def test_a_line_under_a_register_is_no_machine_in_silence(last_line):
    path, options = small_export()
    plain = read_records(path, FitOptions(**options))
    Path("machines.csv").write_text(f"{Path('machines.csv').read_text()}\n{last_line}")
    reading = read_records(path, FitOptions(**options))
    is_left_out = reading.groups[""].exposure == plain.groups[""].exposure
    assert "row 6" in (reading.how if is_left_out else " ".join(reading.sheet.warnings))


def test_installations_are_truncated_at_the_first_day():
    rows = [(day(0), day(50)), (day(50), day(130)), (day(130), "")]
    path = write("r.csv", "Installed,Removed", rows)
    records = read_and_repeat(path, FitOptions(since=day(100), as_of=day(150))).groups[""]
    assert (list(records.entry), list(records.age)) == ([50, 0], [80, 20])
    assert records.start[0] == date.fromisoformat(day(50)).toordinal()


def test_the_keys_that_a_config_is_shown_give_the_same_lives():
    path, options = small_export()
    reading = read_records(path, FitOptions(**options), "days", config_path="r.csv")
    keys = parse_value(re.search("`lifetime: ({.*})`", reading.how)[1], "")
    again = read_records(Path(keys.pop("fit")), FitOptions(**keys), "days")
    np.testing.assert_equal(vars(again.groups[""]), vars(reading.groups[""]))


def test_a_warning_names_the_first_day_if_years_are_unrecorded_or_failures_are_lost():
    orders = [(f"M{n}", day(100 * k + 7 * n)) for n in range(8) for k in range(3)]
    path = write("r.csv", "Asset,Date", orders)
    write("machines.csv", "Asset,Commissioned", ((f"M{n}", day(-3000)) for n in range(8)))
    for options in {}, {"register": "machines.csv"}:
        (warning,) = read_records(path, FitOptions(**options)).sheet.warnings
        assert f"--since {day(0)}" in warning
        assert read_records(path, FitOptions(since=day(0), **options)).sheet.warnings == []


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"where": {"Type": "chek"}}, "no cell of 'Type' is 'chek'"),
        ({"where": {"Kind": "CM"}}, "no column 'Kind'.*--where"),
        ({"where": "Type"}, "COLUMN=VALUE"),
        ({"since": day(900)}, "give an earlier day"),
        ({"since": "spring"}, "--since must be a date"),
        ({"register": "none.csv"}, "none.csv"),
        ({"register_machine": "Start-up"}, "no column has the name of a machine"),
    ],
)
def test_a_wrong_option_of_a_history_is_refused(changes, message):
    path, options = small_export()
    with pytest.raises(InputError, match=message):
        fit(path, **options | changes)


def test_the_positions_of_a_register_are_limited(monkeypatch):
    monkeypatch.setattr(histories, "MAX_POSITIONS", 7)
    path, options = small_export()
    with pytest.raises(InputError, match="limit of 7 positions"):
        fit(path, **options, by="Type", all_failed=True)


def test_the_register_is_not_overwritten():
    path, _ = small_export()
    flags = "--register", "machines.csv", "--lives", "machines.csv"
    result = CliRunner().invoke(app, ["fit", str(path), *flags])
    assert "overwrite" in f"{result.exception} {result.output}"
    assert Path("machines.csv").read_text().startswith("Tag,Start-up")


@pytest.mark.slow
@settings(max_examples=200)
@given(st.data(), st.sampled_from(["r.csv", "machines.csv"]), st.booleans())
def test_any_damage_to_a_history_ends_in_records_or_a_message(data, name, has_first_day):
    path, options = small_export()
    content = Path(name).read_text()
    for _ in range(data.draw(st.integers(1, 3))):
        start, length = data.draw(st.integers(0, len(content))), data.draw(st.integers(0, 12))
        piece = data.draw(st.sampled_from(["", ",", "\n", "0", "A", "2031-01-01", "44000", "-"]))
        content = content[:start] + piece + content[start + length :]
    Path(name).write_text(content)
    try:
        reading = read_records(
            path, FitOptions(**options | ({} if has_first_day else {"since": None}))
        )
    except InputError:
        return
    for records in reading.groups.values():
        assert np.isfinite([records.age, records.start]).all()
        assert ((records.entry >= 0) & (records.entry <= records.age)).all()
    assert_repeats(reading)


def test_a_frame_keeps_a_last_row_that_equals_the_sum():
    table = fit(pd.DataFrame({"age": [100, 200, 300, 400, 1000]})).set_index("distribution")
    assert table.loc["exponential", "estimate"] == approx(2000 / 5)


@pytest.mark.parametrize("heading", ["Thickness (mm)", "Paksuus"])
def test_readings_give_a_gamma_process(heading):
    steps = np.random.default_rng(0).gamma(4, 0.1, size=(5, 8))
    walls = 12 - np.column_stack([np.zeros(5), steps.cumsum(axis=1)])
    rows = [(f"E{n}", day(10 * k), wall) for (n, k), wall in np.ndenumerate(walls)]
    path = write("r.csv", f"Asset,Date,{heading}", rows)
    table = fit(path).set_index("parameter")
    assert set(table["distribution"]) == {"gamma-process"}
    # The maximum likelihood estimate of the mean is the total wear over the total time.
    assert table.loc["mean", "estimate"] == approx(steps.sum() / 400)
    assert "--layout readings" in run_fit(path).output
    with pytest.raises(InputError, match=r"`wear: {fit: r\.csv"):
        read_records(path, FitOptions(), config_path="r.csv")


@pytest.mark.parametrize(
    "text",
    [
        "Date,Part number,Quantity\n2022-01-14,belt,12\n2022-02-13,belt,4",
        "Month,Item,Issued\n2022-01,belt,12\n2022-02,belt,4",
        "Part,Jan-22,Feb-22,Mar-22,Apr-22,May-22,Jun-22\nbelt,1,0,0,2,0,5\npin,0,0,3,0,1,0",
    ],
)
def test_issues_are_sent_to_the_model_of_consumption(text):
    Path("r.csv").write_text(text)
    with pytest.raises(InputError, match=r"`issues`.*`consumption`.*`history: r.csv`"):
        fit("r.csv")


# The options that the notes on the cases name. Every file is also tried with none.
EXPORT = {"since": "2021-12-01", "as_of": "2026-12-01", "where": {"Order type!": "PM04"}}
STATED = {
    "export.csv": EXPORT | {"register": SHARED / "cases/exports/register.csv"},
    "rare-failures.csv": {
        "as_of": "2024-12-31",
        "register": SHARED / "cases/records/rare-failures-register.csv",
    },
    "planned-flag.csv": {"censored": "Planned"},
    "job-duration.csv": {"layout": "events"},
    "work-orders.csv": {"as_of": "2026-12-01", "failed": ["Leak", "Failed", "Seized"]},
    "blank-reason.csv": {"running": ""},
    "machine-clock.csv": {"machine": "id"},
    "modes.csv": {"mode": "Failure mode"},
    "totals.csv": {"layout": "totals"},
    "codes.csv": {"left_censored": "-1", "running": "1"},
    "gaps.csv": {"age": "Hours at removal", "skip_incomplete": True},
}
FILES = sorted(
    path
    for folder in ("cases", "data/outside")
    for pattern in ("*.csv", "*.xlsx")
    for path in (SHARED / folder).rglob(pattern)
)


@needs_shared
def test_the_printed_command_gives_the_same_fit_for_every_case():
    repeated = 0
    for path in FILES:
        for options in [{}, STATED[path.name]] if path.name in STATED else [{}]:
            stated = {k: str(v) if isinstance(v, Path) else v for k, v in options.items()}
            try:
                reading = read_records(path, FitOptions(**stated))
            except InputError:
                continue
            assert_repeats(reading)
            repeated += 1
    assert repeated > 40


@needs_shared
@pytest.mark.parametrize(
    ("name", "expected"),  # from the notes on the cases
    [
        ("cases/exports/export.csv", [3.880, 701.4]),
        ("cases/records/planned-flag.csv", [2.935, 373.0]),
        ("cases/records/job-duration.csv", [3.064, 299.6]),
        ("cases/records/wordy.csv", [1.960, 214.9]),
        ("cases/records/dates-1904.xlsx", [2.08, 561]),
        ("data/outside/gaas_laser.csv", [0.0020379, 0.012012]),
    ],
)
def test_a_case_and_its_printed_command_give_the_right_fit(name, expected):
    table = fit(SHARED / name, **STATED.get(Path(name).name, {}))
    run_fit(*shlex.split(table.attrs["command"])[2:], "--output", "fit.csv")
    for result in table, pd.read_csv("fit.csv"):
        estimates = result.query("distribution in ('weibull', 'gamma-process')")["estimate"]
        assert list(estimates[:2]) == approx(expected, rel=1e-3)


def retired_export(register_header, register_rows):
    """A fails on day 30. B has no work order."""
    write("machines.csv", register_header, register_rows)
    path = write("r.csv", "Asset,Date", [("A", day(30))])
    return path, {"since": day(0), "as_of": day(100), "register": "machines.csv"}


@pytest.mark.parametrize(
    ("retired", "exposure"), [(day(40), 140), (day(-5), 100), (day(500), 200), ("9999-12-31", 200)]
)
def test_a_machine_runs_until_it_is_retired(retired, exposure):
    path, options = retired_export("Asset,Decommissioned", [("A", ""), ("B", retired)])
    reading = read_and_repeat(path, FitOptions(**options))
    assert reading.groups[""].exposure == exposure


def test_retired_machines_without_a_date_get_a_warning_whose_remedy_works():
    path, options = retired_export("Asset,Status", [("A", "Active"), ("B", "Retired")])
    (warning,) = read_records(path, FitOptions(**options)).sheet.warnings
    remedy = shlex.split(re.search("`--register-where (.+)`", warning)[1])
    reading = read_and_repeat(path, FitOptions(**options, register_where=remedy))
    assert (reading.groups[""].exposure, reading.sheet.warnings) == (100, [])


def test_years_of_start_up_are_not_dropped_silently():
    path, options = retired_export("Asset,Commissioned", [("A", 2015), ("B", 2020)])
    reading = read_records(path, FitOptions(**options))
    assert "has years and no dates" in " ".join(reading.sheet.warnings)
    assert "Not used in the register: Commissioned" in reading.how


def test_cancelled_orders_get_a_warning():
    orders = [("AB"[n % 2], day(10 * n), "CM", "Closed" if n else "Cancelled") for n in range(8)]
    path = write("r.csv", "Asset,Date,Type,State", orders)
    options = FitOptions(event="Type", failed=["CM"])
    assert "State!=Cancelled" in " ".join(read_records(path, options).sheet.warnings)


def renewals(seed, kept_before_day_0=1.0):
    """Thirty old machines with Weibull lives of shape 3, of whose early work orders some remain."""
    generator = np.random.default_rng(seed)
    times = -3000 + (300 * generator.weibull(3, size=(30, 30))).cumsum(axis=1)
    is_kept = (times < 1000) & ((times >= 0) | (generator.random(times.shape) < kept_before_day_0))
    orders = [(f"M{machine}", day(times[machine, n] // 1)) for machine, n in np.argwhere(is_kept)]
    return write("r.csv", "Asset,Date", orders)


def test_missing_rows_before_the_first_day_get_a_warning_whose_remedy_works():
    def is_doubted(path):
        reading = read_records(path, FitOptions(since=day(0), as_of=day(1000)))
        return "--skip-earlier" in " ".join(reading.sheet.warnings)

    assert sum(is_doubted(renewals(seed)) for seed in range(20)) <= 1
    assert sum(is_doubted(renewals(seed, 0.4)) for seed in range(20)) >= 16
    fits = fit(renewals(0, 0.4), since=day(0), as_of=day(1000), skip_earlier=True)
    shape = fits.set_index(["distribution", "parameter"]).loc["weibull", "shape"]
    assert shape["low"] < 3 < shape["high"]


def test_unrecorded_years_are_not_also_called_a_trend():
    path = renewals(0, kept_before_day_0=0)
    write("machines.csv", "Asset,Started", ((f"M{n}", day(-3000)) for n in range(30)))
    notes = " ".join(fit(path, register="machines.csv").attrs["notes"])
    assert notes.count("--since") == 1
    assert "years without records" in notes
