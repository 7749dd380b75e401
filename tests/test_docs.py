"""What the docs tell a reader to type works, and what they quote is current."""

import math
import os
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest

from jsp.experiments import load
from jsp.experiments.config.sources import read_plan
from jsp.experiments.registry import PACKAGES, find_model
from jsp.experiments.reproduction import published, verdicts
from jsp.experiments.views.tables.catalogue import TABLES
from tests.support import ROOT, blocks, text_of


def follow(page):
    """Run a page's shell examples. Those that install are CI's to run."""
    if os.name != "posix":
        pytest.skip("the examples are for a Unix shell")
    script = "".join(block for block in blocks(page, "sh") if "pip install" not in block)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    env = os.environ | {"PATH": path}
    result = subprocess.run(["bash", "-e", "-c", script], env=env, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.slow
def test_the_tutorial_answers_its_six_questions():
    output = " ".join(follow("docs/tutorial.md").split())
    shown = " ".join(blocks("docs/tutorial.md", "text")[1].split())
    assert shown in output
    low, high = re.search(r"seal .*? weibull shape \S+ (\S+) (\S+)", output).groups()
    assert float(low) < 2.5 < float(high)
    assert output.count(f"an exposure of {12 * (6 * 365 + 1):,} days") >= 5
    failures = (pd.read_csv("export.csv")["Order type"] == "PM01").sum()
    assert (pd.read_csv("lives.csv")["outcome"] == "failed").sum() == failures
    assert f"{failures} failures in all" in text_of("docs/tutorial.md")
    assert list(pd.read_excel("plan.xlsx", "table")["Supplier"][:3]) == ["north", "north", "south"]
    answers = ["Meeting the service targets costs", "more would save", "pays at all", "'current'"]
    answers += ["machine-days a year", "Today, order", "The forecast of 5 parts by month"]
    assert [each for each in answers if each not in output] == []


@pytest.mark.slow
def test_the_readme_shows_real_output():
    output = follow("README.md")
    shown = "".join(blocks("README.md", "text")).splitlines()
    assert len(shown) > 10
    assert [line for line in shown if line not in output] == []

    assert Path("figure.png").exists()
    costs = load("cbm-sensitivity").where(sweep="lead_time", approach="single-component").policies
    low, high = costs["delta_pct"].agg(["min", "max"])
    assert f"{low:.0f} to {high:.0f} % more" in text_of("README.md")


def test_the_workflow_runs_the_readmes_commands():
    commands = re.findall(r"^(?:python3|py) -m venv .*", text_of("README.md"), re.MULTILINE)
    assert len(commands) == 4
    assert [line for line in commands if line not in text_of(".github/workflows/systems.yml")] == []


@pytest.mark.slow
def test_the_examples_of_condition_based():
    output = follow("docs/models/condition-based.md")
    assert re.search(r"optimal +2,3 +0,0 +1 +2 ", output)
    assert re.search(r"replace every component below 5\.\d+ mm", output)


def test_the_example_of_a_config():
    Path("example.yaml").write_text(blocks("docs/config.md", "yaml")[0])
    assert read_plan("example.yaml").outline.instances == 6


def test_the_examples_in_python(capsys):
    namespace = {}
    for block in blocks("docs/python.md", "python"):
        exec(block, namespace)
    assert namespace["result"].policies["holding_cost"][0] == 2
    assert blocks("docs/python.md", "text")[0] in capsys.readouterr().out


def test_the_table_of_verdicts_is_that_of_the_published_data(study):
    as_expected = [
        verdicts.Verdict(value, value.published if math.isnan(value.check) else value.check)
        for value in published.published_values()
        if value.study != "full-factorial"
    ]
    # Only a run shows which of these values a mistake moves beyond their tolerance.
    as_expected += verdicts.compare(study("full-factorial"))
    counts = Counter((x.value.paper, x.kind) for x in as_expected if x.value.kind == "result")
    for paper in {paper for paper, _ in counts}:
        cells = [counts[paper, kind] for kind in ("reproduced", "erratum", "unknown", "noisy")]
        assert " | ".join(map(str, [paper, *cells])) in text_of("docs/reproduction.md")


@pytest.mark.parametrize("name", PACKAGES)
def test_a_models_page_names_its_parameters_measures_and_tables(name):
    model = find_model(name)
    pages = text_of(f"docs/models/{name}.md") + text_of("docs/response-surfaces.md")
    parameters = model.instance.model_fields["parameters"].annotation.model_fields
    tables = TABLES.of(model).keys() - TABLES.common.keys()
    assert [key for key in [*parameters, *model.measures, *tables] if f"`{key}" not in pages] == []


def test_the_bibliography_has_every_work_that_is_cited():
    entries = " ".join(text_of("docs/bibliography.md").split())
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        text = " ".join(page.read_text("utf-8").split())
        for name, year in re.findall(r"([A-Z][\w-]+)(?:'s)? \(?((?:19|20)\d\d)[),;]", text):
            entry = rf"{name}, [^()]*\({year}\)"
            assert re.search(entry, entries), f"{page.name} cites {name} {year}"


def test_links_in_the_docs_lead_somewhere():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]:
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


@pytest.mark.slow
def test_the_research_tutorial_answers_its_eight_questions():
    output = follow("docs/research.md")
    assert re.search(r"lead_time +A2 +S5 +\d", output)
    assert "729 instances matched" in output
    pair = {"first": "A1", "second": "S5", "lead_time": 30, "revenue_rate": 75, "holding_cost": 1}
    ratios = load("full-factorial").where(**pair).table("differences")["variance_ratio"]
    median = re.search(r"Its\s+median\s+is\s+([\d.]+\d)", output)[1]
    assert float(median) == pytest.approx(ratios[ratios < math.inf].median(), rel=0.01)
    assert re.search(r"\nmine +1\.\d{4} +\d+\.\d\d", output)
    namespace = {}
    exec(blocks("docs/research.md", "python")[0], namespace)
    assert -namespace["best"].fun == pytest.approx(122.9, abs=0.05)  # the peak of Kaya's figure 4.3
