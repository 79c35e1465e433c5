"""Commands without the cost of a process."""

import logging
import signal
import sys

import pytest

from wallscan.cli import main


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    """Runs a command in this process, in an empty folder, and returns its status, output and errors."""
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
