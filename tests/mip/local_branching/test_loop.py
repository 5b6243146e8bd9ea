import itertools

import numpy as np
import pytest
from hypothesis import given, settings

import mipgap
from mipgap import GAP
from mipgap.mip.local_branching.cuts import Neighbourhoods
from mipgap.mip.local_branching.loop import Options, branch
from mipgap.mip.program import whole_program
from mipgap.mip.search import Answer, MipSearch
from mipgap.mip.solvers.protocol import Ending, Limits
from mipgap.problems.gap_form import gap_form
from mipgap.problems.generate import generate
from mipgap.search.run import Run
from mipgap.search.settings import SOLVERS, Settings
from tests.oracles import assert_solved, brute_force, small_gaps

THESIS = GAP(
    [[1, 0, 0, 1, 0, 0], [0, 3, 1, 0, 1, 2]], [[2, 5, 2, 3, 5, 4], [6, 3, 1, 5, 4, 2]], [10, 13]
)


def test_the_worked_example_of_the_thesis(solver):
    result = mipgap.solve(
        THESIS, "local-branching", solver=solver, start=[0, 1, 1, 1, 0, 1], set={"radius": 2}
    )
    assert list(dict.fromkeys(objective for _, objective, _ in result.history)) == [7, 5, 4]


@pytest.mark.parametrize("name", SOLVERS)
@settings(max_examples=settings.default.max_examples // 2)
@given(small_gaps())
def test_equals_brute_force(name, problem):
    options = {"start": "solver", "radius": 2, "core": problem.maximize}
    result = mipgap.solve(problem, "local-branching", solver=name, set=options)
    assert_solved(problem, result, brute_force(problem))


@pytest.mark.parametrize("name", SOLVERS)
@settings(max_examples=settings.default.max_examples // 4)
@given(small_gaps())
def test_the_thesis_proves_only_the_optimum(name, problem):
    options = {"thesis": True, "radius": 4, "diversifications": 1000}
    result = mipgap.solve(problem, "local-branching", solver=name, set=options)
    assert_solved(problem, result, brute_force(problem))


def test_the_thesis_has_no_heuristic_and_no_cores_and_never_widens(solver, monkeypatch):
    radii, search = [], Neighbourhoods.search

    def noted(cuts, centre, radius, limits):
        radii.append(radius)
        return search(cuts, centre, radius, limits)

    monkeypatch.setattr(Neighbourhoods, "search", noted)
    monkeypatch.setattr("mipgap.mip.local_branching.method.search_cores", None)
    monkeypatch.setattr("mipgap.gap.heuristics.annealing.new_state", None)
    options = {"thesis": True, "radius": 3, "diversifications": 1}
    result = mipgap.solve(generate("c", (4, 24), 2), "local-branching", solver=solver, set=options)
    assert (result.status, result.stats["strong_diversifications"]) == ("feasible", 1)
    assert set(radii) == {3}


@pytest.mark.parametrize("start", ["annealing", "tabu", "greedy", "solver"])
def test_with_cores_it_proves_what_auto_proves(solver, start):
    problem = generate("c", (6, 45), 2)
    result = mipgap.solve(problem, "local-branching", solver=solver, set={"start": start})
    assert_solved(problem, result, mipgap.solve(problem).objective)


class Script:
    """Five tasks with room everywhere, where a solution's value is its number of ones.

    The real solver takes the cuts, but the script says how each neighbourhood ends.
    """

    ALL = np.array(list(itertools.product((0, 1), repeat=5)))

    def __init__(self, solver, *endings):
        form = gap_form(GAP([[0] * 5, [1] * 5], [1] * 5, [5, 5]))
        self.run = Run(form, Settings(solver=solver))
        self.run.offer(form.choice([1, 1, 1, 1, 0]))
        self.mip, self.asked, script = MipSearch(whole_program(form), self.run), [], iter(endings)
        cuts = Neighbourhoods(self.mip)

        def solve(limits):
            self.asked.append((cuts._radius, limits.cutoff, limits.first_solution))
            ending, choice = next(script, (None, None))
            if ending is None:
                cuts.release()
                raise StopIteration
            if choice:
                self.run.offer(form.choice(choice))
                choice = self.mip.program.solution(self._values(choice))
            return Answer(ending, choice)

        self.mip.solve = solve
        with pytest.raises(StopIteration):
            branch(cuts, self.run.best, self.run, Options(radius=2))
        del self.mip.solve

    def _values(self, choice):
        values = np.zeros(10)
        values[self.run.form.choice(choice)] = 1
        return values

    def assert_leaves(self, *rules):
        """Each rule is a centre and the least distance from it."""
        self.run.accept = lambda solution: None
        for choice in self.ALL:
            expected = all((choice != centre).sum() >= least for centre, least in rules)
            assert (
                self.mip.complete(self.run.form.choice(choice), Limits()).solution is not None
            ) == expected


CENTRE, BETTER, WORSE = [1, 1, 1, 1, 0], [0, 0, 1, 1, 0], [1, 1, 1, 1, 1]
PROVEN_EMPTY, NOTHING = (Ending.INFEASIBLE, None), (Ending.STOPPED, None)


def test_an_optimal_neighbourhood_is_reversed(solver):
    script = Script(solver, (Ending.OPTIMAL, BETTER))
    assert script.asked == [(2, 3, False), (2, 1, False)]
    script.assert_leaves((CENTRE, 3))


def test_an_improvement_without_proof_removes_only_the_centre(solver):
    script = Script(solver, (Ending.STOPPED, BETTER))
    assert script.run.stats == {"improved": 1}
    script.assert_leaves((CENTRE, 1))


def test_finding_nothing_shrinks_the_radius_and_cuts_nothing(solver):
    script = Script(solver, NOTHING)
    assert script.asked[-1] == (1, 3, False)
    script.assert_leaves()


def test_a_proven_empty_neighbourhood_is_reversed_and_the_radius_widens(solver):
    script = Script(solver, PROVEN_EMPTY)
    assert script.asked[-1] == (3, 3, False)
    assert script.run.stats == {"infeasible": 1, "weak_diversifications": 1}
    script.assert_leaves((CENTRE, 3))


def test_strong_diversification_takes_a_worse_solution_farther_off(solver):
    script = Script(solver, NOTHING, NOTHING, (Ending.STOPPED, WORSE))
    assert script.asked[2:] == [(3, np.inf, True), (2, 4, False)]
    assert (script.run.stats["strong_diversifications"], script.run.value) == (1, 4)
    script.assert_leaves((CENTRE, 1))


def test_strong_diversification_follows_a_failed_weak_one(solver):
    script = Script(solver, PROVEN_EMPTY, PROVEN_EMPTY)
    assert script.asked[-1] == (4, np.inf, True)
    script.assert_leaves((CENTRE, 4))
