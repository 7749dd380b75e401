"""A result is a function of its config, whatever ran in its folder before.

Each test makes a seeded random sequence of edits and interruptions. After each run that ends, its
files must equal, byte for byte, those of the same config in an empty folder.
"""

import copy
import itertools
import random
from contextlib import suppress
from pathlib import Path

import pytest

from jsp.experiments import run
from jsp.experiments.config.yaml_file import read_yaml
from jsp.experiments.registry import PACKAGES
from jsp.experiments.running import scheduling
from jsp.experiments.store.folder import RunFolder
from tests.support import ROOT, exponential, template

# For each model, cases whose rows differ in their columns, types, files or warnings.
CASES = {
    "age-batch": [
        {},
        {"holding_cost": 3},
        {"lead_time": 0},
        {"lifetime": exponential(25)},
        {"lifetime": {"distribution": "normal", "mean": 20, "sd": 20}},
    ],
    "hedging-point": [
        {},
        {"backlog_cost": 5},
        {"max_production_rate": 422},
        {"max_production_rate": 440},
    ],
    "block-spares": [
        {},
        {"shortage_cost": 5},
        {"preventive_cost": 100},
        {"approaches": ["no-blocks"]},
    ],
    "condition-based": [
        {},
        {"order_cost": 4},
        {"replacement_cost": 5000},
        {"approaches": ["single-component"]},
        {"search": {"max_iterations": 3}},
    ],
    "periodic-review": [{}, {"order_cost": 900}, {"variation": 0}, {"approaches": ["mean-demand"]}],
    "fleet": [
        {"approaches": ["min-max"]},
        {"lifetime": exponential(400)},
        {"lifetime": exponential(400), "min_fill_rate_pct": 99},
        {"lifetime": exponential(400), "min_fill_rate_pct": 100},
    ],
    "consumption": [
        {},
        {"lead_time": 0},
        {"backorder_cost": 5},
        {"history": [3]},
        {"history": [0, 0, 0, 0]},
    ],
    "irregular": [
        *({"kind": kind} for kind in range(8)),
        {"kind": 1, "site": 1},
        {"kind": 1, "search": {"hidden": 1}},
    ],
}
WRITES = "move_aside", "write_manifest", "write_checkpoint", "write_parquet", "write_raw_rows"


def small_config(model):
    if model == "irregular":
        return {"model": model, "approaches": ["a", "b"], "policies": [{"name": "x", "level": 1}]}
    if model == "consumption":  # which the first release did not have
        return template(model)
    config = read_yaml(ROOT / "tests" / "format_1" / f"{model}.yaml").data
    config.pop("factors", None)
    if model == "hedging-point":
        config["approaches"] = ["BRP-direct", "ARP"]
    return config


def edited(config, chance):
    """Return the config with one random change."""
    config, pool = copy.deepcopy(config), CASES[config["model"]]
    cases = config["cases"]
    edits = ["add", "remove", "shuffle", "rename", "label", "seed", "policies", "nothing"]
    match chance.choices(edits, weights=[6, 4, 2, 1, 1, 1, 1, 1])[0]:
        case "add":  # which may be a duplicate
            cases.insert(chance.randint(0, len(cases)), dict(chance.choice(pool)))
        case "remove" if len(cases) > 1:
            cases.pop(chance.randrange(len(cases)))
        case "shuffle":
            chance.shuffle(cases)
        case "rename":
            chance.choice(cases)["name"] = f"case {chance.random():.6f}"
        case "label":
            chance.choice(cases)["labels"] = {"supplier": chance.choice(["north", "south"])}
        case "seed":
            config["simulation"] = config.get("simulation", {}) | {"seed": chance.randint(0, 1)}
        case "policies":
            stated = small_config(config["model"])["policies"]
            config["policies"] = [] if config["policies"] else stated
    return config


def interrupt_at_a_write(patch, count):
    """Have Ctrl-C arrive just before or just after one of the writes to the folder."""
    moments = itertools.count()

    def interrupting(write):
        def interrupted_write(*arguments, **keys):
            if next(moments) == count:
                raise KeyboardInterrupt
            result = write(*arguments, **keys)
            if next(moments) == count:
                raise KeyboardInterrupt
            return result

        return interrupted_write

    for name in WRITES:
        patch.setattr(RunFolder, name, interrupting(getattr(RunFolder, name)))


def outcome(result):
    """Return all of a run that must not depend on its history."""
    history = "timings", "folder", "sources"
    return {key: value for key, value in result.manifest.items() if key not in history}


def check_a_history(model, seed, steps, monkeypatch):
    monkeypatch.setitem(PACKAGES, "irregular", "tests.irregular_model")
    chance = random.Random(f"{model} {seed}")
    cases = [dict(case) for case in chance.sample(CASES[model], 2)]
    config, reused = small_config(model) | {"cases": cases}, 0
    run(config, out="edited", jobs=1)
    for step in range(steps):
        while chance.random() < 0.5:
            config = edited(config, chance)
            with monkeypatch.context() as patch, suppress(KeyboardInterrupt):
                patch.setattr(scheduling, "MAX_SHARED_SECONDS", chance.choice([0, 60]))
                interrupt_at_a_write(patch, chance.randrange(12))
                run(config, out="edited", jobs=1)
        if chance.random() < 0.7:
            config = edited(config, chance)
        if chance.random() < 0.1 and (files := RunFolder(Path("edited")).row_files())[0].exists():
            files[0].write_bytes(files[0].read_bytes()[:-30])
        result = run(config, out="edited", jobs=1)
        assert outcome(result) == outcome(run(config, out=f"fresh-{step}", jobs=1)), config
        timings = result.manifest["timings"]
        reused += timings["instances_reused"] + timings["tasks_resumed"]
    assert reused > 0


@pytest.mark.parametrize("seed", range(6))
def test_a_plugin_ends_with_the_files_of_a_fresh_run(seed, monkeypatch):
    check_a_history("irregular", seed, 10, monkeypatch)


@pytest.mark.slow
@pytest.mark.parametrize("model", PACKAGES)
def test_a_model_ends_with_the_files_of_a_fresh_run(model, monkeypatch):
    check_a_history(model, 0, 4, monkeypatch)


@pytest.mark.slow
@pytest.mark.parametrize("model", PACKAGES)
def test_a_model_does_so_after_a_long_history(model, monkeypatch):
    check_a_history(model, 1, 10, monkeypatch)
