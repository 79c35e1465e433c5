"""Threads take turns in the solver. They lose nothing by it, since the kernels hold the GIL."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from threading import RLock

from threadpoolctl import ThreadpoolController

_locks = [RLock()]
# A forked process needs a new one, since the thread that may hold this one is not copied.
os.register_at_fork(after_in_child=lambda: _locks.append(RLock()))


def turn() -> RLock:
    """What a thread holds while it solves, or fetches an eigenbasis."""
    return _locks[-1]


@contextmanager
def single_threaded() -> Iterator[None]:
    """A turn, with one thread for linear algebra: more only slow it, and would change its last bits.

    That limit is the whole process's. Threads that overlapped would lift each other's, or leave it behind.
    """
    with turn(), _thread_pools().limit(limits=1):
        yield


@cache
def _thread_pools() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  It brings a BLAS of its own, and only those that are loaded are found.

    return ThreadpoolController()
