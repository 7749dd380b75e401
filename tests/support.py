"""What several test files need."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent
JSP = [sys.executable, "-m", "jsp.cli"]

PUMP = {
    "revenue_rate": 150,
    "holding_cost": 1,
    "preventive_cost": 25,
    "corrective_cost": 200,
    "unit_cost": 200,
    "order_cost": 50,
    "lead_time": 30,
    "lifetime": {"distribution": "weibull", "shape": 2, "scale": 25},
}


def pump(parameters=None, **keys):
    """A quick `age-batch` config."""
    return {
        "name": "pump",
        "model": "age-batch",
        "parameters": PUMP | (parameters or {}),
        "approaches": ["exact"],
        "simulation": {"cycles": 200},
    } | keys


def jsp(*arguments, cwd=None, env=None):
    """Run the command as a user would."""
    return subprocess.run(
        [*JSP, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | (env or {}),
        capture_output=True,
        encoding="utf-8",
        timeout=300,
    )


def row(frame, **values):
    """The one row that has these values."""
    for key, value in values.items():
        frame = frame[frame[key] == value]
    assert len(frame) == 1
    return frame.iloc[0]
