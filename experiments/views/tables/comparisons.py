"""Tables that compare approaches over the instances of any design."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from jsp.experiments.common.errors import InputError
from jsp.experiments.common.wording import amount, count, listing
from jsp.experiments.model import Run, Table
from jsp.experiments.store.ranking import leaders
from jsp.experiments.store.stored_run import select
from jsp.experiments.views.tables.levels import by_level, described, describing_columns, row_keys
from jsp.experiments.views.tables.significance import Significance

# The bands of the optimality gap, each with its upper end in percent.
BANDS = {"under_0.1": 0.1, "0.1_to_1": 1, "1_to_10": 10, "10_to_20": 20, "over_20": np.inf}
TIE_TOLERANCE = 1e-9  # within which two optimality gaps are equal


def reference_name(run: Run) -> str:
    """Return words for the policy against which a run's optimality gaps are measured."""
    name = run.outline.first_of(run.model.references)
    return f"'{name}'" if name else "the best policy"


def rows_of(run: Run, approaches: Sequence[str] | None) -> pd.DataFrame:
    """Return the rows of `policies` for the named approaches, or all rows if none are named.

    The rows of any approaches that the user defined in Python are always included.
    """
    rows = run.policies
    if approaches is not None:
        rows = rows[rows["approach"].isin([*approaches, *run.outline.own_approaches])]
    if rows.empty:
        raise InputError(f"this needs results of {' or '.join(approaches or [])}; there are none")
    return rows


def losses(run: Run, approaches: Sequence[str] | None = None) -> Table:
    """Return the distribution of each approach's optimality gap over the instances."""
    rows = rows_of(run, approaches)
    records = [
        {"approach": approach} | _gap_distribution(policies["delta_pct"].dropna())
        for approach, policies in rows.groupby("approach", sort=False)
    ]
    notes = ["The columns from 'under 0.1' to 'over 20' count the instances in a band of Δ%."]
    if left_out := rows["delta_pct"].isna().sum():
        notes.append(f"Left out for lack of a result: {count(left_out, 'row')} of `policies`.")
    subject = listing(rows["approach"].unique()) if approaches else "each approach"
    instances = count(rows["instance"].nunique(), "instance")
    title = f"Optimality gap Δ% of {subject} against {reference_name(run)} over {instances}"
    return Table(title, pd.DataFrame(records), keys=["approach"], notes=notes)


def _gap_distribution(gaps: "pd.Series[float]") -> dict[str, Any]:
    """Return the number of gaps in each band, and their maximum, mean and minimum."""
    boundaries = list(BANDS.values())[:-1]
    band_indices = np.searchsorted(boundaries, gaps, side="right")
    counts = dict(zip(BANDS, np.bincount(band_indices, minlength=len(BANDS)), strict=True))
    return counts | {"worst_pct": gaps.max(), "average_pct": gaps.mean(), "best_pct": gaps.min()}


def means_by_level(
    run: Run, title: str, columns: Sequence[str], approaches: Sequence[str] | None = None
) -> Table:
    """Return each approach's means of some columns at each level of each factor, and overall."""
    frames = []
    for factor, level, rows in _by_level_and_overall(run, rows_of(run, approaches)):
        means = rows.groupby("approach", sort=False)[list(columns)].mean().reset_index()
        frames.append(means.assign(factor=factor, level=level))
    keys = ["factor", "level", "approach"]
    frame = pd.concat(frames, ignore_index=True)[[*keys, *columns]]
    return Table(title, frame, keys, across="approach")


def _by_level_and_overall(run: Run, rows: pd.DataFrame) -> Iterator[tuple[str, str, pd.DataFrame]]:
    yield from by_level(run, rows)
    yield "all", "all", rows


