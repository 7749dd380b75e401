"""From the rows of all tasks to a run's Parquet files."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from jsp.experiments.common.files import atomic, sha256
from jsp.experiments.config.plan import Plan
from jsp.experiments.model import BENCHMARK, note_of
from jsp.experiments.model.ranking import gap_pct, leading_rows
from jsp.experiments.running.reuse import renumbered
from jsp.experiments.running.tasks import Task
from jsp.experiments.store.folder import REUSED, RunFolder, joined

# Rows get their instance's parameters a slice at a time, which keeps memory flat.
SLICE = 20_000


def assemble(plan: Plan, folder: RunFolder, tasks: list[Task], has_reused: bool) -> dict[str, str]:
    """Write the files, in an order that only the plan decides. Return each one's checksum."""
    pieces = defaultdict(list)
    for task in tasks:
        for name, table in folder.kept_frames(task.checkpoint).items():
            pieces[name].append(table)
    if "policies" in pieces:
        pieces["policies"] = [_with_warnings(plan, joined(pieces["policies"]))]
    for name, table in (folder.kept_frames(REUSED) if has_reused else {}).items():
        pieces[name].insert(0, table)  # these have their warnings
    frames = {name: _with_duplicates(plan, joined(tables)) for name, tables in pieces.items()}
    checksums = {}
    for name, table in frames.items():
        if name in ("policies", "replications"):
            slices = _described(plan, _with_losses(plan, table, frames["policies"]))
        else:
            slices = _in_order(plan, table)
        path = folder.path / f"{name}.parquet"
        with atomic(path, folder.work) as draft:
            _write(draft, slices)
        checksums[path.name] = sha256(path)
    return checksums


def policies_of(plan: Plan, recorded: pa.Table) -> pa.Table:
    """Return the rows of `policies` as a run stores them, from those that a model recorded."""
    policies = _with_duplicates(plan, _with_warnings(plan, recorded))
    return pa.concat_tables(_described(plan, _with_losses(plan, policies, policies)))


def _with_duplicates(plan: Plan, table: pa.Table) -> pa.Table:
    return joined([table, renumbered(table, plan.duplicates)]) if plan.duplicates else table


def _write(path: Path, slices: Iterator[pa.Table]) -> None:
    first = next(slices)
    with pq.ParquetWriter(path, first.schema) as writer:
        writer.write_table(first)
        for table in slices:
            writer.write_table(table)


def _in_order(plan: Plan, table: pa.Table) -> Iterator[pa.Table]:
    """Slices of the rows, by instance and then by approach as the config lists them."""
    names = pa.array([*plan.outline.approaches, *plan.outline.given_policies])
    rank = pc.index_in(table["approach"], names).fill_null(len(names)).to_numpy()
    # Unlike `lexsort`, this is quick on the long sorted runs that the tasks supply.
    order = np.argsort(table["instance"].to_numpy() * (len(names) + 1) + rank, kind="stable")
    table = table.combine_chunks()
    for start in range(0, max(len(order), 1), SLICE):
        yield table.take(order[start : start + SLICE])


def _with_warnings(plan: Plan, policies: pa.Table) -> pa.Table:
    """Add the warnings about an instance to the `note` of each of its rows."""
    if not plan.warnings:
        return policies
    rows = zip(policies["instance"].to_pylist(), policies["note"].to_pylist(), strict=True)
    notes = [note_of([own, *plan.warnings.get(instance, [])]) for instance, own in rows]
    return policies.set_column(policies.column_names.index("note"), "note", pa.array(notes))


def _with_losses(plan: Plan, table: pa.Table, policies: pa.Table) -> pa.Table:
    """Add `delta_pct`, the gap to the reference in the same instance and replication."""
    model = plan.model
    if model.objective not in table.column_names:
        return table
    if BENCHMARK in policies.column_names:
        policies = policies.filter(pc.invert(policies[BENCHMARK].fill_null(False)))
    numbers, approaches = policies["instance"].to_numpy(), policies["approach"].to_pylist()
    objectives = policies[model.objective].to_numpy().astype(float)
    leading = leading_rows(numbers, approaches, objectives, model, model.references)

    instance = table["instance"].to_numpy()
    objective = table[model.objective].to_numpy()
    slot = instance
    if "replication" in table.column_names:
        replication = table["replication"].to_numpy()
        slot = instance * (replication.max() + 1) + replication
    names = list(dict.fromkeys(approaches[row] for row in leading))
    wanted = np.full(plan.outline.instances + 1, -2)
    wanted[numbers[leading]] = [names.index(approaches[row]) for row in leading]
    codes = pc.index_in(table["approach"], pa.array(names, pa.string())).fill_null(-1).to_numpy()
    is_reference = codes == wanted[instance]
    baseline = pd.Series(objective[is_reference], slot[is_reference]).reindex(slot).to_numpy()
    losses = gap_pct(objective, baseline, model.sense)
    return table.append_column("delta_pct", pa.array(losses, from_pandas=True))


def _described(plan: Plan, table: pa.Table) -> Iterator[pa.Table]:
    """Slices with each instance's labels and parameters, and the columns in their usual order."""
    model = plan.model
    design = pa.table(plan.columns)
    per_replication = "replication" in table.column_names
    leading = ["approach", "replication"] if per_replication else ["approach"]
    leading += [*model.policy_columns, model.objective]
    leading += ["delta_pct"] if per_replication else ["half_width", "delta_pct"]
    for name in leading:
        if name not in table.column_names:
            table = table.append_column(name, pa.nulls(len(table), pa.float64()))
    rest = [name for name in table.column_names if name not in ("instance", *leading)]
    rest.sort(key=lambda name: (name == "note", name not in model.measures))

    for rows in _in_order(plan, table):
        described = design.take(pc.subtract(rows["instance"], 1))
        # A label that happens to share a result's name must not hide it.
        names = [f"label_{x}" if x in leading or x in rest else x for x in design.column_names]
        results = rows.select(leading + rest)
        columns = [rows["instance"], *described.columns, *results.columns]
        yield pa.table(columns, ["instance", *names, *results.column_names])
