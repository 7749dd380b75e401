"""The doubts about a run's recommendations, in words. They are stored in the column `note`."""

from jsp.experiments.ground.wording import count, listing
from jsp.experiments.model import Run
from jsp.experiments.views.tables.levels import part_names

MOST_DOUBTS = 3


def doubts(run: Run) -> list[str]:
    """A sentence for each of the commonest, and for how many there are besides."""
    if run.policies.empty:
        return []
    chosen = run.recommendations
    counts = chosen.loc[chosen["note"] != "", "note"].value_counts(sort=False)
    counts = counts.sort_values(ascending=False, kind="stable")
    sentences = []
    for note, times in counts.head(MOST_DOUBTS).items():
        scope = "" if times == len(chosen) else f" in {count(times, 'instance')}"
        if scope and run.outline.lists_parts and times <= MOST_DOUBTS:
            scope = f" with {listing(part_names(run, chosen[chosen['note'] == note]))}"
        sentences.append(f"Take care{scope}: {note}.")
    if rest := counts.iloc[MOST_DOUBTS:].sum():
        sentences.append(f"The table `recommendations` has doubts about {rest:,} more.")
    return sentences
