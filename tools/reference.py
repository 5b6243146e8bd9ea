"""The parts of the manual that come from the code. `make docs` has Cog write them into the pages.

Each function prints Markdown. One that meets a name without a description fails.
"""

import dataclasses
import inspect

import docstring_parser
import typer

import mipgap
from mipgap.ap3.methods import METHODS as AP3_METHODS
from mipgap.cli.app import app
from mipgap.files import template
from mipgap.gap.methods import METHODS, RULED_METHODS

CATALOGUES = {"gap": METHODS, "rules": RULED_METHODS, "ap3": AP3_METHODS}


def table(heading, rows):
    for row in (heading, ["---"] * len(heading), *rows):
        cells = ("" if cell is None else " ".join(str(cell).split()) for cell in row)
        print("| " + " | ".join(cell.replace("|", "&#124;") for cell in cells) + " |")


def summary(thing):
    parsed = _parsed(thing)
    print("\n\n".join(filter(None, (parsed.short_description, parsed.long_description))))


def arguments(thing):
    """What a function or a class does, and its arguments. ¹ marks the positional ones."""
    summary(thing)
    own, shared, rows = _described(thing), _described(mipgap.GAP), []
    for name, parameter in inspect.signature(thing).parameters.items():
        meaning = own.get(name) or (shared[name] and "As for `GAP`.")
        default = "" if parameter.default is parameter.empty else f"`{parameter.default!r}`"
        stars = "**" if parameter.kind is parameter.VAR_KEYWORD else ""
        place = "" if parameter.kind is not parameter.POSITIONAL_OR_KEYWORD else " ¹"
        rows.append((f"`{stars}{name}`{place}", default.replace("'", '"'), meaning))
    print()
    table(("Argument", "Default", "Meaning"), rows)


def fields(kind):
    described = _described(kind)
    names = dict.fromkeys([*(field.name for field in dataclasses.fields(kind)), *described])
    table(("Field", "Meaning"), [(f"`{name}`", described[name]) for name in names])


def members(kind, *names):
    found = {name: getattr(kind, name) for name in names}
    rows = [(f"`{n}{'()' * callable(m)}`", inspect.getdoc(m)) for n, m in found.items()]
    table(("Member", "Gives"), rows)


def options(method, problem="gap", besides=None):
    """The table of `--set`, without the options that `besides` has too."""
    known = {field.name for field in _options(besides, problem)} if besides else ()
    rows = [
        (f"`{field.name}`", _setting(field.default), _meaning(field))
        for field in _options(method, problem)
        if field.name not in known
    ]
    table(("`--set`", "Default", "Meaning"), rows)


def flags(command, panel=None):
    """A command's own flags, or those of the panel of its help that starts with this word."""
    rows = []
    for flag in typer.main.get_command(app).commands[command].params:
        title = flag.rich_help_panel
        if flag.param_type_name == "option" and (title and title.split()[0].strip(",")) == panel:
            values = (flag.metavar or "").split("|")
            uses = (f"{name} {value}".strip() for name in _spellings(flag) for value in values)
            names = ", ".join(f"`{use}`" for use in uses)
            default = None if flag.default is False else flag.default
            rows.append((names, "required" if flag.required else _setting(default), flag.help))
    table(("Flag", "Default", "Meaning"), rows)


def workbook():
    """The tables of `mipgap template`."""
    for name, (heading, *rows) in template.sheets(rules=False).items():
        if len(heading) > 1:
            print(f"\nSheet `{name}`:\n")
            table(heading, rows)
    print()


def _parsed(thing):
    return docstring_parser.parse(inspect.getdoc(thing), docstring_parser.Style.GOOGLE)


def _described(thing):
    return {entry.arg_name: entry.description for entry in _parsed(thing).params}


def _options(method, problem):
    catalogue = CATALOGUES[problem]
    return dataclasses.fields((catalogue.solve | catalogue.bound)[method].code().options)


def _meaning(field):
    choices = ", ".join(f"`{choice}`" for choice in field.metadata["choices"])
    return field.metadata["meaning"] + (choices and f". One of {choices}")


def _setting(value):
    if value is None:
        return ""
    return f"`{value:g}`" if isinstance(value, float) else f"`{str(value).lower()}`"


def _spellings(flag):
    return *flag.opts, *flag.secondary_opts
