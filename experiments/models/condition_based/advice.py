"""The recommended policy of one system, in words."""

from jsp.experiments.ground.wording import count, quoted
from jsp.experiments.model import Run
from jsp.experiments.views.findings import against_given_policies, outcome


def advise(run: Run) -> list[str]:
    chosen = run.recommendations.iloc[0]
    paragraphs = [] if chosen["converged"] else [f"Take care. {chosen['note']}."]
    if chosen["replacement_cost_rate"] == 0 and _never_replaces(run, chosen["approach"]):
        return [*paragraphs, f"It never pays to replace a component. {outcome(run)}"]
    if chosen["order_up_to"] > 0:
        stock = (
            f"Order up to {chosen['order_up_to']:.0f} when the spares on hand and on order fall "
            f"to {chosen['reorder_point']:.0f}, and replace by condition."
        )
    else:
        scope = " for each component" if chosen["approach"] == "single-component" else ""
        stock = (
            "Replace and order by condition, with at most "
            f"{count(chosen['position_limit'], 'spare')} on hand and on order{scope}."
        )
    levels = ",".join(str(chosen["failure_level"] // 2) for _ in range(chosen["components"]))
    instance = f" --where instance={chosen['instance']}" if run.outline.instances > 1 else ""
    state = f"--where {quoted(f'levels={levels}')} --where on_hand=1"
    lookup = f"jsp table decisions {run.argument}{instance} {state}"
    paragraphs += [f"{stock} {outcome(run)}", "To look up the decision in a state:", lookup]
    return paragraphs + against_given_policies(run)


def _never_replaces(run: Run, approach: str) -> bool:
    decisions = run.where(approach=approach).frame("decisions")
    return bool((decisions["probability"] * decisions["replacements"]).sum() < 1e-8)
