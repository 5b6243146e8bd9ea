"""Arguments and flags that several commands share."""

import functools
import inspect
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option
from typer.models import OptionInfo

from mipgap.cli.display import show_notes
from mipgap.common.errors import InputError
from mipgap.files.instances import FORMATS, read
from mipgap.problems.dispatch import Problem
from mipgap.search.settings import SOLVERS

Reader = functools.partial[Problem]
Solver = Annotated[str, Option(metavar="NAME", help=f"{' or '.join(SOLVERS)}.")]
TimeLimit = Annotated[float | None, Option(metavar="S", help="Stop after this many seconds.")]
Gap = Annotated[float, Option(metavar="G", help="Stop at this gap; 0.01 is 1 %.")]
Target = Annotated[float | None, Option(metavar="V", help="Stop at a solution at least this good.")]
Iterations = Annotated[
    int | None, Option(metavar="N", help="Stop after this many steps, such as nodes.")
]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Draw the run as .png, .svg or .pdf.")]
Methods = Annotated[
    list[str] | None,
    Option(
        "--method",
        metavar="NAME[:OPTION=VALUE,...]",
        help="One that `solve --help` lists, with any options: grasp:variant=all,pool=10. "
        "May be repeated. The default is auto.",
    ),
]
Folder = Annotated[
    Path, Option(metavar="DIR", help="For runs.csv and the plots. Runs that it holds are skipped.")
]
File = Annotated[Path, Argument(metavar="FILE", help="The instance, in any layout.")]
Seed = Annotated[int, Option(metavar="N", help="Repeats a run with one worker and no time limit.")]
Set = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="An option of the method. May be repeated."),
]
Workers = Annotated[int, Option(metavar="N", help="The most cores to use; 0 means all.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Work on this Dask cluster, on a trusted network.")
]
Json = Annotated[bool, Option("--json", help="Print the result as one JSON object.")]
Quiet = Annotated[bool, Option("--quiet", help="Print no progress and no notes.")]


def methods_help(for_gap: Iterable[str], for_ap3: Iterable[str]) -> str:
    """The help text of --method."""
    return f"GAP: {', '.join(for_gap)}. AP3: {', '.join(for_ap3)}."


def _about_file(*names: str, help: str, metavar: str | None = None) -> OptionInfo:
    panel = "Reading the instance"
    return Option(*names, help=help, metavar=metavar, rich_help_panel=panel, show_default=False)


def _rule(*names: str, help: str, metavar: str | None = None) -> OptionInfo:
    panel = "Rules, which replace the file's own"
    return Option(*names, help=help, metavar=metavar, rich_help_panel=panel, show_default=False)


def _reader(
    maximize: Annotated[
        bool | None, _about_file("--maximize/--minimize", help="Overrides the file's sense.")
    ] = None,
    index: Annotated[
        int | None, _about_file(metavar="K", help="Which problem of a multi-problem file, from 0.")
    ] = None,
    unassigned_cost: Annotated[
        float | None,
        _about_file(metavar="V", help="Tasks become optional. Each one left out costs V."),
    ] = None,
    format: Annotated[
        str | None, _about_file(metavar="NAME", help=f"The layout: {', '.join(FORMATS)}.")
    ] = None,
    map: Annotated[
        list[str] | None,
        _about_file(
            metavar="ROLE=NAME",
            help="The column, sheet, SHEET:COLUMN or parameter of agent, task, cost, profit, rate, "
            "weight, capacity, allowed, forbidden or a rule.",
        ),
    ] = None,
    ignore: Annotated[
        list[str] | None,
        _about_file(metavar="NAME", help="A sheet, column or row to leave out. May be repeated."),
    ] = None,
    hidden: Annotated[
        str | None,
        _about_file(metavar="skip|keep", help="What to do with hidden and struck-out cells."),
    ] = None,
    decimal: Annotated[
        str | None, _about_file(metavar=".|,", help="The decimal mark, if 1,234 reads two ways.")
    ] = None,
    rows: Annotated[
        str | None, _about_file(metavar="agents|tasks", help="What a matrix's rows are.")
    ] = None,
    capacity: Annotated[
        float | None, _rule(metavar="V", help="Every agent's capacity, of each resource.")
    ] = None,
    min_tasks: Annotated[
        int | None, _rule(metavar="N", help="The fewest tasks that an agent has.")
    ] = None,
    max_tasks: Annotated[
        int | None, _rule(metavar="N", help="The most tasks that an agent has.")
    ] = None,
    max_agents: Annotated[
        int | None, _rule(metavar="N", help="The most agents that have a task.")
    ] = None,
    fixed_cost: Annotated[
        float | None, _rule(metavar="V", help="The cost of each agent that has a task.")
    ] = None,
    overtime_cost: Annotated[
        float | None, _rule(metavar="V", help="A load may pass its capacity, at V a unit.")
    ] = None,
    agents_per_task: Annotated[
        int | None, _rule(metavar="N", help="How many different agents each task needs.")
    ] = None,
    optional_agents: Annotated[
        bool | None,
        _rule("--optional-agents", help="An agent with no task is exempt from its minimums."),
    ] = None,
    objective: Annotated[
        str | None, _rule(metavar="cost|makespan", help="makespan minimises the largest load.")
    ] = None,
) -> Reader:
    keywords: dict[str, Any] = {**locals(), "map": named_values("--map", map)}
    return functools.partial(read, **keywords)


def reads_instances(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's first parameter, a `Reader`, with the flags for reading."""
    flags = list(inspect.signature(_reader).parameters.values())
    _, *own = inspect.signature(command).parameters.values()

    @functools.wraps(command)
    def run(**given: Any) -> None:
        show_notes(quiet=given.get("quiet", False))
        output, file = given.get("output"), given.get("file")
        if output and file and Path(output).resolve() == file.resolve():
            raise InputError(f"{output}: this is the instance. Choose another name for the output.")
        command(_reader(**{p.name: given.pop(p.name) for p in flags}), **given)

    parameters = [*own, *flags]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in parameters}
    return run


def named_values(flag: str, texts: list[str] | None) -> dict[str, str]:
    """The NAME=VALUE texts of a repeated flag."""
    for text in texts or ():
        if "=" not in text:
            raise InputError(f'{flag} takes NAME=VALUE, not "{text}".')
    pairs = (text.split("=", 1) for text in texts or ())
    return {name.strip(): value.strip() for name, value in pairs}
