"""`mipgap generate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mipgap.cli import flags
from mipgap.problems import generate as families


def generate(
    family: Annotated[
        str,
        Argument(metavar="FAMILY", help="GAP: a, b, c, d or e. AP3: uniform, triangle or product."),
    ],
    sizes: Annotated[
        list[int],
        Argument(metavar="SIZE...", help="Agents and tasks, or an AP3's n or its three sizes."),
    ],
    output: Annotated[
        Path,
        Option(metavar="FILE", help="As for convert. With no suffix, as for .txt."),
    ],
    seed: flags.Seed = 0,
) -> None:
    """Write a random instance of a family from the literature."""
    from mipgap.files.convert import write

    write(families.generate(family, sizes, seed), output, bare=".txt")
