"""On a real cluster of two processes, on loopback."""

import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from types import SimpleNamespace

import pyomo.environ as pyo
import pytest
from distributed import Client, Event, LocalCluster

import mipgap
from mipgap.files.convert import write
from mipgap.problems.generate import generate
from mipgap.search import cluster


@contextmanager
def running(workers):
    quiet = {"dashboard_address": None, "silence_logs": 50}
    with (
        LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", **quiet) as local,
        Client(local, set_as_default=False) as client,
    ):
        yield local, client


def test_proofs_and_seeds_survive_a_killed_worker(tmp_path, caplog):
    problem, small = generate("d", (12, 80), 6), generate("c", (3, 12), 1)
    optimum = mipgap.solve(problem).objective
    with running(2) as (local, client):
        assert mipgap.solve(problem, client=client).objective == optimum
        workers, killed = client.run(os.getpid), []

        def kill_one_at_work():
            while not killed and not done.is_set():
                for address, tasks in client.processing().items():
                    if tasks and not killed and midway.is_set():
                        os.kill(workers[address], signal.SIGKILL)
                        killed.append(address)
                time.sleep(0.005)

        done, midway = threading.Event(), threading.Event()
        killer = threading.Thread(target=kill_one_at_work)
        killer.start()
        result = mipgap.solve(
            problem,
            scheduler=local.scheduler_address,
            on_progress=lambda now: now.seconds > 0.2 and midway.set(),
        )
        done.set()
        killer.join()
        assert (result.status, result.objective, len(killed)) == ("optimal", optimum, 1)
        assert result.stats["remote_slices"] > 0

        client.wait_for_workers(2)
        result = mipgap.solve(problem, "tabu", client=client, iterations=50)
        assert result.objective <= mipgap.solve(problem, "tabu", iterations=50).objective
        assert result.stats["iterations"] == 100
        assert (
            mipgap.solve(problem, "tabu", client=client, target=2 * optimum, time_limit=60).stop
            == "target"
        )

        model = mipgap.models.gap(small)
        model.extra = pyo.Var(bounds=(2, 3))
        model.objective.expr += model.extra
        result = mipgap.solve(small, "local-branching", model=model, client=client)
        assert (result.status, result.objective) == ("optimal", mipgap.solve(small).objective + 2)
        assert model.extra.value == 2

        write(small, tmp_path / "p.txt")
        command = [sys.executable, "-m", "mipgap", "bench", "p.txt", "--seeds=3", "--output=o"]
        subprocess.run([*command, "--scheduler", local.scheduler_address], cwd=tmp_path, check=True)
        assert (tmp_path / "o/runs.csv").read_text().count(",optimal,") == 3
    assert "A job failed on the cluster" not in caplog.text


def test_a_busy_cluster_and_a_killed_caller(tmp_path, caplog):
    problem = generate("d", (20, 200), 1)
    write(problem, tmp_path / "p.txt")
    with running(1) as (local, client):
        free = Event(client=client)
        hog = client.submit(Event.wait, free, 120)
        for method in ("auto", "tabu"):
            assert mipgap.solve(problem, method, client=client, time_limit=1).status == "feasible"
        assert not hog.done()
        assert "The cluster is busy" in caplog.text
        free.set()

        command = [sys.executable, "-m", "mipgap", "solve", "p.txt", "--method=tabu", "--quiet"]
        command += ["--time-limit=600", "--output=o.csv", "--scheduler", local.scheduler_address]
        caller = subprocess.Popen(command, cwd=tmp_path)
        while not (tmp_path / "o.partial.json").exists() and caller.poll() is None:
            time.sleep(0.05)
        caller.kill()
        assert caller.wait() == -signal.SIGKILL
        assert client.submit(abs, -1).result(timeout=60) == 1


def test_a_job_is_abandoned_only_once_its_caller_stops_waiting():
    def work(began, seconds):
        abandoned, until = cluster.abandonment(), time.perf_counter() + seconds
        began.set()
        while time.perf_counter() < until and not abandoned():
            time.sleep(0.01)
        return "abandoned" if abandoned() else "done"

    with running(1) as (_, client):
        first, second = Event(client=client), Event(client=client)
        assert cluster.call(client, lambda: True, work, first, 3 * cluster.ASKING_PAUSE) == "done"
        assert cluster.call(client, lambda: not second.is_set(), work, second, 600) is None
        assert client.submit(abs, -1).result(timeout=60) == 1


def test_an_adaptive_cluster_starts_its_workers_for_us(monkeypatch, caplog):
    problem = generate("d", (20, 200), 1)
    with running(0) as (local, client):
        with monkeypatch.context() as patch:  # so far it is not adaptive, and no worker comes
            patch.setattr(cluster, "CONNECT_SECONDS", 0.2)
            for method in ("auto", "tabu"):
                result = mipgap.solve(problem, method, client=client, iterations=500, workers=2)
                assert (result.status, result.stop) == ("feasible", "iterations")
        caplog.clear()
        monkeypatch.setattr(cluster, "CONNECT_SECONDS", 120)
        monkeypatch.setattr(cluster, "PATIENCE", 1)
        local.adapt(minimum=0, maximum=1, interval="100ms", wait_count=1000)
        result = mipgap.solve(problem, "tabu", scheduler=local.scheduler_address, iterations=500)
        assert (result.status, len(client.nthreads())) == ("feasible", 1)
    assert "done here" not in caplog.text


def test_a_result_that_never_arrives_does_not_hold_the_caller():
    never = threading.Event()
    job = SimpleNamespace(done=lambda: True, result=never.wait, release=never.set)
    client = SimpleNamespace(submit=lambda *_, **__: job, status="running")
    assert cluster.call(client, lambda: False, abs, -1) is None


def test_a_scheduler_that_does_not_answer(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(mipgap.InputError, match="Cannot reach the scheduler"):
            mipgap.solve(generate("c", (2, 4)), scheduler=f"127.0.0.1:{silent.getsockname()[1]}")


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(mipgap.InputError, match=r"mipgap\[cluster\]"):
        mipgap.solve(generate("c", (2, 4)), scheduler="unused")
