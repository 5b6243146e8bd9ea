import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mipgap
from mipgap import AP3, GAP, InputError
from mipgap.files import json_layout
from mipgap.files.convert import write
from mipgap.files.tables import layout
from mipgap.problems.dispatch import with_changes
from mipgap.problems.generate import generate
from mipgap.problems.rules import has_rules
from tests.oracles import small_gaps
from tests.ruled_oracle import small_ruled

AWKWARD = [
    "0",
    "007",
    "NA",
    "Zoë",
    "=A1",
    "[red]",
    "$x$",
    "a,b",
    "a;b",
    'it\'s "so"',
    "1.50",
    "-",
    "'=x",
]
AWKWARD += ["1", "2", "cost", "time", "agent", "1,234", "#x", "工人", "A", "a", "param", "inf"]
NAMES = st.lists(st.sampled_from(AWKWARD), min_size=7, max_size=7, unique=True)


@pytest.mark.parametrize("name", ["p.json", "p.csv", "p.xlsx", "p.dat", "folder"])
@given(small_gaps(resources=(1,), tasks=4), NAMES, NAMES)
def test_every_layout_reads_back_the_same_problem(tmp_path_factory, name, problem, agents, tasks):
    problem = with_changes(
        problem, agents=agents[: problem.n_agents], tasks=tasks[: problem.n_tasks]
    )
    path = tmp_path_factory.mktemp("p") / name
    write(problem, path)
    assert mipgap.read(path) == problem


@pytest.mark.parametrize("name", ["p.csv", "p.xlsx", "p.dat", "folder"])
@given(small_gaps(resources=(1,), tasks=4), NAMES, NAMES)
def test_a_list_of_pairs_keeps_names_and_order(tmp_path_factory, name, problem, agents, tasks):
    problem = with_changes(
        problem, agents=agents[: problem.n_agents], tasks=tasks[: problem.n_tasks]
    )
    path = tmp_path_factory.mktemp("p") / name
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(layout, "is_sparse", lambda problem: True)
        write(problem, path)
    assert mipgap.read(path) == problem


def diagonal(n, weight=1, capacity=1):
    """The last agent and the last task have no pair."""
    names = {side: [f"{side[0]}{k}" for k in range(n + 1)] for side in ("agents", "tasks")}
    pairs = np.arange(n), np.arange(n)[::-1], np.arange(n) / 4
    return GAP.from_pairs(*pairs, weight, capacity, unassigned_cost=7, maximize=True, **names)


@pytest.mark.parametrize("name", ["p.json", "p.csv", "p.dat", "folder"])
def test_a_problem_too_large_for_a_matrix_stays_sparse(tmp_path, name):
    write(diagonal(4500), tmp_path / name)
    assert mipgap.read(tmp_path / name) == diagonal(4500)
    assert sum(path.stat().st_size for path in tmp_path.rglob("*")) < 500_000


def test_json_has_version_2_only_where_version_1_cannot_hold_the_problem(tmp_path):
    two_resources = diagonal(4500, np.ones((2, 4500)), np.ones((2, 4501)))
    cube, box = AP3(np.ones((2, 2, 2))), AP3(np.arange(24).reshape(2, 4, 3))
    for problem, version in (diagonal(200), 1), (two_resources, 2), (cube, 1), (box, 2):
        write(problem, tmp_path / "p.json")
        assert json.loads((tmp_path / "p.json").read_text())["format_version"] == version
        assert mipgap.read(tmp_path / "p.json") == problem


@given(small_gaps())
def test_json_holds_everything(tmp_path, problem):
    write(problem, tmp_path / "p.json")
    assert mipgap.read(tmp_path / "p.json") == problem


def meaning(problem):
    """Tables keep no order within a group, and have a column of overtime for each resource."""
    changes = {r: list(map(sorted, getattr(problem, r) or [])) for r in ("apart", "together")}
    for rule in "overtime_cost", "max_overtime":
        if getattr(problem, rule) is not None:
            changes[rule] = np.broadcast_to(getattr(problem, rule), problem.capacity.shape)
    return with_changes(problem, **changes)


@pytest.mark.parametrize("name", ["p.csv", "p.xlsx", "folder"])
@given(small_ruled(), NAMES, NAMES, st.booleans())
def test_tables_hold_every_rule(tmp_path_factory, name, arguments, agents, tasks, sparse):
    (m, n), path = arguments["cost"].shape, tmp_path_factory.mktemp("p") / name
    if name == "p.csv":
        arguments.pop("quotas", None)
    problem = GAP(**arguments, agents=agents[:m], tasks=tasks[:n])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(layout, "is_sparse", lambda problem: sparse)
        write(problem, path)
    assert meaning(mipgap.read(path)) == meaning(problem)


