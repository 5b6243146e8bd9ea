"""Answer the packing questions of `bins`, the easy ones first."""

import heapq
from collections.abc import Iterator

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.gap.shapes.bins import Bins, Question
from mipgap.gap.shapes.packing import PACKED, UNSURE, new_packing, pack_bins
from mipgap.problems.decimals import EXACT_LIMIT
from mipgap.problems.scale import TOLERANCE
from mipgap.search.run import Run

FIRST_BUDGET, MOST_BUDGET = 300_000, 300_000_000  # of effort for one try; the last cannot pause
GROWTH = 1.3  # of a question's budget; a fresh order is often luckier than a longer search
SETUP_EFFORT = 150_000  # of finding a question and stating it
NOISE = 0.15  # relative, in the weights and capacities that give a later try its order
MOST_QUESTIONS = 100_000  # then their list takes too much memory


class PackingSearch:
    """New questions get as much effort as the unanswered ones, and of those the first get most."""

    def __init__(self, bins: Bins, questions: Iterator[Question]) -> None:
        self.bins, self.questions, self.coming = bins, questions, next(questions, None)
        self.unsure: dict[int, Question] = {}  # by their number, in that order
        self.due: list[tuple[float, int, float]] = []  # when, which, and its next budget
        self.asked = self.lead = 0  # the effort that new questions have had more

    def turns(self, run: Run) -> Iterator[int]:
        """Yields efforts. Another run may go on from any turn."""
        while self.asked < MOST_QUESTIONS:
            least = next(iter(self.unsure.values()), self.coming)
            rounding = TOLERANCE / 2 * (not run.scale.whole or run.value > EXACT_LIMIT / 2)
            run.raise_bound(np.inf if least is None else least.value * (1 - rounding))
            if (turn := self._next(run.cutoff)) is None:
                return
            when, k, budget = turn
            question, again = self.unsure[k], budget > FIRST_BUDGET
            answer, effort, agents = _ask(
                self.bins, question, budget, run.random if again else None
            )
            self.lead += -effort if again else effort
            if answer == PACKED and not run.offer(self.bins.choice(question.tasks, agents)):
                return
            if answer == UNSURE:
                when += effort * (1 + k - next(iter(self.unsure)))
                heapq.heappush(self.due, (when, k, min(GROWTH * budget, MOST_BUDGET)))
            else:
                del self.unsure[k]
            run.count("packings")
            run.iterations += 1
            yield effort

    def _next(self, cutoff: float) -> tuple[float, int, float] | None:
        while self.due and self.unsure[self.due[0][1]].value > cutoff:
            heapq.heappop(self.due)
        if self.coming and self.coming.value <= cutoff and (self.lead <= 0 or not self.due):
            self.unsure[self.asked], self.coming = self.coming, next(self.questions, None)
            self.asked += 1
            return 0.0, self.asked - 1, FIRST_BUDGET
        return heapq.heappop(self.due) if self.due else None


def _ask(
    bins: Bins, question: Question, budget: float, random: np.random.Generator | None
) -> tuple[int, int, Ints]:
    """Heavy tasks and small bins go first. Returns the answer, its effort and the tasks' agents."""

    def order(sizes: Ints) -> Ints:
        if random is None:
            return np.argsort(sizes, kind="stable")
        distinct, place = np.unique(sizes, return_inverse=True)
        return np.argsort((distinct * (1 + NOISE * random.random(len(distinct))))[place])

    weight = bins.weight[question.tasks]
    items, agents = order(weight)[::-1], order(question.capacity)
    packing = new_packing(weight[items], question.capacity[agents])
    answer, effort = pack_bins(packing, int(budget))
    return answer, SETUP_EFFORT + effort, agents[packing.holder[np.argsort(items)]]
