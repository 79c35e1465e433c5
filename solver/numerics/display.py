"""What a user sees of the first compilation: one line in a log, and in a terminal a bar as well."""

import logging
import os
import sys
import time
from contextlib import suppress

import numba

from wallscan.solver.numerics.cache import cache_root
from wallscan.solver.version import VERSION

logger = logging.getLogger(__name__)

_BAR = 24


def _announce() -> None:
    """Once for a cache and a release. An option's own kernels are compiled later, and take only seconds."""
    mark = (
        cache_root() / "kernels" / f"announced-{VERSION}-{numba.__version__}-{sys.implementation.cache_tag}"
    )
    if not logger.isEnabledFor(logging.WARNING) or os.path.exists(mark):
        return
    logger.warning("Compiling the solver into %s. This takes about a minute, once.", cache_root())
    with suppress(OSError):
        mark.parent.mkdir(parents=True, exist_ok=True)
        mark.touch()


class Progress:
    """Counts kernels. Few jobs need all of them, so the count is shown against an upper limit."""

    def __init__(self) -> None:
        self._known: set[str] = set()
        self._busy: set[str] = set()
        self._done: set[str] = set()
        self._began = 0.0
        self._width = 0

    def expect(self, name: str) -> None:
        self._known.add(name)

    def begin(self, name: str) -> None:
        if not self._began:
            self._began = time.monotonic()
            _announce()
        self._busy.add(name)
        self._draw(self._line())

    def end(self, name: str) -> None:
        """The bar is there only while a kernel compiles, so that it never mixes with other output."""
        self._busy.discard(name)
        self._done.add(name)
        self._draw(self._line() if self._busy else "")

    def _line(self) -> str:
        done, known = len(self._done), len(self._known)
        bar = "#" * (_BAR * done // known)
        return f"[{bar:-<{_BAR}}] {done} of at most {known} kernels, {time.monotonic() - self._began:.0f} s"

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
