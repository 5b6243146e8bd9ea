import logging
import os
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from hypothesis import HealthCheck, settings

from mipgap.cli import app
from mipgap.common.clock import this_thread
from mipgap.mip import auto as mip_auto
from mipgap.search.settings import SOLVERS

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("MIPGAP_EXAMPLES", 100)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(params=SOLVERS)
def solver(request):
    return request.param


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("MIPGAP_DATA")
    if not folder:
        pytest.skip("MIPGAP_DATA does not name the folder of public instances")
    return Path(folder)


@pytest.fixture(autouse=True)
def kernels_first(monkeypatch):
    """Most test problems are so small that the MIP solver would end them before any kernel ran."""
    monkeypatch.setattr(mip_auto, "SMALL", 0)
    monkeypatch.setattr(this_thread, "keeps_wall_time", False)


@pytest.fixture(autouse=True)
def restore_logging():
    log = logging.getLogger("mipgap")
    yield
    log.handlers = []
    log.setLevel(logging.NOTSET)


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
