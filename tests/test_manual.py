"""The manual's examples print what it says. `make lint` checks its links and generated tables."""

import doctest
import re
import shutil
from pathlib import Path

import pytest

import mipgap
from mipgap.mip.auto import SMALL
from tools.reference import CATALOGUES

ROOT = Path(__file__).parent.parent
TOP = [ROOT / "README.md", ROOT / "CONTRIBUTING.md"]
PAGES = [*TOP, *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"(?:^`([\w/.]+)`:\n\n)?^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)
RUNS = re.compile(r"```(python|console|sh\nmipgap)")


def run_console(block, cli):
    """A line of three dots stands for any lines, and the seconds may differ."""
    for line, shown in re.findall(r"\$ mipgap (.*)\n([^$]*)", block):
        ran = cli(line)
        wanted = "..." + re.sub(r"(Seconds +)\S+", r"\1...", shown).replace("...\n", "...") + "..."
        printed = ran.err + ran.out
        assert doctest.OutputChecker().check_output(wanted, printed, doctest.ELLIPSIS), printed


@pytest.mark.parametrize(
    "page", [page for page in PAGES if RUNS.search(page.read_text())], ids=lambda page: page.name
)
def test_a_page_followed_from_the_top_prints_what_it_says(page, cli, capsys, monkeypatch):
    monkeypatch.setattr("mipgap.mip.auto.SMALL", SMALL)  # as a reader has it
    for folder in ("instances", "models"):
        shutil.copytree(ROOT / folder, folder)
    names = {}
    for file, language, block in BLOCK.findall(page.read_text()):
        if file:
            Path(file).parent.mkdir(exist_ok=True)
            Path(file).write_text(block)
        elif language == "python":
            exec(block, names)
            assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*\)  # (.*)", block)
        elif language == "console":
            run_console(block, cli)
        elif language == "sh" and block.startswith("mipgap"):
            for line in block.splitlines():
                assert cli(line.removeprefix("mipgap ")).status == 0


@pytest.mark.parametrize("page", TOP, ids=lambda page: page.name)
def test_the_links_outside_the_site_lead_somewhere(page):
    for link, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / link if link else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_public_name_and_method_is_in_the_manual():
    reference = (ROOT / "docs/python.md").read_text()
    assert [name for name in mipgap.__all__ if f"{name}`" not in reference] == []
    manual = "".join(page.read_text() for page in PAGES)
    methods = {name for both in CATALOGUES.values() for table in both for name in table}
    assert [name for name in methods if f"`{name}`" not in manual] == []


def test_the_example_workbook_is_the_template(cli):
    cli("template new.xlsx")
    assert mipgap.read("new.xlsx") == mipgap.read(ROOT / "instances/jobs.xlsx")