def extremes(run: Run) -> Table:
    """Return the instances with each approach's largest and smallest gap, with all that tie."""
    references = leaders(run.policies, run.model, run.model.references)
    frames = []
    for _, policies in run.policies.groupby("approach", sort=False):
        is_always_the_reference = policies.index.isin(references.index).all()
        if is_always_the_reference and len(run.approaches) > 1:
            continue
        gaps = policies["delta_pct"]
        frames.append(policies[gaps >= gaps.max() - TIE_TOLERANCE].assign(extreme="worst"))
        frames.append(policies[gaps <= gaps.min() + TIE_TOLERANCE].assign(extreme="best"))
    keys = ["approach", "extreme", "instance"]
    columns = list(dict.fromkeys([*keys, "delta_pct", *describing_columns(run)]))
    title = f"Instances with the largest and smallest optimality gap to {reference_name(run)}"
    return Table(title, pd.concat(frames, ignore_index=True)[columns], keys)


def pairwise(run: Run) -> Table:
    """Return the number of instances in which each approach significantly beats each other."""
    significance = Significance(run)
    approaches = run.approaches
    reference = next((name for name in run.model.references if name in approaches), approaches[0])
    records = []
    for test, approach in itertools.product(Significance.TESTS, approaches):
        record: dict[str, Any] = {"test": test, "approach": approach}
        for rival in approaches:
            wins = np.nan if rival == approach else significance.better(test, approach, rival).sum()
            record[f"over_{rival}"] = wins
        differs = significance.differ(test, approach, reference)
        record["insignificant"] = (~differs).sum()
        record["significant"] = differs.sum()
        records.append(record)
    notes = [Significance.NOTE, f"The last two columns test the difference from '{reference}'."]
    title = "Instances in which an approach is significantly better than another"
    return Table(title, pd.DataFrame(records), keys=["test", "approach"], notes=notes)


def indifferent(run: Run, first: str, second: str) -> Table:
    """Count the instances in which two approaches do not differ significantly, by factor level."""
    if not {first, second} <= set(run.approaches):
        raise InputError(f"this table needs results of both {first} and {second}")
    significance = Significance(run)
    instances = run.policies.drop_duplicates("instance").set_index("instance")
    instances = instances.loc[significance.instances]
    for test in Significance.TESTS:
        instances[test] = ~significance.differ(test, first, second)
    records = []
    for factor, level, rows in _by_level_and_overall(run, instances):
        counts = {test: rows[test].sum() for test in Significance.TESTS}
        records.append({"factor": factor, "level": level, "instances": len(rows), **counts})
    title = f"Instances in which {first} and {second} do not differ significantly"
    return Table(title, pd.DataFrame(records), keys=["factor", "level"], notes=[Significance.NOTE])


def differences(run: Run) -> Table:
    """Return the paired difference between each two approaches in each instance."""
    significance = Significance(run)
    approaches = run.approaches
    frames = []
    for index, first in enumerate(approaches[:-1]):
        later = approaches[index + 1 :]
        paired = significance.differences_from_later(first)
        columns = {
            "instance": np.tile(significance.instances, len(later)),
            "first": first,
            "second": np.repeat(later, len(significance.instances)),
            "difference": run.model.sense * paired.excess_cost.ravel(),
            "half_width": paired.half_width.ravel(),
            "variance_ratio": paired.variance_ratio.ravel(),
        }
        frames.append(pd.DataFrame(columns).dropna(subset="difference"))
    if all(frame.empty for frame in frames):
        raise InputError("this table needs results of two approaches")
    rows = described(run, pd.concat(frames, ignore_index=True))
    pairs: dict[str, Any] = {
        key: value for key, value in run.conditions.items() if key in ("first", "second")
    }
    return Table(
        f"Differences in {run.model.objective}, first minus second, with paired 95 % intervals",
        rows,
        keys=row_keys(run, rows, "first", "second"),
        notes=[_differences_note(run, select(rows, pairs)["variance_ratio"])],
        digits={"variance_ratio": 3},
    )


def _differences_note(run: Run, variance_ratios: "pd.Series[float]") -> str:
    note = (
        "The variance ratio is (Var a + Var b) / Var(a − b). Independent random numbers would need "
        "that many times the replications for the same interval."
    )
    finite_ratios = variance_ratios[np.isfinite(variance_ratios)]
    if len(finite_ratios) > 1:
        median = amount(finite_ratios.median(), digits=3)
        note += f" Its median is {median} where the two policies differ."
    if "simulated_cost_rate" in run.policies:
        note += " The differences are of simulated costs; `policies` has the exact ones."
    return note
