"""A forecast of all parts, as tables, a plot and a summary."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from jsp.experiments.common.machine import usable_cores
from jsp.experiments.common.wording import amount, count, listing, spaced
from jsp.experiments.model import Table
from jsp.experiments.models.fleet.forecast.horizon import Horizon
from jsp.experiments.models.fleet.forecast.outlook import (
    Outlook,
    Periods,
    central_range,
    forecast_part,
)
from jsp.experiments.models.fleet.forecast.today import PlannedPart
from jsp.experiments.views.plots import canvas

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_NAMED_PARTS = 3
ADVICE_COLUMNS = "extra_order", "extra_order_by", "keep_for_failures"
PLAIN_COLUMNS = "plain_cost", "plain_fill_rate_pct"
DETAIL_COLUMNS = "failures_low", "failures_high", "spend_low", "spend_high", "half_width"
MONEY_COLUMNS = (
    *("spend", "spend_low", "spend_high", "cost", "plain_cost", "half_width"),
    *("stock_value", "stock_value_low", "stock_value_high"),
)


class Forecast:
    """The forecasts of some parts, and their totals. Parts are independent of each other.

    Args:
        parts: What to forecast.
        horizon: How far.
        is_last_buy: Whether today's orders are the last.
        by_month: Whether the months are wanted. Otherwise the horizon is a single period.
        budget: The stock budget whose allocation gave the parts' policies, if there is one.
    """

    def __init__(
        self,
        parts: list[PlannedPart],
        horizon: Horizon,
        is_last_buy: bool,
        by_month: bool,
        budget: float | None = None,
    ) -> None:
        self._budget = budget
        self._parts, self._horizon, self._is_last_buy = parts, horizon, is_last_buy
        self._units = horizon.units
        self._times = horizon.month_ends() if by_month else np.array([horizon.length])

        def forecast(number: int) -> Outlook:
            return forecast_part(parts[number], number, self._times, horizon.day, is_last_buy)

        rows = []
        total_means: Any = 0.0
        total_runs: Any = 0.0
        # The kernel and the sampling release the interpreter's lock.
        pool = ThreadPoolExecutor(usable_cores())
        try:
            for planned, outlook in zip(parts, pool.map(forecast, range(len(parts))), strict=True):
                rows.append({"case": planned.name} | outlook.values)
                total_means += outlook.means
                total_runs += outlook.runs
        finally:
            pool.shutdown(cancel_futures=True)
        self._rows = pd.DataFrame(rows)
        self._rows["extra_order_by"] = self._rows["extra_order_by"].map(horizon.moment)
        self._means, self._runs = Periods(*total_means), Periods(*total_runs)

    def by_part(self) -> Table:
        """Return the table with a row for each part. In print it leaves out what says nothing."""
        rows = self._rows
        hidden = [*DETAIL_COLUMNS]
        if not rows["extra_order"].any():
            hidden += ["extra_order", "extra_order_by"]
        if not rows["keep_for_failures"].any():
            hidden.append("keep_for_failures")
        notes = [
            "The orders are in pieces. `due_now` counts the units that have reached their age of "
            "replacement, and `replacements` the planned ones.",
            "`spend` is the price of the spares that are ordered. `cost` adds orders, labour, "
            "holding and downtime. Both are means, and an export has 90 % ranges.",
        ]
        if set(ADVICE_COLUMNS) <= set(hidden):
            hidden += PLAIN_COLUMNS
        else:
            notes.append(
                "The plain columns are without an extra order or spares kept for failures."
            )
        if self._is_last_buy:
            notes.append(
                "`lasts_pct` is the chance that no failed unit lacks a spare at the end. "
                "`order_to_last` is the smallest order with which that chance is 95 %."
            )
        kind = "A last-time buy" if self._is_last_buy else "The forecast"
        return self._table(f"{kind} {self._period}", rows, "case", notes, hidden)

    def by_month(self) -> Table:
        """Return the table of all parts together, with a row for each month."""
        starts = np.append(0, self._times[:-1])
        columns: dict[str, Any] = {
            "month": np.arange(1, len(starts) + 1),
            "from": [self._horizon.moment(start) for start in starts],
        }
        for name in Periods._fields:
            columns[name] = getattr(self._means, name)
            if name in ("spend", "failures", "stock_value"):
                ranges = np.array([central_range(runs) for runs in getattr(self._runs, name).T])
                columns[f"{name}_low"], columns[f"{name}_high"] = ranges.T
        notes = ["low and high bound a 90 % range. The stock value is that at the month's end."]
        if not self._units.time:
            notes.append("The run has no unit of time, so a month is a twelfth of the horizon.")
        hidden = ["cost", "failures_low", "failures_high", "stock_value_low", "stock_value_high"]
        title = f"The forecast of {self._subject} by month"
        return self._table(title, pd.DataFrame(columns), "month", notes, hidden)

    def warnings(self) -> list[str]:
        """Return each distinct `note` with its parts, for a table that has no row for them."""
        noted = self._rows[self._rows["note"] != ""]
        return [
            f"{listing(names, MAX_NAMED_PARTS)}: {note}."
            for note, names in noted.groupby("note", sort=False)["case"]
        ]

    def summary(self) -> list[str]:
        """Return paragraphs on what to order today, and on what to expect."""
        rows, money = self._rows, self._units.money
        prices = np.array([planned.instance.parameters.unit_cost for planned in self._parts])
        is_extra_today = rows["extra_order_by"] == self._horizon.moment(0.0)
        quantities = rows["order_now"] + rows["extra_order"] * is_extra_today
        today = "Order nothing today."
        if quantities.any():
            pieces, parts = count(quantities.sum(), "piece"), count((quantities > 0).sum(), "part")
            extra = ", including today's extra orders" if is_extra_today.any() else ""
            today = f"Today, order {pieces} of {parts}{extra}, for {money(prices @ quantities)}."
        if due := rows["due_now"].sum():
            today += f" Due for replacement now: {count(due, 'unit')}."
        low, high = central_range(self._runs.spend.sum(axis=1))
        spread = f"90 % range: {amount(_rounded(low))} to {money(_rounded(high))}"
        if low == high:
            spread = f"most likely exactly {money(low)}"
        expected = (
            f"Expect to spend {money(_rounded(rows['spend'].sum()))} on spares {self._period} "
            f"({spread}), with "
            f"{amount(rows['failures'].sum(), 3)} failures and "
            f"{amount(rows['replacements'].sum(), 3)} planned replacements. All costs together "
            f"come to {money(_rounded(rows['cost'].sum()))}."
        )
        return [paragraph for paragraph in (today, self._advice(), expected) if paragraph]

    def figure(self) -> Figure:
        """Return a plot of the stock value and of the cumulative spend, with their 90 % ranges."""
        figure, (stock_axes, spend_axes) = canvas.panels(
            f"The forecast of {canvas.label(self._subject)}", 2, columns=1, sharex=True
        )
        times: Any = np.append(0, self._times)
        if self._units.time:
            times = pd.to_datetime([str(self._horizon.moment(time)) for time in times])
        parts = [planned.part for planned in self._parts]
        stock_today = sum(part.costs.unit_cost * part.today.on_hand for part in parts)
        currency = f", {canvas.label(self._units.currency)}" if self._units.currency else ""
        panels = [
            (
                stock_axes,
                "stock value",
                stock_today,
                self._means.stock_value,
                self._runs.stock_value,
            ),
            (spend_axes, "spend so far", 0, self._means.spend.cumsum(), self._runs.spend.cumsum(1)),
        ]
        for axes, label, first, means, runs in panels:
            lows, highs = np.transpose([(first, first), *map(central_range, runs.T)])
            axes.fill_between(times, lows, highs, color="0.85", label="90 % range")
            axes.plot(times, np.append(first, means), **canvas.series(0, label="mean"))
            axes.set_ylabel(f"{label}{currency}")
            axes.set_ylim(bottom=0)
            axes.yaxis.set_major_formatter(lambda value, _: amount(value))
        spend_axes.set_xlabel("date" if self._units.time else "time from today")
        spend_axes.tick_params("x", labelrotation=30 if self._units.time else 0)
        canvas.legend(figure)
        return figure

    @property
    def _subject(self) -> str:
        return self._parts[0].name if len(self._parts) == 1 else count(len(self._parts), "part")

    @property
    def _period(self) -> str:
        length = self._units.duration(self._horizon.length, digits=3)
        if self._units.time:
            return f"for {length} from {self._horizon.as_of}"
        return f"for a time of {length} from today"

    def _advice(self) -> str:
        """Return the paragraph on the one-off decisions, and on those that save most."""
        rows = self._rows.assign(saving=self._rows["plain_cost"] - self._rows["cost"])
        advised = rows[(rows["extra_order"] > 0) | (rows["keep_for_failures"] > 0)]
        if advised.empty:
            return ""
        largest = advised.nlargest(MAX_NAMED_PARTS, "saving").to_dict("records")
        sentences = [f"For {row['case']}, {listing(self._steps(row))}." for row in largest]
        if len(advised) > MAX_NAMED_PARTS:
            others = count(len(advised) - MAX_NAMED_PARTS, "part")
            sentences.append(f"The table has such advice for another {others}.")
        saving = advised["saving"].sum()
        size = self._units.money(_rounded(abs(saving)))
        effect = f"saves about {size}" if saving >= 0 else f"costs about {size}"
        if saving < 0 and self._is_last_buy:
            effect += ", for the sake of the service targets"
        return f"{' '.join(sentences)} Within the horizon, that {effect}."

    def _steps(self, row: dict[Any, Any]) -> list[str]:
        steps = []
        if row["extra_order"]:
            when = row["extra_order_by"]
            when = f"on {when}" if self._units.time else f"at the time {amount(when)}"
            steps.append(f"order {count(row['extra_order'], 'extra piece')} {when}")
        if row["keep_for_failures"]:
            until = "" if self._is_last_buy else " until the next delivery"
            steps.append(
                f"keep the last {count(row['keep_for_failures'], 'piece')} for failures{until}"
            )
        return steps

    def _table(
        self, title: str, frame: pd.DataFrame, key: str, notes: list[str], hidden: list[str]
    ) -> Table:
        currency = self._units.currency or "money"
        headings = {name: spaced(name) for name in frame.columns}
        headings |= {name: f"{spaced(name)} ({currency})" for name in MONEY_COLUMNS}
        if self._budget is not None:
            budget = self._units.money(self._budget)
            notes = [*notes, f"The policies are those of a stock budget of {budget}."]
        counts = dict.fromkeys(["failures", "replacements"], 2)
        percentages = dict.fromkeys(["fill_rate_pct", "plain_fill_rate_pct", "lasts_pct"], 1)
        return Table(
            title,
            frame,
            keys=[key],
            notes=notes,
            decimals=counts | percentages,
            digits=dict.fromkeys(MONEY_COLUMNS, 3),
            exported=hidden,
            headings=headings | {"case": "part"},
        )


def _rounded(value: float) -> float:
    """Round a simulated sum to three significant digits."""
    return float(f"{value:.3g}")
