"""From failure records to a distribution, and on into a config."""

import hashlib
import json
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from jsp.engine import survival
from jsp.experiments import InputError, run
from jsp.experiments.config.yaml_file import parse_value, to_yaml
from jsp.experiments.inputs.fits import Analysis
from jsp.experiments.inputs.records import FitOptions
from jsp.experiments.views.fits import fit_table
from tests.support import jsp, outside, pump


def analyse(text, **options):
    Path("records.csv").write_text(text)
    return Analysis.of(Path("records.csv"), FitOptions(**options))


def few(heading, failed, running):
    """Failures at 1 to 5, and 100 units still running at 6."""
    rows = [f"{age},{failed}" for age in range(1, 6)] + [f"6,{running}"] * 100
    return "\n".join([f"Age (days),{heading}", *rows])


def values(fit):
    return [estimate.value for estimate in fit.parameters.values()]


def assert_pasted(line, lifetime):
    (family, *pasted), (expected, *exact) = (
        parse_value(line, "")["lifetime"].values(),
        lifetime.values(),
    )
    assert (family, pasted) == (expected, approx(exact, rel=1e-6))


def censored_weibull(seed, size=150, shape=2.5):
    generator = np.random.default_rng(seed)
    life, limit = 100 * generator.weibull(shape, size), generator.uniform(40, 200, size)
    return survival.Records(np.minimum(life, limit), life <= limit, np.zeros(size), np.ones(size))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (few("event", 1, 0), {}),
        (few("censored", 0, 1), {}),
        (few("Censored?", "no", "YES"), {}),
        (few("censored", "F", "T"), {}),
        (few("censored", "failed", "suspended"), {}),
        (few("status", "F", "S"), {}),
        (few("state", "Failure", "Still running"), {}),
        (few("kapot", "true", "false"), {"event": "Kapot"}),
        (few("status", 2, 1), {"failed": ["2"]}),
        ("time;status;qty\n1;F;1\n2;F;1\n3;F;1\n4,0;F;1\n5;F;1\n6;S;100", {}),
    ],
    ids=range(10),
)
def test_heavy_censoring_however_it_is_written(text, options):
    analysis = analyse(text, **options)
    assert values(analysis.fits["weibull"]) == approx([1.215545, 71.8322], rel=7e-7)
    assert "5 failures and 100 units still running" in analysis.reading
    assert "too few" in analysis.cautions()[0]
    assert "no evidence of wear-out" in analysis.cautions()[1]


def test_the_transformers_of_relife():
    analysis = Analysis.of(outside("outside/relife_power_transformer.csv"), FitOptions())
    assert values(analysis.fits["weibull"]) == approx([3.46597, 81.4432], rel=2e-6)
    assert analysis.fits["weibull"].log_likelihood == approx(-1698.24275, abs=1e-5)
    assert analysis.cautions() == []


def test_every_family_and_the_curve_against_scipy():
    records = censored_weibull(0)
    data = stats.CensoredData.right_censored(records.age, ~records.failed)
    for family, law in ("weibull", stats.weibull_min), ("gamma", stats.gamma):
        shape, _, scale = law.fit(data, floc=0)
        assert values(survival.fit(records, family)) == approx([shape, scale], rel=1e-4)
    lognormal = stats.lognorm(*stats.lognorm.fit(data, floc=0))
    assert values(survival.fit(records, "lognormal")) == approx(
        [lognormal.mean(), lognormal.std()], rel=1e-4
    )
    mean, error = records.age.sum() / records.failures, 1.959964 / np.sqrt(records.failures)
    interval = survival.fit(records, "exponential").parameters["mean"]
    assert list(interval) == approx(list(mean * np.exp([0, -error, error])), rel=1e-5)
    ages, surviving, margin = records.kaplan_meier()
    curve = stats.ecdf(data).sf
    assert list(surviving) == approx(list(curve.evaluate(ages)))
    middle = len(ages) // 2
    with warnings.catch_warnings(action="ignore"):  # SciPy has no interval where the curve is 0
        upper = curve.confidence_interval().high.evaluate(ages[middle])
    assert surviving[middle] + margin[middle] == approx(upper)


