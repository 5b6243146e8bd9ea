import pickle

import pytest

import mipgap

NAMES = ["$\\nosuch$", "<b>[red]"]
PROBLEM = mipgap.GAP([[1, 5, 9], [4, 2.5, 9]], [1, 2, 3], [4, 5], unassigned_cost=7, agents=NAMES)


def test_the_frame_is_the_saved_table():
    frame = mipgap.solve(PROBLEM).to_frame()
    assert list(frame) == ["task", "agent", "cost", "weight"]
    assert (frame.agent.dropna().tolist(), frame.cost.tolist()) == (NAMES, [1, 2.5, 7])
    assert mipgap.solve(mipgap.AP3([[[3]]])).to_frame().values.tolist() == [[0, 0, 0, 3]]


def test_the_plot_shows_the_loads_and_takes_names_as_text():
    figure = mipgap.solve(PROBLEM).plot()
    plan = figure.axes[1]
    assert [bar.get_width() for bar in plan.patches] == [4, 5]
    assert [block.get_extents().width for block in plan.collections[-1].get_paths()] == [1, 2]
    assert {"0", "1", "1 of 4", "2 of 5"} == {text.get_text().strip() for text in plan.texts}
    assert plan.get_xlabel().endswith("Left out: 2")
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_result_without_a_solution_still_shows():
    result = mipgap.solve(mipgap.GAP([[1]], [2], [1]))
    assert "infeasible (proven)" in result._repr_html_()
    assert len(result.plot().axes) == 1
    with pytest.raises(mipgap.InputError, match="no solution"):
        result.to_frame()


def test_the_plot_of_many_agents_is_one_sorted_curve():
    agents = list(range(1000))
    problem = mipgap.GAP.from_pairs(agents, agents, [1] * 1000, [1, 3] * 500, capacity=4)
    curve, _ = mipgap.solve(problem, "greedy").plot().axes[1].lines
    assert curve.get_ydata().tolist() == [75] * 500 + [25] * 500


@pytest.mark.parametrize("sign", [1, -1])
def test_the_breakdown_adds_up_to_the_objective(sign):
    problem = mipgap.GAP(
        [[0.1 * sign, 0.2 * sign, 99 * sign], [50 * sign] * 3],
        [2, 3, 9],
        4,
        maximize=sign < 0,
        unassigned_cost=[None, None, 7],
        fixed_cost=[10, 20],
        overtime_cost=1.5,
    )
    result = mipgap.solve(problem, "mip")
    parts = {"assignment": 0.3, "unassigned": 7, "fixed": 10, "overtime": 1.5}
    assert result.to_dict()["breakdown"] == {name: sign * part for name, part in parts.items()}
    assert result.objective == sign * 18.8


def test_the_breakdown_has_only_the_parts_that_apply():
    plain = mipgap.GAP([[1, 2], [3, 5]], capacity=1)
    assert mipgap.solve(plain, "mip").breakdown == {"assignment": 5}
    assert mipgap.solve(mipgap.AP3([[[3.5]]]), "mip").breakdown == {"assignment": 3.5}
    even = mipgap.GAP([[1, 2], [3, 5]], [4, 6], objective="makespan")
    assert mipgap.solve(even, "mip").breakdown == {"makespan": 6}
    assert mipgap.solve(mipgap.GAP([[1]], [2], [1])).breakdown == {}
    model = mipgap.models.gap(plain)
    model.objective.expr += 0.25 * model.x[0, 1]
    assert mipgap.solve(plain, "mip", model=model).breakdown == {"assignment": 5, "model": 0.25}


def test_a_pickle_without_a_breakdown_gains_one():
    result = mipgap.solve(PROBLEM, "mip")
    del vars(result)["breakdown"]
    assert pickle.loads(pickle.dumps(result)).breakdown == {"assignment": 3.5, "unassigned": 7}
