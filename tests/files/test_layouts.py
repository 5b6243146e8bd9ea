"""Random problems, written in random layouts and spellings, are read back as they were."""

import csv
import os
import random

import numpy as np
import openpyxl
import pytest

import mipgap
from mipgap import GAP

AGENTS = ["Ines", "Omar", "Yuki", "Zoë Ng", "Van 2", "O'Neil", "李明", "B-7", "Max", "Mark"]
TASKS = ["Roof", "Deck", "Unit 4", "Time sheets", "Cost review", "Q3", "Café", "Order 17", "Paint"]
SPELLINGS = [  # of the agent, task, cost, profit, weight, capacity and allowed
    ["agent", "task", "cost", "profit", "weight", "capacity", "allowed"],
    ["Employee", "Job name", "Cost (€)", "Revenue", "Hours needed", "Hours available", "Eligible"],
    ["MACHINE", "ORDER", "PRICES", "GAIN", "Processing time", "Max hours", "Qualified"],
    ["Mitarbeiter", "Auftrag", "Kosten", "Gewinn", "Stunden", "Kapazität", "Erlaubt"],
    ["Empleado", "Tarea", "Coste", "Beneficio", "Horas", "Horas disponibles", "Permitido"],
    ["Máquina", "Tarefa", "Custo", "Lucro", "Duração", "Capacidade", "Permitido"],
    ["Salarié", "Tâche", "Coût", "Bénéfice", "Heures", "Capacité", "Autorisé"],
]
MONEY = [
    float,
    "${:,.2f}".format,
    lambda x: f"{x:,.2f} EUR".translate(str.maketrans(",.", ".,")),
]
TIMES = [float, "{:g} h".format, lambda x: f"{int(x)}:{round(x % 1 * 60):02}"]


