import itertools

import pytest
from pytest import approx

from jsp.experiments import InputError, run
from jsp.experiments.views.findings import finding
from tests.support import jsp, row, template

# Figures 7.2 and 7.3: a word for each level of component 1, and a letter for each of component 2.
MAPS = {
    ("optimal", "0,0", 1): "..222 ..222 11.22 111.2 11111",
    ("optimal", "1,0", 1): "..222 ..222 11.22 11122 11111",
    ("optimal", "0,1", 1): "..222 ..222 11122 11112 11111",
    ("optimal", "0,0", 2): "..222 ..222 11BBB 11BBB 11BBB",
    ("min-max", "0,0", 1): "..222 ...22 1..22 111.2 11111",
    ("min-max", "1,0", 1): "..222 ..222 11.22 11122 11111",
    ("min-max", "0,1", 1): "..222 ..222 11222 11112 11111",
    ("min-max", "0,0", 2): "..222 ..222 11BBB 11BBB 11BBB",
}
MEANING = {".": "none", "1": "1", "2": "2", "B": "1,2"}


def system(parameters=None, **keys):
    return template("condition-based", parameters, **{"policies": []} | keys)


def test_the_published_maps_cell_by_cell(study):
    result = study("cbm")
    for first, second in itertools.product(range(5), repeat=2):
        decisions = result.where(levels=f"{first},{second}").table("decisions")
        assert set(decisions.query("on_hand == 0")["replace"]) == {"none"}
        for (approach, on_order, on_hand), words in MAPS.items():
            ours = row(decisions, approach=approach, on_order=on_order, on_hand=on_hand)["replace"]
            letter = words.split()[first][second]
            is_tie = first == second and letter in "12"
            assert ours in (("1", "2") if is_tie else (MEANING[letter],))


def test_a_state_is_looked_up_from_the_command_line(study):
    where = ["levels=2,3", "on_hand=1", "on_order=0,0", "approach=optimal"]
    flags = [part for condition in where for part in ("--where", condition)]
    result = jsp("table", "decisions", study("cbm").folder, "--format", "csv", *flags)
    assert result.stdout.splitlines()[1].startswith('optimal,"2,3","0,0",1,2,1,1,')


def test_a_lookup_keeps_components_of_other_rates_apart():
    rates = [0.3, 0.05, 0.3]
    result = run(system({"components": 3, "deterioration_rate": rates}, approaches=["optimal"]))
    for levels, replaced in ("4,0,0", "1"), ("0,4,0", "2"), ("0,0,4", "3"), ("4,4,0", "1,2"):
        found = result.where(levels=levels, on_hand=2, on_order="0,0").table("decisions")
        assert list(found["replace"]) == [replaced]


def test_a_lookup_needs_a_level_for_each_component(study):
    with pytest.raises(InputError, match="as in levels=0,0"):
        study("cbm").where(levels="2,3,1").table("decisions")


def test_simulated_intervals_cover_the_computed_costs():
    varied = {"components": 3, "replacement_cost": [1, 4, 5, 6, 20], "order_cost": 2}
    varied |= {"operating_cost": [1, 1, 2, 5, 60], "deterioration_rate": [0.3, 0.1, 0.3]}
    cases = [{"simulation": {"seed": seed}, "lead_time": 1 + seed % 3} for seed in range(12)]
    rows = run(system(varied, cases=cases), jobs=1).policies
    error = (rows["simulated_cost_rate"] - rows["cost_rate"]).abs()
    assert (error <= rows["simulated_half_width"]).mean() >= 0.8
    assert (error <= 0.01 * rows["cost_rate"]).all()
    parts = rows.filter(regex="^(operating|replacement|ordering|holding)_cost_rate").sum(axis=1)
    assert list(parts) == approx(list(rows["cost_rate"]))
    assert rows["cost_rate"].between(rows["lower_bound"], rows["upper_bound"]).all()


def test_stopping_short_is_flagged_with_the_bounds():
    result = run(system({"max_position": 2}, approaches=["optimal"], search={"max_iterations": 9}))
    only = result.policies.iloc[0]
    assert not only["converged"]
    assert only["lower_bound"] < 1.570041 < only["upper_bound"]
    assert "NOT CONVERGED" in only["note"]
    assert "NOT CONVERGED" in finding(result)[-1]


def test_it_says_when_replacing_never_pays():
    result = run(system({"replacement_cost": 1e6}, approaches=["optimal"]))
    assert finding(result)[0].startswith("It never pays to replace")


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        (
            {"components": 14, "deterioration_rate": [i / 100 for i in range(1, 15)]},
            r"6\.10e\+10 states and would take .* GB.*reduce max_position",
        ),
        ({"components": 200, "failure_level": 100, "operating_cost": [0] * 101}, "states"),
        ({"operating_cost": [0, 100]}, "has 2 entries; give one for each level from 0 to 4"),
        ({"deterioration_rate": [0.1, 0.2, 0.3]}, "one number, or one per component"),
    ],
)
def test_mistakes_and_problems_too_large(parameters, message):
    with pytest.raises(InputError, match=message):
        run(system(parameters))


def test_the_simulation_pays_the_setup_cost_too():
    rows = run("cbm", overrides={"parameters.setup_cost": 20}, jobs=1).policies
    assert rows["cost_rate"].min() > 3
    assert (
        abs(rows["simulated_cost_rate"] - rows["cost_rate"]) < 2 * rows["simulated_half_width"]
    ).all()


def test_base_stock_is_the_cheapest_of_the_one_for_one_rules():
    rules = [{"name": f"S{n}", "reorder_point": n - 1, "order_up_to": n} for n in range(1, 6)]
    config = template("condition-based", {"components": 4, "order_cost": 2})
    result = run(config | {"approaches": ["base-stock"], "policies": rules}, jobs=1)
    costs = result.policies.set_index("approach")["cost_rate"]
    assert costs["base-stock"] == pytest.approx(costs.drop("base-stock").min(), rel=1e-6)


def test_an_optimum_that_a_stated_limit_holds_back_has_a_warning():
    changes = {"parameters.lead_time": 8, "approaches": ["optimal", "single-component"]}
    limited = run("cbm", overrides=changes, jobs=1).policies
    assert row(limited, approach="single-component")["delta_pct"] < -10
    assert "max_position=null" in row(limited, approach="optimal")["note"]

    free = run("cbm", overrides=changes | {"parameters.max_position": None}, jobs=1).policies
    assert row(free, approach="single-component")["delta_pct"] > 0
    assert row(free, approach="optimal")["note"] == ""
