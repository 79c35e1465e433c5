"""What holds for every test."""

import gc
import logging
import os
import signal
import sys

import pytest

# Before NumPy is imported: tests run side by side, and start processes of their own.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ.setdefault(name, "1")

pytest.register_assert_rewrite("running", "services")


def _forbid_skipping(report):
    """A laptop may lack SLURM or Chromium. CI has them, so there a skipped test is a failed one."""
    if report.skipped and os.environ.get("CI") == "true" and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"CI must not skip a test. {report.longrepr[-1]}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _forbid_skipping((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _forbid_skipping((yield))


def pytest_collection_finish():
    """What has been imported stays, so the garbage collector need not look through it again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    """Runs a command in this process, in an empty folder, and returns its status, output and errors."""
    from wallscan.cli import main

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    for name in ("handlers", "propagate", "level"):
        logger = logging.getLogger("wallscan")
        monkeypatch.setattr(logger, name, getattr(logger, name))

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["wallscan", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return command


@pytest.fixture
def succeed(command):
    """As `command`, for one that must end well. Returns its output and errors."""

    def succeed(*arguments):
        status, *said = command(*arguments)
        assert status == 0, said
        return said

    return succeed
