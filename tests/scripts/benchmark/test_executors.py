"""A cluster that fails. Each runs inside this process."""

import pandas as pd
import pytest

from locoplan.scripts.benchmark import executors, runner

distributed = pytest.importorskip("distributed")


def cluster(workers):
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    return distributed.LocalCluster(n_workers=workers, processes=False, **options)


def sweep(command, *more):
    return command("benchmark", "tiny-1", "--methods", "paper", *more)


def test_no_workers(command, monkeypatch):
    monkeypatch.setattr(executors, "WORKER_SECONDS", 0.2)
    with cluster(0) as empty:
        status, printed = sweep(command, "--scheduler", empty.scheduler_address)
    assert status == 2 and "no workers: waiting" in printed and "lost 1 run" in printed


def test_a_dead_scheduler(command, monkeypatch):
    monkeypatch.setattr(executors, "CONNECT_SECONDS", 2)
    with cluster(0) as dying:
        monkeypatch.setattr(executors, "warn", lambda _: dying.close())
        status, _ = sweep(command, "--scheduler", dying.scheduler_address)
    assert status == 2 and pd.read_csv("out/results.csv").status.tolist() == ["lost"]


def test_a_worker_with_other_code(command, monkeypatch):
    with cluster(1) as other, monkeypatch.context() as patch:
        patch.setattr(runner, "code_digest", lambda: "other")
        status, printed = sweep(command, "--scheduler", other.scheduler_address)
    assert status == 2 and "other code" in printed
    status, printed = sweep(command)
    assert status == 0 and "[1/1]" in printed
