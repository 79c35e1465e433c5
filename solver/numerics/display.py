"""What a user sees of the first compilation: one line in a log, and in a terminal a bar as well."""

import logging
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from wallscan.solver.numerics.cache import cache_root

logger = logging.getLogger(__name__)

_BAR = 24


class Progress:
    """Counts kernels. Few jobs need all of them, so the count is shown against an upper limit."""

    def __init__(self) -> None:
        self._known: set[Callable[..., Any]] = set()
        self._done: set[Callable[..., Any]] = set()
        self._began: float | None = None
        self._depth = 0
        self._width = 0

    def expect(self, function: Callable[..., Any]) -> None:
        self._known.add(function)

    @contextmanager
    def compiling(self, function: Callable[..., Any]) -> Iterator[None]:
        """The bar is there only while a kernel compiles, so that it never mixes with other output."""
        if self._began is None:
            self._began = time.monotonic()
            logger.warning(
                "Compiling the solver into %s. This takes about half a minute, once.", cache_root()
            )
        began = self._began
        self._depth += 1
        try:
            self._draw(self._line(began))
            yield
            self._done.add(function)
        finally:
            self._depth -= 1
            self._draw(self._line(began) if self._depth else "")

    def _line(self, began: float) -> str:
        done, known = len(self._done), len(self._known)
        bar = "#" * (_BAR * done // known)
        return f"[{bar:-<{_BAR}}] {done} of at most {known} kernels, {time.monotonic() - began:.0f} s"

    def _draw(self, line: str) -> None:
        stream = sys.__stderr__
        # A notebook and other progress bars replace the stream, and a worker silences the logger.
        if stream is None or stream is not sys.stderr or not logger.isEnabledFor(logging.WARNING):
            return
        with suppress(OSError, ValueError):  # It is no terminal, or it is closed.
            line = line[: (os.get_terminal_size(stream.fileno()).columns or 80) - 1]
            stream.write(f"\r{line:<{self._width}}\r")
            stream.flush()
            self._width = len(line)


PROGRESS = Progress()
