"""Rules as people state them in tables."""

import pandas as pd
import pytest

import mipgap
from mipgap import GAP, InputError

COST, HOURS = [[1, 2, 3], [4, 5, 6]], [7, 8, 9]
NAMES = {"agents": ["Ann", "Lee, B"], "tasks": ["p", "q", "r"]}
MATRIX = ',p,q,r\nAnn,1,2,3\n"Lee, B",4,5,6'


def column(key, heading, *cells):
    labels = NAMES["agents" if key in ("agent", "reviewer", "teacher") else "tasks"]
    return "\n".join([f"{key},{heading}", *map('"{}",{}'.format, labels, cells)])


def pairs(heading, cells):
    rows = (f'"{NAMES["agents"][k // 3]}",{"pqr"[k % 3]},{k + 1}' for k in range(6))
    return "\n".join([f"agent,task,cost,{heading}", *map("{},{}".format, rows, cells)])


BASE = {
    "cost": MATRIX,
    "jobs": column("task", "hours", *HOURS),
    "staff": column("agent", "capacity", 20, 30),
}


@pytest.fixture
def read(tmp_path):
    def save_and_read(tables, **flags):
        for name, text in tables.items():
            if text:
                (tmp_path / f"{name}.csv").write_text(text)
        return mipgap.read(tmp_path, **flags)

    return save_and_read


@pytest.mark.parametrize(
    ("heading", "rule"),
    [
        *((name, "max_tasks") for name in ("Max papers", "maxJobs", "Maximum number of orders")),
        *((name, "min_tasks") for name in ("min_tasks", "Min. jobs per worker")),
        *((name, "min_load") for name in ("Min hours", "Minimum load (h)")),
        *((name, "fixed_cost") for name in ("Fixed cost (€)", "Opening costs")),
        *((name, "overtime_cost") for name in ("Overtime rate", "overtime cost per hour")),
    ],
)
def test_an_amount_beside_the_agents(read, heading, rule):
    problem = read(BASE | {"more": column("reviewer", heading, 2, "")})
    assert problem == GAP(COST, HOURS, [20, 30], **NAMES, **{rule: [2, None]})


@pytest.mark.parametrize(
    ("tables", "rules"),
    [
        ({"t": column("paper", "Reviewers needed", 2, "", 1)}, {"agents_per_task": [2, 1, 1]}),
        ({"t": column("task", "Keep apart", "a", "A; b", "b")}, {"apart": [[0, 1], [1, 2]]}),
        ({"t": column("task", "Apart from", "q;r", "p", "-")}, {"apart": [[0, 1], [0, 2]]}),
        ({"t": column("task", "together", "x", "no", "x")}, {"together": [[0, 2]]}),
        ({"t": column("task", "together", "1", "", "1.0")}, {"together": [[0, 2]]}),
        ({"settings": "name,value\nmax_agents,1"}, {"max_agents": 1}),
        ({"cost": MATRIX + "\nLocked,Ann,,"}, {"pinned": {0: 0}}),
        ({"apart": "task,group\np,1\nq,1\nq,2\nr,2"}, {"apart": [[0, 1], [1, 2]]}),
        ({"t": column("task", "Locked", '"lee, b"', "", "Ann")}, {"pinned": {0: 1, 2: 0}}),
        ({"locked": "task,agent\nq,Ann"}, {"pinned": {1: 0}}),
        ({"cost": pairs("Locked", ["no", "", "x", "TRUE", 0, 0])}, {"pinned": {0: 1, 2: 0}}),
        ({"t": column("agent", "max_agents", 1, "")}, {"max_agents": 1}),
        ({"t": column("agent", "Objective", "Makespan", "")}, {"objective": "makespan"}),
        ({"t": column("agent", "Objective", "learn", "earn")}, {}),
        ({"fixed costs": "5\n6"}, {"fixed_cost": [5, 6]}),
        (
            {"Quotas": 'Note,Agents,Tasks,At least,At most\nx,"Lee, B","p, q",1,\ny,,r;p,,2'},
            {"quotas": [{"agents": [1], "tasks": [0, 1], "min": 1}, {"tasks": [0, 2], "max": 2}]},
        ),
        ({"t": "agents,tasks,max\nAnn,all,2"}, {"quotas": [{"agents": [0], "max": 2}]}),
    ],
)
def test_the_other_rules(read, tables, rules):
    assert read(BASE | tables) == GAP(COST, HOURS, [20, 30], **NAMES, **rules)


