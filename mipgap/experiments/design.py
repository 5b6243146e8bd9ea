"""What an experiment runs: instances × methods × seeds, under one set of limits."""

import hashlib
import json
import os
import re
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mipgap.api import catalogue
from mipgap.common.errors import InputError
from mipgap.problems.dispatch import Problem, is_maximised, stated_fields
from mipgap.problems.gap import GAP
from mipgap.problems.rules import stated_rules
from mipgap.problems.validate import MAX_ENTRIES
from mipgap.search import methods
from mipgap.search.settings import Settings


class Variant(NamedTuple):
    """A method with its options."""

    method: str
    options: dict[str, str]

    @classmethod
    def parse(cls, text: str) -> "Variant":
        """From NAME or NAME:OPTION=VALUE,..."""
        method, *parts = (part.strip() for part in re.split("[:,;]", text))
        if not all("=" in part for part in parts):
            raise InputError(f'--method takes NAME or NAME:OPTION=VALUE,..., not "{text}".')
        pairs = (part.split("=", 1) for part in parts)
        return cls(method, dict(sorted((k.strip().replace("-", "_"), v.strip()) for k, v in pairs)))

    @property
    def label(self) -> str:
        options = ",".join(f"{name}={value}" for name, value in self.options.items())
        return f"{self.method}:{options}" if options else self.method


class Instance(NamedTuple):
    """A problem's file. It is read again when its turn comes, so that only one is in memory."""

    label: str
    digest: str  # tells another problem under the same name
    maximize: bool
    read: Callable[[], Problem]
    methods: frozenset[str] = frozenset()  # that can solve its kind of problem


class Trial(NamedTuple):
    """One run."""

    instance: Instance
    variant: Variant
    settings: Settings

    @property
    def key(self) -> tuple[str, str, int]:
        return self.instance.label, self.variant.label, self.settings.seed


@dataclass(frozen=True)
class Design:
    """Each variant runs on each instance that it suits, once for each seed."""

    instances: list[Instance]
    variants: list[Variant]
    seeds: int
    settings: Settings

    def trials(self) -> Iterator[Trial]:
        """Methods take turns, so that a change in the machine's speed hits all alike."""
        for instance in self.instances:
            for seed in range(self.seeds):
                for variant in (v for v in self.variants if v.method in instance.methods):
                    settings = replace(self.settings, method=variant.method, seed=seed, workers=1)
                    yield Trial(instance, variant, settings)


def new_design(
    paths: Sequence[Path],
    read: Callable[[Path], Problem],
    texts: Sequence[str],
    seeds: int,
    settings: Settings,
) -> Design:
    """Every file is read now, and every method looked up, so that a typo costs no waiting."""
    paths = list(dict.fromkeys(Path(os.path.abspath(path)) for path in paths))
    names, instances, tables = [path.name for path in paths], [], []
    for path in paths:
        problem = read(path)
        label = path.name
        if names.count(label) > 1:
            label = path.relative_to(os.path.commonpath(paths)).as_posix()
        tables.append(table := catalogue(problem).solve)
        details = _digest(problem), is_maximised(problem), partial(read, path), frozenset(table)
        instances.append(Instance(label, *details))
    variants = {variant.label: variant for variant in map(Variant.parse, texts or ["auto"])}
    for method, options in variants.values():
        table = max(tables, key=lambda table: method in table)
        methods.load(table, method, options)
    for instance in instances:
        if not any(variant.method in instance.methods for variant in variants.values()):
            choices = ", ".join(sorted(instance.methods))
            raise InputError(
                f"{instance.label}: none of the methods suits it. Add one of {choices}."
            )
    return Design(instances, list(variants.values()), seeds, settings.checked())


def _digest(problem: Problem) -> str:
    """It is stored in runs.csv, so it must never change for a problem that has had one."""
    digest, fields = hashlib.sha256(), stated_fields(problem)
    order = ["maximize", "cost", "allowed", "weight", "capacity", "unassigned_cost"]
    if isinstance(problem, GAP) and problem.n_agents * problem.n_tasks <= MAX_ENTRIES:
        copied = copy(problem)  # so that the problem itself does not keep the matrices
        fields |= {name: getattr(copied, name) for name in ("cost", "allowed", "weight")}
    elif isinstance(problem, GAP):
        order += ["n_agents", "n_tasks", "agent", "task"]
    for name in order:
        if (values := fields.get(name)) is not None:
            digest.update(f"{name}{np.shape(values)}".encode())
            for row in np.atleast_2d(values):
                digest.update(np.ascontiguousarray(row, "<f8").tobytes())
    if isinstance(problem, GAP) and (rules := stated_rules(problem)):
        digest.update(json.dumps(rules, default=np.ndarray.tolist).encode())
    return "h" + digest.hexdigest()[:12]  # the letter keeps a spreadsheet from seeing a number
