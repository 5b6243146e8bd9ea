"""What the terminal says about a result."""

import re

import numpy as np
import pytest
from rich.cells import cell_len

import mipgap
from mipgap import AP3, GAP
from mipgap.cli.answer import print_result


@pytest.fixture
def shown(capsys, monkeypatch):
    """The lines on a screen of 80 × 24."""
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("LINES", "24")

    def lines(problem, output=None, **keywords):
        print_result(problem, mipgap.solve(problem, "mip", **keywords), output)
        return capsys.readouterr().out.splitlines()

    return lines


def words(lines):
    return [" ".join(line.split()) for line in lines]


def test_it_says_who_does_what_in_the_users_words(shown):
    problem = GAP(
        [[9, 8, 1, 1], [1, 1, 7, 1]],
        [1, 2, 3, 9],
        4,
        maximize=True,
        unassigned_cost={"wall": 2},
        fixed_cost=0.5,
        agents=["Ann", "山田\u3000太郎"],
        tasks=["door", "[red]\x1b", "屋根", "wall"],
    )
    problem._headings = {"agent": "Fitter", "cost": "Fee\n(EUR)", "weight": "Hours"}
    lines = shown(problem)
    assert {
        "Objective 21 (total Fee (EUR), maximised)",
        "Made of assignments 24, tasks left out -2, fixed costs -1",
        "Left out 1 of 4: wall",
    } < set(words(lines))
    assert lines[-3:] == [
        "Fitter      Tasks  Hours  Capacity  Assigned",
        "Ann             2      3         4  door, [red]\\x1b",
        "山田\u3000太郎      1      3         4  屋根",
    ]


@pytest.mark.parametrize(
    ("agents", "tasks", "resources"), [(1000, 3000, 1), (1000, 30, 1), (2, 3000, 1), (40, 90, 9)]
)
def test_a_large_plan_fits_one_screen_and_counts_the_rest(shown, agents, tasks, resources):
    task = np.arange(tasks)
    problem = GAP.from_pairs(
        agents - 1 - task % agents,
        task,
        1,
        [np.ones(tasks)] * resources,
        tasks,
        agents=[f"{'東京' * 20}{i}" for i in range(agents)],
        tasks=[f"注文{j}" for j in task],
    )
    lines = shown(problem)
    text = "\n".join(lines)
    assert len(lines) < 24 and max(map(cell_len, lines)) <= 80
    assert "--output plan.xlsx" in lines[-1]
    counts = [int(count) for count in re.findall(r"^東京\S+ +(\d+)", text, re.MULTILINE)]
    others = re.search(r"and ([\d,]+) more agents", text)
    assert len(counts) + (int(others[1].replace(",", "")) if others else 0) == agents
    assert min(counts) > 0
    assert text.count("注文") + sum(map(int, re.findall(r"\+(\d+) more", text))) == sum(counts)


def test_a_large_ap3_fits_too_and_names_its_file(shown):
    lines = shown(AP3(1 - np.eye(20)[:, :, None] * np.eye(20)), "plan.csv")
    assert len(lines) < 24
    assert lines[-3].endswith("more triples") and lines[-1] == "The whole plan is in plan.csv."


def test_ranks_are_counted_and_other_costs_are_not(shown):
    ranks = np.array([[1, 2, 3]] * 4 + [[2, 3, 1]]).T
    lines = words(shown(GAP(ranks, max_tasks=2)))
    assert "Choices 3 got their 1st choice, 2 got their 2nd choice" in lines
    tied = GAP(ranks.clip(max=2), max_tasks=2)
    for problem in tied, GAP(ranks, max_tasks=2, maximize=True), GAP(ranks + 1, max_tasks=2):
        assert "choice" not in "".join(shown(problem))
    tied._headings = {"cost": "Preference"}
    assert "3 got their 1st choice" in "".join(shown(tied))


def test_it_lists_what_moved(shown):
    names = {"agents": ["Ann", "Bo"], "tasks": ["door", "roof"]}
    problem = GAP([[1, 9], [9, 8]], capacity=1, unassigned_cost=5, **names)
    lines = words(shown(problem, previous=[1, 0], change_cost=1))
    assert "Moved 2: door (Bo -> Ann), roof (Ann -> left out)" in lines
    assert "Made of assignments 1, tasks left out 5, changes 2" in lines
    assert "Moved none" in words(shown(problem, previous=[1, 0], change_cost=50))


def test_it_lists_the_repairs_of_an_infeasible_problem(shown):
    problem = GAP([[1, 1]], 2, 3, agents=["Ann"])
    repairs, text = mipgap.solve(problem, "mip").repairs, " ".join(words(shown(problem)))
    assert repairs and all(f"{k}. {repair.text}" in text for k, repair in enumerate(repairs, 1))
