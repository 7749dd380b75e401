"""Verdicts, plots and reports."""

import math
from dataclasses import replace
from html.parser import HTMLParser

import pytest

from jsp.experiments import InputError, run
from jsp.experiments.config.sources import read_plan
from jsp.experiments.evidence import published, verdicts
from jsp.experiments.evidence.report import report
from jsp.experiments.ground.studies import study_files
from jsp.experiments.views.plots.catalogue import PLOTS, render_plot
from jsp.experiments.views.tables.catalogue import build_table
from tests.support import jsp, pump, row

HOSTILE = r"_<script>alert(1)</script> $\frac{$ [red]x"


def surprises(result):
    judged = verdicts.judge(result)
    assert judged
    return verdicts.unexpected(judged)


@pytest.mark.parametrize("name", dict.fromkeys(figure.study for figure in published.figures()))
def test_no_study_differs_unexpectedly_from_its_paper(study, name):
    assert surprises(study(name)) == []


@pytest.mark.parametrize(
    "name",
    ["mbrp-hpp", "mbrp-hpp-sweeps", "mbrp-spares", "cbm-sensitivity", "periodic-review-plant"],
)
def test_every_plot_of_a_study_can_be_made(study, name):
    result = study(name)
    for plot_name in PLOTS.offered(result.model, result.outline):
        assert b"<svg" in render_plot(result, plot_name, "svg")


@pytest.mark.parametrize("name", study_files())
def test_naming_a_studys_own_seed_changes_nothing(name):
    """Or else `jsp verify` would not reuse its run."""
    assert read_plan(name, seed=0).config == read_plan(name).config


def test_verdicts_hold_for_another_seed():
    assert surprises(run("full-factorial", seed=7, jobs=1)) == []


def test_a_changed_cost_turns_verdicts_red():
    result = jsp("verify", "full-factorial", "--set", "parameters.unit_cost=220", "--jobs", 1)
    assert result.returncode == 1
    assert "differs from the study 'full-factorial' in its parameters" in result.stderr
    assert "unexpected differences" in result.stderr


@pytest.mark.parametrize(
    ("note", "check", "ours", "kind"),
    [
        (None, math.nan, 10.9, "reproduced"),
        (None, math.nan, 11.1, "unexpected"),
        (None, math.nan, math.nan, "unexpected"),
        ("erratum", 20, 20.4, "erratum"),
        ("erratum", 20, 10, "unexpected"),
        ("unknown", 20, 20.6, "unexpected"),
        ("noisy", math.nan, 99, "noisy"),
        ("noisy", math.nan, math.nan, "unexpected"),
    ],
)
def test_the_kinds_of_verdict(note, check, ours, kind):
    figure = replace(
        published.figures()[0],
        published=10,
        tolerance=1,
        check=check,
        check_tolerance=0.5,
        note=note and published.Note("", note, ""),
    )
    assert verdicts.Verdict(figure, ours).kind == kind


def test_every_figure_that_differs_has_an_independent_check():
    for figure in published.figures():
        if figure.note and figure.note.kind != "noisy":
            assert figure.note.kind in ("erratum", "unknown")
            assert math.isfinite(figure.check + figure.check_tolerance), figure


def test_published_figures_stand_beside_ours(study):
    result = study("full-factorial")
    table = published.beside_published(result, "sequential", build_table(result, "sequential"))
    columns = list(table.frame.columns)
    assert columns.index("worst_pct_published") == columns.index("worst_pct") + 1
    assert row(table.frame, approach="S4")["worst_pct_published"] == 14.69
    own = run(pump())
    with pytest.raises(InputError, match="only the shipped studies"):
        published.beside_published(own, "policies", build_table(own, "policies"))


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.feed(html.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def hostile_run():
    config = pump(
        description=HOSTILE,
        cases=[{"name": HOSTILE, "labels": {HOSTILE: HOSTILE}}],
        sweeps={"lead_time": [20, 40]},
        policies=[{"name": HOSTILE, "threshold": 14, "order_quantity": 7}],
        simulation={"replications": 1, "cycles": 50},
    )
    return run(config, jobs=1)


def test_a_report_is_self_contained_and_keeps_text_as_text(hostile_run):
    page = Page(report(hostile_run))
    assert {"img", "table"} <= page.tags
    assert "script" not in page.tags
    assert HOSTILE in page.text
    assert all(address.startswith(("#", "data:")) for address in page.addresses)


def test_plots_keep_text_as_text_in_every_format(hostile_run):
    assert render_plot(hostile_run, "sweeps", "pdf").startswith(b"%PDF")
    assert render_plot(hostile_run, "sweeps", "png").startswith(b"\x89PNG")
    svg = render_plot(hostile_run, "sweeps", "svg").decode()
    assert "<script>" not in svg
    assert r"$\frac{$" in svg  # in the legend, and not read as a formula


def test_a_sweep_varies_one_parameter_at_a_time():
    result = run(pump(sweeps={"lead_time": [20, 40], "lifetime.shape": [3]}), jobs=1)
    design = result.policies[["sweep", "level", "lead_time", "lifetime_shape"]].to_numpy().tolist()
    assert design == [
        ["lead_time", "20", 20, 2],
        ["lead_time", "40", 40, 2],
        ["lifetime.shape", "3", 30, 3],
    ]
    assert list(result.table("sweeps")["exact"]) == list(result.policies["profit_rate"])
