"""The tables with a row for each part, and all that a planner needs to act on it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jsp.engine.models.fleet.system import Policy
from jsp.experiments.common.wording import listing
from jsp.experiments.model import Cover, Run, Table, Units
from jsp.experiments.models.fleet.assumptions import what_a_saving_rests_on
from jsp.experiments.models.fleet.cover import cover
from jsp.experiments.models.fleet.policy_words import rule
from jsp.experiments.models.fleet.savings import (
    POSTERIOR_COLUMNS,
    RANGE_COLUMNS,
    PosteriorCosts,
    baselines,
    cost_of_targets,
    with_savings,
)
from jsp.experiments.models.fleet.schema import PLAIN_FAMILIES
from jsp.experiments.models.plans.cover import is_plan, notes_on_missing_parts
from jsp.experiments.models.plans.min_max import CONVENTIONS
from jsp.experiments.views.tables.levels import describing_columns, row_keys

POLICY_COLUMNS = "threshold", "min", "max", "order_age", "reserve"
PLAIN_COLUMNS = "plain_threshold", "plain_min", "plain_max", "plain_extra_cost"
STOCKED_COLUMNS = "stocked_threshold", "stocked_min", "stocked_max", "stocked_extra_cost"
RATE_COLUMNS = (
    "cost_rate",
    "half_width",
    "saving",
    "plain_extra_cost",
    "stocked_extra_cost",
    "cost_of_targets",
    "joint_saving",
    *RANGE_COLUMNS,
)
# The rates of `recommendations` that are also given per year, and the names of those columns.
YEARLY_COLUMNS = {
    name: f"{name}_per_year"
    for name in ("saving_low", "saving_high", "cost_of_targets", "joint_saving")
}
# A stored run may be older than these parameters.
STOCK_SYSTEM_DEFAULTS: dict[str, Any] = {
    "reorder_when": "at-min",
    "reservations": "counted",
    "units_per_job": 1,
}
NO_MIN_MAX_NOTE = (
    "A row that orders ahead or keeps a reserve has no min and max, because those alone would cost "
    "far more. An export has its policy in words."
)
JOINT_SAVING_NOTE = (
    "Ordering ahead and a reserve would add at least the joint saving. A min and a max cannot "
    "state that policy; an export has it in words."
)
STOCKED_NOTE = (
    "Beside each policy with a reorder point below 0, an export has the best one that also works "
    "if reservations are ignored, as `stocked_min` and `stocked_max`."
)


class _MinMax(NamedTuple):
    """The min and the max of some rows. Both are empty where they are not the whole policy."""

    minimum: "pd.Series[Any]"
    maximum: "pd.Series[Any]"

    @classmethod
    def of(cls, rows: pd.DataFrame) -> "_MinMax":
        minimum = rows["reorder_point"]
        if "reorder_when" in rows:
            one_set = rows.get("units_per_job", 1)
            minimum = minimum.mask(rows["reorder_when"] == "below-min", minimum + one_set)
        maximum = rows["reorder_point"] + rows["order_quantity"]
        is_plain = _is_plain(rows)
        return cls(minimum.where(is_plain), maximum.where(is_plain))


def recommendations(run: Run) -> Table:
    """Return the table of each instance's recommended policy, its saving and its alternatives."""
    rows = with_savings(run, run.recommendations)
    rows = rows.join(PosteriorCosts(run, rows).ranges())
    rows["cost_of_targets"] = cost_of_targets(rows)
    rows = _with_plain_alternative(run, rows)
    rows = _with_joint_alternative(run, rows)
    rows = _with_stocked_alternative(rows)

    exported = [
        "cost_of_targets",
        *POSTERIOR_COLUMNS,
        *PLAIN_COLUMNS,
        "joint_saving",
        "joint_in_words",
        *STOCKED_COLUMNS,
    ]
    if run.units.time:
        for name, yearly_name in YEARLY_COLUMNS.items():
            rows[yearly_name] = rows[name] * run.units.in_a_year
        exported = [*YEARLY_COLUMNS.values(), *exported]

    notes, shown = [], []
    if ((rows["approach"] == "joint") & rows["plain_min"].notna()).any():
        notes.append("An export has the best plain min and max beside each joint policy.")
    if (rows["joint_saving"] > 0).any():
        notes.append(JOINT_SAVING_NOTE)
        shown.append(YEARLY_COLUMNS["joint_saving"] if run.units.time else "joint_saving")
    if "stocked_min" in rows:
        notes.append(STOCKED_NOTE)
    title = "The recommended policy per instance"
    table = plan_table(run, title, rows, notes, extra_exported=exported, extra_shown=shown)
    return table if is_plan(run) else replace(table, cover=None)  # a study's rows do not add up