def test_map_names_a_rule_and_lends_its_words(read):
    tables = {
        "cost": MATRIX,
        "a": column("teacher", "Max courses,Rent", "2,5", "3,6"),
        "b": column("course", "Clash", 1, 1, ""),
        "shares": "teacher,min\nAnn,1",
    }
    roles = {"agent": "teacher", "task": "course", "fixed_cost": "rent", "apart": "clash"}
    rules = {"max_tasks": [2, 3], "fixed_cost": [5, 6], "apart": [[0, 1]]}
    quotas = [{"agents": [0], "min": 1}]
    assert read(tables, map=roles | {"quotas": "shares"}) == GAP(
        COST, **NAMES, **rules, quotas=quotas
    )


@pytest.mark.parametrize("corner", ["", "reviewer"])
def test_rules_beside_a_matrix(read, corner):
    text = f'{corner},Fixed cost,p,q,r,Max papers\nAnn,7,1,2,3,2\n"Lee, B",8,4,5,6,\n'
    rules = {"fixed_cost": [7, 8], "max_tasks": [2, None], "agents_per_task": [1, 2, 1]}
    assert read({"cost": text + "Reviewers needed,,1,2,1,"}) == GAP(COST, **NAMES, **rules)


@pytest.mark.parametrize(
    ("weights", "capacities"),
    [
        ("weight,volume", "capacity,volume_capacity"),
        ("Weight (kg),Volume (m3)", "Max weight,Max volume"),
        ("CPU demand,Memory demand", "CPU capacity,Memory capacity"),
    ],
)
def test_a_pair_of_names_is_a_further_resource(read, weights, capacities):
    tables = {
        "cost": MATRIX,
        "jobs": column("task", weights, "7,1", "8,2", "9,3"),
        "staff": column("agent", capacities, "20,4", "30,5"),
    }
    assert read(tables) == GAP(COST, [[HOURS] * 2, [[1, 2, 3]] * 2], [[20, 30], [4, 5]], **NAMES)


def test_a_further_resource_in_tables_of_its_own_with_its_rules(read):
    more = {"volume": MATRIX, "v": column("agent", "volume capacity,min volume", "9,1", "8,2")}
    amounts = [[HOURS] * 2, COST], [[20, 30], [9, 8]]
    assert read(BASE | more) == GAP(COST, *amounts, **NAMES, min_load=[[0, 0], [1, 2]])


def test_flags_fill_in_for_missing_tables(read):
    matrix = {"cost": "agent" + MATRIX}
    assert read(matrix, max_tasks=2) == GAP(COST, **NAMES, max_tasks=2)
    assert read(matrix, capacity=2) == GAP(COST, 1, 2, **NAMES)
    frame = pd.DataFrame({"agent": [*"aab"], "task": [*"pqq"], "hours": [1, 2, 3]})
    expected = GAP.from_pairs([*"aab"], [*"pqq"], None, [1, 2, 3], objective="makespan")
    assert mipgap.read(frame, objective="makespan") == expected


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"t": column("agent", "max jobs", 1, 2.5)}, "row 3, column B.*whole number"),
        ({"t": column("agent", "fixed cost", -1, 2)}, "row 2, column B.*negative"),
        ({"t": column("agent", "max_agents", 1, 2)}, "row 3, column B.*Make them agree"),
        ({"t": column("agent", "max overtime", 1, 2)}, "needs overtime_cost"),
        ({"t": column("task", "pinned", "", "Bob")}, 'row 3, column B.*no agent "Bob"'),
        ({"t": "task,apart\nz,1\np,1"}, 'row 2, column A.*no task "z"'),
        ({"cost": pairs("locked", [0, 0, 2, 0, 0, 0])}, "row 4, column D.*yes or no"),
        ({"quotas": "agents,tasks,max\nAnn,p;z,1"}, 'row 2, column B.*no task "z"'),
        ({"quotas": "agents,min\nAnn,"}, "row 2, column B.*a min or a max"),
        ({"quotas": "agents,kind,max\nAnn,big,1"}, "just agents, tasks, min and max"),
        ({"apart": "p,q\nq,r"}, 'no header for "apart"'),
        ({"t": column("agent", "hours available", 1, 2)}, "could both be the capacity"),
        ({"jobs": "", "staff": column("agent", "min hours", 1, 2)}, "found no weight"),
    ],
)
def test_a_bad_rule_gets_the_place_and_the_cause(read, tables, message):
    with pytest.raises(InputError, match=message):
        read(BASE | tables)


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"jobs": column("task", "hours,fixed cost", "7,1", "8,1", "9,1")}, "not used"),
        ({"settings": "name,value\nmax_agents,1\nspeed,2"}, 'row "speed" is not used'),
        ({"t": column("task", "together", "q", "", "")}, "no other task"),
        ({"t": column("task", "apart", 0, 0, "")}, "0 is read as a group"),
        ({"staff": column("agent", "max_tasks", 2, 2)}, "nothing limits"),
    ],
)
def test_what_may_be_a_slip_gets_a_warning(read, caplog, tables, warning):
    caplog.set_level("WARNING")
    read(BASE | tables)
    assert warning in caplog.text
