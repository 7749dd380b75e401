"""Finding a value in the stored runs by its address.

An address is a list of parts between semicolons, as in
`@study=full-factorial;@table=secondary;approach=A1;uptime_pct`. There are three kinds of part:

- A setting, `@name=value`, chooses the study and the table, or says how to treat the rows.
- A condition, `column=value`, keeps the rows that have this value.
- The expression says what to take from those rows: a column, a formula, or a text with fields.

configs/published/items/README.md lists the settings. Addresses come only from the files there.
"""

import ast
import math
import re
import string
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from jsp.engine.arrays import Flags
from jsp.experiments.common.conditions import AnyOf
from jsp.experiments.common.errors import JspError
from jsp.experiments.model import Run
from jsp.experiments.reproduction.paired_estimates import PairedEstimate
from jsp.experiments.store.stored_run import matching
from jsp.experiments.views.tables.catalogue import build_table

# A setting, "@name=value", or a condition, "name=value". A formula with "==" is neither.
_NAMED_PART = re.compile(r"(?P<at_sign>@?)(?P<name>\w+)=(?!=)(?P<value>.*)")


@dataclass(frozen=True)
class Address:
    """Some rows of a table, and what to take from them.

    Attributes:
        conditions: The values that the rows must have, by column.
        settings: The values of the parts that start with @, by name.
        expression: A column, a formula in columns, or a text with `{fields}`.
    """

    conditions: Mapping[str, Any] = field(default_factory=dict)
    settings: Mapping[str, str] = field(default_factory=dict)
    expression: str = ""

    def refined(self, *texts: str, **conditions: Any) -> "Address":
        """Return the address with more parts, which replace any of the same name.

        The part `column=*` removes the condition on that column.

        >>> Address().refined("@table=x;a=1|2;b=3;cost", "b=*;cost / 2")
        Address(conditions={'a': ('1', '2')}, settings={'table': 'x'}, expression='cost / 2')
        """
        conditions = {**self.conditions, **conditions}
        settings = dict(self.settings)
        expression = self.expression
        for part in _parts(texts):
            match = _NAMED_PART.fullmatch(part)
            if match is None:
                expression = part
                continue
            name, value = match["name"], match["value"]
            if match["at_sign"]:
                settings[name] = value
            elif "|" in value:
                conditions[name] = AnyOf(value.split("|"))
            else:
                conditions[name] = value
        kept = {key: value for key, value in conditions.items() if value != "*"}
        return Address(kept, settings, expression)


def _parts(texts: Iterable[str]) -> list[str]:
    """Split some texts at their semicolons, and drop the empty parts."""
    parts = [part.strip() for part in ";".join(texts).split(";")]
    return [part for part in parts if part]


class PValue(float):
    """A p-value. One that would be printed as 0 is printed as a bound.

    >>> f"{PValue(0.0312):.3f}", f"{PValue(1e-9):.3f}"
    ('0.031', '<0.001')
    """

    def __format__(self, specification: str) -> str:
        text = super().__format__(specification)
        if float(text) != 0:
            return text
        smallest_printable = text[:-1] + "1"
        return f"<{smallest_printable}"


