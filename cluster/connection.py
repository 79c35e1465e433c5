"""A Dask client for a run: on a cluster of our own, or on a scheduler that the user started."""

import asyncio
import json
import logging
import os
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wallscan.cluster.defaults import WAIT
from wallscan.cluster.job import check_seconds
from wallscan.solver.errors import InputError, RunError

if TYPE_CHECKING:
    from distributed import Client

CONNECT_SECONDS = 10.0

_QUIET = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
    # The worker is a thread of this process: if it seems dead, the whole process was suspended.
    "distributed.scheduler.worker-ttl": None,
    "distributed.comm.require-encryption": False,
}


@dataclass(frozen=True)
class Backend:
    """Where batches run: on `workers` local cores, which is the default, or on one of the other three."""

    workers: int | None = None
    scheduler: str | None = None
    scheduler_file: str | os.PathLike[str] | None = None
    client: "Client | None" = None
    wait: float = WAIT

    def __post_init__(self) -> None:
        names = ("workers", "scheduler", "scheduler_file", "client")
        if len(given := [name for name in names if getattr(self, name) is not None]) > 1:
            raise InputError(f"{' and '.join(given).replace('_', '-')} exclude each other: give one of them")
        if self.workers is not None and (type(self.workers) is not int or self.workers < 1):
            raise InputError(f"workers should be a whole number of at least 1, not {self.workers!r}")
        if self.client is not None and getattr(self.client, "asynchronous", True):
            raise InputError("client should be a distributed.Client that is not asynchronous")
        if self.scheduler is not None:
            _check_address(self.scheduler)
        check_seconds("wait", self.wait)


def connect(backend: Backend, most_workers: int | None = None) -> AbstractContextManager["Client"]:
    """A client for `backend`. What this opens, it closes; a user's own client stays open."""
    if backend.client is not None:
        return nullcontext(backend.client)
    if backend.scheduler is not None:
        return _remote(backend.scheduler)
    if backend.scheduler_file is not None:
        return _remote(_address_in(Path(backend.scheduler_file).expanduser()))
    from dask.system import CPU_COUNT

    # Not every SLURM site binds a job to the cores that it was given.
    workers = backend.workers or min(CPU_COUNT, int(os.environ.get("SLURM_CPUS_ON_NODE") or CPU_COUNT))
    return _local(min(workers, most_workers or workers))


@contextmanager
def _local(workers: int) -> Iterator["Client"]:
    """Each thread of one Dask worker drives a solver process, so a script needs no `__main__` guard."""
    import dask
    from distributed import Client, LocalCluster
    from distributed.comm.inproc import global_manager

    # inproc opens no port on which another user could run code. To label its addresses Dask would look up
    # the route to a public host, and warn on a node that has none.
    global_manager._ip = getattr(global_manager, "_ip", None) or "127.0.0.1"
    with ExitStack() as stack:
        with dask.config.set(_QUIET):  # Not for the whole run: the user's other clusters read these too.
            cluster = LocalCluster(
                n_workers=1,
                threads_per_worker=workers,
                processes=False,
                protocol="inproc://",
                dashboard_address="127.0.0.1:0",
                worker_dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                memory_limit=0,
                silence_logs=logging.CRITICAL,
            )
            client = stack.enter_context(Client(stack.enter_context(cluster), set_as_default=False))
        yield client


@contextmanager
def _remote(address: str) -> Iterator["Client"]:
    from distributed import Client
    from distributed.utils import silence_logging_cmgr

    from wallscan.cluster.versions import check_versions

    try:
        check_versions({f"the scheduler {address}": _versions_at(address)})
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except RunError:
        raise
    except Exception as error:  # Dask has no one class for a refused, an unknown or a mistrusted peer.
        cause = error.__cause__ or error
        tls = " and that Dask's TLS settings name its certificates" if address.startswith("tls") else ""
        raise RunError(
            f"cannot reach the scheduler {address} ({str(cause) or 'no answer'}): "
            f"check that `dask scheduler` is running there{tls}"
        ) from error
    with silence_logging_cmgr(logging.CRITICAL):  # A scheduler that dies gets one message, which is ours.
        try:
            yield client
        finally:
            with suppress(Exception):
                client.close(timeout=3)


def _versions_at(address: str) -> Any:
    """Ask without a client, which a scheduler with another Dask may turn away or leave hanging."""
    from distributed import Security, rpc

    async def ask() -> Any:
        arguments = Security().get_connection_args("client")
        async with rpc(address, timeout=CONNECT_SECONDS, connection_args=arguments) as scheduler:
            return await asyncio.wait_for(scheduler.versions(), 2 * CONNECT_SECONDS)

    with ThreadPoolExecutor(1) as pool:  # This thread may be running a notebook's event loop.
        return pool.submit(asyncio.run, ask()).result()


def _check_address(address: str) -> None:
    from distributed.comm import get_address_host_port

    try:
        host, port = get_address_host_port(address, strict=False)
    except Exception:
        host, port = "", 0
    if not host or not 0 < port < 65536:
        raise InputError(f"the scheduler's address should look like tcp://HOST:PORT, not {address!r}")


def _address_in(path: Path) -> str:
    """The address in a scheduler file, which a scheduler that is just starting has yet to write."""
    deadline = time.monotonic() + CONNECT_SECONDS
    while True:
        try:
            return str(json.loads(path.read_bytes())["address"])
        except FileNotFoundError:
            problem = "does not exist: is `dask scheduler --scheduler-file` running?"
        except OSError as error:
            raise InputError(f"cannot read the scheduler file {path}: {error.strerror}") from None
        except (ValueError, LookupError, TypeError):
            problem = "holds no address"
            deadline = min(deadline, time.monotonic() + 1)
        if time.monotonic() > deadline:
            raise InputError(f"the scheduler file {path} {problem}")
        time.sleep(0.2)
