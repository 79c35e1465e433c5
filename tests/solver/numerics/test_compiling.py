"""Kernels behave alike for Python and for each other, and only a terminal is shown their progress."""

import os
import pty
import re
import subprocess
import sys
from contextlib import suppress

import numba
import pytest
from running import environment

from wallscan.solver.numerics.jit import kernel

PROGRAM = """
import logging, sys
from wallscan.solver.numerics.jit import kernel

logging.getLogger("wallscan").setLevel(sys.argv[1])

@kernel
def inner(x):
    print(x)

@kernel
def outer(x):
    inner(x + 1)

@kernel
def unused(x):
    return x

outer(1)
"""


@pytest.fixture
def told(tmp_path):
    """What the program writes to standard error. Its standard output must be its own."""
    (tmp_path / "program.py").write_text(PROGRAM)

    def told(channel, level="INFO"):
        reader, writer = channel()
        command = [sys.executable, tmp_path / "program.py", level]
        env = environment(WALLSCAN_CACHE=tmp_path / "cache")
        done = subprocess.run(command, env=env, stdout=subprocess.PIPE, stderr=writer, text=True)
        os.close(writer)
        text = b""
        with suppress(OSError):  # That is how a terminal ends.
            while chunk := os.read(reader, 4096):
                text += chunk
        os.close(reader)
        assert (done.returncode, done.stdout) == (0, "2\n"), text
        return text.decode()

    return told


def test_a_terminal_gets_a_bar_that_is_wiped_and_nothing_the_next_time(told):
    text = told(pty.openpty)
    assert text.count("\n") == 1
    bar, wiped = text.strip("\r").split("\r\r")[-2:]
    assert re.findall(r"\d+", bar)[:2] == ["1", "3"]
    assert wiped == " " * len(bar)
    assert told(pty.openpty) == ""


def test_a_log_gets_one_line_that_names_the_cache(told, tmp_path):
    (line,) = told(os.pipe).splitlines()
    assert str(tmp_path / "cache") in line


def test_a_worker_is_quiet_even_in_a_terminal(told):
    assert told(pty.openpty, "ERROR") == ""


def test_a_callee_raises_through_its_caller_and_still_serves_python():
    limit = 0  # A closure is not cached, so these are compiled here.

    @kernel
    def inverse(x, scale=1.0):
        if x < limit:
            raise ValueError("negative")
        return scale / x

    @kernel
    def twice(x):
        return inverse(x) + inverse(x, 1.0)

    assert (twice(4.0), twice(0.0)) == (0.5, float("inf"))
    with pytest.raises(ValueError, match="negative"):
        twice(-1.0)
    assert inverse(4.0) == 0.25
    with pytest.raises(numba.TypingError):
        twice("text")