def _with_plain_alternative(run: Run, rows: pd.DataFrame) -> pd.DataFrame:
    """Add the `PLAIN_COLUMNS`: the best min and max for a joint row, and a plain row's own."""
    is_joint = rows["approach"] == "joint"
    beside_joint = _rows_of_approach(run, "min-max", like=rows)[is_joint]
    already_plain = rows[~is_joint & _is_plain(rows)]
    plain = pd.concat([beside_joint, already_plain]).reindex(rows.index)
    levels = _MinMax.of(plain)
    return rows.assign(
        plain_threshold=plain["threshold"],
        plain_min=levels.minimum,
        plain_max=levels.maximum,
        plain_extra_cost=plain["cost_rate"] - rows["cost_rate"],
    )


def _with_joint_alternative(run: Run, rows: pd.DataFrame) -> pd.DataFrame:
    """Add what the policy of `joint` would save, and that policy in words where it saves."""
    joint = _rows_of_approach(run, "joint", like=rows)
    is_comparable = joint["cost_rate"].notna()
    saves = is_comparable & ~_is_plain(joint) & (joint["cost_rate"] < rows["cost_rate"])
    saving = (rows["cost_rate"] - joint["cost_rate"]).where(saves, 0)
    words = pd.Series(_in_words(run.units, joint[saves]), index=joint.index[saves], dtype=object)
    return rows.assign(joint_saving=saving.where(is_comparable), joint_in_words=words)


def _with_stocked_alternative(rows: pd.DataFrame) -> pd.DataFrame:
    """Add the `STOCKED_COLUMNS`, if any recommendation has a reorder point below 0."""
    if "stocked_cost_rate" not in rows or rows["stocked_cost_rate"].isna().all():
        return rows
    stocked = rows.assign(
        order_age=rows["threshold"],
        reserve=0,
        reorder_point=rows["stocked_reorder_point"],
        order_quantity=rows["stocked_order_quantity"],
    )
    levels = _MinMax.of(stocked)
    return rows.assign(
        stocked_min=levels.minimum,
        stocked_max=levels.maximum,
        stocked_extra_cost=(rows["stocked_cost_rate"] - rows["cost_rate"]).clip(lower=0),
    )


def _rows_of_approach(run: Run, approach: str, like: pd.DataFrame) -> pd.DataFrame:
    """Return an approach's rows for the instances of `like`, and with its index."""
    policies = run.whole().policies
    by_instance = policies[policies["approach"] == approach].set_index("instance")
    return by_instance.reindex(like["instance"]).set_axis(like.index)


def _is_plain(rows: pd.DataFrame) -> "pd.Series[bool]":
    return (rows["order_age"] == rows["threshold"]) & (rows["reserve"] == 0)


def _in_words(units: Units, rows: pd.DataFrame) -> list[str]:
    policies = rows.filter([*Policy._fields, "machines", "usage", *STOCK_SYSTEM_DEFAULTS])
    return [rule(units, row) for row in policies.to_dict("records")]


