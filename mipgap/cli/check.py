"""`mipgap check`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from mipgap import api
from mipgap.cli import flags
from mipgap.cli.display import print_fields
from mipgap.common.text import printable
from mipgap.problems.decimals import plain


@flags.reads_instances
def check(
    read: flags.Reader,
    file: flags.File,
    solution: Annotated[
        Path, Argument(metavar="SOLUTION", help="A saved result, or a list of agent indices.")
    ],
    as_json: flags.Json = False,
) -> None:
    """Check a solution in exact arithmetic, and list every rule that it breaks."""
    report = api.check(read(file), solution)
    if as_json:
        print(json.dumps(asdict(report)))
    else:
        print_fields(
            feasible="yes" if report.feasible else "no",
            objective="-" if report.objective is None else plain(report.objective),
        )
        for violation in report.violations:
            print_fields(violation=printable(violation))
    raise Exit(0 if report.feasible else 1)
