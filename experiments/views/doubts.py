"""The doubts about a run's recommendations, in words. They are stored in the column `note`."""

from jsp.experiments.ground.wording import count
from jsp.experiments.model import Run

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
        sentences.append(f"Take care{scope}: {note}.")
    if rest := counts.iloc[MOST_DOUBTS:].sum():
        sentences.append(f"The table `recommendations` has doubts about {rest:,} more.")
    return sentences