def plan_table(
    run: Run,
    title: str,
    rows: pd.DataFrame,
    notes: Sequence[str],
    extra_exported: Sequence[str] = (),
    extra_shown: Sequence[str] = (),
    subtitle: str = "",
) -> Table:
    """Return a table of one policy for each part, with its min and max and its saving.

    Args:
        run: The run that has the parts.
        title: The table's title.
        rows: The policies, as `with_savings` returns them.
        notes: The caller's notes, which go among those that every such table has.
        extra_exported: Further columns for the exports. One that is empty is left out.
        extra_shown: Further columns of savings, which every format shows.
        subtitle: The words that end the title of a workbook's cover.
    """
    units = run.units
    parts = run.policies.drop_duplicates("instance").set_index("instance", drop=False)
    rows = _with_planning_columns(units, rows, parts)
    saving_column = "saving_per_year" if units.time else "saving"
    exported = _exported_columns(units, rows, extra_exported, extra_shown)
    columns = [
        *POLICY_COLUMNS,
        "fill_rate_pct",
        "stock_value",
        "cost_rate",
        saving_column,
        *extra_shown,
        "note",
        *exported,
        "in_words",
        "reorder_when",
    ]
    if "max_stock_value" in rows:  # last, so that the released columns keep their places
        columns.append("max_stock_value")
    if "approach" in rows:
        columns.insert(0, "approach")
    results = rows.reindex(columns=columns)  # a run without any policy has no measures

    label_columns = [name for name in describing_columns(run) if name != "reorder_when"]
    labels = parts.loc[rows["instance"], label_columns].set_axis(rows.index)
    # A label of the user's may have the name of one of our columns.
    frame = labels.rename(columns={name: f"label_{name}" for name in columns}).join(results)
    digits = {"threshold": 4, "order_age": 4, "stock_value": 3, "cost_rate": 4}
    return Table(
        title,
        frame.reset_index(drop=True),
        keys=row_keys(run, frame, "approach"),
        notes=[*_notes_on_policies(rows), *notes, *_notes_on_measures(units, rows)],
        digits=digits | dict.fromkeys([saving_column, *extra_shown], 3),
        decimals={"min": 0, "max": 0},
        exported=_hidden_columns(rows, exported),
        headings=_headings(units),
        cover=partial(_cover, run, rows, parts, subtitle),
    )


def _cover(
    run: Run, rows: pd.DataFrame, parts: pd.DataFrame, subtitle: str, shown: pd.DataFrame
) -> Cover:
    """Return the cover of those of a plan's `rows` that its table shows."""
    missing = notes_on_missing_parts(run, rows["instance"])
    if "instance" in shown:
        rows = rows[rows["instance"].isin(shown["instance"])]
    before = baselines(run).reset_index()
    is_given = before["approach"].isin(run.outline.given_policies)
    today = _with_min_and_max(before[is_given & before["instance"].isin(rows["instance"])], parts)
    assumptions = " ".join(what_a_saving_rests_on(run, _with_downtime(rows, parts)))
    return cover(
        run, rows.set_index("instance"), today.set_index("instance"), subtitle, missing, assumptions
    )


def _with_downtime(rows: pd.DataFrame, parts: pd.DataFrame) -> pd.DataFrame:
    """Add what `what_a_saving_rests_on` reads, and the policies of a frontier do not store."""
    if "downtime_cost_rate" in rows:
        return rows
    price = rows["instance"].map(parts.reindex(columns=["downtime_cost"])["downtime_cost"])
    machines_down = rows["machines"] * (1 - rows["availability_pct"] / 100)
    return rows.assign(
        approach="", downtime_cost=price, downtime_cost_rate=price.fillna(0) * machines_down
    )


def max_stock_values(rows: pd.DataFrame, unit_costs: "pd.Series[float]") -> "pd.Series[float]":
    """Return each policy's max times its unit cost, from `unit_costs` by instance."""
    return _MinMax.of(rows).maximum.clip(lower=0) * rows["instance"].map(unit_costs)


def with_stock_system(rows: pd.DataFrame, parts: pd.DataFrame) -> pd.DataFrame:
    """Add the parameters that give a min and a max their meaning, from `parts` by instance."""
    stated = parts.filter(list(STOCK_SYSTEM_DEFAULTS)).loc[rows["instance"]].set_axis(rows.index)
    columns: dict[str, Any] = STOCK_SYSTEM_DEFAULTS | dict(stated)
    return rows.assign(**columns)


def _with_min_and_max(rows: pd.DataFrame, parts: pd.DataFrame) -> pd.DataFrame:
    rows = with_stock_system(rows, parts)
    levels = _MinMax.of(rows)
    return rows.assign(min=levels.minimum, max=levels.maximum)


def _with_planning_columns(units: Units, rows: pd.DataFrame, parts: pd.DataFrame) -> pd.DataFrame:
    """Add each policy as a min and a max and in words, and its saving per year."""
    rows = _with_min_and_max(rows, parts)
    rows["in_words"] = _in_words(units, rows)
    if units.time:
        rows["saving_per_year"] = rows["saving"] * units.in_a_year
    return rows


def _exported_columns(
    units: Units, rows: pd.DataFrame, extra_exported: Sequence[str], extra_shown: Sequence[str]
) -> list[str]:
    """Return the columns that follow the main ones in an export, if any row has a value."""
    names = [
        "saving_against",
        "reorder_point",
        "order_quantity",
        "availability_pct",
        "half_width",
        "method",
        *extra_exported,
    ]
    if units.time:  # the saving per year then has its place among the main columns
        names.insert(0, "saving")
    with_values = [name for name in names if name in rows and rows[name].notna().any()]
    return [name for name in with_values if name not in extra_shown]


