"""A lock that dies with its holder, on file systems with and without a working flock.

Lustre may be mounted with no flock, or with one that sees a single node. So the lock proper is a lease:
a file that its holder keeps touching, and that is free once a rival has watched it lie untouched.
flock only proves at once that a holder on this host is dead.
"""

import fcntl
import os
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from wallscan.scan.store.files import unchanged_for

LEASE_SECONDS = 30.0


class Busy(Exception):
    """A live process holds the lock."""


@contextmanager
def locked(path: Path, wait: bool = True) -> Iterator[None]:
    """Hold the lock at `path`. Without `wait`, raise Busy if another process has it."""
    lease = path.with_suffix(".lease")
    with path.open("ab") as file:
        while not _take(file.fileno(), lease):
            if not wait:
                raise Busy(path)
            time.sleep(0.1)
        released = threading.Event()
        threading.Thread(target=_renew, args=(lease, released), daemon=True).start()
        try:
            yield
        finally:
            released.set()
            lease.unlink(missing_ok=True)


def _take(descriptor: int, lease: Path) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        alone_on_host = True
    except BlockingIOError:
        return False
    except OSError:
        alone_on_host = False
    host = socket.gethostname()
    with suppress(FileNotFoundError):
        expired = unchanged_for(lease) > LEASE_SECONDS
        if expired or (alone_on_host and lease.read_bytes() == host.encode()):
            lease.unlink()
    try:
        with lease.open("xb") as file:
            file.write(host.encode())
    except FileExistsError:
        return False
    except OSError as error:  # A full disk: an empty lease would hold up the next process.
        lease.unlink(missing_ok=True)
        raise OSError(error.errno, error.strerror, str(lease)) from None
    return True


def _renew(lease: Path, released: threading.Event) -> None:
    while not released.wait(LEASE_SECONDS / 10):
        with suppress(OSError):
            os.utime(lease)
