"""A quick plan for a large relaxation, whose costs are too even to lead a heuristic to one."""

import numpy as np

from mipgap.problems.gap_data import by_resource
from mipgap.problems.pairs import starts
from mipgap.problems.ruled_form import RuledForm
from mipgap.search.run import Run


def first_fit(form: RuledForm, run: Run) -> None:
    """From the lightest task on, each takes the options with room that cost, then weigh, least.

    It heeds only the capacities, `max_tasks` and the crews. The run judges the other rules.
    """
    size, most = form.weight.sum(axis=0), by_resource(form.problem, form.problem.max_tasks, np.inf)
    places, load = (
        np.append(most[0], np.inf).clip(max=form.n_tasks),
        np.zeros(form.capacity.shape, np.int64),
    )
    order, chosen = np.argsort(form.task, kind="stable"), []
    start = starts(form.task[order], form.n_tasks)
    lightest = form.items.least(np.where(form.origin < 0, np.inf, size))
    for j in np.argsort(lightest, kind="stable").tolist():
        own, need = order[start[j] : start[j + 1]], form.items.need[j]
        agent = form.agent[own]
        after = load[:, agent] + form.weight[:, own]
        overtime = (after - form.free_load[:, agent]).clip(0, form.weight[:, own])
        cost = form.cost[own] + (overtime * form.overtime_price[:, agent]).sum(axis=0)
        fits = (after <= form.capacity[:, agent]).all(axis=0) & (places[agent] > 0)
        spare = places[agent] * (need > 1)  # the last crews need places on different agents
        ranked = own[fits][np.lexsort((size[own][fits], -spare[fits], cost[fits]))]
        taken, leaving = ranked[:need], own[form.origin[own] < 0]
        if len(taken) < need or (form.origin[taken] < 0).any():
            taken = leaving
        if not len(taken) or run.should_stop():
            return
        load[:, form.agent[taken]] += form.weight[:, taken]
        places[form.agent[taken]] -= 1
        chosen.append(taken)
    run.offer(form.in_order(np.concatenate(chosen)))
