"""The task of a batch. Dask is given this file as text, so the scheduler needs no wallscan.

A pickled function would be bytecode, which kills a worker of another Python and all the tasks that it holds.
Only strings and bytes go in and come out, so that a worker that cannot do the task can say why.
"""

import importlib
import pickle
import sys

import distributed


def wallscan_batch(software: str, expected: str, job: bytes, batch: bytes) -> tuple[str, str | None, bytes]:
    """The worker's address, its complaint if it has one, and the pickled outcome."""
    address = distributed.get_worker().address
    if (own := software_of(".".join(map(str, sys.version_info)), distributed.__version__)) != software:
        return address, f"has {own}", b""
    try:
        module = importlib.import_module("wallscan.cluster.worker")
        found = module.identity()
    except Exception as error:
        return address, f"cannot import wallscan in {sys.executable} ({error})", b""
    if found != expected:
        return address, f"has wallscan {found} in {sys.executable}", b""
    return address, None, pickle.dumps(module.run_batch(job, batch))


def software_of(python: str, dask: str) -> str:
    """What has to be the same throughout a cluster. The last number of a version may differ."""
    return f"Python {'.'.join(python.split('.')[:2])} and Dask {'.'.join(dask.split('.')[:2])}"
