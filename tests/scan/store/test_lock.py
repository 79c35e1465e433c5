"""The lock excludes live holders, here or on another node, and never waits for a dead one."""

import errno
import fcntl
import os
import sys
import time
from types import SimpleNamespace

import pytest
from running import background, wait_until

from wallscan.scan.store import files, lock
from wallscan.scan.store.lock import Busy, locked

HOLDER = """
import pathlib, sys, time
from wallscan.scan.store.lock import locked
with locked(pathlib.Path(sys.argv[1])):
    print("held", flush=True)
    time.sleep(600)
"""


def is_free(path):
    try:
        with locked(path, wait=False):
            return True
    except Busy:
        return False


def test_the_lock_of_a_killed_process_is_free_at_once(tmp_path):
    path, log = tmp_path / "a.lock", tmp_path / "log"
    with background(sys.executable, "-c", HOLDER, path, log=log):
        wait_until(lambda: "held" in log.read_text())
        assert not is_free(path)
    assert path.with_suffix(".lease").exists()
    assert is_free(path)


@pytest.mark.parametrize("skew", [-3600, -35, 0, 35])
def test_a_holder_on_another_node_counts_while_it_renews_whatever_its_clock_says(tmp_path, monkeypatch, skew):
    path, lease, clock = tmp_path / "a.lock", tmp_path / "a.lease", SimpleNamespace(now=0)
    monkeypatch.setattr(files, "time", SimpleNamespace(monotonic=lambda: clock.now))
    lease.write_text("another-node")
    for clock.now in (0, 20, 40, 60):
        os.utime(lease, (0, time.time() + clock.now + skew))
        assert not is_free(path)
    clock.now += lock.LEASE_SECONDS - 1
    assert not is_free(path)
    clock.now += 2
    assert is_free(path)


def test_without_flock_the_lease_alone_excludes_and_is_renewed(tmp_path, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOSYS, "not implemented")

    monkeypatch.setattr(fcntl, "flock", unsupported)
    monkeypatch.setattr(lock, "LEASE_SECONDS", 3)
    path = tmp_path / "a.lock"
    with locked(path):
        os.utime(path.with_suffix(".lease"), (0, 0))
        wait_until(lambda: path.with_suffix(".lease").stat().st_mtime > 0)
        assert not is_free(path)
    assert is_free(path)


def test_an_error_releases_the_lock(tmp_path):
    with pytest.raises(ZeroDivisionError), locked(tmp_path / "a.lock"):
        raise ZeroDivisionError
    assert is_free(tmp_path / "a.lock")