class Lookup:
    """An evaluator of addresses in a paper's runs, which keeps the tables that it builds.

    Args:
        runs: The runs, by the name of their study.
        labels: The paper's word or symbol for each of our names.
        overridden: The columns of parameters that `--set` changed. Conditions on them are ignored,
            so that an item about one instance follows the change.
    """

    def __init__(
        self, runs: Mapping[str, Run], labels: Mapping[str, str], overridden: Collection[str] = ()
    ) -> None:
        self._runs = runs
        self._labels = labels
        self._overridden = overridden
        self._tables: dict[str, pd.DataFrame] = {}
        self._masks: dict[tuple[int, str, str], Flags] = {}

    def run(self, address: Address) -> Run:
        """Return the address's run, narrowed by all its conditions."""
        run = self._runs[address.settings["study"]]
        conditions = self._conditions(address)
        return run.where(**conditions) if conditions else run

    def table(self, address: Address) -> pd.DataFrame:
        """Return the table that an address names, built from the instances that it selects.

        Only the conditions on parameters apply here, since they change what a summary averages
        over. `rows` applies the other conditions.
        """
        study = address.settings["study"]
        run = self._runs[study]
        table_name = address.settings["table"]
        conditions = self._conditions(address)
        parameters = {
            name: conditions[name] for name in run.outline.parameters if name in conditions
        }
        key = repr((study, table_name, parameters))
        if key not in self._tables:
            selection = run.where(**parameters) if parameters else run
            self._tables[key] = _table_with_parameters(selection, table_name)
        return self._tables[key]

    def rows(self, address: Address) -> pd.DataFrame:
        """Return the rows of the table that meet the address's conditions."""
        table = self.table(address)
        settings = address.settings
        # `table` has already applied the conditions on parameters.
        parameters = self._runs[settings["study"]].outline.parameters
        conditions = {
            column: value
            for column, value in self._conditions(address).items()
            if column not in parameters
        }
        if table.empty or any(column not in table.columns for column in conditions):
            return table.iloc[:0]

        rows = table
        if conditions:
            masks = [self._mask(table, column, value) for column, value in conditions.items()]
            meets_all = np.logical_and.reduce(masks)
            rows = rows.take(np.flatnonzero(meets_all))
        if settings.get("keep"):
            rows = rows.query(settings["keep"], engine="python")
        if "sort" in settings:
            rows = rows.sort_values(settings["sort"].split(","), kind="stable")
        if settings.get("ties") == "first":
            rows = rows.head(1)
        return rows

    def value(self, address: Address, let: Mapping[str, str]) -> Any:
        """Return a number, an estimate, a truth value or a text. It is NaN if rows are lacking.

        Args:
            address: What to evaluate.
            let: Definitions of variables that the expression may use. Each is a text of address
                parts, and its value is that of `address` refined by those parts.
        """
        if "{" in address.expression:
            return self.text(address.expression, address, let)
        result = self._evaluate(address, let)
        if isinstance(result, pd.Series):
            raise JspError(f"the run has several values for '{address.expression}' in one place")
        is_name = type(result) is str  # a `Status` is a subclass of str, and must stay a status
        return self.word(result) if is_name else result

    def text(self, template: str, address: Address, let: Mapping[str, str]) -> str:
        """Fill in a template's fields. The result is empty if a field has no value.

        With `@join`, the template is filled in once for each row of the address.
        """
        if "join" in address.settings:
            rows = self.rows(address).to_dict("records")
            separator = address.settings["join"] + " "
            return separator.join(self._filled(template, row) for row in rows)
        values = {name: self.value(address.refined(name), let) for name in _field_names(template)}
        if any(pd.isna(value) for value in values.values()):
            return ""
        return self._filled(template, values)

    def word(self, name: str) -> str:
        """Return the paper's word or symbol for one of our names."""
        return self._labels.get(name, name.replace("$", ""))

    def is_overridden(self, column: str) -> bool:
        """Return whether `--set` changed this parameter, or one that it is a part of.

        >>> lookup = Lookup(runs={}, labels={}, overridden=["lifetime"])
        >>> lookup.is_overridden("lifetime_shape"), lookup.is_overridden("lead_time")
        (True, False)
        """
        return any(column == name or column.startswith(f"{name}_") for name in self._overridden)

    def _mask(self, table: pd.DataFrame, column: str, value: Any) -> Flags:
        """Flag the rows that have a value. Masks are cached, since many cells share each one."""
        key = id(table), column, repr(value)
        if key not in self._masks:
            self._masks[key] = matching(table, {column: value})
        return self._masks[key]

    def _filled(self, template: str, values: Mapping[Any, Any]) -> str:
        """Fill in a template, with the paper's words in place of our names."""
        fields = {}
        for name, value in values.items():
            is_our_name = isinstance(value, str) and "$" not in value
            fields[name] = self.word(value) if is_our_name else value
        if "p_value" in fields:
            fields["p_value"] = PValue(fields["p_value"])
        text = template.format_map(fields)
        return self._labels.get(text, text)

    def _evaluate(self, address: Address, let: Mapping[str, str]) -> Any:
        """Return the value of the address's expression, which is a column or a formula."""
        expression = address.expression
        has_table = "study" in address.settings and "table" in address.settings
        # Columns are tried first, because a column's name need not be a valid formula.
        if has_table and expression not in let and expression in self.table(address):
            return _scalar_if_single(self._column(address, expression))
        if not _is_formula(expression):
            return math.nan  # a column that these runs lack

        variables = {}
        for name in _names_in(expression):
            if name in let:
                variables[name] = self._evaluate(address.refined(let[name]), let)
            elif name not in _FUNCTIONS:
                variables[name] = self._column(address, name)
        if any(np.isscalar(value) and pd.isna(value) for value in variables.values()):
            return math.nan
        try:
            with np.errstate(divide="ignore", invalid="ignore"):
                return _scalar_if_single(eval(expression, {"__builtins__": _FUNCTIONS}, variables))
        except AttributeError:
            # A formula for a series gets a single value if `--set` has fixed a factor.
            if any(np.isscalar(value) for value in variables.values()):
                return math.nan
            raise

    def _column(self, address: Address, name: str) -> Any:
        """Return a column of the address's rows, or its estimate if the address asks for one."""
        rows = self.rows(address).reset_index(drop=True)
        settings = address.settings
        if rows.empty or name not in rows:
            return math.nan
        if settings.get("by"):
            return _estimate_from_replications(rows, name, settings)
        if settings.get("error"):
            return _estimate_from_half_widths(rows, name, settings["error"])
        return rows[name]

    def _conditions(self, address: Address) -> dict[str, Any]:
        """Return the address's conditions, without those on parameters that `--set` changed."""
        return {
            column: value
            for column, value in address.conditions.items()
            if not self.is_overridden(column)
        }


