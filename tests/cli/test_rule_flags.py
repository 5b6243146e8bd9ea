"""The rules as flags, and the commands on problems that have them."""

import csv
import json
from pathlib import Path

import pytest

from mipgap import GAP, read

FIELDS = {"cost": [[1, 2, 3], [4, 6, 9]], "weight": [1, 2, 2]}


@pytest.mark.parametrize(
    ("flags", "rules"),
    [
        ("--capacity 3.5", {"capacity": 3.5}),
        ("--min-tasks 1 --optional-agents", {"min_tasks": 1, "optional_agents": True}),
        ("--max-tasks 3 --agents-per-task 2", {"max_tasks": 3, "agents_per_task": 2}),
        ("--max-agents 1 --fixed-cost 7", {"max_agents": 1, "fixed_cost": 7}),
        ("--capacity 1 --overtime-cost 2", {"capacity": 1, "overtime_cost": 2}),
        ("--objective makespan", {"objective": "makespan"}),
    ],
)
def test_each_flag_states_its_rule(cli, flags, rules):
    Path("p.json").write_text(json.dumps(FIELDS))
    assert cli(f"convert p.json q.json {flags}").status == 0
    assert read("q.json") == GAP(**FIELDS, **rules)
    done = cli(f"solve p.json --method mip --output plan.csv {flags}")
    assert ("Capacity" in done.out, done.status) == ("capacity" in rules, 0)
    assert ("Overtime" in done.out) == ("overtime_cost" in rules)
    assert cli(f"check p.json plan.csv {flags}").status == 0


def test_a_flag_replaces_the_files_rule_and_keeps_the_others(cli):
    Path("p.json").write_text(json.dumps(FIELDS | {"max_tasks": [1, 2], "apart": [[0, 1]]}))
    assert read("p.json", max_tasks=3) == GAP(**FIELDS, max_tasks=3, apart=[[0, 1]])
    Path("cube.json").write_text('{"cost": [[[1]]]}')
    assert "--max-tasks is for a GAP" in cli("solve cube.json --max-tasks 1").err


def test_experiments_minimise_a_makespan_whose_ties_go_to_the_most_profit(cli):
    Path("p.json").write_text(json.dumps(FIELDS | {"maximize": True}))
    flags = "p.json --objective makespan --method mip"
    assert cli(f"bench {flags} --output b").status == 0
    with open("b/summary.csv") as file:
        assert next(csv.DictReader(file))["best"] == "3"
    assert cli(f"ttt {flags} --target 4 --runs 2 --output t").status == 0
    with open("t/fit.csv") as file:
        assert next(csv.DictReader(file))["reached"] == "2"
