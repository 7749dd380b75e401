from pathlib import Path

import pandas as pd
import pytest

from jsp.experiments import InputError, run
from jsp.experiments.config.sources import read_plan
from tests.support import jsp, pump, row, template

PARTS = """\
Spare parts, line 2
Name;Part no.;Lead time (days);Unit cost;Distribution;Shape;Scale;Lifetime mean
seal;007;20;12,5;;3;40;
valve;=1+1;45;;Exponential;;;60
"""


def plan_of(text, **keys):
    Path("parts.csv").write_text(text)
    return read_plan(pump(cases="parts.csv"), **keys)


def test_each_row_gets_the_recommendation_that_it_would_alone():
    Path("parts.csv").write_text(PARTS)
    result = run(pump(cases="parts.csv"), jobs=1)
    alone = {
        "seal": {"lead_time": 20, "unit_cost": 12.5, "lifetime.shape": 3, "lifetime.scale": 40},
        "valve": {"lead_time": 45, "lifetime": {"distribution": "exponential", "mean": 60}},
    }
    columns = ["threshold", "order_quantity", "profit_rate"]
    for name, parameters in alone.items():
        expected = run(pump(parameters), out=name).policies.iloc[0][columns]
        assert list(row(result.table("recommendations"), case=name)[columns]) == list(expected)


def test_labels_reach_an_export_as_text():
    Path("parts.csv").write_text(PARTS)
    run(pump(cases="parts.csv"), jobs=1)
    assert jsp("table", "recommendations", "pump", "--output", "out.xlsx").returncode == 0
    assert list(pd.read_excel("out.xlsx", dtype=str)["Part no."]) == ["007", "=1+1"]


def test_set_overrides_a_column():
    assert plan_of(PARTS, overrides={"parameters.lead_time": 5}).columns["lead_time"] == [5, 5]


def test_rows_may_name_their_records():
    Path("a.csv").write_text("age\n10\n30")
    plan = plan_of("lifetime fit,distribution\na.csv,exponential\n")
    assert plan.columns["lifetime_mean"] == pytest.approx([20])


def test_lists_in_cells():
    Path("parts.csv").write_text('components,deterioration_rate\n2,"[0.1, 0.3]"\n3,0.2\n')
    plan = read_plan(template("condition-based", cases="parts.csv"))
    assert [each.parameters.system().rates for each in plan.instances.values()] == [
        (0.1, 0.3),
        (0.2, 0.2, 0.2),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,lead tme,unit_cost\na,1,2", "parts.csv:1: lead tme: .*did you mean 'lead_time'"),
        ("name,lead_time\na,1\nTotal,1", "parts.csv:3: this looks like a total"),
        ("name,lead_time\na,1\nPrices as of May", "parts.csv:3: .*or a remark"),
        ("name,colour\na,red", "no column is a parameter"),
        ("name,lead_time\na,1\nb,-1\nc,-2", r"(?s)parts.csv:3: .*at least 0.*parts.csv:4: "),
        ("name,lead_time\na,1\nb,two weeks", "parts.csv:3: lead_time: must be a number"),
        ("name,shape,lifetime.shape\na,1,2", "could be the same thing"),
    ],
)
def test_mistakes_name_their_row(text, message):
    with pytest.raises(InputError, match=message):
        plan_of(text)
