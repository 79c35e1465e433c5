"""Reads that also work on a Dask worker which has neither the user's files nor wallscan.

Such a worker sends the read back to the client, which answers with the block. So only the blocks that a
computation needs are sent, and one at a time.
"""

import os
import pickle
import sys
import threading
import time
import uuid
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import cloudpickle
import numpy as np

if TYPE_CHECKING:
    from distributed import Client

_ANSWER_SECONDS = 120
_subscribed: set[str] = set()


def default_client() -> "Client | None":
    """The client to which Dask gives every computation, if there is one."""
    with suppress(KeyError, ValueError):  # Importing it just to ask would take a second.
        client: Client = sys.modules["distributed"].default_client()
        return client
    return None


@dataclass(frozen=True, eq=False)
class Relayed:
    """A task that calls `read`, which takes a block from the file or folder `source`."""

    read: Callable[[], np.ndarray]
    source: Path

    def __call__(self) -> np.ndarray:
        return self.read()

    def __reduce__(self) -> tuple[Any, ...]:
        """Dask pickles under a lock that its event loop takes too, so nothing here may wait for that loop."""
        if (client := default_client()) is None:
            return Relayed, (self.read, self.source)
        if client.futures:  # Else nothing is being sent: Dask also pickles to name a computation.
            _look_for_workers(client, int(time.monotonic()))
        topic, state = f"wallscan-{client.id}", None
        if topic not in _subscribed:
            _subscribed.add(topic)
            client.subscribe_topic(topic, partial(_on_request, client))
        with suppress(OSError):  # The read will say what is wrong.
            state = (found := self.source.stat()).st_ino, found.st_ctime_ns
        return partial, (_task(), pickle.dumps(self.read), str(self.source), state, topic)


@lru_cache(maxsize=1)
def _look_for_workers(client: "Client", second: int) -> None:
    """The scheduler is asked once a `second`, and not for each of many reads."""
    if not client.asynchronous:
        threading.Thread(target=_warn_if_no_workers, args=(client,), daemon=True).start()


def _warn_if_no_workers(client: "Client") -> None:
    """Dask would wait in silence."""
    try:
        workers = client.nthreads()
    except Exception:  # The client has been closed or cut off meanwhile, and Dask tells that itself.
        return
    if not workers:
        warnings.warn(
            "Dask's default client has no workers, so this dataset waits for one. To read it here, "
            'use .compute(scheduler="threads") or close the client.',
            stacklevel=1,
        )


@dataclass(frozen=True)
class _Pickled:
    """Unpickles as what `content` holds."""

    content: bytes

    def __reduce__(self) -> tuple[Any, ...]:
        return pickle.loads, (self.content,)


@cache
def _task() -> Any:
    """Cloudpickle sends the code of a nested function along, where it would only name any other."""

    def read_anywhere(read: bytes, source: str, state: tuple[int, int] | None, topic: str) -> np.ndarray:
        from distributed import Variable, get_worker

        try:
            worker = get_worker()
        except ValueError:  # The user has pickled the dataset, for no cluster.
            return pickle.loads(read)()
        with suppress(Exception):  # The client meets a real fault too, and reports it.
            if ((found := os.stat(source)).st_ino, found.st_ctime_ns) == state:  # Else it may be a copy.
                return pickle.loads(read)()
        answer = Variable(uuid.uuid4().hex, client=worker.client)
        try:
            worker.log_event(topic, [answer.name, read])
            block, problem = pickle.loads(answer.get(timeout=_ANSWER_SECONDS))
        except TimeoutError:
            problem = f"this worker cannot read {source}, and the client that opened it does not answer"
        finally:
            answer.delete()
        if problem:
            raise OSError(problem)
        return block

    return _Pickled(cloudpickle.dumps(read_anywhere))


def _on_request(client: "Client", event: tuple[float, list[Any]]) -> None:
    """This runs in the client's event loop, which must not wait for a disk."""
    threading.Thread(target=_answer, args=(client, *event[1]), daemon=True).start()


def _answer(client: "Client", name: str, read: bytes) -> None:
    from distributed import Variable

    answer: tuple[np.ndarray | None, str | None]
    try:
        answer = pickle.loads(read)(), None
    except Exception as error:  # As text, since the worker may not know its class.
        answer = None, str(error) or repr(error)
    Variable(name, client=client).set(pickle.dumps(answer))
