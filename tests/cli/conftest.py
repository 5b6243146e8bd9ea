import sys
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from mipgap.cli import app


@pytest.fixture
def cli(monkeypatch, capsys, tmp_path):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(app, "solver_left_running", lambda: False)

    monkeypatch.setattr(app, "gc", Mock())

    def run(line, *more):
        monkeypatch.setattr(sys, "argv", ["mipgap", *line.split(), *map(str, more)])
        with pytest.raises(SystemExit) as leaving:
            app.main()
        out, err = capsys.readouterr()
        return SimpleNamespace(status=leaving.value.code, out=out, err=err)

    return run