def _estimate_from_replications(
    rows: pd.DataFrame, column: str, settings: Mapping[str, str]
) -> PairedEstimate | float:
    """Estimate a column's mean in each case, from the replications that all cases have.

    The setting `by` names the column of replications, and `each` the column of cases, if there are
    several. The result is NaN with fewer than two replications, which give no interval.
    """
    replications = rows[settings["by"]]
    cases = rows[settings["each"]] if settings.get("each") else np.zeros(len(rows))
    means = rows[column].groupby([cases, replications], sort=False).mean()
    case_by_replication = means.unstack(sort=False).dropna(axis="columns")
    samples = case_by_replication.sort_index(axis="columns").to_numpy(float)
    if samples.shape[1] < 2:
        return math.nan
    source = (settings["study"], settings["by"])
    return PairedEstimate.of_samples(source, samples)


def _estimate_from_half_widths(
    rows: pd.DataFrame, column: str, half_width_column: str
) -> PairedEstimate:
    """Return a column as independent estimates. Their half-widths are NaN if the rows have none."""
    if half_width_column in rows:
        half_widths = rows[half_width_column].to_numpy(float)
    else:
        half_widths = np.full(len(rows), math.nan)
    return PairedEstimate.of_intervals(rows[column].to_numpy(), half_widths)


def _field_names(template: str) -> list[str]:
    """Return the names of the fields of a format string."""
    pieces = string.Formatter().parse(template)
    return [name for _literal, name, _format, _conversion in pieces if name]


def _names_in(formula: str) -> list[str]:
    """Return the variables and functions that a formula names, without repeats."""
    nodes = ast.walk(ast.parse(formula, mode="eval"))
    return list(dict.fromkeys(node.id for node in nodes if isinstance(node, ast.Name)))


def _is_formula(expression: str) -> bool:
    """Return whether a text is a Python expression. A column's name such as `0.1_to_1` is not."""
    try:
        ast.parse(expression, mode="eval")
    except SyntaxError:
        return False
    return True


def _scalar_if_single(values: Any) -> Any:
    """Reduce a series of one value to that value, and an empty series to NaN."""
    if not isinstance(values, pd.Series) or len(values) > 1:
        return values
    return values.iloc[0] if len(values) else math.nan


def _t_test(samples: Any, mean: float) -> float:
    """Return the two-sided p-value of Student's t test that the samples have this mean."""
    from scipy.special import stdtr

    standard_error = samples.sem()
    if standard_error == 0:
        return math.nan
    degrees_of_freedom = len(samples) - 1
    t_statistic = (samples.mean() - mean) / standard_error
    return PValue(2 * stdtr(degrees_of_freedom, -abs(t_statistic)))


_FUNCTIONS = {"abs": abs, "t_test": _t_test}  # the functions that a formula may call


def _table_with_parameters(run: Run, name: str) -> pd.DataFrame:
    """Return a run's table or Parquet file, with the labels and parameters of its instances."""
    if name.endswith(".parquet"):
        rows = run.frame(name.removesuffix(".parquet"))
    else:
        rows = build_table(run, name).frame
    if "instance" in rows:
        instance_columns = dict.fromkeys([*run.outline.labels, *run.outline.parameters])
        lacking = [column for column in instance_columns if column not in rows]
        instances = run.policies.drop_duplicates("instance")[["instance", *lacking]]
        rows = rows.merge(instances, how="left", on="instance")
    return rows.reset_index(drop=True)
