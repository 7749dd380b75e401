"""What `run` and `load` return."""

import pandas as pd

from jsp.experiments.store.stored_run import StoredRun
from jsp.experiments.views.tables.catalogue import build_table


class Run(StoredRun):
    """A stored run and its tables. docs/results.md lists what is public."""

    def table(self, name: str) -> pd.DataFrame:
        """What `jsp table NAME` prints, at full precision."""
        return build_table(self, name).frame
