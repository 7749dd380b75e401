"""A paper's tables and figures, by its own numbers."""

import io
import math
import re
import shutil
import subprocess
from functools import cache
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from jsp.experiments import InputError, reproduce, run
from jsp.experiments.reproduction import folder, verdicts
from jsp.experiments.reproduction.item_figures import draw_item
from jsp.experiments.reproduction.papers import find_paper, papers
from jsp.experiments.reproduction.published import published_values
from jsp.experiments.reproduction.reproduction import Reproduction
from jsp.experiments.views.plots import canvas
from tests.figures import overlaps
from tests.support import jsp, row

# The tests' shortened studies lack what these need. CI makes them from the whole studies.
NEED_WHOLE_STUDIES = {
    "berthaut-2011": "table-8 figure-9 figure-10 figure-11 figure-12",
    "salsabila-2020": "table-5.19 table-5.20 table-5.21 table-5.22 table-5.23 table-5.24 "
    "figure-5.17 figure-5.18 figure-5.19 figure-5.20 figure-5.21 figure-5.22",
}

# Her two mistakes affect 342 cells, of which 140 are within tolerance. An independent count, with
# tolerances from 20 seeds and not 60, found 135.
KAYAS_ERRATA = 342 - 140


@pytest.fixture(scope="session")
def reproduced(study):
    @cache
    def of(name):
        paper = find_paper(name)
        return Reproduction(paper, {key: study(key) for key in paper.studies}, {})

    return of


def made(reproduction, name):
    return reproduction.make(reproduction.paper.item(name), image_formats=[])


def items(reproduction, kind):
    paper = reproduction.paper
    left_out = NEED_WHOLE_STUDIES.get(paper.name, "").split()
    return [x for x in paper.contents.items if x.kind == kind and x.name not in left_out]


@pytest.mark.slow
@pytest.mark.parametrize("name", papers())
def test_every_table_is_made_and_its_printed_values_are_those_that_are_checked(reproduced, name):
    reproduction = reproduced(name)
    for item in items(reproduction, "table"):
        result = reproduction.make(item)
        assert result.failure == "", item.name
        for cell in (cell for cells in result.table.cells for cell in cells if cell.checked):
            printed = float(cell.published.replace(",", ""))
            assert printed == approx(cell.checked.published, abs=0.0051), item.name


@pytest.mark.slow
@pytest.mark.parametrize("name", papers())
def test_every_figure_has_its_data_and_no_text_overlaps(reproduced, name):
    reproduction = reproduced(name)
    for item in items(reproduction, "figure"):
        with canvas.drawn(lambda x=item: draw_item(x, reproduction.lookup), None, False) as figure:
            assert overlaps(figure) == [], item.name
            assert len(canvas.data_of(figure)) > 1, item.name


def test_each_published_table_is_an_item():
    for paper in papers().values():
        sources = {value.source for value in published_values() if value.paper == paper.label}
        numbered = {source for source in sources if source.startswith(("table", "figure"))}
        assert numbered <= {item.source for item in paper.contents.items}
        assert {x for item in paper.contents.items for x in paper.studies_behind(item)} <= set(
            paper.studies
        )


@pytest.mark.slow
def test_table_4_7_has_the_layout_of_the_thesis(reproduced, study):
    result = made(reproduced("kaya"), "table-4.7")
    frame = result.table.table().frame.set_index("Parameter level")
    assert frame.shape == (19, 9)
    rows = study("full-factorial").policies.query("approach == 'A2' and holding_cost == 2")
    assert frame.loc["C_h = 2", "Approximation 2 Δ_up%"] == approx(rows["uptime_pct"].mean())
    assert [cell.published for cell in result.table.cells[-1][:2]] == ["95.37", "79.11"]
    assert sum(note.startswith("Erratum.") for note in result.verdict_notes) == 2


@pytest.mark.slow
def test_figure_4_3_is_the_maximum_over_the_threshold(reproduced):
    data = made(reproduced("kaya"), "figure-4.3").data.frame
    assert data["x"].min() == 2
    assert row(data, x=2)["y"] == approx(117.43, abs=0.005)  # from an independent implementation


@pytest.mark.slow
def test_both_profiles_peak_at_the_optimum(reproduced, study):
    optimum = study("full-factorial").where(
        revenue_rate=150, holding_cost=1, corrective_cost=200, order_cost=50, lead_time=30
    )
    best = row(optimum.policies, lifetime_shape=2, approach="exact")["exact_profit_rate"]
    for name in "figure-A.1", "figure-A.2":
        assert made(reproduced("kaya"), name).data.frame["y"].max() == approx(best, rel=1e-4)


@pytest.mark.slow
def test_a_coefficient_stands_beside_the_label_under_which_it_was_printed(reproduced):
    frame = made(reproduced("duijzer"), "B.5").table.table("paper").frame
    term = row(frame, **{"Printed term": "h"})
    assert term["True term"] == "T"
    assert term["Coef_published"] == -8.401


