import pytest

import locoplan
from locoplan.heuristics import steps
from locoplan.heuristics.kernels import cache


@pytest.fixture
def read_only_install(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr(cache, "__file__", str(tmp_path / "file" / "cache.py"))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(steps, "cache_folder", cache.cache_folder.__wrapped__)


def test_the_cache_falls_back_to_the_users_folder(read_only_install, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "user_cache_path", lambda name: tmp_path / name)
    assert steps.cache_folder().parent == tmp_path / "locoplan"


def test_a_run_with_no_cache_says_so(read_only_install, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "user_cache_path", lambda name: tmp_path / "file" / name)
    assert "NUMBA_CACHE_DIR" in locoplan.solve(locoplan.read("example")).notes[0]
