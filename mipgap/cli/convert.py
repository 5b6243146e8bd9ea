"""`mipgap convert`."""

from typing import Annotated

from typer import Argument

from mipgap.cli import flags

HELP = "Ends in .json, .txt, .aap, .csv, .xlsx, .dat, .mps or .lp; or is a folder, for CSVs."


@flags.reads_instances
def convert(
    read: flags.Reader,
    file: flags.File,
    output: Annotated[str, Argument(metavar="OUTPUT", help=HELP)],
) -> None:
    """Write an instance in another layout. It refuses if something would be lost."""
    from mipgap.files.convert import write

    write(read(file), output)