@pytest.mark.slow
def test_the_gap_in_a_figure_follows_from_its_costs(reproduced):
    data = made(reproduced("olde"), "figure 7.9").data.frame.query("x == 11")
    costs, gaps = (rows.set_index("series")["y"] for _, rows in data.groupby("y_axis"))
    assert gaps["best (S − 1, S)"] == approx(
        100 * (costs["best (S − 1, S)"] / costs["optimal"] - 1)
    )
    assert costs["best (S − 1, S)"] == approx(min(costs["(0, 1)"], costs["(1, 2)"]))


@pytest.mark.slow
def test_conclusions_are_tested_and_some_fail(reproduced):
    statuses = [finding.status for finding in reproduced("duijzer").findings]
    assert statuses[:8] == 4 * ["does not hold"] + 4 * ["holds"]
    # The thesis' own table 4.9 contradicts this claim too.
    failing = [x.claim for x in reproduced("kaya").findings if x.status != "holds"]
    assert failing == ["S1, S2 and S3 lose over 20 % in most instances."]


@pytest.mark.slow
@pytest.mark.parametrize("name", papers())
def test_evidence_has_an_interval_or_says_why_it_needs_none(reproduced, name):
    tested = [finding for finding in reproduced(name).findings if finding.status != "not tested"]
    assert len(tested) >= 3
    assert [
        x.evidence for x in tested if not re.search("±|constant|exact|F test", x.evidence)
    ] == []


def test_only_values_that_differ_count_as_errata(study):
    compared = verdicts.compare(study("full-factorial"))
    errata = [verdict for verdict in compared if verdict.kind == "erratum"]
    assert all(abs(x.ours - x.value.published) > x.value.tolerance for x in errata)
    assert verdicts.errata(compared).frame["values"].sum() == len(errata) == KAYAS_ERRATA
    assert verdicts.totals(compared)[0].startswith("The comparison shows 2 mistakes that change a")


@pytest.mark.slow
def test_only_the_chapter_gives_a_table_its_number_and_verdict(reproduced):
    reproduction = reproduced("olde")
    table = made(reproduction, "table-7.2")
    alone, chapter = (
        folder.item_files(table)["table-7.2.tex"],
        folder.chapter(reproduction, [table]),
    )
    parts = [rb"\renewcommand{\thetable}{7.2}", b"Verdict on 4 published values", b"& paper &"]
    assert [part in alone for part in parts] == [False, False, False]
    assert [part in chapter for part in parts] == [True, True, True]


@pytest.mark.slow
def test_equations_are_typeset_beside_the_papers_own(reproduced, study):
    reproduction = reproduced("berthaut")
    equation = made(reproduction, "eq. 7")
    intercept = row(study("mbrp-hpp").table("coefficients"), approach="ARP", term="intercept")
    chapter = folder.chapter(reproduction, [equation]).decode()
    assert f"$C={intercept['coefficient']:.3f}" in chapter
    assert "$C=432.87-20.241T+19.500T^2" in chapter
    assert r"\includegraphics" not in chapter
    assert set(folder.item_files(equation)) == {"equation-7.csv", "equation-7.tex"}


@pytest.mark.slow
def test_an_equations_files_give_its_coefficients_and_their_coding(study):
    result = study("mbrp-hpp")
    reproduction = Reproduction(find_paper("berthaut"), {"mbrp-hpp": result}, {})
    files = folder.item_files(made(reproduction, "eq. 7"))
    source = files["equation-7.tex"].decode()
    assert source.startswith(r"\par")
    assert "$S$ stands for ($S$ $-$ 225) / 75" in source  # the config's levels are 150 to 300

    optimum = row(result.policies, approach="ARP")
    stock, interval = (optimum["hedging_point"] - 225) / 75, optimum["interval"] - 4.5
    coded = {"intercept": 1, "S": stock, "T": interval, "TS": stock * interval}
    coded |= {"S²": stock**2, "T²": interval**2}
    terms = pd.read_csv(io.BytesIO(files["equation-7.csv"]))
    assert terms["coefficient"] @ terms["term"].map(coded) == approx(optimum["predicted"])


@pytest.mark.slow
def test_a_tiny_p_value_is_printed_as_a_bound(study):
    reproduction = Reproduction(find_paper("berthaut"), {"mbrp-hpp": study("mbrp-hpp")}, {})
    printed = {cells[-1].text for cells in made(reproduction, "table-4").table.cells}
    assert "<0.000001" in printed and "0.000000" not in printed


def test_no_caption_names_another_item():
    """An item's file goes into documents that number their tables differently."""
    captions = [item.caption for paper in papers().values() for item in paper.contents.items]
    assert [text for text in captions if re.search(r"(table|figure)s? [A-Z\d]", text)] == []


