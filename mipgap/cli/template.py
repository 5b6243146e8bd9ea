"""`mipgap template`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mipgap.common.errors import InputError


def template(
    file: Annotated[Path, Argument(metavar="FILE.xlsx", help="The new workbook.")],
    rules: Annotated[bool, Option("--rules", help="With columns for the common rules.")] = False,
) -> None:
    """Write a small workbook that solves as it is, to fill in with your own figures."""
    from mipgap.files import workbook_writer
    from mipgap.files.template import sheets

    if file.suffix.lower() != ".xlsx":
        raise InputError(f"{file}: a template is a workbook. Give a name that ends in .xlsx.")
    if file.exists():
        raise InputError(f"{file}: it exists, and may hold your figures. Choose another name.")
    workbook_writer.write(file, sheets(rules))
    print(f"Wrote {file}. Fill it in, and then run: mipgap solve {file}")