class Writer:
    """Draws a problem, and tables that state it."""

    def __init__(self, seed):
        self.random = draw = random.Random(seed)
        numbers = np.random.default_rng(seed)
        m, n = draw.randint(2, 5), draw.randint(2, 6)
        self.agents, self.tasks = draw.sample(AGENTS, m), draw.sample(TASKS, n)
        self.cost = numbers.integers(40, 9000, (m, n)) / 4
        self.weight = numbers.integers(1, 40, draw.choice([(m, n), n])) / 2
        self.capacity = numbers.integers(20, 90, m) / 2
        self.allowed = numbers.random((m, n)) < draw.choice([0.8, 1])
        self.allowed[0], self.allowed[:, 0] = True, True
        self.maximize, self.ticks = (
            draw.random() < 0.3,
            draw.choice([None, ("yes", "no"), ("x", "")]),
        )
        self.agent, self.task, cost, profit, *rest = draw.choice(SPELLINGS)
        self.price, (self.load, self.limit, self.may) = profit if self.maximize else cost, rest
        self.money, self.time = draw.choice(MONEY), draw.choice(TIMES)
        self.cross, self.total = draw.choice(["", "x", "-", "n/a"]), draw.choice(["Total", "Summe"])

    def problem(self):
        names = {"agents": self.agents, "tasks": self.tasks, "maximize": self.maximize}
        return GAP(self.cost, self.weight, self.capacity, allowed=self.allowed, **names)

    def maybe(self):
        return self.random.random() < 0.3

    def cost_cell(self, i, j):
        return self.money(self.cost[i, j]) if self.allowed[i, j] or self.ticks else self.cross

    def weight_cell(self, i, j):
        return self.time(np.broadcast_to(self.weight, self.cost.shape)[i, j])

    def tick(self, i, j):
        return self.ticks[not self.allowed[i, j]]

    def matrix(self, cell, margins=False):
        rows = [[self.random.choice(["", self.agent]), *self.tasks]]
        rows += [
            [a, *(cell(i, j) for j in range(len(self.tasks)))] for i, a in enumerate(self.agents)
        ]
        if cell == self.cost_cell and self.maybe():
            sums = (self.cost * (self.allowed | bool(self.ticks))).sum(axis=0)
            rows.append([self.total, *map(self.money, sums)])
        if margins:
            limits = [self.limit, *map(self.time, self.capacity), ""]
            rows = [[*row, limit] for row, limit in zip(rows, limits, strict=False)]
            if self.weight.ndim == 1:
                rows.append([self.load, *map(self.time, self.weight), ""])
        if self.maybe():
            rows = [list(row) for row in zip(*rows, strict=True)]
            rows[0][0] = rows[0][0] and self.task
        return rows

    def list(self, key, labels, heading, values):
        rows = [[label, self.time(value)] for label, value in zip(labels, values, strict=True)]
        self.random.shuffle(rows)
        rows = [[key, heading], *rows] + [[self.total, self.time(sum(values))]] * self.maybe()
        if self.maybe():
            rows = [[k or "#", *row] for k, row in enumerate(rows)]
        if self.maybe():
            rows = [[*row, "ask Jo" * (k == 1) if k else "Notes"] for k, row in enumerate(rows)]
        return rows

    def pairs(self, columns):
        is_filled_down, rows = self.maybe(), [[self.agent, self.task, *columns]]
        for i, j in np.ndindex(self.cost.shape):
            agent = "" if is_filled_down and j else self.agents[i]
            rows.append([agent, self.tasks[j], *(cell(i, j) for cell in columns.values())])
        return rows

    def tables(self):
        own = {self.price: self.cost_cell} | ({self.may: self.tick} if self.ticks else {})
        own |= {self.load: self.weight_cell} if self.weight.ndim == 2 else {}
        layout = self.random.choice(["long", "pairs", "matrices", "tableau"])
        if layout == "long":
            limit = {self.limit: lambda i, _: self.time(self.capacity[i])}
            return {"Data": self.pairs(own | {self.load: self.weight_cell} | limit)}
        if layout == "pairs":
            tables = {"Data": self.pairs(own)}
        else:
            tableau = self.price if layout == "tableau" else None
            tables = {name: self.matrix(cell, name == tableau) for name, cell in own.items()}
        if layout != "tableau":
            tables["List 1"] = self.list(self.agent, self.agents, self.limit, self.capacity)
            if self.weight.ndim == 1:
                tables["List 2"] = self.list(self.task, self.tasks, self.load, self.weight)
        return dict(self.random.sample(list(tables.items()), len(tables)))

    def sheets(self):
        """Each table on its own, or all on one sheet, stacked or side by side."""
        tables, way = self.tables(), self.random.choice(["apart", "apart", "stacked", "beside"])
        if way == "apart":
            top, left = [["Spring plan"], []] * self.maybe(), [""] * self.maybe()
            return {name: top + [left + row for row in rows] for name, rows in tables.items()}
        blocks = [[[name] + [""] * (len(rows[0]) - 1), *rows] for name, rows in tables.items()]
        if way == "stacked":
            return {"Plan": [row for block in blocks for row in (*block, [])]}
        height = max(map(len, blocks))
        blocks = [block + [[""] * len(block[0])] * (height - len(block)) for block in blocks]
        return {
            "Plan": [[c for row in rows for c in (*row, "")] for rows in zip(*blocks, strict=True)]
        }

    def save(self, folder):
        sheets, delimiter = self.sheets(), self.random.choice([None, ",", ";", "\t"])
        if delimiter:
            for name, rows in sheets.items():
                with open(folder / f"{name}.csv", "w", newline="", encoding="utf-8") as file:
                    csv.writer(file, delimiter=delimiter).writerows(rows)
            return folder
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append([None if cell == "" else cell for cell in row])
        book.save(folder / "plan.xlsx")
        return folder / "plan.xlsx"


def by_name(problem):
    """What a problem says, whatever the order of its agents and tasks."""
    pairs = problem.pairs
    entries = zip(pairs.agent, pairs.task, pairs.cost, pairs.weight[0], strict=True)
    listed = {(problem.agents[i], problem.tasks[j]): amounts for i, j, *amounts in entries}
    return listed, dict(zip(problem.agents, problem.capacity, strict=True)), problem.maximize


@pytest.mark.parametrize("seed", range(int(os.environ.get("MIPGAP_EXAMPLES", 150))))
def test_the_same_problem_comes_back(tmp_path, caplog, seed):
    writer = Writer(seed)
    caplog.set_level("WARNING")
    assert by_name(mipgap.read(writer.save(tmp_path))) == by_name(writer.problem())
    assert caplog.text == ""