@pytest.mark.slow
def test_figure_7_12_has_the_points_that_the_thesis_discusses(reproduced):
    data = made(reproduced("olde"), "figure-7.12").data.frame
    larger, smaller = (row(data, series=name, x=1)["y"] for name in ("(2, 3)", "(1, 2)"))
    assert larger - smaller == approx(0.5, abs=0.002)  # the cost of holding one more spare


@pytest.mark.slow
def test_figure_5_4_shows_the_generations_that_were_run(reproduced):
    data = made(reproduced("salsabila"), "figure-5.4").data.frame
    assert data["x"].tolist() == 2 * [10, 30, 50, 70]  # the tests' budget is a thousandth
    assert data["half_width"].notna().all()


@pytest.mark.slow
def test_a_changed_assumption_moves_an_item_and_gets_no_verdict(reproduced):
    changes = {"parameters.lead_time": 45, "approaches": ["exact"], "simulation.cycles": 20}
    changed = run("full-factorial", overrides=changes, jobs=1)
    reproduction = Reproduction(find_paper("kaya"), {"full-factorial": changed}, changes)
    figure = made(reproduction, "figure-A.1")
    assert (
        figure.data.frame["y"].max() < made(reproduced("kaya"), "figure-A.1").data.frame["y"].max()
    )
    assert "parameters.lead_time = 45" in figure.notes[0]
    assert made(reproduction, "table-4.3").verdicts == []
    assert "has no table" in made(reproduction, "table-4.4").failure
    assert reproduction.findings[0].status == "not tested"


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("Table 4.7", "table-4.7"),
        ("fig. 4.3", "figure-4.3"),
        ("4.12", "table-4.12"),
        ("table-b.5", "table-B.1"),
    ],
)
def test_an_item_is_found_as_people_type_it(typed, name):
    assert find_paper("Kaya").item(typed).name == name


@pytest.mark.parametrize(
    ("typed", "message"), [("4.3", "figure-4.3 or table-4.3"), ("4.1", "--list")]
)
def test_an_unclear_item_is_refused(typed, message):
    with pytest.raises(InputError, match=message):
        find_paper("kaya").item(typed)


def test_the_list_runs_nothing():
    result = jsp("reproduce", "salsabila", "--list", "--format", "csv")
    assert len(pd.read_csv(io.StringIO(result.stdout))) == 38  # 18 tables and 20 figures
    assert not Path("results").exists()


@pytest.mark.slow
def test_a_whole_paper_and_then_single_items(study):
    shutil.copytree(study("full-factorial").folder, "results/full-factorial")
    assert jsp("reproduce", "kaya").returncode == 0
    place = Path("results/reproduction/kaya-2021")
    wanted = {
        name for item in find_paper("kaya").contents.items for name in folder.file_names(item)
    }
    assert {path.name for path in place.iterdir()} == wanted | {"index.html", "chapter.tex"}
    page = (place / "index.html").read_text("utf-8")
    assert set(re.findall(r'(?:src|href)="(.)', page)) == {"#", "d"}  # anchors and data only
    assert page.count('class="number erratum"') == KAYAS_ERRATA

    printed = jsp("reproduce", "kaya", "table-4.9", "--published", "-f", "csv").stdout
    s4 = row(pd.read_csv(io.StringIO(printed)), Approach="S4")
    assert s4["Δ% Worst_published"] == 14.69
    assert math.isclose(s4["Δ% Worst"], 14.69, abs_tol=1)
    assert jsp("reproduce", "kaya", "figure-4.3", "-o", "a.svg").returncode == 0
    assert Path("a.svg").read_text().startswith("<?xml")

    if shutil.which("pdflatex"):
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "chapter.tex"]
        log = subprocess.run(command, cwd=place, capture_output=True, text=True, errors="replace")
        assert log.returncode == 0, log.stdout
        assert "Overfull" not in log.stdout


@pytest.mark.parametrize("out", ["thesis.tex", "thesis.tex/kaya"])
def test_a_folder_that_cannot_be_written_is_refused_before_any_work(out):
    Path("thesis.tex").write_text("mine")
    refused = jsp("reproduce", "kaya-2021", "--out", out)
    assert refused.returncode == 2
    assert "thesis.tex is a file; name a folder with --out" in refused.stderr
    with pytest.raises(InputError, match="is a file"):
        reproduce("kaya-2021", out=out)
    assert not Path("results").exists()


@pytest.mark.slow
def test_a_trend_along_a_factor_that_is_fixed_is_not_tested():
    overrides = {"parameters.lead_time": 45}
    study = run("full-factorial", overrides=overrides)
    findings = Reproduction(find_paper("kaya"), {"full-factorial": study}, overrides).findings
    statuses = {finding.status.value for finding in findings}
    assert {"not tested", "holds"} <= statuses