@pytest.mark.parametrize("name", ["p.csv", "p.xlsx", "folder"])
@pytest.mark.parametrize(
    "arguments",
    [
        {"max_tasks": [2, None], "agents": ["Ann", "Max"], "tasks": ["Setup cost", "Lock", "c"]},
        {"apart": [[0, 1], [1, 2]], "weight": [1, 2, 3], "pinned": {0: [0, 1]}},
        {"objective": "makespan", "cost": None, "weight": [[1, 2, None], [4, 5, 6]]},
        {"capacity": 1, "overtime_cost": [2, 3], "max_overtime": [np.inf, 1]},
        {"weight": np.arange(72).reshape(12, 2, 3), "capacity": np.arange(24).reshape(12, 2)},
    ],
)
def test_tables_hold_what_is_unusual(tmp_path, name, arguments):
    usual = {"cost": [[1, 2, 3], [4, 5, 6]], "agents": [*"10"], "tasks": [*"abc"]}
    write(problem := GAP(**usual | arguments), tmp_path / name)
    assert mipgap.read(tmp_path / name) == problem


def test_semicolons_in_quotas_are_not_taken_for_the_delimiter(tmp_path):
    quotas = [{"agents": [0, 1], "tasks": [0, 1], "max": k} for k in range(4)]
    problem = GAP(np.eye(2), quotas=quotas, agents=["a;b", "c"], tasks=[*"pq"])
    write(problem, tmp_path / "folder")
    assert mipgap.read(tmp_path / "folder") == problem


@given(small_ruled(), st.none() | NAMES, st.booleans())
def test_json_holds_every_rule(tmp_path, arguments, names, as_pairs):
    m, n = arguments["cost"].shape
    problem = GAP(**arguments, agents=names and names[:m], tasks=names and names[::-1][:n])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(json_layout, "MAX_ENTRIES", 0 if as_pairs else m * n)
        write(problem, tmp_path / "p.json")
    assert mipgap.read(tmp_path / "p.json") == problem
    version = json.loads((tmp_path / "p.json").read_text())["format_version"]
    assert version == 1 + (as_pairs or has_rules(problem))


@pytest.mark.parametrize(
    "fields",
    [{"weight": [[1, 2], [3, 4]]}, {"pairs": {"agent": [0, 0, 1, 1], "task": [0, 1, 0, 1]}}],
)
def test_json_needs_no_capacity_and_for_a_makespan_no_cost(tmp_path, fields):
    fields = fields | {"tasks": ["a", "b"], "apart": [["a", 1]], "pinned": {"b": 0}}
    if "pairs" in fields:
        fields["pairs"] = fields["pairs"] | {"weight": [1, 2, 3, 4]}
    (tmp_path / "p.json").write_text(json.dumps(fields))
    problem = mipgap.read(tmp_path / "p.json", objective="makespan")
    assert mipgap.check(problem, [1, 0]) == mipgap.Report(True, 3, [])
    assert len(mipgap.check(problem, [1, 1]).violations) == 2
    write(problem, tmp_path / "p.json")
    assert mipgap.read(tmp_path / "p.json") == problem


@pytest.mark.parametrize("name", ["p.txt", "p.csv", "p.xlsx", "p.dat", "folder"])
def test_a_square_problem_without_names_keeps_its_orientation(tmp_path, name):
    problem = generate("d", (4, 4), 1)
    write(problem, tmp_path / name)
    assert with_changes(mipgap.read(tmp_path / name), agents=None, tasks=None) == problem


@pytest.mark.parametrize(
    ("name", "change", "lost"),
    [
        ("p.txt", {"agents": ["a", "b"]}, "names"),
        ("p.txt", {"maximize": True}, "maximise"),
        ("p.txt", {"allowed": [[1], [0]]}, "forbidden"),
        ("p.txt", {"unassigned_cost": 1}, "optional"),
        ("p.dat", {"weight": np.ones((2, 2, 1)), "capacity": np.ones((2, 2))}, "several resources"),
        ("p.txt", {"max_agents": 1}, "max_agents"),
        ("p.dat", {"pinned": {0: 1}}, "pinned"),
        ("p.csv", {"quotas": [{"max": 1}]}, "quotas"),
        ("p.xlsx", {"quotas": [{"agents": [], "min": 1}]}, "quotas"),
        ("p.xlsx", {"agents": ["a ", "b"]}, "the name 'a '"),
    ],
)
def test_it_refuses_to_drop_anything(tmp_path, name, change, lost):
    with pytest.raises(InputError, match=lost):
        write(with_changes(GAP([[1], [2]], [1], [1, 1]), **change), tmp_path / name)
    assert not list(tmp_path.iterdir())