def _hidden_columns(rows: pd.DataFrame, exported: list[str]) -> list[str]:
    """Return the columns that a printed table leaves out, since a planner does not need them."""
    hidden = [*exported, "in_words", "max_stock_value"]
    if rows["reorder_when"].nunique(dropna=False) == 1:
        hidden.append("reorder_when")
    if _is_plain(rows).all():
        hidden += ["order_age", "reserve"]
    else:
        hidden = [name for name in hidden if name not in ("reorder_point", "order_quantity")]
    if "approach" in rows and rows["approach"].isin(PLAIN_FAMILIES).all():
        hidden.append("approach")  # the threshold tells which
    return hidden


def _notes_on_policies(rows: pd.DataFrame) -> Iterator[str]:
    """Yield what the stock system must do for the rows to hold, and how their costs were found."""
    for convention in rows["reorder_when"].unique():
        yield (
            f"With `reorder_when: {convention}`, the stock system orders up to the max when the "
            f"inventory position is {CONVENTIONS[convention]}."
        )
    is_counted = rows["reservations"] == "counted"
    if (np.isfinite(rows["threshold"]) & rows["min"].notna() & is_counted).any():
        exception = "" if is_counted.all() else ", except where `reservations` are ignored"
        yield (
            "A unit that has failed or reached its age must count against that position at once, "
            f"as a work order's reservation does, also while it waits for a spare{exception}."
        )
    if (rows["units_per_job"] > 1).any():
        yield "The min and the max are in pieces, and are whole sets of `units_per_job`."
    if (rows["min"] < 0).any():
        yield "A negative min or max counts spares that are reserved, but not yet on order."
    method_counts = rows.reindex(columns=["method"])["method"].value_counts()
    if len(method_counts) == 1:
        yield f"The costs are {method_counts.index[0]}."
    elif len(method_counts) > 1:
        counts = listing(f"{number:,} {method}" for method, number in method_counts.items())
        yield f"An export has the `method` of each cost: {counts}."
    if not _is_plain(rows).all():
        yield NO_MIN_MAX_NOTE


def _notes_on_measures(units: Units, rows: pd.DataFrame) -> Iterator[str]:
    if units.time:
        yield f"Times are in {units.time}, and the cost rate is per {units.period}."
    baselines = " or ".join(f"'{name}'" for name in rows["saving_against"].dropna().unique())
    if baselines:
        yield f"The saving is against {baselines}."


def _headings(units: Units) -> dict[str, str]:
    """Return the headings of a spreadsheet's columns, with their units."""
    time = units.time or "units of time"
    money = units.currency or "money"
    period = units.period if units.time else "unit of time"
    rates = {name: f"{name.replace('_', ' ')} ({money} per {period})" for name in RATE_COLUMNS}
    return rates | {
        "case": "part",
        "threshold": f"age of replacement ({time})",
        "min": "min (spares)",
        "max": "max (spares)",
        "order_age": f"order ahead at age ({time})",
        "reserve": "reserve for failures (spares)",
        "fill_rate_pct": "fill rate (%)",
        "availability_pct": "availability (%)",
        "prevention_pays_pct": "chance that prevention pays (%)",
        "stock_value": f"stock value ({money})",
        "max_stock_value": f"value at max ({money})",
        "budget": f"budget ({money})",
        "saving_per_year": f"saving ({money} per year)",
        "saving_low_per_year": f"saving, low end of 90 % ({money} per year)",
        "saving_high_per_year": f"saving, high end of 90 % ({money} per year)",
        "cost_of_targets_per_year": f"cost of targets ({money} per year)",
        "joint_saving_per_year": f"joint saving ({money} per year)",
        "joint_in_words": "joint policy in words",
        "reorder_when": "reorder when",
        "saving_against": "saving against",
        "reorder_point": "reorder point (spares)",
        "order_quantity": "order quantity (spares)",
        "plain_threshold": f"plain age of replacement ({time})",
        "plain_min": "plain min (spares)",
        "plain_max": "plain max (spares)",
        "stocked_threshold": f"age of replacement if reservations are ignored ({time})",
        "stocked_min": "min if reservations are ignored (spares)",
        "stocked_max": "max if reservations are ignored (spares)",
        "note": "doubts",
        "in_words": "in words",
    }