def test_late_entry_is_allowed_for():
    generator = np.random.default_rng(1)
    life, entry = 100 * generator.weibull(2, 20_000), generator.uniform(0, 120, 20_000)
    seen = life > entry
    records = survival.Records(life[seen], seen[seen], entry[seen], np.ones(seen.sum()))
    assert values(survival.fit(records, "weibull")) == approx([2, 100], rel=0.02)
    ages, surviving, _ = records.kaplan_meier()
    assert np.interp(100, ages, surviving) == approx(np.exp(-1), abs=0.02)


def test_intervals_cover_at_about_their_rate():
    shapes = [
        survival.fit(censored_weibull(seed), "weibull").parameters["shape"] for seed in range(200)
    ]
    assert np.mean([low < 2.5 < high for _, low, high in shapes]) == approx(0.95, abs=0.04)


@pytest.mark.parametrize("text", ["12,5\n30\n7,25\n", "Standzeit\n12,5\n30\n7,25\n"])
def test_a_single_column_needs_no_usual_heading(text):
    assert list(analyse(text).records.age) == [12.5, 30, 7.25]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,event\n5,0\n6,0", "too few failures"),
        ("age,event\n5,1\n0,1", "records.csv:3: age: a failure must have an age above 0"),
        ("age,event\n5,1\n6,maybe", "records.csv:3: event: 'maybe' is no usual word"),
        ("age,event\n5,1\n6,", "records.csv:3: event: is empty"),
        ("age,entry\n5,1\n6,7", "records.csv:3: entry: must be from 0 to the unit's age"),
        ("age,event,censored\n5,1,0", "choose with --event or --censored"),
        ("age,time\n5,1", "choose one with --age"),
        ("age,kapot\n5,1\n6,0", "'kapot' may tell which units failed"),
        ("a,b\n5,7", "name that column with --age"),
    ],
)
def test_doubtful_records_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        analyse(text)


def test_identical_ages_determine_only_the_exponential():
    analysis = analyse("age\n5\n5\n5")
    assert analysis.line == "lifetime: {distribution: exponential, mean: 5}"
    assert "determine no weibull, gamma and lognormal" in analysis.cautions()[1]


@given(
    st.lists(st.tuples(st.floats(0, 1e16), st.booleans(), st.floats(0, 1)), min_size=1, max_size=6)
)
def test_any_records_end_in_a_usable_line_or_a_message(rows):
    text = "age,event,entry\n" + "".join(f"{a!r},{e},{a * share!r}\n" for a, e, share in rows)
    with suppress(InputError):
        analysis = analyse(text)
        assert_pasted(analysis.line, analysis.lifetime)
        assert np.isfinite(fit_table(analysis).frame["estimate"]).all()


def test_the_command_and_a_config_agree_and_the_manifest_keeps_the_source():
    records = censored_weibull(0)
    Path("data").mkdir()
    pd.DataFrame({"hours": records.age, "failed": records.failed}).to_excel(
        "data/r.xlsx", index=False
    )
    printed = jsp("fit", "data/r.xlsx")
    assert "Ages from 'hours'" in " ".join(printed.stderr.split())
    assert Path("results/r-fit.png").read_bytes().startswith(b"\x89PNG")
    assert (
        json.loads(jsp("fit", "data/r.xlsx", "-f", "json").stdout)[0]["distribution"] == "weibull"
    )

    Path("data/pump.yaml").write_text(to_yaml(pump({"lifetime": {"fit": "r.xlsx"}})))
    (source,) = run("data/pump.yaml").manifest["inputs"]
    assert source["sha256"] == hashlib.sha256(Path("data/r.xlsx").read_bytes()).hexdigest()
    assert_pasted(printed.stdout.splitlines()[-1], source["fit"])


def test_changed_records_are_not_mistaken_for_the_old_ones():
    config = pump({"lifetime": {"fit": "records.csv", "distribution": "exponential"}})
    for text, mean in ("age\n10\n30", 20), ("age\n10\n50", 30):
        Path("records.csv").write_text(text)
        assert run(config).policies["lifetime_mean"][0] == approx(mean)
