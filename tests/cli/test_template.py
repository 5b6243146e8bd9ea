import pytest
from typer.testing import CliRunner

import mipgap
from mipgap.cli.app import app
from mipgap.problems.rules import stated_rules


@pytest.mark.parametrize("flags", [[], ["--rules"]])
def test_a_template_solves_as_it_is_and_is_never_overwritten(tmp_path, caplog, flags):
    command = ["template", str(tmp_path / "plan.xlsx"), *flags]
    assert CliRunner().invoke(app, command).exit_code == 0
    caplog.set_level("WARNING")
    problem = mipgap.read(tmp_path / "plan.xlsx")
    assert caplog.text == ""
    assert len(stated_rules(problem)) == (9 if flags else 0)
    assert mipgap.solve(problem, method="mip").status == "optimal"
    assert "exists" in str(CliRunner().invoke(app, command).exception)
